"""Solutions of dx/dt = A x for a large sparse A that is constant or linear in time."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from scipy.linalg import expm, get_blas_funcs

from ddtwa.errors import SolverError
from ddtwa.exact.bases import Operator
from ddtwa.exact.chebyshev import Ellipse
from ddtwa.exact.costs import DENSE_SIZE

_TOLERANCE = 1e-13
"""A series ends once its terms are this small, relative to the vector."""
_LARGEST_TERM = 1e3
"""Terms larger than this would lose too many digits as they cancel."""
_SAMPLES_PER_SERIES = 24


class Propagator:
    """Computes exp(A t) x as a Chebyshev series, at about one product for each radian of A's motion.

    The series converges whether or not the ellipse holds the whole spectrum. If it does not, terms grow,
    and the step is tried again with a wider ellipse and then in halves.
    """

    def __init__(self, matrix: Operator) -> None:
        self._is_zero = matrix.nnz == 0
        self._dense = lru_cache(4)(lambda duration: expm(duration * matrix.toarray()))
        self._ellipse = ellipse = (
            None if self._is_zero or matrix.shape[0] <= DENSE_SIZE else Ellipse.around(matrix)
        )
        self._weights = lru_cache(4)(Ellipse.exponential)
        # The polynomials grow as exp(depth t), which must not overflow.
        self._longest_step = 250 / max(ellipse.depth, ellipse.height / 10) if ellipse else math.inf
        self._failures = 0

    def __call__(self, vector: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
        """Yields the vector at each of the increasing `times`. Neighbouring times share one series."""
        now, done = 0.0, 0
        while done < len(times):
            ahead = times[done : done + _SAMPLES_PER_SERIES] - now
            if ahead[0] <= 0 or self._is_zero or not vector.any():
                samples = [vector]
            elif self._ellipse is None:
                samples = [self._dense(_rounded(ahead[0])) @ vector]
            elif ahead[0] <= self._longest_step:
                samples = self._series(self._ellipse, vector, ahead[ahead <= self._longest_step])
            else:
                step = ahead[0] / math.ceil(ahead[0] / self._longest_step)
                if reached := self._series(self._ellipse, vector, np.array([step])):
                    vector, now = reached[0], now + step
                continue
            if samples:
                done += len(samples)
                vector, now = samples[-1], times[done - 1]
                yield from samples

    def _series(self, ellipse: Ellipse, vector: np.ndarray, times: np.ndarray) -> list[np.ndarray]:
        """Returns the vector at `times`, from one series.

        If that diverges, it widens the ellipse or shortens the step for the next attempt, and returns an
        empty list.
        """
        weights = self._weights(ellipse, tuple(map(_rounded, times)))
        add_scaled, norm = get_blas_funcs(("axpy", "nrm2"), (vector,))
        totals, scale = [np.zeros_like(vector) for _ in times], norm(vector)
        needed = np.arange(len(times))
        for order, polynomial in zip(range(len(weights)), ellipse.polynomials(vector), strict=False):
            if order % 4 == 0:
                sizes = np.abs(weights[order : order + 2]).max(axis=0) * (norm(polynomial) / scale)
                if not sizes.max() < _LARGEST_TERM:
                    break
                # Each time draws on a band of orders only, which ends past its number of radians.
                needed = np.flatnonzero(sizes > _TOLERANCE / 1e4)
                if sizes.max() < _TOLERANCE and order > ellipse.height * times[-1]:
                    return totals
            for k in needed:
                add_scaled(polynomial, totals[k], a=weights[order, k])
        self._failures += 1
        if self._failures <= 2:
            self._ellipse = ellipse.widened()
        elif self._failures <= 30:
            self._longest_step = 0.51 * times[-1]
        else:
            raise SolverError("The exact evolution diverged. Check the model for extreme values.")
        return []


def _rounded(duration: float) -> float:
    """Rounds a duration to 13 digits, so that the steps of an even grid are equal and share their weights."""
    return float(f"{duration:.13g}")


def ramp(
    matrices: Sequence[Operator],
    first: np.ndarray,
    last: np.ndarray,
    vector: np.ndarray,
    duration: float,
    rate: float,
) -> np.ndarray:
    """Returns `vector` after `duration` under Σ f_k(t) matrices_k, by Taylor series.

    f goes linearly from `first` to `last`, and `rate` bounds the norm of that sum.
    """
    steps = max(1, math.ceil(rate * duration / 8))
    step, change = duration / steps, (last - first) / steps
    for index in range(steps):
        weights, floor = first + index * change, _TOLERANCE * np.linalg.norm(vector)
        total, term, carried, order = vector.copy(), vector, np.zeros_like(vector), 0
        while order < 4 or np.linalg.norm(term) + step * np.linalg.norm(carried) > floor:
            order += 1
            images = np.array([matrix @ term for matrix in matrices])
            term, carried = (weights @ images + carried) * (step / order), change @ images
            total += term
        vector = total
    return vector
