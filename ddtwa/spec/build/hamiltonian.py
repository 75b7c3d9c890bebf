"""The fields and couplings of a spec, as terms in Pauli operators."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ddtwa.model import (
    AXES,
    Coupling,
    Field,
    Schedule,
    Strengths,
    per_spin,
)
from ddtwa.model.classes import partner_bounds, partner_sums
from ddtwa.parsing.base import is_sum
from ddtwa.spec.build.radiation import exchange
from ddtwa.spec.build.strengths import added, strengths
from ddtwa.spec.build.values import Values
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.model import PAULI_PARTS
from ddtwa.spec.schema.values import (
    FieldSchedule,
    FieldWaveform,
)
from ddtwa.spec.tree import lookup


class _Part(NamedTuple):
    """One term of a key of `couplings`. `strengths` includes the factor from `PAULI_PARTS`."""

    name: str
    schedule: Schedule | None
    strengths: Strengths
    is_on: bool


def _parts(values: Values) -> Iterator[_Part]:
    """Yields each term of `couplings`, and then the exchange of `radiation` as one more of `flip_flop`."""
    for key, coupling in values.spec.couplings.terms():
        scale, schedule = scale_and_schedule(values, *key, "strength")
        with values.origin.blaming("model", *key):
            built = strengths(coupling, values.geometry, values.classes, _pauli_factor(key[1]) * scale)
        yield _Part(key[1], schedule, built, coupling.strength != 0)
    if dipolar := exchange(values):
        yield _Part("flip_flop", dipolar[1], dipolar[0], True)


def _pauli_factor(name: str) -> float:
    """Returns the factor of a key's J_ij, which is the same in all its couplings between Pauli operators."""
    (factor,) = {factor for _, factor in PAULI_PARTS[name]}
    return factor


def interactions(values: Values) -> tuple[list[Coupling], list[Field]]:
    """Returns the couplings between Pauli operators, and the fields along z that `nn` couplings bring."""
    parts: dict[tuple[tuple[int, int], Schedule | None], list[Strengths]] = defaultdict(list)
    shifts = []
    for name, schedule, built, is_on in _parts(values):
        if is_on:
            for axes, _ in PAULI_PARTS[name]:
                parts[axes, schedule].append(built)
        if name == "nn":
            # n_i n_j = (σᶻ_i σᶻ_j + σᶻ_i + σᶻ_j + 1) / 4
            sums = 2 * partner_sums(built, values.multiplicity)
            shifts.append(Field(profile=sums, schedule=schedule) if schedule else Field(sums))
    couplings = [
        Coupling(axes, each, schedule)
        for (axes, schedule), own in parts.items()
        for each in added(own, values.classes)
    ]
    return couplings, shifts


def scale_and_schedule(values: Values, *key: str) -> tuple[float, Schedule | None]:
    """Splits a coupling's strength into a factor for J_ij and a schedule that peaks near 1, or None.

    In SI units 1/r⁶ alone can overflow single precision, so J_ij takes the size of the schedule. The factor
    is a power of two, which rounds neither.
    """
    if isinstance(strength := lookup(values.spec, key), float):
        return strength, None
    schedule = values.real_schedule(*key)
    factor = 2.0 ** math.floor(math.log2(schedule.peak)) if schedule.peak else 0.0
    return factor, replace(schedule, values=schedule.values / (factor or 1.0))


def mean_coupling(values: Values) -> float:
    """Returns J̄, the largest |Σ_ij J_ij| / N among the keys of `couplings`. The terms of a key are added."""
    if values.spec.levels:
        message = "atoms with levels have no mean coupling; give the unit as a number or arithmetic"
        raise values.origin.error(("times", "unit"), message)
    parts: dict[tuple[str, Schedule | None], list[Strengths]] = defaultdict(list)
    for part in _parts(values):
        if part.is_on:
            parts[part.name, part.schedule].append(part.strengths)
    means: dict[str, float] = defaultdict(float)
    rounding = 1e-30
    for (name, schedule), own in parts.items():
        scale = (schedule.peak if schedule else 1.0) / _pauli_factor(name)
        for each in added(own, values.classes):
            means[name] += _mean(each, values) * scale
            rounding = max(rounding, 1e-9 * partner_bounds(each, values.multiplicity).max() * scale)
    largest = max(map(abs, means.values()), default=0.0)
    # Dipolar couplings can cancel, and leave only rounding.
    if largest < rounding:
        message = "the mean coupling is zero, so it cannot be the unit; add a coupling, or remove unit"
        raise values.origin.error(("times", "unit"), message)
    if any(schedule and schedule.is_endless for _, schedule in parts):
        message = "a strength that is a formula of t has no largest value; give the unit as a number"
        raise values.origin.error(("times", "unit"), message)
    if values.spec.realizations > 1 and values.geometry.may_differ:
        message = "the mean coupling can differ between realisations; give the unit as a number or arithmetic"
        raise values.origin.error(("times", "unit"), message)
    return largest


def _mean(strengths: Strengths, values: Values) -> float:
    """Returns Σ_ij J_ij / N over all spins."""
    if not values.classes:
        return strengths.mean
    sums, counts = np.broadcast_arrays(partner_sums(strengths, values.multiplicity), values.multiplicity)
    return float(np.average(sums, weights=counts))


def fields(values: Values, axis: int, implied: list[Field]) -> list[Field]:
    """Returns the fields along `axis`, one for each waveform. The first also holds the constant part.

    `implied` are the fields that other keys bring, such as `laser`.
    """
    key, value = ("field", AXES[axis]), getattr(values.spec.field, AXES[axis])
    implied = [field for field in implied if field.axis == axis]
    if isinstance(value, float) and not implied:
        return [Field(per_spin(value), axis=axis)] if value else []
    terms = [*written_fields(values, key), *implied]
    first, *others = [term for term in terms if term.schedule] or [Field()]
    static = per_spin(sum(term.static for term in terms))
    summed = [replace(first, static=static), *(replace(term, static=per_spin()) for term in others)]
    return [replace(field, axis=axis) for field in summed if field.peak or field.schedule]


def written_fields(values: Values, key: Key) -> list[Field]:
    """Returns each term of the value at `key`, which is anything that a component of `field` can be."""
    value, keys = lookup(values.spec, key), [key]
    if isinstance(value, tuple) and is_sum(value):
        is_bare = all(isinstance(term, float | str) for term in value)
        numbers = sum(isinstance(term, float) for term in value)
        if is_bare and (len(value) == values.geometry.sites_and_holes > 1 or numbers > 1):
            raise values.origin.error(
                ("model", *key),
                "this list may be a sum, or hold one entry for each spin; write a sum as one formula, "
                "and a waveform on some spins as {waveform: FORMULA, profile: [1, 0, …]}",
            )
        keys = [(*key, str(index)) for index in range(len(value))]
    return [_field(values, *key) for key in keys]


def _field(values: Values, *key: str) -> Field:
    value = lookup(values.spec, key)
    if isinstance(value, FieldSchedule | FieldWaveform):
        return Field(
            values.per_spin(*key, "offset"), values.per_spin(*key, "profile"), values.real_schedule(*key)
        )
    return (
        Field(schedule=values.real_schedule(*key)) if isinstance(value, str) else Field(values.per_spin(*key))
    )
