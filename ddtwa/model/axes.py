"""Axes: the Hermitian operators that the fields and couplings of atoms with `levels` refer to by number.

Each axis has no trace, and eigenvalues that span 2. For a spin ½ the axes are the Pauli matrices.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ddtwa.model.pauli import ROUNDING


class Along(NamedTuple):
    """A Hermitian operator as `size` times an axis, plus `constant`. A multiple of 1 has the size 0."""

    axis: int
    size: float
    constant: float


class Axes:
    """Collects axes, each only once."""

    def __init__(self, known: Iterable[np.ndarray] = ()) -> None:
        self.operators = list(known)

    def add(self, hermitian: np.ndarray) -> Along:
        """Returns an operator in terms of an axis, which is added if it is new."""
        constant = float(np.trace(hermitian).real) / len(hermitian)
        rest, size = hermitian - constant * np.eye(len(hermitian)), spread(hermitian) / 2
        if size <= ROUNDING * abs(constant):
            return Along(0, 0.0, constant)
        unit = cleaned(rest / size)
        if self.operators:
            known = np.array(self.operators)
            for sign in (1, -1):
                if (is_same := np.abs(known - sign * unit).max(axis=(1, 2)) < 100 * ROUNDING).any():
                    return Along(int(is_same.argmax()), sign * size, constant)
        self.operators.append(unit)
        return Along(len(self.operators) - 1, size, constant)


def spread(hermitian: np.ndarray) -> float:
    """Returns the largest eigenvalue less the smallest."""
    return float(np.ptp(np.linalg.eigvalsh(hermitian)))


def cleaned(matrix: np.ndarray) -> np.ndarray:
    """Returns a complex matrix with zeros for the real and imaginary parts that are only rounding."""
    least = ROUNDING * np.abs(matrix).max(initial=0.0)
    real, imaginary = (np.where(np.abs(part) > least, part, 0.0) for part in (matrix.real, matrix.imag))
    return np.asarray(real + 1j * imaginary)


def hermitian_parts(operator: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns X and Y in `operator` = X − iY."""
    whole = cleaned(np.array([operator + operator.conj().T, 1j * (operator - operator.conj().T)]) / 2)
    return whole[0], whole[1]


def as_hermitian(operator: np.ndarray) -> np.ndarray | None:
    """Returns `operator` without the phase that keeps it from being Hermitian, or None if none does."""
    along, across = hermitian_parts(operator * np.exp(-0.5j * np.angle(np.trace(operator @ operator))))
    return None if across.any() else along
