"""What a deterministic solver finds."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class Expectations:
    """Expectation values at each output time. A solver fills those that the problem's `needs` ask for."""

    spin: np.ndarray
    covariance: np.ndarray
    """½⟨S_k S_l + S_l S_k⟩ − ⟨S_k⟩⟨S_l⟩."""
    amplitude: np.ndarray | None = None
    """⟨a⟩, shaped (time, mode) like the next two."""
    photons: np.ndarray | None = None
    photon_pairs: np.ndarray | None = None
    """⟨a†a†aa⟩."""
    sites: np.ndarray | None = None
    """⟨σᵏ_i⟩, shaped (time, 3, spin). Atoms with levels have `Problem.operators` in the place of σᵏ."""
    sums: np.ndarray | None = None
    """For atoms with levels: the means of `Samples.sums`, shaped (time, 1 + group, operator).

    `spin` and `covariance` are then those of a spin S, and have empty last axes for named levels.
    """
    sum_variances: np.ndarray | None = None
    """Their variances, in the same shape."""
    pairs: dict[int, np.ndarray] = field(default_factory=dict)
    """⟨σᵏ_i σᵏ_j⟩ − ⟨σᵏ_i⟩⟨σᵏ_j⟩ for each k. Without an entry, distinct spins have no correlation."""
    coherences: np.ndarray | None = None
    """⟨σ⁺_m σ⁻_n⟩, shaped (time, m, n) and summed over the spins of classes. None if uncorrelated."""
    groups: np.ndarray | None = None
    """The spin of each row of `Problem.group_weights`, shaped (time, group, 3)."""
    group_covariance: np.ndarray | None = None
    """Shaped (time, group, 3, other group, 3)."""
    decaying: np.ndarray | None = None
    """½ Σ_i Γ_i ⟨σᶻ_i⟩ for each of `Problem.uneven_decays`, shaped (time, channel)."""
    normal_correlation: np.ndarray | None = None
    """⟨A†(t₀ + τ) A(t₀)⟩ − ⟨A†(t₀ + τ)⟩⟨A(t₀)⟩, for the A of `Needs.correlated`."""
    symmetric_correlation: np.ndarray | None = None
    """The same with ½⟨A†(t₀ + τ) A(t₀) + A(t₀) A†(t₀ + τ)⟩."""
    spin_length: np.ndarray | None = None
    """The mean s², where it is not 3."""
    times: np.ndarray | None = None
    """The time of each entry, if not that of the problem's output. A steady state has infinity."""
    details: dict[str, int | float | str] = field(default_factory=dict)
    """How it was computed, for the dataset's attributes: the algorithm, the Fock states used."""


def independent_groups(
    means: np.ndarray, weights: np.ndarray, multiplicity: np.ndarray | float = 1.0
) -> dict[str, np.ndarray]:
    """Returns the fields for groups of uncorrelated spins with these `means`, shaped (time, 3, site)."""
    if not len(weights):
        return {}
    rooted = weights * np.sqrt(multiplicity)
    overlap = (rooted @ rooted.T)[:, None, :, None] * np.eye(3)[:, None, :]
    weighted = ((rooted[:, None, :] * mean).reshape(3 * len(weights), -1) for mean in means)
    own = np.array([(each @ each.T).reshape(overlap.shape) for each in weighted])
    spins = (means @ (weights * multiplicity).T).swapaxes(1, 2) / 2
    return {"groups": spins, "group_covariance": (overlap - own) / 4}


def identical_groups(
    spin: np.ndarray, covariance: np.ndarray, weights: np.ndarray, multiplicity: np.ndarray | float = 1.0
) -> dict[str, np.ndarray]:
    """Returns the fields for groups of interchangeable spins, whose collective moments fix all others."""
    if not len(weights):
        return {}
    size, spins = np.broadcast_to(multiplicity, weights.shape[1]).sum(), weights * multiplicity
    counts, overlap = spins.sum(axis=1), spins @ weights.T
    means = 2 * spin / size
    own = np.eye(3) - means[:, :, None] * means[:, None, :]
    shared = (4 * covariance / size - own) / max(size - 1, 1)
    total = np.einsum("ab,tkl->takbl", overlap, own - shared) + np.einsum(
        "a,b,tkl->takbl", counts, counts, shared
    )
    return {"groups": counts[:, None] * means[:, None, :] / 2, "group_covariance": total / 4}
