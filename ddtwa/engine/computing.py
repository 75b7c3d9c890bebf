"""A shard of the solvers that run the engine."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.engine.simulate import mean_field, simulate, trace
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
    planned = plan(problem, settings)
    details = {"dt": planned.dt}
    if settings.mean_field:
        return mean_field(problem, settings).completed(problem).to_arrays(), details
    start, stop = trajectories.start, trajectories.stop
    moments = simulate(problem, settings, start, stop, threads=threads, progress=progress, planned=planned)
    if problem.observe.paths and start == 0:
        # Tracing leaves out a spectrum's delays, which could change the automatic step.
        same_step = replace(settings, dt=settings.dt or planned.automatic_dt)
        moments = replace(moments, paths=trace(problem, same_step, problem.observe.paths)[..., 0].copy())

    return moments.to_arrays(), details
