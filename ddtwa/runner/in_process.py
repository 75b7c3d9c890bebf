"""Runs one spec in this process, without Snakemake and without files."""

import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module

import xarray as xr

from ddtwa.errors import AccuracyWarning
from ddtwa.problem import Problem
from ddtwa.process import LIBRARY_LOCK, library_lock_released
from ddtwa.runner.machine import default_threads
from ddtwa.runner.merge import collect
from ddtwa.runner.plan import plan_sweep
from ddtwa.runner.tasks import Task
from ddtwa.runner.work import compute
from ddtwa.spec.build.experiment import build
from ddtwa.spec.load.sweep import Sweep
from ddtwa.spec.schema.experiment import Experiment
from ddtwa.spec.schema.spec import Spec
from ddtwa.store.shards import Shard

_WORTH_THREADS = 0.003
"""The estimated seconds below which starting a second thread takes longer than it saves."""


class _LatestProblem:
    """Keeps the problem that was built last, so that planning, solving and merging a point can share it.

    A problem may be large, so no second one is kept, and none of an experiment with several realisations.
    """

    def __init__(self) -> None:
        self._kept: tuple[Experiment, Problem] | None = None

    def build(self, experiment: Experiment, realization: int) -> Problem:
        if self._kept and self._kept[0] is experiment:
            return self._kept[1]
        self._kept = None
        problem = build(experiment, realization)
        if experiment.model.realizations == 1:
            self._kept = experiment, problem
        return problem


def run_spec(
    spec: Spec,
    sweep: Sweep | None = None,
    *,
    threads: int | None,
    progress: Callable[[float], None] | None = None,
    preset: str = "full",
    checks_by_default: bool = False,
) -> xr.Dataset:
    """Solves every point and returns the dataset. Doubts are issued as AccuracyWarning.

    Give `sweep` if the spec is already expanded. If `threads` is None, each task gets as many as the
    CPUs and the free memory allow. `progress` is called with the fraction done.
    """
    latest = _LatestProblem()
    with LIBRARY_LOCK:
        plan = plan_sweep(spec, preset, sweep, latest.build)
    # The floor stands for a task's fixed cost, and keeps the total above zero.
    weights = {task: task.seconds + 0.01 for task in plan.tasks}
    total, done = sum(weights.values()), 0.0
    threads_for = cache(default_threads)  # Asking the system takes as long as a small task.

    def advance(weight: float) -> None:
        nonlocal done
        done += weight
        if progress:
            progress(min(done / total, 1.0))

    def shards_of(task: Task) -> list[Shard]:
        _load_solver(task.work.source, task.cost.kernels)
        problem = None if task.work.is_ensemble else latest.build(task.point.experiment, 0)
        is_long = not task.samples or task.samples * task.cost.seconds > _WORTH_THREADS
        with library_lock_released():
            shard = compute(
                task.work,
                task.key,
                range(task.samples),
                threads=threads or (threads_for(task.cost.memory_mb) if is_long else 1),
                progress=lambda count: advance(weights[task] * count / task.samples),
                problem=problem,
            )
        if not task.samples:
            advance(weights[task])
        return [shard]

    with LIBRARY_LOCK:
        dataset = collect(plan, shards_of, checks_by_default=checks_by_default, build=latest.build)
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
