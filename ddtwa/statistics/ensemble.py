"""The average over realisations. It is their mixture, so moments that are linear in the state add up.

Realisation r belongs to block r mod BLOCKS. The jackknife over those blocks sees the spread between
realisations together with the noise of their trajectories.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ddtwa.model import Lattice, Problem
from ddtwa.statistics.displacements import mean_product, on_sites, pair_counts, sum_of_products
from ddtwa.statistics.expectations import Arrays, Expectations
from ddtwa.statistics.groups import group_products
from ddtwa.statistics.jackknife import resample
from ddtwa.statistics.moments import BLOCKS, SITE_BLOCKS, weights_for

_OCCUPIED = "occupied."
_LARGE_DIMENSIONS = {"site", "dx", "qx"}


class Ensemble:
    """Sums over realisations, which can be added in any order."""

    def __init__(self) -> None:
        self.counts = np.zeros(BLOCKS, np.int64)
        self._sums: Arrays = {}
        self._paths: np.ndarray | None = None
        self._shots: list[np.ndarray] = []
        self._shot_origins: list[np.ndarray] = []
        """(trajectory, realisation) of each shot."""

    def add(self, realization: int, found: Expectations, problem: Problem) -> None:
        self.counts[realization % BLOCKS] += 1
        for name, (dims, values) in _linear_moments(found, problem):
            if name not in self._sums:
                block, blocks = (
                    ("site_block", SITE_BLOCKS) if _LARGE_DIMENSIONS & {*dims} else ("block", BLOCKS)
                )
                self._sums[name] = (
                    (block, *dims),
                    np.zeros((blocks, *values.shape), np.result_type(values, float)),
                )
            total = self._sums[name][1]
            total[realization % len(total)] += values
        if realization == 0:
            self._paths = found.paths
        if found.shots is not None and realization < problem.observe.shots:
            # The realisations take turns to give a shot, so this many serve however many more there are.
            shots = found.shots[: math.ceil(problem.observe.shots / (realization + 1))]
            self._shots.append(shots[np.isfinite(shots[:, 0, 0])])
            self._shot_origins.append(np.array([(n, realization) for n in range(len(self._shots[-1]))]))

    def to_arrays(self) -> Arrays:
        arrays: Arrays = {"realizations": (("block",), self.counts), **self._sums}
        if self._paths is not None:
            arrays["paths"] = ("trajectory", "time", "axis"), self._paths
        if self._shots:
            arrays["shots"] = ("shot", "time", "axis"), np.concatenate(self._shots)
            arrays["shot_origins"] = ("shot", "trajectory_realization"), np.concatenate(self._shot_origins)
        return arrays

    def include(self, arrays: Arrays) -> None:
        """The inverse of `to_arrays`, on top of what it already holds."""
        rest = dict(arrays)
        self.counts += rest.pop("realizations")[1]
        if "paths" in rest:
            self._paths = rest.pop("paths")[1]
        if "shots" in rest:
            self._shots.append(rest.pop("shots")[1])
            self._shot_origins.append(rest.pop("shot_origins")[1])
        for name, (dims, values) in rest.items():
            self._sums[name] = dims, values + self._sums[name][1] if name in self._sums else values

    def resampled(self, problem: Problem) -> Expectations:
        """On all realisations, and then without each block in turn."""
        parts: dict[str, Arrays] = {}
        for name, (dims, total) in self._sums.items():
            prefix, dot, field = name.rpartition(".")
            means = resample(total / np.maximum(weights_for(total, self.counts), 1), self.counts)
            parts.setdefault(prefix + dot, {})[field] = dims, means
        linear = {prefix: Expectations.from_arrays(arrays) for prefix, arrays in parts.items()}
        occupied, lattice = linear.pop(_OCCUPIED, None), problem.model.lattice
        centred = {prefix: _centred(each, occupied, lattice) for prefix, each in linear.items()}
        shots = None
        if self._shots:
            order = np.lexsort(np.concatenate(self._shot_origins).T[::-1])
            shots = np.concatenate(self._shots)[order[: problem.observe.shots]]
        estimators: dict[str, Any] = {prefix.rstrip("."): each for prefix, each in centred.items() if prefix}
        return replace(centred[""], **estimators, paths=self._paths, shots=shots)


def _linear_moments(
    found: Expectations, problem: Problem
) -> Iterator[tuple[str, tuple[tuple[str, ...], np.ndarray]]]:
    lattice = problem.model.lattice
    parts = {"": _uncentred(found, lattice)}
    for name, each in found.by_estimator.items():
        sites = found.sites if each.pairs or each.displacements else None
        parts[f"{name}."] = _uncentred(replace(each, sites=sites), lattice)
    if lattice and lattice.holes and found.sites is not None:
        # Output by site is an average over the realisations in which its sites hold spins.
        parts[_OCCUPIED] = _uncentred(
            Expectations(
                found.spin,
                found.covariance,
                sites=np.ones_like(found.sites),
                pairs={k: np.zeros_like(values) for k, values in found.pairs.items()},
                displacements={k: np.zeros_like(values) for k, values in found.displacements.items()},
            ),
            lattice,
        )
    for prefix, part in parts.items():
        yield from ((prefix + name, array) for name, array in part.to_arrays().items())


def _uncentred(found: Expectations, lattice: Lattice | None) -> Expectations:
    """With products in place of covariances, zeros at holes, and sums over pairs in place of their means."""
    found, sites = _with_mean_products(found, 1), found.sites
    if sites is None:
        return found
    pairs = {k: on_sites(values + _outer(sites[:, k]), lattice, 2, 0.0) for k, values in found.pairs.items()}
    displacements = {
        k: np.nan_to_num((values + mean_product(sites[:, k], lattice)) * pair_counts(lattice))
        for k, values in found.displacements.items()
        if lattice
    }
    return replace(found, sites=on_sites(sites, lattice, 1, 0.0), pairs=pairs, displacements=displacements)


def _centred(linear: Expectations, occupied: Expectations | None, lattice: Lattice | None) -> Expectations:
    linear, summed = _with_mean_products(linear, -1), linear.sites
    if summed is None:
        return linear
    filling = np.ones(summed.shape[-2:]) if occupied is None or occupied.sites is None else occupied.sites
    sites, pairs, displacements = summed / _or_nan(filling), {}, {}
    for k, values in linear.pairs.items():
        pairs[k] = values / (_or_nan(occupied.pairs[k]) if occupied else 1) - _outer(sites[..., k, :])
    for k, values in linear.displacements.items():
        assert lattice is not None
        means = sum_of_products(summed[..., k, :], lattice) / sum_of_products(filling[..., k, :], lattice)
        displacements[k] = (
            values / (_or_nan(occupied.displacements[k]) if occupied else pair_counts(lattice)) - means
        )
    return replace(linear, sites=sites, pairs=pairs, displacements=displacements)


def _or_nan(shares: np.ndarray) -> np.ndarray:
    """Without the only block in which a site holds a spin, rounding is all that is left of its share."""
    return np.where(shares > 1e-9, shares, np.nan)


def _with_mean_products(found: Expectations, sign: int) -> Expectations:
    found = replace(found, covariance=found.covariance + sign * _outer(found.spin))
    if found.groups is None or found.group_covariance is None:
        return found
    return replace(found, group_covariance=found.group_covariance + sign * group_products(found.groups))


def _outer(values: np.ndarray) -> np.ndarray:
    return np.asarray(values[..., :, None] * values[..., None, :])
