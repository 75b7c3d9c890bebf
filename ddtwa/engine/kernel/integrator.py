"""Whole trajectories: sample, step and record."""

from functools import partial

import numpy as np

from ddtwa.engine.kernel.outside import read_signal
from ddtwa.engine.kernel.precession import apply_pulse
from ddtwa.engine.kernel.records import (
    ABSENT,
    AMPLITUDE,
    IM_ALPHA,
    RE_ALPHA,
    RECORD_SIZE,
    SAME_SITE,
    STEPS_DONE,
    STOP,
    SUMS,
    Program,
    State,
)
from ddtwa.engine.kernel.rng import seed_streams
from ddtwa.engine.kernel.rows import add_to, total, total_of_products
from ddtwa.engine.kernel.sampling import sample_cavity, sample_colored_noise, sample_spins
from ddtwa.engine.kernel.stage import keep_padding_empty, run_stage
from ddtwa.simd import LANES
from ddtwa.simd.jit import entry_point, inline, loop, pasted
from ddtwa.simd.lanes import Lanes, in_lane, load, store, widen

_NOTICE = "Compiling the engine for this computer. That takes up to a minute, once for each precision."


@partial(entry_point, notice=_NOTICE)
def integrate(
    state: State, program: Program, first_batch: int, records: np.ndarray, snapshots: np.ndarray
) -> None:
    """Runs one batch after another, until `records` (quantity, trajectory, time) is full or STOP is set.

    `snapshots` (batch, time, component, row, lane) receives the spins at as many times as it has room for.
    """
    system, spins = program.system[0], state.spins
    for batch in range(len(snapshots)):
        _start(state, program, first_batch + batch)
        for index in range(len(program.segments)):
            segment = program.segments[index]
            if not _take_steps(state, program, segment.steps, segment.dt, program.schedules[index]):
                return
            for pulse in range(segment.first_pulse, segment.first_pulse + segment.pulses):
                apply_pulse(spins, system.rows, program.tables, program.pulses[pulse])
            if segment.record != ABSENT:
                weights = program.tables[system.first_weights :]
                _record(records, batch, segment.record, spins, state.alpha, weights, system.across_spins != 0)
                if segment.record < snapshots.shape[1]:
                    _copy_spins(snapshots[batch, segment.record], spins)
            add_to(state.alpha, RE_ALPHA, widen(segment.kick.real))
            add_to(state.alpha, IM_ALPHA, widen(segment.kick.imag))


@pasted
def _start(state: State, program: Program, batch: int) -> None:
    system = program.system[0]
    seed_streams(state.streams, system.seed, batch, system.across_spins != 0)
    sample_spins(state.spins, state.streams, program.tables, system)
    for component in range(3):
        keep_padding_empty(state.spins[component], program)
    if system.noise_sigma:
        sample_colored_noise(state.spins, state.streams, system)
    if system.has_cavity:
        sample_cavity(state.alpha, state.streams, system)


@pasted
def _take_steps(state: State, program: Program, steps: int, dt: float, schedule_ends: np.ndarray) -> bool:
    """Strang splitting. The outer stage straddles the ends of steps, so it is halved at a segment's ends."""
    for step in range(steps + 1):
        if read_signal(state.signals, STOP):
            return False
        for index in range(len(program.stages)):
            stage = program.stages[index]
            begin, end = max(step + stage.start, 0.0), min(step + stage.start + stage.duration, float(steps))
            if begin < end:
                run_stage(
                    state, program, stage, (end - begin) * dt, schedule_ends, (begin + end) / (2 * steps)
                )
        state.signals[STEPS_DONE] += step < steps
    return True


@loop
def _record(
    records: np.ndarray,
    batch: int,
    time: int,
    spins: np.ndarray,
    alpha: np.ndarray,
    weights: np.ndarray,
    across_spins: bool,
) -> None:
    lanes = 1 if across_spins else LANES
    record = records[:, batch * lanes : (batch + 1) * lanes, time]
    for k in range(3):
        _put(record[SUMS + k], 0.5 * total(spins[k], across_spins))
        _put(record[SAME_SITE + k], total_of_products(spins[k], spins[k], across_spins))
        _put(record[SAME_SITE + 3 + k], total_of_products(spins[k], spins[(k + 1) % 3], across_spins))
    _put(record[AMPLITUDE], load(alpha, RE_ALPHA))
    _put(record[AMPLITUDE + 1], load(alpha, IM_ALPHA))
    for entry in range(len(record) - RECORD_SIZE):
        weighted = total_of_products(weights[entry // 3], spins[entry % 3], across_spins)
        _put(record[RECORD_SIZE + entry], 0.5 * weighted)


@inline
def _put(by_trajectory: np.ndarray, values: Lanes) -> None:
    for lane in range(len(by_trajectory)):
        by_trajectory[lane] = in_lane(values, lane)


@loop
def _copy_spins(snapshot: np.ndarray, spins: np.ndarray) -> None:
    for k in range(3):
        for row in range(spins.shape[1]):
            store(snapshot[k], row, load(spins[k], row))
