"""Where to cut a model: around a typical spin, around its strongest bond, and where its spins differ."""

from dataclasses import dataclass

import numpy as np

from ddtwa.accuracy.bonds import Bonds, common_bond
from ddtwa.accuracy.levels import initial_differences
from ddtwa.model import Model
from ddtwa.model.channels import Channel

MOST_SPINS = 64
_MOST_REGIONS = 3
_SURVEYED = 256
"""In a larger model, this many random sites stand for all."""
_POOL = 512
"""A patch of a lattice is chosen among about this many sites around its first."""
_ALIKE = 0.2
"""Two sites are alike if no trait differs by more. A flipped spin differs by 1."""
_LIKE_THE_SAMPLE = 0.4
"""The tails of a Gaussian lie within this of a fair sample."""
_DETACHED = 0.03
"""A patch is complete once all bonds that leave it turn its spins by fewer radians than this."""


@dataclass(frozen=True, eq=False)
class Region:
    """A place to cut. Without a `patch`, a cut is a fair sample of the model, which may have a `guest`."""

    anchors: np.ndarray
    """The sites whose kind it stands for."""
    patch: np.ndarray | None = None
    """Sites in the order in which they join a cut."""
    guest: int | None = None
    is_detached: bool = False
    """Whether the whole patch is all but uncoupled from the rest."""


