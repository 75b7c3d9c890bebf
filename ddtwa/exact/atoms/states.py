"""Density matrices of identical atoms and of modes, as real vectors."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ddtwa.exact.atoms.bases import SymmetricMatrices
from ddtwa.exact.bases import Operator
from ddtwa.exact.states import MomentReader, compact


class SymmetricDensities:
    """ρ = Σ ρ[k, n, m] B_k ⊗ |n⟩⟨m|, for the B_k of SymmetricMatrices and the states n and m of the modes.

    The methods are those of DensityMatrices, with operators that act on (k, n). Of two entries that are each
    other's conjugates, the first holds the real part and the second the imaginary part.
    """

    def __init__(self, basis: SymmetricMatrices, fock_states: int) -> None:
        self._fock, self._traces = fock_states, basis.traces
        self._shape = (len(basis.traces), fock_states, fock_states)
        self.size = len(basis.traces) * fock_states**2
        own = np.arange(self.size, dtype=np.int32)
        self._mirror = own.reshape(self._shape)[basis.adjoints].swapaxes(1, 2).ravel()
        first, second = np.minimum(own, self._mirror), np.maximum(own, self._mirror)
        # ρ = unpack @ state, and state = Re(pack @ ρ).
        self._unpack = compact(
            self._picking(np.ones(self.size), first) + self._picking(1j * np.sign(self._mirror - own), second)
        )
        self._pack = self._picking(np.where(own == first, 1, -1j), first)
        self._tracing = compact(sparse.kron(basis.traces[None], sparse.eye_array(fock_states), format="csr"))

    def _picking(self, factors: np.ndarray, columns: np.ndarray) -> Operator:
        """Returns the matrix with one entry in each row."""
        starts = np.arange(self.size + 1, dtype=np.int32)
        return sparse.csr_array((factors, columns, starts), shape=(self.size,) * 2)

    def _left(self, operator: Operator) -> Operator:
        """Returns the map ρ → operator ρ."""
        if self._fock == 1:
            return operator
        return sparse.kron(operator, sparse.eye_array(self._fock), format="csr")

    def _sandwich(self, operator: Operator) -> Operator:
        """Returns the map ρ → operator ρ operator†."""
        left = self._left(operator)
        return compact((self._pack @ left @ left.conj()[self._mirror][:, self._mirror] @ self._unpack).real)

    def from_ket(self, ket: np.ndarray) -> np.ndarray:
        """Returns the state for a product of the atoms' ρ, with the trace 1, and a ket of the modes."""
        bra = (self._tracing @ ket).conj()
        return np.array((self._pack @ np.outer(ket, bra).ravel()).real)

    def after_jump(self, operator: Operator, state: np.ndarray) -> np.ndarray:
        left = self._left(operator)
        adjoint = (left @ (self._unpack @ state))[self._mirror].conj()
        return np.array((self._pack @ (left @ adjoint)).real)

    def anticommutator(self, operator: Operator) -> Operator:
        with_adjoint = self._pack + self._pack.conj()[:, self._mirror]
        return compact((with_adjoint @ self._left(operator) @ self._unpack).real)

    def generator(self, hamiltonian: Operator, jumps: Sequence[Operator] = ()) -> Operator:
        total = self.anticommutator(-1j * hamiltonian - sum(jump.conj().T @ jump for jump in jumps) / 2)
        return compact(sum(map(self._sandwich, jumps), total))

    def on_atoms(self, dissipator: Operator) -> Operator:
        """Returns the generator for a map that acts on the atoms alone."""
        whole = sparse.kron(dissipator, sparse.eye_array(self._fock**2), format="csr")
        return compact((self._pack @ whole @ self._unpack).real)

    def populations(self, state: np.ndarray) -> np.ndarray:
        return np.ravel(self._traces[:, None] * state.reshape(self._shape).diagonal(axis1=1, axis2=2))

    def _row(self, traced: Operator) -> Operator:
        """Returns the functional of an operator, given its trace over the atoms."""
        return sparse.csr_array(traced.T.reshape((1, self.size))) @ self._unpack

    def functional(self, operator: Operator) -> Operator:
        return self._row(self._tracing @ operator)

    def moment_reader(self, operators: Sequence[Operator]) -> MomentReader:
        count = len(operators)
        adjoints = [self._tracing @ each.conj().T for each in operators]
        products = [self._row(first @ second) for first in adjoints for second in operators]
        rows = sparse.vstack([*map(self.functional, operators), *products], format="csr")

        def read(state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            values = rows @ state
            return values[:count], values[count:].reshape(count, count)

        return read

    def components(self, kept: np.ndarray) -> np.ndarray:
        inside = kept.reshape(self._shape[:2])
        return np.flatnonzero(inside[:, :, None] & inside[:, None, :])
