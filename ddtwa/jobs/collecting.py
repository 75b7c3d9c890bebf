"""From shards to the dataset of a sweep, the same for the workflow and for `ddtwa run`."""

import json
import re
from collections.abc import Callable, Iterable
from functools import reduce

import xarray as xr

from ddtwa.accuracy.doubts import doubts
from ddtwa.jobs.checking import check
from ddtwa.jobs.identity import file_digest, source_digest
from ddtwa.jobs.tasks import Task
from ddtwa.spec.build import build, data_files, time_unit
from ddtwa.spec.plot import as_list
from ddtwa.spec.schema import Spec
from ddtwa.spec.sweep import expand
from ddtwa.statistics.moments import Moments
from ddtwa.statistics.observables import Estimate, from_moments
from ddtwa.statistics.variables import coordinates, dimensions
from ddtwa.store.dataset import Record, assemble
from ddtwa.store.shards import Shard

_NUMBER = re.compile(r"[-+−]?\d[\d,]*(\.\d+)?(e[-+]?\d+)?")


def collect(
    spec: Spec,
    tasks: list[Task],
    shards_of: Callable[[Task], Iterable[Shard]],
    preset: str,
    *,
    checks_by_default: bool,
) -> xr.Dataset:
    """Shards are asked for one at a time and merged at once, so memory does not grow with their number."""
    data = {path for task in tasks for path in data_files(task.point.experiment)}
    provenance = {
        "preset": preset,
        "data_files": json.dumps({str(path): file_digest(path) for path in sorted(data)}),
        "source_digests": json.dumps({package: source_digest(package) for package in ("engine", "exact")}),
    }
    plotted = [name for row in (*spec.plot.y, *spec.plot.color) for name in as_list(row)] if spec.plot else []
    records, raised = {}, []
    for task in tasks:
        records[task], messages = _record(task, shards_of(task), plotted)
        raised += [(task, message) for message in messages]
    if checks_by_default if spec.cross_check == "auto" else spec.cross_check:
        report, failed = check(spec, records)
        provenance, raised = provenance | report, raised + failed
    provenance["warnings"] = "\n".join(condense(raised))
    return assemble(spec, expand(spec), list(records.values()), provenance)


def _record(task: Task, shards: Iterable[Shard], plotted: list[str]) -> tuple[Record, list[str]]:
    experiment = task.point.experiment
    messages = list(task.warnings)
    details = {"algorithm": task.description}

    def arrays(shard: Shard) -> dict:
        messages.extend(shard.warnings)
        details.update(shard.details)
        return shard.arrays

    problem = build(experiment)
    if task.method == "ddtwa":
        moments = reduce(Moments.merge, (Moments.from_arrays(arrays(shard)) for shard in shards))
        estimates = from_moments(moments, problem)
    else:
        (shard,) = shards
        estimates = {name: Estimate(*pair) for name, pair in arrays(shard).items()}
    size = problem.model.size
    messages += doubts(
        estimates, size=size, trajectories=task.trajectories, outliers=task.outliers, plotted=plotted
    )
    record = Record(
        label=task.label,
        index=task.point.index,
        estimates=estimates,
        dimensions={name: dimensions(name, problem) for name in estimates},
        coordinates=coordinates(problem),
        dt=task.dt,
        trajectories=task.trajectories,
        time_unit=time_unit(experiment),
        details=details,
    )
    return record, messages


def condense(raised: Iterable[tuple[Task, str]]) -> list[str]:
    """One line for each solver and kind of warning. Messages that differ only in numbers are of one kind."""
    kinds: dict[tuple[str, str], dict[Task, str]] = {}
    for task, message in raised:
        kind = "cross-check" if message.startswith("cross-check: beside") else _NUMBER.sub("", message)
        kinds.setdefault((task.label, kind), {}).setdefault(task, message)
    lines = []
    for messages in kinds.values():
        task, message = next(iter(messages.items()))
        others = len(messages) - 1
        also = f" (and at {others} more point{'s' * (others > 1)})" if others else ""
        lines.append(" ".join(f"{task.work.where}{also}: {message}".split()))
    return lines
