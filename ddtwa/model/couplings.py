"""The couplings J_ij of the paper's Eq. 1, in forms that need no N×N matrix where there is structure."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddtwa.model.schedule import Schedule
from ddtwa.model.terms import Term


@dataclass(frozen=True)
class Lattice:
    """A chain, square or cubic lattice of unit spacing. Sites are numbered in C order."""

    shape: tuple[int, ...]
    periodic: bool = False

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def positions(self) -> np.ndarray:
        """Integer coordinates, shaped (site, axis)."""
        return np.indices(self.shape).reshape(len(self.shape), -1).T

    def distance_along(self, axis: int, offset: np.ndarray) -> np.ndarray:
        """|offset|, or the distance to the nearest image on a periodic lattice."""
        distance = np.abs(offset)
        return np.minimum(distance, self.shape[axis] - distance) if self.periodic else distance


@dataclass(frozen=True)
class AllToAll:
    """J_ij = value for every i ≠ j."""

    size: int
    value: float

    def dense(self) -> np.ndarray:
        return self.value * (1 - np.eye(self.size))

    @property
    def mean(self) -> float:
        """The paper's J̄ = Σ_ij J_ij / N."""
        return self.value * (self.size - 1)

    @property
    def row_bound(self) -> float:
        """max_i Σ_j |J_ij|."""
        return abs(self.mean)

    @property
    def row_bounds(self) -> np.ndarray:
        """A bound on Σ_j |J_ij| for each spin, or one for all."""
        return np.array([self.row_bound])


@dataclass(frozen=True, eq=False)
class DenseMatrix:
    """Any symmetric J_ij with a zero diagonal."""

    matrix: np.ndarray

    def dense(self) -> np.ndarray:
        return self.matrix

    @cached_property
    def mean(self) -> float:
        return float(self.matrix.sum() / len(self.matrix))

    @property
    def row_bound(self) -> float:
        return float(self.row_bounds.max())

    @cached_property
    def row_bounds(self) -> np.ndarray:
        return np.asarray(np.abs(self.matrix).sum(axis=1))


@dataclass(frozen=True)
class LatticePowerLaw:
    """J_ij = strength / r^exponent on a lattice, and zero where 1 / r^exponent < cutoff."""

    lattice: Lattice
    strength: float
    exponent: float
    cutoff: float = 0.0

    def at(self, offsets: list[np.ndarray]) -> np.ndarray:
        """J for site offsets, given as one broadcastable integer array for each lattice axis."""
        squared = np.asarray(sum(self.lattice.distance_along(k, d) ** 2 for k, d in enumerate(offsets)))
        decay = np.maximum(squared, 1).astype(float) ** (-self.exponent / 2)
        # The slack keeps a neighbour that lies exactly on the cut, however the power rounds.
        return np.where((squared > 0) & (decay >= self.cutoff * (1 - 1e-12)), self.strength * decay, 0.0)

    def dense(self) -> np.ndarray:
        return self.at([along[:, None] - along for along in self.lattice.positions().T])

    @cached_property
    def reach(self) -> tuple[int, ...]:
        """The largest distance along each axis at which J can be non-zero."""
        longest = [n // 2 if self.lattice.periodic else n - 1 for n in self.lattice.shape]
        if self.cutoff <= 0 or self.exponent <= 0:
            return tuple(longest)
        radius = math.exp(min(-math.log(self.cutoff) / self.exponent, 40.0)) * (1 + 1e-9)
        return tuple(min(n, int(radius)) for n in longest)

    @cached_property
    def octant(self) -> np.ndarray:
        """J for the offsets 0 … reach along each axis. The rest follows by reflection."""
        return self.at(list(np.ix_(*(np.arange(r + 1) for r in self.reach))))

    @cached_property
    def mean(self) -> float:
        total = self.octant
        for length, reach in zip(self.lattice.shape, self.reach, strict=True):
            offset = np.arange(reach + 1)
            if self.lattice.periodic:
                partners = np.where((offset == 0) | (2 * offset == length), 1.0, 2.0)
            else:
                partners = np.where(offset == 0, 1.0, 2.0 * (length - offset) / length)
            total = np.tensordot(partners, total, axes=1)
        return float(total)

    @cached_property
    def row_bound(self) -> float:
        """Σ_j |J_ij| of the central site, which no site exceeds when J falls with distance."""
        total = np.abs(self.octant)
        for length, reach in zip(self.lattice.shape, self.reach, strict=True):
            distance = np.abs(np.arange(length) - length // 2)
            total = np.tensordot(np.bincount(distance, minlength=reach + 1)[: reach + 1], total, axes=1)
        return float(total)

    @property
    def row_bounds(self) -> np.ndarray:
        return np.array([self.row_bound])


Strengths = AllToAll | DenseMatrix | LatticePowerLaw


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
        """Of f."""
        return self.schedule.peak if self.schedule else 1.0
