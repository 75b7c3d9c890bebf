"""Divides the spins into clusters, whose inside is then treated exactly."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddtwa.errors import InputError
from ddtwa.model import AllToAll, Coupling, Lattice, LatticeCoupling, Model

NOBODY = -1
_MOST_TO_SEARCH = 4096
"""A lattice with holes and more spins than this is cut into blocks, because a search needs all N² bonds."""


@dataclass(frozen=True, eq=False)
class Clusters:
    """A division of all spins into clusters."""

    members: np.ndarray
    """The spins of each cluster as (cluster, place), filled up with NOBODY. The largest come first."""

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.asarray((self.members != NOBODY).sum(axis=1))

    @property
    def largest(self) -> int:
        return self.members.shape[1]

    @property
    def strings(self) -> int:
        """How many Pauli strings one trajectory has."""
        return int((4**self.sizes).sum())

    @cached_property
    def pairs(self) -> np.ndarray:
        """The pairs of spins inside the clusters, shaped (pair of places, cluster, 2).

        The second spin is NOBODY where a cluster is too small to have that pair.
        """
        places = np.array(list(itertools.combinations(range(self.largest), 2)), int).reshape(-1, 2)
        return np.asarray(self.members[:, places].swapaxes(0, 1))

    @property
    def has_pair(self) -> np.ndarray:
        """Which of `pairs` hold two spins."""
        return np.asarray(self.pairs[..., 1] != NOBODY)


def form_clusters(model: Model, size: int, listed: Sequence[Sequence[int]]) -> Clusters:
    """Returns one cluster for each list in `listed`, and clusters of up to `size` for the other spins."""
    labels = _labels_of(listed, model)
    free = np.flatnonzero(labels == NOBODY)
    labels[free] = len(listed) + _automatic_labels(model, free, size)
    _, labels, counts = np.unique(labels, return_inverse=True, return_counts=True)
    order, members = np.argsort(labels, kind="stable"), np.full((len(counts), counts.max()), NOBODY)
    members[labels[order], np.arange(model.sites) - np.repeat(counts.cumsum() - counts, counts)] = order
    return Clusters(members[np.argsort(-counts, kind="stable")])


def _labels_of(listed: Sequence[Sequence[int]], model: Model) -> np.ndarray:
    """Returns the number of the listed cluster that holds each spin, or NOBODY."""
    lattice = model.lattice
    labels = np.full(lattice.sites_and_holes if lattice else model.sites, NOBODY)
    for label, sites in enumerate(listed):
        if max(sites) >= len(labels):
            raise InputError(f"clusters: there is no site {max(sites)}; use 0 to {len(labels) - 1}")
        labels[list(sites)] = label
    return labels[lattice.site_numbers] if lattice else labels


def _automatic_labels(model: Model, free: np.ndarray, size: int) -> np.ndarray:
    """Returns a cluster's number for each of the `free` spins, keeping strong bonds inside."""
    local = [coupling for coupling in model.couplings if not isinstance(coupling.strengths, AllToAll)]
    if size == 1 or size >= len(free) or not local:
        return np.arange(len(free)) // size
    lattices = [each.strengths.lattice for each in local if isinstance(each.strengths, LatticeCoupling)]
    if len(lattices) == len(local) and (not lattices[0].holes or model.sites > _MOST_TO_SEARCH):
        block = _best_block(lattices[0], local, size)
        return np.ravel_multi_index(tuple((lattices[0].indices()[free] // block).T), lattices[0].grid)
    bonds = sum(each.peak * np.abs(each.strengths.dense()) for each in local)
    return _by_strongest_bonds(np.triu(np.asarray(bonds)[np.ix_(free, free)]), size)


def _best_block(lattice: Lattice, couplings: list[Coupling], size: int) -> tuple[int, ...]:
    """Returns the sides, in the lattice's grid, of the blocks that hold the most coupling inside them."""
    corner = Lattice(tuple(min(n, size + 1) for n in lattice.shape), kind=lattice.kind)
    indices = corner.indices()
    offsets = [k[:, None] - k for k in indices.T]
    on_lattice = [
        (each.peak, each.strengths) for each in couplings if isinstance(each.strengths, LatticeCoupling)
    ]
    bonds = np.sum([peak * np.abs(strengths.at(offsets)) for peak, strengths in on_lattice], axis=0)

    def held(block: tuple[int, ...]) -> float:
        total = 0.0
        for pieces in itertools.product(*map(_pieces, lattice.grid, block)):
            first, length, count = np.transpose(pieces)
            inside = np.flatnonzero(((indices >= first) & (indices < first + length)).all(axis=1))
            if len(inside) > size:
                return -1.0
            total += count.prod() * bonds[np.ix_(inside, inside)].sum()
        # Rounded, so that equal blocks tie on every machine.
        return float(f"{total:.9g}")

    blocks = itertools.product(*(range(1, min(n, size) + 1) for n in corner.grid))
    return max((block for block in blocks if math.prod(block) <= 2 * size), key=held)


def _pieces(places: int, side: int) -> list[tuple[int, int, int]]:
    """Cuts an axis into pieces of length `side`, and returns (first place, length, count) for each kind.

    Pieces that start at an odd place are a kind of their own, because they differ in a kagome lattice.
    """
    whole, rest = divmod(places, side)
    pieces = [(0, side, whole - whole // 2), (side % 2, side, whole // 2), (whole * side % 2, rest, 1)]
    return [piece for piece in pieces if all(piece[1:])]


def _by_strongest_bonds(bonds: np.ndarray, size: int) -> np.ndarray:
    """Joins the two clusters with the strongest bond that fit together, until none are left.

    Sorting all of the upper triangle `bonds` would be slow, so its strongest are taken in rounds.
    """
    labels, members = np.arange(len(bonds)), [[spin] for spin in range(len(bonds))]
    spins, wanted = np.arange(len(bonds)), 4 * len(bonds)
    while len(strengths := bonds[bonds > 0]):
        least = np.partition(strengths, -min(wanted, len(strengths)))[-min(wanted, len(strengths))]
        rows, columns = np.nonzero(bonds >= least)
        order = np.argsort(-bonds[rows, columns], kind="stable")
        for first, second in zip(spins[rows[order]].tolist(), spins[columns[order]].tolist(), strict=True):
            own, other = labels[first], labels[second]
            if own != other and len(members[own]) + len(members[other]) <= size:
                labels[members[other]] = own
                members[own] += members[other]
        sizes = np.bincount(labels)[labels[spins]]
        kept = np.flatnonzero(sizes < size)
        spins, sizes, wanted = spins[kept], sizes[kept], 2 * wanted
        can_join = (sizes[:, None] + sizes <= size) & (labels[spins, None] != labels[spins])
        bonds = np.where(can_join, bonds[np.ix_(kept, kept)], 0.0)
    return labels
