"""Atoms with any levels: their initial states, their axes and their jumps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ddtwa.model.axes import as_hermitian
from ddtwa.model.channels import Channel
from ddtwa.model.levels import Levels
from ddtwa.model.schedule import Schedule
from ddtwa.model.terms import PerSpin, Term


@dataclass(frozen=True, eq=False)
class Atoms(Term):
    """Each site holds an atom with these `levels`, in the place of a spin ½.

    The model's fields and couplings then have `axes[k]` in the place of σᵏ, and `Model.initial` is unused.
    """

    levels: Levels
    axes: tuple[np.ndarray, ...]
    """See `model.axes`."""
    kets: np.ndarray
    """The distinct initial states, one in each row."""
    start: PerSpin
    """The row of `kets` in which each site starts."""

    name, per_spin_fields = "levels", ("start",)

    @property
    def initial(self) -> np.ndarray:
        """The initial state of each site, or one for all."""
        return np.asarray(self.kets[self.start.astype(int)])


@dataclass(frozen=True, eq=False)
class LevelJump(Channel):
    """Σ_i rate_i f(t) D[L_i] on atoms with `levels`. The `operator` L has the norm 1, and f peaks at 1."""

    operator: np.ndarray
    schedule: Schedule | None = None

    # Which coherences last depends on all jumps together: see `slowest_relaxation`.
    name, coherence_loss = "jumps", 0.0

    @cached_property
    def hermitian(self) -> np.ndarray | None:
        """The operator without its phase, if it is then Hermitian. Such a jump only dephases."""
        return as_hermitian(self.operator)

    @property
    def least_rate(self) -> PerSpin:
        return self.rate * self.schedule.least if self.schedule else self.rate


class CollectiveLevelJump(LevelJump):
    """rate f(t) D[Σ_i L_i]."""

    is_collective = True

    def cut(self, kept: np.ndarray, spins: int) -> Self:
        """Returns the channel on the sites `kept`. Nγ stays the same, unless the jump only dephases."""
        return replace(self, rate=self.rate * spins / len(kept)) if self.hermitian is None else self


def liouvillian(hamiltonian: np.ndarray, jumps: list[np.ndarray]) -> np.ndarray:
    """Returns the master equation of one atom as the array that takes ρ[c, d] to its slope's entry [a, b]."""
    count, stacked = len(hamiltonian), np.reshape(jumps, (len(jumps), hamiltonian.size)).astype(complex)
    total = (stacked.T @ stacked.conj()).reshape((count,) * 4).transpose(0, 2, 1, 3)
    drift = -1j * hamiltonian - np.einsum("aadc->cd", total) / 2
    one = np.eye(count)
    return np.asarray(
        total + np.einsum("ac,bd->abcd", drift, one) + np.einsum("ac,bd->abcd", one, drift.conj())
    )


def slowest_relaxation(hamiltonian: np.ndarray, jumps: list[np.ndarray]) -> float:
    """Returns the least rate at which one atom forgets anything: the gap of its master equation."""
    if not jumps or len(hamiltonian) > _MOST_DIAGONALISED:
        return 0.0
    rates = np.sort(-np.linalg.eigvals(liouvillian(hamiltonian, jumps).reshape(hamiltonian.size, -1)).real)
    return float(rates[1]) if rates[1] > 1e-9 * rates[-1] else 0.0


_MOST_DIAGONALISED = 12
"""With more levels the gap takes too long to find, and counts as zero."""
