"""Spins that radiate into common modes: a matrix of decay rates, and its value for atoms in free space."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ddtwa.model.channels import Channel
from ddtwa.model.couplings import DenseMatrix
from ddtwa.model.schedule import Schedule
from ddtwa.model.terms import PerSpin, per_spin
from ddtwa.process import one_blas_thread

_SERIES_BELOW = 0.03
"""The phase kr between two atoms below which the near field is a series, because its terms cancel."""


@dataclass(frozen=True, eq=False)
class Rates:
    """A symmetric matrix of decay rates Γ_mn, with its diagonal.

    The points of a sweep share one instance, so that its decompositions are computed only once.
    """

    matrix: np.ndarray

    @cached_property
    def least(self) -> float:
        """The smallest eigenvalue. It is found on one thread, so that it rounds alike in every job."""
        with one_blas_thread():
            return float(np.linalg.eigvalsh(self.matrix)[0])

    @cached_property
    def individual(self) -> PerSpin:
        """The part of the diagonal that is each spin's own decay. The rest stays positive semidefinite.

        The least eigenvalue can always be taken. So can 1 / Σ_m |Γ⁻¹_nm|, by diagonal dominance. That is
        larger where spins differ, as when one close pair has a dark mode and other atoms lie far apart.
        """
        sites, scale = len(self.matrix), np.abs(self.matrix).max()
        if not scale:
            return per_spin()
        lift = 1e-12 * sites * scale - min(self.least, 0.0)
        with one_blas_thread():
            by_spin = 1 / np.abs(np.linalg.inv(self.matrix + lift * np.eye(sites))).sum(axis=1) - lift
        chosen = by_spin if by_spin.mean() > self.least else np.array([self.least])
        # What rounding leaves of a zero would only cost time.
        return per_spin(np.where(chosen > 1e-9 * scale, chosen, 0.0))

    @cached_property
    def shared(self) -> DenseMatrix:
        """Γ without the `individual` part of its diagonal."""
        return DenseMatrix(self.matrix - self.individual * np.eye(len(self.matrix)))

    @cached_property
    def root(self) -> DenseMatrix:
        """The square root of `shared`."""
        return _root(self.shared.matrix)

    @cached_property
    def whole_root(self) -> DenseMatrix:
        """The square root of Γ itself."""
        return _root(self.matrix)

    @cached_property
    def between(self) -> DenseMatrix:
        """Γ with zeros on its diagonal."""
        return DenseMatrix(self.matrix - np.diag(self.matrix.diagonal()))


def _root(matrix: np.ndarray) -> DenseMatrix:
    """Returns the symmetric square root. Unlike the eigenvectors, it is the same on every machine."""
    with one_blas_thread():
        rates, modes = np.linalg.eigh(matrix)
        # Rounding leaves the dark modes a rate of either sign, whose root would be far above rounding.
        return DenseMatrix((modes * np.sqrt(np.where(rates > 1e-12 * rates[-1], rates, 0.0))) @ modes.T)


@dataclass(frozen=True, eq=False)
class DecayMatrix(Channel):
    """f(t) Σ_mn Γ_mn (σ⁻_n ρ σ⁺_m − ½{σ⁺_m σ⁻_n, ρ}). Its `rate` is the diagonal.

    f is `schedule`, which peaks at 1, or is 1 without one.
    """

    rates: Rates
    schedule: Schedule | None = None

    name, coherence_loss, is_collective = "radiation or a matrix of collective_decay", 0.5, True

    @classmethod
    def of(cls, rates: Rates, schedule: Schedule | None = None) -> Self:
        return cls(per_spin(rates.matrix.diagonal()), rates, schedule)

    @property
    def least_rate(self) -> PerSpin:
        return self.rate * self.schedule.least if self.schedule else self.rate

    def cut(self, kept: np.ndarray, spins: int) -> Self:
        return replace(super().cut(kept, spins), rates=Rates(self.rates.matrix[np.ix_(kept, kept)]))


def free_space(phases: np.ndarray, dipole: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns Γ_mn and the exchange J_mn of atoms in free space, in units of the rate of one atom.

    `phases` are the positions times 2π/λ, and `dipole` is a unit vector.
    """
    rates, exchange = np.empty((2, len(phases), len(phases)))
    for atom, position in enumerate(phases):
        apart = phases - position
        x = np.linalg.norm(apart, axis=1)
        x[atom] = 1.0
        along = np.abs(apart @ dipole) ** 2 / x**2
        sine, cosine = np.sin(x) / x, np.cos(x) / x
        near = np.where(x < _SERIES_BELOW, x**2 / 30 - x**4 / 840 - 1 / 3, (cosine - sine / x) / x)
        rates[atom] = 1.5 * ((1 - along) * sine + (1 - 3 * along) * near)
        exchange[atom] = -0.75 * ((1 - along) * cosine - (1 - 3 * along) * (sine + cosine / x) / x)
    np.fill_diagonal(rates, 1.0)
    np.fill_diagonal(exchange, 0.0)
    return rates, exchange


@dataclass(frozen=True, eq=False)
class Emitters:
    """Atoms that radiate into free space."""

    phases: np.ndarray
    """The positions of the atoms times 2π/λ, shaped (site, 3)."""
    dipole: np.ndarray
    rate: float
    """The highest that it gets. Its schedule is that of the model's DecayMatrix."""
