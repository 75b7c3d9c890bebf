"""A sparse matrix stored as short pieces of its diagonals, so that a product runs on SIMD instructions.

A master equation couples neighbouring elements to neighbouring elements, so its entries lie in long
diagonal runs. Nearly all the time of a large exact solve goes into products with it.
"""

from collections.abc import Iterator

import numpy as np

from ddtwa.exact.bases import Operator
from ddtwa.simd import LANES
from ddtwa.simd.arrays import aligned_join, aligned_zeros
from ddtwa.simd.jit import entry_point
from ddtwa.simd.lanes import load, store

_LEAST_ENTRIES = 3
"""A piece with fewer entries costs more than they do one by one."""


class DiagonalPieces:
    """A real square matrix as pieces of its diagonals, each LANES entries long, and some stray entries."""

    def __init__(self, *arrays: np.ndarray) -> None:
        """Keeps the arrays from `if_faster`, which are the last arguments of `_multiply`."""
        self._arrays = arrays

    @classmethod
    def if_faster(cls, matrix: Operator) -> "DiagonalPieces | Operator":
        """Returns a real square `matrix` in this form, or as it is if its entries are too scattered."""
        entries, width = matrix.tocoo(), matrix.shape[0] + LANES
        group, lane = np.divmod(entries.row.astype(np.int64), LANES)
        # The vector gets LANES zeros on both sides, for pieces that stick out of the matrix.
        keys, piece, counts = np.unique(
            group * width + entries.col - lane + LANES, return_inverse=True, return_counts=True
        )
        is_kept = counts >= _LEAST_ENTRIES
        is_stray = ~is_kept[piece]
        if 2 * is_stray.sum() > matrix.nnz:
            return matrix
        keys, places = keys[is_kept], (np.cumsum(is_kept) - 1)[piece] * LANES + lane
        values = np.bincount(places[~is_stray], entries.data[~is_stray], len(keys) * LANES).reshape(-1, LANES)
        first_piece = np.searchsorted(keys, np.arange(-(-matrix.shape[0] // LANES) + 1) * width)
        kept, rows = np.unique(_first_equal(values), return_inverse=True)
        return cls(
            first_piece,
            np.column_stack([keys % width, rows]).astype(np.uint32),
            aligned_join([values[kept]], LANES, "float64"),
            np.column_stack([entries.row[is_stray], entries.col[is_stray]]).astype(np.uint32) + LANES,
            entries.data[is_stray],
        )

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        padded, product = self._padded(vector), self._padded(0 * vector)
        _multiply(product, 0.0, 1.0, 0.0, padded, *self._arrays)
        return product[LANES : LANES + len(vector)]

    def recurrence(
        self, first: np.ndarray, second: np.ndarray, sign: float, scale: float, shift: float
    ) -> Iterator[np.ndarray]:
        """Yields the vectors after these two, by x′ = scale (matrix + shift) x + sign x_before.

        Two buffers hold them in turn, so each is overwritten two steps later.
        """
        previous, current = self._padded(first), self._padded(second)
        while True:
            _multiply(previous, sign, scale, shift, current, *self._arrays)
            previous, current = current, previous
            yield current[LANES : LANES + len(first)]

    def _padded(self, vector: np.ndarray) -> np.ndarray:
        padded = aligned_zeros((len(vector) + 3 * LANES,), "float64")
        # Unlike assigning, this refuses complex numbers.
        np.copyto(padded[LANES : LANES + len(vector)], vector)
        return padded


def _first_equal(values: np.ndarray) -> np.ndarray:
    """Returns, for each row of `values`, the index of the first row that equals it.

    With a cavity most rows recur, and the distinct ones fit the CPU's cache.
    """
    fingerprints = np.einsum("rl,l->r", values, np.random.default_rng(0).uniform(1, 2, LANES))
    _, first, kind = np.unique(fingerprints, return_index=True, return_inverse=True)
    return np.where((values == values[first[kind]]).all(axis=1), first[kind], np.arange(len(values)))


@entry_point
def _multiply(
    target: np.ndarray,
    sign: float,
    scale: float,
    shift: float,
    vector: np.ndarray,
    first_piece: np.ndarray,
    pieces: np.ndarray,
    values: np.ndarray,
    strays: np.ndarray,
    stray_values: np.ndarray,
) -> None:
    """Sets target to scale × (matrix + shift) × vector + sign × target.

    Each row of `pieces` is (first column, row of `values`), and each of `strays` is (row, column).
    """
    for group in range(1, len(first_piece)):
        total = shift * load(vector, group * LANES)
        for piece in range(np.uint64(first_piece[group - 1]), np.uint64(first_piece[group])):
            total += load(values, pieces[piece, 1]) * load(vector, pieces[piece, 0])
        store(target, group * LANES, scale * total + sign * load(target, group * LANES))
    for stray in range(np.uint64(len(strays))):
        target[strays[stray, 0]] += scale * stray_values[stray] * vector[strays[stray, 1]]
