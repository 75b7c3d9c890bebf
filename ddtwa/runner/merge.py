"""Merges shards into the dataset of a sweep, in the same way for the workflow and for `ddtwa run`."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import xarray as xr

from ddtwa.accuracy.averages import drifting_window, few_realizations
from ddtwa.accuracy.doubts import doubts
from ddtwa.errors import Doubt
from ddtwa.runner.checked_points import check, unchecked
from ddtwa.runner.dataset import Record, assemble
from ddtwa.runner.identity import file_digest, shard_digest
from ddtwa.runner.plan import SweepPlan
from ddtwa.runner.realizations import joined
from ddtwa.runner.tasks import Builder, Task
from ddtwa.solvers.classical import DdtwaSolver
from ddtwa.solvers.estimates import from_shards
from ddtwa.solvers.quantum import ExactSolver
from ddtwa.spec.build.experiment import build, output_times, time_unit
from ddtwa.statistics.blocks import Arrays
from ddtwa.store.shards import Shard


def collect(
    plan: SweepPlan,
    shards_of: Callable[[Task], Iterable[Shard]],
    *,
    checks_by_default: bool,
    build: Builder = build,
) -> xr.Dataset:
    """Merges the shards of every task, and returns the sweep's dataset with its warnings.

    Shards are asked for one at a time and merged at once, so memory does not grow with their number.
    """
    spec = plan.spec
    cross_checked = spec.is_cross_checked(checks_by_default)
    sources = {"engine": DdtwaSolver.source, "exact": ExactSolver.source}
    attributes = {
        "preset": plan.preset,
        "made_from": plan.made_from(cross_checked=cross_checked),
        "data_files": json.dumps({str(path): file_digest(path) for path in plan.data_files}),
        "source_digests": json.dumps({name: shard_digest(source) for name, source in sources.items()}),
    }
    versions: dict[str, set[str]] = defaultdict(set)
    records, raised = {}, []
    for task in plan.tasks:
        records[task], seen = _record(task, shards_of(task), build, spec.plotted, versions)
        raised += [(task, doubt) for doubt in seen]
    report, failed = check(spec, records) if cross_checked else (unchecked(spec), [])
    lines = condense(raised + failed)
    expected = [line for line in lines if any(phrase in line for phrase in spec.acknowledge)]
    # These come first, because xarray prints only the first and the last few attributes.
    attributes = {"warnings": "\n".join(line for line in lines if line not in expected)} | report | attributes
    attributes["acknowledged"] = "\n".join(expected)
    attributes |= {f"{name}_version": ", ".join(sorted(used)) for name, used in versions.items()}
    return assemble(spec, plan.sweep, list(records.values()), attributes)


def _record(
    task: Task, shards: Iterable[Shard], build: Builder, plotted: list[str], versions: dict[str, set[str]]
) -> tuple[Record, list[Doubt]]:
    """Merges the shards of one task, and returns its record and its doubts.

    `plotted` names the variables that the spec draws. The software of each shard is added to `versions`.
    """
    solver, cost, problem = task.solver, task.cost, build(task.point.experiment, 0)
    details: dict[str, Any] = {"algorithm": cost.description}

    def arrays(shard: Shard) -> Arrays:
        details.update(joined(details, shard.details))
        for name, used in shard.versions.items():
            versions[name].add(used)
        return shard.arrays

    estimates = from_shards(map(arrays, shards), problem)
    size = problem.model.spins
    realizations = task.point.experiment.model.realizations
    seen = doubts(
        estimates,
        size=size,
        trajectories=solver.samples * realizations,
        realizations=realizations,
        outliers=cost.outliers,
        plotted=plotted,
        times=output_times(task.point.experiment.times),
        keeps_spin_length=cost.keeps_spin_length,
        spin=problem.model.levels.spin,
    )
    seen += few_realizations(estimates, realizations)
    seen += drifting_window(estimates, problem, realizations if task.work.is_ensemble else solver.samples)
    record = Record(
        label=task.label,
        index=task.point.index,
        estimates=estimates,
        dimensions={name: variable.dimensions for name, variable in problem.variables.items()},
        coordinates=problem.coordinates,
        dt=details.pop("dt", cost.dt),
        size=size,
        realizations=realizations,
        trajectories=solver.samples,
        time_unit=time_unit(task.point.experiment),
        details=details,
    )
    return record, [*cost.warnings, *solver.doubts(details), *seen]


def condense(raised: Iterable[tuple[Task, Doubt]]) -> list[str]:
    """Returns one line for each solver and kind of doubt, which names the first point that raised it."""
    kinds: dict[tuple[str, str, str], dict[Task, Doubt]] = {}
    for task, doubt in raised:
        kinds.setdefault((task.label, doubt.code, doubt.subject), {}).setdefault(task, doubt)
    lines = []
    for messages in kinds.values():
        task, message = next(iter(messages.items()))
        others = len(messages) - 1
        points = "point" if others == 1 else "points"
        also = f" (and at {others} more {points})" if others else ""
        lines.append(" ".join(f"{task.work.where}{also}: {message}".split()))
    return lines
