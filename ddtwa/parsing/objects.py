"""Converts the array types of other libraries to NumPy's. It knows them by their methods, without imports."""

import math
from numbers import Complex
from typing import Any

import numpy as np

from ddtwa.limits import MAX_INLINE_VALUES


def is_array(value: Any) -> bool:
    """Returns True for the arrays of NumPy, pandas and xarray, for sparse matrices and for QuTiP's."""
    return hasattr(value, "shape") and (
        hasattr(value, "__array__") or hasattr(value, "toarray") or hasattr(type(value), "full")
    )


def as_array(value: Any) -> np.ndarray:
    """Returns the dense values of anything that `is_array`. Masked entries become NaN."""
    if hasattr(value, "toarray") or hasattr(type(value), "full"):
        if math.prod(value.shape) > MAX_INLINE_VALUES:
            raise ValueError(
                f"this sparse matrix is shaped {value.shape}, past the limit of {MAX_INLINE_VALUES:,} "
                "entries with its zeros; save it with scipy.io.savemat and give its path"
            )
        return np.asarray(value.toarray() if hasattr(value, "toarray") else value.full())
    if np.ma.is_masked(value):
        return np.where(value.mask, np.nan, value.data)
    array = np.asarray(value)
    if array.dtype.kind in "mM":
        raise ValueError("dates and time spans have no place in a spec; give numbers in the model's unit")
    return array


def has_headings(value: Any) -> bool:
    """Returns True for a DataFrame whose columns are named, and not just numbered."""
    return hasattr(type(value), "columns") and any(isinstance(name, str) for name in value.columns)


def as_table(frame: Any) -> tuple[np.ndarray, tuple[str, ...]]:
    """Returns the values of a DataFrame, with NaN for what is no number, and its headings.

    An index with a name is data, such as the times of a waveform, and becomes the first column.
    """
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = [_numbers(np.asarray(column)) for _, column in frame.items()]
    return np.column_stack(columns), tuple(map(str, frame.columns))


def _numbers(column: np.ndarray) -> np.ndarray:
    if column.dtype.kind in "biufc":
        return column
    if column.dtype.kind != "O":
        return np.full(len(column), np.nan)
    return np.array([cell if isinstance(cell, Complex | np.bool_) else np.nan for cell in column]) + 0.0
