"""The levels of one atom, and the operators that have a name."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

_OF_A_SPIN_HALF = {"up": 0, "e": 0, "down": 1, "g": 1}


@dataclass(frozen=True)
class Levels:
    """The basis of one atom's matrices. A spin's runs from m = S down to −S, as in QuTiP."""

    spin: float

    @property
    def count(self) -> int:
        return round(2 * self.spin) + 1

    @cached_property
    def spin_matrices(self) -> np.ndarray:
        """s_x, s_y and s_z, stacked."""
        m = self.spin - np.arange(self.count)
        raising = np.diag(np.sqrt(self.spin * (self.spin + 1) - m[1:] * (m[1:] + 1)), 1)
        return np.array([(raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag(m)])

    @cached_property
    def operators(self) -> dict[str, np.ndarray]:
        """The matrices that arithmetic can name."""
        x, y, z = self.spin_matrices
        named = {"s_x": x, "s_y": y, "s_z": z, "s_plus": x + 1j * y, "s_minus": x - 1j * y}
        if self.count == 2:
            named |= {"sigma_x": 2 * x, "sigma_y": 2 * y, "sigma_z": 2 * z}
            named |= {"sigma_plus": x + 1j * y, "sigma_minus": x - 1j * y}
        return named

    def index(self, label: str) -> int:
        """Returns the row of a level in a matrix. Raises ValueError if there is no such level."""
        if self.count == 2 and label in _OF_A_SPIN_HALF:
            return _OF_A_SPIN_HALF[label]
        try:
            row = Fraction(self.spin) - Fraction(label)
        except (ValueError, ZeroDivisionError):
            row = Fraction(-1)
        if row.denominator != 1 or not 0 <= row < self.count:
            known = f"m from {-Fraction(self.spin)} to {Fraction(self.spin)}"
            known = "g and e, down and up, or -1/2 and 1/2" if self.count == 2 else known
            raise ValueError(f"there is no level {label}; use {known}")
        return int(row)


SPIN_HALF = Levels(0.5)
PAULI = 2 * SPIN_HALF.spin_matrices
SIGMA_MINUS = SPIN_HALF.operators["sigma_minus"]
