"""How close a model is to the limit of many spins, in which the method is exact."""

import math

import numpy as np

from ddtwa.accuracy.bonds import Bonds
from ddtwa.accuracy.cutting import largest_phase
from ddtwa.accuracy.regions import Survey
from ddtwa.engine.plan.automatic import settings_for
from ddtwa.model import Model
from ddtwa.model.channels import CollectiveDecay, Decay, Pump
from ddtwa.model.radiation import DecayMatrix
from ddtwa.problem import Problem
from ddtwa.solvers.protocol import Solver

NEGLIGIBLE = 0.1
"""Radians from one bond, or the share of the spins that decay, below which the method has no time to err."""


def has_own_step(solver: Solver) -> bool:
    """Returns whether the user has set the step, or has made the automatic one longer."""
    options = solver.options
    return bool(options.get("dt", "auto") != "auto" or options.get("step_scale", 1) > 1)


def has_biased_decay(problem: Problem, solver: Solver, start: float = 0.0) -> bool:
    """Returns whether spins decay after `start`, by a process whose error does not fall with their number."""
    model = problem.model
    flips = model.mean(model.rate(Decay) + model.rate(Pump)) * max(float(problem.times[-1]) - start, 0.0)
    return flips >= NEGLIGIBLE and settings_for(solver.options, model).decay_noise != "einstein"


def distance_from_the_limit(problem: Problem, solver: Solver) -> float:
    """Returns how much one spin can do to another in the run, in radians.

    It is infinite if the solver has an error that more spins would not remove.
    """
    model, duration = problem.model, float(problem.times[-1])
    if (
        has_own_step(solver)
        or has_biased_decay(problem, solver)
        or (model.decay_matrix and not model.classes)
    ):
        return math.inf
    bonds = Bonds(model)
    typical = [region.anchors for region in Survey(bonds, duration).regions]
    anchors = np.concatenate([*typical, *([each.row_bounds.argmax()] for each in bonds.matrices)])
    return largest_phase(bonds, anchors, duration) + _decay_of_one_spin(model) * duration


def _decay_of_one_spin(model: Model) -> float:
    """Returns the fastest rate at which one spin decays through the cavity and through collective decay."""
    rate = float((model.rate(CollectiveDecay) + model.rate(DecayMatrix)).max())
    if (cavity := model.cavity) and cavity.g.any():
        width = math.hypot(cavity.kappa, math.sqrt(model.mean(cavity.g**2)))
        rate += 2 * float((cavity.g**2).max()) / model.spins / width
    return rate
