"""A shard of the solvers that run the engine."""

from collections.abc import Callable
from typing import Any

from ddtwa.engine.mean_field import mean_field
from ddtwa.engine.plan.automatic import has_decay_noise, settings_for
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.simulate import simulate
from ddtwa.problem import Problem
from ddtwa.statistics.blocks import Arrays


def compute(
    problem: Problem,
    options: dict[str, Any],
    trajectories: range,
    threads: int,
    progress: Callable[[float], None],
) -> tuple[Arrays, dict[str, Any]]:
    settings = settings_for(options, problem.model)
    planned = plan(problem, settings)
    details: dict[str, Any] = {"dt": planned.dt}
    if settings.mean_field:
        return problem.blocks_of_state(mean_field(problem, settings)).to_arrays(), details
    if has_decay_noise(problem.model):
        details["decay_noise"] = settings.decay_noise
    start, stop = trajectories.start, trajectories.stop
    blocks = simulate(problem, settings, start, stop, threads=threads, progress=progress, planned=planned)
    return blocks.to_arrays(), details
