"""Bosonic modes that couple to the spins: a cavity, or the phonons of a crystal."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ddtwa.model.levels import SIGMA_MINUS
from ddtwa.model.schedule import Schedule
from ddtwa.model.terms import PerSpin, Term


@dataclass(frozen=True, eq=False)
class Mode(Term):
    """H = Σ_i (g_i/√N)(A_i† a + A_i a†) + detuning a†a + η a† + η* a, with photon loss at 2κ.

    A is `operator`, and η is `drive`, a number or a schedule with complex values. The mode and its bath hold
    `thermal_photons`, and the mode starts displaced by `initial`. Each of the other schedules peaks at a
    modulus of 1, and multiplies the value that it is named after.
    """

    g: PerSpin
    kappa: float
    detuning: float = 0.0
    initial: complex = 0j
    drive: complex | Schedule = 0j
    thermal_photons: float = 0.0
    operator: np.ndarray = field(default_factory=lambda: SIGMA_MINUS)
    g_schedule: Schedule | None = None
    kappa_schedule: Schedule | None = None
    detuning_schedule: Schedule | None = None
    label: str = "cavity"

    name, per_spin_fields = "modes", ("g",)

    @cached_property
    def exchanges_excitations(self) -> bool:
        """Whether A is σ⁻, so that the coupling conserves the number of excitations."""
        return np.array_equal(self.operator, SIGMA_MINUS)

    @cached_property
    def operator_size(self) -> float:
        """The largest factor by which A, without its multiple of 1, turns a spin faster than σ⁻ does."""
        if self.exchanges_excitations:
            return 1.0
        # The spread of the levels of A†a + Aa† for |a| = 1, at the best of a few phases.
        quadratures = np.exp(1j * np.linspace(0, math.pi, 8, endpoint=False))[:, None, None] * self.operator
        levels = np.linalg.eigvalsh(quadratures + quadratures.conj().swapaxes(1, 2))
        return float(np.ptp(levels, axis=1).max() / 2)

    @property
    def least_kappa(self) -> float:
        return self.kappa * (self.kappa_schedule.least if self.kappa_schedule else 1.0)

    @property
    def least_detuning(self) -> float:
        """The smallest modulus that the detuning takes."""
        return abs(self.detuning) * (self.detuning_schedule.least if self.detuning_schedule else 1.0)

    @property
    def largest_drive(self) -> float:
        return self.drive.peak if isinstance(self.drive, Schedule) else abs(self.drive)

    def cut(self, kept: np.ndarray, spins: int) -> Self:
        """Returns the mode for the sites `kept`, with as many photons for each spin as before."""
        factor, drive = math.sqrt(len(kept) / spins), self.drive
        drive = (
            replace(drive, values=factor * drive.values) if isinstance(drive, Schedule) else factor * drive
        )
        thermal = factor**2 * self.thermal_photons
        return replace(
            super().cut(kept, spins), initial=factor * self.initial, drive=drive, thermal_photons=thermal
        )


class Cavity(Mode):
    """The mode whose variables have names of their own, and no dimension `mode`."""

    name = "cavity"
