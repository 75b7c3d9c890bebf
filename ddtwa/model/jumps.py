"""Channels with any one-atom jump operator, and with a rate that may change in time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ddtwa.model.channels import Channel, CollectiveDecay, CollectiveDephasing, Decay, Dephasing, Pump
from ddtwa.model.levels import PAULI
from ddtwa.model.pauli import Ellipse, pauli_parts
from ddtwa.model.schedule import Schedule
from ddtwa.model.terms import Field, PerSpin, Term, per_spin


@dataclass(frozen=True, eq=False)
class Jump(Channel):
    """Σ_i rate_i f(t) D[L_i], for the `operator` L and the `schedule` f, which peaks at 1.

    L has no trace, and tr L†L = 1. So the rate of σ⁻ means what `decay` does, and that of σᶻ what
    `dephasing` does.
    """

    operator: np.ndarray
    schedule: Schedule | None = None

    name, coherence_loss = "jumps or rates that change in time", 0.5

    @cached_property
    def ellipse(self) -> Ellipse:
        return Ellipse.of(self.operator)

    @property
    def least_rate(self) -> PerSpin:
        return self.rate * self.schedule.least if self.schedule else self.rate

    @property
    def upright(self) -> Channel | None:
        """The constant channel that this is once its pole is turned onto z, if there is one."""
        if self.ellipse.is_line:
            return (CollectiveDephasing if self.is_collective else Dephasing)(self.rate)
        if self.ellipse.is_circle and self.ellipse.minor > 0:
            return (CollectiveDecay if self.is_collective else Decay)(self.rate)
        return Pump(self.rate) if self.ellipse.is_circle and not self.is_collective else None

    @property
    def radiates(self) -> bool:
        """Whether its operator is σ⁻, whose jumps count as emission."""
        return self.ellipse.is_upright and isinstance(self.upright, Decay | CollectiveDecay)


class CollectiveJump(Jump):
    """rate f(t) D[Σ_i L_i]."""

    is_collective = True

    def cut(self, kept: np.ndarray, spins: int) -> Self:
        """Returns the channel on the sites `kept`. Nγ stays the same, unless the jump only dephases."""
        return self if self.ellipse.is_line else replace(self, rate=self.rate * spins / len(kept))


def jump_terms(
    operator: np.ndarray, rate: PerSpin, schedule: Schedule | None, *, summed_over: int | None
) -> Iterator[Term]:
    """Yields the simplest terms for the jump operator of a spin ½. `schedule` peaks at 1.

    A collective one is `summed_over` that many spins. A multiple of 1 in the operator only adds a field, by
    D[c₀ + L] = D[L] − i[H, ·] with H = i(c₀* L − c₀ L†)/2.
    """
    constant, vector = pauli_parts(operator)
    if not (rate.any() and vector.any()):
        return
    for axis, part in enumerate(-2 * (summed_over or 1) * (constant.conjugate() * vector).imag):
        if part and schedule:
            yield Field(profile=per_spin(part * rate), schedule=schedule, axis=axis)
        elif part:
            yield Field(per_spin(part * rate), axis=axis)
    square = 2 * float(np.vdot(vector, vector).real)
    kind = CollectiveJump if summed_over else Jump
    jump = kind(per_spin(square * rate), np.tensordot(vector, PAULI, 1) / np.sqrt(square), schedule)
    yield jump.upright if jump.upright and jump.ellipse.is_upright and not schedule else jump
