"""Which modes have a spin's own field taken off, and how far the others can twist it.

What a spin emitted earlier acts back along its present direction only as far as the two overlap. The engine
follows that overlap for one typical spin, which turns in the mean of the external fields.
"""

import math

import numpy as np

from ddtwa.engine.settings import Settings
from ddtwa.model import Coupling, Field, Mode, Model
from ddtwa.model.pauli import ROUNDING, pauli_parts

_TOLERATED_SPREAD = 0.5
"""The spins' fields may differ by this share of a mode's detuning. Beyond it, no spin is typical."""


def takes_off_own_fields(model: Model, settings: Settings) -> bool:
    """Returns whether any mode has it taken off."""
    return not settings.mean_field and any(taken_off(model))


def taken_off(model: Model) -> list[bool]:
    """Returns for each mode whether a sampled run takes the own field off.

    A class feels its own field in full. A single mode with σ⁻ keeps the paper's equations.
    """
    if not model.modes or model.classes or model.atoms or _is_the_papers_cavity(model):
        return [False] * len(model.modes)
    spreads, peaks = _field_spreads(model), np.array(model.field_peaks)
    larmor = float(np.linalg.norm(mean_fields(model)[-1]))
    return [_can_be_taken_off(mode, spreads, peaks, larmor) for mode in model.modes]


def _is_the_papers_cavity(model: Model) -> bool:
    return len(model.modes) == 1 and model.modes[0].exchanges_excitations and not model.atoms


def _can_be_taken_off(mode: Mode, spreads: np.ndarray, peaks: np.ndarray, larmor: float) -> bool:
    """Returns whether the own field ties no two axes, and follows about the same course for all spins."""
    _, parts = pauli_parts(mode.operator)
    products = np.outer(parts.conj(), parts).real
    if not parts.any() or np.abs(np.triu(products, 1)).max() > ROUNDING * products.max():
        return False
    # A field along the operator leaves it as it is, unless another field tilts the axis of the turning.
    is_along = products.diagonal() >= (1 - ROUNDING) * products.trace()
    along = min(spreads[is_along].sum(), math.hypot(*peaks[~is_along]))
    detuning = min(mode.least_detuning, abs(abs(mode.detuning) - larmor))
    return math.hypot(along, *spreads[~is_along]) <= _TOLERATED_SPREAD * math.hypot(
        detuning, mode.least_kappa
    )


def _field_spreads(model: Model) -> np.ndarray:
    """Returns how much the field along each axis differs between spins, by disorder, noise and couplings."""
    spreads = np.zeros(3)
    for field in model.all(Field):
        spreads[field.axis] += field.static.std()
        spreads[field.axis] += field.profile.std() * field.schedule.peak if field.schedule else 0.0
    for coupling in model.all(Coupling):
        spreads[list(coupling.axes)] += coupling.peak * coupling.strengths.row_bound
    spreads[2] += model.colored_noise.sigma if model.colored_noise else 0.0
    return spreads


def mean_fields(model: Model) -> np.ndarray:
    """Returns the field, averaged over the spins, that each schedule multiplies, and then the static one."""
    schedules = model.schedules
    fields = np.zeros((len(schedules) + 1, 3))
    for field in model.all(Field):
        fields[-1, field.axis] += model.mean(field.static)
        if field.schedule:
            fields[schedules.index(field.schedule), field.axis] += model.mean(field.profile)
    return fields


def kept_twist(model: Model, duration: float) -> float:
    """Returns the radians by which a spin can be twisted by its own field, in the modes that keep it."""
    if model.classes or _is_the_papers_cavity(model) or not duration:
        return 0.0
    twists = (
        (mode.operator_size * mode.g) ** 2 * mode.detuning / (mode.detuning**2 + mode.kappa**2 + duration**-2)
        for mode, is_taken_off in zip(model.modes, taken_off(model), strict=True)
        if not is_taken_off
    )
    return float(np.abs(sum(twists)).max()) * duration / model.spins
