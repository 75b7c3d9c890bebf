"""A model's master equation, written out so that its conventions can be seen."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from ddtwa.model import AXES
from ddtwa.model.channels import CHANNELS
from ddtwa.parsing.base import is_sum
from ddtwa.spec.schema.model import CouplingSpec, ModelSpec
from ddtwa.spec.schema.pulses import unrolled
from ddtwa.spec.schema.radiation import RateMatrix
from ddtwa.spec.schema.values import BaseSchedule, Waveform

_PAULI = {"x": "σˣ", "y": "σʸ", "z": "σᶻ"}
_OPERATORS = {"flip_flop": "(σ⁺_i σ⁻_j + σ⁻_i σ⁺_j)", "nn": "n_i n_j"}
_DISSIPATOR = "Σ Γ_mn (σ⁻_n ρ σ⁺_m − ½{σ⁺_m σ⁻_n, ρ})"
_REMARKS = {"xy": "; for the XY model use flip_flop", "nn": "; n = (1 + σᶻ)/2"}


def equations(model: ModelSpec) -> list[tuple[str, str]]:
    """Returns the master equation as rows, each of a term and its values."""
    terms = list(_hamiltonian(model))
    rows = [(f"{'  +' if index else 'H ='} {term}", values) for index, (term, values) in enumerate(terms)]
    rows = rows or [("H = 0", "")]
    for channel in CHANNELS:
        if isinstance(rate := getattr(model, channel.name), RateMatrix):
            rows.append((channel.name, f"{rate.file} is Γ_mn, in {_DISSIPATOR}."))
        elif rate:
            rows.append((channel.name, f"{_value(rate)} is {channel.description}"))
    if radiation := model.radiation:
        rows.append(("radiation", f"Γ_nn = {radiation.rate:g} and the Γ_mn of free space, in {_DISSIPATOR}."))
    if times := [time for time, _, _ in unrolled(model.pulses)]:
        rows.append(("pulses", f"{len(times):,}, from t = {min(times):g} to {max(times):g}"))
    return rows


def _hamiltonian(model: ModelSpec) -> Iterator[tuple[str, str]]:
    for axis in AXES:
        if field := getattr(model.field, axis):
            terms = field if isinstance(field, tuple) and is_sum(field) else [field]
            yield f"½ Σ_i Ω_i {_PAULI[axis]}_i", "Ω_i = " + " + ".join(map(_value, terms))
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
    if cavity := model.cavity:
        yield (
            "Σ_i (g_i/√N)(σ⁺_i a + σ⁻_i a†)",
            f"g_i = {_value(cavity.g)}; photons are lost at {2 * cavity.kappa:g}",
        )
        if cavity.detuning:
            yield "Δ a†a", f"Δ = {cavity.detuning:g}"
        if cavity.drive:
            yield "η a† + η* a", f"η = {_value(cavity.drive)}"
    if noise := model.colored_noise:
        yield "½ Σ_i ξ_i(t) σᶻ_i", f"noise with σ = {noise.sigma:g} and τ = {noise.tau:g}"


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
