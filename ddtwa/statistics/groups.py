"""Moments of the spins ½ Σ_i w_i σ_i of groups, whose weights are shaped (group, spin)."""

from typing import Any

import numpy as np


def group_products(spins: np.ndarray) -> np.ndarray:
    """From (…, group, axis) to (…, group, axis, other group, other axis), the shape of a covariance."""
    return np.asarray(spins[..., :, :, None, None] * spins[..., None, None, :, :])


def independent_groups(means: np.ndarray, weights: np.ndarray) -> dict[str, Any]:
    """The fields of Expectations for uncorrelated spins with these `means`, shaped (time, 3, spin)."""
    if not len(weights):
        return {}
    overlap = (weights @ weights.T)[:, None, :, None] * np.eye(3)[:, None, :]
    weighted = ((weights[:, None, :] * mean).reshape(3 * len(weights), -1) for mean in means)
    own = np.array([(each @ each.T).reshape(overlap.shape) for each in weighted])
    return {"groups": (means @ weights.T).swapaxes(1, 2) / 2, "group_covariance": (overlap - own) / 4}


def identical_groups(spin: np.ndarray, covariance: np.ndarray, weights: np.ndarray) -> dict[str, Any]:
    """The same for spins that can be exchanged, whose collective moments determine all others."""
    if not len(weights):
        return {}
    size, counts, overlap = weights.shape[1], weights.sum(axis=1), weights @ weights.T
    means = 2 * spin / size
    own = np.eye(3) - means[:, :, None] * means[:, None, :]
    shared = (4 * covariance / size - own) / max(size - 1, 1)
    total = np.einsum("ab,tkl->takbl", overlap, own - shared) + np.einsum(
        "a,b,tkl->takbl", counts, counts, shared
    )
    return {"groups": counts[:, None] * means[:, None, :] / 2, "group_covariance": total / 4}
