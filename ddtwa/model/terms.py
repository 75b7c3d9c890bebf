"""The terms of a model other than its couplings, its modes and its dissipative channels."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ddtwa.model.schedule import Schedule

AXES = "xyz"

PerSpin = np.ndarray
"""An array of float64 with one entry for each site, or a single one exactly when all are equal."""


def per_spin(values: ArrayLike = 0.0) -> PerSpin:
    """Returns `values` as a PerSpin, which keeps only one of them if all are equal."""
    if isinstance(values, float):
        return np.array([values])
    array = np.atleast_1d(np.asarray(values, dtype=float))
    return array[:1] if len(array) == 1 or (array == array[0]).all() else array


@dataclass(frozen=True, eq=False)
class Term:
    """A part of the master equation. A solver lists the kinds that it takes, and refuses the rest."""

    name: ClassVar[str]
    """The term's key in a spec's model."""
    per_spin_fields: ClassVar[tuple[str, ...]] = ()

    @property
    def varied(self) -> dict[str, PerSpin]:
        """The attributes of this term that differ between sites, by name."""
        return {name: values for name in self.per_spin_fields if len(values := getattr(self, name)) > 1}

    def cut(self, kept: np.ndarray, spins: int) -> Self:
        """Returns the term for a smaller model, made of the sites `kept` out of `spins`.

        Collective terms are rescaled, so that each spin feels what it does in the whole model.
        """
        changes: dict[str, Any] = {name: per_spin(values[kept]) for name, values in self.varied.items()}
        return replace(self, **changes)


@dataclass(frozen=True, eq=False)
class Field(Term):
    """½ Σ Ω_i σᵏ_i, with Ω_i(t) = static_i + profile_i · schedule(t). The second part needs a schedule."""

    static: PerSpin = field(default_factory=per_spin)
    profile: PerSpin = field(default_factory=lambda: per_spin(1.0))
    schedule: Schedule | None = None
    axis: int = 2

    name, per_spin_fields = "field", ("profile", "static")

    @property
    def peak(self) -> float:
        """A bound on |Ω_i(t)|; zero when there is no field."""
        varying = self.schedule.peak * np.abs(self.profile).max() if self.schedule else 0.0
        return float(np.abs(self.static).max() + varying)


@dataclass(frozen=True, eq=False)
class Polarization(Term):
    """Each spin starts as a mixture of its direction and the opposite, with a Bloch vector of this length."""

    length: PerSpin

    name, per_spin_fields = "polarization", ("length",)


@dataclass(frozen=True)
class ColoredNoise(Term):
    """A stationary Gaussian field along z with ⟨ξ(t) ξ(0)⟩ = σ² exp(−|t|/τ). An infinite τ is static."""

    sigma: float
    tau: float
    collective: bool = False

    name = "colored_noise"


@dataclass(frozen=True)
class Pulse(Term):
    """exp(−i angle axis·S) at `time`, for a unit `axis`. Output at that very time is taken after it."""

    time: float
    axis: tuple[float, float, float]
    angle: float
    targets: PerSpin = field(default_factory=lambda: per_spin(1.0), compare=False)
    """1 for the sites that the pulse turns, and 0 for the rest."""

    name, per_spin_fields = "pulses", ("targets",)

    @property
    def is_global(self) -> bool:
        return len(self.targets) == 1 and bool(self.targets[0])

    @property
    def rotation(self) -> np.ndarray:
        """The matrix by which it turns a Bloch vector, from Rodrigues' formula."""
        cross = np.cross(np.eye(3), self.axis)
        return np.asarray(
            np.eye(3) + math.sin(self.angle) * cross + (1 - math.cos(self.angle)) * cross @ cross
        )