class Survey:
    """Finds the regions of a model that runs for `duration`. A patch has at least `least` sites."""

    def __init__(self, bonds: Bonds, duration: float, least: int = 2) -> None:
        self._bonds, self._least = bonds, least
        self._weakest_bond = _DETACHED / max(duration, 1e-100)
        self._model = model = bonds.model
        self._columns = _what_tells_sites_apart(model)
        # The spins of classes have many partners, so a fair sample of them stands for all.
        self._is_local = bonds.exist and not model.classes
        self._ranked = np.lexsort(self._columns) if self._columns and not self._is_local else None
        self._sites, self._counts = self._surveyed()
        self._traits = self._traits_of(self._sites)
        self.regions = self._regions()
        """The typical one comes first."""

    def kept(self, region: Region, size: int) -> np.ndarray:
        """Returns the sites of a cut with this `size`. A detached patch may have fewer."""
        if region.patch is not None:
            return region.patch[:size]
        sample = self._fair_sample(size)
        if region.guest is None or region.guest in sample:
            return sample
        return np.append(region.guest, self._fair_sample(size - 1))

    def share(self, region: Region, kept: np.ndarray) -> float:
        """Returns the share of the model that a cut of a region other than the typical one stands for.

        That is its size, times the number of such cuts that would hold all spins of its kind.
        """
        own = self.regions.index(region)
        in_the_model = self._counts[self._kinds(self._traits) == own].sum()
        in_the_cut = max(int((self._kinds(self._traits_of(kept)) == own).sum()), 1)
        return min(float(in_the_model) / in_the_cut * len(kept) / self._model.sites, 1.0)

    def _kinds(self, traits: np.ndarray) -> np.ndarray:
        """Returns the index of the region that each row of `traits` resembles most."""
        return np.argmin([_distances(traits, self._traits_of(each.anchors)) for each in self.regions], axis=0)

    def _surveyed(self) -> tuple[np.ndarray, np.ndarray]:
        """Returns some sites, among them all that stand out, and how many each stands for."""
        count = self._model.sites
        if count <= _SURVEYED:
            return np.arange(count), np.ones(count)
        rare = {0, *(int(matrix.row_bounds.argmax()) for matrix in self._bonds.matrices)}
        for column in self._columns:
            walls = np.flatnonzero(np.diff(column))
            rare |= {int(column.argmin()), int(column.argmax()), int(walls[len(walls) // 2])}
        common = sorted(set(np.random.default_rng(0).integers(count, size=_SURVEYED).tolist()) - rare)
        counts = [(count - len(rare)) / len(common)] * len(common) + [1.0] * len(rare)
        return np.array([*common, *sorted(rare)]), np.array(counts)

    def _traits_of(self, sites: np.ndarray) -> np.ndarray:
        """Returns what decides how the method fares at each site, shaped (site, trait).

        The traits are the logarithm of the strength of its bonds, the share of the strongest, its contrast
        with its partners, and then all that tells the sites apart.
        """
        partners = self._bonds.around(sites)
        squares = self._bonds.strength(sites[:, None], partners) ** 2
        # Bonds that are too weak to act within the run are all alike.
        total = squares.sum(axis=1) + self._weakest_bond**2
        contrast = self._contrast(sites, partners)
        traits = [np.log(total) / 2, squares.max(axis=1) / total, (squares * contrast).sum(axis=1) / total]
        return np.transpose([*traits, *(column[sites] for column in self._columns)])

    def _contrast(self, sites: np.ndarray, partners: np.ndarray) -> np.ndarray:
        """Returns how much each site differs from each of its partners, from 0 to 1."""
        contrast = np.zeros(partners.shape)
        for column in self._columns:
            contrast = np.maximum(contrast, np.abs(column[partners] - column[sites, None]))
        return contrast

    def _regions(self) -> list[Region]:
        traits, is_local = self._traits, self._is_local
        if is_local:
            oddness = np.abs(traits - np.median(traits, axis=0)).sum(axis=1).round(6)
            candidates = self._sites[oddness == oddness.min()]
            first = self._grown(int(candidates[len(candidates) // 2]))
            assert first.patch is not None
            regions = [Region(first.patch[:2], first.patch, is_detached=first.is_detached)]
        else:
            regions = [Region(self._fair_sample(min(4, self._model.sites)))]
        strength, contrast = traits[:, 0] + traits[:, 1], traits[:, 2]
        is_harmless = traits[:, 0] < np.median(traits[:, 0]) - 1
        for merit in (strength, contrast, None, None) if is_local else (None, None):
            covered = self._traits_of(np.concatenate([each.anchors for each in regions]))
            distances = np.where(is_harmless & (merit is None), 0.0, _distances(traits, covered))
            best = (distances if merit is None else merit).argmax()
            if distances[best] > (_ALIKE if is_local else _LIKE_THE_SAMPLE) and len(regions) < _MOST_REGIONS:
                site = int(self._sites[best])
                regions.append(self._grown(site) if is_local else Region(np.array([site]), guest=site))
        return regions

    def _grown(self, first: int) -> Region:
        """Returns the patch that grows from a site, always by the one that is bound most strongly to it."""
        model, anchors = self._model, np.array([first])
        pool = np.union1d(self._bonds.around(anchors, _POOL), anchors)
        has_collective_channel = any(each.is_collective for each in model.all(Channel))
        can_detach = not (common_bond(model) or model.modes or has_collective_channel)
        # Of equal pulls, that of an earlier site wins, and among its partners the one that differs from it.
        favour = 1 + 1e-3 * self._contrast(anchors, pool[None])[0]
        patch, pull, is_free = [first], np.zeros(len(pool)), pool != first
        while len(patch) < min(MOST_SPINS, len(pool)):
            pull += self._bonds.strength(np.array(patch[-1:]), pool) * (1 + 0.1 / len(patch))
            if can_detach and len(patch) >= self._least and pull[is_free].sum() < self._weakest_bond:
                return Region(anchors, np.array(patch), is_detached=True)
            best = np.where(is_free, pull * favour, -1.0).argmax()
            patch.append(int(pool[best]))
            is_free[best] = False
        return Region(anchors, np.array(patch))

    def _fair_sample(self, size: int) -> np.ndarray:
        """Returns sites that are spread evenly over the ranks of whatever tells them apart."""
        ranks = ((np.arange(size) + 0.5) * self._model.sites / size).astype(int)
        return ranks if self._ranked is None else np.asarray(self._ranked[ranks])


def _what_tells_sites_apart(model: Model) -> list[np.ndarray]:
    """Returns each quantity that differs between sites, with a range of up to 1, the initial state last."""
    terms = (term for term in reversed(model.terms) if term is not model.atoms)
    varied = [values for term in terms for values in term.varied.values()]
    distinct = {id(values): values for values in varied}.values()  # The repeats of a pulse share theirs.
    initial = [along / 2 for along in model.initial.T if np.ptp(along)]
    initial = initial_differences(model.atoms) if model.atoms else initial
    return [*(values / np.ptp(values) for values in distinct), *initial]


def _distances(traits: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Returns how far each row of `traits` is from the nearest of `others`, by the largest difference."""
    return np.asarray(np.abs(traits[:, None] - others).max(axis=2).min(axis=1))
