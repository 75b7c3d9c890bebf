"""A shard of the solvers that run the engine."""

from collections.abc import Callable
from typing import Any

from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import mean_field, simulate
from ddtwa.problem import Problem
from ddtwa.statistics.blocks import Arrays


def compute(
    problem: Problem,
    options: dict[str, Any],
    trajectories: range,
    threads: int,
    progress: Callable[[float], None],
) -> tuple[Arrays, dict[str, Any]]:
    settings = Settings.of(options)
    planned = plan(problem, settings)
    details = {"dt": planned.dt}
    if settings.mean_field:
        return problem.blocks_of_state(mean_field(problem, settings)).to_arrays(), details
    start, stop = trajectories.start, trajectories.stop
    blocks = simulate(problem, settings, start, stop, threads=threads, progress=progress, planned=planned)
    return blocks.to_arrays(), details
