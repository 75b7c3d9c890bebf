"""Runs whole trajectories of atoms with `levels`: it samples, steps and records them.

The arrays of `State.spins` hold expectation values here, so that couplings and modes work as for spins ½.
"""

from functools import partial

import numpy as np

from ddtwa.engine.kernel.fused_rotation import add_external_fields, add_noise
from ddtwa.engine.kernel.initial_values import sample_modes
from ddtwa.engine.kernel.level_flows import drop_denormals, flow, measure
from ddtwa.engine.kernel.level_noise import add_jump_noise
from ddtwa.engine.kernel.level_records import KICKS_ATOMS, Atoms, LevelTables
from ddtwa.engine.kernel.level_sampling import sample_atoms
from ddtwa.engine.kernel.modes import displace, evolve_modes, exchange_with_modes
from ddtwa.engine.kernel.products import add_product
from ddtwa.engine.kernel.records import (
    ABSENT,
    ANGLE,
    DAMPING,
    MODE_FLOW,
    ROTATION,
    SOURCE,
    STEPS_DONE,
    STOP,
    UNCOUPLED,
    Program,
    State,
    Struct,
)
from ddtwa.engine.kernel.rng import seed_streams
from ddtwa.engine.kernel.rows import (
    keep_padding_empty,
    of_batch,
    parameter,
    put,
    scheduled,
    table_row,
    total_of_products,
)
from ddtwa.engine.kernel.signals import read_signal
from ddtwa.simd import LANES
from ddtwa.simd.jit import entry_point, keep_out_of_line, keep_rolled, loop, pasted
from ddtwa.simd.lanes import Lanes, like, load, store, widen

_NOTICE = "Compiling the engine for atoms with levels. That takes up to a minute, once for each precision."


@partial(entry_point, notice=_NOTICE)
def integrate_levels(
    states: State,
    program: Program,
    atoms: Atoms,
    tables: LevelTables,
    first_batch: int,
    records: np.ndarray,
    snapshots: np.ndarray,
) -> None:
    """Runs one batch after another, until `records` (quantity, trajectory, time) is full or STOP is set.

    A record holds all of `State.alpha`, and then the sum of each measured operator under each table of
    weights. `snapshots` (batch, time, operator, row, lane) receives single atoms, as far as it has room.
    """
    keep_rolled()
    system, state = program.system[0], of_batch(states, 0)
    for batch in range(len(snapshots)):
        seed_streams(state.streams, system.seed, first_batch + batch, system.across_spins != 0)
        sample_atoms(atoms, tables, state.streams, program.tables, system)
        sample_modes(state.alpha, state.streams, program.modes)
        for index in range(len(program.segments)):
            segment = program.segments[index]
            if not _take_steps(state, program, atoms, tables, segment, program.schedules[index]):
                return
            for pulse in range(segment.first_pulse, segment.first_pulse + segment.pulses):
                for turn in range(3):
                    generator, angle = tables.spin_generators + 1 - turn % 2, tables.euler_angles[pulse, turn]
                    _turn_targets(
                        atoms, tables, generator, angle, program.tables, program.pulses[pulse].targets
                    )
            if segment.kick != 0 and segment.kicked_mode == KICKS_ATOMS:
                _turn_targets(
                    atoms, tables, tables.kick_generators, segment.kick.real, program.tables, ABSENT
                )
                _turn_targets(
                    atoms, tables, tables.kick_generators + 1, segment.kick.imag, program.tables, ABSENT
                )
            elif segment.kick != 0:
                displace(state.alpha, segment.kicked_mode, segment.kick)
            if segment.record != ABSENT:
                weights = program.tables[system.first_weights :]
                _record(records, snapshots, batch, segment.record, state, atoms, tables, weights, system)


@pasted
def _take_steps(
    state: State, program: Program, atoms: Atoms, tables: LevelTables, segment: Struct, ends: np.ndarray
) -> bool:
    """Takes the steps of one segment as those of spins ½ are taken, and returns False if told to stop."""
    steps = segment.steps
    for step in range(steps + 1):
        if read_signal(state.signals, STOP):
            return False
        for index in range(len(program.stages)):
            stage = program.stages[index]
            begin, end = max(step + stage.start, 0.0), min(step + stage.start + stage.duration, float(steps))
            if begin >= end:
                continue
            at = (begin + end) / (2 * steps)
            dt = (end - begin) * segment.dt * scheduled(stage.schedule, ends, at).real
            if stage.kind == ROTATION:
                _run_turning(state, program, atoms, tables, stage, dt, ends, at)
            elif stage.kind == MODE_FLOW:
                evolve_modes(state.alpha, state.flows, state.streams, program.modes, dt, ends, at)
            elif stage.kind == DAMPING:
                _damp(atoms, tables, stage, program.tables, dt)
            else:
                add_jump_noise(atoms, tables, state.streams, program, dt, ends, at)
        if step < steps:
            state.signals[STEPS_DONE] += 1
    return True


