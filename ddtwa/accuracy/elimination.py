"""A model in which far-detuned spin-dependent forces are replaced by the couplings that they make.

Only a Hermitian operator along an axis is replaced, because the engine takes its own field off each spin. Any
other mode adds errors of its own, such as a Stark shift from vacuum noise, which a coupling would hide.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ddtwa.accuracy.mediation import collective_rate, spin_frequency
from ddtwa.engine.plan.modes import typical_g
from ddtwa.model import AllToAll, Coupling, DenseMatrix, Mode, Model, Pulse, Schedule
from ddtwa.model.channels import Channel
from ddtwa.model.pauli import pauli_parts
from ddtwa.model.radiation import DecayMatrix

_MOST_LOST = 0.1
"""The share of a spin's coherence that all replaced modes together may hold or carry off."""
_FAR = 5.0
"""A mode follows the spins if its detuning is this many times every rate at which its force changes."""
_FALSE_DEPHASING = 0.1
"""Vacuum noise makes a classical spin's turning uneven, as a loss at about this share of its pace would."""
_MOST_SITES = 4096
"""Uneven modes make a matrix of all pairs."""
_PIECES = 4
"""The square of a linear ramp is drawn with this many lines."""


def without_far_modes(model: Model, duration: float) -> tuple[Model, list[Mode]]:
    """Returns the model with as many modes replaced by couplings as is sound, and those modes."""
    if model.atoms:  # They keep their own field from a mode, which a coupling would hide.
        return model, []
    paces = [_pace(model, axis) for axis in range(3)]
    losses = {mode: _lost_coherence(mode, model, duration, paces[_axis(mode)]) for mode in model.modes}
    replaced, total = [], np.zeros(1)
    for mode in sorted(losses, key=lambda mode: losses[mode].max()):
        if (total := total + losses[mode]).max() > _MOST_LOST:
            break
        replaced.append(mode)
    groups: dict[tuple[int, Schedule | None], list[Mode]] = defaultdict(list)
    for mode in replaced:
        groups[_axis(mode), mode.g_schedule].append(mode)
    added = [
        Coupling((axis, axis), _strengths(modes, model), schedule and _squared(schedule))
        for (axis, schedule), modes in groups.items()
    ]
    return replace(model, terms=(*(term for term in model.terms if term not in replaced), *added)), replaced


def _axis(mode: Mode) -> int:
    return int(np.abs(pauli_parts(mode.operator)[1]).argmax())


def _lost_coherence(mode: Mode, model: Model, duration: float, pace: float) -> np.ndarray:
    """Returns the most coherence that each spin loses to a mode, or infinity if no coupling stands for it."""
    constant, vector = pauli_parts(mode.operator)
    is_plain_force = np.count_nonzero(vector) == 1 and not (
        constant or mode.initial or mode.largest_drive or mode.detuning_schedule or mode.kappa_schedule
    )
    fits = not model.classes and (len(mode.g) == 1 or model.sites <= _MOST_SITES)
    if not (is_plain_force and fits and abs(mode.detuning) > _FAR * pace):
        return np.array([math.inf])
    # Each pulse, and each rise or fall of g, can add as much to the mode's swing as the start does.
    kicks = 1.0 + len(model.all(Pulse))
    kicks += float(np.abs(np.diff(mode.g_schedule.values)).sum()) / 2 if mode.g_schedule else 0.0
    squared_shift = (mode.operator_size * mode.g / mode.detuning) ** 2 / model.spins
    leaked = (mode.kappa + _FALSE_DEPHASING * pace) * duration
    return np.asarray(squared_shift * (2 * mode.thermal_photons + 1) * (2 * kicks**2 + leaked))


def _pace(model: Model, axis: int) -> float:
    """Returns how fast the spins can change along `axis`, and with them the force on a mode."""
    others = [each for each in model.modes if np.delete(pauli_parts(each.operator)[1], axis).any()]
    is_turned = any(np.delete(model.field_peaks, axis)) or any(
        c.axes != (axis, axis) for c in model.couplings
    )
    from_noise = model.colored_noise.sigma if model.colored_noise else 0.0
    pace = sum(float(each.rate.max()) for each in model.all(Channel))
    pace += model.spins * (collective_rate(model) + float(model.rate(DecayMatrix).max()))
    if is_turned or others or (from_noise and axis != 2):
        pace += spin_frequency(model) + from_noise
        # The modes' own mean field turns the spins too. A spin cannot be in step with all modes at once.
        strengths = [(typical_g(each, model), each.least_detuning) for each in model.modes]
        pace += max((g**2 / max(detuning, g) for g, detuning in strengths if g), default=0.0)
    return pace


def _strengths(modes: list[Mode], model: Model) -> AllToAll | DenseMatrix:
    """Returns J_ij = −2 Σ_m g_mi g_mj Δ_m / N(Δ_m² + κ_m²), for operators of the size of a Pauli matrix."""
    g = np.array(np.broadcast_arrays(*(mode.g * mode.operator_size / 2 for mode in modes)))
    responses = np.array([mode.detuning / (mode.detuning**2 + mode.kappa**2) for mode in modes])
    matrix = -2 * (g.T * responses) @ g / model.spins
    if len(matrix) == 1:
        return AllToAll(model.spins, float(matrix[0, 0]))
    np.fill_diagonal(matrix, 0.0)
    return DenseMatrix((matrix + matrix.T) / 2)


def _squared(schedule: Schedule) -> Schedule:
    if not schedule.linear:
        return replace(schedule, values=schedule.values**2)
    corners = np.arange(len(schedule.times))
    places = np.linspace(0, corners[-1], _PIECES * corners[-1] + 1)
    times, values = (np.interp(places, corners, each) for each in (schedule.times, schedule.values))
    # A jump keeps only its two ends.
    is_kept = (places % 1 == 0) | (np.diff(times, append=np.inf) > 0)
    return replace(schedule, times=times[is_kept], values=values[is_kept] ** 2)
