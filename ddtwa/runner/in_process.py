"""One spec in this process, without Snakemake and without files."""

import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module

import xarray as xr

from ddtwa.errors import AccuracyWarning
from ddtwa.process import LIBRARY_LOCK, library_lock_released
from ddtwa.runner.machine import default_threads
from ddtwa.runner.merge import collect
from ddtwa.runner.tasks import Task, plan_tasks
from ddtwa.runner.work import compute
from ddtwa.spec.schema.spec import Spec
from ddtwa.store.shards import Shard


def run_spec(
    spec: Spec,
    *,
    threads: int | None,
    progress: Callable[[float], None] | None = None,
    preset: str = "full",
    checks_by_default: bool = False,
) -> xr.Dataset:
    """Solve every point. `progress` gets the fraction done, and doubts are raised as AccuracyWarning.

    If `threads` is None, each task gets as many as the CPUs and the free memory allow.
    """
    with LIBRARY_LOCK:
        tasks = plan_tasks(spec)
    # The floor stands for a task's fixed cost, and keeps the total above zero.
    weights = {task: task.seconds + 0.01 for task in tasks}
    total, done = sum(weights.values()), 0.0
    threads_for = cache(default_threads)  # Asking the system takes as long as a small task.

    def advance(weight: float) -> None:
        nonlocal done
        done += weight
        if progress:
            progress(min(done / total, 1.0))

    def shards_of(task: Task) -> list[Shard]:
        _load_solver(task.work.source, task.cost.kernels)
        with library_lock_released():
            shard = compute(
                task.work,
                task.key,
                range(task.units),
                threads=threads or threads_for(task.cost.memory_mb),
                progress=lambda count: advance(weights[task] * count / task.units),
            )
        if not task.units:
            advance(weights[task])
        return [shard]

    with LIBRARY_LOCK:
        dataset = collect(spec, tasks, shards_of, preset, checks_by_default=checks_by_default)
        advance(total)
        for line in dataset.attrs["warnings"].splitlines():
            warnings.warn(line, AccuracyWarning, stacklevel=3)
    return dataset


@cache
def _load_solver(source: str, precision: str | None) -> None:
    """Imports a solver and compiles its kernels. Both change the warning filters, and so need the lock."""
    import_module(source)
    if precision:
        import_module("ddtwa.engine.simulate").compile_kernels(precision)
