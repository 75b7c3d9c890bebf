"""Reads and checks users' positions, matrices, waveforms and values for each site."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Self

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_ARRAY_BYTES, MAX_MAGNITUDE, MAX_SPINS, MAX_TIMES
from ddtwa.parsing.inline import InlineArray
from ddtwa.parsing.numbers import check_corners, shown
from ddtwa.readers.arrays import refuse_name
from ddtwa.readers.contents import Reading, Table
from ddtwa.readers.coordinates import COUNTER, coordinate_columns, has_coordinates, is_series
from ddtwa.readers.formats import read_table
from ddtwa.readers.text import check_file

_TIME = re.compile(r"(t|times?)([\W_].*)?", re.I)
_DURATION = re.compile(r".*duration.*|(.*[\W_])?dur([\W_].*)?", re.I)
_SPAN = re.compile(
    r"(.*[\W_])?(lengths?|len|widths?|intervals?|dwell|hold|dt|Δt|delta[\W_]?t|time[\W_]?step)([\W_].*)?",
    re.I,
)
"""Matches a heading that means durations if it is the first. Over a later column it may name anything."""
_SUMMARY = re.compile(
    r"\W*((sub|grand ?)?totals?|sum|summe|gesamt|mean|average|avg|median|std|stdev|min|max|count)\W*", re.I
)

WaveColumns = str | int | tuple[str | int, ...] | None


@dataclass(frozen=True)
class Source:
    """Names an array in a data file. It holds the file's version, so that caches miss after an edit."""

    path: Path | InlineArray
    array: str | tuple[str, ...] | None
    version: tuple[int, ...]

    @classmethod
    def at(cls, path: Path | InlineArray, array: str | tuple[str, ...] | None = None) -> Self:
        if isinstance(path, InlineArray):
            return cls(path, array, ())
        check_file(path, MAX_ARRAY_BYTES, "use fewer spins, or a lattice")
        status = path.stat()
        return cls(path, array, (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino))


@lru_cache(maxsize=16)
def read_positions(source: Source) -> Reading:
    """Returns the positions, shaped (site, 1 to 3). Refuses two that are the same."""
    table = _read(source)
    if table.doubt:
        raise InputError(table.doubt)
    points, account = table.take(coordinate_columns(table))
    if points.shape[1] > 3:
        raise InputError(
            f"{table.path} has {points.shape[1]:,} columns; write a row for each spin with one to three "
            "coordinates, or head the coordinates x, y and z"
        )
    if len(points) > MAX_SPINS:
        raise InputError(f"{table.path} has {len(points):,} spins; keep to the limit of {MAX_SPINS:,}")
    order = np.lexsort(points.T)
    repeats = np.flatnonzero((points[order[1:]] == points[order[:-1]]).all(axis=1))
    if len(repeats):
        first, second = order[repeats[0] : repeats[0] + 2]
        message = f"two spins are at the same position, this one and that of {table.place(first)}"
        raise table.error(second, f"{message}; move or remove one")
    return Reading(points, account)


@lru_cache(maxsize=32)
def read_column(source: Source, column: str | int | None, count: int, each: str = "spin") -> Reading:
    """Returns `count` values, one for `each` spin or mode, from a column or from a single row."""
    if isinstance(column, int):
        table = _read(source, decimal_comma=None if column == 1 else False)
    else:
        table = _read(source, decimal_comma=True)
    columns = table.data_columns if column is None else [_find(table, column)]
    if len(columns) > 1 and len(table.values) > 1:
        raise InputError(
            f"{table.path} has {len(columns):,} columns; choose one of {table.listed(columns)} with "
            "column: NAME or NUMBER, counting from 1. If its commas mark decimals, use points"
        )
    values, account = table.take(columns)
    if values.size != count:
        raise InputError(
            f"{table.path} has {values.size:,} values for {count:,} {each}s; give one for each {each}"
        )
    return Reading(values.ravel(), account)


