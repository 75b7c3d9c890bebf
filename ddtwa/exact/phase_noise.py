"""The variance of the random phase that noise along z gives a spin, with or without echo pulses."""

import math

import numpy as np

from ddtwa.model import ColoredNoise, Model
from ddtwa.model.channels import CollectiveDephasing


def phase_variances(model: Model, spans: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the variances of a spin's own coloured phase and of the shared phase, after each interval.

    During an interval of length `spans[i]` the spin feels the noise with the sign `signs[i]`.
    """
    white = 2 * model.rate(CollectiveDephasing) * np.cumsum(spans)
    noise = model.colored_noise
    colored = _ornstein_uhlenbeck(noise, spans, signs) if noise else np.zeros_like(white)
    return (np.zeros_like(white), white + colored) if noise and noise.collective else (colored, white)


def _ornstein_uhlenbeck(noise: ColoredNoise, spans: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Returns ∬ sign(t) sign(t′) σ² exp(−|t − t′|/τ) dt dt′ up to the end of each interval."""
    variances, total = [], 0.0
    memory = 0.0  # ∫ sign(t′) exp(−(t − t′)/τ) dt′ over the past
    for span, sign in zip(spans, signs, strict=True):
        x = span / noise.tau
        # (x − 1 + e⁻ˣ)/x² cancels for slow noise, where its series takes over.
        triangle = (1 + math.expm1(-x) / x) / x if x > 1e-3 else 1 / 2 - x / 6 + x**2 / 24 - x**3 / 120
        reach = span * (-math.expm1(-x) / x if x > 0 else 1.0)
        total += 2 * noise.sigma**2 * (sign * memory * reach + span**2 * triangle)
        memory = memory * math.exp(-x) + sign * reach
        variances.append(max(total, 0.0))
    return np.array(variances)
