"""Loops that apply the dissipative `flows` to all spins of a batch."""

import numpy as np

from ddtwa.engine.kernel import flows
from ddtwa.engine.kernel.precession import plane
from ddtwa.engine.kernel.records import ABSENT, ANGLE, GUIDE, SOURCE, Struct
from ddtwa.engine.kernel.rng import (
    INDIVIDUAL,
    close_stream,
    increment,
    open_stream,
    random_sign,
    symmetric_uniform,
    two_increments,
    two_uniforms,
)
from ddtwa.engine.kernel.rows import load_spin, parameter, store_spin, table_row
from ddtwa.simd.jit import inline, keep_out_of_line, loop
from ddtwa.simd.lanes import like, load, magnitude, store, where


@loop
def decay_standard(
    spins: np.ndarray, rows: int, streams: np.ndarray, tables: np.ndarray, stage: Struct, dt: float
) -> None:
    """Applies the standard decay noise: it changes s_z, and writes its angle about z into ANGLE.

    It overwrites ANGLE, so it must come first in its stage. SOURCE gets twice the mean of s_z over the step,
    so that this rotation and the one from zz couplings can be done as one.
    """
    keep_out_of_line()
    population, angles, source = spins[2], spins[ANGLE], spins[SOURCE]
    table, pole = stage.relaxation_rate.table, stage.pole
    factors = flows.decay_factors(like(spins, stage.relaxation_rate.value * dt))
    stream = open_stream(streams, INDIVIDUAL)
    for row in range(rows):
        if table != ABSENT:
            factors = flows.decay_factors(table_row(tables, table, row) * dt)
        z = load(population, row)
        w, stream = increment(stream, z)
        new_z, angle = flows.standard_decay(z, pole, w, factors)
        store(population, row, new_z)
        store(source, row, z + new_z)
        store(angles, row, angle)
    close_stream(streams, INDIVIDUAL, stream)


@loop
def decay_by_resets(
    spins: np.ndarray, rows: int, streams: np.ndarray, tables: np.ndarray, stage: Struct, dt: float
) -> None:
    """Applies decay and pump as random resets, and fills SOURCE as `decay_standard` does.

    It comes first in the rotation about z. Fresh s_x and s_y are then turned for the whole stage, which
    leaves their moments up to the third alone.
    """
    keep_out_of_line()
    # Each call is compiled for its constant, so that decay alone need not pick a pole.
    if stage.pump_rate.value:
        _apply_resets(spins, rows, streams, tables, stage, dt, True)
    else:
        _apply_resets(spins, rows, streams, tables, stage, dt, False)


@inline
def _apply_resets(
    spins: np.ndarray,
    rows: int,
    streams: np.ndarray,
    tables: np.ndarray,
    stage: Struct,
    dt: float,
    has_pump: bool,
) -> None:
    xs, ys, zs, source = spins[0], spins[1], spins[2], spins[SOURCE]
    varies = max(stage.relaxation_rate.table, stage.pump_rate.table) != ABSENT
    factors = flows.reset_factors(
        like(spins, stage.relaxation_rate.value), like(spins, stage.pump_rate.value), dt
    )
    stream = open_stream(streams, INDIVIDUAL)
    for row in range(rows):
        if varies:
            rate, pump = (
                parameter(stage.relaxation_rate, tables, row),
                parameter(stage.pump_rate, tables, row),
            )
            factors = flows.reset_factors(rate, pump, dt)
        z = load(zs, row)
        first, second, stream = two_uniforms(stream, z)
        new_x, new_y, new_z = flows.reset((load(xs, row), load(ys, row), z), first, second, factors, has_pump)
        store(xs, row, new_x)
        store(ys, row, new_y)
        store(zs, row, new_z)
        store(source, row, z + new_z)
    close_stream(streams, INDIVIDUAL, stream)


@loop
def decay_by_einstein_noise(
    spins: np.ndarray, system: Struct, streams: np.ndarray, tables: np.ndarray, stage: Struct, dt: float
) -> None:
    """Applies `flows.einstein` to every spin and its guide, and fills SOURCE as `decay_standard` does."""
    keep_out_of_line()
    _apply_einstein_noise(spins, system, streams, tables, stage, dt, False)


@loop
def decay_squeezed(
    spins: np.ndarray, system: Struct, streams: np.ndarray, tables: np.ndarray, stage: Struct, dt: float
) -> None:
    """Does the same where x and y are damped at different rates."""
    keep_out_of_line()
    _apply_einstein_noise(spins, system, streams, tables, stage, dt, True)


