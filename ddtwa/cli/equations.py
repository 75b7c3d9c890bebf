"""A model's master equation, written out so that its conventions can be seen."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from pydantic import BaseModel

from ddtwa.cli.operator_text import as_factor, operator_text, state_text, written_text
from ddtwa.model import AXES, Mode
from ddtwa.model.channels import CHANNELS
from ddtwa.model.levels import SPIN_HALF, Levels
from ddtwa.parsing.base import is_sum
from ddtwa.parsing.inline import InlineArray
from ddtwa.parsing.operators import Written, matrix_of
from ddtwa.spec.schema.levels import AtomStates, levels_of
from ddtwa.spec.schema.model import CouplingSpec, JumpSpec, ModelSpec
from ddtwa.spec.schema.modes import CavitySpec, ModeSetSpec
from ddtwa.spec.schema.pulses import unrolled
from ddtwa.spec.schema.radiation import RateMatrix
from ddtwa.spec.schema.values import BaseSchedule, Waveform

_PAULI = {"x": "σˣ", "y": "σʸ", "z": "σᶻ"}
_OPERATORS = {"flip_flop": "(σ⁺_i σ⁻_j + σ⁻_i σ⁺_j)", "nn": "n_i n_j"}
_DISSIPATOR = "Σ Γ_mn (σ⁻_n ρ σ⁺_m − ½{σ⁺_m σ⁻_n, ρ})"
_REMARKS = {"xy": "; for the XY model use flip_flop", "nn": "; n = (1 + σᶻ)/2"}
_MOST_MODES, _MOST_JUMPS, _MOST_STATES = 4, 12, 4
"""Those beyond are counted, and not written out."""


def equations(model: ModelSpec, modes: Sequence[Mode]) -> list[tuple[str, str]]:
    """Returns the master equation as rows, each of a term and its values. `modes` are those built from it."""
    levels = levels_of(model.levels) if model.levels else SPIN_HALF
    terms = list(_hamiltonian(model, modes, levels))
    rows = [(f"{'  +' if index else 'H ='} {term}", values) for index, (term, values) in enumerate(terms)]
    rows = [*_atoms(model, levels), *(rows or [("H = 0", "")])]
    for channel in CHANNELS:
        if isinstance(rate := getattr(model, channel.name), RateMatrix):
            factor = "" if rate.rate == 1 else f"{_factor(rate.rate)} × "
            rows.append((channel.name, f"{factor}{rate.file} is Γ_mn, in {_DISSIPATOR}."))
        elif rate:
            rows.append((channel.name, f"{_value(rate)} is {channel.description}"))
    if radiation := model.radiation:
        rows.append(
            ("radiation", f"Γ_nn = {_value(radiation.rate)} and the Γ_mn of free space, in {_DISSIPATOR}.")
        )
    rows += [(f"jumps.{index}", _jump(jump, levels)) for index, jump in enumerate(model.jumps[:_MOST_JUMPS])]
    if len(model.jumps) > _MOST_JUMPS:
        rows.append(("jumps", f"and {len(model.jumps) - _MOST_JUMPS:,} more"))
    if times := [time for time, _, _ in unrolled(model.pulses)]:
        rows.append(("pulses", f"{len(times):,}, from t = {min(times):g} to {max(times):g}"))
    return rows


def _atoms(model: ModelSpec, levels: Levels) -> Iterator[tuple[str, str]]:
    """Yields the rows for the levels and the initial state, if the atoms are no plain spins ½."""
    if not model.levels:
        return
    spin = Fraction(levels.spin)
    yield "levels", ", ".join(levels.names) or f"those of a spin {spin}, from m = {spin} to {-spin}"
    given = model.initial if isinstance(model.initial, AtomStates) else AtomStates(("-z",), is_list=False)
    states = "; ".join(state_text(state, levels) for state in given.states[:_MOST_STATES])
    rest = "; …" * (len(given.states) > _MOST_STATES)
    yield "initial", f"one state for each site: {states}{rest}" if given.is_list else states


def _terms_of_atoms(model: ModelSpec, levels: Levels) -> Iterator[tuple[str, str]]:
    for term in model.local[:_MOST_JUMPS]:
        operator = as_factor(written_text(term.operator, levels, "_i"))
        yield f"Σ_i h_i {operator}", f"h_i = {_summed(term.strength)}"
    if len(model.local) > _MOST_JUMPS:
        yield "…", f"{len(model.local) - _MOST_JUMPS:,} more under local"
    for each in model.interactions:
        pair = "A_i A_j" if each.exchange is None else "(A_i† A_j + A_j† A_i)"
        operator = written_text(each.operator or each.exchange or "", levels)
        yield f"Σ_(i<j) J_ij {pair}", f"A = {operator}; J_ij = {_strength(each)}"


def _summed(field: Any) -> str:
    return " + ".join(map(_value, field if isinstance(field, tuple) and is_sum(field) else [field]))


def _jump(jump: JumpSpec, levels: Levels) -> str:
    operator = written_text(jump.operator, levels, "_i")
    if jump.collective:
        return f"γ D[Σ_i {as_factor(operator)}], with γ = {_value(jump.rate)}"
    return f"Σ_i γ_i D[{operator}], with γ_i = {_value(jump.rate)}"


def _hamiltonian(model: ModelSpec, modes: Sequence[Mode], levels: Levels) -> Iterator[tuple[str, str]]:
    for axis in AXES:
        if field := getattr(model.field, axis):
            term = f"Σ_i Ω_i (s_{axis})_i" if model.levels else f"½ Σ_i Ω_i {_PAULI[axis]}_i"
            yield term, f"Ω_i = {_summed(field)}"
    yield from _terms_of_atoms(model, levels)
    for (_, name, *_), coupling in model.couplings.terms():
        yield f"Σ_(i<j) J_ij {_operator(name)}", f"J_ij = {_strength(coupling)}{_REMARKS.get(name, '')}"
    if radiation := model.radiation:
        light = f"λ = {radiation.wavelength:g} and the dipole {_direction(radiation.dipole)}"
        yield f"Σ_(i<j) J_ij {_operator('flip_flop')}", f"the J_ij of free space, for {light}"
    for laser in model.lasers.values():
        wave = f"Ω_i = {_value(laser.rabi)}" + ("" if laser.profile == 1 else f" × {_value(laser.profile)}")
        yield (
            "½ Σ_i Ω_i (exp(ik·r_i + iφ) σ⁺_i + h.c.)",
            f"{wave}, k along {_direction(laser.direction)}, φ = {laser.phase:g}",
        )
    if model.cavity:
        yield from _mode(model.cavity, "a", levels)
    names = list(model.modes)
    for name, given in list(model.modes.items())[:_MOST_MODES]:
        if isinstance(given, ModeSetSpec):
            own = [
                mode for mode in modes if mode.label not in names and mode.label.rpartition("_")[0] == name
            ]
            yield from _mode_set(given, own, levels)
        else:
            yield from _mode(given, f"a_{name}", levels)
    if rest := names[_MOST_MODES:]:
        yield "…", f"{len(rest):,} more under modes: {_first_to_last(rest)}"
    if noise := model.colored_noise:
        yield "½ Σ_i ξ_i(t) σᶻ_i", f"noise with σ = {noise.sigma:g} and τ = {noise.tau:g}"


def _mode(given: CavitySpec, a: str, levels: Levels) -> Iterator[tuple[str, str]]:
    loss = f"{2 * given.kappa:g}" if isinstance(given.kappa, float) else f"2 × {_factor(given.kappa)}"
    bath = f"; the bath holds {given.thermal_photons:g}" if given.thermal_photons else ""
    yield (
        f"Σ_i (g_i/√N){_exchange(given.operator, a, levels)}",
        f"g_i = {_value(given.g)}; photons are lost at {loss}{bath}",
    )
    if given.detuning:
        yield f"Δ {a}†{'' if a == 'a' else ' '}{a}", f"Δ = {_value(given.detuning)}"
    if given.drive:
        yield f"η {a}† + η* {a}", f"η = {_value(given.drive)}"


def _mode_set(given: ModeSetSpec, modes: Sequence[Mode], levels: Levels) -> Iterator[tuple[str, str]]:
    counted = (
        f"{len(modes):,} mode{'s' * (len(modes) > 1)} m, {_first_to_last([mode.label for mode in modes])}"
    )
    vectors = "as given" if isinstance(given.vectors.file, InlineArray) else f"from {given.vectors.file}"
    loss = _span([2 * mode.kappa for mode in modes])
    bath = (
        f"; the baths hold {_span([mode.thermal_photons for mode in modes])}" if given.thermal_photons else ""
    )
    yield (
        f"Σ_im g_i b_im {_exchange(given.operator, 'a_m', levels).strip()}",
        f"{counted}; g_i = {_value(given.g)}; b_im {vectors}; photons are lost at {loss}{bath}",
    )
    if given.detuning or given.frame:
        detuning = given.detuning
        own = _span(detuning) if isinstance(detuning, tuple) else _value(detuning)
        frame = f"; μ = {_value(given.frame)}" if given.frame else ""
        yield f"Σ_m {'(Δ_m − μ)' if given.frame else 'Δ_m'} a_m† a_m", f"Δ_m = {own}{frame}"


def _exchange(operator: Written, a: str, levels: Levels) -> str:
    """Returns A†a + Aa† for the amplitude with the symbol `a`."""
    matrix, own = matrix_of(operator, levels), as_factor(written_text(operator, levels, "_i"))
    if own == as_factor(operator_text(matrix, "_i", levels.names)):
        adjoint = as_factor(operator_text(matrix.conj().T, "_i", levels.names))
    else:
        adjoint = own if np.allclose(matrix, matrix.conj().T) else f"{own}†"
    return f" {own} ({a} + {a}†)" if own == adjoint else f"({adjoint} {a} + {own} {a}†)"


def _first_to_last(names: Sequence[str]) -> str:
    return " to ".join(dict.fromkeys([names[0], names[-1]]))


def _span(values: Sequence[float]) -> str:
    return _first_to_last([f"{min(values):g}", f"{max(values):g}"])


def _factor(value: Any) -> str:
    return _value(value) if isinstance(value, float) else f"({_value(value)})"


def _direction(given: Any) -> str:
    return f"[{', '.join(map(_value, given))}]" if isinstance(given, tuple) else _value(given)


def _operator(name: str) -> str:
    if name in _OPERATORS:
        return _OPERATORS[name]
    a, b = (_PAULI[axis] for axis in name)
    return f"{a}_i {b}_j" if a == b else f"({a}_i {b}_j + {b}_i {a}_j)"


def _strength(coupling: CouplingSpec) -> str:
    text = f"({coupling.strength})" if isinstance(coupling.strength, str) else _value(coupling.strength)
    factors = (
        (coupling.file, f" × {coupling.file}"),
        (coupling.dipole_axis, " (1 − 3cos²θ)"),
        (coupling.exponent, f" / r^{coupling.exponent:g}"),
        (coupling.divide_by_n, " / N"),
        (coupling.max_distance, f" for r ≤ {coupling.max_distance or 0:g}"),
        (coupling.cutoff, f" where 1/r^{coupling.exponent:g} ≥ {coupling.cutoff:g}"),
    )
    return text + "".join(words for applies, words in factors if applies)


def _value(value: Any) -> str:
    if isinstance(value, tuple):
        return "one value for each spin"
    if isinstance(value, BaseSchedule | Waveform):
        shape = (
            _value(value.waveform) if isinstance(value, Waveform) else f"{len(value.times):,} corners in t"
        )
        profile, offset = getattr(value, "profile", 1.0), getattr(value, "offset", 0.0)
        shape = shape if profile == 1 else f"({shape}) × {_value(profile)}"
        return f"{shape} + {_value(offset)}" if offset else shape
    if isinstance(value, BaseModel):
        given = {name: part for name, part in vars(value).items() if part is not None}
        return "{" + ", ".join(f"{name}: {_value(part)}" for name, part in given.items()) + "}"
    return f"{value if value.imag else value.real:g}" if isinstance(value, float | complex) else str(value)
