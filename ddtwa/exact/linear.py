"""Tools for a large sparse generator."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from ddtwa.exact.bases import Operator


def reachable(matrix: Operator, vector: np.ndarray) -> np.ndarray:
    """Returns the components of `vector` that can ever be non-zero under the generator `matrix`.

    Keeping only these uses the symmetries of a problem.
    """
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
    """Returns the rows and columns `kept` of `matrix`."""
    return matrix if len(kept) == matrix.shape[0] else matrix[kept][:, kept]


def without_residues(matrix: Operator) -> Operator:
    """Drops the entries of `matrix` that are only rounding, which would hide symmetries, and returns it."""
    sizes = np.abs(matrix.data)
    matrix.data[sizes < 1e-14 * sizes.max(initial=0.0)] = 0
    matrix.eliminate_zeros()
    return matrix


def scatter(values: np.ndarray, places: np.ndarray, size: int) -> np.ndarray:
    """Returns a vector of `size` zeros, but for `values` at `places`."""
    result = np.zeros(size, values.dtype)
    result[places] = values
    return result


def norm_bound(matrix: Operator) -> float:
    """Returns a bound on the modulus of every eigenvalue."""
    return float(abs(matrix).sum(axis=1).max())


def arnoldi(
    apply: Callable[[np.ndarray], np.ndarray], start: np.ndarray, limit: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yields, after step k, k orthonormal rows that span the Krylov space and the Hessenberg matrix.

    That matrix has k + 1 rows and k columns.
    """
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
