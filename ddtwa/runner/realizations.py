"""Computes a shard of several realisations: each is solved on its own, and their moments are added."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from ddtwa.errors import InputError, SolverError
from ddtwa.process import one_blas_thread
from ddtwa.spec.build.experiment import build
from ddtwa.spec.schema.experiment import Experiment
from ddtwa.statistics.blocks import BY_TRAJECTORY, Arrays, Blocks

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
    """Solves a range of realisations, and returns their pooled moments and the solver's details.

    `compute` is the solver's function, and `options` include its `trajectories` if it has any.
    """
    trajectories, cancelled, lock = options.get("trajectories", 0), threading.Event(), threading.Lock()
    # An exact solve may take all the memory that there is, so only trajectories run side by side.
    abreast = min(threads, len(realizations)) if trajectories else 1

    def report(count: float) -> None:
        if cancelled.is_set():
            raise _Cancelled
        with lock:
            progress(count / max(trajectories, 1))

    def solve(realization: int) -> tuple[Blocks, Details]:
        try:
            problem, own = build(experiment, realization), _reseeded(options, realization)
            arrays, details = compute(problem, own, range(trajectories), threads // abreast, report)
        except (InputError, SolverError) as error:
            raise type(error)(f"realisation {realization + 1}: {error}") from error
        if not trajectories:
            report(1)
        blocks = Blocks.from_arrays(arrays)
        for output in problem.outputs:
            output.before_pooling(blocks, realization)
        return blocks, details

    def solved() -> Iterator[tuple[Blocks, Details]]:
        """Yields the result of each realisation in order, with up to `abreast` being solved at once."""
        if abreast == 1:
            yield from map(solve, realizations)
            return
        with ThreadPoolExecutor(abreast) as pool:
            try:
                # Few are under way at a time, so that memory does not grow with their number.
                pending = deque[Future[tuple[Blocks, Details]]]()
                for realization in realizations:
                    pending.append(pool.submit(solve, realization))
                    if len(pending) > abreast:
                        yield pending.popleft().result()
                yield from (future.result() for future in pending)
            finally:
                cancelled.set()

    by_realization, by_trajectory, details = Blocks.for_samples(0, 0), Blocks.for_samples(0, 0), Details()
    with one_blas_thread():
        for realization, (blocks, own) in zip(realizations, solved(), strict=True):
            by_realization.add_sample(realization, blocks)
            if trajectories:
                by_trajectory.merge(blocks.renumbered(realization * trajectories))
            details = joined(details, own)
    return by_realization.to_arrays() | by_trajectory.to_arrays(BY_TRAJECTORY), details


def joined(first: Details, second: Details) -> Details:
    """Returns the details of two solves as one: the larger of two numbers, and both of two words."""

    def both(one: Any, other: Any) -> Any:
        if isinstance(one, str):
            return one if one == other else ", ".join(sorted({*one.split(", "), *other.split(", ")}))
        return max(one, other)

    return first | {name: both(first[name], own) if name in first else own for name, own in second.items()}


def _reseeded(options: dict[str, Any], realization: int) -> dict[str, Any]:
    """Returns `options` with a seed of this realisation's own. The first keeps the seed as given."""
    if "seed" not in options or not realization:
        return options
    sequence = np.random.SeedSequence(options["seed"], spawn_key=(realization,))
    return options | {"seed": int(sequence.generate_state(1, np.uint64)[0] >> 1)}
