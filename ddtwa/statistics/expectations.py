"""Expectation values: what a deterministic solver returns, and what every variable is computed from."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ddtwa.model import AXES, Problem
from ddtwa.model.channels import CollectiveDecay, Decay
from ddtwa.statistics.displacements import mean_by_displacement, no_displacement, pair_counts
from ddtwa.statistics.waves import intensities, of_pairs

Arrays = dict[str, tuple[tuple[str, ...], np.ndarray]]
"""Arrays by name, each with the names of its dimensions."""
DISPLACEMENT = ("dx", "dy", "dz")
WAVE_VECTOR = ("qx", "qy", "qz")


_DIMENSIONS = {
    "spin": ("time", "axis"),
    "covariance": ("time", "axis", "other_axis"),
    "sites": ("time", "axis", "site"),
    "pairs": ("time", "site", "other_site"),
    "displacements": ("time", *DISPLACEMENT),
    "structure": ("time", *WAVE_VECTOR),
    "groups": ("time", "group", "axis"),
    "group_covariance": ("time", "group", "axis", "other_group", "other_axis"),
    **dict.fromkeys(("amplitude", "photons", "photon_pairs", "spin_length"), ("time",)),
    **dict.fromkeys(("decaying", "emission", "radiated", "false_emission"), ("time",)),
    "directed": ("time", "theta", "phi"),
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
    structure: dict[int, np.ndarray] = field(default_factory=dict)
    """The structure factor of each k. A solver may leave that to `completed`, too."""
    groups: np.ndarray | None = None
    """The spin of each row of `Problem.group_weights`."""
    group_covariance: np.ndarray | None = None
    decaying: np.ndarray | None = None
    """½ Σ_i Γ_i ⟨σᶻ_i⟩, where the decay is uneven."""
    radiated: np.ndarray | None = None
    """Σ_mn Γ_mn ⟨σ⁺_m σ⁻_n⟩ of a matrix of decay rates."""
    false_emission: np.ndarray | None = None
    """The part of that which takes no excitation from the spins. It is the method's error."""
    directed: np.ndarray | None = None
    """The emission into each of `Observe.directions`."""
    emission: np.ndarray | None = None
    """A solver leaves it to `with_emission`."""
    normal_correlation: np.ndarray | None = None
    """⟨a†(t₀ + τ) a(t₀)⟩ − ⟨a†(t₀ + τ)⟩⟨a(t₀)⟩."""
    symmetric_correlation: np.ndarray | None = None
    """The same with ½⟨a†(t₀ + τ) a(t₀) + a(t₀) a†(t₀ + τ)⟩."""
    spin_length: np.ndarray | None = None
    """The mean s², where it is not 3."""
    paths: np.ndarray | None = None
    """The first spin of single trajectories, shaped (trajectory, time, 3)."""
    shots: np.ndarray | None = None
    """Their collective spin, shaped alike."""
    same_site: "Expectations | None" = None
    """The same with second moments by the same-site estimator, where that differs."""
    classical: "Expectations | None" = None
    """The same by the paper's estimator, for a solver that may not have it as its default."""
    details: dict[str, int | float | str] = field(default_factory=dict)
    """How it was computed, for the dataset's attributes: the algorithm, the Fock states used."""

    @property
    def by_estimator(self) -> dict[str, "Expectations"]:
        return {name: each for name in ("same_site", "classical") if (each := getattr(self, name))}

    def completed(self, problem: Problem) -> "Expectations":
        """With just the output that `problem` asks for. A second call changes nothing."""
        if (sites := self.sites) is None:
            return self.with_emission(problem)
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
                displacements[k] = np.zeros((len(sites), *[1] * len(lattice.shape))) * pair_counts(lattice)
                displacements[k][no_displacement(lattice)] = (1 - sites[:, k] ** 2).mean(axis=-1)
        structure = dict(self.structure)
        for k in set(observe.structure) - set(structure):
            assert observe.waves is not None
            own = (1 - sites[:, k] ** 2).mean(axis=-1).reshape(-1, *[1] * len(observe.waves.numbers))
            connected = of_pairs(self.pairs[k], observe.waves) if k in self.pairs else own
            structure[k] = connected + intensities(sites[:, k], observe.waves)
        return replace(self, pairs=pairs, displacements=displacements, structure=structure).with_emission(
            problem
        )

    def with_emission(self, problem: Problem) -> "Expectations":
        """Σ_i Γ_i ⟨σ⁺_i σ⁻_i⟩ + γ ⟨S⁺S⁻⟩, where S⁺S⁻ = Sx² + Sy² + Sz, and what is `radiated`."""
        if self.emission is not None:
            return self
        model, along_z = problem.model, self.spin[..., 2]
        rates = model.rate(Decay)
        decaying = rates[0] * along_z if problem.uneven_decay is None else self.decaying
        across = sum(self.covariance[..., k, k] + self.spin[..., k] ** 2 for k in (0, 1))
        emission = rates.mean() * model.size / 2 + decaying
        if collective := model.rate(CollectiveDecay)[0]:
            emission = emission + collective * (across + along_z)
        if model.decay_matrix:
            emission = emission + self.radiated
        return replace(self, decaying=None, radiated=None, emission=emission)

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

        changes: dict[str, Any] = {name: each.averaged(first) for name, each in self.by_estimator.items()}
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
