"""A model together with what is asked of it."""

import math
from dataclasses import dataclass

import numpy as np

from ddtwa.model.open_system import Model


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The cavity's ⟨a†(t₀ + τ) a(t₀)⟩ at evenly spaced `delays` from 0, and its transform at `frequencies`.

    t₀ is the last output time. The model has no breakpoint after it.
    """

    delays: np.ndarray
    frequencies: np.ndarray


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
    average_from: int | None = None
    """The index of an output time. Each later output is the mean over the outputs from this one up to it."""

    @property
    def resolves_sites(self) -> bool:
        return self.sites or bool(self.pairs) or bool(self.displacements)


@dataclass(frozen=True, eq=False)
class Problem:
    """`times` are strictly increasing, non-negative and in the model's own unit. Evolution starts at 0."""

    model: Model
    times: np.ndarray
    observe: Observe = Observe()

    @property
    def resolved_values(self) -> int:
        """How many site-resolved values there are at each output time."""
        observe, size, lattice = self.observe, self.model.size, self.model.lattice
        offsets = math.prod(n if lattice.periodic else 2 * n - 1 for n in lattice.shape) if lattice else 0
        return (
            3 * size * observe.resolves_sites
            + len(observe.pairs) * size**2
            + len(observe.displacements) * offsets
        )
