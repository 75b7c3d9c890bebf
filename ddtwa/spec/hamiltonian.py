"""The fields and couplings of a spec, as terms in Pauli operators."""

import math
from collections import defaultdict
from dataclasses import replace

from ddtwa.model import (
    AXES,
    Coupling,
    Field,
    Schedule,
    Strengths,
    per_spin,
)
from ddtwa.parsing.base import is_sum
from ddtwa.spec.model import PAULI_PARTS
from ddtwa.spec.origin import Key
from ddtwa.spec.radiating import exchange
from ddtwa.spec.resolving import Values
from ddtwa.spec.strengths import added, strengths
from ddtwa.spec.tree import lookup
from ddtwa.spec.values import (
    FieldSchedule,
    FieldWaveform,
)


def interactions(values: Values) -> tuple[list[Coupling], list[Field]]:
    """The couplings between Pauli operators, and the fields that come with those between n_i."""
    parts: dict[tuple[tuple[int, int], Schedule | None], list[Strengths]] = defaultdict(list)
    shifts = []
    for key, coupling in values.spec.couplings.terms():
        scale, schedule = _strength(values, *key, "strength")
        for axes, factor in PAULI_PARTS[key[1]]:
            with values.origin.blaming("model", *key):
                built = strengths(coupling, values.geometry, factor * scale)
            if coupling.strength != 0:
                parts[axes, schedule].append(built)
        if key[1] == "nn":
            # n_i n_j = (σᶻ_i σᶻ_j + σᶻ_i + σᶻ_j + 1) / 4
            sums = 2 * built.row_sums
            shifts.append(Field(profile=sums, schedule=schedule) if schedule else Field(sums))
    if dipolar := exchange(values):
        for axes, _ in PAULI_PARTS["flip_flop"]:
            parts[axes, None].append(dipolar)
    couplings = [
        Coupling(axes, each, schedule) for (axes, schedule), own in parts.items() for each in added(own)
    ]
    return couplings, shifts


def _strength(values: Values, *key: str) -> tuple[float, Schedule | None]:
    """The factor that goes into J_ij, and the schedule that is left.

    In SI units 1/r⁶ alone can overflow single precision. A power of two moves between the two without
    rounding either.
    """
    if isinstance(strength := lookup(values.spec, key), float):
        return strength, None
    schedule = values.real_schedule(*key)
    factor = 2.0 ** math.floor(math.log2(schedule.peak)) if schedule.peak else 0.0
    return factor, replace(schedule, values=schedule.values / (factor or 1.0))


def mean_coupling(values: Values, couplings: list[Coupling]) -> float:
    means: dict[tuple[int, int], float] = defaultdict(float)
    for coupling in couplings:
        means[coupling.axes] += coupling.strengths.mean * coupling.peak
    largest, spins = max(map(abs, means.values()), default=0.0), values.geometry
    # Dipolar couplings can cancel, and leave only rounding.
    if largest < max([1e-30, *(1e-9 * each.strengths.row_bound * each.peak for each in couplings)]):
        message = "the mean coupling is zero, so it cannot be the unit; add a coupling, or remove unit"
        raise values.origin.error(("times", "unit"), message)
    if any(each.schedule and each.schedule.is_endless for each in couplings):
        message = "a strength that is a formula of t has no largest value; give the unit as a number"
        raise values.origin.error(("times", "unit"), message)
    may_differ = spins.is_random or spins.size < spins.site_count
    if values.spec.realizations > 1 and may_differ:
        message = "the mean coupling can differ between realisations; give the unit as a number or arithmetic"
        raise values.origin.error(("times", "unit"), message)
    return largest


def fields(values: Values, axis: int, implied: list[Field]) -> list[Field]:
    """One for each waveform. The first also holds all that is constant. `implied` come from other keys."""
    key, value = ("field", AXES[axis]), getattr(values.spec.field, AXES[axis])
    implied = [field for field in implied if field.axis == axis]
    if isinstance(value, float) and not implied:
        return [Field(per_spin(value), axis=axis)] if value else []
    keys: list[Key] = [key]
    if isinstance(value, tuple) and is_sum(value):
        is_bare = all(isinstance(term, float | str) for term in value)
        numbers = sum(isinstance(term, float) for term in value)
        if is_bare and (len(value) == values.geometry.site_count > 1 or numbers > 1):
            raise values.origin.error(
                ("model", *key),
                "this list may be a sum, or hold one entry for each spin; write a sum as one formula, "
                "and a waveform on some spins as {waveform: FORMULA, profile: [1, 0, …]}",
            )
        keys = [(*key, str(index)) for index in range(len(value))]
    terms = [*(_field(values, *key) for key in keys), *implied]
    first, *others = [term for term in terms if term.schedule] or [Field()]
    static = per_spin(sum(term.static for term in terms))
    summed = [replace(first, static=static), *(replace(term, static=per_spin()) for term in others)]
    return [replace(field, axis=axis) for field in summed if field.peak or field.schedule]


def _field(values: Values, *key: str) -> Field:
    value = lookup(values.spec, key)
    if isinstance(value, FieldSchedule | FieldWaveform):
        return Field(
            values.per_spin(*key, "offset"), values.per_spin(*key, "profile"), values.real_schedule(*key)
        )
    return (
        Field(schedule=values.real_schedule(*key)) if isinstance(value, str) else Field(values.per_spin(*key))
    )
