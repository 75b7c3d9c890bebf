"""Trajectories beside an exact solver, on the largest cut of a model that fits a budget.

Budgets count estimated seconds and never the clock, so the same spec always gets the same check.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ddtwa.accuracy.cutting import MOST_SPINS, Cutter
from ddtwa.accuracy.gaps import Gap, gaps
from ddtwa.errors import InputError
from ddtwa.exact.costs import BASE_SECONDS
from ddtwa.exact.supported_terms import MASTER_EQUATION
from ddtwa.problem import Problem
from ddtwa.solvers.protocol import Solver
from ddtwa.solvers.quantum import ExactSolver

_SIZES = (MOST_SPINS, 48, 40, 32, 24, 20, 16, 14, 12, 10, 8, 6, 4, 3, 2)
_MOST_TIMES = 51
_FEWEST_TRAJECTORIES, _MOST_TRAJECTORIES = 512, 8192
_EXACT_SHARE = 0.7
_NOISIER = 1.3
"""A cut whose spins feel this many times the quantum noise of the full model's overstates its gap."""


@dataclass(frozen=True, eq=False)
class Comparison:
    spins: int
    times: np.ndarray
    """Which of the output times were compared."""
    gaps: dict[str, Gap]
    is_extrapolated: bool = False


def compare(
    problem: Problem, solvers: Mapping[str, Solver], seconds: float, photons: float
) -> dict[str, Comparison] | str:
    """A comparison for each solver, or the reason why there is none. `photons` is the full run's peak."""
    count, model = len(problem.times), problem.model
    times = np.unique(np.linspace(0, count - 1, min(count, _MOST_TIMES)).round().astype(int))
    cutter, reason = Cutter(model), ""
    for size in (model.sites, *(size for size in _SIZES if size < model.sites)):
        if size < model.sites:
            solvers = {label: solver.for_a_cut(model.sites) for label, solver in solvers.items()}
            if size <= max(solver.exact_spins for solver in solvers.values()):
                return "a cut that is larger than one cluster of spins would take too long"
        cut = Problem(model if size == model.sites else cutter.cut(size), problem.times[times])
        if reason := _obstacle(cut, solvers, seconds):
            continue
        # Vacuum noise weighs on a cut as it does on the full model, whose cavity holds more light.
        floor = 0.0 if size == model.sites else min(photons, 1.0)
        noise, full_noise = Cutter(cut.model).fluctuations(), cutter.fluctuations()
        is_noisier = noise > _NOISIER * full_noise
        if is_noisier and size < 4:
            return "a cut that is large enough to stand for this collective model would take too long"
        found = _gaps(cut, solvers, seconds, floor)
        if not is_noisier:
            return {label: Comparison(size, times, own) for label, own in found.items()}
        half = Problem(cutter.cut(size // 2), cut.times)
        coarser = _gaps(half, solvers, seconds / 2, floor)
        ratios = Cutter(half.model).fluctuations() / noise, noise / full_noise
        return {
            label: Comparison(size, times, _extrapolated(own, coarser[label], *ratios), is_extrapolated=True)
            for label, own in found.items()
        }
    return reason


def _obstacle(problem: Problem, solvers: Mapping[str, Solver], seconds: float) -> str:
    model = problem.model
    try:
        cost = ExactSolver().plan(problem).seconds - BASE_SECONDS
    except InputError:
        if unknown := model.unknown_to(MASTER_EQUATION):
            return f"no exact solver takes {unknown} together with the other terms of this model"
        cost = math.inf
    if cost > _EXACT_SHARE * seconds or not all(
        _affordable_trajectories(problem, solver, seconds / len(solvers)) >= _FEWEST_TRAJECTORIES
        for solver in solvers.values()
    ):
        return f"even {model.sites} of its spins would take too long"
    return ""


def _affordable_trajectories(problem: Problem, solver: Solver, seconds: float) -> int:
    try:
        each = solver.plan(problem).seconds
    except InputError:
        return 0
    return min(int((1 - _EXACT_SHARE) * seconds / each), _MOST_TRAJECTORIES)


def _gaps(
    problem: Problem, solvers: Mapping[str, Solver], seconds: float, photons: float
) -> dict[str, dict[str, Gap]]:
    exact, found = {name: each.value for name, each in ExactSolver().run(problem).items()}, {}
    for label, solver in solvers.items():
        count = max(_affordable_trajectories(problem, solver, seconds / len(solvers)), _FEWEST_TRAJECTORIES)
        found[label] = gaps(solver.run(problem, count), exact, problem.model.sites, photons)
    return found


def _extrapolated(
    found: dict[str, Gap], coarser: dict[str, Gap], from_coarser: float, to_full: float
) -> dict[str, Gap]:
    """Each gap falls on as a power of the quantum noise, as it did from the smaller cut, and never faster."""

    def power(name: str) -> float:
        if from_coarser < _NOISIER or name not in coarser or not found[name].largest:
            return 0.0
        return min(math.log(max(coarser[name].largest / found[name].largest, 1.0), from_coarser), 1.0)

    return {name: gap.scaled(to_full ** -power(name)) for name, gap in found.items()}
