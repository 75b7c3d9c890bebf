"""Applies the work of a stage to the clusters' Pauli strings.

A stage finds its fields, noise and resets from the spins as it always does. They then act on the strings, and
the spins are read back from those.
"""

import numpy as np

from ddtwa.engine.kernel.pauli_strings import excess, pauli, set_component, transform_spin, turn
from ddtwa.engine.kernel.records import ABSENT, ANGLE, ClusterTables, State, Struct
from ddtwa.engine.kernel.rotation import wrapped
from ddtwa.simd import LANES
from ddtwa.simd.jit import inline, keep_out_of_line, loop, pasted
from ddtwa.simd.lanes import Lanes, any_lane, like, load, store, sum_of_lanes, widen
from ddtwa.simd.shuffles import gather, scatter


@inline
def _of_member(values: np.ndarray, slots: np.ndarray, across_spins: bool) -> Lanes:
    """Returns the entries of `values` that belong to the spins at one place of a row of clusters."""
    return gather(values, slots) if across_spins else load(values, slots[0] // LANES)


@pasted
def _strings_of(strings: np.ndarray, tables: ClusterTables, row: int) -> np.ndarray:
    return strings[tables.firsts[row] : tables.firsts[row + 1]]


@loop
def _read_back(
    spins: np.ndarray, strings: np.ndarray, slots: np.ndarray, size: int, across_spins: bool
) -> None:
    """Copies the strings of single spins into the spins' arrays."""
    keep_out_of_line()
    for place in range(size):
        for k in range(3):
            if across_spins:
                scatter(spins[k], slots[place], load(strings, pauli(place, k)))
            else:
                store(spins[k], slots[place, 0] // LANES, load(strings, pauli(place, k)))


@loop
def set_clusters(state: State, tables: ClusterTables, across_spins: bool, everything: bool) -> None:
    """Copies the spins' components into their clusters: all if `everything`, or else those not zero."""
    keep_out_of_line()
    for row in range(len(tables.sizes)):
        strings, slots = _strings_of(state.strings, tables, row), tables.slots[row]
        if everything:
            store(strings, 0, 1.0)
        for place in range(tables.sizes[row]):
            # At the start, only the strings of the places so far have values.
            known = strings[: 4 << (2 * place)] if everything else strings
            for k in range(3):
                value = _of_member(state.spins[k], slots[place], across_spins)
                set_component(known, place, k, value, like(value, 1.0) if everything else value)
        _read_back(state.spins, strings, slots, tables.sizes[row], across_spins)


@loop
def turn_clusters(
    state: State,
    tables: ClusterTables,
    across_spins: bool,
    axis: int,
    shared: Lanes,
    own: float,
    bonds: int,
    scale: float,
    counted: float,
) -> None:
    """Turns the spins of each cluster as `precess_apart` does, but treats the bonds inside it exactly.

    Those bonds are `scale` times the table `bonds`. ANGLE and `shared` hold the share `counted` of their mean
    field already, which is taken out.
    """
    keep_out_of_line()
    angles, width = state.spins[ANGLE], tables.slots.shape[1]
    for row in range(len(tables.sizes)):
        strings, slots, size = _strings_of(state.strings, tables, row), tables.slots[row], tables.sizes[row]
        for place in range(size):
            angle = (
                shared
                + _of_member(angles, slots[place], across_spins)
                - own * load(strings, pauli(place, axis))
            )
            if bonds != ABSENT:
                for partner in range(size):
                    # A very close pair turns by many radians, whose rounding in float32 would differ by axis.
                    bond = scale * load(tables.bonds[bonds, row], place * width + partner)
                    if any_lane(bond != 0.0):
                        angle -= like(angle, counted * bond) * load(strings, pauli(partner, axis))
                        turn(strings, place, axis, partner, like(angle, wrapped(bond)))
            if any_lane(angle != 0.0):
                turn(strings, place, axis, place, angle)
        _read_back(state.spins, strings, slots, size, across_spins)
    for row in range(len(angles)):
        store(angles, row, 0.0)


@loop
def pulse_clusters(
    state: State, tables: ClusterTables, across_spins: bool, by_spin: np.ndarray, pulse: Struct
) -> None:
    """Applies a pulse to its targets in all clusters. `by_spin` is `Program.tables`."""
    keep_out_of_line()
    for row in range(len(tables.sizes)):
        strings, slots = _strings_of(state.strings, tables, row), tables.slots[row]
        for place in range(tables.sizes[row]):
            chosen = like(strings, 1.0)
            if pulse.targets != ABSENT:
                chosen = _of_member(by_spin[pulse.targets], slots[place], across_spins)
            transform_spin(strings, place, pulse.rotation, chosen)
        _read_back(state.spins, strings, slots, tables.sizes[row], across_spins)


@loop
def total_excess(
    strings: np.ndarray, tables: ClusterTables, across_spins: bool, first: int, second: int
) -> Lanes:
    """Returns Σ w_i w′_j `excess` over all spins i and j that lie in the same cluster.

    `first` and `second` each pick the weights and the axis, as 3 × weights + axis.
    """
    keep_out_of_line()
    total = widen(0.0)
    for row in range(len(tables.sizes)):
        own, left, right = (
            _strings_of(strings, tables, row),
            tables.weights[first // 3, row],
            tables.weights[second // 3, row],
        )
        for i in range(tables.sizes[row]):
            for j in range(tables.sizes[row]):
                total += load(left, i) * load(right, j) * widen(excess(own, i, first % 3, j, second % 3))
    return sum_of_lanes(total) if across_spins else total


@loop
def copy_excesses(snapshot: np.ndarray, strings: np.ndarray, tables: ClusterTables, k: int) -> None:
    """Writes the `excess` of σᵏσᵏ into `snapshot`, for each of `Clusters.pairs` and each row."""
    keep_out_of_line()
    rows, width, first = len(tables.sizes), tables.slots.shape[1], 0
    for i in range(width):
        for j in range(i + 1, width):
            for row in range(rows):
                own = _strings_of(strings, tables, row)
                store(
                    snapshot,
                    first + row,
                    excess(own, i, k, j, k) if j < tables.sizes[row] else like(own, 0.0),
                )
            first += rows