@pasted
def _run_turning(
    state: State,
    program: Program,
    atoms: Atoms,
    tables: LevelTables,
    stage: Struct,
    dt: float,
    ends: np.ndarray,
    at: float,
) -> None:
    """Adds up the angles of a stage as a rotation of spins ½ does, and then turns the atoms once."""
    arrays, own_stage, own = state.spins, tables.stages[stage.axis], 0.0
    if own_stage.along != ABSENT:
        measure(arrays[SOURCE], atoms.entries, tables, own_stage.along)
        keep_padding_empty(arrays[SOURCE], program)
    shared = add_external_fields(arrays, program, stage, dt, ends, at) + add_noise(state, program, stage, dt)
    if stage.couples_to_modes:
        shared += exchange_with_modes(state, program, stage.axis, SOURCE, 1.0, dt, ends, at)
    if stage.coupling.summation != UNCOUPLED:
        scale = 2 * dt * scheduled(stage.coupling_schedule, ends, at).real
        shared += add_product(arrays[ANGLE], arrays[SOURCE], stage.coupling, scale, state, program)
        own = scale * stage.coupling_of_self
    if own_stage.across != ABSENT:
        for order in range(3):
            measure(arrays[order], atoms.entries, tables, own_stage.across + order)
            keep_padding_empty(arrays[order], program)
        own = dt * stage.collective_decay_of_self
        trial = shared + add_product(arrays[ANGLE], arrays[0], stage.collective_decay, dt, state, program)
        _mean_over_a_turn(arrays, like(arrays, trial), own)
        shared += add_product(arrays[ANGLE], arrays[SOURCE], stage.collective_decay, dt, state, program)
    _turn_atoms(atoms, tables, tables.generators[own_stage.generator], arrays, shared, own)


@loop
def _mean_over_a_turn(arrays: np.ndarray, trial: Lanes, own: float) -> None:
    """Fills SOURCE with the mean of an operator before and after a `trial` turn, as in Heun's method.

    The first three `arrays` hold the operator and its first two derivatives in the angle.
    """
    for row in range(arrays.shape[1]):
        before = load(arrays[0], row)
        angle = trial - own * before
        store(
            arrays[SOURCE],
            row,
            before + 0.5 * angle * (load(arrays[1], row) + 0.5 * angle * load(arrays[2], row)),
        )


@loop
def _turn_atoms(
    atoms: Atoms, tables: LevelTables, generator: Struct, arrays: np.ndarray, shared: Lanes, own: float
) -> None:
    """Turns each atom by `shared` + ANGLE − `own` × SOURCE, and clears ANGLE."""
    keep_out_of_line()
    keep_rolled()
    for row in range(len(atoms.entries)):
        angle = shared + widen(load(arrays[ANGLE], row) - own * load(arrays[SOURCE], row))
        store(arrays[ANGLE], row, 0.0)
        flow(atoms.entries[row], atoms.scratch, tables, generator, angle)


@loop
def _turn_targets(
    atoms: Atoms, tables: LevelTables, generator: int, angle: float, by_site: np.ndarray, targets: int
) -> None:
    """Turns the atoms that the table `targets` marks, or all if it is ABSENT."""
    keep_out_of_line()
    for row in range(len(atoms.entries) if angle else 0):
        share = widen(1.0) if targets == ABSENT else widen(table_row(by_site, targets, row))
        flow(atoms.entries[row], atoms.scratch, tables, tables.generators[generator], share * angle)


@loop
def _damp(atoms: Atoms, tables: LevelTables, stage: Struct, by_site: np.ndarray, dt: float) -> None:
    """Applies the master equation of one atom, without its noise, to every A and every guide."""
    keep_out_of_line()
    keep_rolled()
    generator = tables.generators[tables.stages[stage.axis].generator]
    for row in range(len(atoms.entries)):
        dose = widen(parameter(stage.relaxation_rate, by_site, row)) * dt
        flow(atoms.entries[row], atoms.scratch, tables, generator, dose)
        drop_denormals(atoms.entries[row])


@loop
def _record(
    records: np.ndarray,
    snapshots: np.ndarray,
    batch: int,
    time: int,
    state: State,
    atoms: Atoms,
    tables: LevelTables,
    weights: np.ndarray,
    system: Struct,
) -> None:
    keep_out_of_line()
    across_spins, values = system.across_spins != 0, state.spins[0]
    lanes = 1 if across_spins else LANES
    record = records[:, batch * lanes : (batch + 1) * lanes, time]
    for row in range(len(state.alpha)):
        put(record[row], load(state.alpha, row))
    for operator in range(tables.measured):
        measure(values, atoms.entries, tables, operator)
        for table in range(len(weights)):
            summed = total_of_products(weights[table], values, across_spins)
            put(record[len(state.alpha) + table * tables.measured + operator], summed)
        if time < snapshots.shape[1] and operator < snapshots.shape[2]:
            for row in range(len(values)):
                store(snapshots[batch, time, operator], row, load(values, row))
