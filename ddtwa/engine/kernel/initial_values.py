"""Samples the initial values of a batch."""

import numpy as np

from ddtwa.engine.kernel.records import ABSENT, GUIDE, NOISE, Struct
from ddtwa.engine.kernel.rng import (
    INDIVIDUAL,
    SHARED,
    Stream,
    close_stream,
    gaussian,
    open_stream,
    random_sign,
    symmetric_uniform,
)
from ddtwa.engine.kernel.rows import has_guides, parameter, store_spin
from ddtwa.simd.jit import inline, loop
from ddtwa.simd.lanes import Lanes, like, sqrt, store, where, widen


@inline
def fluctuation(stream: Stream, system: Struct, precision: Lanes) -> tuple[Lanes, Stream]:
    """Returns a spin's component across its direction: ±1, a normal deviate, or 0 in mean field."""
    if not system.samples:
        return like(precision, 0.0), stream
    return gaussian(stream, precision) if system.gaussian else random_sign(stream, precision)


@inline
def _along_its_direction(stream: Stream, system: Struct, length: Lanes, size: Lanes) -> tuple[Lanes, Stream]:
    """Returns ±1 with the mean `length`, or a normal deviate with the same moments, shrunk by `size`.

    A pure state and mean field draw no number, and get `length` itself.
    """
    if not system.samples or (system.polarization.table == ABSENT and system.polarization.value == 1):
        return length, stream
    if system.gaussian:
        deviate, stream = gaussian(stream, length)
        return length + size * sqrt(1.0 - length * length) * deviate, stream
    uniform, stream = symmetric_uniform(stream, length)
    return where(uniform > length, like(length, -1.0), like(length, 1.0)), stream


@loop
def sample_spins(spins: np.ndarray, streams: np.ndarray, tables: np.ndarray, system: Struct) -> None:
    """Sets each spin to its Bloch vector, plus a fluctuation along both directions across it (Eq. 3)."""
    stream = open_stream(streams, INDIVIDUAL)
    for row in range(system.rows):
        cos_theta = parameter(system.cos_theta, tables, row)
        sin_theta = parameter(system.sin_theta, tables, row)
        cos_phi = parameter(system.cos_phi, tables, row)
        sin_phi = parameter(system.sin_phi, tables, row)
        polar, stream = fluctuation(stream, system, cos_theta)
        azimuthal, stream = fluctuation(stream, system, cos_theta)
        length, size = parameter(system.polarization, tables, row), parameter(system.fluctuation, tables, row)
        along, stream = _along_its_direction(stream, system, length, size)
        polar, azimuthal = size * polar, size * azimuthal
        if has_guides(spins):
            across = length * sin_theta
            store_spin(spins[GUIDE:], row, (across * cos_phi, across * sin_phi, length * cos_theta))
        radial, z = along * sin_theta + polar * cos_theta, along * cos_theta - polar * sin_theta
        store_spin(
            spins, row, (radial * cos_phi - azimuthal * sin_phi, radial * sin_phi + azimuthal * cos_phi, z)
        )
    close_stream(streams, INDIVIDUAL, stream)


@loop
def sample_colored_noise(spins: np.ndarray, streams: np.ndarray, system: Struct) -> None:
    """Draws the coloured noise from its stationary distribution."""
    first, rows = (SHARED, 1) if system.noise_is_collective else (INDIVIDUAL, system.rows)
    stream = open_stream(streams, first)
    for row in range(rows):
        deviate, stream = gaussian(stream, like(spins, 0.0))
        store(spins[NOISE], row, system.noise_sigma * deviate)
    close_stream(streams, first, stream)


@loop
def sample_modes(alpha: np.ndarray, streams: np.ndarray, modes: np.ndarray) -> None:
    """Draws each α from the Wigner function of a coherent state (Eq. 36), widened by thermal photons."""
    stream = open_stream(streams, SHARED)
    for row in range(len(alpha)):
        mode = modes[row // 2]
        deviate, stream = gaussian(stream, widen(0.0))
        store(alpha, row, (mode.initial.imag if row % 2 else mode.initial.real) + mode.spread * deviate)
    close_stream(streams, SHARED, stream)
