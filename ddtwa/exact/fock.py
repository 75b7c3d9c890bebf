"""How many Fock states each mode starts with, probably ends with, and grows to."""

import math

import numpy as np

from ddtwa.errors import SolverError
from ddtwa.exact import costs
from ddtwa.exact.costs import Fock
from ddtwa.model import Mode, Model, Pulse
from ddtwa.model.channels import Pump
from ddtwa.model.jumps import Jump
from ddtwa.model.pauli import pauli_parts
from ddtwa.problem import Problem

AUTOMATIC_TAIL = 1e-7
"""The automatic truncation grows until the last Fock state of each mode holds less than this."""


def _states_for(model: Model, mode: Mode, amplitude: float) -> int:
    photons = min(amplitude, 1e9) ** 2
    # The truncations of several modes multiply, so none gets states to spare.
    spare = 8 if len(model.modes) == 1 else 2.5 + 2.5 * min(photons, 1) ** 0.25
    return costs.fock_states_for(photons, mode.thermal_photons, spare)


def first(model: Model) -> Fock:
    """Returns the numbers of Fock states at which the automatic truncation starts."""
    return tuple(_states_for(model, mode, abs(mode.initial)) for mode in model.modes)


def likely(model: Model, duration: float) -> Fock:
    """Returns the numbers of Fock states at which the automatic truncation probably ends."""
    counts = [_states_for(model, mode, _largest_amplitude(model, mode, duration)) for mode in model.modes]
    if len(counts) > 1 and not model.atoms and _gains_no_excitations(model):
        return tuple(min(count, model.spins + 2) for count in counts)
    return tuple(counts)


def _gains_no_excitations(model: Model) -> bool:
    """Returns whether the modes can only get the excitations that the spins start with."""
    return not (
        any(model.field_peaks[:2])
        or model.all(Pump)
        or any(not jump.radiates for jump in model.all(Jump))
        or any(
            not mode.exchanges_excitations or mode.largest_drive or mode.initial or mode.thermal_photons
            for mode in model.modes
        )
    )


def _largest_amplitude(model: Model, mode: Mode, duration: float) -> float:
    """Returns about the largest |a| that the mode reaches."""
    kappa, detuning, root = mode.least_kappa, mode.least_detuning, math.sqrt(model.spins)
    slowest = max(1 / max(duration, 1e-12), 1e-12)
    if model.atoms and not (np.triu(mode.operator).any() and np.tril(mode.operator).any()):
        # The operator only leads one way through the levels, so each photon costs an atom a step.
        response = 1 / max(math.hypot(kappa, detuning / 2), slowest)
        force = float(np.abs(mode.g).max()) * mode.operator_size * root / 2
        emitted = min(force * response, root * math.sqrt(np.linalg.matrix_rank(mode.operator)))
    elif mode.exchanges_excitations:
        response = 1 / max(math.hypot(kappa, detuning / 2), slowest)
        emitted = min(float(np.abs(mode.g).max()) * root / 2 * response, root)
    else:
        # A constant force takes the mode furthest after half a turn.
        overshoot = 1 + (math.exp(-math.pi * kappa / detuning) if detuning else 0.0)
        response = 1 / max(math.hypot(kappa, detuning) / overshoot, slowest)
        emitted = float(np.abs(mode.g).mean()) * root * _force_per_spin(model, mode, response) * response
    return abs(mode.initial) + mode.largest_drive * response + 0.8 * emitted


def _force_per_spin(model: Model, mode: Mode, response: float) -> float:
    """Returns about the largest |Σ_i A_i| / N that has some weight in the state."""
    if model.atoms:
        return float(np.abs(np.linalg.eigvals(mode.operator)).max())
    constant, vector = pauli_parts(mode.operator)
    size = mode.operator_size / 2
    pull = 4 * float(np.abs(mode.g).max() * size) ** 2 * response
    is_conserved = not vector[:2].any() and not model.flips.any()
    is_below_threshold = not model.initial[:, :2].any() and pull < 2 * model.field_peaks[2]
    if any(model.field_peaks[:2]) or model.all(Pulse) or not (is_conserved or is_below_threshold):
        return abs(constant) + size
    at_first = float(np.abs(model.initial @ vector).mean())
    return abs(constant) + min(size, at_first + size * (4 if is_conserved else 1) / math.sqrt(model.spins))


def enlarged(problem: Problem, algorithm: str, distributions: list[np.ndarray]) -> Fock:
    """Returns enough Fock states for the tails of the modes' photon `distributions`, or as many as fit.

    Raises SolverError if a mode that needs more cannot get any.
    """
    present = np.array([len(each) for each in distributions])
    steps = np.array([_missing(each, is_alone=len(present) == 1) for each in distributions])
    while not costs.fits(problem, algorithm, wanted := tuple((present + steps).tolist())):
        if steps.max() == 1:
            index = int(np.argmax([each[-1] for each in distributions]))
            mode = problem.model.modes[index]
            name = "The cavity" if mode is problem.model.cavity else f"The mode {mode.label}"
            raise SolverError(
                f"{name} needs more than {present[index]} Fock states (the last holds "
                f"{distributions[index][-1]:.1e} of the population), and more would not fit the exact "
                "solver. Use fewer spins or modes, a weaker drive or a larger kappa."
            )
        steps[steps.argmax()] -= 1
    return wanted


def _missing(distribution: np.ndarray, *, is_alone: bool) -> int:
    """Returns how many Fock states to add to a mode with this photon `distribution`."""
    if distribution[-1] <= AUTOMATIC_TAIL:
        return 0
    # Follow the tail down to the threshold. It steepens further out, so this errs on the high side.
    present, span = len(distribution), 3 if is_alone else 2
    fall = math.log(max(distribution[-1 - span] / distribution[-1], 1.01)) / span
    missing = math.ceil(math.log(distribution[-1] / AUTOMATIC_TAIL) / fall)
    return min(max(missing + 1, 3, present // 6) if is_alone else max(missing, present // 6), present)
