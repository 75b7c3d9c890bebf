"""Runs one stage of a step: a rotation, the flow of the modes or a relaxation."""

import numpy as np

from ddtwa.engine.kernel.clusters import set_clusters, turn_clusters
from ddtwa.engine.kernel.fused_rotation import run_rotation
from ddtwa.engine.kernel.modes import evolve_modes
from ddtwa.engine.kernel.own_fields import evolve_own_amplitudes
from ddtwa.engine.kernel.precession import precess_together
from ddtwa.engine.kernel.records import (
    ABSENT,
    CLUSTER_RESETS,
    DAMPING,
    FLIPS,
    IMPROVED_DECAY,
    JUMP_DECAY,
    MODE_FLOW,
    ROTATION,
    SQUEEZED_DECAY,
    ClusterTables,
    Program,
    State,
    Struct,
)
from ddtwa.engine.kernel.relaxation import (
    damp_without_noise,
    decay_by_jumps,
    decay_by_resets,
    decay_improved,
    decay_squeezed,
    flip_at_random,
)
from ddtwa.engine.kernel.rows import keep_padding_empty, scheduled
from ddtwa.simd.jit import keep_out_of_line, loop, pasted
from ddtwa.simd.lanes import like, store


@pasted
def run_stage(
    state: State, program: Program, stage: Struct, dt: float, ends: np.ndarray, fraction: float
) -> None:
    """Advances by `dt`. Schedules are read at `fraction` of the way between their `ends` in this segment."""
    if stage.schedule != ABSENT:
        dt *= scheduled(stage.schedule, ends, fraction).real
    if stage.turns:
        _turn_frame(state, program.clusters, program.system[0], stage, False)
    if stage.kind == ROTATION:
        run_rotation(state, program, stage, dt, ends, fraction)
    elif stage.kind == MODE_FLOW:
        evolve_modes(state.alpha, state.flows, state.streams, program.modes, dt, ends, fraction)
        if len(state.own_amplitudes):
            evolve_own_amplitudes(state, program, dt, ends, fraction)
    else:
        _run_relaxation(state, program, stage, dt)
    if stage.turns:
        _turn_frame(state, program.clusters, program.system[0], stage, True)


@loop
def _turn_frame(state: State, clusters: ClusterTables, system: Struct, stage: Struct, back: bool) -> None:
    """Turns all spins, or all clusters, into the frame of a stage, or `back` out of it."""
    keep_out_of_line()
    for count in range(stage.turns):
        turn = stage.turns - 1 - count if back else count
        axis, angle = stage.turn_axes[turn], like(state.spins, (-1 if back else 1) * stage.turn_angles[turn])
        if len(clusters.sizes):
            turn_clusters(state, clusters, system.across_spins != 0, axis, angle, 0.0, ABSENT, 0.0, 0.0)
        else:
            precess_together(state.spins, system.rows, axis, angle)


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
    elif stage.kind == SQUEEZED_DECAY:
        decay_squeezed(spins, system, state.streams, program.tables, stage, dt)
    elif stage.kind == FLIPS:
        flip_at_random(spins, system.rows, state.streams, program.tables, stage, dt)
    elif stage.kind == DAMPING:
        damp_without_noise(spins, system.rows, program.tables, stage, dt)
    for component in range(3):
        keep_padding_empty(spins[component], program)
