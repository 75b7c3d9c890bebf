"""Observables as functions of expectation values. Leading axes, such as the jackknife's, pass through."""

import numpy as np

from ddtwa.model import Problem, Pulse

_NO_MEAN_SPIN = 1e-7
"""A mean spin below this fraction of N/2 is rounding error."""
_NO_PHOTONS = 1e-10


def squeezing(spin: np.ndarray, covariance: np.ndarray, size: int) -> np.ndarray:
    """Wineland's ξ² (Eq. 31): N times the least variance across the mean spin, over its squared length."""
    x, y, z = np.moveaxis(spin, -1, 0)
    theta, phi = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    polar = np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)], axis=-1)
    azimuthal = np.stack([-np.sin(phi), np.cos(phi), np.zeros_like(phi)], axis=-1)
    a, b, c = (
        np.einsum("...k,...kl,...l", left, covariance, right)
        for left, right in ((polar, polar), (azimuthal, azimuthal), (polar, azimuthal))
    )
    length_squared = x**2 + y**2 + z**2
    defined = length_squared > (_NO_MEAN_SPIN * size / 2) ** 2
    return np.asarray(
        size * ((a + b) / 2 - np.hypot((a - b) / 2, c)) / np.where(defined, length_squared, np.nan)
    )


def rotated_variance(covariance: np.ndarray, problem: Problem) -> np.ndarray:
    """Of Sz after each pulse of the tomography."""
    tomography = problem.observe.tomography
    assert tomography is not None
    measured = np.array([Pulse(0.0, tomography.axis, angle).rotation[2] for angle in tomography.angles])
    return np.asarray(np.einsum("ak,...kl,al->...a", measured, covariance, measured))


def photon_correlation(photons: np.ndarray, photon_pairs: np.ndarray) -> np.ndarray:
    return np.asarray(photon_pairs / np.where(photons > _NO_PHOTONS, photons, np.nan) ** 2)


def power_spectrum(correlation: np.ndarray, problem: Problem) -> np.ndarray:
    """S(ω) = 2 Re ∫ e^{−iωτ} C(τ) dτ by the trapezoid rule, so that ∫ S dω / 2π = C(0)."""
    spectrum = problem.observe.spectrum
    assert spectrum is not None
    weights = np.full(len(spectrum.delays), spectrum.delays[1])
    weights[[0, -1]] /= 2
    transform = 2 * weights[:, None] * np.exp(-1j * np.outer(spectrum.delays, spectrum.frequencies))
    return np.asarray((correlation @ transform).real)