@lru_cache(maxsize=16)
def read_bloch_vectors(source: Source, sites: int) -> Reading:
    """Returns one Bloch vector for all sites or one for each, shaped (1 or sites, 3)."""
    table = _read(source, decimal_comma=False)
    if table.doubt:
        raise InputError(table.doubt)
    vectors, account = table.take(coordinate_columns(table))
    vectors = vectors.T if vectors.shape == (3, 1) else vectors
    if vectors.shape not in ((1, 3), (sites, 3)):
        raise InputError(
            f"{table.path} has {len(vectors):,} rows of {vectors.shape[1]:,}; give x, y and z in one "
            f"row for all spins, or in a row for each of the {sites:,}"
        )
    return Reading(vectors, account)


@lru_cache(maxsize=4)
def read_mode_vectors(source: Source, sites: int) -> Reading:
    """Returns the amplitude of each site in each mode, shaped (site, mode)."""
    table = _read(source, decimal_comma=False)
    if table.doubt:
        raise InputError(table.doubt)
    vectors, account = table.take(table.data_columns)
    if len(vectors) == sites + 1 and np.array_equal(vectors[0], np.arange(vectors.shape[1])):
        raise table.error(0, "this row seems to number the modes; start it with #, or remove it")
    is_bare_text = table.lines is not None and not table.names
    if (
        is_bare_text
        and sites > 2
        and vectors.shape[1] > 1
        and table.counts_rows(first := table.data_columns[0])
    ):
        raise InputError(
            f"{table.path}: column {first + 1} seems to number the spins, and would be taken for a mode; "
            "remove it, or save the vectors as .npy if it is one"
        )
    if len(vectors) != sites:
        raise InputError(
            f"{table.path} has {len(vectors):,} rows of {vectors.shape[1]:,} for {sites:,} spins; give a row "
            "for each spin, and a column for each mode"
        )
    return Reading(vectors, f"{account}\nas a row for each spin, and a column for each mode")


@lru_cache(maxsize=16)
def read_filling(source: Source, column: str | int | None, shape: tuple[int, ...]) -> Reading:
    """Returns each site's chance to hold a spin, from a list or from a table of the lattice's `shape`."""
    sites = math.prod(shape)
    # Only on a lattice with two sites in a row can `0,1` be two numbers.
    table = _read(source, decimal_comma=shape[1:] != (2,) and not isinstance(column, int))
    columns = table.data_columns if column is None else [_find(table, column)]
    found = (len(table.values), len(columns))
    if found not in (shape, (sites, 1), (1, sites)):
        grid = f", or {shape[0]} rows of {shape[1]}, one row for each x" if len(shape) == 2 else ""
        raise InputError(
            f"{table.path} has {found[0]:,} rows of {found[1]:,} for {sites:,} sites; give one value for "
            f"each site, in one row or in a column that you may pick with column: NAME{grid}. To sweep the "
            "filling, put the list under vary"
        )
    chances, account = table.take(columns)
    if (is_outside := (chances < 0) | (chances > 1)).any():
        row, index = np.argwhere(is_outside)[0]
        raise table.error(row, f"{chances[row, index]:g} is not a chance; write numbers from 0 to 1")
    if not round(float(chances.sum())):
        raise InputError(
            f"{table.path} adds up to {chances.sum():g}, which leaves no spin; raise the filling"
        )
    return Reading(chances.ravel(), account)


@lru_cache(maxsize=16)
def read_waveform(source: Source, column: WaveColumns, spacing: float | None) -> Reading:
    """Returns the times and the values, shaped (corner, 2). They are complex if any value is."""
    table = _read(source, decimal_comma=None if spacing and column is None else False)
    if table.doubt:
        raise InputError(table.doubt)
    _refuse_durations(table)
    listed = column if isinstance(column, tuple) else (column,)
    chosen = [_find(table, each) for each in listed if each is not None]
    times, values, account = _samples(table, chosen, spacing) if spacing else _corners(table, chosen)
    if len(chosen) == 2:
        if values.imag.any():
            raise InputError(
                f"{table.path}: a real and an imaginary part cannot be complex; choose one column"
            )
        values = values.real @ np.array([1, 1j])
    if len(times) > MAX_TIMES or times.min() < 0:
        raise InputError(
            f"{table.path} has {len(times):,} times from {times.min():g}; give {MAX_TIMES:,} at "
            "most, from 0 on"
        )
    try:
        corners = check_corners(tuple(times))
    except ValueError as error:
        raise InputError(f"{table.path}: {error}") from None
    return Reading(np.column_stack([corners, values if values.imag.any() else values.real]), account)


