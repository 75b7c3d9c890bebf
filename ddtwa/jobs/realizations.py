"""A shard of a model with several realisations: each is solved on its own, and their moments are added."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ddtwa.errors import InputError, SolverError
from ddtwa.model import Problem
from ddtwa.spec.build import build
from ddtwa.spec.experiment import Experiment
from ddtwa.statistics.ensemble import Ensemble
from ddtwa.statistics.expectations import Arrays, Expectations
from ddtwa.statistics.moments import Moments
from ddtwa.statistics.sampled import sampled

Details = dict[str, Any]


class _Cancelled(Exception):
    """Another realisation has failed, or the user has interrupted."""


def compute_realizations(
    compute: Callable[..., tuple[Arrays, Details]],
    experiment: Experiment,
    options: dict[str, Any],
    realizations: range,
    threads: int,
    progress: Callable[[float], None],
) -> tuple[Arrays, Details]:
    """`compute` is the solver's, and `options` include its `trajectories` if it has any."""
    trajectories, cancelled, lock = options.get("trajectories", 0), threading.Event(), threading.Lock()
    # An exact solve may take all the memory that there is, so only trajectories run side by side.
    abreast = min(threads, len(realizations)) if trajectories else 1

    def report(count: float) -> None:
        if cancelled.is_set():
            raise _Cancelled
        with lock:
            progress(count / max(trajectories, 1))

    def solve(realization: int) -> tuple[Problem, Expectations, Details]:
        try:
            problem, own = build(experiment, realization), _reseeded(options, realization)
            arrays, details = compute(problem, own, range(trajectories), threads // abreast, report)
        except (InputError, SolverError) as error:
            raise type(error)(f"realisation {realization + 1}: {error}") from error
        if not trajectories:
            report(1)
            return problem, Expectations.from_arrays(arrays).completed(problem), details
        moments = Moments.from_arrays(arrays)
        return problem, sampled(moments, problem, jackknife=False), details

    def solved() -> Iterator[tuple[Problem, Expectations, Details]]:
        if abreast == 1:
            yield from map(solve, realizations)
            return
        with ThreadPoolExecutor(abreast) as pool:
            try:
                # Few at a time, so that memory does not grow with their number.
                for first in range(0, len(realizations), 8 * abreast):
                    yield from pool.map(solve, realizations[first : first + 8 * abreast])
            finally:
                cancelled.set()

    ensemble, details = Ensemble(), Details()
    with threadpool_limits(1):
        for realization, (problem, found, own) in zip(realizations, solved(), strict=True):
            ensemble.add(realization, found, problem)
            details = joined(details, own)
    return ensemble.to_arrays(), details


def joined(first: Details, second: Details) -> Details:
    """Of a number, such as the step or the Fock states, the largest is kept."""
    numbers = [name for name, value in second.items() if name in first and not isinstance(value, str)]
    return first | second | {name: max(first[name], second[name]) for name in numbers}


def _reseeded(options: dict[str, Any], realization: int) -> dict[str, Any]:
    if "seed" not in options or not realization:
        return options
    sequence = np.random.SeedSequence(options["seed"], spawn_key=(realization,))
    return options | {"seed": int(sequence.generate_state(1, np.uint64)[0] >> 1)}
