"""Couplings that depend only on the vector between two sites, and their sums over a lattice."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ddtwa.model.lattice import Lattice, Vectors
from ddtwa.model.terms import PerSpin, per_spin

_SLACK = 1e-12
"""The relative tolerance of a cut, so that rounding cannot drop a neighbour that lies exactly on it."""


@dataclass(frozen=True)
class PowerLaw:
    """J = strength (1 − 3cos²θ) / r^exponent, where θ is the angle to the unit vector `dipole_axis`.

    Without a `dipole_axis` there is no angular factor. J is zero past `max_distance`, and where 1 /
    r^exponent < cutoff.
    """

    strength: float
    exponent: float
    cutoff: float = 0.0
    max_distance: float = math.inf
    dipole_axis: tuple[float, ...] | None = None

    def at(self, vectors: Vectors) -> np.ndarray:
        """Returns J between sites that are these `vectors` apart. It is zero for the zero vector."""
        squared = _squared(vectors)
        kept = squared > 0
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            decay = _inverse_power(squared, self.exponent)
            if self.cutoff:
                kept &= decay >= self.cutoff * (1 - _SLACK)
            if self.max_distance < math.inf:
                kept &= squared <= self.max_distance**2 * (1 + _SLACK)
            if self.dipole_axis:
                along = sum(k * part for k, part in zip(self.dipole_axis, vectors, strict=False) if k)
                decay = decay * (1 - 3 * along**2 / squared)
            return np.where(kept, self.strength * decay, 0.0)

    @property
    def radius(self) -> float:
        """The largest distance at which J can be non-zero."""
        if self.cutoff <= 0 or self.exponent <= 0:
            return self.max_distance
        return min(self.max_distance, math.exp(min(-math.log(self.cutoff) / self.exponent, 600.0)))


@dataclass(frozen=True)
class LatticeCoupling:
    """The sum of `laws` between the sites of a lattice.

    A bond goes to the nearest periodic image, and takes the mean over several that are equally near.
    """

    lattice: Lattice
    laws: tuple[PowerLaw, ...]

    @cached_property
    def has_mirrors(self) -> bool:
        """Whether J stays the same when an offset is reversed along any one axis."""
        axes = [law.dipole_axis for law in self.laws if law.dipole_axis]
        is_aligned = all(np.count_nonzero(axis[: len(self.lattice.shape)]) < 2 for axis in axes)
        return self.lattice.kind == "square" and is_aligned

    def at(self, offsets: Vectors) -> np.ndarray:
        """Returns J between sites that are these `offsets` apart in the lattice's grid."""
        images = self.lattice.images(offsets)
        if self.has_mirrors or not self.lattice.periodic:
            return self._of(next(images))
        pairs = [(_squared(vectors), self._of(vectors)) for vectors in images]
        squared, values = (np.array(np.broadcast_arrays(*column)) for column in zip(*pairs, strict=True))
        return np.asarray(values.mean(axis=0, where=squared <= squared.min(axis=0) * (1 + 1e-9)))

    def _of(self, vectors: Vectors) -> np.ndarray:
        return np.asarray(sum(law.at(vectors) for law in self.laws))

    @cached_property
    def reach(self) -> tuple[int, ...]:
        """The largest offset along each axis of the grid at which J can be non-zero."""
        lattice, radius = self.lattice, max(law.radius for law in self.laws)
        offsets = [radius / spacing * (1 + 1e-9) for spacing in lattice.spacings]
        if lattice.kind != "square":
            # The lines of a slanted grid are closer than its spacing.
            offsets = [1.16 * offset + 1 for offset in offsets]
        ends = zip(lattice.grid, lattice.wraps, offsets, strict=True)
        return tuple(int(min(n // 2 if wraps else n - 1, offset)) for n, wraps, offset in ends)

    @cached_property
    def octant(self) -> np.ndarray:
        """J for the offsets 0 … reach along each axis. With `has_mirrors`, that gives all other offsets."""
        return self.at(np.ix_(*(np.arange(r + 1) for r in self.reach)))

    @property
    def box(self) -> tuple[int, ...]:
        """The smallest periodic box in which an open lattice does not feel its images."""
        sides = zip(self.lattice.grid, self.lattice.wraps, self.reach, strict=True)
        return tuple(length if wraps else length + reach for length, wraps, reach in sides)

    def kernel(self, box: tuple[int, ...]) -> np.ndarray:
        """Returns J for each offset in a periodic `box`. An open axis may be longer than in `self.box`."""
        offsets = [(np.arange(n) + n // 2) % n - n // 2 for n in box]
        if not self.has_mirrors:
            return self.at(np.ix_(*offsets))
        # Offsets beyond the reach read the zeros that the padding appends.
        mirrored = (np.minimum(np.abs(d), r + 1) for d, r in zip(offsets, self.reach, strict=True))
        return np.asarray(np.pad(self.octant, (0, 1))[np.ix_(*mirrored)])

    def dense(self) -> np.ndarray:
        return np.asarray(self.kernel(self.box)[tuple(k[:, None] - k for k in self.lattice.indices().T)])

    def summed(self, kernel: np.ndarray, weights: np.ndarray | None = None) -> PerSpin:
        """Returns Σ_j kernel(i − j) weights_j over the occupied sites j, for each site i."""
        lattice, box, axes = self.lattice, self.box, range(len(self.box))
        is_uniform = lattice.periodic and not lattice.holes and lattice.kind in ("square", "triangular")
        if is_uniform and weights is None:
            return per_spin(kernel.sum())
        sources = lattice.on_grid(np.ones(lattice.sites) if weights is None else weights)
        waves = np.fft.rfftn(sources, box, axes) * np.fft.rfftn(kernel)
        return per_spin(np.fft.irfftn(waves, box, axes)[tuple(lattice.indices().T)])

    @cached_property
    def row_sums(self) -> PerSpin:
        """The sum Σ_j J_ij for each site, or one for all."""
        return self.summed(self.kernel(self.box))

    @property
    def is_plain(self) -> bool:
        """Whether its sums follow from the octant alone, which spares a large lattice a convolution."""
        return self.has_mirrors and not self.lattice.holes

    @cached_property
    def mean(self) -> float:
        if not self.is_plain:
            return float(self.row_sums.mean())
        total = self.octant
        for length, reach in zip(self.lattice.shape, self.reach, strict=True):
            offset = np.arange(reach + 1)
            if self.lattice.periodic:
                partners = np.where((offset == 0) | (2 * offset == length), 1.0, 2.0)
            else:
                partners = np.where(offset == 0, 1.0, 2.0 * (length - offset) / length)
            total = np.tensordot(partners, total, axes=1)
        return float(total)

    def central_sum(self, octant: np.ndarray) -> float:
        """Returns the sum of `octant` over the partners of the central site. It needs `is_plain`."""
        for length, reach in zip(self.lattice.shape, self.reach, strict=True):
            distance = np.abs(np.arange(length) - length // 2)
            octant = np.tensordot(np.bincount(distance, minlength=reach + 1)[: reach + 1], octant, axes=1)
        return float(octant)

    @cached_property
    def row_bound(self) -> float:
        """The largest Σ_j |J_ij| of any site. It is that of the central one when J falls with distance."""
        if self.is_plain:
            return self.central_sum(np.abs(self.octant))
        return float(self.summed(np.abs(self.kernel(self.box))).max())

    @property
    def row_bounds(self) -> np.ndarray:
        return np.array([self.row_bound])


def _inverse_power(squared: np.ndarray, exponent: float) -> np.ndarray:
    """Returns 1 / r^exponent from r². The exponents of dipoles and of van der Waals forces need no power."""
    if exponent in (3, 6):
        inverse = 1 / squared
        return np.asarray(inverse * (np.sqrt(inverse) if exponent == 3 else inverse * inverse))
    return np.asarray(squared ** (-exponent / 2))


def _squared(vectors: Vectors) -> np.ndarray:
    return np.asarray(reduce(np.add, map(np.square, vectors)), float)