def _corners(table: Table, chosen: list[int]) -> tuple[np.ndarray, np.ndarray, str]:
    """Returns the times from the first column, the `chosen` columns or else the second, and the account."""
    if later := _headed(table, _TIME, table.data_columns[1:]):
        raise InputError(
            f"{table.path}: column {table.listed(later)} may hold the times; put them first, or rename it"
        )
    columns = [*table.data_columns[:1], *chosen] if chosen else table.data_columns
    if len(set(columns)) != 1 + max(len(chosen), 1):
        raise InputError(
            f"{table.path} has the columns {table.listed(table.data_columns)}; put the times first "
            "and the values second, or choose a later column with column: NAME or NUMBER, or a real and an "
            "imaginary part with column: [RE, IM]. For samples without times, give their spacing"
        )
    times = table.take(columns[:1]).values[:, 0]
    values, account = table.take(columns, may_be_complex=True)
    return times, values[:, 1:], account


def _samples(table: Table, chosen: list[int], spacing: float) -> tuple[np.ndarray, np.ndarray, str]:
    """Returns evenly spaced times from 0, the `chosen` columns or else the only one, and the account."""
    if timed := _headed(table, _TIME, table.data_columns):
        raise InputError(
            f"{table.path}: column {table.listed(timed)} may hold the times; remove spacing, or that column"
        )
    if not chosen and len(table.data_columns) > 1 and len(table.values) > 1:
        raise InputError(
            f"{table.path} has the columns {table.listed(table.data_columns)}; choose the samples with "
            "column: NAME or NUMBER, or a real and an imaginary part with column: [RE, IM]. If the first "
            "holds the times, remove spacing"
        )
    values, account = table.take(chosen or table.data_columns, may_be_complex=True)
    values = values if chosen else values.reshape(-1, 1)
    return spacing * np.arange(len(values)), values, f"{account}\nas samples {spacing:g} apart, from t = 0"


def _refuse_durations(table: Table) -> None:
    """Raises InputError for a column of durations, which would pass for times if they happen to increase."""
    columns = table.data_columns
    if found := _headed(table, _DURATION, columns) or _headed(table, _SPAN, columns[:1]):
        raise InputError(
            f"{table.header_place}: column {table.listed(found)} holds durations, not times; "
            "give the time at which each piece starts, head that column t, and add shape: step"
        )


def _headed(table: Table, heading: re.Pattern[str], columns: list[int]) -> list[int]:
    return [column for column in columns if table.names and heading.fullmatch(table.names[column])]


def read_matrix(source: Source, sites: int, *, keeps_diagonal: bool = False) -> Reading:
    """Returns a symmetric `sites` × `sites` matrix, with a zero diagonal unless `keeps_diagonal`.

    A triangular matrix is mirrored.
    """
    table = _read(source, decimal_comma=False)
    matrix, account = table.take(table.data_columns)
    if matrix.shape != (sites, sites):
        raise InputError(
            f"{table.path} is a {matrix.shape[0]}×{matrix.shape[1]} matrix, but {sites} spins need "
            f"{sites}×{sites}; change the file or the number of spins"
        )
    diagonal = matrix.diagonal().copy() if keeps_diagonal else 0.0
    np.fill_diagonal(matrix, 0.0)
    has_upper, has_lower = (any(side[k, k:].any() for k in range(sites)) for side in (matrix, matrix.T))
    is_triangle = has_upper != has_lower
    # Asymmetry at the level of single-precision rounding is averaged away.
    tolerance = 1e-6 * max(matrix.max(), -matrix.min())
    for row in range(sites):
        upper, lower = matrix[row, row:], matrix[row:, row].copy()
        if not is_triangle and (gap := np.abs(upper - lower)).max() > tolerance:
            offset = int(gap.argmax())
            raise table.error(
                row,
                f"the matrix is not symmetric: row {row + 1}, column {row + offset + 1} is "
                f"{upper[offset]:.8g} but its mirror image is {lower[offset]:.8g}; "
                "make J_ij equal J_ji, or one triangle all zero",
            )
        matrix[row:, row] = matrix[row, row:] = (upper + lower) / (1 if is_triangle else 2)
    np.fill_diagonal(matrix, diagonal)
    if is_triangle:
        account += f"\nJ_ij = J_ji from the {'upper' if has_upper else 'lower'} triangle"
    return Reading(matrix, account)


