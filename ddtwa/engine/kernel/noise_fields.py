"""Fluctuating fields. Each gives the angle by which it turns a spin during one stage (Eq. 12)."""

import math

import numpy as np

from ddtwa.engine.kernel.records import ABSENT, ANGLE, NOISE, Struct
from ddtwa.engine.kernel.rng import INDIVIDUAL, SHARED, close_stream, increment, open_stream
from ddtwa.engine.kernel.rows import add_to, table_row
from ddtwa.simd.jit import inline, keep_rolled, loop
from ddtwa.simd.lanes import Lanes, like, load, sqrt, store, widen


@loop
def add_white_noise(
    spins: np.ndarray, rows: int, streams: np.ndarray, tables: np.ndarray, stage: Struct, dt: float
) -> None:
    """Adds a random angle to each spin, which for dephasing is √(2Γφ) dW (Eqs. 13–15)."""
    keep_rolled()
    angles, table = spins[ANGLE], stage.diffusion.table
    spread = sqrt(like(spins, stage.diffusion.value * dt))
    stream = open_stream(streams, INDIVIDUAL)
    for row in range(rows):
        if table != ABSENT:
            spread = sqrt(table_row(tables, table, row) * dt)
        w, stream = increment(stream, spread)
        add_to(angles, row, spread * w)
    close_stream(streams, INDIVIDUAL, stream)


@inline
def shared_increment(streams: np.ndarray) -> Lanes:
    """Returns a unit increment dW / √dt that all spins of a trajectory share."""
    w, stream = increment(open_stream(streams, SHARED), widen(0.0))
    close_stream(streams, SHARED, stream)
    return w


@loop
def _advance_noise(
    noise: np.ndarray,
    angles: np.ndarray,
    rows: int,
    streams: np.ndarray,
    first: int,
    stage: Struct,
    dt: float,
) -> None:
    """Advances an Ornstein–Uhlenbeck field (Eq. 19) by `dt`, and adds its integral to `angles`.

    The covariances of both are exact at any dt / τ.
    """
    sigma, ratio = stage.noise_sigma, dt / stage.noise_tau
    if ratio == 0:
        for row in range(rows):
            add_to(angles, row, dt * load(noise, row))
        return
    forgotten, renewal = -math.expm1(-ratio), sigma * math.sqrt(-math.expm1(-2 * ratio))
    weight = dt * math.tanh(ratio / 2) / ratio
    # Given the field at both ends, its integral keeps the variance of a bridge.
    bridge = ratio / 12 if ratio < 1e-3 else (1 - 2 * weight / dt) / ratio
    spread = sigma * dt * math.sqrt(2 * bridge)
    stream = open_stream(streams, first)
    for row in range(rows):
        before = load(noise, row)
        w_field, stream = increment(stream, before)
        w_bridge, stream = increment(stream, before)
        after = before + (renewal * w_field - forgotten * before)
        store(noise, row, after)
        add_to(angles, row, weight * (before + after) + spread * w_bridge)
    close_stream(streams, first, stream)


@inline
def add_colored_noise(spins: np.ndarray, rows: int, streams: np.ndarray, stage: Struct, dt: float) -> None:
    """Advances each spin's own coloured noise, and adds its angle to ANGLE."""
    _advance_noise(spins[NOISE], spins[ANGLE], rows, streams, INDIVIDUAL, stage, dt)


@inline
def collective_colored_angle(spins: np.ndarray, streams: np.ndarray, stage: Struct, dt: float) -> Lanes:
    """Advances the coloured noise that all spins of a trajectory share, and returns its angle.

    The field lives in the first row of NOISE, and the second row is scratch space for the angle.
    """
    noise = spins[NOISE]
    store(noise, 1, 0.0)
    _advance_noise(noise, noise[1:], 1, streams, SHARED, stage, dt)
    return widen(load(noise, 1))
