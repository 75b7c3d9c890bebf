"""What can add to the angle of a rotation. Each kind states its own frequency and cost."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ddtwa.model import AllToAll, ColoredNoise, Coupling, DenseMatrix, PerSpin, Schedule, Strengths, per_spin
from ddtwa.model.classes import partner_bounds


@dataclass(frozen=True, eq=False)
class Frequency:
    """A bound on how fast each spin turns, in two parts."""

    static: PerSpin = field(default_factory=per_spin)
    """The part that is the same at all times and in all trajectories."""
    unsteady: PerSpin = field(default_factory=per_spin)

    def __add__(self, other: "Frequency") -> "Frequency":
        return Frequency(self.static + other.static, self.unsteady + other.unsteady)


class Contribution(ABC):
    """One part of the angle by which a rotation turns the spins."""

    nanoseconds: ClassVar[float]
    """Its rough cost per site, beyond that of the rotation and of its `matrices`."""

    @property
    @abstractmethod
    def frequency(self) -> Frequency:
        """How fast it turns the spins. White noise and decay have none: their rates bound the step."""

    @property
    @abstractmethod
    def turns_spins_apart(self) -> bool:
        """Whether it gives the spins of one trajectory different angles."""

    @property
    def matrices(self) -> list[Strengths]:
        """The matrix of each product with the spins that it takes in one step."""
        return []


@dataclass(frozen=True, eq=False)
class StaticField(Contribution):
    """A constant field Ω_i along the axis."""

    values: PerSpin

    nanoseconds = 0.0

    @property
    def frequency(self) -> Frequency:
        return Frequency(static=np.abs(self.values))

    @property
    def turns_spins_apart(self) -> bool:
        return len(self.values) > 1


@dataclass(frozen=True, eq=False)
class ScheduledField(Contribution):
    """The field profile_i · schedule(t) along the axis."""

    profile: PerSpin
    schedule: Schedule

    nanoseconds = 0.0

    @property
    def frequency(self) -> Frequency:
        return Frequency(unsteady=self.schedule.peak * np.abs(self.profile))

    @property
    def turns_spins_apart(self) -> bool:
        return len(self.profile) > 1


@dataclass(frozen=True, eq=False)
class CouplingField(Contribution):
    """The field ±2 Σ_j J_ij s_j of the other spins (Eq. 4)."""

    coupling: Coupling
    multiplicity: PerSpin
    excludes_self: bool
    """Whether a spin does not feel its own share of an all-to-all coupling. A sampled class does."""
    sign: float = 1.0

    nanoseconds, turns_spins_apart = 0.0, True

    @property
    def frequency(self) -> Frequency:
        return Frequency(
            unsteady=2 * self.coupling.peak * partner_bounds(self.coupling.strengths, self.multiplicity)
        )

    @property
    def matrices(self) -> list[Strengths]:
        return [self.coupling.strengths]


@dataclass(frozen=True, eq=False)
class ModeExchange(Contribution):
    """One quadrature of each mode turns the spins, while they emit into the other (Eqs. 39–42)."""

    is_uneven: bool
    """Whether any mode couples to some sites more than to others, or a spin's own field is taken off."""

    nanoseconds = 0.0

    @property
    def frequency(self) -> Frequency:
        """Zero: the Rabi frequency depends on the amplitudes, so `ModeFlow` states it."""
        return Frequency()

    @property
    def turns_spins_apart(self) -> bool:
        return self.is_uneven


@dataclass(frozen=True, eq=False)
class CollectiveDecayField(Contribution):
    """Collective decay: spin n turns in the field ½ Σ_m Γ_nm (−s_y, s_x, 0)_m, and in noise of covariance Γ.

    This is the truncated Wigner form of Mink and Fleischhauer, SciPost Phys. 15, 233. The noise of a uniform
    rate is a `CollectiveWhiteNoise` beside it.
    """

    rates: AllToAll | DenseMatrix
    """Γ. A uniform one counts with its diagonal, unless `excludes_self`."""
    multiplicity: PerSpin
    excludes_self: bool = False
    """Whether a spin does not feel its own share of a uniform Γ, as in mean field."""
    root: Callable[[], DenseMatrix] | None = None
    """Returns √Γ, which turns independent noise on each spin into noise with the covariance Γ.

    It is a function so that planning need not diagonalise Γ.
    """

    nanoseconds = 0.2

    @property
    def frequency(self) -> Frequency:
        return Frequency(unsteady=partner_bounds(self.rates, self.multiplicity) / 2)

    @property
    def turns_spins_apart(self) -> bool:
        return self.excludes_self or isinstance(self.rates, DenseMatrix)

    @property
    def matrices(self) -> list[Strengths]:
        """Γ twice for Heun's method, and once more in the place of its root, which costs the same."""
        return [self.rates] * (3 if self.root else 2)


@dataclass(frozen=True, eq=False)
class WhiteNoise(Contribution):
    """A random angle that each spin draws for itself."""

    diffusion: PerSpin
    """The angle's variance per unit time."""

    nanoseconds, frequency, turns_spins_apart = 0.2, Frequency(), True


@dataclass(frozen=True, eq=False)
class CollectiveWhiteNoise(Contribution):
    """A random angle that all spins of a trajectory share."""

    diffusion: float
    """The angle's variance per unit time."""

    nanoseconds, frequency, turns_spins_apart = 0.0, Frequency(), False


@dataclass(frozen=True, eq=False)
class ColoredField(Contribution):
    """The fluctuating field of coloured noise (Eq. 19)."""

    noise: ColoredNoise

    nanoseconds = 0.2

    @property
    def frequency(self) -> Frequency:
        # Fast noise is motionally narrowed to white noise of rate σ²τ, and is integrated exactly.
        sigma, tau = self.noise.sigma, self.noise.tau
        return Frequency(unsteady=per_spin(2 * sigma * min(1.0, 2 * sigma * tau)))

    @property
    def turns_spins_apart(self) -> bool:
        return not self.noise.collective


@dataclass(frozen=True, eq=False)
class StandardDecay(Contribution):
    """The paper's standard decay noise (Eqs. 21–23), which changes s_z and turns each spin about z."""

    rate: PerSpin

    nanoseconds, frequency, turns_spins_apart = 0.2, Frequency(), True


@dataclass(frozen=True, eq=False)
class Resets(Contribution):
    """Decay and pump as random resets, inside the rotation about z.

    They add no angle themselves, but change the s_z that the zz couplings of that rotation read.
    """

    rate: PerSpin
    """The sum of decay and pump."""
    pump: PerSpin

    nanoseconds, frequency, turns_spins_apart = 0.7, Frequency(), False


@dataclass(frozen=True, eq=False)
class EinsteinNoise(Contribution):
    """Decay and pump as damping, with the noise that the generalised Einstein relation demands.

    The covariance of that noise follows a second, noiseless vector of each site: its guide. Like `Resets`, it
    lies inside the rotation about z and adds no angle.
    """

    decay: PerSpin
    pump: PerSpin
    dephasing: PerSpin
    """That of a class, whose mean shrinks where a single spin would turn at random."""

    nanoseconds, frequency, turns_spins_apart = 1.3, Frequency(), False
