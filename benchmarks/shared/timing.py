"""Times several ways of doing the same work, and formats the results as tables."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

_MOST_REPEATS = 15


@dataclass(frozen=True)
class Table:
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]

    def markdown(self) -> str:
        lines = [self.header, ("---",) * len(self.header), *self.rows]
        return "\n".join("| " + " | ".join(line) + " |" for line in lines)


RATIO_HEADER = ("Work", "Baseline", "ddtwa", "Baseline's", "Speed-up")


def ratio_row(work: str, baseline: str, ours: float, theirs: float, unit: str = "s") -> tuple[str, ...]:
    return work, baseline, f"{figure(ours)} {unit}", f"{figure(theirs)} {unit}", f"{figure(theirs / ours)}×"


def figure(value: float) -> str:
    """Returns `value` with three significant digits, without an exponent."""
    return f"{float(f'{value:.3g}'):,.10g}"


def best_times(*contenders: Callable[[], object], enough: float = 6.0) -> list[float]:
    """Returns the shortest wall time of each contender, repeating it until it has had `enough` seconds.

    They take turns, so that a busy spell of the machine hits all alike.
    """
    times: list[list[float]] = [[] for _ in contenders]
    for _ in range(_MOST_REPEATS):
        for contender, taken in zip(contenders, times, strict=True):
            if sum(taken) < enough:
                start = time.perf_counter()
                contender()
                taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Confines this thread, and those that it starts, to one core. It needs Linux."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
