"""One stage of a step, as `splitting` describes it."""

import math

import numpy as np

from ddtwa.engine.kernel.cavity import cavity_field, emit_into_cavity, evolve_cavity
from ddtwa.engine.kernel.clusters import set_clusters, turn_clusters
from ddtwa.engine.kernel.collective_decay import add_collective_decay
from ddtwa.engine.kernel.noise_fields import (
    add_colored_noise,
    add_white_noise,
    collective_colored_angle,
    shared_increment,
)
from ddtwa.engine.kernel.precession import plane, precess_apart, precess_together
from ddtwa.engine.kernel.products import add_product
from ddtwa.engine.kernel.records import (
    ABSENT,
    ALL_TO_ALL,
    ANGLE,
    DENSE,
    SOURCE,
    UNCOUPLED,
    ClusterTables,
    Program,
    State,
    Struct,
)
from ddtwa.engine.kernel.relaxation import (
    damp_without_noise,
    decay,
    decay_by_jumps,
    decay_by_resets,
    decay_improved,
)
from ddtwa.engine.kernel.rotation import wrapped
from ddtwa.engine.kernel.rows import add_to, clear_padding, total, total_of_products
from ddtwa.engine.plan.split import NO_TILT, Kind
from ddtwa.simd.jit import inline, loop, pasted
from ddtwa.simd.lanes import Lanes, like, load, store, widen

_PRECESS, _IMPROVED_DECAY, _JUMP = int(Kind.PRECESS), int(Kind.IMPROVED_DECAY), int(Kind.JUMP)
_RESET = int(Kind.RESET)


@pasted
def run_stage(
    state: State, program: Program, stage: Struct, dt: float, ends: np.ndarray, fraction: float
) -> None:
    """Advances by `dt`. Schedules are read at `fraction` of the way between their `ends` in this segment."""
    system, spins = program.system[0], state.spins
    if stage.kind == _PRECESS:
        if stage.moves_spins:
            _precess(state, program, stage, dt, ends, fraction)
        if stage.evolves_cavity:
            drive = system.drive * _scheduled(system.drive_schedule, ends, fraction)
            evolve_cavity(state.alpha, state.streams, system.cavity_rate, drive, system.field_spread, dt)
        return
    if stage.kind == _IMPROVED_DECAY:
        decay_improved(spins, system.rows, state.streams, program.tables, stage, dt)
    elif stage.kind == _RESET:
        # Resets give ±1, so among zeros they show which components of which spins they have set.
        for component in range(3):
            for row in range(system.rows):
                store(spins[component], row, 0.0)
        decay_by_resets(spins, system.rows, state.streams, program.tables, stage, dt)
        set_clusters(state, program.clusters, system.across_spins != 0, False)
    elif stage.kind == _JUMP:
        decay_by_jumps(spins, system.rows, state.streams, program.tables, stage, dt)
    else:
        damp_without_noise(spins, system.rows, program.tables, stage, dt)
    for component in range(3):
        keep_padding_empty(spins[component], program)


@inline
def keep_padding_empty(values: np.ndarray, program: Program) -> None:
    if len(program.ragged_rows):
        clear_padding(values, program.tables[program.system[0].occupied], program.ragged_rows)


@inline
def _scheduled(index: int, ends: np.ndarray, fraction: float) -> complex:
    if index == ABSENT:
        return 1 + 0j
    return complex(ends[index, 0] + fraction * (ends[index, 1] - ends[index, 0]))


