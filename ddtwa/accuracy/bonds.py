"""The bonds between chosen sites of a model, found without a matrix of all its pairs."""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from ddtwa.accuracy.mediation import collective_rate, mode_noise
from ddtwa.model import AllToAll, DenseMatrix, Lattice, LatticeCoupling, Model

Local = DenseMatrix | LatticeCoupling

_NEAR = 125
"""About this many sites of a lattice around a spin make up its noise."""
_MOST_SUMMED = 200_000
"""On a larger lattice without holes, every spin is taken to have the total coupling of the central one."""


class Bonds:
    """The terms that tie some spins more than others: local couplings, and a matrix of decay rates."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._weights: dict[Local, float] = defaultdict(float)
        for coupling in model.couplings:
            if not isinstance(coupling.strengths, AllToAll):
                self._weights[coupling.strengths] += coupling.peak**2
        if model.decay_matrix:
            self._weights[model.decay_matrix.rates.between] += 1 / 8
        self.exist = bool(self._weights)

    def strength(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Returns the root of the summed squares of all bonds between two arrays of sites."""
        squares = np.zeros(np.broadcast_shapes(first.shape, second.shape))
        for strengths, weight in self._weights.items():
            squares += weight * between(strengths, first, second) ** 2
        return np.sqrt(squares)

    def around(self, sites: np.ndarray, count: int = _NEAR) -> np.ndarray:
        """Returns the possible partners of each site, shaped (site, partner). A site itself pads its row.

        On a lattice those are the nearest `count` or so, and otherwise all.
        """
        lattice = self.model.lattice
        if not self.exist:
            return sites[:, None]
        if not lattice or self.model.sites <= 2 * count or self.matrices:
            return np.broadcast_to(np.arange(self.model.sites), (len(sites), self.model.sites))
        places = np.zeros((len(sites), 1), int)
        centres = np.unravel_index(lattice.places[sites], lattice.grid)
        axes = zip(centres, _window(lattice, count), lattice.grid, lattice.wraps, strict=True)
        for centre, side, length, wraps in axes:
            start = centre - side // 2 if wraps else np.clip(centre - side // 2, 0, length - side)
            along = (start[:, None] + np.arange(side)) % length
            places = (places[:, :, None] * length + along[:, None]).reshape(len(sites), -1)
        found = self._site_at[places]
        return np.where(found < 0, sites[:, None], found)

    @property
    def matrices(self) -> list[DenseMatrix]:
        return [strengths for strengths in self._weights if isinstance(strengths, DenseMatrix)]

    @cached_property
    def _site_at(self) -> np.ndarray:
        assert self.model.lattice is not None
        sites = np.full(math.prod(self.model.lattice.grid), -1, np.int32)
        sites[self.model.lattice.places] = np.arange(self.model.sites)
        return sites

    def noise(self, sites: np.ndarray) -> float:
        """Returns the variance of the field on these sites that comes from the quantum noise of all others.

        The method's error grows with it. In a collective model it falls as 1/N.
        """
        model = self.model
        total = collective_rate(model) ** 2 * model.spins / 2 + mode_noise(model, sites)
        total += 4 * common_bond(model) ** 2 * (model.spins - 1)
        local = self.strength(sites[:, None], self.around(sites, 4 * _NEAR)) ** 2
        return total + 4 * float(local.sum(axis=1).mean())


def common_bond(model: Model) -> float:
    """Returns the root of the summed squares of the couplings that all pairs share."""
    shared = (
        each.peak * each.strengths.value for each in model.couplings if isinstance(each.strengths, AllToAll)
    )
    return math.hypot(*shared)


def between(strengths: Local, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Returns J_ij for two arrays of sites, which broadcast."""
    if isinstance(strengths, DenseMatrix):
        return np.asarray(strengths.matrix[first, second])
    lattice = strengths.lattice
    ends = (np.unravel_index(lattice.places[sites], lattice.grid) for sites in (first, second))
    return strengths.at([one - other for one, other in zip(*ends, strict=True)])


def totals(strengths: Local, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns Σ_j J_ij and Σ_j |J_ij| of these sites. On a large lattice the second is an upper bound."""
    if isinstance(strengths, DenseMatrix) or strengths.lattice.sites <= 8 * _NEAR:
        count = len(strengths.matrix) if isinstance(strengths, DenseMatrix) else strengths.lattice.sites
        rows = between(strengths, sites[:, None], np.arange(count))
        return rows.sum(axis=1), np.abs(rows).sum(axis=1)
    if strengths.is_plain and strengths.lattice.sites > _MOST_SUMMED:
        sums = np.full(len(sites), strengths.central_sum(strengths.octant))
    else:
        sums = np.broadcast_to(strengths.row_sums, strengths.lattice.sites)[sites]
    return sums, np.full(len(sites), strengths.row_bound)


def _window(lattice: Lattice, count: int) -> list[int]:
    """Returns the sides of a box in the grid with about `count` spins. It is longer where they lie closer."""
    shape, sides = lattice.grid, {}
    room = count * math.prod(shape) / lattice.sites
    apart = np.clip(np.divide(lattice.spacings, lattice.nearest_distance), 1, 8)
    for done, axis in enumerate(order := np.argsort(apart * shape)):
        width = (room * apart[order[done:]].prod()) ** (1 / (len(shape) - done))
        sides[axis] = min(shape[axis], max(math.ceil(width / apart[axis]) | 1, 3))
        room /= sides[axis]
    return [sides[axis] for axis in range(len(shape))]
