"""The commonest stages of a small system, each for several batches at once.

They do what `run_stage` would. With few spins, its asking for all that a stage might hold would take longer
than the work.
"""

import math

import numpy as np

from ddtwa.engine.kernel.deferred_rotations import LAST_SLOT, catch_up
from ddtwa.engine.kernel.modes import evolve_modes, exchange
from ddtwa.engine.kernel.precession import precess_row, precess_together
from ddtwa.engine.kernel.records import (
    CATCHING_UP,
    DEFERRED_ROTATION,
    EVEN_NOISE,
    EVEN_ROTATION,
    SOURCE,
    WEIGHTED,
    Program,
    State,
    Struct,
)
from ddtwa.engine.kernel.rng import INDIVIDUAL, LARGEST_INCREMENT, close_stream, increment, open_stream
from ddtwa.engine.kernel.rotation import SMALL_ANGLE, narrowed
from ddtwa.engine.kernel.rows import add_to, scheduled, total
from ddtwa.simd.jit import keep_out_of_line, keep_rolled, loop, pasted
from ddtwa.simd.lanes import like, load, store, widen


@pasted
def took_short_path(
    states: State, count: int, program: Program, stage: Struct, dt: float, ends: np.ndarray, at: float
) -> bool:
    """Runs a stage on `count` batches and returns True, if its `short_path` serves."""
    spins, system, path = states.spins[:count], program.system[0], stage.short_path
    angle = stage.field.value * dt + stage.field_profile.value * (
        dt * scheduled(stage.field_schedule, ends, at).real
    )
    if path in (EVEN_ROTATION, DEFERRED_ROTATION):
        rows, across_spins = system.rows, system.across_spins != 0
        if path == DEFERRED_ROTATION:
            spins, rows, across_spins = states.summed[:count], 1, False
        modes, parts = program.modes, program.mode_parts
        _rotate_evenly(spins, rows, across_spins, states.alpha, modes, parts, stage, angle, dt, ends, at)
    elif path == EVEN_NOISE:
        spread = math.sqrt(stage.diffusion.value * dt)
        if abs(angle) + LARGEST_INCREMENT * spread > SMALL_ANGLE:
            return False
        _dephase(spins, states.streams, system.rows, stage.axis, angle, spread)
    elif path == CATCHING_UP:
        spread = math.sqrt(stage.diffusion.value * dt)
        catch_up(spins, states.summed, states.streams, program.tables, system, stage, dt, spread)
    else:
        _evolve_all_modes(states.alpha[:count], states.flows, states.streams, program.modes, dt, ends, at)
    return True


@loop
def _rotate_evenly(
    batches: np.ndarray,
    rows: int,
    across_spins: bool,
    alphas: np.ndarray,
    modes: np.ndarray,
    mode_parts: np.ndarray,
    stage: Struct,
    external: float,
    dt: float,
    ends: np.ndarray,
    at: float,
) -> None:
    """Turns the spins by an `external` angle, and by the fields of modes that couple to all alike."""
    keep_out_of_line()
    keep_rolled()
    axis, slot = np.uintp(stage.axis), stage.slot
    # Each loop has a short chain of operations, so the CPU can overlap several batches in it.
    for batch in range(len(batches)):
        store(batches[batch, WEIGHTED], slot, narrowed(batches, widen(external)))
    summed = axis
    if stage.couples_to_modes and (rows > 1 or across_spins):
        summed = np.uintp(SOURCE)
        for batch in range(len(batches)):
            store(batches[batch, SOURCE], 0, total(batches[batch, axis], across_spins))
    for index in range(len(modes) if stage.couples_to_modes else 0):
        mode, part = modes[index], mode_parts[axis, index]
        time = dt * scheduled(mode.g_schedule, ends, at).real
        # With the time in them, these have no unit, and so fit single precision in any.
        emission = like(batches, time * mode.emission.value)
        coupling = like(batches, 2 * time * mode.coupling.value)
        for batch in range(len(batches)):
            dipole = widen(emission * load(batches[batch, summed], 0))
            field = exchange(alphas[batch], index, part, dipole, 1.0)
            add_to(batches[batch, WEIGHTED], slot, coupling * like(batches, field))
    if slot == LAST_SLOT:
        return  # Nothing reads the sum before `catch_up` forms it anew.
    for batch in range(len(batches)):
        precess_together(batches[batch], rows, np.intp(axis), load(batches[batch, WEIGHTED], slot))


@loop
def _dephase(
    batches: np.ndarray, streams: np.ndarray, rows: int, axis: int, angle: float, spread: float
) -> None:
    """Turns each spin by `angle` and its own noise of this `spread`, which together stay small."""
    keep_out_of_line()
    keep_rolled()
    shared, size = like(batches, angle), like(batches, spread)
    for batch in range(len(batches)):
        spins, stream = batches[batch], open_stream(streams[batch], INDIVIDUAL)
        for row in range(rows):
            w, stream = increment(stream, size)
            precess_row(spins, axis, row, shared + size * w)
        close_stream(streams[batch], INDIVIDUAL, stream)


@loop
def _evolve_all_modes(
    alphas: np.ndarray,
    flows: np.ndarray,
    streams: np.ndarray,
    modes: np.ndarray,
    dt: float,
    ends: np.ndarray,
    at: float,
) -> None:
    keep_out_of_line()
    keep_rolled()
    for batch in range(len(alphas)):
        evolve_modes(alphas[batch], flows, streams[batch], modes, dt, ends, at)
