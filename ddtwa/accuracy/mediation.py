"""What one spin does to another through the modes and the collective jumps, as rough rates."""

import math

import numpy as np

from ddtwa.accuracy.levels import transition_frequency
from ddtwa.engine.plan.modes import couplings, typical_g
from ddtwa.model import Mode, Model
from ddtwa.model.atoms import CollectiveLevelJump
from ddtwa.model.channels import Channel, CollectiveDecay
from ddtwa.model.jumps import CollectiveJump


def collective_rate(model: Model) -> float:
    """Returns the summed peak rate of the collective jumps that tie spins. A Hermitian one only turns all."""
    tying: list[Channel] = [each for each in model.all(CollectiveJump) if not each.ellipse.is_line]
    tying += [each for each in model.all(CollectiveLevelJump) if each.hermitian is None]
    return float(model.rate(CollectiveDecay)[0] + sum(each.rate[0] for each in tying))


def spin_frequency(model: Model) -> float:
    """Returns a bound on how fast the fields and couplings turn a spin."""
    from_others = sum(2 * each.peak * each.strengths.row_bound for each in model.couplings)
    # Only Pauli matrices add in quadrature.
    return (sum(model.field_peaks) if model.atoms else math.hypot(*model.field_peaks)) + from_others


def squared_couplings(model: Model) -> np.ndarray:
    """Returns g_i²/N times the square of the operator's size, shaped (mode, site), or (mode, 1)."""
    return np.asarray((couplings(model) * np.array([[mode.operator_size] for mode in model.modes])) ** 2)


def fastest_exchange(model: Model, duration: float) -> float:
    """Returns a bound on the rate at which a spin acts through all modes, on another or on itself."""
    if not (model.modes and duration):
        return 0.0
    widths = []
    for mode, offset in zip(model.modes, _least_offsets(model), strict=True):
        # Spins that give up their excitations stop driving the mode, but a force goes on to the end.
        saturation = typical_g(mode, model) if mode.exchanges_excitations else 0.0
        widths.append(max(math.hypot(mode.least_kappa, offset, saturation), 1 / duration))
    return 2 * float((np.reciprocal(widths) @ squared_couplings(model)).max())


def mode_noise(model: Model, sites: np.ndarray) -> float:
    """Returns the variance of the field on these sites that the quantum noise of the others sets up."""
    if not model.modes:
        return 0.0
    squares = np.broadcast_to(squared_couplings(model), (len(model.modes), model.sites))
    return 2 * float(_resonances(model) @ squares[:, sites].mean(axis=1))


def mode_bond(model: Model) -> complex:
    """Returns the typical bond that detuned modes make, plus i times the rate at which their loss damps it.

    For σᶻ the bond is 2g²/NΔ. It acts for the whole run, however soon the mode follows the spins.
    """
    splitting = sum(model.mean(each.static) for each in model.fields_along(2))
    total = 0j
    for mode in model.modes:
        if not (g := typical_g(mode, model)):
            continue
        detuning = abs(mode.detuning - splitting) if mode.exchanges_excitations else abs(mode.detuning)
        if model.atoms:
            detuning = abs(mode.detuning - transition_frequency(model, mode))
        # Nearer to resonance than g, the mode does not follow the spins, and `light_rates` takes over.
        total += complex(detuning / 2, mode.least_kappa) * g**2 / (detuning**2 + mode.least_kappa**2 + g**2)
    return total / model.spins


def light_rates(model: Model) -> list[tuple[Mode, float]]:
    """Returns for each mode the rate at which one spin shifts the phase of a resonant exchange with it."""
    return [
        (mode, math.sqrt(2) * typical_g(mode, model) * resonance / model.spins)
        for mode, resonance in zip(model.modes, _resonances(model), strict=True)
    ]


def _least_offsets(model: Model) -> list[float]:
    """Returns how close each mode can come to a frequency of the spins."""
    frequency = spin_frequency(model)
    return [max(mode.least_detuning - frequency, 0.0) for mode in model.modes]


def _resonances(model: Model) -> np.ndarray:
    """Returns 1 for each mode that may be resonant, and (g/Δ)² for one that is far off."""
    squares = np.array([typical_g(mode, model) ** 2 for mode in model.modes])
    return np.asarray(squares / np.maximum(squares + np.square(_least_offsets(model)), 1e-300))
