"""Reads spins and parameters row by row, and sums over the spins of each trajectory."""

import numpy as np

from ddtwa.engine.block_sizes import ROW_GROUP
from ddtwa.engine.kernel.records import ABSENT, ANGLE, GUIDE, Program, State, Struct
from ddtwa.simd.jit import inline, keep_rolled, loop, pasted
from ddtwa.simd.lanes import Lanes, in_lane, like, load, store, sum_of_lanes, widen

ROWS_PER_PARTIAL_SUM = 128
"""Sums run in the state's precision for this many rows, and in float64 beyond."""


@pasted
def of_batch(states: State, batch: int) -> State:
    """Returns one of the batches that a thread holds."""
    return State(
        states.spins[batch],
        states.summed[batch],
        states.strings[batch],
        states.alpha[batch],
        states.flows,
        states.by_mode,
        states.own_amplitudes[batch],
        states.own_fields,
        states.streams[batch],
        states.scratch,
        states.waves,
        states.signals,
    )


@inline
def table_row(tables: np.ndarray, table: int, row: int) -> Lanes:
    return load(tables, table * tables.shape[1] + row)


@inline
def parameter(given: Struct, tables: np.ndarray, row: int) -> Lanes:
    """Returns the values of a PARAMETER for the spins of one row."""
    return like(tables, given.value) if given.table == ABSENT else table_row(tables, given.table, row)


@inline
def scheduled(index: int, ends: np.ndarray, fraction: float) -> complex:
    """Returns the value of schedule `index` at `fraction` of the way between its `ends`, or 1 if ABSENT."""
    if index == ABSENT:
        return 1 + 0j
    return complex(ends[index, 0] + fraction * (ends[index, 1] - ends[index, 0]))


@inline
def load_spin(spins: np.ndarray, row: int) -> tuple[Lanes, Lanes, Lanes]:
    return load(spins[0], row), load(spins[1], row), load(spins[2], row)


@inline
def store_spin(spins: np.ndarray, row: int, spin: tuple[Lanes, Lanes, Lanes]) -> None:
    store(spins[0], row, spin[0])
    store(spins[1], row, spin[1])
    store(spins[2], row, spin[2])


@inline
def has_guides(spins: np.ndarray) -> bool:
    return len(spins) > GUIDE


@inline
def add_to(array: np.ndarray, row: int, value: Lanes) -> None:
    store(array, row, load(array, row) + value)


@inline
def put(by_trajectory: np.ndarray, values: Lanes) -> None:
    """Writes the lanes of a sum into a record, which takes one for each trajectory of a batch."""
    for lane in range(len(by_trajectory)):
        by_trajectory[lane] = in_lane(values, lane)


@inline
def add_field(spins: np.ndarray, rows: int, tables: np.ndarray, field: Struct, area: Lanes) -> Lanes:
    """Returns the angle field × area if all spins share it. Otherwise adds it to ANGLE, and returns 0."""
    if field.table == ABSENT:
        return field.value * area
    angles, table, factor = spins[ANGLE], tables[field.table], like(spins, area)
    for row in range(rows):
        add_to(angles, row, factor * load(table, row))
    return widen(0.0)


@inline
def total(values: np.ndarray, across_spins: bool) -> Lanes:
    """Returns Σ_i values_i in float64, in every lane of its trajectory."""
    keep_rolled()
    result, row = widen(0.0), 0
    while row < len(values):
        stop = min(row + ROWS_PER_PARTIAL_SUM, len(values))
        a, b, c, d = load(values, row), load(values, row + 1), load(values, row + 2), load(values, row + 3)
        row += ROW_GROUP
        while row < stop:
            a, b = a + load(values, row), b + load(values, row + 1)
            c, d = c + load(values, row + 2), d + load(values, row + 3)
            row += ROW_GROUP
        result += widen((a + b) + (c + d))
    return sum_of_lanes(result) if across_spins else result


@loop
def total_of_products(left: np.ndarray, right: np.ndarray, across_spins: bool) -> Lanes:
    """Returns Σ_i left_i right_i in float64, in every lane of its trajectory."""
    result = widen(0.0)
    for first in range(0, len(left), ROWS_PER_PARTIAL_SUM):
        even = odd = like(left, 0.0)
        for row in range(first, min(first + ROWS_PER_PARTIAL_SUM, len(left)), 2):
            even += load(left, row) * load(right, row)
            odd += load(left, row + 1) * load(right, row + 1)
        result += widen(even + odd)
    return sum_of_lanes(result) if across_spins else result


@inline
def totals_of_a_pair(first: np.ndarray, second: np.ndarray, across_spins: bool) -> tuple[Lanes, Lanes, Lanes]:
    """Returns Σ_i first_i, Σ_i first_i² and Σ_i first_i second_i as `total` would, from one pass."""
    summed = squares = crossed = widen(0.0)
    for start in range(0, len(first), ROWS_PER_PARTIAL_SUM):
        some = some_squares = some_crossed = like(first, 0.0)
        for row in range(start, min(start + ROWS_PER_PARTIAL_SUM, len(first)), 2):
            even, odd = load(first, row), load(first, row + 1)
            some += even + odd
            some_squares += even * even + odd * odd
            some_crossed += even * load(second, row) + odd * load(second, row + 1)
        summed, squares, crossed = (
            summed + widen(some),
            squares + widen(some_squares),
            crossed + widen(some_crossed),
        )
    if across_spins:
        return sum_of_lanes(summed), sum_of_lanes(squares), sum_of_lanes(crossed)
    return summed, squares, crossed


@loop
def _clear_padding(values: np.ndarray, occupied: np.ndarray, ragged_rows: np.ndarray) -> None:
    for index in range(len(ragged_rows)):
        row = ragged_rows[index]
        store(values, row, load(values, row) * load(occupied, row))


@inline
def keep_padding_empty(values: np.ndarray, program: Program) -> None:
    """Sets the lanes of `values` that hold no spin back to zero.

    Rotations leave those zeros alone, but relaxation would grow spins there.
    """
    if len(program.ragged_rows):
        _clear_padding(values, program.tables[program.system[0].occupied], program.ragged_rows)
