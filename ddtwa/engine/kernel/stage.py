"""Runs one stage of a step: a rotation, the flow of the mode or a relaxation."""

import numpy as np

from ddtwa.engine.kernel.cavity import evolve_cavity
from ddtwa.engine.kernel.clusters import set_clusters
from ddtwa.engine.kernel.fused_rotation import run_rotation
from ddtwa.engine.kernel.records import (
    CLUSTER_RESETS,
    DAMPING,
    IMPROVED_DECAY,
    JUMP_DECAY,
    MODE_FLOW,
    ROTATION,
    Program,
    State,
    Struct,
)
from ddtwa.engine.kernel.relaxation import damp_without_noise, decay_by_jumps, decay_by_resets, decay_improved
from ddtwa.engine.kernel.rows import keep_padding_empty, scheduled
from ddtwa.simd.jit import pasted
from ddtwa.simd.lanes import store


@pasted
def run_stage(
    state: State, program: Program, stage: Struct, dt: float, ends: np.ndarray, fraction: float
) -> None:
    """Advances by `dt`. Schedules are read at `fraction` of the way between their `ends` in this segment."""
    if stage.kind == ROTATION:
        run_rotation(state, program, stage, dt, ends, fraction)
    elif stage.kind == MODE_FLOW:
        drive = stage.mode_drive * scheduled(stage.mode_drive_schedule, ends, fraction)
        evolve_cavity(state.alpha, state.streams, stage.mode_rate, drive, program.system[0].field_spread, dt)
    else:
        _run_relaxation(state, program, stage, dt)


@pasted
def _run_relaxation(state: State, program: Program, stage: Struct, dt: float) -> None:
    system, spins = program.system[0], state.spins
    if stage.kind == IMPROVED_DECAY:
        decay_improved(spins, system.rows, state.streams, program.tables, stage, dt)
    elif stage.kind == CLUSTER_RESETS:
        # Resets give ±1, so among zeros they show which components of which spins they have set.
        for component in range(3):
            for row in range(system.rows):
                store(spins[component], row, 0.0)
        decay_by_resets(spins, system.rows, state.streams, program.tables, stage, dt)
        set_clusters(state, program.clusters, system.across_spins != 0, False)
    elif stage.kind == JUMP_DECAY:
        decay_by_jumps(spins, system.rows, state.streams, program.tables, stage, dt)
    elif stage.kind == DAMPING:
        damp_without_noise(spins, system.rows, program.tables, stage, dt)
    for component in range(3):
        keep_padding_empty(spins[component], program)
