"""A shard of the solvers that run the engine."""

from collections.abc import Callable
from typing import Any

from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import mean_field, simulate
from ddtwa.model import Problem
from ddtwa.statistics.expectations import Arrays


def compute(
    problem: Problem,
    options: dict[str, Any],
    trajectories: range,
    threads: int,
    progress: Callable[[float], None],
) -> tuple[Arrays, dict[str, Any]]:
    settings = Settings.of(options)
    if settings.mean_field:
        return mean_field(problem, settings).completed(problem).to_arrays(), {}
    start, stop = trajectories.start, trajectories.stop
    return simulate(problem, settings, start, stop, threads=threads, progress=progress).to_arrays(), {}
