"""Takes off the field that a spin feels from its own share of the modes' amplitudes.

That field is χ_i(t) s_k along each axis k. In quantum mechanics it does nothing, because σᵏ squares to 1. It
would twist a classical spin, and in a crystal it is stronger than any bond. χ follows from the amplitude that
one spin alone would build up, which is kept for each mode in three parts: see `plan.own_fields`.
"""

import math

import numpy as np

from ddtwa.engine.kernel.records import ABSENT, ANGLE, Program, State, Struct
from ddtwa.engine.kernel.rows import add_to, scheduled
from ddtwa.simd import LANES
from ddtwa.simd.jit import keep_out_of_line, loop
from ddtwa.simd.lanes import like, load, store


@loop
def clear_own_amplitudes(own: np.ndarray) -> None:
    for index in range(len(own)):
        for part in range(3):
            own[index, part] = 0


@loop
def evolve_own_amplitudes(state: State, program: Program, dt: float, ends: np.ndarray, at: float) -> None:
    """Advances the amplitudes that one spin builds up. It must follow the modes' flow for the same `dt`.

    The spin emits at both ends of that time, as it does in the split step.
    """
    keep_out_of_line()
    system, own = program.system[0], state.own_amplitudes
    kept = math.exp(-system.forgetting * dt) if system.forgetting else 1.0
    turned = complex(math.cos(system.larmor * dt), math.sin(system.larmor * dt)) if system.larmor else 1 + 0j
    for index in range(len(own)):
        mode, factor = program.modes[index], kept * state.flows[index].factor * turned.conjugate()
        emitted = -0.5j * dt * scheduled(mode.g_schedule, ends, at)
        for part in range(3):
            half = emitted * mode.own_shares[part]
            own[index, part] = (own[index, part] + half) * factor + half
            factor *= turned


@loop
def turn_own_amplitudes(own: np.ndarray, mode_parts: np.ndarray, pulse: Struct) -> None:
    """Keeps that share of each amplitude which still belongs to the mode's operator after a global pulse."""
    for index in range(len(own) if pulse.targets == ABSENT else 0):
        parts, overlap, norm = mode_parts[:, index], 0j, 1e-300
        for k in range(3):
            norm += abs(parts[k]) ** 2
            for m in range(3):
                overlap += parts[k].conjugate() * pulse.rotation[k, m] * parts[m]
        for part in range(3):
            own[index, part] *= overlap * (1 / norm)


@loop
def take_off_own_fields(
    state: State, program: Program, axis: int, source: int, dt: float, ends: np.ndarray, at: float
) -> None:
    """Takes χ_i `dt` times the array `source` off ANGLE."""
    keep_out_of_line()
    system, own, squares, fields = (
        program.system[0],
        state.own_amplitudes,
        program.own_squares,
        state.own_fields,
    )
    for row in range(len(fields)):
        store(fields, row, 0.0)
    for index in range(len(own)):
        mode, part = program.modes[index], program.mode_parts[axis, index]
        size = part.real**2 + part.imag**2
        amplitude = (own[index, 0] + own[index, 1] + own[index, 2]).real
        area = 4 * dt * scheduled(mode.g_schedule, ends, at).real * size * mode.own_scale * amplitude
        for row in range(len(fields)):
            add_to(fields, row, like(fields, area) * load(squares[index], row))
    angles, along = state.spins[ANGLE], state.spins[source]
    if not system.has_uneven_modes:
        field = load(fields, 0)
        for row in range(system.rows):
            store(angles, row, load(angles, row) - field * load(along, row))
    elif system.across_spins:
        for row in range(system.rows):
            store(angles, row, load(angles, row) - load(fields, row) * load(along, row))
    else:
        for row in range(system.rows):
            store(angles, row, load(angles, row) - fields[row // LANES, row % LANES] * load(along, row))
