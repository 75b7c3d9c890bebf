"""The state that a constant generator leads to from a given start."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ddtwa.errors import SolverError
from ddtwa.exact import costs
from ddtwa.exact.bases import Operator
from ddtwa.exact.chebyshev import Ellipse
from ddtwa.exact.linear import arnoldi, norm_bound, reachable, restrict, scatter

_TOLERANCES = (1e-4, 1e-9)
"""The estimated errors, in the 2-norm, of a rough state and of the final one."""
_ITERATIONS = 150
_ROUNDS = 6

Relaxation = Callable[[np.ndarray], np.ndarray]


def steady_estimates(
    generator: Operator, start: np.ndarray, damping: float, is_banded: bool
) -> Iterator[np.ndarray]:
    """Yields ever better estimates of the long-time average of exp(generator t) start, until converged.

    It is the fixed point of a function f of the generator with f(0) = 1. Every correction then lies in the
    generator's range, so conserved quantities keep their initial values and the state need not be unique.
    f is a Chebyshev polynomial, whose degree starts from the typical rate `damping` and rises, or a
    resolvent once factorising is cheaper.
    """
    kept = reachable(generator, start)
    matrix, state = restrict(generator, kept), start[kept]
    norm = norm_bound(matrix)
    # Terms that cancel in the generator leave rounding, which must not be taken for a slow decay.
    if np.abs(matrix @ state).max() <= 1e-14 * norm_bound(generator) * np.abs(state).max():
        return
    degree = costs.damping_degree(norm / 2, damping)
    for _ in range(_ROUNDS):
        iterating = costs.product_seconds(matrix.nnz) * degree * _ITERATIONS / 4
        if costs.factorisation_seconds(len(kept), is_banded=is_banded) < iterating:
            shift = max(damping / degree, 1e-6 * norm)
            relax, rounding = _resolvent(matrix, shift), 1e-15 * norm / shift
        else:
            relax, rounding = _polynomial(matrix, degree), 1e-15 * degree
        pending = list(_TOLERANCES)
        for estimate, error in _gmres(relax, state, rounding):
            if error < pending[0]:
                state, pending = estimate(), [tolerance for tolerance in pending if tolerance <= error]
                yield scatter(state, kept, len(start))
                if not pending:
                    break
        # A polynomial that lets some mode grow can fool the estimate of the error.
        if not pending and np.linalg.norm(matrix @ state) < _TOLERANCES[-1] * norm:
            return
        state, degree = estimate(), 4 * degree
    raise SolverError(
        "The steady state did not converge: the model relaxes too slowly, or oscillates for ever. "
        "Use the solver `exact` with a late time instead."
    )


def _resolvent(matrix: Operator, shift: float) -> Relaxation:
    """Returns the function that applies shift / (shift − matrix) to a state."""
    factors = splu(sparse.csc_array(shift * sparse.eye_array(matrix.shape[0]) - matrix))
    return lambda state: shift * factors.solve(state)


def _polynomial(matrix: Operator, degree: int) -> Relaxation:
    """Returns a function that applies a polynomial of at most `degree`, under which no mode grows much."""
    ellipse = Ellipse.around(matrix)
    probe = np.random.default_rng(1).standard_normal(matrix.shape[0])
    failures = 0
    with np.errstate(over="ignore", invalid="ignore"):
        while degree > 1 and not np.linalg.norm(ellipse.damp(probe, degree)) < 1.5 * np.linalg.norm(probe):
            failures += 1
            ellipse, degree = (ellipse.widened(), degree) if failures <= 3 else (ellipse, degree // 2)
    return partial(ellipse.damp, degree=degree)


def _gmres(
    relax: Relaxation, state: np.ndarray, rounding: float
) -> Iterator[tuple[Callable[[], np.ndarray], float]]:
    """Solves relax(x) = x. Each step yields a function that assembles x, and an estimate of its error."""
    residual = relax(state) - state
    length = np.linalg.norm(residual)
    if length < rounding:
        yield lambda: state, 0.0
        return
    for basis, hessenberg in arnoldi(relax, residual, min(_ITERATIONS, len(state))):
        identity = np.eye(*hessenberg.shape)
        system, target = identity - hessenberg, length * identity[:, 0]
        weights, _, _, singular = np.linalg.lstsq(system, target)
        left = float(np.linalg.norm(system @ weights - target))
        # A slow mode leaves a small residual for a large error; the least singular value is its rate.
        error = left / max(singular[-1], rounding) if left > rounding else 0.0
        yield partial(lambda w, b: state + w @ b, weights, basis), error
