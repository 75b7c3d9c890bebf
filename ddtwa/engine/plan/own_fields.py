"""Which modes have a spin's own field taken off, and how long a spin remembers what it has emitted.

What a spin emitted earlier acts back along its present direction only as far as the two overlap. In a field
of the strength Ω, that overlap oscillates at −Ω, 0 and Ω, with one share of the mode's operator for each.
"""

import numpy as np

from ddtwa.engine.settings import Settings
from ddtwa.model import Field, Mode, Model, Schedule
from ddtwa.model.pauli import ROUNDING, pauli_parts


def takes_off_own_fields(model: Model, settings: Settings) -> bool:
    """Returns whether any mode has it taken off.

    A class feels its own field in full. A single mode with σ⁻ keeps the paper's equations.
    """
    modes = model.modes
    if (
        settings.mean_field
        or model.classes
        or model.atoms
        or (len(modes) == 1 and modes[0].exchanges_excitations)
    ):
        return False
    return any(map(_lies_along_the_axes, modes))


def _lies_along_the_axes(mode: Mode) -> bool:
    """Returns whether a spin's own field has no part that ties two axes, which no stage could take off."""
    _, parts = pauli_parts(mode.operator)
    products = np.outer(parts.conj(), parts).real
    return bool(parts.any() and np.abs(np.triu(products, 1)).max() <= ROUNDING * products.max())


def typical_field(model: Model, duration: float) -> np.ndarray:
    """Returns the external field, averaged over the spins and over the run."""
    field = np.zeros(3)
    for each in model.all(Field):
        varying = model.mean(each.profile) * _time_average(each.schedule, duration) if each.schedule else 0.0
        field[each.axis] += model.mean(each.static) + varying
    return field


def _time_average(schedule: Schedule, duration: float) -> float:
    edges = np.union1d([0.0, duration], schedule.times[schedule.times < duration])
    return (
        float(np.average(schedule.at((edges[1:] + edges[:-1]) / 2), weights=np.diff(edges)))
        if duration
        else 0.0
    )


def own_shares(mode: Mode, field: np.ndarray) -> np.ndarray:
    """Returns the shares of a mode's operator that turn at −Ω, 0 and Ω in `field`, or zeros to keep it."""
    if not _lies_along_the_axes(mode):
        return np.zeros(3)
    _, parts = pauli_parts(mode.operator)
    _, circles = np.linalg.eigh(-1j * np.cross(np.eye(3), field))
    shares = np.abs(circles.conj().T @ parts) ** 2
    return np.asarray(shares / shares.sum())


def kept_twist(model: Model, duration: float) -> float:
    """Returns the radians by which a spin can be twisted by its own field, in the modes that keep it.

    For a single mode or a class it is zero, because their error falls with the number of spins.
    """
    kept = [mode for mode in model.modes if model.atoms or not _lies_along_the_axes(mode)]
    if len(kept) < 2 or model.classes:
        return 0.0
    twists = (
        (mode.operator_size * mode.g) ** 2 * mode.detuning / (mode.detuning**2 + mode.kappa**2 + duration**-2)
        for mode in (kept if duration else ())
    )
    return float(np.abs(sum(twists)).max()) * duration / model.spins