@pasted
def _precess(
    state: State, program: Program, stage: Struct, dt: float, ends: np.ndarray, fraction: float
) -> None:
    """Collects every contribution to the angle about the stage's axis, then rotates once."""
    system, spins, tables = program.system[0], state.spins, program.tables
    rows, across_spins = system.rows, system.across_spins != 0
    if stage.tilt != NO_TILT:
        _turn_frame(state, program.clusters, system, stage.tilt, -math.pi / 4)

    source, weight = stage.axis, 1.0
    if stage.rate.value:
        if stage.resets:
            decay_by_resets(spins, rows, state.streams, tables, stage, dt)
            keep_padding_empty(spins[0], program)
            keep_padding_empty(spins[1], program)
        else:
            decay(spins, rows, state.streams, tables, stage, dt)
        keep_padding_empty(spins[2], program)
        keep_padding_empty(spins[SOURCE], program)
        source, weight = SOURCE, 0.5

    shared = _apply_field(spins, rows, tables, stage.field, widen(dt))
    if stage.field_schedule != ABSENT:
        area = dt * _scheduled(stage.field_schedule, ends, fraction).real
        shared += _apply_field(spins, rows, tables, stage.field_profile, widen(area))
    if stage.cavity_coupling.value:
        shared += _exchange_with_cavity(state, program, stage, dt)
    shared += _apply_noise(state, program, stage, dt)

    # The field of the other spins is 2 Σ_j J_ij s_j (Eq. 4).
    coupling, own = stage.coupling, 0.0
    scale = 2 * weight * dt * stage.coupling_sign * _scheduled(stage.coupling_schedule, ends, fraction).real
    if coupling.path != UNCOUPLED:
        shared += add_product(spins[ANGLE], spins[source], coupling, scale, state, program)
        own = scale * coupling.factor if coupling.path == ALL_TO_ALL else 0.0
    if stage.decay.path != UNCOUPLED:
        shared += add_collective_decay(state, program, stage, wrapped(shared), own, dt)

    # Whole turns are removed before the angle is narrowed, where they would crowd out the rest.
    shared = wrapped(shared)
    if len(program.clusters.sizes):
        # A dense matrix comes without the bonds inside clusters, whose rounding could drown the rest.
        counted = 0.0 if coupling.path == DENSE else 1.0
        turn_clusters(
            state,
            program.clusters,
            across_spins,
            stage.axis,
            like(spins, shared),
            own,
            stage.bonds,
            scale * coupling.factor,
            counted,
        )
    elif stage.turns_spins_apart:
        first, second = plane(spins, stage.axis)
        # With no share to leave out, an array that is read anyway spares a large system's cache.
        own_source = spins[source if own else ANGLE]
        precess_apart(first, second, spins[ANGLE], rows, like(spins, shared), own_source, own)
    else:
        precess_together(spins, rows, stage.axis, like(spins, shared))
    if stage.tilt != NO_TILT:
        _turn_frame(state, program.clusters, system, stage.tilt, math.pi / 4)


@loop
def _turn_frame(state: State, clusters: ClusterTables, system: Struct, axis: int, angle: float) -> None:
    shared = like(state.spins, angle)
    if len(clusters.sizes):
        turn_clusters(state, clusters, system.across_spins != 0, axis, shared, 0.0, ABSENT, 0.0, 0.0)
    else:
        precess_together(state.spins, system.rows, axis, shared)


@inline
def _apply_field(spins: np.ndarray, rows: int, tables: np.ndarray, field: Struct, area: Lanes) -> Lanes:
    """The angle field × area: returned if all spins share it, and otherwise added to ANGLE."""
    if field.table == ABSENT:
        return field.value * area
    angles, table, factor = spins[ANGLE], tables[field.table], like(spins, area)
    for row in range(rows):
        add_to(angles, row, factor * load(table, row))
    return widen(0.0)


@inline
def _exchange_with_cavity(state: State, program: Program, stage: Struct, dt: float) -> Lanes:
    system, spins, g = program.system[0], state.spins, stage.cavity_coupling
    if g.table == ABSENT:
        dipole = g.value * total(spins[stage.axis], system.across_spins != 0)
    else:
        dipole = total_of_products(program.tables[g.table], spins[stage.axis], system.across_spins != 0)
    emit_into_cavity(state.alpha, stage.axis, dipole, dt)
    return _apply_field(spins, system.rows, program.tables, g, dt * cavity_field(state.alpha, stage.axis))


@pasted
def _apply_noise(state: State, program: Program, stage: Struct, dt: float) -> Lanes:
    """Adds individual noise to ANGLE, and returns the angle from collective noise."""
    spins, streams, rows, shared = state.spins, state.streams, program.system[0].rows, widen(0.0)
    if stage.diffusion.value:
        add_white_noise(spins, rows, streams, program.tables, stage, dt)
    if stage.collective_diffusion:
        shared += math.sqrt(stage.collective_diffusion * dt) * shared_increment(streams)
    if stage.noise_sigma and stage.noise_is_collective:
        shared += collective_colored_angle(spins, streams, stage, dt)
    elif stage.noise_sigma:
        add_colored_noise(spins, rows, streams, stage, dt)
    return shared
