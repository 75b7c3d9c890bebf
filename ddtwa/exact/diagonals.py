"""A sparse matrix stored as short pieces of its diagonals, so that a product runs on SIMD instructions.

A master equation couples neighbouring elements to neighbouring elements, so its entries lie in long
diagonal runs. Nearly all the time of a large exact solve goes into products with it.
"""

import numpy as np

from ddtwa.exact.bases import Operator
from ddtwa.simd import LANES
from ddtwa.simd.jit import entry_point
from ddtwa.simd.lanes import like, load, store

_LEAST_FILL = 0.3
"""Pieces that are emptier than this cost more than they save."""


class DiagonalPieces:
    def __init__(self, first_piece: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
        self._first_piece, self._columns, self._values = first_piece, columns, values

    @classmethod
    def if_faster(cls, matrix: Operator) -> "DiagonalPieces | Operator":
        """A real square `matrix` in this form, or as it is if its entries are too scattered."""
        entries, width = matrix.tocoo(), matrix.shape[0] + LANES
        group, lane = np.divmod(entries.row.astype(np.int64), LANES)
        # The vector gets LANES zeros on both sides, for pieces that stick out of the matrix.
        keys, piece = np.unique(group * width + entries.col - lane + LANES, return_inverse=True)
        if matrix.nnz < _LEAST_FILL * LANES * len(keys):
            return matrix
        values = np.bincount(piece * LANES + lane, entries.data, len(keys) * LANES).reshape(-1, LANES)
        first_piece = np.searchsorted(keys, np.arange(-(-matrix.shape[0] // LANES) + 1) * width)
        return cls(first_piece, (keys % width).astype(np.int32), values)

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        padded, product = np.zeros(len(vector) + 2 * LANES), np.empty((len(self._first_piece) - 1, LANES))
        padded[LANES:-LANES] = vector
        _multiply(product, self._first_piece, self._columns, self._values, padded)
        return product.ravel()[: len(vector)]


@entry_point
def _multiply(
    product: np.ndarray, first_piece: np.ndarray, columns: np.ndarray, values: np.ndarray, vector: np.ndarray
) -> None:
    for group in range(len(product)):
        total = like(values, 0.0)
        for piece in range(first_piece[group], first_piece[group + 1]):
            total += load(values, piece) * load(vector, columns[piece])
        store(product, group, total)
