"""Builds the terms of a model from `cavity` and `modes`."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_MODE_COUPLINGS, MAX_MODES
from ddtwa.model import Cavity, Mode, Schedule, per_spin
from ddtwa.readers.data import Source, read_column, read_mode_vectors
from ddtwa.spec.build.values import Values
from ddtwa.spec.origin import Key
from ddtwa.spec.schema.modes import ModeSetSpec
from ddtwa.spec.schema.values import DataFile
from ddtwa.spec.tree import lookup


def modes(values: Values) -> list[Mode]:
    """Returns the cavity and all other modes. Raises InputError if they pass a limit."""
    found = [_mode(Cavity, values, ("cavity",))] if values.spec.cavity else []
    is_uneven = any(mode.varied for mode in found)
    for name, given in values.spec.modes.items():
        key = ("modes", name)
        for mode in _set(values, key) if isinstance(given, ModeSetSpec) else [_mode(Mode, values, key)]:
            found.append(mode)
            is_uneven |= bool(mode.varied)
            with values.origin.blaming("model", "modes"):
                _check_size(len(found), values.geometry.sites if is_uneven else 1)
    if twice := [label for label, count in Counter(mode.label for mode in found).items() if count > 1]:
        raise values.origin.error(("model", "modes"), f"two modes are named {twice[0]}; rename one")
    return found


def _check_size(count: int, sites: int) -> None:
    if count > MAX_MODES:
        raise InputError(f"these modes are past the limit of {MAX_MODES:,}; use fewer")
    if count * sites > MAX_MODE_COUPLINGS:
        raise InputError(
            f"these modes on {sites:,} spins are past the limit of {MAX_MODE_COUPLINGS:,} couplings; use at "
            f"most {MAX_MODE_COUPLINGS // sites:,} modes, or classes of spins"
        )


def _mode(kind: type[Mode], values: Values, key: Key) -> Mode:
    given = lookup(values.spec, key)
    g, g_schedule = values.peak_and_shape(*key, "g")
    (kappa,), kappa_schedule = values.peak_and_shape(*key, "kappa", is_rate=True)
    (detuning,), detuning_schedule = values.peak_and_shape(*key, "detuning")
    return kind(
        g,
        float(kappa),
        float(detuning),
        given.initial,
        given.drive if isinstance(given.drive, complex) else values.schedule(*key, "drive"),
        given.thermal_photons,
        values.operator(*key, "operator"),
        g_schedule,
        kappa_schedule,
        detuning_schedule,
        label=key[-1],
    )


def _set(values: Values, key: Key) -> Iterator[Mode]:
    given, geometry = lookup(values.spec, key), values.geometry
    with values.origin.blaming("model", *key, "vectors"):
        source = Source.at(given.vectors.file, given.vectors.array)
        vectors = read_mode_vectors(source, geometry.sites_and_holes).values
    g, g_schedule = values.peak_and_shape(*key, "g")
    operator, (frame, frame_schedule) = (
        values.operator(*key, "operator"),
        values.peak_and_shape(*key, "frame"),
    )
    kappas, frequencies, thermal = (
        _by_mode(values, (*key, name), vectors.shape[1]) for name in given.by_mode
    )
    for index, vector in enumerate(vectors.T):
        detuning, detuning_schedule = _in_the_frame(frequencies[index], frame[0], frame_schedule)
        yield Mode(
            per_spin(math.sqrt(values.spins) * g * geometry.of_spins(vector)),
            float(kappas[index]),
            detuning,
            thermal_photons=float(thermal[index]),
            operator=operator,
            g_schedule=g_schedule,
            detuning_schedule=detuning_schedule,
            label=f"{key[-1]}_{index}",
        )


def _in_the_frame(frequency: float, frame: float, schedule: Schedule | None) -> tuple[float, Schedule | None]:
    """Returns frequency − frame × schedule, as its peak and a schedule that peaks at 1, or None."""
    if schedule is None:
        return float(frequency - frame), None
    detunings = frequency - frame * schedule.values
    peak = float(np.abs(detunings).max())
    return peak, replace(schedule, values=detunings / peak) if peak else None


def _by_mode(values: Values, key: Key, count: int) -> np.ndarray:
    """Returns the value of `key` for each of the `count` modes of a set."""
    given = lookup(values.spec, key)
    with values.origin.blaming("model", *key):
        if isinstance(given, DataFile):
            given = read_column(Source.at(given.file, given.array), given.column, count, "mode").values
        elif isinstance(given, tuple) and len(given) != count:
            raise InputError(
                f"the list has {len(given):,} entries for {count:,} modes; give one for each mode"
            )
        if key[-1] != "detuning" and np.min(given) < 0:
            raise InputError(f"the value of mode {np.argmin(given)} is negative; write 0 or more")
    return np.broadcast_to(given, count)
