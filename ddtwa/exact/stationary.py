"""The state that a constant generator leads to from a given start."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ddtwa.errors import SolverError
from ddtwa.exact.bases import Operator
from ddtwa.exact.propagation import Propagator, arnoldi, norm_bound, reachable, restrict

_TOLERANCE = 1e-9
_ITERATIONS = 120
_RESTARTS = 6
_DIRECT_SIZE = 2500


def stationary_state(generator: Operator, start: np.ndarray, damping: float) -> np.ndarray:
    """The long-time average of exp(generator t) start, where `damping` is a typical slow rate.

    It is the fixed point of a function of the generator. Every correction then lies in the generator's
    range, so each conserved quantity keeps its initial value, and a steady state need not be unique.
    """
    kept = reachable(generator, start)
    matrix = restrict(generator, kept)
    if len(kept) <= _DIRECT_SIZE:
        shift = max(1e-3 * damping, 1e-6 * norm_bound(matrix))
        factors = splu(sparse.csc_array(shift * sparse.eye_array(len(kept)) - matrix))
        state = _fixed_point(lambda x: shift * factors.solve(x), start[kept])
    else:
        propagate = Propagator(matrix)
        state = _fixed_point(lambda x: propagate(x, 0.5 / damping), start[kept])
    result = np.zeros_like(start)
    result[kept] = state
    return result


def _fixed_point(relax: Callable[[np.ndarray], np.ndarray], state: np.ndarray) -> np.ndarray:
    """Solve relax(x) = x by GMRES."""
    for _ in range(_RESTARTS):
        residual = relax(state) - state
        length = np.linalg.norm(residual)
        if length < 1e-14:
            return state
        for basis, hessenberg in arnoldi(lambda x: x - relax(x), residual, min(_ITERATIONS, len(state))):
            target = length * np.eye(len(hessenberg))[0]
            weights, _, _, singular = np.linalg.lstsq(hessenberg, target)
            # A slow mode leaves a small residual for a large error; the least singular value is its rate.
            if np.linalg.norm(hessenberg @ weights - target) < max(_TOLERANCE * singular[-1], 1e-14):
                return state + weights @ basis
        state = state + weights @ basis
    raise SolverError("The steady state did not converge. Use the solver `exact` with a late time instead.")
