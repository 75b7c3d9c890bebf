"""What a deterministic solver returns."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class Expectations:
    """Expectation values at each output time. A steady state is repeated along the time axis."""

    spin: np.ndarray
    """⟨S_k⟩, shaped (time, 3)."""
    covariance: np.ndarray
    """½⟨S_k S_l + S_l S_k⟩ − ⟨S_k⟩⟨S_l⟩, shaped (time, 3, 3)."""
    amplitude: np.ndarray | None = None
    """⟨a⟩, complex, shaped (time,)."""
    photons: np.ndarray | None = None
    """⟨a†a⟩."""
    photon_pairs: np.ndarray | None = None
    """⟨a†a†aa⟩."""
    sites: np.ndarray | None = None
    """⟨σᵏ_i⟩, shaped (time, 3, N), whenever the problem resolves sites."""
    pairs: dict[int, np.ndarray] = field(default_factory=dict)
    """⟨σᵏ_i σᵏ_j⟩ − ⟨σᵏ_i⟩⟨σᵏ_j⟩, shaped (time, N, N), for each k in `pairs` or `displacements`."""
    uncorrelated: bool = False
    """Stands in for `pairs` when distinct spins have no correlation."""
    normal_correlation: np.ndarray | None = None
    """⟨a†(t₀ + τ) a(t₀)⟩ − ⟨a†(t₀ + τ)⟩⟨a(t₀)⟩, complex, shaped (delay,)."""
    symmetric_correlation: np.ndarray | None = None
    """The same with ½⟨a†(t₀ + τ) a(t₀) + a(t₀) a†(t₀ + τ)⟩."""
    spin_length: np.ndarray | float = 3.0
    details: dict[str, int | float | str] = field(default_factory=dict)
    """How it was computed, for the dataset's attributes: the solver's name, the Fock states used."""
