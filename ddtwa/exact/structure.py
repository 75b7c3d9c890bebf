"""The properties of a model that decide which exact solver applies."""

import numpy as np

from ddtwa.exact.timeline import Interval
from ddtwa.model import AllToAll, Coupling, LatticePowerLaw, Model, Problem, Pulse

# An angle typed as 3.14159 still counts as π.
_TILT_TOLERANCE = 1e-5


def active_couplings(model: Model) -> list[Coupling]:
    return [coupling for coupling in model.couplings if coupling.strengths.row_bound > 0]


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
    values = [("initial state", model.initial), ("dephasing", model.dephasing)]
    values += [("decay", model.decay), ("pump", model.pump)]
    values += [("field", field.static) for field in model.fields]
    values += [("field", field.profile) for field in model.fields if field.schedule]
    values += [("cavity coupling", model.cavity.g)] if model.cavity else []
    for name, value in values:
        if len(value) > 1:
            return name
    uneven = any(common_strength(coupling, model.size) is None for coupling in active_couplings(model))
    return "coupling" if uneven else None


def has_colored_noise(model: Model) -> bool:
    return model.colored_noise is not None and model.colored_noise.sigma > 0


def has_individual_loss(model: Model) -> bool:
    """Whether some channel acts on single spins, and so changes the total spin."""
    return bool(model.dephasing.any() or model.decay.any() or model.pump.any())


def damping_rates(model: Model) -> list[float]:
    """The typical rate of each dissipative channel that is present."""
    individual = [float(rate.mean()) for rate in (model.dephasing, model.decay, model.pump)]
    kappa = model.cavity.kappa if model.cavity else 0.0
    return [
        rate for rate in (*individual, model.collective_dephasing, model.collective_decay, kappa) if rate > 0
    ]


def stays_pure(problem: Problem) -> bool:
    """Whether a state vector is enough. Two-time correlations are taken from a density matrix."""
    return not damping_rates(problem.model) and problem.observe.spectrum is None


def pair_components(problem: Problem) -> list[int]:
    return sorted({*problem.observe.pairs, *problem.observe.displacements})


def rotation(pulses: list[Pulse]) -> np.ndarray:
    """The 3×3 rotation of a Bloch vector by pulses in turn (Rodrigues' formula)."""
    total = np.eye(3)
    for pulse in pulses:
        cross = np.cross(np.eye(3), pulse.axis)
        total = (np.eye(3) + np.sin(pulse.angle) * cross + (1 - np.cos(pulse.angle)) * cross @ cross) @ total
    return total


def pulse_frames(timeline: list[Interval]) -> np.ndarray:
    """The product of all pulses after t = 0 at the end of each interval, shaped (interval, 3, 3)."""
    frames = [np.eye(3)]
    for interval in timeline[1:]:
        frames.append(rotation(interval.pulses) @ frames[-1] if interval.pulses else frames[-1])
    return np.array(frames)


def keeps_z_axis(timeline: list[Interval]) -> bool:
    """Whether the pulses between the first and the last time take z to ±z."""
    return bool((np.abs(pulse_frames(timeline)[:-1, :2, 2]) <= _TILT_TOLERANCE).all())
