"""Takes off the field that a spin feels from its own share of the modes' amplitudes.

That field is χ_i(t) s_k along each axis k. In quantum mechanics it does nothing, because σᵏ squares to 1. It
would twist a classical spin, and in a crystal it is stronger than any bond. χ follows from the amplitude that
one spin alone would build up, a vector for each mode that turns with the spin: see `plan.own_fields`.
"""

import math

import numpy as np

from ddtwa.engine.kernel.records import ABSENT, ANGLE, Program, State, Struct
from ddtwa.engine.kernel.rows import add_to, scheduled
from ddtwa.simd import LANES
from ddtwa.simd.jit import inline, keep_out_of_line, loop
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
    forgetting, own, parts = program.system[0].forgetting, state.own_amplitudes, program.mode_parts
    kept = math.exp(-forgetting * dt) if forgetting else 1.0
    nx, ny, nz, larmor = _mean_field(program.mean_fields, ends, at)
    cos, sin = (math.cos(larmor * dt), math.sin(larmor * dt)) if larmor else (1.0, 0.0)
    for index in range(len(own)):
        factor = kept * state.flows[index].factor
        emitted = -0.5j * dt * scheduled(program.modes[index].g_schedule, ends, at)
        ex, ey, ez = emitted * parts[0, index], emitted * parts[1, index], emitted * parts[2, index]
        x, y, z = own[index, 0] + ex, own[index, 1] + ey, own[index, 2] + ez
        if larmor:
            along = (1 - cos) * (nx * x + ny * y + nz * z)
            x, y, z = (
                cos * x + sin * (ny * z - nz * y) + along * nx,
                cos * y + sin * (nz * x - nx * z) + along * ny,
                cos * z + sin * (nx * y - ny * x) + along * nz,
            )
        own[index, 0], own[index, 1], own[index, 2] = x * factor + ex, y * factor + ey, z * factor + ez


@inline
def _mean_field(fields: np.ndarray, ends: np.ndarray, at: float) -> tuple[float, float, float, float]:
    """Returns the direction and the strength of the mean external field."""
    last = len(fields) - 1
    x, y, z = fields[last, 0], fields[last, 1], fields[last, 2]
    for index in range(last):
        value = scheduled(index, ends, at).real
        x, y, z = x + value * fields[index, 0], y + value * fields[index, 1], z + value * fields[index, 2]
    strength = math.sqrt(x * x + y * y + z * z)
    scale = 1 / strength if strength else 0.0
    return x * scale, y * scale, z * scale, strength


@loop
def turn_own_amplitudes(own: np.ndarray, pulse: Struct) -> None:
    """Turns the amplitudes with the spins, if the pulse acts on all of them."""
    for index in range(len(own) if pulse.targets == ABSENT else 0):
        x, y, z = own[index, 0], own[index, 1], own[index, 2]
        for k in range(3):
            own[index, k] = pulse.rotation[k, 0] * x + pulse.rotation[k, 1] * y + pulse.rotation[k, 2] * z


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
        amplitude = 0.0
        for k in range(3):
            amplitude += (program.mode_parts[k, index].conjugate() * own[index, k]).real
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
