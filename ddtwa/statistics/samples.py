"""What the engine records of each trajectory."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ddtwa.model import Problem
from ddtwa.statistics.expectations import Expectations
from ddtwa.statistics.groups import independent_groups

FIRST_COMPONENT, SECOND_COMPONENT = [0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]
"""The six entries of a symmetric 3×3 matrix that are kept: xx, yy, zz, xy, yz, zx."""
_ENTRY = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


@dataclass(frozen=True, eq=False)
class Strings:
    """What the operators inside clusters of spins have beyond the products of those spins."""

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
    """Consecutive trajectories from the index `first` on. Every array leads with the trajectory."""

    first: int
    spin: np.ndarray
    """S_k, shaped (trajectory, time, 3)."""
    same_site: np.ndarray
    """Σ_i sᵏ_i sˡ_i, shaped (trajectory, time, 6)."""
    amplitude: np.ndarray | None = None
    """α, shaped (trajectory, time)."""
    sites: np.ndarray | None = None
    """sᵏ_i, shaped (trajectory, time, 3, N)."""
    later_amplitude: np.ndarray | None = None
    """α(t₀ + τ), shaped (trajectory, delay)."""
    response: np.ndarray | None = None
    """∂α(t₀ + τ)/∂α(t₀), shaped (trajectory, delay)."""
    groups: np.ndarray | None = None
    """½ Σ_i w_i sᵏ_i for each row of `Problem.group_weights`, shaped (trajectory, time, group, 3)."""
    decaying: np.ndarray | None = None
    """½ Σ_i Γ_i sᶻ_i, shaped (trajectory, time)."""
    strings: Strings | None = None
    light: dict[str, np.ndarray] = field(default_factory=dict)
    """From `emission.of_classical_spins`."""


def symmetric_matrix(entries: np.ndarray) -> np.ndarray:
    return entries[..., _ENTRY]


def same_site_correction(same_site: np.ndarray, size: int) -> np.ndarray:
    """What changes in the covariance of S when the terms i = j get their exact value, ½{σᵏ, σˡ} = δ_kl."""
    return (size * np.eye(3) - symmetric_matrix(same_site)) / 4


def product_state(samples: Samples, problem: Problem) -> Expectations:
    """The first trajectory, read as uncorrelated spins and a displaced thermal cavity."""
    size, observe, same_site = problem.model.size, problem.observe, samples.same_site[0]
    rest: dict[str, Any] = {
        name: values[0] for name, values in samples.light.items() if name != "false_emission"
    }
    if samples.amplitude is not None and problem.model.cavity:
        coherent, thermal = np.abs(samples.amplitude[0]) ** 2, problem.model.cavity.thermal_photons
        pairs = coherent**2 + 4 * coherent * thermal + 2 * thermal**2
        rest |= {"amplitude": samples.amplitude[0], "photons": coherent + thermal, "photon_pairs": pairs}
    if samples.sites is not None:
        rest |= independent_groups(samples.sites[0], problem.group_weights)
    return Expectations(
        spin=samples.spin[0],
        covariance=same_site_correction(same_site, size),
        decaying=None if samples.decaying is None else samples.decaying[0],
        sites=samples.sites[0] if samples.sites is not None and observe.resolves_sites else None,
        spin_length=same_site[:, :3].sum(axis=-1) / size,
        **rest,
    )
