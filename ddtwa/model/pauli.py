"""An operator on a spin ½, taken apart into Pauli matrices."""

from typing import NamedTuple

import numpy as np

from ddtwa.model.levels import PAULI

ROUNDING = 1e-12
"""A part of an operator that is this much smaller than the whole is only rounding."""


def pauli_parts(operator: np.ndarray) -> tuple[complex, np.ndarray]:
    """Returns the number c₀ and the vector c in `operator` = c₀ + c·σ."""
    parts = np.array([np.trace(operator), *np.einsum("kab,ba->k", PAULI, operator)]) / 2
    least = ROUNDING * np.abs(parts).max()
    real, imaginary = (np.where(np.abs(each) > least, each, 0.0) for each in (parts.real, parts.imag))
    return complex(real[0], imaginary[0]), real[1:] + 1j * imaginary[1:]


class Ellipse(NamedTuple):
    """The operator c·σ as `major` σ₁ − i `minor` σ₂, up to a phase, in the right-handed frame `axes`.

    σ⁻ has both ½, and σ⁺ has `minor` = −½. A Hermitian operator has `minor` = 0.
    """

    axes: np.ndarray
    """The three unit vectors, as rows. The third never points down."""
    major: float
    minor: float

    @classmethod
    def of(cls, operator: np.ndarray) -> "Ellipse":
        """Returns the ellipse of `operator` without its multiple of 1. That must leave something."""
        _, vector = pauli_parts(operator)
        vector = vector * np.exp(-0.5j * np.angle(vector @ vector))
        first, second = vector.real, -vector.imag
        major, minor = float(np.linalg.norm(first)), float(np.linalg.norm(second))
        if minor < ROUNDING * major:
            second, minor = np.cross(first, np.eye(3)[np.abs(first).argmin()]), 0.0
        elif major - minor < ROUNDING * major:
            minor = major
        first, second = first / major, second / np.linalg.norm(second)
        sign = -1.0 if np.cross(first, second)[2] < 0 else 1.0
        return cls(np.array([first, sign * second, sign * np.cross(first, second)]), major, sign * minor)

    @property
    def is_line(self) -> bool:
        """Whether the operator is Hermitian, up to a phase."""
        return self.minor == 0

    @property
    def is_circle(self) -> bool:
        """Whether the operator raises or lowers along the third axis."""
        return abs(self.minor) == self.major

    @property
    def pole(self) -> np.ndarray:
        """The axis of a line, or else the normal. It never points down."""
        return np.asarray(np.copysign(1.0, self.axes[0, 2]) * self.axes[0] if self.is_line else self.axes[2])

    @property
    def is_upright(self) -> bool:
        """Whether the `pole` is z."""
        return bool(np.abs(self.pole[:2]).max() < ROUNDING)