def _find(table: Table, column: str | int) -> int:
    """Returns the index of the column that has this heading, or this number counting from 1."""
    width = table.values.shape[1]
    named = [k for k, name in enumerate(table.names) if name == str(column)]
    named = named or [k for k, name in enumerate(table.names) if name.lower() == str(column).lower()]
    if isinstance(column, int) and named and named != [column - 1]:
        raise InputError(
            f"{table.path}: column {column} may be counted from 1, or be the one headed {column}; "
            f"for the heading write column: '{column}', or rename the columns"
        )
    if isinstance(column, int) and column <= width:
        return column - 1
    if len(named) != 1:
        raise InputError(
            f"{table.path} has no single column {shown(column)}; choose one of "
            f"{table.listed(list(range(width)))}. A number counts from 1, and takes no quotes"
        )
    return named[0]


def _read(source: Source, *, decimal_comma: bool | None = None) -> Table:
    """Returns the table in `source`.

    The first column is marked as no data if both its heading and its values show that it numbers the rows.
    """
    if isinstance(source.path, InlineArray):
        table = _inline_table(source.path)
        refuse_name(table.path, source.array)
    else:
        table = read_table(source.path, source.array, decimal_comma=decimal_comma)
    _refuse_totals(table)
    names = [table.names[column].lower() for column in table.data_columns] if table.names else []
    if table.is_listed or len(names) < 2 or not COUNTER.fullmatch(names[0]) or is_series(names):
        return table
    column = table.data_columns[0]
    if table.counts_rows(column):
        return replace(table, not_data=table.not_data | {column: "row numbers"})
    first = table.values[:, column]
    is_identifier = (first == np.floor(first)).all() and len(np.unique(first)) == len(first)
    if is_identifier and not has_coordinates(table):
        raise InputError(
            f"{table.path}: column {table.listed([column])} does not count up from 0 or 1; "
            "put the rows in the order of the spins, and remove it"
        )
    return table


def _inline_table(array: InlineArray) -> Table:
    table = Table.of(Path(str(array)), array.values.copy())
    empty = np.flatnonzero(np.isnan(table.values).all(axis=0)).tolist() if array.names else []
    return replace(table, names=array.names, not_data=dict.fromkeys(empty, "no numbers"))


def _refuse_totals(table: Table) -> None:
    """Raises InputError for a row that sums up the others, which would pass for one more site.

    Such a row has a label like "total", or holds the sums or means under a label unlike the others.
    """
    if not table.cells:
        return
    for column in {0, *table.not_data}:
        labels = [cells[column] for cells in table.cells]
        odd = [
            row for row, label in enumerate(labels) if _SUMMARY.fullmatch(label) and label != labels[row - 1]
        ]
        if column == 0 and len(labels) > 2 and _ends_unlike(labels) and _ends_in_sums(table.values):
            odd.append(len(labels) - 1)
        if odd:
            message = f"the row {shown(labels[odd[0]])} may sum up the others"
            raise table.error(odd[0], f"{message}; delete it, or label it like them if it is a spin")


def _ends_unlike(labels: list[str]) -> bool:
    """Returns whether the last label is empty or a word, while the others are symbols or numbered."""
    if not labels[-1]:
        return all(labels[:-1])
    is_word = [label.isalpha() and len(label) > 3 for label in labels]
    return is_word[-1] and not any(is_word[:-1])


def _ends_in_sums(values: np.ndarray) -> bool:
    values = values[:, (np.abs(values) <= MAX_MAGNITUDE).all(axis=0)]
    totals = (values[:-1].sum(axis=0), values[:-1].mean(axis=0))
    return bool(values[-1].any()) and any(np.allclose(values[-1], total, 1e-3, 0) for total in totals)
