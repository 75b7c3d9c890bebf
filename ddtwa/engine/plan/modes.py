"""How strongly a model's modes act on its spins: what the step, the layout and the noise depend on."""

import math

import numpy as np

from ddtwa.model import Mode, Model, PerSpin, per_spin
from ddtwa.model.channels import Pump
from ddtwa.model.pauli import pauli_parts

_SURVEYED = 64


def couplings(model: Model) -> np.ndarray:
    """Returns g_i/√N of all modes, shaped (mode, site), or (mode, 1) if every mode couples evenly."""
    return np.array(np.broadcast_arrays(*(mode.g for mode in model.modes))) / math.sqrt(model.spins)


def uneven_modes(model: Model) -> int:
    """Returns how many modes couple to some sites more than to others."""
    return sum(len(mode.g) > 1 for mode in model.modes)


def coupled_axes(model: Model) -> list[int]:
    """Returns the axes along which any mode couples to the spins."""
    operators = {mode.operator.tobytes(): mode.operator for mode in model.modes if mode.g.any()}
    parts = [pauli_parts(operator)[1] for operator in operators.values()]
    return [axis for axis in range(3) if any(each[axis] for each in parts)]


def offset(mode: Mode, model: Model) -> complex:
    """Returns the drive that the multiple of 1 in a mode's operator amounts to."""
    return complex(np.trace(mode.operator)) / len(mode.operator) * model.mean(mode.g) * math.sqrt(model.spins)


def typical_g(mode: Mode, model: Model) -> float:
    """Returns the g at which σ⁻ would exchange as fast with the mode, if all spins coupled alike."""
    return mode.operator_size * math.sqrt(model.mean(mode.g**2))


def exchange_rate(model: Model) -> float:
    """Returns the highest frequency at which the spins can trade an excitation with resonant modes."""
    return math.sqrt(_collective(model, np.ones(len(model.modes)))[0])


def rabi_frequency(model: Model, duration: float) -> PerSpin:
    """Returns an estimate of how fast the modes' fields can turn each spin in a run of `duration`."""
    root, pump = math.sqrt(model.spins), model.mean(model.rate(Pump))
    coherent, thermal, responses = per_spin(), per_spin(), []
    for mode in model.modes:
        kappa, g, size = mode.least_kappa, typical_g(mode, model), mode.operator_size
        response = math.hypot(kappa, mode.least_detuning)
        build_up = min(duration, 1 / response) if response else duration
        from_spins = g * build_up / 2
        if mode.exchanges_excitations:
            storage = min(duration, 0.5 / kappa) if kappa else duration
            from_spins = min(from_spins, math.sqrt(4 + pump * storage / 2))
        responses.append(from_spins / g if g else 0.0)
        driven = abs(mode.initial) + (mode.largest_drive + abs(offset(mode, model))) * build_up
        coherent = coherent + driven * size * np.abs(mode.g) / root
        thermal = thermal + 4 * mode.thermal_photons * (size * mode.g / root) ** 2
    largest, profile = _collective(model, np.array(responses))
    return np.asarray(2 * (coherent + np.sqrt(thermal) + largest * profile))


def _collective(model: Model, responses: np.ndarray) -> tuple[float, PerSpin]:
    """Returns the largest eigenvalue of J_ij = Σ_m G_mi response_m G_mj, and the root of J_ii over its mean.

    The spins cannot fill all modes at once, so this is far less than the sum over the modes of a crystal.
    """
    sizes = np.array([mode.operator_size for mode in model.modes])
    rooted = couplings(model) * (sizes * np.sqrt(responses))[:, None]
    counts = model.spins if rooted.shape[1] == 1 else model.multiplicity
    own = (rooted**2).sum(axis=0)
    largest = float(np.linalg.eigvalsh((rooted * counts) @ rooted.T)[-1])
    return largest, np.sqrt(own / (model.mean(own) or 1.0))


def exchanged_bonds(model: Model) -> tuple[PerSpin, PerSpin]:
    """Returns Σ_j |J_ij| and Σ_j |J_ij|² of some sites, for the bonds that the modes make between spins."""
    strengths = couplings(model)
    widths = [complex(mode.kappa + typical_g(mode, model), mode.detuning) or 1.0 for mode in model.modes]
    responses = np.array([mode.operator_size**2 for mode in model.modes]) / widths
    # One mode gives every site the same bonds, up to a factor.
    every = math.ceil(strengths.shape[1] / _SURVEYED)
    surveyed = strengths[:, ::every] if len(responses) > 1 else np.ones((1, 1))
    bonds = np.abs((surveyed.T * responses) @ strengths)
    counts = np.broadcast_to(
        model.spins if strengths.shape[1] == 1 else model.multiplicity, strengths.shape[1]
    )
    return bonds @ counts, bonds**2 @ counts
