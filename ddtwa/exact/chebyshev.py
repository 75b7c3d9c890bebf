"""Chebyshev polynomials of a generator A."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np
from scipy import sparse, special

from ddtwa.exact.bases import Operator
from ddtwa.exact.linear import arnoldi, norm_bound

_WORTH_LOADING_NUMBA = 30_000
"""From this many entries of a matrix on, the compiled product repays loading Numba within a few solves."""


class Ellipse:
    """Chebyshev polynomials of A on an ellipse around its spectrum, whose rightmost point is the origin.

    Its semi-axes are `depth` along the real axis and `height` along the imaginary one.
    """

    def __init__(self, matrix: Operator, depth: float, height: float) -> None:
        """Takes A as a sparse matrix, or as DiagonalPieces."""
        if 0.9 * height < depth < 1.1 * height:  # a circle has no foci
            height = depth / 0.9
        self._matrix, self.depth, self.height = matrix, depth, height
        self._focus = math.sqrt(abs(height**2 - depth**2))

    @cached_property
    def _doubled(self) -> Operator:
        """Twice the variable of the polynomials, for a sparse matrix."""
        identity = sparse.eye_array(self._matrix.shape[0], format="csr")
        return (2 / self._focus) * (self._matrix + self.depth * identity)

    @classmethod
    def around(cls, matrix: Operator) -> "Ellipse":
        """Returns the cheapest ellipse around the outer Ritz values, which only estimate the spectrum."""
        size, fastest = matrix.shape[0], _in_fastest_form(matrix)
        probe = np.random.default_rng(0).standard_normal(size).astype(matrix.dtype)
        *_, (_, hessenberg) = arnoldi(fastest.__matmul__, probe, min(size, 24))
        eigenvalues = np.linalg.eigvals(hessenberg[:-1])
        rates, frequencies = -eigenvalues.real, np.abs(eigenvalues.imag)
        floor = 1e-3 * norm_bound(matrix)
        depths = max(0.53 * rates.max(), 1e-3 * floor) * np.geomspace(1, 4, 30)
        # No such ellipse holds an undamped oscillation, so the offset from its centre is capped.
        offsets = np.clip(1 - rates / depths[:, None], None, 0.6 if rates.max() > floor else 0.0)
        heights = 1.04 * (frequencies / np.sqrt(1 - offsets**2)).max(axis=1)
        best = np.argmin(heights + 0.5 * depths)
        return cls(fastest, depths[best], max(heights[best], 0.1 * depths[best], floor))

    def widened(self) -> "Ellipse":
        return Ellipse(self._matrix, 1.06 * self.depth, 1.1 * self.height)

    def polynomials(self, vector: np.ndarray) -> Iterator[np.ndarray]:
        """Yields the Chebyshev polynomials of A applied to `vector`, by rising order.

        With foci on the imaginary axis the recurrence flips its sign, and so stays real. A vector may be
        overwritten once the next has been taken.
        """
        sign, combine = (1.0, np.add) if self.height > self.depth else (-1.0, np.subtract)
        yield vector
        previous, current = vector, (self._matrix @ vector + self.depth * vector) / self._focus
        yield current
        if not sparse.issparse(self._matrix):
            yield from self._matrix.recurrence(previous, current, sign, 2 / self._focus, self.depth)
        while True:
            following = self._doubled @ current
            previous, current = current, combine(following, previous, out=following)
            yield current

    def exponential(self, times: tuple[float, ...]) -> np.ndarray:
        """Returns the weights of `polynomials` in exp(A t) as (order, time), with some orders to spare."""
        count = int(1.5 * self.height * times[-1] + 15 * math.sqrt(self.depth * times[-1])) + 60
        orders, t = np.arange(count)[:, None], np.array(times)
        if self.height > self.depth:
            weights = 2 * special.jv(orders, self._focus * t) * np.exp(-self.depth * t)
        else:
            weights = 2 * special.ive(orders, self._focus * t) * np.exp((self._focus - self.depth) * t)
        weights[0] /= 2
        return weights

    def damp(self, vector: np.ndarray, degree: int) -> np.ndarray:
        """Applies one polynomial to `vector`. It is 1 at the origin, and smaller inside the ellipse."""
        growth = (self.depth + self.height) / self._focus
        mirror = (self.depth - self.height) / (self.depth + self.height)
        # At the origin the polynomials grow as growth^k, so a high degree is split to avoid overflow.
        factors = math.ceil(degree * math.log(growth) / 200)
        degree = math.ceil(degree / factors)
        for _ in range(factors):
            vector = next(islice(self.polynomials(vector), degree, None))
            vector *= 2 / (growth**degree * (1 + mirror**degree))
        return vector


def _in_fastest_form(matrix: Operator) -> Operator:
    """Returns `matrix`, as DiagonalPieces if that pays."""
    if matrix.nnz <= _WORTH_LOADING_NUMBA or matrix.dtype != np.float64:
        return matrix
    from ddtwa.exact.diagonals import DiagonalPieces

    return DiagonalPieces.if_faster(matrix)
