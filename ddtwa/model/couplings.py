"""The couplings J_ij of the paper's Eq. 1, in forms that need no N×N matrix where there is structure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddtwa.model.power_law import LatticeCoupling
from ddtwa.model.schedule import Schedule
from ddtwa.model.terms import PerSpin, Term, per_spin

_ROWS_AT_ONCE = 32


@dataclass(frozen=True)
class AllToAll:
    """J_ij = value for every i ≠ j."""

    spins: int
    value: float

    def dense(self) -> np.ndarray:
        return self.value * (1 - np.eye(self.spins))

    @property
    def mean(self) -> float:
        """The paper's J̄ = Σ_ij J_ij / N."""
        return self.value * (self.spins - 1)

    @property
    def row_sums(self) -> PerSpin:
        """The sum Σ_j J_ij for each site, or one for all."""
        return per_spin(self.mean)

    @property
    def row_bound(self) -> float:
        """The largest Σ_j |J_ij| of any site."""
        return abs(self.mean)

    @property
    def row_bounds(self) -> np.ndarray:
        """A bound on Σ_j |J_ij| for each site, or one for all."""
        return np.array([self.row_bound])


@dataclass(frozen=True, eq=False)
class DenseMatrix:
    """Any symmetric J_ij. Its diagonal is zero unless the sites are classes."""

    matrix: np.ndarray

    def dense(self) -> np.ndarray:
        return self.matrix

    @cached_property
    def mean(self) -> float:
        return float(self.matrix.sum() / len(self.matrix))

    @property
    def row_bound(self) -> float:
        return float(self.row_bounds.max())

    @property
    def row_sums(self) -> PerSpin:
        return per_spin(self.matrix.sum(axis=1))

    @cached_property
    def row_bounds(self) -> np.ndarray:
        # Strips spare a copy of the whole matrix.
        starts = range(0, len(self.matrix), _ROWS_AT_ONCE)
        return np.concatenate([np.abs(self.matrix[k : k + _ROWS_AT_ONCE]).sum(axis=1) for k in starts])


Strengths = AllToAll | DenseMatrix | LatticeCoupling
"""A matrix J_ij in any of its forms. All have the methods of AllToAll, which explains them."""


@dataclass(frozen=True, eq=False)
class Coupling(Term):
    """½ Σ_{i≠j} f(t) J_ij σᵏ_i σˡ_j for `axes` = (k, l), k ≤ l, plus the (l, k) term when they differ.

    f is `schedule`, or 1 without one.
    """

    axes: tuple[int, int]
    strengths: Strengths
    schedule: Schedule | None = None

    name = "couplings"

    @property
    def peak(self) -> float:
        """The largest |f(t)|."""
        return self.schedule.peak if self.schedule else 1.0
