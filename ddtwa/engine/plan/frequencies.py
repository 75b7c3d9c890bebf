"""Bounds on how fast each spin can turn, and on how long it keeps its phase."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddtwa.engine.plan.contributions import Frequency
from ddtwa.engine.plan.stages import Stage
from ddtwa.model import Model, PerSpin

_MOST_KINDS = 4096
"""The most kinds of spin that are kept. Beyond it, the fastest spins stay and the others are sampled."""


@dataclass(frozen=True, eq=False)
class Motion:
    """How fast the spins can turn.

    Each array has an entry for every kind of spin. In a uniform model all spins are of one kind.
    """

    largest: np.ndarray
    """The frequency about the axis with the strongest field."""
    others: np.ndarray
    """The root of the summed squares of all other frequencies."""
    unsteady: np.ndarray
    """The part of `largest` that is not a static field, and so differs between times and trajectories."""
    shares: np.ndarray
    """The fraction of the spins that is of this kind."""
    coherence_time: float
    """How long an error in a frequency can add up in the least damped spin."""

    @cached_property
    def total(self) -> np.ndarray:
        """The length of the vector of all frequencies."""
        return np.asarray(np.hypot(self.largest, self.others))

    @cached_property
    def frequency_error(self) -> np.ndarray:
        """The shift that the splitting gives each frequency, divided by dt².

        Splitting rotations at a and b about perpendicular axes shifts ω by (ab dt)² / 24ω.
        """
        mixed = self.largest * self.others
        return np.asarray(mixed * (mixed / (24 * np.maximum(self.total, 1e-300))))


def motion(model: Model, stages: list[Stage], duration: float) -> Motion:
    """Returns how fast `stages` can turn each kind of spin in a run of `duration`."""
    summed: dict[Hashable, Frequency] = defaultdict(Frequency)
    for stage in stages:
        for key, frequency in stage.frequencies(duration).items():
            summed[key] += frequency
    # The last is zero, so that a model without any frequency has one too.
    parts = [*summed.values(), Frequency()]
    speeds = np.asarray(sum((part.static + part.unsteady) ** 2 for part in parts))
    kept, shares = _kinds(speeds, model.multiplicity)

    def of_kept(rows: Iterable[PerSpin]) -> np.ndarray:
        return np.array([row[kept % len(row)] for row in rows])

    unsteady = of_kept(part.unsteady for part in parts)
    frequencies = of_kept(part.static for part in parts) + unsteady
    order = np.argsort(-frequencies, axis=0)
    ranked = np.take_along_axis(frequencies, order, axis=0)
    return Motion(
        largest=ranked[0],
        others=np.sqrt((ranked[1:] ** 2).sum(axis=0)),
        unsteady=np.take_along_axis(unsteady, order[:1], axis=0)[0],
        shares=shares,
        coherence_time=_coherence_time(model, duration),
    )


def _kinds(speeds: np.ndarray, multiplicity: PerSpin) -> tuple[np.ndarray, np.ndarray]:
    """Returns the sites that stand for all, from slow to fast, and the share of the spins for each."""
    sites, fastest_first = len(speeds), np.argsort(speeds, kind="stable")[::-1]
    firsts = np.arange(sites)
    if sites > _MOST_KINDS:
        firsts = np.unique(np.geomspace(1, sites + 1, _MOST_KINDS).round().astype(int) - 1)[:-1]
    if len(multiplicity) > 1 and sites > 1:
        counts = np.add.reduceat(multiplicity[fastest_first], firsts)
    else:
        counts = np.diff(firsts, append=sites)
    return fastest_first[firsts][::-1], counts[::-1] / counts.sum()


def _coherence_time(model: Model, duration: float) -> float:
    """Returns how long the least damped spin keeps its phase, but at most `duration`."""
    damping = model.coherence_loss
    cavity = model.modes[0] if len(model.modes) == 1 else None
    if (
        cavity
        and cavity.kappa
        and cavity.exchanges_excitations
        and not (cavity.g_schedule or cavity.kappa_schedule)
    ):
        g = math.sqrt(model.mean(cavity.g**2))
        # A drive keeps the spins turning, and each then loses its phase at its own, N times smaller rate.
        is_driven = any(model.field_peaks[:2]) or cavity.drive
        coupling = np.abs(cavity.g) / math.sqrt(model.spins) if is_driven else g
        damping = damping + cavity.kappa * (coupling / math.hypot(cavity.kappa, cavity.detuning, g)) ** 2
    least = float(damping.min())
    return min(duration, 1 / least) if least else duration
