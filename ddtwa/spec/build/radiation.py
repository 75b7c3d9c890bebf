"""Builds the terms of a model from `radiation`, `laser` and a matrix of `collective_decay`."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_MAGNITUDE, MAX_RADIATING_SPINS
from ddtwa.model import DenseMatrix, Field, Schedule, per_spin
from ddtwa.model.radiation import DecayMatrix, Rates, free_space
from ddtwa.readers.data import Source, read_matrix
from ddtwa.spec.build.spins import Geometry
from ddtwa.spec.build.values import Values
from ddtwa.spec.schema.radiation import RadiationSpec, RateMatrix, normalised

_ROUNDING = 1e-5
"""How far rounding to six digits may take an eigenvalue below zero, relative to the largest row sum."""


def in_space(geometry: Geometry) -> np.ndarray:
    """Returns the positions of the sites, shaped (site, 3), in the spec's unit of length."""
    lattice = geometry.lattice
    points = (lattice.indices() * lattice.spacings) @ lattice.steps if lattice else geometry.points
    if points is None:
        raise InputError("this needs positions; write spins: {lattice: […], spacing: …} or {positions: PATH}")
    return np.pad(points, [(0, 0), (0, 3 - points.shape[1])])


def exchange(values: Values) -> tuple[DenseMatrix, Schedule | None] | None:
    """Returns the J_ij and the schedule of the xx coupling that `radiation` brings, or None.

    The yy coupling is the same.
    """
    if not (radiation := values.spec.radiation):
        return None
    (rate,), schedule = values.peak_and_shape("radiation", "rate", is_rate=True)
    if not rate:
        return None
    with values.origin.blaming("model", "radiation"):
        if values.classes:
            raise InputError(
                "classes of spins do not take radiation, because atoms in one place would couple without "
                "limit; use single spins, or give collective_decay as a matrix"
            )
        return _in_free_space(values.geometry, radiation, rate)[1], schedule


def decay_matrix(values: Values) -> Iterator[DecayMatrix]:
    """Yields one channel for the sum of `radiation` and a matrix of `collective_decay`, if either is set."""
    radiation, own, parts, schedules = values.spec.radiation, values.spec.collective_decay, [], set()
    if radiation:
        (rate,), schedule = values.peak_and_shape("radiation", "rate", is_rate=True)
        with values.origin.blaming("model", "radiation"):
            parts.append(_in_free_space(values.geometry, radiation, rate)[0])
        schedules.add(schedule)
    if isinstance(own, RateMatrix):
        (rate,), schedule = values.peak_and_shape("collective_decay", "rate", is_rate=True)
        with values.origin.blaming("model", "collective_decay"):
            rates = _from_file(Source.at(own.file, own.array), values.geometry)
        parts.append(rates if rate == 1 else Rates(rate * rates.matrix))
        schedules.add(schedule)
    if len(schedules) > 1:
        message = (
            "this matrix and radiation are added, so they must change alike; give both rates one formula"
        )
        raise values.origin.error(("model", "collective_decay"), message)
    if parts:
        summed = parts[0] if len(parts) == 1 else Rates(parts[0].matrix + parts[1].matrix)
        yield DecayMatrix.of(summed, schedules.pop())


@lru_cache(maxsize=3)
def _in_free_space(geometry: Geometry, radiation: RadiationSpec, rate: float) -> tuple[Rates, DenseMatrix]:
    _check_size(geometry.sites)
    if geometry.period or (geometry.lattice and geometry.lattice.periodic):
        raise InputError("free space has no periodic images; remove periodic")
    phases = math.tau / radiation.wavelength * in_space(geometry)
    with np.errstate(all="ignore"):
        rates, exchanges = (
            rate * each for each in free_space(phases, np.array(normalised(radiation.dipole)))
        )
    if not np.abs(exchanges).max() <= MAX_MAGNITUDE:
        raise InputError("the nearest atoms are too close; give the positions and the wavelength in one unit")
    return Rates(rates), DenseMatrix(exchanges / 2)


@lru_cache(maxsize=3)
def _from_file(source: Source, geometry: Geometry) -> Rates:
    _check_size(geometry.sites_and_holes)
    rates = Rates(read_matrix(source, geometry.sites_and_holes, keeps_diagonal=True).values)
    if rates.least < -_ROUNDING * np.abs(rates.matrix).sum(axis=1).max():
        raise InputError(
            f"{source.path} is not positive semidefinite: a mode would decay at the rate {rates.least:.3g}. "
            "Check that the diagonal holds each spin's own rate, and save more digits if they were rounded"
        )
    return Rates(geometry.between_spins(rates.matrix)) if geometry.sites < len(rates.matrix) else rates


def _check_size(sites: int) -> None:
    if sites > MAX_RADIATING_SPINS:
        raise InputError(
            f"a matrix of decay rates for {sites:,} spins is past the limit; use at most "
            f"{MAX_RADIATING_SPINS:,}"
        )


def laser_fields(values: Values) -> Iterator[Field]:
    """Yields the fields along x and y of each laser, by exp(iφ) σ⁺ + h.c. = cos φ σˣ − sin φ σʸ."""
    radiation = values.spec.radiation
    for key, laser in values.spec.lasers.items():
        with values.origin.blaming("model", *key):
            if not (wavelength := laser.wavelength or (radiation and radiation.wavelength)):
                raise InputError("a laser needs a wavelength; give it here, or add radiation")
            along = in_space(values.geometry) @ normalised(laser.direction)
        wave = np.exp(1j * (math.tau * along / wavelength + laser.phase))
        profile = values.per_spin(*key, "profile")
        schedule = None if isinstance(laser.rabi, float) else values.real_schedule(*key, "rabi")
        # Rounded, so that atoms which see one phase stay alike for the exact solvers.
        for axis, part in enumerate((wave.real.round(12), -wave.imag.round(12))):
            if schedule:
                yield Field(profile=per_spin(profile * part), schedule=schedule, axis=axis)
            else:
                yield Field(per_spin(laser.rabi * profile * part), axis=axis)
