"""How close a model is to the limit of many spins, in which the method is exact."""

import math

import numpy as np

from ddtwa.accuracy.bonds import Bonds
from ddtwa.accuracy.cutting import largest_phase
from ddtwa.accuracy.levels import rungs
from ddtwa.accuracy.mediation import collective_rate, fastest_exchange
from ddtwa.accuracy.regions import Survey
from ddtwa.engine.plan.automatic import settings_for
from ddtwa.model.radiation import DecayMatrix
from ddtwa.problem import Problem
from ddtwa.solvers.protocol import Solver

NEGLIGIBLE = 0.1
"""Radians from one bond, or the share of the spins that decay, below which the method has no time to err."""
_EARLY = 1 / 3
"""Of a run."""


def has_own_step(solver: Solver) -> bool:
    """Returns whether the user has set the step, or has made the automatic one longer."""
    options = solver.options
    return bool(options.get("dt", "auto") != "auto" or options.get("step_scale", 1) > 1)


def has_biased_decay(problem: Problem, solver: Solver, start: float = 0.0) -> bool:
    """Returns whether spins decay after `start`, by a process whose error does not fall with their number."""
    model = problem.model
    flips = model.mean(model.flips) * max(problem.duration - start, 0.0)
    return flips >= NEGLIGIBLE and settings_for(solver.options, model).decay_noise != "einstein"


def changes_unseen(problem: Problem, solver: Solver, start: float) -> bool:
    """Returns whether a waveform changes the model after `start`, where single spins have time to matter."""
    for schedule in problem.model.schedules:
        changes = np.diff(schedule.values) != 0
        begins = schedule.times[:-1] if schedule.linear else schedule.times[1:]
        if (changes & (schedule.times[1:] >= start) & (begins < problem.times[-1])).any():
            return distance_from_the_limit(problem, solver) >= NEGLIGIBLE
    return False


def fills_levels_unseen(problem: Problem, solver: Solver, start: float) -> bool:
    """Returns whether most of a run of atoms with levels comes after `start`, and single atoms matter in it.

    A cut of a few atoms can end before the levels that interact have filled, and then shows no gap.
    """
    if not problem.model.atoms or start >= _EARLY * problem.times[-1]:
        return False
    return distance_from_the_limit(problem, solver) >= NEGLIGIBLE * rungs(problem.model) ** 2


def distance_from_the_limit(problem: Problem, solver: Solver) -> float:
    """Returns how much one spin can do to another in the run, in radians.

    It is infinite if the solver has an error that more spins would not remove.
    """
    model, duration = problem.model, problem.duration
    if (
        has_own_step(solver)
        or has_biased_decay(problem, solver)
        or (model.decay_matrix and not model.classes)
    ):
        return math.inf
    bonds = Bonds(model)
    typical = [region.anchors for region in Survey(bonds, duration).regions]
    anchors = np.concatenate([*typical, *([each.row_bounds.argmax()] for each in bonds.matrices)])
    from_light = collective_rate(model) + float(model.rate(DecayMatrix).max())
    from_light += fastest_exchange(model, duration)
    return largest_phase(bonds, anchors, duration, surely=True) + from_light * duration
