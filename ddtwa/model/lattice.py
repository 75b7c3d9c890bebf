"""Lattices. Each is a grid with one step along each axis, on which some places may be empty."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

LatticeKind = Literal["square", "triangular", "honeycomb", "kagome"]
SITES_IN_A_CELL = {"square": 1, "triangular": 1, "honeycomb": 2, "kagome": 3}
_TRIANGLE = np.array([[1, 0], [0.5, math.sqrt(3) / 2]])
_KAGOME_CELL = np.array([[0, 0], [1, 0], [0, 1]])
"""The offsets in the grid of the three sites of a kagome cell."""

Vectors = Sequence[np.ndarray]
"""Many vectors, as one array for each component. The arrays broadcast against each other."""


@dataclass(frozen=True)
class Lattice:
    """A lattice of `shape` unit cells. Sites are numbered by cell in C order, and then within the cell."""

    shape: tuple[int, ...]
    periodic: bool = False
    kind: LatticeKind = "square"
    spacing: float | tuple[float, ...] = 1.0
    """The distance between nearest neighbours. A square lattice may have one for each axis."""
    holes: tuple[int, ...] = ()
    """The numbers of the sites that hold no spin."""

    @property
    def sites_and_holes(self) -> int:
        return math.prod(self.shape) * SITES_IN_A_CELL[self.kind]

    @property
    def sites(self) -> int:
        return self.sites_and_holes - len(self.holes)

    @property
    def grid(self) -> tuple[int, ...]:
        """The shape of the regular grid that holds the lattice, on which couplings are convolutions.

        A honeycomb is two layers of a triangular grid, and a kagome three quarters of a finer one.
        """
        if self.kind == "honeycomb":
            return (*self.shape, 2)
        return tuple(2 * n for n in self.shape) if self.kind == "kagome" else self.shape

    @property
    def wraps(self) -> tuple[bool, ...]:
        """Whether each axis of the grid is periodic."""
        return tuple(self.periodic and axis < len(self.shape) for axis in range(len(self.grid)))

    @property
    def spacings(self) -> tuple[float, ...]:
        """The spacing along each axis of the grid."""
        return self.spacing if isinstance(self.spacing, tuple) else (self.spacing,) * len(self.grid)

    @property
    def nearest_distance(self) -> float:
        """The distance between the nearest sites. An axis of one site has no neighbours along it."""
        along = [spacing for spacing, length in zip(self.spacings, self.grid, strict=True) if length > 1]
        return min(along or self.spacings)

    @cached_property
    def steps(self) -> np.ndarray:
        """The vector of one step along each axis of the grid, in spacings, as (axis, Cartesian part)."""
        if self.kind == "honeycomb":
            return np.asarray(math.sqrt(3) * np.vstack([_TRIANGLE, _TRIANGLE.sum(axis=0) / 3]))
        return np.eye(len(self.shape)) if self.kind == "square" else _TRIANGLE

    @cached_property
    def site_numbers(self) -> np.ndarray:
        """The number of each occupied site, counted with the holes."""
        return np.delete(np.arange(self.sites_and_holes), self.holes)

    @cached_property
    def places(self) -> np.ndarray:
        """The flat index in the grid of each occupied site."""
        if self.kind != "kagome":
            return self.site_numbers
        i, j, within = np.unravel_index(self.site_numbers, (*self.shape, 3))
        down, across = _KAGOME_CELL[within].T
        return np.asarray((2 * i + down) * self.grid[1] + 2 * j + across)

    def indices(self) -> np.ndarray:
        """Returns the indices in the grid of each occupied site, shaped (site, axis)."""
        return np.transpose(np.unravel_index(self.places, self.grid))

    def on_grid(self, values: np.ndarray) -> np.ndarray:
        """Spreads `values` from the shape (…, site) to (…, *grid), with zeros at the empty places."""
        spread = np.zeros((*values.shape[:-1], math.prod(self.grid)), values.dtype)
        spread[..., self.places] = values
        return spread.reshape(*values.shape[:-1], *self.grid)

    def sublattice_signs(self) -> np.ndarray | None:
        """Returns +1 on the sublattice of site 0 and −1 on the other, or None if it is not bipartite."""
        if self.kind == "honeycomb":
            return 1.0 - 2 * (self.site_numbers % 2)
        if self.kind != "square" or (self.periodic and any(n % 2 and n > 1 for n in self.shape)):
            return None
        return np.asarray(1.0 - 2 * (self.indices().sum(axis=1) % 2))

    def images(self, offsets: Vectors) -> Iterator[Vectors]:
        """Yields the Cartesian vectors that `offsets` in the grid stand for.

        An open lattice has one for each offset. A periodic one has several images, the nearest among them.
        """
        if not self.periodic:
            yield self._cartesian(offsets)
        elif self.kind == "square":
            for upper in itertools.product((0, 1), repeat=len(self.shape)):
                yield self._cartesian(list(map(_wrapped, offsets, self.shape, upper)))
        else:
            short, long = np.argsort(self.shape)
            period = self.spacings[short] * self.grid[short] * self.steps[short]
            for shift in (-1, 0, 1):
                moved = list(offsets)
                moved[long] = _wrapped(offsets[long], self.grid[long], 0) + shift * self.grid[long]
                x, y = self._cartesian(moved)
                behind = np.floor((x * period[0] + y * period[1]) / (period @ period))
                yield from ((x - n * period[0], y - n * period[1]) for n in (behind, behind + 1))

    def _cartesian(self, offsets: Vectors) -> Vectors:
        return [
            np.asarray(
                sum(
                    spacing * step * offset
                    for spacing, step, offset in zip(self.spacings, along, offsets, strict=True)
                    if step
                )
            )
            for along in self.steps.T
        ]


def _wrapped(offset: np.ndarray, length: int, upper: int) -> np.ndarray:
    """Returns `offset` wrapped into −length/2 … length/2. A tie goes to the upper end if `upper` is 1."""
    lowest = (length - upper) // 2
    return (offset + lowest) % length - lowest
