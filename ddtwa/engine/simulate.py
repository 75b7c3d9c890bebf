"""Runs the engine: many trajectories on threads, one mean-field trajectory, or a few in full."""

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial, reduce
from typing import TypeVar

import numpy as np

from ddtwa.engine.pack.program import assemble
from ddtwa.engine.plan.planner import Plan, plan
from ddtwa.engine.settings import Precision, Settings
from ddtwa.engine.worker import Worker
from ddtwa.model import Model, Observe, Problem
from ddtwa.process import one_blas_thread
from ddtwa.statistics.expectations import Expectations
from ddtwa.statistics.moments import Moments
from ddtwa.statistics.samples import Samples, product_state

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
) -> Moments:
    """The moments of the trajectories start … stop − 1. `progress` is told how many more are done."""
    planned = planned or plan(problem, settings)
    program = assemble(problem, settings, planned)
    shares = _shares(start, stop, planned.layout.batch, threads)
    workers = [Worker(problem, planned, program) for _ in shares]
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

    tasks = [
        partial(_accumulate, problem, worker, *share) for worker, share in zip(workers, shares, strict=True)
    ]
    uses_blas = problem.needs_each_spin or len(problem.group_weights)
    with one_blas_thread() if uses_blas else contextlib.nullcontext():
        return reduce(Moments.merge, _in_threads(tasks, workers, report))


def mean_field(problem: Problem, settings: Settings) -> Expectations:
    """The damped mean-field equations, whose state is a product of spins and a coherent cavity."""
    # The variance of a group follows from its single spins.
    observe = replace(problem.observe, sites=True) if len(problem.group_weights) else problem.observe
    return product_state(
        _samples(replace(problem, observe=observe), replace(settings, mean_field=True), 1), problem
    )


def trace(problem: Problem, settings: Settings, trajectories: int) -> np.ndarray:
    """Every spin of the first few trajectories, shaped (trajectory, time, component, spin)."""
    sites = _samples(replace(problem, observe=Observe(sites=True)), settings, trajectories).sites
    assert sites is not None
    return sites.astype(float)


def compile_kernels(precision: Precision) -> None:
    """Fills the cache on disk. One kernel for each precision serves every model."""
    one_spin = Problem(Model(1, initial=np.array([[0.0, 0.0, 1.0]])), times=np.zeros(1))
    _samples(one_spin, Settings(precision=precision), 1)


def _samples(problem: Problem, settings: Settings, trajectories: int) -> Samples:
    planned = plan(problem, settings)
    worker = Worker(problem, planned, assemble(problem, settings, planned))
    return _in_threads([partial(worker.run, 0, trajectories)], [worker], lambda finished: None)[0]


def _shares(start: int, stop: int, batch: int, threads: int) -> list[tuple[int, int]]:
    """Nearly equal ranges of trajectories, cut between batches."""
    cuts = np.linspace(start // batch, math.ceil(stop / batch), threads + 1).round().astype(int) * batch
    return list(itertools.pairwise(np.unique(cuts.clip(start, stop)).tolist()))


def _accumulate(problem: Problem, worker: Worker, start: int, stop: int) -> Moments:
    cuts = itertools.chain(
        [start], range(start - start % worker.chunk + worker.chunk, stop, worker.chunk), [stop]
    )
    return reduce(Moments.merge, (Moments.of(worker.run(*cut), problem) for cut in itertools.pairwise(cuts)))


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
