"""Evolves the amplitudes α of the modes, and couples them to the spins."""

import math

import numpy as np

from ddtwa.engine.kernel.dense import add_dense_field
from ddtwa.engine.kernel.records import ABSENT, ANGLE, Program, State, Struct
from ddtwa.engine.kernel.rng import SHARED, close_stream, increment, open_stream
from ddtwa.engine.kernel.rows import add_field, add_to, scheduled, total, total_of_products
from ddtwa.simd.jit import inline, keep_out_of_line, loop
from ddtwa.simd.lanes import Lanes, load, store, widen


@inline
def exchange(alpha: np.ndarray, index: int, coupling: complex, dipole: Lanes, dt: float) -> Lanes:
    """Lets the atoms emit into one mode for `dt`, and returns the integral of the field that they feel.

    For H = (c* α + c α*) × `dipole`, with c the `coupling`, that field is 2 Re(c* α). The emission does not
    change it (Eqs. 39–42).
    """
    re, im = load(alpha, 2 * index), load(alpha, 2 * index + 1)
    along, across = dt * coupling.real, dt * coupling.imag
    store(alpha, 2 * index, re + across * dipole)
    store(alpha, 2 * index + 1, im - along * dipole)
    return 2 * along * re + 2 * across * im


@inline
def exchange_with_modes(
    state: State,
    program: Program,
    axis: int,
    source: int,
    weight: float,
    dt: float,
    ends: np.ndarray,
    at: float,
) -> Lanes:
    """Couples all modes to the spins' component along `axis`, which is `weight` times the array `source`.

    It adds the angles from their fields to ANGLE, and returns what all spins share.
    """
    system, spins, shared = program.system[0], state.spins, widen(0.0)
    if len(program.to_modes):
        _exchange_by_matrices(state, program, axis, source, weight, dt, ends, at)
        return shared
    summed = total(spins[source], system.across_spins != 0) if system.has_even_modes else shared
    for index in range(len(program.modes)):
        mode, part = program.modes[index], program.mode_parts[axis, index]
        if part == 0:
            continue
        if mode.emission.table == ABSENT:
            dipole = (weight * mode.emission.value) * summed
        else:
            table = program.tables[mode.emission.table]
            dipole = weight * total_of_products(table, spins[source], system.across_spins != 0)
        area = exchange(state.alpha, index, part, dipole, dt * scheduled(mode.g_schedule, ends, at).real)
        shared += add_field(spins, system.rows, program.tables, mode.coupling, 2.0 * area)
    return shared


@loop
def _exchange_by_matrices(
    state: State,
    program: Program,
    axis: int,
    source: int,
    weight: float,
    dt: float,
    ends: np.ndarray,
    at: float,
) -> None:
    """Does what `exchange_with_modes` does, by one matrix product for all dipoles and one for all fields."""
    keep_out_of_line()
    by_mode = state.by_mode
    for index in range(len(by_mode)):
        store(by_mode, index, 0.0)
    add_dense_field(by_mode, state.spins[source], program.to_modes, weight)
    for index in range(len(program.modes)):
        mode = program.modes[index]
        dipole, time = (
            mode.emission.value * widen(load(by_mode, index)),
            dt * scheduled(mode.g_schedule, ends, at).real,
        )
        store(by_mode, index, exchange(state.alpha, index, program.mode_parts[axis, index], dipole, time))
    add_dense_field(state.spins[ANGLE], by_mode, program.to_spins, 2.0)


@loop
def _work_out_flow(flow: Struct, mode: Struct, dt: float, ends: np.ndarray, at: float) -> None:
    """Fills the FLOW that solves dα = −((κ + iΔ) α + iη) dt + √(2κ) spread (dW₁ + i dW₂) exactly (Eq. 38)."""
    keep_out_of_line()
    kappa = mode.kappa * scheduled(mode.kappa_schedule, ends, at).real
    exponent = complex(kappa, mode.detuning * scheduled(mode.detuning_schedule, ends, at).real) * dt
    drive = mode.drive * scheduled(mode.drive_schedule, ends, at)
    drive += mode.offset * scheduled(mode.g_schedule, ends, at)
    damping = math.exp(-exponent.real)
    flow.factor = damping * complex(math.cos(exponent.imag), -math.sin(exponent.imag))
    flow.shift = (
        -1j * drive * dt * ((1 - flow.factor) / exponent if abs(exponent) > 1e-6 else 1 - exponent / 2)
    )
    flow.spread = mode.spread * math.sqrt(1 - damping * damping)
    flow.dt = -1.0 if mode.flow_varies else dt


@inline
def evolve_modes(
    alpha: np.ndarray,
    flows: np.ndarray,
    streams: np.ndarray,
    modes: np.ndarray,
    dt: float,
    ends: np.ndarray,
    at: float,
) -> None:
    """Evolves each mode under its loss, detuning, drive and bath."""
    stream = open_stream(streams, SHARED)
    for index in range(len(modes)):
        flow = flows[index]
        if flow.dt != dt:
            _work_out_flow(flow, modes[index], dt, ends, at)
        re, im, factor = load(alpha, 2 * index), load(alpha, 2 * index + 1), flow.factor
        w_re, stream = increment(stream, re)
        w_im, stream = increment(stream, re)
        store(alpha, 2 * index, factor.real * re - factor.imag * im + flow.shift.real + flow.spread * w_re)
        store(
            alpha, 2 * index + 1, factor.real * im + factor.imag * re + flow.shift.imag + flow.spread * w_im
        )
    close_stream(streams, SHARED, stream)


@inline
def displace(alpha: np.ndarray, index: int, shift: complex) -> None:
    add_to(alpha, 2 * index, widen(shift.real))
    add_to(alpha, 2 * index + 1, widen(shift.imag))
