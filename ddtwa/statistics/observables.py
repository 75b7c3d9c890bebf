"""Every reported variable with its standard error, from trajectories or from a deterministic solver."""

from collections.abc import Iterator

import numpy as np

from ddtwa.model import Problem
from ddtwa.statistics import definitions
from ddtwa.statistics.displacements import mean_by_displacement, mean_product, no_displacement, pair_counts
from ddtwa.statistics.expectations import Expectations
from ddtwa.statistics.jackknife import Estimate, estimate, resample, resampled_counts
from ddtwa.statistics.moments import Moments, outer, weights_for
from ddtwa.statistics.samples import same_site_correction, symmetric_matrix
from ddtwa.statistics.variables import AXES

__all__ = ["Estimate", "from_expectations", "from_moments"]

_RESOLVED = 3.0
"""A ratio is undefined until its denominator lies this many standard errors from zero."""


def from_moments(moments: Moments, problem: Problem) -> dict[str, Estimate]:
    with np.errstate(divide="ignore", invalid="ignore"):
        estimates = {name: estimate(values, moments.counts) for name, values in _resampled(moments, problem)}
    spin = [estimates[f"S{axis}"] for axis in AXES]
    no_spin = sum(k.value**2 for k in spin) < _RESOLVED**2 * sum(k.error**2 for k in spin)
    undefined = dict.fromkeys(("xi2", "xi2_classical", "xi2_same_site"), no_spin)
    if photons := estimates.get("photons"):
        undefined["g2"] = photons.value < _RESOLVED * photons.error
    return {name: _masked(each, undefined.get(name, False)) for name, each in estimates.items()}


def from_expectations(expectations: Expectations, problem: Problem) -> dict[str, Estimate]:
    return {
        name: _masked(Estimate(value, np.zeros(value.shape)), False)
        for name, value in _deterministic(expectations, problem).items()
    }


def _masked(each: Estimate, undefined: np.ndarray | bool) -> Estimate:
    undefined = undefined | ~np.isfinite(each.value)
    no_error = undefined | ~np.isfinite(each.error)
    return Estimate(np.where(undefined, np.nan, each.value), np.where(no_error, np.nan, each.error))


def _resampled(moments: Moments, problem: Problem) -> Iterator[tuple[str, np.ndarray]]:
    """Each variable on all trajectories, and then without each block in turn."""
    counts, means, size = moments.counts, moments.means, problem.model.size

    def mean(name: str) -> np.ndarray:
        return resample(means[name], counts)

    spin, same_site = mean("spin"), mean("same_site")
    about_mean = moments.spread / np.maximum(weights_for(moments.spread, counts), 1) + outer(
        means["spin"] - spin[0]
    )
    classical = symmetric_matrix(_unbiased(resample(about_mean, counts) - outer(spin - spin[0]), counts))
    corrected = classical + same_site_correction(same_site, size)
    yield from definitions.spin_observables(spin, classical, corrected, size).items()
    yield "spin_length", same_site[..., :3].sum(axis=-1) / size
    if problem.model.cavity:
        # Averages over the Wigner function are symmetrically ordered.
        intensity = mean("intensity")
        photon_pairs = mean("intensity_squared") - 2 * intensity + 0.5
        yield from definitions.cavity_observables(mean("amplitude"), intensity - 0.5, photon_pairs).items()
    if spectrum := problem.observe.spectrum:
        later = mean("later")
        symmetric = _unbiased(mean("two_time") - later.conj() * later[:, :1], counts)
        # The commutator [a(0), a†(τ)] is the classical response of α*(τ) to α*(0).
        normal = symmetric - mean("response").conj() / 2
        yield from definitions.spectral_observables(normal, symmetric, spectrum).items()
    if problem.observe.resolves_sites:
        yield from _resampled_by_site(moments, problem, mean("sites"))


def _resampled_by_site(
    moments: Moments, problem: Problem, sites: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """Correlations sum to the variance by their estimator. The same-site one has ⟨s²⟩ = 1 on one site."""
    counts, observe, lattice = moments.counts, problem.observe, problem.model.lattice
    if observe.sites:
        yield from definitions.site_observables(sites).items()
    for k in observe.pairs:
        products, along = resample(moments.means[f"pairs_{k}"], counts), sites[:, :, k]
        connected = _unbiased(products - along[..., :, None] * along[..., None, :], counts)
        yield f"pair_{AXES[k] * 2}", connected
        yield f"pair_{AXES[k] * 2}_same_site", connected + (1 - products) * np.eye(problem.model.size)
    for k in observe.displacements:
        assert lattice is not None
        products = resample(moments.means[f"displacements_{k}"], counts)
        connected = _unbiased(products - mean_product(sites[:, :, k], lattice), counts)
        corrected, origin = connected.copy(), no_displacement(lattice)
        corrected[origin] += 1 - products[origin]
        yield f"correlation_{AXES[k] * 2}", connected
        yield f"correlation_{AXES[k] * 2}_same_site", corrected


def _unbiased(covariance: np.ndarray, counts: np.ndarray) -> np.ndarray:
    trajectories = resampled_counts(covariance[1:], counts)
    return np.asarray(covariance * np.where(trajectories > 1, trajectories / (trajectories - 1), np.nan))


def _deterministic(result: Expectations, problem: Problem) -> dict[str, np.ndarray]:
    observe, size, lattice = problem.observe, problem.model.size, problem.model.lattice
    values = definitions.spin_observables(result.spin, result.covariance, result.covariance, size)
    values["spin_length"] = np.broadcast_to(result.spin_length, len(result.spin))
    if result.amplitude is not None and result.photons is not None and result.photon_pairs is not None:
        values |= definitions.cavity_observables(result.amplitude, result.photons, result.photon_pairs)
    if (
        observe.spectrum
        and result.normal_correlation is not None
        and result.symmetric_correlation is not None
    ):
        correlations = result.normal_correlation, result.symmetric_correlation
        values |= definitions.spectral_observables(*correlations, observe.spectrum)
    if result.sites is None:
        return values
    if observe.sites:
        values |= definitions.site_observables(result.sites)
    on_site = 1 - result.sites**2
    for k in observe.pairs:
        values[f"pair_{AXES[k] * 2}"] = values[f"pair_{AXES[k] * 2}_same_site"] = (
            on_site[:, k, :, None] * np.eye(size) if result.uncorrelated else result.pairs[k]
        )
    for k in observe.displacements:
        assert lattice is not None
        if result.uncorrelated:
            correlation = np.zeros((len(on_site), *pair_counts(lattice).shape))
            correlation[no_displacement(lattice)] = on_site[:, k].mean(axis=-1)
        else:
            correlation = mean_by_displacement(result.pairs[k], lattice)
        values[f"correlation_{AXES[k] * 2}"] = values[f"correlation_{AXES[k] * 2}_same_site"] = correlation
    return values
