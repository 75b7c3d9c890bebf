"""Every variable with its standard error, from trajectories or from a deterministic solver."""

from dataclasses import replace

import numpy as np

from ddtwa.model import Problem
from ddtwa.statistics.displacements import mean_product, no_displacement
from ddtwa.statistics.expectations import Expectations
from ddtwa.statistics.jackknife import Estimate, estimate, resample, resampled_counts
from ddtwa.statistics.moments import Moments, outer, weights_for
from ddtwa.statistics.samples import same_site_correction, symmetric_matrix
from ddtwa.statistics.variables import variables_of

_RESOLVED = 3.0
"""A ratio is undefined until its denominator lies this many standard errors from zero."""


def from_moments(moments: Moments, problem: Problem) -> dict[str, Estimate]:
    variables = variables_of(problem)
    with np.errstate(divide="ignore", invalid="ignore"):
        # Averaging inside the jackknife accounts for the correlation between times.
        resampled = _resampled(moments, problem).averaged(problem.observe.average_from)
        estimates = {
            name: estimate(variable.compute(resampled, problem), moments.counts)
            for name, variable in variables.items()
        }

    def is_undefined(name: str) -> np.ndarray | bool:
        parts = [estimates[part] for part in variables[name].denominator]
        return sum(k.value**2 for k in parts) < _RESOLVED**2 * sum(k.error**2 for k in parts)

    return {name: _masked(each, is_undefined(name)) for name, each in estimates.items()}


def from_expectations(expectations: Expectations, problem: Problem) -> dict[str, Estimate]:
    whole = expectations.completed(problem).averaged(problem.observe.average_from)
    values = {name: variable.compute(whole, problem) for name, variable in variables_of(problem).items()}
    return {name: _masked(Estimate(value, np.zeros(value.shape)), False) for name, value in values.items()}


def _masked(each: Estimate, undefined: np.ndarray | bool) -> Estimate:
    undefined = undefined | ~np.isfinite(each.value)
    no_error = undefined | ~np.isfinite(each.error)
    return Estimate(np.where(undefined, np.nan, each.value), np.where(no_error, np.nan, each.error))


def _resampled(moments: Moments, problem: Problem) -> Expectations:
    """On all trajectories, and then without each block in turn."""
    counts, means, model, observe = moments.counts, moments.means, problem.model, problem.observe

    def mean(name: str) -> np.ndarray:
        return resample(means[name], counts)

    spin, squares = mean("spin"), mean("same_site")
    within_blocks = moments.spread / np.maximum(weights_for(moments.spread, counts), 1)
    about_mean = resample(within_blocks + outer(means["spin"] - spin[0]), counts)
    covariance = symmetric_matrix(_unbiased(about_mean - outer(spin - spin[0]), counts))
    result = Expectations(spin, covariance, spin_length=squares[..., :3].sum(axis=-1) / model.size)
    same_site = Expectations(spin, covariance + same_site_correction(squares, model.size))
    if model.cavity:
        # Averages over the Wigner function are symmetrically ordered.
        intensity = mean("intensity")
        photon_pairs = mean("intensity_squared") - 2 * intensity + 0.5
        result = replace(
            result, amplitude=mean("amplitude"), photons=intensity - 0.5, photon_pairs=photon_pairs
        )
    if observe.spectrum:
        later = mean("later")
        symmetric = _unbiased(mean("two_time") - later.conj() * later[:, :1], counts)
        # The commutator [a(0), a†(τ)] is the classical response of α*(τ) to α*(0).
        normal = symmetric - mean("response").conj() / 2
        result = replace(result, normal_correlation=normal, symmetric_correlation=symmetric)
    if observe.resolves_sites:
        result = replace(result, sites=(sites := mean("sites")))
    for k in observe.pairs:
        products, along = mean(f"pairs_{k}"), sites[:, :, k]
        result.pairs[k] = _unbiased(products - along[..., :, None] * along[..., None, :], counts)
        same_site.pairs[k] = result.pairs[k] + (1 - products) * np.eye(model.size)
    for k in observe.displacements:
        assert model.lattice is not None
        products, origin = mean(f"displacements_{k}"), no_displacement(model.lattice)
        result.displacements[k] = _unbiased(products - mean_product(sites[:, :, k], model.lattice), counts)
        same_site.displacements[k] = result.displacements[k].copy()
        same_site.displacements[k][origin] += 1 - products[origin]
    if observe.paths:
        paths = np.full((observe.paths, len(problem.times), 3), np.nan)
        if moments.paths is not None:
            paths[: moments.trajectories] = moments.paths[: moments.trajectories]
        # They are no estimates. Equal values without each half of the blocks give them an error of zero.
        result = replace(result, paths=np.stack([paths] * 3))
    return replace(result, same_site=same_site)


def _unbiased(covariance: np.ndarray, counts: np.ndarray) -> np.ndarray:
    trajectories = resampled_counts(covariance[1:], counts)
    return np.asarray(covariance * np.where(trajectories > 1, trajectories / (trajectories - 1), np.nan))
