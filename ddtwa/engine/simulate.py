"""Runs the engine: many trajectories on threads, or a few in full."""

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial, reduce
from typing import TypeVar

import numpy as np

from ddtwa.engine.level_worker import LevelWorker
from ddtwa.engine.pack.program import Packed, assemble
from ddtwa.engine.plan.planner import Plan, plan
from ddtwa.engine.settings import Settings
from ddtwa.engine.spin_worker import SpinWorker
from ddtwa.engine.worker import Worker
from ddtwa.model import Model
from ddtwa.model.atoms import Atoms
from ddtwa.model.levels import Levels
from ddtwa.outputs.samples import Samples
from ddtwa.outputs.sites import SiteMeans
from ddtwa.problem import Problem
from ddtwa.process import one_blas_thread
from ddtwa.statistics.blocks import Blocks

_POLL_SECONDS = 0.1
Result = TypeVar("Result")


def simulate(
    problem: Problem,
    settings: Settings,
    start: int,
    stop: int,
    *,
    threads: int = 1,
    progress: Callable[[float], None] | None = None,
    planned: Plan | None = None,
) -> Blocks:
    """Returns the moments of the trajectories start … stop − 1. `progress` is told how many more are done."""
    planned = planned or plan(problem, settings)
    packed = assemble(problem, settings, planned)
    shares = _shares(start, stop, planned.layout.batch, threads)
    workers = [_worker(problem, planned, packed) for _ in shares]
    batches = math.ceil(stop / planned.layout.batch) - start // planned.layout.batch
    all_steps = planned.runs * max(planned.steps, 1) * batches
    reported = 0.0

    def report(finished: bool) -> None:
        nonlocal reported
        done = (stop - start) * (
            1.0 if finished else sum(worker.steps_done for worker in workers) / all_steps
        )
        if progress:
            progress(done - reported)
        reported = done

    paths = None
    if start < problem.needs.paths:
        # Tracing leaves out a spectrum's delays, which could change the automatic step.
        same_step = replace(settings, dt=settings.dt or planned.automatic_dt)
        paths = trace(problem, same_step, min(problem.needs.paths, stop))[..., 0]
    tasks = [
        partial(_accumulate, problem, worker, paths, *share)
        for worker, share in zip(workers, shares, strict=True)
    ]
    uses_blas = problem.needs_each_spin or problem.needs.groups
    with one_blas_thread() if uses_blas else contextlib.nullcontext():
        return reduce(Blocks.merge, _in_threads(tasks, workers, report))


def trace(problem: Problem, settings: Settings, trajectories: int) -> np.ndarray:
    """Every spin of the first few trajectories, shaped (trajectory, time, component, spin)."""
    sites = samples_of(replace(problem, observe=(SiteMeans(),)), settings, trajectories).sites
    assert sites is not None
    return sites.astype(float)


def compile_kernels(name: str) -> None:
    """Fills the cache on disk with the kernel that a Cost names, such as `double` or `single-levels`."""
    precision, _, for_levels = name.partition("-")
    atoms = (Atoms(Levels(0.5), (), np.eye(1, 2), np.zeros(1)),) if for_levels else ()
    one_spin = Problem(Model(1, np.array([[0.0, 0.0, 1.0]]), atoms), times=np.zeros(1))
    samples_of(one_spin, Settings(precision="double" if precision == "double" else "single"), 1)


def _worker(problem: Problem, planned: Plan, packed: Packed) -> Worker:
    return (LevelWorker if problem.model.atoms else SpinWorker)(problem, planned, packed)


def samples_of(problem: Problem, settings: Settings, trajectories: int) -> Samples:
    """Returns the records of the first few trajectories."""
    planned = plan(problem, settings)
    worker = _worker(problem, planned, assemble(problem, settings, planned))
    return _in_threads([partial(worker.run, 0, trajectories)], [worker], lambda finished: None)[0]


def _shares(start: int, stop: int, batch: int, threads: int) -> list[tuple[int, int]]:
    """Nearly equal ranges of trajectories, cut between batches."""
    cuts = np.linspace(start // batch, math.ceil(stop / batch), threads + 1).round().astype(int) * batch
    return list(itertools.pairwise(np.unique(cuts.clip(start, stop)).tolist()))


def _accumulate(problem: Problem, worker: Worker, paths: np.ndarray | None, start: int, stop: int) -> Blocks:
    """Runs one thread's trajectories in chunks, and returns their moments."""
    cuts = itertools.chain(
        [start], range(start - start % worker.chunk + worker.chunk, stop, worker.chunk), [stop]
    )

    def of_a_chunk(first: int, last: int) -> Blocks:
        samples = replace(worker.run(first, last), paths=None if paths is None else paths[first:last])
        return problem.blocks_of_trajectories(first, samples)

    return reduce(Blocks.merge, itertools.starmap(of_a_chunk, itertools.pairwise(cuts)))


def _in_threads(
    tasks: Sequence[Callable[[], Result]], workers: list[Worker], report: Callable[[bool], None]
) -> list[Result]:
    """The calling thread only waits, so that it can report progress and answer Ctrl-C within a step."""
    with ThreadPoolExecutor(len(tasks)) as pool:
        try:
            futures = [pool.submit(task) for task in tasks]
            while True:
                done, pending = wait(futures, _POLL_SECONDS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                report(not pending)
                if not pending:
                    return [future.result() for future in futures]
        finally:
            for worker in workers:
                worker.stop()
