"""Bounds on how fast each spin can turn, and on how long it keeps its phase."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddtwa.engine.plan.split import Kind, Stage
from ddtwa.model import Cavity, Model, PerSpin, Schedule
from ddtwa.model.channels import Pump

_MOST_KINDS = 4096
"""Of more spins than this, the fastest are kept one by one and the others stand for their like."""


@dataclass(frozen=True, eq=False)
class Motion:
    """Each array has an entry for every kind of spin. All spins are of one kind in a uniform model."""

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
        return np.asarray(np.hypot(self.largest, self.others))

    @cached_property
    def frequency_error(self) -> np.ndarray:
        """Over dt². Splitting rotations at a and b about perpendicular axes shifts ω by (ab dt)² / 24ω."""
        mixed = self.largest * self.others
        return np.asarray(mixed * (mixed / (24 * np.maximum(self.total, 1e-300))))


def motion(model: Model, stages: list[Stage], duration: float) -> Motion:
    by_axis: dict[tuple[int, int], list[Stage]] = defaultdict(list)
    for stage in stages:
        if stage.kind == Kind.PRECESS:
            by_axis[stage.axis, stage.tilt].append(stage)
    # Pairs (static part, bound on the rest).
    parts: list[tuple[float | PerSpin, float | PerSpin]] = [
        (sum(np.abs(stage.drive.static) for stage in alike), sum(map(_unsteady_bound, alike)))
        for alike in by_axis.values()
    ]
    if model.cavity:
        parts += [(0.0, frequency) for frequency in _cavity_frequencies(model, model.cavity, duration)]
    kept, shares = _kinds(np.atleast_1d(sum((static + rest) ** 2 for static, rest in parts)))

    def table(column: int) -> np.ndarray:
        rows = [np.atleast_1d(part[column]) for part in [*parts, (0.0, 0.0)]]
        return np.array([row[kept % len(row)] for row in rows])

    unsteady = table(1)
    frequencies = table(0) + unsteady
    order = np.argsort(-frequencies, axis=0)
    ranked = np.take_along_axis(frequencies, order, axis=0)
    return Motion(
        largest=ranked[0],
        others=np.sqrt((ranked[1:] ** 2).sum(axis=0)),
        unsteady=np.take_along_axis(unsteady, order[:1], axis=0)[0],
        shares=shares,
        coherence_time=_coherence_time(model, duration),
    )


def _kinds(speeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The spins that stand for all, from slow to fast, and the share of each."""
    sites, order = len(speeds), np.argsort(speeds, kind="stable")
    if sites <= _MOST_KINDS:
        return order, np.full(sites, 1 / sites)
    from_the_top = np.unique(np.geomspace(1, sites + 1, _MOST_KINDS).round().astype(int) - 1)
    return order[::-1][from_the_top[:-1]][::-1], np.diff(from_the_top)[::-1] / sites


def _unsteady_bound(stage: Stage) -> PerSpin:
    drive = stage.drive
    bound = drive.schedule.peak * np.abs(drive.profile) if drive.schedule else np.zeros(1)
    if coupling := stage.coupling:
        bound = bound + 2 * coupling.peak * coupling.strengths.row_bounds
    if stage.decay:
        bound = bound + stage.decay.rates.row_bounds / 2
    if noise := stage.colored_noise:
        # Fast noise is motionally narrowed to white noise of rate σ²τ, and is integrated exactly.
        bound = bound + 2 * noise.sigma * min(1.0, 2 * noise.sigma * noise.tau)
    return bound


def _cavity_frequencies(model: Model, cavity: Cavity, duration: float) -> list[float | PerSpin]:
    """The mode's detuning, its exchange with the spins, and the Rabi frequency that its field causes."""
    spins, response = model.spins, math.hypot(cavity.kappa, cavity.detuning)
    g = math.sqrt(np.mean(cavity.g**2))
    drive = cavity.drive.peak if isinstance(cavity.drive, Schedule) else abs(cavity.drive)
    build_up = min(duration, 1 / response) if response else duration
    storage = min(duration, 0.5 / cavity.kappa) if cavity.kappa else duration
    photons_per_spin = 4 + float(model.rate(Pump).mean()) * storage / 2
    from_spins = math.sqrt(spins) * min(g * build_up / 2, math.sqrt(photons_per_spin))
    amplitude = abs(cavity.initial) + 2 * math.sqrt(cavity.thermal_photons) + drive * build_up + from_spins
    return [abs(cavity.detuning), g, 2 * np.abs(cavity.g) * amplitude / math.sqrt(spins)]


def _coherence_time(model: Model, duration: float) -> float:
    damping = model.coherence_loss
    if (cavity := model.cavity) and cavity.kappa:
        g = math.sqrt(np.mean(cavity.g**2))
        # A drive keeps the spins turning, and each then loses its phase at its own, N times smaller rate.
        is_driven = any(model.field_peaks[:2]) or cavity.drive
        coupling = np.abs(cavity.g) / math.sqrt(model.spins) if is_driven else g
        damping = damping + cavity.kappa * (coupling / math.hypot(cavity.kappa, cavity.detuning, g)) ** 2
    least = float(damping.min())
    return min(duration, 1 / least) if least else duration