@inline
def _apply_einstein_noise(
    spins: np.ndarray,
    system: Struct,
    streams: np.ndarray,
    tables: np.ndarray,
    stage: Struct,
    dt: float,
    squeezed: bool,
) -> None:
    guides, source = spins[GUIDE:], spins[SOURCE]
    rates = max(stage.transverse_rate.table, stage.relaxation_rate.table, stage.drift.table)
    varies = max(rates, system.fluctuation.table) != ABSENT
    factors = _einstein_factors(system, tables, stage, 0, dt, squeezed)
    stream = open_stream(streams, INDIVIDUAL)
    for row in range(system.rows):
        if varies:
            factors = _einstein_factors(system, tables, stage, row, dt, squeezed)
        before = load_spin(spins, row)
        w_x, w_y, stream = two_increments(stream, before[0])
        w_z, stream = increment(stream, before[0])
        spin, guide = flows.einstein(before, load_spin(guides, row), (w_x, w_y, w_z), factors)
        store_spin(spins, row, spin)
        store_spin(guides, row, guide)
        store(source, row, before[2] + spin[2])
    close_stream(streams, INDIVIDUAL, stream)


@inline
def _doses(tables: np.ndarray, stage: Struct, row: int, dt: float, squeezed: bool) -> flows.Factors:
    """Returns the rates of damping along x, y and z and the drift of one row, each times `dt`."""
    across, dose = (
        parameter(stage.transverse_rate, tables, row) * dt,
        parameter(stage.relaxation_rate, tables, row) * dt,
    )
    shift = parameter(stage.drift, tables, row) * dt
    if squeezed:
        return (0.5 - stage.squeezing) * dose, (0.5 + stage.squeezing) * dose, dose, shift
    return across, across, dose, shift


@inline
def _einstein_factors(
    system: Struct, tables: np.ndarray, stage: Struct, row: int, dt: float, squeezed: bool
) -> flows.Factors:
    x_dose, y_dose, dose, shift = _doses(tables, stage, row, dt, squeezed)
    return flows.einstein_factors(x_dose, y_dose, dose, shift, parameter(system.fluctuation, tables, row))


@loop
def decay_improved(
    spins: np.ndarray, rows: int, streams: np.ndarray, tables: np.ndarray, stage: Struct, dt: float
) -> None:
    """Applies `flows.improved_decay` to every spin."""
    keep_out_of_line()
    table, pole = stage.relaxation_rate.table, stage.pole
    factors = flows.improved_decay_factors(like(spins, stage.relaxation_rate.value * dt))
    stream = open_stream(streams, INDIVIDUAL)
    for row in range(rows):
        if table != ABSENT:
            factors = flows.improved_decay_factors(table_row(tables, table, row) * dt)
        spin = load_spin(spins, row)
        w, stream = increment(stream, spin[0])
        store_spin(spins, row, flows.improved_decay(spin, pole, w, factors))
    close_stream(streams, INDIVIDUAL, stream)


@loop
def decay_by_jumps(
    spins: np.ndarray, rows: int, streams: np.ndarray, tables: np.ndarray, stage: Struct, dt: float
) -> None:
    """Applies `flows.jump_decay` to every spin."""
    keep_out_of_line()
    table, pole = stage.relaxation_rate.table, stage.pole
    factors = flows.jump_factors(like(spins, stage.relaxation_rate.value * dt))
    stream = open_stream(streams, INDIVIDUAL)
    for row in range(rows):
        if table != ABSENT:
            factors = flows.jump_factors(table_row(tables, table, row) * dt)
        spin = load_spin(spins, row)
        uniform, stream = symmetric_uniform(stream, spin[0])
        fresh_x, stream = random_sign(stream, uniform)
        fresh_y, stream = random_sign(stream, uniform)
        store_spin(spins, row, flows.jump_decay(spin, pole, magnitude(uniform), (fresh_x, fresh_y), factors))
    close_stream(streams, INDIVIDUAL, stream)


@loop
def flip_at_random(
    spins: np.ndarray, rows: int, streams: np.ndarray, tables: np.ndarray, stage: Struct, dt: float
) -> None:
    """Turns spins by π about the stage's axis at random times, at half of the rate at which that dephases."""
    keep_out_of_line()
    stream = open_stream(streams, INDIVIDUAL)
    for row in range(rows):
        if row == 0 or stage.relaxation_rate.table != ABSENT:
            chance = flows.flip_chance(parameter(stage.relaxation_rate, tables, row) * dt)
        uniform, stream = symmetric_uniform(stream, chance)
        sign = where(magnitude(uniform) < chance, like(chance, -1.0), like(chance, 1.0))
        for start in range(0, len(spins), GUIDE):
            for component in plane(spins[start:], stage.axis):
                store(component, row, sign * load(component, row))
    close_stream(streams, INDIVIDUAL, stream)


@loop
def damp_without_noise(spins: np.ndarray, rows: int, tables: np.ndarray, stage: Struct, dt: float) -> None:
    """Applies `flows.damp` to every spin."""
    varies = max(stage.transverse_rate.table, stage.relaxation_rate.table, stage.drift.table) != ABSENT
    for row in range(rows):
        if varies or row == 0:
            x_dose, y_dose, dose, shift = _doses(tables, stage, row, dt, stage.squeezing != 0)
            factors = flows.damping_factors(x_dose, y_dose, dose, shift)
        store_spin(spins, row, flows.damp(load_spin(spins, row), factors))
