"""Users' positions, matrices and per-spin values, read once and checked."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Self

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_ARRAY_BYTES, MAX_MAGNITUDE, MAX_SPINS
from ddtwa.spec.tables import Table, read_table
from ddtwa.spec.text import check_file, read_bytes

_COUNTER = re.compile(r"|#|i|n|no\.?|nr\.?|id|idx|index|number|row|ion|atom|site|spin|qubit|unnamed: 0", re.I)
_COORDINATE = re.compile(r"(?:pos(?:ition)?[\W_]*)?([xyz])(?![a-z])", re.I)


@dataclass(frozen=True)
class Source:
    """A file as it is now, so that a cache misses once it has been edited."""

    path: Path
    version: tuple[int, ...]

    @classmethod
    def at(cls, path: Path) -> Self:
        check_file(path, MAX_ARRAY_BYTES, "use fewer spins, or a lattice")
        status = path.stat()
        return cls(path, (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino))


@lru_cache(maxsize=16)
def read_positions(source: Source) -> np.ndarray:
    """Distinct points, shaped (spin, 1 to 3)."""
    table = _read(source.path)
    axes = [match[1].lower() if (match := _COORDINATE.match(name)) else "" for name in table.names]
    named = sorted(filter(None, axes))
    points = table.values
    if len(named) == len(set(named)) and named:
        others = [name for name, axis in zip(table.names, axes, strict=True) if not axis]
        if others and len(named) == 1 and len(axes) <= 3:
            message = f"{others[0]!r} may be a coordinate; head those x, y and z, and remove other columns"
            raise InputError(f"{table.path}: {message}")
        points = points[:, [axes.index(axis) for axis in named]]
    if points.shape[1] > 3:
        raise InputError(
            f"{table.path} has {points.shape[1]} columns; write a row for each spin with one to three "
            "coordinates, or head the coordinates x, y and z"
        )
    if len(points) > MAX_SPINS:
        raise InputError(f"{table.path} has {len(points):,} spins; keep to the limit of {MAX_SPINS:,}")
    order = np.lexsort(points.T)
    repeats = np.flatnonzero((points[order[1:]] == points[order[:-1]]).all(axis=1))
    if len(repeats):
        first, second = order[repeats[0] : repeats[0] + 2]
        raise InputError(
            f"{table.place(second)}: two spins are at the same position, this one and that of "
            f"{table.place(first)}; move or remove one"
        )
    return points


@lru_cache(maxsize=32)
def read_column(source: Source, column: str | None, size: int) -> np.ndarray:
    """One value for each of `size` spins, from a column or from a single row."""
    table = _read(source.path, one_column=column is None)
    values, names = table.values, [name.lower() for name in table.names]
    if column is not None:
        if names.count(column.lower()) != 1:
            found = f"its columns are {', '.join(table.names)}" if names else "add a header row"
            raise InputError(f"{table.path} has no single column named {column!r}; {found}")
        values = values[:, [names.index(column.lower())]]
    if min(values.shape) > 1:
        remedy = f"choose one of {', '.join(table.names)}" if names else "add a header and choose one"
        raise InputError(
            f"{table.path} has {values.shape[1]} columns; {remedy} with column: NAME. "
            "If its commas mark decimals, use points"
        )
    if values.size != size:
        raise InputError(
            f"{table.path} has {values.size:,} values for {size:,} spins; give one for each spin"
        )
    return values.ravel()


def read_matrix(path: Path, size: int) -> np.ndarray:
    """A symmetric `size` × `size` matrix, with its diagonal set to zero."""
    table = _read(path)
    matrix = table.values
    if matrix.shape != (size, size):
        raise InputError(
            f"{path} is a {matrix.shape[0]}×{matrix.shape[1]} matrix, but {size} spins need {size}×{size}; "
            "change the file or the number of spins"
        )
    np.fill_diagonal(matrix, 0.0)
    # Asymmetry at the level of single-precision rounding is averaged away.
    tolerance = 1e-6 * max(matrix.max(), -matrix.min())
    for row in range(size):
        upper, lower = matrix[row, row:], matrix[row:, row].copy()
        if (gap := np.abs(upper - lower)).max() > tolerance:
            offset = int(gap.argmax())
            raise InputError(
                f"{table.place(row)}: the matrix is not symmetric: row {row + 1}, column {row + offset + 1} "
                f"is {upper[offset]:.8g} but its mirror image is {lower[offset]:.8g}; make J_ij equal J_ji"
            )
        matrix[row:, row] = matrix[row, row:] = (upper + lower) / 2
    return matrix


def _read(path: Path, *, one_column: bool = False) -> Table:
    magic = read_bytes(path, 6)
    if magic.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a spreadsheet or an archive; export it as CSV, or use numpy.save")
    is_array = magic == b"\x93NUMPY" or path.suffix == ".npy"
    table = _read_array(path) if is_array else read_table(path, one_column=one_column)
    if not (table.values.min() >= -MAX_MAGNITUDE and table.values.max() <= MAX_MAGNITUDE):
        row, column = np.argwhere(~(np.abs(table.values) <= MAX_MAGNITUDE))[0]
        value = str(table.values[row, column]).replace("nan", "NaN")
        raise InputError(
            f"{table.place(row)}: {value} cannot be used; write a finite number below {MAX_MAGNITUDE:g}"
        )
    return _without_counter(table)


def _read_array(path: Path) -> Table:
    try:
        # Mapping checks the header against the file's size before anything is allocated, and refuses pickles.
        array = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # A damaged header can fail anywhere in NumPy's parser.
        raise InputError(
            f"{path} is not a .npy array of numbers ({error}); save it with numpy.save"
        ) from None
    if (
        array.dtype.kind not in "biuf"
        or array.ndim not in (1, 2)
        or not 0 < 8 * array.size <= MAX_ARRAY_BYTES
    ):
        raise InputError(
            f"{path} holds {array.dtype} values shaped {array.shape}; save between 1 and "
            f"{MAX_ARRAY_BYTES // 8:,} real numbers with one or two axes"
        )
    return Table(path, np.array(array, dtype=float, order="C").reshape(len(array), -1))


def _without_counter(table: Table) -> Table:
    """Drop a first column that its header and its values show to number the rows."""
    if len(table.names) < 2 or not _COUNTER.fullmatch(table.names[0]):
        return table
    first = table.values[:, 0]
    if (np.diff(first) == 1).all() and first[0] in (0, 1):
        return replace(table, values=np.ascontiguousarray(table.values[:, 1:]), names=table.names[1:])
    is_identifier = (first % 1 == 0).all() and len(np.unique(first)) == len(first)
    if is_identifier and not any(map(_COORDINATE.match, table.names)):
        raise InputError(
            f"{table.path}: the column {table.names[0]!r} does not count up from 0 or 1; "
            "put the rows in the order of the spins, and remove it"
        )
    return table
