"""The Einstein noise of atoms with `levels`.

For each jump L with its rate, A gains [L, M] + [L, M]†, where M = R G √(dt/n) and R R† is the guide ρ. G has
independent complex entries with E|G|² = ½. A Hermitian X then gains the variance tr(ρ [X, L]†[X, L]) dt / n.
"""

import numpy as np

from ddtwa.engine.kernel.level_records import ALONE, Atoms, LevelTables
from ddtwa.engine.kernel.records import Program
from ddtwa.engine.kernel.rng import INDIVIDUAL, close_stream, open_stream, two_increments
from ddtwa.engine.kernel.rows import add_to, parameter, scheduled
from ddtwa.simd.jit import inline, keep_out_of_line, keep_rolled, loop
from ddtwa.simd.lanes import Lanes, like, load, magnitude, sqrt, store, where


@inline
def _larger(first: Lanes, second: Lanes) -> Lanes:
    return where(first > second, first, second)


@inline
def _factorise(factor: np.ndarray, atom: np.ndarray, count: int) -> None:
    """Writes the Cholesky factor R of an atom's guide, with R_ij at the rows 2(i·count + j) and the next.

    The guide of a pure state is singular, and rounding may take it a little below that. So a pivot is at
    least a small floor, and large enough that its column holds no more than the population below it.
    """
    floor = like(atom, 1e-6 if atom.itemsize == 4 else 1e-14)
    for j in range(count):
        squares, below = like(atom, 0.0), floor
        pivot = load(atom, 2 * (j * count + j) + 1)
        for k in range(j):
            re, im = load(factor, 2 * (j * count + k)), load(factor, 2 * (j * count + k) + 1)
            pivot -= re * re + im * im
        for i in range(j + 1, count):
            re, im = load(atom, 2 * (j * count + i) + 1), 0.0 - load(atom, 2 * (i * count + j) + 1)
            for k in range(j):
                a, b = load(factor, 2 * (i * count + k)), load(factor, 2 * (i * count + k) + 1)
                c, d = load(factor, 2 * (j * count + k)), load(factor, 2 * (j * count + k) + 1)
                re, im = re - (a * c + b * d), im - (b * c - a * d)
            store(factor, 2 * (i * count + j), re)
            store(factor, 2 * (i * count + j) + 1, im)
            squares, below = (
                squares + (re * re + im * im),
                below + magnitude(load(atom, 2 * (i * count + i) + 1)),
            )
        root = sqrt(_larger(_larger(pivot, floor), squares / below))
        store(factor, 2 * (j * count + j), root)
        store(factor, 2 * (j * count + j) + 1, 0.0)
        inverse = 1.0 / root
        for i in range(j + 1, count):
            for part in range(2):
                store(factor, 2 * (i * count + j) + part, inverse * load(factor, 2 * (i * count + j) + part))


@loop
def add_jump_noise(
    atoms: Atoms,
    tables: LevelTables,
    streams: np.ndarray,
    program: Program,
    dt: float,
    ends: np.ndarray,
    at: float,
) -> None:
    """Adds the noise of all jumps to every atom's A."""
    keep_out_of_line()
    keep_rolled()
    count, factor, drawn = tables.levels, atoms.scratch[0], atoms.scratch[1]
    stream = open_stream(streams, INDIVIDUAL)
    for row in range(len(atoms.entries)):
        atom, size = atoms.entries[row], 0.5 * parameter(program.system[0].fluctuation, program.tables, row)
        _factorise(factor, atom, count)
        for number in range(len(tables.jumps)):
            jump = tables.jumps[number]
            dose = parameter(jump.rate, program.tables, row) * (dt * scheduled(jump.schedule, ends, at).real)
            for index in range(jump.first, jump.stop):
                entry = tables.noise_entries[index]
                if entry.draws_from == ALONE:
                    # Only its variance matters, which is the population of its row.
                    re, im, stream = two_increments(stream, size)
                    scale = size * sqrt(dose * magnitude(load(atom, 2 * (entry.row * count + entry.row) + 1)))
                else:
                    for k in range(entry.draws_from, entry.row + 1):
                        re, im, stream = two_increments(stream, size)
                        store(drawn, 2 * k, re)
                        store(drawn, 2 * k + 1, im)
                    re, im = _product(factor[2 * entry.row * count :], drawn, entry.row + 1)
                    scale = size * sqrt(dose)
                re, im = scale * re, scale * im
                for target in range(entry.first, entry.stop):
                    change = tables.noise_values[target, 0] * re + tables.noise_values[target, 1] * im
                    add_to(atom, tables.noise_targets[target], change)
    close_stream(streams, INDIVIDUAL, stream)


@inline
def _product(row: np.ndarray, column: np.ndarray, length: int) -> tuple[Lanes, Lanes]:
    """Returns the real and the imaginary part of Σ_k row_k column_k."""
    re = im = like(row, 0.0)
    for k in range(length):
        a, b, c, d = load(row, 2 * k), load(row, 2 * k + 1), load(column, 2 * k), load(column, 2 * k + 1)
        re, im = re + (a * c - b * d), im + (a * d + b * c)
    return re, im
