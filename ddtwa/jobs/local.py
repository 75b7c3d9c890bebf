"""One spec in this process, without Snakemake and without files."""

import warnings
from collections.abc import Callable

import xarray as xr

from ddtwa.errors import AccuracyWarning
from ddtwa.jobs.collecting import collect
from ddtwa.jobs.solving import compute
from ddtwa.jobs.tasks import Task, plan_tasks
from ddtwa.spec.schema import Spec
from ddtwa.store.shards import Shard


def run_spec(
    spec: Spec,
    *,
    threads: int,
    progress: Callable[[float], None] | None = None,
    preset: str = "full",
    checks_by_default: bool = False,
) -> xr.Dataset:
    """Solve every point. `progress` gets the fraction done, and doubts are raised as AccuracyWarning."""
    tasks = plan_tasks(spec)
    # The floor stands for a task's fixed cost, and keeps the total above zero.
    weights = {task: task.seconds + 0.01 for task in tasks}
    total, done = sum(weights.values()), 0.0

    def advance(weight: float) -> None:
        nonlocal done
        done += weight
        if progress:
            progress(min(done / total, 1.0))

    def shards_of(task: Task) -> list[Shard]:
        shard = compute(
            task.work,
            task.key,
            range(task.units),
            threads=threads,
            progress=lambda count: advance(weights[task] * count / task.units),
        )
        if not task.units:
            advance(weights[task])
        return [shard]

    dataset = collect(spec, tasks, shards_of, preset, checks_by_default=checks_by_default)
    advance(total)
    for line in dataset.attrs["warnings"].splitlines():
        warnings.warn(line, AccuracyWarning, stacklevel=3)
    return dataset
