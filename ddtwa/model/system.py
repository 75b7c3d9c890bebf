"""The open spin system: Hamiltonian, dissipation and initial state, in the paper's conventions."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ddtwa.model.couplings import Coupling, Lattice
from ddtwa.model.schedule import Schedule

AXES = "xyz"

PerSpin = np.ndarray
"""float64 with a leading axis of length N, or of length 1 exactly when all spins have the same value."""


def per_spin(values: ArrayLike = 0.0) -> PerSpin:
    array = np.atleast_1d(np.asarray(values, dtype=float))
    return array[:1] if len(array) == 1 or (array == array[0]).all() else array


@dataclass(frozen=True, eq=False)
class Field:
    """One component of Ω_i(t) = static_i + profile_i · schedule(t). The second term needs a schedule."""

    static: PerSpin = field(default_factory=per_spin)
    profile: PerSpin = field(default_factory=lambda: per_spin(1.0))
    schedule: Schedule | None = None

    @property
    def peak(self) -> float:
        """A bound on |Ω_i(t)|; zero when there is no field."""
        varying = self.schedule.peak * np.abs(self.profile).max() if self.schedule else 0.0
        return float(np.abs(self.static).max() + varying)


@dataclass(frozen=True, eq=False)
class Cavity:
    """H = Σ_i (g_i/√N)(σ⁺_i a + σ⁻_i a†) + detuning a†a + η a† + η* a, with photon loss at 2κ.

    η is `drive`, a number or a schedule with complex values. The mode starts in the coherent state `initial`.
    """

    g: PerSpin
    kappa: float
    detuning: float = 0.0
    initial: complex = 0j
    drive: complex | Schedule = 0j


@dataclass(frozen=True)
class ColoredNoise:
    """A stationary Gaussian field along z with ⟨ξ(t) ξ(0)⟩ = σ² exp(−|t|/τ). An infinite τ is static."""

    sigma: float
    tau: float
    collective: bool = False


@dataclass(frozen=True)
class Pulse:
    """exp(−i angle axis·S) at `time`, for a unit `axis`. Output at that very time is taken after it."""

    time: float
    axis: tuple[float, float, float]
    angle: float


@dataclass(frozen=True, eq=False)
class Model:
    """H = ½ Σ Ω_i·σ_i + ½ Σ_{i≠j} σ_i J_ij σ_j + cavity, with D[c]ρ = cρc† − ½{c†c, ρ} and the terms

    (dephasing_i / 2) D[σᶻ_i], 2 collective_dephasing D[Sz], decay_i D[σ⁻_i], pump_i D[σ⁺_i]
    and collective_decay D[S⁻]. `initial` holds unit Bloch vectors, shaped (1 or N, 3).
    `pulses` are sorted by time.
    """

    size: int
    initial: PerSpin
    fields: tuple[Field, Field, Field] = (Field(), Field(), Field())
    couplings: tuple[Coupling, ...] = ()
    cavity: Cavity | None = None
    dephasing: PerSpin = field(default_factory=per_spin)
    decay: PerSpin = field(default_factory=per_spin)
    pump: PerSpin = field(default_factory=per_spin)
    collective_dephasing: float = 0.0
    collective_decay: float = 0.0
    colored_noise: ColoredNoise | None = None
    pulses: tuple[Pulse, ...] = ()
    lattice: Lattice | None = None

    @property
    def schedules(self) -> list[Schedule]:
        drive = self.cavity.drive if self.cavity else None
        candidates = [*(f.schedule for f in self.fields), *(c.schedule for c in self.couplings), drive]
        return [candidate for candidate in candidates if isinstance(candidate, Schedule)]

    @property
    def breakpoints(self) -> np.ndarray:
        """The sorted times of all pulses and of all corners of schedules. Empty for a constant model."""
        pulse_times = np.array([pulse.time for pulse in self.pulses], dtype=float)
        return np.unique(np.concatenate([pulse_times, *(schedule.times for schedule in self.schedules)]))
