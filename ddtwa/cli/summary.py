"""What `ddtwa check` prints."""

import textwrap
import warnings
from collections.abc import Iterable
from typing import Any

from ddtwa.cli.equations import equations
from ddtwa.errors import AccuracyWarning
from ddtwa.exact.structure import what_tells_spins_apart
from ddtwa.runner.tasks import Task, plan_tasks
from ddtwa.spec.build.experiment import build, spin_count, values_for
from ddtwa.spec.load.data_files import file_accounts
from ddtwa.spec.load.sweep import expand
from ddtwa.spec.schema.spec import Spec

_COLUMNS = ("solver", "method", "algorithm", "decay noise", "trajectories", "step", "CPU time", "memory")
_LONG_RUN, _MANY_SPINS = 5.0, 200
"""The first is in seconds."""


def summarise(spec: Spec) -> str:
    """Returns the text that describes the points, data files, master equation and costs of `spec`."""
    sweep, tasks = expand(spec), plan_tasks(spec)
    times = spec.times.grid
    written_unit = spec.time_unit_text
    unit = {"model": "", "mean_coupling": " in units of 1/J̄"}.get(
        written_unit, f" in units of {written_unit}"
    )
    realizations = {point.experiment.model.realizations for point in sweep.points}
    counted = (values_for(point.experiment, 0) for point in sweep.points)
    classes = {values.geometry.sites for values in counted if values.classes}
    facts = [
        ("points", f"{len(sweep.points):,}"),
        *((f"  {sweep.keys.get(dim, dim)}", _listed(values)) for dim, values in sweep.dims.items()),
        ("spins", _span((spin_count(point.experiment) for point in sweep.points), ",")),
        *([("classes", _span(classes, ","))] if classes else []),
        *([("realisations", _span(realizations, ","))] if realizations != {1} else []),
        ("times", _listed(times) + unit),
    ]
    first = sweep.points[0]
    model = (f"At {first.label}:\n" if first.label else "") + _aligned(
        equations(first.experiment.model, build(first.experiment).model.modes)
    )
    by_solver = {label: [task for task in tasks if task.label == label] for label in spec.solvers}
    rows = [_row(label, own) for label, own in by_solver.items()]
    for label, own in by_solver.items():
        if doubtful := [task for task in own if task.cost.warnings]:
            _warn(label, doubtful)
    total = (
        f"Estimated: {_duration(sum(task.seconds for task in tasks))} of CPU time, "
        f"and {_memory(tasks)} of memory for each thread."
    )
    files = "\n".join(
        f"{key} reads {path}\n" + textwrap.indent(account, "  ")
        for key, path, account in file_accounts(point.experiment for point in sweep.points)
    )
    parts = _aligned(facts), files, model, _aligned([_COLUMNS, *rows]), total, _as_one_class(tasks)
    return "\n\n".join(filter(None, parts))


def _as_one_class(tasks: list[Task]) -> str:
    """Returns the advice to write identical spins as a class, if that would save much of a long run."""
    slowest = max(tasks, key=lambda task: task.seconds)
    if sum(task.seconds for task in tasks) < _LONG_RUN or slowest.cost.kernels is None:
        return ""
    problem = build(slowest.point.experiment)
    model, noise = problem.model, problem.model.colored_noise
    is_taken = all(output.takes_classes for output in problem.observe) and (not noise or noise.collective)
    if model.classes or model.spins < _MANY_SPINS or what_tells_spins_apart(model) or not is_taken:
        return ""
    return (
        f"These {model.spins:,} spins are identical. As one class, spins: {{total: {model.spins}}}, they "
        "cost as much as a few dozen single ones."
    )


def _row(label: str, tasks: list[Task]) -> tuple[str, ...]:
    return (
        label,
        tasks[0].solver.method,
        ", ".join(dict.fromkeys(task.cost.description for task in tasks)),
        ", ".join(dict.fromkeys(filter(None, (task.cost.decay_noise for task in tasks)))) or "-",
        f"{tasks[0].solver.samples:,}" if tasks[0].solver.samples else "-",
        _span((task.cost.dt for task in tasks if task.cost.dt), ".3g"),
        _duration(sum(task.seconds for task in tasks)),
        _memory(tasks),
    )


def _warn(label: str, doubtful: list[Task]) -> None:
    """Issues the warnings of the first of a solver's `doubtful` tasks, and counts the other tasks."""
    first, *others = doubtful
    at = f" at {first.point.label}" if first.point.label else ""
    also = f" (and at {len(others)} more)" if others else ""
    for message in first.cost.warnings:
        warnings.warn(f"solver {label}{at}{also}: {message}", AccuracyWarning, stacklevel=1)


def _listed(values: Iterable[Any]) -> str:
    texts = [value if isinstance(value, str) else f"{value:.7g}" for value in values]
    if len(texts) <= 8:
        return ", ".join(texts)
    return f"{', '.join(texts[:3])}, ..., {texts[-1]} ({len(texts):,} values)"


def _span(values: Iterable[float], style: str) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(value, style) for value in ordered[:1] + ordered[-1:])) or "-"


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 0.1):.{0 if seconds >= 10 else 1}f} s"


def _memory(tasks: list[Task]) -> str:
    return f"{max(1, *(task.cost.memory_mb for task in tasks)):,.0f} MB"


def _aligned(rows: list[Any]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
