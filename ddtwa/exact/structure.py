"""The properties of a model that decide which exact solver applies."""

import numpy as np

from ddtwa.model import AllToAll, Coupling, LatticePowerLaw, Model, Problem
from ddtwa.model.channels import Channel
from ddtwa.model.timeline import Interval

# An angle typed as 3.14159 still counts as π.
_TILT_TOLERANCE = 1e-5


def common_strength(coupling: Coupling, size: int) -> float | None:
    """The J that all pairs share, or None if they differ."""
    strengths = coupling.strengths
    if isinstance(strengths, AllToAll):
        return strengths.value
    if isinstance(strengths, LatticePowerLaw):
        lattice = strengths.lattice
        farthest = float(
            strengths.at([np.array(n // 2 if lattice.periodic else n - 1) for n in lattice.shape])
        )
        return farthest if farthest == strengths.strength else None
    value = float(strengths.matrix[0, -1])
    return value if value and np.count_nonzero(strengths.matrix == value) == size * (size - 1) else None


def what_tells_spins_apart(model: Model) -> str | None:
    """The name of a quantity that breaks permutation symmetry, or None if all spins are alike."""
    uneven = [term.name for term in model.terms if term.varied]
    uneven += [term.name for term in model.couplings if common_strength(term, model.size) is None]
    return "initial state" if len(model.initial) > 1 else next(iter(uneven), None)


def has_individual_loss(model: Model) -> bool:
    """Whether some channel acts on single spins, and so changes the total spin."""
    return any(not channel.is_collective for channel in model.all(Channel))


def damping_rates(model: Model) -> list[float]:
    """The typical rate of each dissipative channel that is present."""
    rates = [float(channel.rate.mean()) for channel in model.all(Channel)]
    return [*rates, model.cavity.kappa] if model.cavity and model.cavity.kappa else rates


def stays_pure(problem: Problem) -> bool:
    """Whether a state vector is enough. Two-time correlations are taken from a density matrix."""
    return not damping_rates(problem.model) and problem.observe.spectrum is None


def pair_components(problem: Problem) -> list[int]:
    return sorted({*problem.observe.pairs, *problem.observe.displacements})


def pulse_frames(timeline: list[Interval]) -> np.ndarray:
    """The product of all pulses after t = 0 at the end of each interval, shaped (interval, 3, 3)."""
    frames = [np.eye(3)]
    for interval in timeline[1:]:
        frames.append(interval.rotation @ frames[-1] if interval.pulses else frames[-1])
    return np.array(frames)


def keeps_z_axis(timeline: list[Interval]) -> bool:
    """Whether the pulses between the first and the last time take z to ±z."""
    return bool((np.abs(pulse_frames(timeline)[:-1, :2, 2]) <= _TILT_TOLERANCE).all())
