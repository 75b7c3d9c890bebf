"""Quantum states as plain vectors, with sparse generators of their motion."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from ddtwa.exact.bases import Operator
from ddtwa.exact.linear import scatter

MomentReader = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""A function that takes a state, and returns ⟨A_i⟩ and ⟨A_i† A_j⟩ for a list of operators A."""


class StateVectors:
    """Pure states. The methods are those of DensityMatrices."""

    def __init__(self, blocks: np.ndarray) -> None:
        self.size = int(blocks.sum())

    def from_ket(self, ket: np.ndarray) -> np.ndarray:
        return ket

    def generator(self, hamiltonian: Operator, jumps: Sequence[Operator] = ()) -> Operator:
        # The energy's zero only sets a global phase; centring it makes the motion as slow as it can be.
        energies = hamiltonian.diagonal().real
        centre = (energies.min() + energies.max()) / 2
        return compact(-1j * (hamiltonian - centre * sparse.eye_array(len(energies))))

    def populations(self, state: np.ndarray) -> np.ndarray:
        return np.abs(state) ** 2

    def moment_reader(self, operators: Sequence[Operator]) -> MomentReader:
        def read(state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            images = np.array([operator @ state for operator in operators])
            return images @ state.conj(), images.conj() @ images.T

        return read

    def components(self, kept: np.ndarray) -> np.ndarray:
        return np.flatnonzero(kept)


class DensityMatrices:
    """Hermitian block-diagonal matrices as real vectors: Re ρ_ab for a ≤ b, then Im ρ_ab for a < b.

    That halves the work of a complex vector, and shows antiunitary symmetries as zeros of the generator.
    """

    def __init__(self, blocks: np.ndarray) -> None:
        states = np.arange(blocks.sum())
        widths = np.repeat(np.cumsum(blocks), blocks) - states
        self._diagonal = np.cumsum(widths) - widths
        self._rows = np.repeat(states, widths)
        self._columns = np.arange(widths.sum()) - self._diagonal[self._rows] + self._rows
        self._off_diagonal = np.flatnonzero(self._rows != self._columns)
        self.size = len(self._rows) + len(self._off_diagonal)

    def _locate(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns (re, im, sign) such that ρ[rows, columns] = state[re] + i sign state[im]."""
        low = np.minimum(rows, columns)
        real = self._diagonal[low] + np.abs(columns - rows)
        return real, real - low + (len(self._rows) - 1), np.sign(columns - rows)

    def _pack(self, upper: np.ndarray) -> np.ndarray:
        return np.concatenate([upper.real, upper.imag[self._off_diagonal]])

    def from_ket(self, ket: np.ndarray) -> np.ndarray:
        return self._pack(ket[self._rows] * ket[self._columns].conj())

    def from_populations(self, populations: np.ndarray) -> np.ndarray:
        return scatter(populations, self._diagonal, self.size)

    def _sandwich(self, left: Operator, right: Operator) -> Operator:
        """Returns the map from ρ to the Hermitian matrix with the upper triangle of left ρ right†."""
        element, from_left = _entries(left, self._rows)
        chosen, from_right = _entries(right, self._columns[element])
        element, from_left = element[chosen], from_left[chosen]
        values = left.data[from_left] * right.data[from_right].conj()
        real, imaginary, sign = self._locate(left.indices[from_left], right.indices[from_right])
        _, element_im, has_im = (part[element] for part in self._locate(self._rows, self._columns))
        quadrants = [
            (values.real, element, real),
            (-values.imag * sign, element, imaginary),
            (values.imag * has_im, element_im, real),
            (values.real * (sign * has_im), element_im, imaginary),
        ]
        kept = []
        for data, rows, columns in quadrants:
            non_zero = np.flatnonzero(data)
            kept.append((data[non_zero], rows[non_zero], columns[non_zero]))
        data, rows, columns = (np.concatenate(parts) for parts in zip(*kept, strict=True))
        return sparse.csr_array(
            (data, (rows.astype(np.int32), columns.astype(np.int32))), shape=(self.size,) * 2
        )

    def after_jump(self, operator: Operator, state: np.ndarray) -> np.ndarray:
        """Returns operator ρ operator†, for the ρ of `state`."""
        operator = compact(operator)
        return np.asarray(self._sandwich(operator, operator) @ state)

    def anticommutator(self, operator: Operator) -> Operator:
        """Returns the map ρ → operator ρ + ρ operator†."""
        operator, identity = compact(operator), sparse.eye_array(len(self._diagonal), format="csr")
        return self._sandwich(operator, identity) + self._sandwich(identity, operator)

    def generator(self, hamiltonian: Operator, jumps: Sequence[Operator] = ()) -> Operator:
        """Returns the map ρ → −i[H, ρ] + Σ D[c]ρ. Each jump must take a block into one block."""
        total = self.anticommutator(-1j * hamiltonian - sum(jump.conj().T @ jump for jump in jumps) / 2)
        for jump in map(compact, jumps):
            total += self._sandwich(jump, jump)
        return compact(total)

    def populations(self, state: np.ndarray) -> np.ndarray:
        return state[self._diagonal]

    def functional(self, operator: Operator) -> Operator:
        """Returns the row whose product with a state is tr(operator ρ)."""
        entries = operator.tocoo()
        real, imaginary, sign = self._locate(entries.col, entries.row)
        data = np.concatenate([entries.data, 1j * sign * entries.data])
        columns = np.concatenate([real, imaginary])
        return sparse.csr_array((data, columns, [0, len(data)]), shape=(1, self.size))

    def moment_reader(self, operators: Sequence[Operator]) -> MomentReader:
        count = len(operators)
        products = [first.conj().T @ second for first in operators for second in operators]
        rows = sparse.vstack(
            [self.functional(operator) for operator in (*operators, *products)], format="csr"
        )

        def read(state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            values = rows @ state
            return values[:count], values[count:].reshape(count, count)

        return read

    def components(self, kept: np.ndarray) -> np.ndarray:
        """Returns the components of a state that lie in the subspace of the basis states `kept`."""
        inside = kept[self._rows] & kept[self._columns]
        return np.flatnonzero(np.concatenate([inside, inside[self._off_diagonal]]))


def _entries(operator: Operator, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns, for every stored entry of `rows`, which of them it lies in and its index in the data."""
    counts = np.diff(operator.indptr)[rows]
    owner = np.repeat(np.arange(len(rows)), counts)
    return owner, np.arange(len(owner)) + (operator.indptr[rows] - np.cumsum(counts) + counts)[owner]


def compact(operator: Operator) -> Operator:
    """Returns a copy of `operator` without stored zeros and with 32-bit indices, which multiplies faster."""
    matrix = sparse.csr_array(operator, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    parts = (matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32))
    return sparse.csr_array(parts, shape=matrix.shape)
