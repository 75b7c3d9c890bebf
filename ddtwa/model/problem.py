"""A model together with what is asked of it."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ddtwa.model.channels import Decay
from ddtwa.model.open_system import Model
from ddtwa.model.radiation import Directions


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The cavity's ⟨a†(t₀ + τ) a(t₀)⟩ at evenly spaced `delays` from 0, and its transform at `frequencies`.

    t₀ is the last output time. The model has no breakpoint after it.
    """

    delays: np.ndarray
    frequencies: np.ndarray


@dataclass(frozen=True, eq=False)
class Waves:
    """A Cartesian grid of wave vectors, and positions in the inverse unit, shaped (spin, axis)."""

    numbers: tuple[np.ndarray, ...]
    positions: np.ndarray


@dataclass(frozen=True, eq=False)
class Tomography:
    """Sz is measured after a pulse about `axis` by each of `angles`."""

    axis: tuple[float, float, float]
    angles: np.ndarray


@dataclass(frozen=True, eq=False)
class Observe:
    """Output beyond the collective moments. Spin components are numbered x = 0, y = 1, z = 2."""

    sites: bool = False
    pairs: tuple[int, ...] = ()
    """Components k for which the connected ⟨σᵏ_i σᵏ_j⟩ is wanted for every pair."""
    displacements: tuple[int, ...] = ()
    """Components for which it is wanted averaged over the lattice's pairs at each displacement."""
    spectrum: Spectrum | None = None
    paths: int = 0
    """How many single trajectories of the first spin are kept."""
    shots: int = 0
    """Of how many trajectories the collective spin is kept."""
    groups: dict[str, np.ndarray] = field(default_factory=dict)
    """By name: 1 for each spin in the group, and 0 for the rest."""
    staggering: np.ndarray | None = None
    """The sign of each spin in the staggered magnetisation."""
    structure: tuple[int, ...] = ()
    """Components whose structure factor is wanted at `waves`."""
    waves: Waves | None = None
    tomography: Tomography | None = None
    directions: Directions | None = None
    average_from: int | None = None
    """The index of an output time. Each later output is the mean over the outputs from this one up to it."""

    @property
    def resolves_sites(self) -> bool:
        return self.sites or self.correlates_sites

    @property
    def correlates_sites(self) -> bool:
        return bool(self.pairs or self.displacements or self.structure)


@dataclass(frozen=True, eq=False)
class Problem:
    """`times` are strictly increasing, non-negative and in the model's own unit. Evolution starts at 0."""

    model: Model
    times: np.ndarray
    observe: Observe = Observe()

    @cached_property
    def group_weights(self) -> np.ndarray:
        """Shaped (group, spin). The staggered magnetisation counts as the last group."""
        rows = [*self.observe.groups.values()]
        if self.observe.staggering is not None:
            rows.append(self.observe.staggering)
        return np.array(rows, float).reshape(len(rows), self.model.size)

    @cached_property
    def uneven_decay(self) -> np.ndarray | None:
        """The decay rates, if they differ. The emission then needs more than the collective spin."""
        return rates if len(rates := self.model.rate(Decay)) > 1 else None

    @property
    def needs_each_spin(self) -> bool:
        """Whether the engine must record every spin at every output time."""
        return self.observe.resolves_sites or self.model.decay_matrix is not None

    @property
    def resolved_values(self) -> int:
        """How many site-resolved values there are at each output time."""
        observe, lattice = self.observe, self.model.lattice
        size = lattice.site_count if lattice else self.model.size
        wave_vectors = math.prod(map(len, observe.waves.numbers)) if observe.waves else 0
        offsets = math.prod(n if lattice.periodic else 2 * n - 1 for n in lattice.shape) if lattice else 0
        return (
            3 * size * self.needs_each_spin
            + (4 * observe.directions.count if observe.directions else 0)
            + len(observe.pairs) * size**2
            + len(observe.displacements) * offsets
            + len(observe.structure) * wave_vectors
            + 3 * observe.shots
            + (8 * len(observe.tomography.angles) if observe.tomography else 0)
            # Groups, like directions, are kept in four times as many blocks as the rest.
            + 4 * (3 * len(self.group_weights)) ** 2
        )
