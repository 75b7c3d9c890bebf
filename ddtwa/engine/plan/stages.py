"""The stages of a step: rotations, relaxations and the modes' flow. Each states its frequency and cost."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from ddtwa.engine.plan.contributions import (
    CollectiveDecayField,
    ColoredField,
    Contribution,
    CouplingField,
    EinsteinNoise,
    Frequency,
    ModeExchange,
    Resets,
    StandardDecay,
)
from ddtwa.engine.plan.frames import Frame
from ddtwa.engine.plan.modes import exchange_rate, rabi_frequency
from ddtwa.model import DenseMatrix, Model, PerSpin, Schedule, Strengths, per_spin

Kind = TypeVar("Kind", bound=Contribution)

_PASS_APART, _PASS_TOGETHER = 0.3, 0.12
"""Nanoseconds per site to move the spins: each by its own factors, or all by the same."""
_RELAXATION = 0.2
"""Nanoseconds per site to relax s_z."""


class Effort(NamedTuple):
    """Ranks stages from cheap to dear, by comparing these fields in order.

    Unlike a time, it does not depend on how a coupling is summed, so every summation takes the same steps.
    """

    has_decay_matrix: bool = False
    has_coupling: bool = False
    has_jump_noise: bool = False
    has_collective_decay: bool = False
    mixes_levels: bool = False
    moves_spins_apart: bool = False
    moves_spins: bool = False


class Stage(ABC):
    """A part of the equations of motion that the kernel solves on its own."""

    @abstractmethod
    def frequencies(self, duration: float) -> dict[Hashable, Frequency]:
        """Returns its frequencies in a run of `duration`. Those of all stages add up under equal keys."""

    @property
    @abstractmethod
    def nanoseconds(self) -> float:
        """Its rough cost per site, without the products with its `matrices`."""

    @property
    @abstractmethod
    def effort(self) -> Effort:
        """Its rank, which decides its position in the step."""

    @property
    @abstractmethod
    def is_exact_alone(self) -> bool:
        """Whether the step may ignore its frequencies if it is the only stage."""

    @property
    def matrices(self) -> list[Strengths]:
        """The matrix of each product with the spins that it takes."""
        return []

    @property
    def needs_guides(self) -> bool:
        return False

    @property
    def couples_to_modes(self) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class Rotation(Stage):
    """Turns every spin about one axis, by the sum of the angles of its contributions."""

    axis: int
    contributions: tuple[Contribution, ...]
    """At most one of each kind."""

    def only(self, kind: type[Kind]) -> Kind | None:
        """Returns its contribution of this kind, if it has one."""
        return next((each for each in self.contributions if isinstance(each, kind)), None)

    @property
    def turns_spins_apart(self) -> bool:
        """Whether the spins of one trajectory turn by different angles."""
        return any(each.turns_spins_apart for each in self.contributions)

    def frequencies(self, duration: float) -> dict[Hashable, Frequency]:
        return {self.axis: sum((each.frequency for each in self.contributions), Frequency())}

    @property
    def nanoseconds(self) -> float:
        turning = _PASS_APART if self.turns_spins_apart else _PASS_TOGETHER
        return turning + sum(each.nanoseconds for each in self.contributions)

    @property
    def effort(self) -> Effort:
        decay = self.only(CollectiveDecayField)
        return Effort(
            has_decay_matrix=decay is not None and isinstance(decay.rates, DenseMatrix),
            has_coupling=self.only(CouplingField) is not None,
            has_collective_decay=decay is not None,
            moves_spins_apart=self.turns_spins_apart,
            moves_spins=True,
        )

    @property
    def is_exact_alone(self) -> bool:
        relaxes = self.only(StandardDecay) or self.only(Resets) or self.only(EinsteinNoise)
        return not ((relaxes and self.only(CouplingField)) or self.only(ColoredField))

    @property
    def matrices(self) -> list[Strengths]:
        return [matrix for each in self.contributions for matrix in each.matrices]

    @property
    def needs_guides(self) -> bool:
        return self.only(EinsteinNoise) is not None

    @property
    def couples_to_modes(self) -> bool:
        return self.only(ModeExchange) is not None


class Relaxation(Stage):
    """Damps each spin on its own, by a process that is not a rotation."""

    is_exact_alone = True

    def frequencies(self, duration: float) -> dict[Hashable, Frequency]:
        """Returns none, since it turns no spin. The rates of the model's channels bound the step."""
        return {}


