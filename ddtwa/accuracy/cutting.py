"""A model cut down to a few of its spins, each of which still feels the field that it felt before."""

import math
from dataclasses import replace

import numpy as np

from ddtwa.model import (
    AllToAll,
    Coupling,
    DenseMatrix,
    LatticeCoupling,
    Model,
    per_spin,
)
from ddtwa.model.channels import CollectiveDecay

MOST_SPINS = 64
_NEIGHBOURHOOD = 512
"""A patch of a larger lattice is chosen among about this many sites at its centre."""


class Cutter:
    """With local couplings it keeps a compact patch, and otherwise a fair sample of the spins."""

    def __init__(self, model: Model) -> None:
        self._model = model
        local = [coupling for coupling in model.couplings if not isinstance(coupling.strengths, AllToAll)]
        self._sites = _central_sites(local, model.sites) if local else np.arange(0)
        self._bonds = {coupling: _bonds(coupling, self._sites) for coupling in local}
        self._patch = self._grow_patch() if local else None

    def cut(self, size: int) -> Model:
        model = self._model
        kept = _fair_sample(model, size) if self._patch is None else self._sites[self._patch[:size]]
        terms = [term.cut(kept, model.sites) for term in model.terms if not isinstance(term, Coupling)]
        initial = model.initial if len(model.initial) == 1 else per_spin(model.initial[kept])
        return Model(size, initial, (*terms, *self._couplings(size)))

    def fluctuations(self) -> float:
        """The variance of a typical spin's field that comes from the quantum noise of the rest.

        The method's error grows with it. In a collective model it falls as 1/N.
        """
        model = self._model
        total = float(model.rate(CollectiveDecay)[0]) ** 2 * model.sites / 2
        total += 2 * float(np.mean(model.cavity.g**2)) / model.sites if model.cavity else 0.0
        if decay := model.decay_matrix:
            total += float(np.median((decay.rates.between.matrix**2).sum(axis=1))) / 2
        for coupling in model.couplings:
            if isinstance(coupling.strengths, AllToAll):
                squares = coupling.strengths.value**2 * (model.sites - 1)
            else:
                bonds = self._bonds[coupling][0]
                squares = float(np.median(np.einsum("ij,ij->i", bonds, bonds)))
            total += 4 * squares * coupling.peak**2
        return total

    def _strengths_from(self, site: int) -> np.ndarray:
        return np.asarray(sum(c.peak * np.abs(bonds[site]) for c, (bonds, _, _) in self._bonds.items()))

    def _grow_patch(self) -> np.ndarray:
        """From a spin of median coupling, always adding the one that is bound most strongly to the rest."""
        totals = sum(coupling.peak * bounds for coupling, (_, _, bounds) in self._bonds.items())
        typical = np.argsort(totals, kind="stable")[len(self._sites) // 2]
        patch = [int(typical) if np.ptp(totals) else len(self._sites) // 2]
        pull = np.zeros(len(self._sites))
        while len(patch) < min(MOST_SPINS, len(self._sites)):
            pull += self._strengths_from(patch[-1])
            pull[patch[-1]] = -np.inf
            patch.append(int(pull.argmax()))
        return np.array(patch)

    def _couplings(self, size: int) -> tuple[Coupling, ...]:
        cut = []
        for coupling in self._model.couplings:
            if isinstance(coupling.strengths, AllToAll):
                cut.append(replace(coupling, strengths=AllToAll(size, coupling.strengths.mean / (size - 1))))
                continue
            assert self._patch is not None
            kept, (bonds, sums, bounds) = self._patch[:size], self._bonds[coupling]
            matrix = _closed(bonds[np.ix_(kept, kept)], sums[kept], bounds[kept])
            cut.append(replace(coupling, strengths=DenseMatrix(matrix)))
        return tuple(cut)


def _central_sites(local: list[Coupling], size: int) -> np.ndarray:
    lattices = [each.strengths.lattice for each in local if isinstance(each.strengths, LatticeCoupling)]
    if len(lattices) < len(local) or size <= _NEIGHBOURHOOD:
        return np.arange(size)
    lattice, window = lattices[0], {}
    shape, room = lattice.grid, _NEIGHBOURHOOD * math.prod(lattice.grid) / size
    # The window takes more sites along an axis on which they lie closer.
    apart = np.clip(np.divide(lattice.spacings, lattice.nearest_distance), 1, 8)
    for done, axis in enumerate(order := np.argsort(apart * shape)):
        width = (room * apart[order[done:]].prod()) ** (1 / (len(shape) - done))
        side = min(shape[axis], math.ceil(width / apart[axis]) | 1)
        window[axis], room = np.arange(side) + (shape[axis] - side) // 2, room / side
    places = np.ravel_multi_index(np.ix_(*(window[k] for k in range(len(shape)))), shape)
    return np.flatnonzero(np.isin(lattice.places, places))


def _bonds(coupling: Coupling, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """J_ij among `sites`, and for each of them Σ_j J_ij and Σ_j |J_ij| over all spins."""
    strengths = coupling.strengths
    if isinstance(strengths, LatticeCoupling) and len(sites) < strengths.lattice.sites:
        lattice = strengths.lattice
        bonds = strengths.at([k[:, None] - k for k in np.unravel_index(lattice.places[sites], lattice.grid)])
        if strengths.is_plain:
            sums = np.full(len(sites), strengths.central_sum(strengths.octant))
        else:
            sums = np.broadcast_to(strengths.row_sums, lattice.sites)[sites]
        return bonds, sums, np.full(len(sites), strengths.row_bound)
    bonds = strengths.dense()
    return bonds, bonds.sum(axis=1), DenseMatrix(bonds).row_bounds


def _closed(inside: np.ndarray, sums: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Ties the bonds that left the patch back into it, so that a piece of a chain becomes a ring."""
    missing, loose = sums - inside.sum(axis=1), bounds - np.abs(inside).sum(axis=1)
    partners = np.where(loose > 1e-9 * bounds, loose, 0.0) * (1 - np.eye(len(inside)))
    offered = missing[:, None] * partners / np.maximum(partners.sum(axis=1, keepdims=True), 1e-300)
    return np.asarray(inside + (offered + offered.T) / 2)


def _fair_sample(model: Model, size: int) -> np.ndarray:
    """Spins spread evenly over the ranks of whatever tells them apart."""
    varied = [values for term in reversed(model.terms) for values in term.varied.values()]
    varied = list({id(values): values for values in varied}.values())  # The repeats of a pulse share theirs.
    varied += list(model.initial.T) if len(model.initial) > 1 else []
    ranks = ((np.arange(size) + 0.5) * model.sites / size).astype(int)
    return np.asarray(np.lexsort(varied)[ranks]) if varied else ranks
