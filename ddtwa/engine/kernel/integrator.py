"""Runs whole trajectories: it samples, steps and records them."""

from functools import partial

import numpy as np

from ddtwa.engine.kernel.clusters import copy_excesses, pulse_clusters, set_clusters, total_excess
from ddtwa.engine.kernel.initial_values import sample_colored_noise, sample_modes, sample_spins
from ddtwa.engine.kernel.modes import displace
from ddtwa.engine.kernel.own_fields import clear_own_amplitudes, turn_own_amplitudes
from ddtwa.engine.kernel.precession import apply_pulse
from ddtwa.engine.kernel.records import (
    ABSENT,
    AMPLITUDES,
    SAME_SITE,
    STEPS_DONE,
    STOP,
    SUMS,
    ClusterTables,
    Program,
    State,
    Struct,
)
from ddtwa.engine.kernel.rng import seed_streams
from ddtwa.engine.kernel.rows import keep_padding_empty, of_batch, put, total_of_products, totals_of_a_pair
from ddtwa.engine.kernel.short_paths import took_short_path
from ddtwa.engine.kernel.signals import read_signal
from ddtwa.engine.kernel.stage import run_stage
from ddtwa.simd import LANES
from ddtwa.simd.jit import entry_point, keep_rolled, loop, pasted
from ddtwa.simd.lanes import load, store

_NOTICE = "Compiling the engine for this computer. That takes up to a minute, once for each precision."


@partial(entry_point, notice=_NOTICE)
def integrate(
    states: State, program: Program, first_batch: int, records: np.ndarray, snapshots: np.ndarray
) -> None:
    """Runs a few batches at a time, until `records` (quantity, trajectory, time) is full or STOP is set.

    `snapshots` (batch, time, component, row, lane) receives the spins at as many times as it has room for.
    Any further rows receive `copy_excesses`.
    """
    keep_rolled()
    for first in range(0, len(snapshots), len(states.spins)):
        count = min(len(states.spins), len(snapshots) - first)
        for own in range(count):
            _start(of_batch(states, own), program, first_batch + first + own)
        for index in range(len(program.segments)):
            segment = program.segments[index]
            if not _take_steps(states, count, program, segment.steps, segment.dt, program.schedules[index]):
                return
            for own in range(count):
                _end_segment(of_batch(states, own), program, segment, records, snapshots, first + own)


@pasted
def _end_segment(
    state: State, program: Program, segment: Struct, records: np.ndarray, snapshots: np.ndarray, batch: int
) -> None:
    """Applies the pulses and the kick at the end of a segment to one batch, and records it."""
    system, clusters = program.system[0], program.clusters
    across_spins = system.across_spins != 0
    for pulse in range(segment.first_pulse, segment.first_pulse + segment.pulses):
        turn_own_amplitudes(state.own_amplitudes, program.pulses[pulse])
        if len(clusters.sizes):
            pulse_clusters(state, clusters, across_spins, program.tables, program.pulses[pulse])
        else:
            apply_pulse(state.spins, system.rows, program.tables, program.pulses[pulse])
    if segment.kick != 0:
        displace(state.alpha, segment.kicked_mode, segment.kick)
    if segment.record != ABSENT:
        weights = program.tables[system.first_weights :]
        _record(records, batch, segment.record, state, weights, clusters, across_spins)
        if segment.record < snapshots.shape[1]:
            _copy_spins(snapshots[batch, segment.record], state, clusters)


@pasted
def _start(state: State, program: Program, batch: int) -> None:
    """Seeds the random streams of a batch, and samples its initial state."""
    system = program.system[0]
    seed_streams(state.streams, system.seed, batch, system.across_spins != 0)
    sample_spins(state.spins, state.streams, program.tables, system)
    for component in range(3):
        keep_padding_empty(state.spins[component], program)
    set_clusters(state, program.clusters, system.across_spins != 0, True)
    if system.noise_sigma:
        sample_colored_noise(state.spins, state.streams, system)
    sample_modes(state.alpha, state.streams, program.modes)
    clear_own_amplitudes(state.own_amplitudes)


@pasted
def _take_steps(states: State, count: int, program: Program, steps: int, dt: float, ends: np.ndarray) -> bool:
    """Takes the steps of one segment in `count` batches, and returns False if it was told to stop.

    The outer stage of the Strang splitting straddles the ends of steps, so it is halved at a segment's ends.
    Each stage of a small system waits for the one before, and the CPU fills that time with the other batches.
    """
    half_share = 0.5 / max(steps, 1)
    for step in range(steps + 1):
        if read_signal(states.signals, STOP):
            return False
        for index in range(len(program.stages)):
            stage = program.stages[index]
            begin, end = max(step + stage.start, 0.0), min(step + stage.start + stage.duration, float(steps))
            if begin >= end:
                continue
            time, fraction = (end - begin) * dt, (begin + end) * half_share
            if stage.short_path and took_short_path(states, count, program, stage, time, ends, fraction):
                continue
            for own in range(count):
                run_stage(of_batch(states, own), program, stage, time, ends, fraction)
        if step < steps:
            states.signals[STEPS_DONE] += count
    return True


@loop
def _record(
    records: np.ndarray,
    batch: int,
    time: int,
    state: State,
    weights: np.ndarray,
    clusters: ClusterTables,
    across_spins: bool,
) -> None:
    """Writes the sums of one output time into `records`, in the order that `records` describes."""
    keep_rolled()
    spins, alpha, lanes = state.spins, state.alpha, 1 if across_spins else LANES
    record = records[:, batch * lanes : (batch + 1) * lanes, time]
    for k in range(3):
        summed, squares, crossed = totals_of_a_pair(spins[k], spins[(k + 1) % 3], across_spins)
        put(record[SUMS + k], 0.5 * summed)
        put(record[SAME_SITE + k], squares)
        put(record[SAME_SITE + 3 + k], crossed)
    for row in range(len(alpha)):
        put(record[AMPLITUDES + row], load(alpha, row))
    rest = record[AMPLITUDES + len(alpha) :]
    for entry in range(3 * len(weights)):
        weighted = total_of_products(weights[entry // 3], spins[entry % 3], across_spins)
        put(rest[entry], 0.5 * weighted)
    excesses, sums = rest[3 * len(weights) :], 3 * len(clusters.weights)
    for first in range(sums):
        for second in range(first + 1):
            excess = 0.25 * total_excess(state.strings, clusters, across_spins, first, second)
            put(excesses[first * sums + second], excess)
            put(excesses[second * sums + first], excess)


@loop
def _copy_spins(snapshot: np.ndarray, state: State, clusters: ClusterTables) -> None:
    """Copies all spins into `snapshot`, and the clusters' excesses into any further rows."""
    rows = state.spins.shape[1]
    for k in range(3):
        for row in range(rows):
            store(snapshot[k], row, load(state.spins[k], row))
        if snapshot.shape[1] > rows:
            copy_excesses(snapshot[k][rows:], state.strings, clusters, k)
