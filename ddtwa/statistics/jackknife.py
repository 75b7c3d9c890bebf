"""Standard errors of any smooth function of means."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ddtwa.statistics.moments import weights_for


@dataclass(frozen=True, eq=False)
class Estimate:
    value: np.ndarray
    error: np.ndarray


Estimates = Mapping[str, Estimate]


def resample(block_means: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The mean of all trajectories, followed by the mean without each block in turn."""
    weights, total = weights_for(block_means, counts), counts.sum()
    mean = (weights * block_means).sum(axis=0, keepdims=True) / total
    return np.concatenate([mean, mean + (mean - block_means) * weights / (total - weights)])


def resampled_counts(block_means: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """How many trajectories each entry of `resample` stands on."""
    weights = weights_for(block_means, counts)
    return np.asarray(counts.sum() - np.concatenate([0 * weights[:1], weights]))


def estimate(resampled: np.ndarray, counts: np.ndarray) -> Estimate:
    """A quantity and its error, from its values on `resample`d means.

    This is the delete-m jackknife for unequal blocks of Busing, Meijer and van der Leeden (1999).
    """
    value, left_out = resampled[0], resampled[1:]
    weights = weights_for(left_out, counts)
    filled = weights.ravel() > 0
    ratio = counts.sum() / weights[filled]
    pseudo_values = (ratio - 1) * (value - left_out[filled])
    deviations = pseudo_values - (pseudo_values / ratio).sum(axis=0)
    return Estimate(value, np.sqrt((deviations**2 / (ratio - 1)).mean(axis=0)))
