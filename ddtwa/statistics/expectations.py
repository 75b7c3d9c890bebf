"""Expectation values: what a deterministic solver returns, and what every variable is computed from."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ddtwa.model import AXES, Problem
from ddtwa.statistics.displacements import mean_by_displacement, no_displacement, pair_counts

Arrays = dict[str, tuple[tuple[str, ...], np.ndarray]]
"""Arrays by name, each with the names of its dimensions."""
DISPLACEMENT = ("dx", "dy", "dz")


_DIMENSIONS = {
    "spin": ("time", "axis"),
    "covariance": ("time", "axis", "other_axis"),
    "sites": ("time", "axis", "site"),
    "pairs": ("time", "site", "other_site"),
    "displacements": ("time", *DISPLACEMENT),
    **dict.fromkeys(("amplitude", "photons", "photon_pairs", "spin_length"), ("time",)),
    **dict.fromkeys(("normal_correlation", "symmetric_correlation"), ("delay",)),
}


@dataclass(frozen=True, eq=False)
class Expectations:
    """At each output time. Those of trajectories have one more axis in front, for the jackknife."""

    spin: np.ndarray
    covariance: np.ndarray
    """½⟨S_k S_l + S_l S_k⟩ − ⟨S_k⟩⟨S_l⟩."""
    amplitude: np.ndarray | None = None
    photons: np.ndarray | None = None
    photon_pairs: np.ndarray | None = None
    """⟨a†a†aa⟩."""
    sites: np.ndarray | None = None
    """⟨σᵏ_i⟩, whenever the problem resolves sites."""
    pairs: dict[int, np.ndarray] = field(default_factory=dict)
    """⟨σᵏ_i σᵏ_j⟩ − ⟨σᵏ_i⟩⟨σᵏ_j⟩ for each k. Without an entry, distinct spins have no correlation."""
    displacements: dict[int, np.ndarray] = field(default_factory=dict)
    """Its mean at each displacement. A solver may leave that to `completed`."""
    normal_correlation: np.ndarray | None = None
    """⟨a†(t₀ + τ) a(t₀)⟩ − ⟨a†(t₀ + τ)⟩⟨a(t₀)⟩."""
    symmetric_correlation: np.ndarray | None = None
    """The same with ½⟨a†(t₀ + τ) a(t₀) + a(t₀) a†(t₀ + τ)⟩."""
    spin_length: np.ndarray | None = None
    """The mean s², where it is not 3."""
    paths: np.ndarray | None = None
    """The first spin of single trajectories, shaped (trajectory, time, 3)."""
    same_site: "Expectations | None" = None
    """The same with second moments by the same-site estimator, where that differs."""
    details: dict[str, int | float | str] = field(default_factory=dict)
    """How it was computed, for the dataset's attributes: the algorithm, the Fock states used."""

    def completed(self, problem: Problem) -> "Expectations":
        """With just the pairs and displacements that `problem` asks for."""
        if (sites := self.sites) is None:
            return self
        observe, size, lattice = problem.observe, problem.model.size, problem.model.lattice
        pairs = {
            k: self.pairs[k] if k in self.pairs else (1 - sites[:, k, :, None] ** 2) * np.eye(size)
            for k in observe.pairs
        }
        displacements = dict(self.displacements)
        for k in set(observe.displacements) - set(displacements):
            assert lattice is not None
            if k in self.pairs:
                displacements[k] = mean_by_displacement(self.pairs[k], lattice)
            else:
                displacements[k] = np.zeros((len(sites), *pair_counts(lattice).shape))
                displacements[k][no_displacement(lattice)] = (1 - sites[:, k] ** 2).mean(axis=-1)
        return replace(self, pairs=pairs, displacements=displacements)

    def averaged(self, first: int | None) -> "Expectations":
        """With each time after the index `first` replaced by the mean over the times from `first` to it."""
        if first is None:
            return self
        time_axis = self.spin.ndim - 2

        def running_mean(values: np.ndarray) -> np.ndarray:
            result = values.astype(np.result_type(values, float))
            late = np.moveaxis(result, time_axis, -1)[..., first:]
            late[...] = late.cumsum(axis=-1) / np.arange(1, late.shape[-1] + 1)
            return result

        changes: dict[str, Any] = {"same_site": self.same_site and self.same_site.averaged(first)}
        for name, dimensions in _DIMENSIONS.items():
            if dimensions[0] == "time" and (value := getattr(self, name)) is not None:
                is_dict = isinstance(value, dict)
                changes[name] = {k: running_mean(value[k]) for k in value} if is_dict else running_mean(value)
        return replace(self, **changes)

    def to_arrays(self) -> Arrays:
        arrays: Arrays = {}
        for name, dimensions in _DIMENSIONS.items():
            if (value := getattr(self, name)) is not None:
                parts = (
                    {f"{name}_{AXES[k]}": value[k] for k in value}
                    if isinstance(value, dict)
                    else {name: value}
                )
                arrays |= {key: (dimensions[: array.ndim], array) for key, array in parts.items()}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Expectations":
        values: dict[str, Any] = {}
        for name, (_, array) in arrays.items():
            if name in _DIMENSIONS:
                values[name] = array
            else:
                values.setdefault(name[:-2], {})[AXES.index(name[-1])] = array
        return cls(**values)
