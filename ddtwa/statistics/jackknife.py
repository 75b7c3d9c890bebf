"""Standard errors of any smooth function of means."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ddtwa.statistics.blocks import COVARIANCE, RANK, VARIANCES, Blocks, outer, weights_for

_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Estimate:
    value: np.ndarray
    error: np.ndarray
    drift: "Estimate | None" = None
    """Of an average over time: the mean over the second half of its window, less that over the first."""


Estimates = Mapping[str, Estimate]


@dataclass(frozen=True, eq=False)
class Means:
    """The moments in `blocks`, each with a leading axis: over all samples, then without each block in turn.

    A formula that lets this axis pass through gets its standard error from `estimate`. For a deterministic
    state the axis has one entry.
    """

    blocks: Blocks
    is_one_sample: bool = False
    """Whether the blocks hold independent trajectories of one model, whose covariances need n/(n − 1)."""

    def __contains__(self, name: str) -> bool:
        return name in self.blocks.arrays

    def __getitem__(self, name: str) -> np.ndarray:
        return self.resample(self.blocks.arrays[name][1])

    def or_zero(self, name: str) -> np.ndarray | float:
        """Returns a moment that only some solvers have, such as the excess of a cluster's strings."""
        return self[name] if name in self.blocks.arrays else 0.0

    def resample(self, by_block: np.ndarray) -> np.ndarray:
        """Returns the mean of all samples, followed by the mean without each block in turn."""
        if len(by_block) == 1:
            return by_block
        weights, total = weights_for(by_block, self.blocks.counts), self.blocks.counts.sum()
        mean = (weights * by_block).sum(axis=0, keepdims=True) / total
        return np.concatenate([mean, mean + (mean - by_block) * (weights / (total - weights))])

    def covariance(self, name: str, rows: slice = _ALL, columns: slice = _ALL) -> np.ndarray:
        """Returns a part of the covariance matrix of the vector `name`, before `unbiased`."""
        centre = (means := self[name])[0]
        gaps, shifts = self.blocks.arrays[name][1] - centre, means - centre
        within = self.blocks.arrays[name + COVARIANCE][1][..., rows, columns]
        about_centre = self.resample(within + outer(gaps[..., rows], gaps[..., columns]))
        return np.asarray(about_centre - outer(shifts[..., rows], shifts[..., columns]))

    def variances(self, name: str) -> np.ndarray:
        """Returns the variance of each entry of `name`, before `unbiased`."""
        centre = (means := self[name])[0]
        gaps, within = self.blocks.arrays[name][1] - centre, self.blocks.arrays[name + VARIANCES][1]
        return np.asarray(self.resample(within + gaps**2) - (means - centre) ** 2)

    def unbiased(self, covariance: np.ndarray) -> np.ndarray:
        """Returns a covariance of the samples with Bessel's correction, where that applies."""
        if not self.is_one_sample:
            return covariance
        left_out = weights_for(covariance[1:], self.blocks.counts)
        samples = self.blocks.counts.sum() - np.concatenate([np.zeros_like(left_out[:1]), left_out])
        return np.asarray(covariance * np.where(samples > 1, samples / (samples - 1), np.nan))

    def kept(self, name: str) -> np.ndarray | None:
        """Returns the single samples of this name in the order of their ranks, or None if there are none."""
        arrays = self.blocks.arrays
        return arrays[name][1][np.argsort(arrays[name + RANK][1])] if name in self else None

    def estimate(self, resampled: np.ndarray) -> Estimate:
        """Returns a quantity and its error, from its values along the leading axis.

        This is the delete-m jackknife for unequal blocks of Busing, Meijer and van der Leeden (1999).
        """
        value, left_out, counts = resampled[0].copy(), resampled[1:], self.blocks.counts
        if not len(left_out):
            return Estimate(value, np.zeros(value.shape))
        weights = weights_for(left_out, counts)
        filled = weights.ravel() > 0
        ratio = counts.sum() / weights[filled]
        pseudo_values = (ratio - 1) * (value - left_out[filled])
        deviations = pseudo_values - (pseudo_values / ratio).sum(axis=0)
        return Estimate(value, np.sqrt((deviations**2 / (ratio - 1)).mean(axis=0)))
