"""The levels of one atom, and the operators that have a name."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

_OF_A_SPIN_HALF = {"up": 0, "e": 0, "down": 1, "g": 1}
_UPPER, _LOWER = {"e", "up", "excited", "r", "1"}, {"g", "down", "ground", "0"}


@dataclass(frozen=True)
class Levels:
    """The basis of one atom's matrices: a `spin`, from m = S down to −S as in QuTiP, or else `names`."""

    spin: float = 0.0
    names: tuple[str, ...] = ()

    @property
    def count(self) -> int:
        return len(self.names) or round(2 * self.spin) + 1

    @property
    def labels(self) -> np.ndarray:
        """What a result calls each level: its name, or its m."""
        return np.array(self.names) if self.names else self.spin - np.arange(self.count)

    @cached_property
    def spin_matrices(self) -> np.ndarray:
        """s_x, s_y and s_z, stacked. Named levels have none."""
        if self.names:
            return np.zeros((0, self.count, self.count), complex)
        m = self.labels
        raising = np.diag(np.sqrt(self.spin * (self.spin + 1) - m[1:] * (m[1:] + 1)), 1)
        return np.array([(raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag(m)])

    @cached_property
    def operators(self) -> dict[str, np.ndarray]:
        """The matrices that arithmetic can name. Of two named levels, the first is the lower."""
        if self.names and (self.count > 2 or self._may_be_upside_down):
            return {}
        x, y, z = SPIN_HALF.spin_matrices[:, ::-1, ::-1] if self.names else self.spin_matrices
        named = {"s_x": x, "s_y": y, "s_z": z, "s_plus": x + 1j * y, "s_minus": x - 1j * y}
        if self.count == 2:
            named |= {"sigma_x": 2 * x, "sigma_y": 2 * y, "sigma_z": 2 * z}
            named |= {"sigma_plus": x + 1j * y, "sigma_minus": x - 1j * y}
        return named

    @property
    def _may_be_upside_down(self) -> bool:
        """Whether the names suggest that the first of two levels is the upper, so that σ⁻ is ambiguous."""
        first, second = (name.lower() for name in self.names)
        return first not in _LOWER and (second in _LOWER or (first in _UPPER and second not in _UPPER))

    def index(self, label: str) -> int:
        """Returns the row of a level in a matrix. Raises ValueError if there is no such level."""
        if self.names:
            if label not in self.names:
                raise ValueError(f"there is no level {label}; use {', '.join(self.names)}")
            return self.names.index(label)
        if self.count == 2 and label in _OF_A_SPIN_HALF:
            return _OF_A_SPIN_HALF[label]
        try:
            row = Fraction(self.spin) - Fraction(label if "e" not in label.lower() else "")
        except (ValueError, ZeroDivisionError):
            row = Fraction(-1)
        if row.denominator != 1 or not 0 <= row < self.count:
            known = f"m from {-Fraction(self.spin)} to {Fraction(self.spin)}"
            known = "g and e, down and up, or -1/2 and 1/2" if self.count == 2 else known
            raise ValueError(f"there is no level {label}; use {known}")
        return int(row)

    def coherent(self, directions: np.ndarray) -> np.ndarray:
        """Returns the state of a spin that points along each of the unit vectors `directions`."""
        x, y, z = directions.T[:, :, None]
        lowered, steps = np.arange(self.count), self.count - 1
        binomials = np.cumprod(np.concatenate([[1.0], (steps - lowered[:-1]) / lowered[1:]]))
        moduli = np.sqrt(binomials * ((1 + z) / 2) ** (steps - lowered) * ((1 - z) / 2) ** lowered)
        return np.asarray(moduli * np.exp(1j * lowered * np.arctan2(y, x)).round(15))


SPIN_HALF = Levels(0.5)
PAULI = 2 * SPIN_HALF.spin_matrices
SIGMA_MINUS = SPIN_HALF.operators["sigma_minus"]
