"""No term can be lost between a model and the kernel."""

from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import pytest

from ddtwa.engine.pack.program import assemble
from ddtwa.engine.plan.contributions import Contribution, Frequency, StaticField
from ddtwa.engine.plan.frequencies import motion
from ddtwa.engine.plan.palindrome import TimedSubstep
from ddtwa.engine.plan.planner import plan
from ddtwa.engine.plan.split import MEAN_FIELD_TERMS, TERMS, split
from ddtwa.engine.plan.stages import Effort, Relaxation, Rotation
from ddtwa.engine.settings import DecayNoise, Settings
from ddtwa.engine.simulate import trace
from ddtwa.errors import InputError
from ddtwa.model import (
    AllToAll,
    Cavity,
    Classes,
    ColoredNoise,
    Coupling,
    Field,
    Mode,
    Model,
    Polarization,
    Pulse,
    per_spin,
)
from ddtwa.model.channels import CHANNELS, Decay
from ddtwa.model.jumps import CollectiveJump, Jump
from ddtwa.model.levels import PAULI, SIGMA_MINUS
from ddtwa.model.radiation import DecayMatrix, Rates
from ddtwa.problem import Problem

EXAMPLES = {
    Field: Field(per_spin(1.0)),
    Coupling: Coupling((2, 2), AllToAll(2, 0.5)),
    Cavity: Cavity(per_spin(1.0), 0.5),
    Mode: Mode(per_spin(1.0), 0.5, 2.0, operator=PAULI[2], label="centre"),
    Jump: Jump(per_spin(1.0), (PAULI[1] - 1j * PAULI[2]) / 2),
    CollectiveJump: CollectiveJump(per_spin(1.0), SIGMA_MINUS.T),
    Polarization: Polarization(per_spin(0.5)),
    Pulse: Pulse(0.5, (1.0, 0.0, 0.0), 1.0),
    ColoredNoise: ColoredNoise(1.0, 1.0),
    DecayMatrix: DecayMatrix.of(Rates(np.array([[1.0, 0.5], [0.5, 1.0]]))),
    **{channel: channel(per_spin(1.0)) for channel in CHANNELS},
}
SETTINGS = {
    **{noise: Settings(decay_noise=noise) for noise in get_args(DecayNoise)},
    "mean_field": Settings(mean_field=True),
}


def two_spins(*terms):
    return Problem(Model(2, np.array([[0.48, 0.64, 0.6]]), terms), np.array([1.0]))


def test_the_examples_cover_every_term_that_the_engine_takes():
    """Classes move nothing on their own, and have tests of their own."""
    assert EXAMPLES.keys() | {Classes} == TERMS >= MEAN_FIELD_TERMS


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        pytest.param(name, kind, id=f"{name}-{kind.__name__}")
        for name, settings in SETTINGS.items()
        for kind in EXAMPLES
        if kind in (MEAN_FIELD_TERMS if settings.mean_field else TERMS)
    ],
)
def test_every_term_moves_the_spins_on_its_own(name, kind):
    free, moved = (trace(two_spins(*terms), SETTINGS[name], 16) for terms in ((), (EXAMPLES[kind],)))
    assert np.abs(moved - free).max() > 0.05


def test_a_term_without_a_stage_is_refused():
    class Leak(Decay):
        name = "leak"

    with pytest.raises(InputError, match="no stage for leak"):
        split(two_spins(Leak(per_spin(1.0))).model, Settings())


@dataclass(frozen=True, eq=False)
class Wobble(Contribution):
    nanoseconds, frequency, turns_spins_apart = 5.0, Frequency(unsteady=per_spin(3.0)), False


class Leakage(Relaxation):
    nanoseconds, effort = 1.0, Effort(moves_spins=True)


def test_a_new_contribution_counts_in_the_frequency_and_the_cost_of_its_rotation():
    field = StaticField(per_spin(2.0))
    plain, wobbling = Rotation(0, (field,)), Rotation(0, (field, Wobble()))
    assert wobbling.nanoseconds == plain.nanoseconds + 5
    assert [motion(two_spins().model, [each], 1.0).largest.item() for each in (plain, wobbling)] == [2, 5]


def test_a_contribution_must_state_its_frequency():
    class Silent(Contribution):
        nanoseconds, turns_spins_apart = 0.0, False

    with pytest.raises(TypeError, match="frequency"):
        Silent()


@pytest.mark.parametrize(
    ("stage", "error", "message"),
    [
        (Rotation(0, (Wobble(),)), TypeError, "no place for Wobble"),
        (Leakage(), TypeError, "no stage for Leakage"),
        (Rotation(0, (StaticField(per_spin(1.0)), StaticField(per_spin(2.0)))), ValueError, "both set field"),
    ],
)
def test_what_the_kernel_cannot_hold_is_an_error(stage, error, message):
    problem = two_spins()
    planned = replace(plan(problem, Settings()), cycle=[TimedSubstep((stage,), 0.0, 1.0)])
    with pytest.raises(error, match=message):
        assemble(problem, Settings(), planned)
