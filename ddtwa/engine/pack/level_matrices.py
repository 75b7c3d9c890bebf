"""One atom's operators as real matrices that act on its entries, in the order of `kernel.level_records`."""

import numpy as np

from ddtwa.model.atoms import liouvillian
from ddtwa.model.pauli import ROUNDING


def without_rounding(values: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values) > ROUNDING * np.abs(values).max(initial=0.0), values, 0.0)


def entries_of(hermitian: np.ndarray) -> np.ndarray:
    """Returns the real entries of Hermitian matrices, which lie along the last two axes."""
    count = hermitian.shape[-1]
    is_below = np.tri(count, k=-1, dtype=bool)
    return np.where(is_below, -hermitian.imag, hermitian.real).reshape(*hermitian.shape[:-2], count**2)


def _on_entries(linear: np.ndarray) -> np.ndarray:
    """Returns what a linear map makes of each entry of the Hermitian matrix that its last two axes take."""
    count, swapped = linear.shape[-1], linear.swapaxes(-1, -2)
    above = (linear + swapped) * np.where(np.eye(count), 0.5, 1.0)
    both = np.where(np.tri(count, k=-1, dtype=bool), 1j * (swapped - linear), above)
    return both.reshape(*linear.shape[:-2], count**2)


def _on_vectors(matrix: np.ndarray) -> np.ndarray:
    """Returns a complex matrix as one that acts on real and imaginary parts in turn."""
    return np.kron(matrix.real, np.eye(2)) + np.kron(matrix.imag, [[0, -1], [1, 0]])


def master_equation(hamiltonian: np.ndarray, jumps: list[np.ndarray]) -> np.ndarray:
    """Returns the generator of one atom's master equation on the entries of its matrix."""
    return without_rounding(entries_of(np.moveaxis(_on_entries(liouvillian(hamiltonian, jumps)), -1, 0)).T)


def turn(operator: np.ndarray, *, is_matrix: bool) -> np.ndarray:
    """Returns the generator of exp(−iθ `operator`/2)."""
    if is_matrix:
        return master_equation(operator / 2, [])
    # A common phase does not matter, so the commonest diagonal entry can be spared its work.
    diagonal = operator.diagonal().real
    likeness = (np.abs(diagonal[:, None] - diagonal) < ROUNDING).sum(axis=1)
    common = diagonal[np.lexsort((np.abs(diagonal), -likeness))[0]]
    return without_rounding(_on_vectors(-0.5j * (operator - common * np.eye(len(operator)))))


def functional(operator: np.ndarray, *, is_matrix: bool) -> tuple[np.ndarray, np.ndarray]:
    """Returns the terms of tr(A `operator`): the rows of an atom that each multiplies, and its factor."""
    factors = _on_entries(operator.T).real[:, None] if is_matrix else _on_vectors(operator)
    first, second = np.nonzero(without_rounding(factors))
    return np.column_stack([2 * first, 2 * second + 1]), factors[first, second]


def noise_of(jump: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Returns what [L, M] + h.c. gains from Re and Im of these entries of M, as (entry of M, entry, 2)."""
    each = np.arange(len(rows))
    commutators = np.zeros((len(rows), *jump.shape), complex)
    commutators[each, :, columns] = jump.T[rows]
    commutators[each, rows] -= jump[columns]
    parts = [entries_of(z * commutators + (z * commutators).conj().swapaxes(1, 2)) for z in (1, 1j)]
    return without_rounding(np.stack(parts, axis=-1))
