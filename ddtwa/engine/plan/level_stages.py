"""The stages of atoms with `levels`. Each is the exact flow of one operator, or the noise of all jumps."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from ddtwa.engine.plan.contributions import CollectiveDecayField, CouplingField, Frequency
from ddtwa.engine.plan.stages import Effort, Rotation, Stage
from ddtwa.model import AllToAll, PerSpin, Schedule, Strengths, per_spin
from ddtwa.model.atoms import LevelJump
from ddtwa.model.axes import spread

_PER_ENTRY = 0.07
"""Nanoseconds per site for each real entry of a generator, over all orders of its series."""


def _entries(operator: np.ndarray) -> int:
    return int(np.count_nonzero(operator.real) + np.count_nonzero(operator.imag))


@dataclass(frozen=True, eq=False)
class Turning(Stage):
    """exp(−iθ `operator`/2) on each atom, where θ is the angle of `rotation` about that operator.

    It conserves the operator's expectation value, so couplings and modes along it are solved exactly.
    """

    operator: np.ndarray
    rotation: Rotation
    speed: float
    """The frequency that matters to the step, over that of the rotation."""
    is_matrix: bool
    """Whether atoms are matrices, and not pairs of vectors."""
    mode_parts: np.ndarray | None = None
    """The coefficient of the operator in the A of each mode."""
    across: np.ndarray | None = None
    """For a collective jump: the operator whose sum drives the turn."""
    schedule: Schedule | None = None
    """Multiplies its duration."""

    def frequencies(self, duration: float) -> dict[Hashable, Frequency]:
        (own,) = self.rotation.frequencies(duration).values()
        return {self.operator.tobytes(): Frequency(self.speed * own.static, self.speed * own.unsteady)}

    @property
    def nanoseconds(self) -> float:
        count, off_diagonal = len(self.operator), _entries(self.operator - np.diag(self.operator.diagonal()))
        work = 3 * count + 2 * off_diagonal if off_diagonal else count
        return self.rotation.nanoseconds + 2 * _PER_ENTRY * work * (count / 2 if self.is_matrix else 1)

    @property
    def effort(self) -> Effort:
        coupling = self.rotation.only(CouplingField)
        return Effort(
            has_coupling=coupling is not None and not isinstance(coupling.coupling.strengths, AllToAll),
            has_collective_decay=self.rotation.only(CollectiveDecayField) is not None,
            mixes_levels=bool(np.triu(self.operator, 1).any()),
            moves_spins_apart=self.rotation.turns_spins_apart,
            moves_spins=True,
        )

    @property
    def is_exact_alone(self) -> bool:
        return self.across is None

    @property
    def matrices(self) -> list[Strengths]:
        return self.rotation.matrices

    @property
    def couples_to_modes(self) -> bool:
        return self.rotation.couples_to_modes


@dataclass(frozen=True, eq=False)
class Lindblad(Stage):
    """The master equation of one atom, without noise, at the pace `rate` times `schedule`."""

    hamiltonian: np.ndarray
    jumps: tuple[np.ndarray, ...]
    rate: PerSpin
    schedule: Schedule | None

    effort, is_exact_alone = (
        Effort(has_collective_decay=True, mixes_levels=True, moves_spins_apart=True, moves_spins=True),
        True,
    )

    def frequencies(self, duration: float) -> dict[Hashable, Frequency]:
        return {self: Frequency(static=per_spin(spread(self.hamiltonian)))}

    @property
    def nanoseconds(self) -> float:
        count = len(self.hamiltonian)
        return _PER_ENTRY * (
            4 * count**2 + 2 * count * _entries(self.hamiltonian) + sum(map(_entries, self.jumps))
        )


@dataclass(frozen=True, eq=False)
class JumpNoise(Stage):
    """The Einstein noise of all these jumps: dA = [L, M] + h.c., with M M† set by the atom's guide."""

    jumps: tuple[LevelJump, ...]

    effort, is_exact_alone = Effort(has_jump_noise=True), False

    def frequencies(self, duration: float) -> dict[Hashable, Frequency]:
        return {}

    @property
    def nanoseconds(self) -> float:
        count = len(self.jumps[0].operator)
        rows = sum(np.count_nonzero(jump.operator.any(axis=1)) for jump in self.jumps)
        return 0.5 * count + 0.02 * count**3 + rows * (0.7 * count + 0.04 * count**2)
