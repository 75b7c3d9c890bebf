"""The time to reach a step bias below the statistical error, by us and by Euler–Maruyama."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.shared import euler, problems
from benchmarks.shared.problems import PUBLISHED, runner
from benchmarks.shared.timing import Table, best_times, one_core, ratio_row
from benchmarks.speed.engine import FIG5
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.settings import Settings
from ddtwa.outputs.spin import squeezing
from ddtwa.problem import Problem

HEADER = ("Point", "Steps", "Our bias", "Euler's steps", "ddtwa", "Euler", "Speed-up")
_OVERSAMPLING = 64
_LINEAR_REGIME = 8.0
"""Below this many standard errors, Euler's bias is taken as proportional to its step."""


def table() -> Table:
    rows = []
    for exponent in (0, 3):
        problem = problems.fig2(exponent)
        matrix = problem.model.couplings[0].strengths.dense() if exponent else None
        baseline = partial(euler.ising, size=64, dephasing=0.025, matrix=matrix, along_x=True)
        rows.append(_compare(f"Fig. 2b, α = {exponent}", problem, baseline, 10000, ["xi2"]))
    moments = [name for axis in "xyz" for name in (f"S{axis}", f"var_S{axis}")]
    rows.append(_compare("Fig. 5, Ω = J", problems.fig5(), partial(euler.ising, **FIG5), 2000, moments))
    dicke = partial(euler.dicke, size=10, drive=2.0, kappa=0.5, dephasing=0.1)
    rows.append(_compare("Fig. 6, Ω = 2g", problems.fig6(), dicke, 2500, ["Sy", "Sz", "photons"]))
    return Table(HEADER, rows)


def _compare(
    point: str, problem: Problem, baseline: Callable[..., np.ndarray], trajectories: int, plotted: list[str]
) -> tuple[str, ...]:
    ours_with = partial(runner, problem, **PUBLISHED)
    converged = ours_with(_OVERSAMPLING * trajectories, 2, step_scale=0.25, seed=1)()

    def bias(values: dict[str, float]) -> float:
        """Returns the worst gap, in standard errors of a run of the figure's size."""
        gaps = [(values[name] - converged[name].value[-1]) / converged[name].error[-1] for name in plotted]
        return float(np.nan_to_num(np.abs(gaps), nan=np.inf).max() / math.sqrt(_OVERSAMPLING))

    def by_euler(steps: int) -> tuple[float, float]:
        """Returns the bias of Euler–Maruyama with this many steps, and its seconds for one step."""
        with np.errstate(all="ignore"), one_core():
            start = time.perf_counter()
            final = baseline(duration=float(problem.times[-1]), steps=steps, trajectories=trajectories)
            seconds = time.perf_counter() - start
            return bias(_observables(final.astype(float), problem.model.sites)), seconds / steps

    steps = 2
    while (coarse := by_euler(steps))[0] > _LINEAR_REGIME:
        steps *= 2
    steps = math.ceil(steps * coarse[0])
    with one_core():
        (ours,) = best_times(ours_with(trajectories))
    oversampled = ours_with(_OVERSAMPLING * trajectories, 2)()
    our_bias = bias({name: oversampled[name].value[-1] for name in plotted})
    timing = ratio_row("", "", ours, steps * coarse[1])[2:]
    our_steps = plan(problem, Settings(**PUBLISHED)).steps
    return (point, f"{our_steps:,}", f"{our_bias:.1f} ± 0.2", f"{steps:,}", *timing)


def _observables(final: np.ndarray, size: int) -> dict[str, float]:
    mean, covariance = final.mean(axis=0), np.cov(final[:, :3].T)
    values = {"xi2": float(squeezing(mean[:3], covariance, size)), "photons": mean[-1]}
    for k, axis in enumerate("xyz"):
        values |= {f"S{axis}": mean[k], f"var_S{axis}": covariance[k, k]}
    return values
