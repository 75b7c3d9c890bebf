"""What the engine records of each trajectory."""

from dataclasses import dataclass

import numpy as np

_ENTRY = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
"""Where each element of a symmetric 3×3 matrix stands among xx, yy, zz, xy, yz, zx."""


@dataclass(frozen=True, eq=False)
class Strings:
    """By how much the Pauli strings inside clusters exceed the products of their spins."""

    of_sums: np.ndarray
    """Shaped (trajectory, time, sum, 3, other sum, 3), for the collective spin and then each group."""
    pairs: np.ndarray
    """(pair, 2): the two spins of each pair that shares a cluster."""
    of_pairs: np.ndarray | None
    """For σᵏ_i σᵏ_j, shaped (trajectory, time, 3, pair)."""
    is_whole: bool
    """Whether one cluster holds all spins."""


@dataclass(frozen=True, eq=False)
class Samples:
    """The records of consecutive trajectories. Every array but `times` leads with the trajectory."""

    times: np.ndarray
    spin: np.ndarray
    """S_k, shaped (trajectory, time, 3). For named levels the last axis is empty."""
    same_site: np.ndarray | None = None
    """Σ_i sᵏ_i sˡ_i, shaped (trajectory, time, 6) in the order xx, yy, zz, xy, yz, zx."""
    amplitude: np.ndarray | None = None
    """α, shaped (trajectory, time, mode)."""
    sites: np.ndarray | None = None
    """sᵏ_i, shaped (trajectory, time, 3, N). Atoms with levels have `Problem.operators` for σᵏ."""
    sums: np.ndarray | None = None
    """For atoms with levels: the sums of `Problem.operators`, shaped (trajectory, time, 1 + group, operator).

    The first is over all atoms, and the others are weighted by the rows of `Problem.group_weights`.
    """
    later: np.ndarray | None = None
    """A(t₀ + τ) of a two-time correlation, shaped (trajectory, delay)."""
    commutator: np.ndarray | None = None
    """[A(t₀), A†(t₀ + τ)] from the linear response, shaped (trajectory, delay)."""
    groups: np.ndarray | None = None
    """½ Σ_i w_i sᵏ_i for each row of `Problem.group_weights`, shaped (trajectory, time, group, 3)."""
    decaying: np.ndarray | None = None
    """½ Σ_i Γ_i sᶻ_i for each of `Problem.uneven_decays`, shaped (trajectory, time, channel)."""
    strings: Strings | None = None
    paths: np.ndarray | None = None
    """The first spin of those trajectories that are followed, shaped (trajectory, time, 3)."""


def same_site_correction(same_site: np.ndarray, spins: int) -> np.ndarray:
    """Returns what the covariance of S gains when its terms i = j get their exact value, ½{σᵏ, σˡ} = δ_kl."""
    return np.asarray((spins * np.eye(3) - same_site[..., _ENTRY]) / 4)
