"""Expectation values from the moments of trajectories."""

from dataclasses import replace
from typing import Any

import numpy as np

from ddtwa.model import Problem
from ddtwa.statistics.displacements import mean_product, no_displacement
from ddtwa.statistics.expectations import Expectations
from ddtwa.statistics.groups import group_products
from ddtwa.statistics.jackknife import resample, resampled_counts
from ddtwa.statistics.moments import Moments, outer, weights_for
from ddtwa.statistics.samples import same_site_correction, symmetric_matrix
from ddtwa.statistics.strings import by_default

_OF_EMISSION = ("decaying", "radiated", "false_emission", "directed")


def sampled(moments: Moments, problem: Problem, *, jackknife: bool) -> Expectations:
    """With `jackknife`, a leading axis holds the value on all trajectories and then without each block.

    Without it they are the moments of just these trajectories, which can be pooled with others.
    """
    counts, means, model, observe = moments.counts, moments.means, problem.model, problem.observe

    def average(by_block: np.ndarray) -> np.ndarray:
        if jackknife:
            return resample(by_block, counts)
        return np.asarray((weights_for(by_block, counts) * by_block).sum(axis=0) / counts.sum())

    def mean(name: str) -> np.ndarray:
        return average(means[name])

    def unbiased(covariance: np.ndarray) -> np.ndarray:
        if not jackknife:
            return covariance
        trajectories = resampled_counts(covariance[1:], counts)
        return np.asarray(covariance * np.where(trajectories > 1, trajectories / (trajectories - 1), np.nan))

    spin, squares = mean("spin"), mean("same_site")
    centre = spin[0] if jackknife else spin
    within_blocks = moments.spread / np.maximum(weights_for(moments.spread, counts), 1)
    about_mean = average(within_blocks + outer(means["spin"] - centre))
    covariance = symmetric_matrix(unbiased(about_mean - outer(spin - centre)))
    result = Expectations(spin, covariance, spin_length=squares[..., :3].sum(axis=-1) / model.size)
    strings = mean("strings") if "strings" in means else None
    correction = same_site_correction(squares, model.size) if strings is None else strings[..., 0, :, 0, :]
    same_site = Expectations(spin, covariance + correction)
    if model.cavity:
        # Averages over the Wigner function are symmetrically ordered.
        intensity = mean("intensity")
        photon_pairs = mean("intensity_squared") - 2 * intensity + 0.5
        result = replace(
            result, amplitude=mean("amplitude"), photons=intensity - 0.5, photon_pairs=photon_pairs
        )
    if observe.spectrum:
        later = mean("later")
        symmetric = unbiased(mean("two_time") - later.conj() * later[..., :1])
        # The commutator [a(0), a†(τ)] is the classical response of α*(τ) to α*(0).
        normal = symmetric - mean("response").conj() / 2
        result = replace(result, normal_correlation=normal, symmetric_correlation=symmetric)
    if "groups" in means:
        groups = mean("groups")
        spread = unbiased(mean("group_products") - group_products(groups))
        result = replace(result, groups=groups, group_covariance=spread)
    light: dict[str, Any] = {name: mean(name) for name in _OF_EMISSION if name in means}
    result = replace(result, **light)
    if observe.resolves_sites:
        result = replace(result, sites=(sites := mean("sites")))
    for k in observe.pairs:
        products, along = mean(f"pairs_{k}"), sites[..., k, :]
        result.pairs[k] = unbiased(products - along[..., :, None] * along[..., None, :])
        same_site.pairs[k] = result.pairs[k] + (1 - products) * np.eye(model.size)
    for k in observe.displacements:
        assert model.lattice is not None
        products, origin = mean(f"displacements_{k}"), no_displacement(model.lattice)
        result.displacements[k] = unbiased(products - mean_product(sites[..., k, :], model.lattice))
        same_site.displacements[k] = result.displacements[k].copy()
        same_site.displacements[k][origin] += 1 - products[origin]
    for k in observe.structure:
        result.structure[k] = structure = mean(f"structure_{k}")
        excess = mean(f"squares_{k}") - 1
        same_site.structure[k] = structure - excess.reshape(
            *excess.shape, *[1] * (structure.ndim - excess.ndim)
        )
    paths = None if moments.paths is None else moments.paths[: moments.trajectories]
    result = replace(result, same_site=same_site, paths=paths, shots=moments.shots)
    if strings is not None:
        for name in ("pairs", "displacements", "structure"):
            for k in getattr(observe, name):
                getattr(same_site, name)[k] = getattr(same_site, name)[k] + mean(f"strings_of_{name}_{k}")
        if result.group_covariance is not None:
            same_site = replace(
                same_site, group_covariance=result.group_covariance + strings[..., 1:, :, 1:, :]
            )
        result = by_default(result, same_site, bool(means["is_whole"].any()))
    return result.with_emission(problem)
