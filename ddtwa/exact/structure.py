"""The properties of a model that decide which exact solver applies."""

import numpy as np

from ddtwa.exact.supported_terms import schedule_of
from ddtwa.model import AllToAll, Coupling, LatticeCoupling, Model, Schedule
from ddtwa.model.channels import Channel
from ddtwa.model.timeline import Interval
from ddtwa.problem import Problem

# An angle typed as 3.14159 still counts as π.
_TILT_TOLERANCE = 1e-5


_MOST_IN_A_SIMPLEX = 64
"""A lattice with more spins has pairs at different distances, and is not searched for a common J."""


def common_strength(coupling: Coupling, sites: int) -> float | None:
    """Returns the J that all pairs share, or None if they differ."""
    strengths = coupling.strengths
    if isinstance(strengths, AllToAll):
        return strengths.value
    if isinstance(strengths, LatticeCoupling) and sites > _MOST_IN_A_SIMPLEX:
        return None
    matrix = strengths.dense()
    value = float(matrix[0, -1])
    return value if value and np.count_nonzero(matrix == value) == sites * (sites - 1) else None


def what_tells_spins_apart(model: Model) -> str | None:
    """Returns the name of a quantity that breaks permutation symmetry, or None if all spins are alike."""
    uneven = [term.name for term in model.terms if term.varied or term is model.decay_matrix]
    uneven += [term.name for term in model.couplings if common_strength(term, model.sites) is None]
    initial = model.atoms.start if model.atoms else model.initial
    return "initial state" if len(initial) > 1 else next(iter(uneven), None)


def mixes_total_spins(model: Model) -> bool:
    """Returns whether the initial state or a channel on single spins reaches a total spin below N/2."""
    return model.polarization.min() < 1 or any(not channel.is_collective for channel in model.all(Channel))


def _dampings(model: Model) -> list[tuple[float, Schedule | None]]:
    """Returns the typical rate of each channel and lossy mode at its highest, with its schedule."""
    channels = [(float(channel.rate.mean()), schedule_of(channel)) for channel in model.all(Channel)]
    return channels + [(mode.kappa, mode.kappa_schedule) for mode in model.modes if mode.kappa]


def is_ever_damped(model: Model) -> bool:
    return bool(_dampings(model))


def final_damping(model: Model) -> float:
    """Returns the largest typical rate that is left once all schedules have ended, or 0 if none is."""
    rates = (rate * float(shape.values[-1]) if shape else rate for rate, shape in _dampings(model))
    return max(rates, default=0.0)


def starts_mixed(model: Model) -> bool:
    return bool(model.polarization.min() < 1 or any(mode.thermal_photons for mode in model.modes))


def stays_pure(problem: Problem) -> bool:
    """Returns whether a state vector is enough. Two-time correlations always need a density matrix."""
    return not (is_ever_damped(problem.model) or starts_mixed(problem.model) or problem.needs.delays)


def has_plain_cavity(model: Model) -> bool:
    """Returns whether there is one mode, which only exchanges excitations with the spins."""
    return not model.atoms and len(model.modes) == 1 and model.modes[0].exchanges_excitations


def pulse_frames(timeline: list[Interval]) -> np.ndarray:
    """Returns the product of all pulses after t = 0 at the end of each interval, as (interval, 3, 3)."""
    frames = [np.eye(3)]
    for interval in timeline[1:]:
        frames.append(interval.rotation @ frames[-1] if interval.pulses else frames[-1])
    return np.array(frames)


def keeps_z_axis(timeline: list[Interval]) -> bool:
    """Returns whether the pulses between the first and the last time take z to ±z."""
    return bool((np.abs(pulse_frames(timeline)[:-1, :2, 2]) <= _TILT_TOLERANCE).all())
