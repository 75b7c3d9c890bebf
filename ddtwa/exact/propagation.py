"""Solutions of dx/dt = A x for a large sparse A that is constant or linear in time."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import numpy as np
from scipy import sparse, special
from scipy.linalg import expm, get_blas_funcs
from scipy.sparse.csgraph import breadth_first_order

from ddtwa.errors import SolverError
from ddtwa.exact.bases import Operator

_TOLERANCE = 1e-13
"""A series ends once its terms are this small, relative to the vector."""
_LARGEST_TERM = 1e3
"""Terms larger than this would lose too many digits as they cancel."""
_DENSE_SIZE = 150


def reachable(matrix: Operator, vector: np.ndarray) -> np.ndarray:
    """The components that can ever be non-zero. Keeping only these uses the symmetries of a problem."""
    support, size = np.flatnonzero(vector), len(vector)
    if len(support) == size:
        return support
    feeds = matrix.tocsc()
    # One more node, which feeds the whole support, lets a single search start from all of it.
    targets = np.concatenate([feeds.indices, support.astype(feeds.indices.dtype)])
    starts = np.append(feeds.indptr, len(targets)).astype(targets.dtype)
    graph = sparse.csr_array((np.ones(len(targets)), targets, starts), shape=(size + 1,) * 2)
    return np.sort(breadth_first_order(graph, size, return_predecessors=False)[1:])


def restrict(matrix: Operator, kept: np.ndarray) -> Operator:
    return matrix if len(kept) == matrix.shape[0] else matrix[kept][:, kept]


def norm_bound(matrix: Operator) -> float:
    """A bound on the modulus of every eigenvalue."""
    return float(abs(matrix).sum(axis=1).max())


def arnoldi(
    apply: Callable[[np.ndarray], np.ndarray], start: np.ndarray, limit: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """After step k: k orthonormal rows that span the Krylov space, and the (k + 1)×k Hessenberg matrix."""
    basis = np.empty((limit + 1, len(start)), start.dtype)
    hessenberg = np.zeros((limit + 1, limit), start.dtype)
    basis[0] = start / np.linalg.norm(start)
    for k in range(1, limit + 1):
        vector = apply(basis[k - 1])
        for _ in range(2):
            overlaps = (basis[:k] @ vector.conj()).conj()
            vector -= overlaps @ basis[:k]
            hessenberg[:k, k - 1] += overlaps
        hessenberg[k, k - 1] = length = np.linalg.norm(vector)
        yield basis[:k], hessenberg[: k + 1, :k]
        if length <= 1e-13 * np.abs(hessenberg).max():
            return
        basis[k] = vector / length


class Propagator:
    """exp(A t) x as a Chebyshev series on an ellipse around the spectrum of A, which touches the origin.

    It needs about one product with A for each radian of the fastest oscillation. The ellipse is only an
    estimate: the series converges for any A, and a step is halved when its terms grow large.
    """

    def __init__(self, matrix: Operator) -> None:
        self._matrix = matrix
        size = matrix.shape[0]
        probe = np.random.default_rng(0).standard_normal(size).astype(matrix.dtype)
        *_, (_, hessenberg) = arnoldi(matrix.dot, probe, min(size, 24))
        eigenvalues = np.linalg.eigvals(hessenberg[:-1])
        self._depth = depth = 0.55 * max(0.0, -eigenvalues.real.min())
        self._height = height = max(
            1.02 * np.abs(eigenvalues.imag).max(), 0.1 * depth, 1e-3 * norm_bound(matrix)
        )
        if 0.9 * height < depth < 1.1 * height:  # a circle has no foci
            self._height = height = depth / 0.9
        self._upright = height > depth
        self._focus = math.sqrt(abs(height**2 - depth**2))
        if height > 0:
            self._doubled = (2 / self._focus) * (matrix + depth * sparse.eye_array(size, format="csr"))
            # The polynomials grow as exp(depth t), which must not overflow.
            self._longest_step = 100 / max(depth, height / 30)
        self._weights = lru_cache(4)(self._bessel_weights)
        self._dense = lru_cache(4)(lambda duration: expm(duration * matrix.toarray()))

    def __call__(self, vector: np.ndarray, duration: float) -> np.ndarray:
        if duration == 0 or self._height == 0 or not vector.any():
            return vector.copy()
        if len(vector) <= _DENSE_SIZE:
            return self._dense(float(f"{duration:.14g}")) @ vector
        steps = math.ceil(duration / self._longest_step)
        step = duration / steps
        while steps:
            result = self._series(vector, step)
            if result is not None:
                vector, steps = result, steps - 1
            elif step * (self._height + self._depth) > 1e-3:
                steps, step = 2 * steps, step / 2
                self._longest_step = 1.000001 * step
            else:
                raise SolverError("The exact evolution diverged. Check the model for extreme values.")
        return vector

    def _bessel_weights(self, step: float) -> np.ndarray:
        orders = np.arange(int(1.5 * self._height * step + 15 * math.sqrt(self._depth * step)) + 60)
        if self._upright:
            weights = 2 * special.jv(orders, self._focus * step) * math.exp(-self._depth * step)
        else:
            weights = (
                2 * special.ive(orders, self._focus * step) * math.exp((self._focus - self._depth) * step)
            )
        weights[0] /= 2
        return weights

    def _polynomials(self, vector: np.ndarray) -> Iterator[np.ndarray]:
        """Chebyshev's recurrence. With foci on the imaginary axis its sign flips, and it stays real."""
        combine = np.add if self._upright else np.subtract
        yield vector
        previous, current = vector, self._doubled @ vector / 2
        while True:
            yield current
            following = self._doubled @ current
            previous, current = current, combine(following, previous, out=following)

    def _series(self, vector: np.ndarray, step: float) -> np.ndarray | None:
        weights = self._weights(step)
        add_scaled = get_blas_funcs("axpy", (vector,))
        total, scale = np.zeros_like(vector), np.linalg.norm(vector)
        for order, (weight, polynomial) in enumerate(zip(weights, self._polynomials(vector), strict=False)):
            total = add_scaled(polynomial, total, a=weight)
            if order % 4 == 0:
                term = np.abs(weights[order : order + 2]).max() * np.linalg.norm(polynomial) / scale
                if not term < _LARGEST_TERM:
                    break
                if term < _TOLERANCE and order > self._height * step:
                    return total
        return None


def ramp(
    matrices: Sequence[Operator],
    first: np.ndarray,
    last: np.ndarray,
    vector: np.ndarray,
    duration: float,
    rate: float,
) -> np.ndarray:
    """Evolve by Taylor series under Σ f_k(t) matrices_k, where f goes linearly from `first` to `last`.

    `rate` bounds the norm of that sum.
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