@dataclass(frozen=True, eq=False)
class ImprovedDecay(Relaxation):
    """The part of the paper's improved decay noise (Appendix C) that is not a rotation about z."""

    rate: PerSpin
    pole: float
    """The s_z that it leads to: −1 for decay and +1 for a pump."""

    nanoseconds, effort = _PASS_APART + _RELAXATION, Effort(moves_spins_apart=True, moves_spins=True)


@dataclass(frozen=True, eq=False)
class JumpDecay(Relaxation):
    """Decay or pump by quantum jumps, with the conditioned evolution between them."""

    rate: PerSpin
    pole: float
    """The s_z that it leads to: −1 for decay and +1 for a pump."""

    nanoseconds, effort = _PASS_APART + _RELAXATION, Effort(moves_spins_apart=True, moves_spins=True)


@dataclass(frozen=True, eq=False)
class ClusterResets(Relaxation):
    """`Resets` in a stage of their own, since inside a cluster they do not commute with zz bonds."""

    resets: Resets

    nanoseconds, effort = _PASS_TOGETHER + _RELAXATION, Effort(moves_spins=True)


@dataclass(frozen=True, eq=False)
class Flips(Relaxation):
    """Dephasing about an axis by turns of π at random times. Unlike a diffusion, they keep values ±1."""

    axis: int
    rate: PerSpin
    """That of the dephasing, which is twice that of the flips."""

    nanoseconds, effort = _PASS_APART, Effort(moves_spins=True)


@dataclass(frozen=True, eq=False)
class SqueezedDecay(Relaxation):
    """Einstein noise for the jump operator `major` σˣ − i `minor` σʸ, whose squares add up to ½.

    Without noise, it is the damping alone.
    """

    rate: PerSpin
    major: float
    minor: float
    has_noise: bool

    nanoseconds, effort = EinsteinNoise.nanoseconds, Effort(moves_spins_apart=True, moves_spins=True)

    @property
    def needs_guides(self) -> bool:
        return self.has_noise


@dataclass(frozen=True, eq=False)
class Damping(Relaxation):
    """Damping without noise: ṡ_{x,y} = −transverse_rate s_{x,y} and ṡ_z = drift − rate s_z."""

    rate: PerSpin
    drift: PerSpin
    transverse_rate: PerSpin

    @property
    def nanoseconds(self) -> float:
        return _PASS_APART + _RELAXATION if self.rate.any() else _PASS_TOGETHER

    @property
    def effort(self) -> Effort:
        return Effort(moves_spins_apart=bool(self.rate.any()), moves_spins=True)


@dataclass(frozen=True, eq=False)
class ModeFlow(Stage):
    """Evolves the amplitudes of the model's modes under their loss, detuning, drive and bath."""

    model: Model

    nanoseconds, effort, is_exact_alone = 0.13, Effort(), False

    def frequencies(self, duration: float) -> dict[Hashable, Frequency]:
        """Returns the detuning, the rate of exchange with the spins, and the Rabi frequency of the fields."""
        return {
            "detuning": Frequency(unsteady=per_spin(max(abs(mode.detuning) for mode in self.model.modes))),
            "exchange": Frequency(unsteady=per_spin(exchange_rate(self.model))),
            "Rabi": Frequency(unsteady=rabi_frequency(self.model, duration)),
        }


@dataclass(frozen=True, eq=False)
class Adapted(Stage):
    """Another stage, run in a turned frame, or at the pace of a schedule that peaks at 1, or both."""

    stage: Stage
    frame: Frame = ()
    schedule: Schedule | None = None

    def frequencies(self, duration: float) -> dict[Hashable, Frequency]:
        own = self.stage.frequencies(duration)
        return {(key, self.frame): each for key, each in own.items()} if self.frame else own

    @property
    def nanoseconds(self) -> float:
        # A turn by over 45° takes four passes.
        passes = sum(4 if abs(turn.angle) > math.pi / 4 else 1 for turn in self.frame)
        return self.stage.nanoseconds + 2 * passes * _PASS_TOGETHER

    @property
    def effort(self) -> Effort:
        return self.stage.effort

    @property
    def is_exact_alone(self) -> bool:
        return self.stage.is_exact_alone

    @property
    def matrices(self) -> list[Strengths]:
        return self.stage.matrices

    @property
    def needs_guides(self) -> bool:
        return self.stage.needs_guides


Substep = tuple[Stage, ...]
"""Stages that commute with each other, and so share one position in the step."""
