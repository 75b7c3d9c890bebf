"""Spin operators in the Dicke basis |j, m⟩ and in the product basis of all 2ᴺ states.

Both take operators on one atom as matrices whose row 0 is up.
"""

from functools import reduce
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from ddtwa.exact import structure
from ddtwa.model import Coupling, Model, PerSpin
from ddtwa.model.levels import SPIN_HALF

Operator: TypeAlias = sparse.csr_array


def _by_step(operator: np.ndarray) -> dict[int, complex]:
    """Returns the factors on σ⁻, σᶻ/2 and σ⁺ in `operator` that are not zero, by their change of m."""
    factors = {-1: operator[1, 0], 0: operator[0, 0] - operator[1, 1], 1: operator[0, 1]}
    return {step: factor for step, factor in factors.items() if factor}


def _simplest(operator: np.ndarray) -> np.ndarray:
    """Returns `operator` as a real matrix if it is one, which halves the memory of all that it enters."""
    return operator if operator.imag.any() else operator.real


def _amplitudes(bloch: np.ndarray) -> tuple[float, float, complex]:
    """Returns |⟨↓|ψ⟩|, |⟨↑|ψ⟩| and the phase of the second, for a unit Bloch vector.

    Zeros are exact, so that symmetries can be found.
    """
    transverse = complex(bloch[0], -bloch[1])
    large = np.sqrt((1 + abs(bloch[2])) / 2)
    small = abs(transverse) / (2 * large)
    phase = transverse / abs(transverse) if transverse else 1.0
    return (small, large, phase) if bloch[2] > 0 else (large, small, phase)


class DickeBasis:
    """One copy of each multiplet j, weighted by its degeneracy, so that ρ = ⊕ ρ_j has unit trace.

    For pure spins without individual loss only j = N/2 is kept.
    """

    def __init__(self, model: Model) -> None:
        self.spins = spins = model.spins
        self._sites = model.sites
        self.blocks = (
            np.arange(spins + 1, 0, -2) if structure.mixes_total_spins(model) else np.array([spins + 1])
        )
        self._j = np.repeat((self.blocks - 1) / 2, self.blocks)
        self._m = np.concatenate([np.arange(width) for width in self.blocks]) - self._j
        self._total = [self.summed(component) for component in SPIN_HALF.spin_matrices]

        down, up, phase = _amplitudes(model.initial[0])
        raised = np.arange(spins + 1)
        log_binomial = gammaln(spins + 1) - gammaln(raised + 1) - gammaln(spins - raised + 1)
        moduli = np.exp(log_binomial / 2 + xlogy(raised, up) + xlogy(spins - raised, down))
        self.initial = np.zeros(len(self._j), complex)
        self.initial[raised] = moduli / np.linalg.norm(moduli) * np.cumprod(np.full(spins + 1, phase))

    def populations(self, polarization: PerSpin) -> np.ndarray:
        """Returns the populations of the basis states in the product state with these ⟨σᶻ_i⟩."""
        half, j, m, up = self.spins / 2, self._j, self._m, (1 + polarization[0]) / 2
        log_degeneracy = (
            np.log(2 * j + 1) + gammaln(2 * half + 1) - gammaln(half + j + 2) - gammaln(half - j + 1)
        )
        return np.asarray(np.exp(log_degeneracy + xlogy(half + m, up) + xlogy(half - m, 1 - up)))

    def _shift(self, dj: int, dm: int, amplitude: np.ndarray) -> Operator:
        """Returns the operator that takes |j, m⟩ to amplitude |j + dj, m + dm⟩."""
        source = np.flatnonzero(amplitude)
        j, m = self._j[source] + dj, self._m[source] + dm
        starts = np.cumsum(self.blocks) - self.blocks
        target = starts[(self.spins / 2 - j).astype(int)] + (j + m).astype(int)
        return sparse.csr_array((amplitude[source], (target, source)), shape=(len(amplitude),) * 2)

    def _vector_operator(self, dj: int, operator: np.ndarray, scale: np.ndarray | float) -> Operator:
        """Returns the part of `operator`, without its trace, that changes j by `dj`, times `scale`.

        The Wigner–Eckart theorem fixes the rest, and with it the signs between σ⁻, σᶻ and σ⁺.
        """
        j, m = self._j, self._m
        total = sparse.csr_array((len(j),) * 2)
        for step, factor in _by_step(_simplest(operator)).items():
            ahead, behind = j - step * m, j + step * m
            if step == 0:
                amplitude = np.sqrt((j + max(dj, 0)) ** 2 - m**2) if dj else m
            elif dj == 0:
                amplitude = np.sqrt(ahead * (behind + 1))
            else:
                amplitude = (
                    -dj * step * np.sqrt(ahead * (ahead - 1) if dj < 0 else (behind + 1) * (behind + 2))
                )
            total = total + factor * self._shift(dj, step, scale * amplitude)
        return total

    def summed(self, operator: np.ndarray, weights: PerSpin | None = None) -> Operator:
        """Returns Σ_i weights_i operator_i. Without `weights`, each is 1."""
        total = self._vector_operator(0, operator, 1.0)
        if trace := np.trace(_simplest(operator)):
            total = total + trace * self.spins / 2 * sparse.eye_array(len(self._j), format="csr")
        return total if weights is None else weights[0] * total

    def interaction(self, coupling: Coupling) -> Operator:
        """Returns the coupling's Hamiltonian, up to a constant."""
        first, second = (self._total[k] for k in coupling.axes)
        product = first @ first if first is second else first @ second + second @ first
        return 2 * (structure.common_strength(coupling, self._sites) or 0.0) * product

    def individual_jumps(self, operator: np.ndarray, rates: PerSpin) -> list[Operator]:
        """Returns jumps equal to Σ_i rates_i D[operator_i], for an `operator` without a trace.

        One spin's jump changes j by 0 or ±1 (Chase and Geremia, Phys. Rev. A 78, 052101).
        """
        spins, j = self.spins, self._j
        weights = {
            0: (spins + 2) / np.maximum(4 * j * (j + 1), 1),
            -1: (spins + 2 * j + 2) / np.maximum(4 * j * (2 * j + 1), 1),
            1: (spins - 2 * j) / (4 * (j + 1) * (2 * j + 1)),
        }
        return [self._vector_operator(dj, operator, np.sqrt(rates[0] * each)) for dj, each in weights.items()]


class ProductBasis:
    """All 2ᴺ states, with the methods of DickeBasis. Bit i of a state's number is 1 if spin i is up."""

    def __init__(self, model: Model) -> None:
        self.qubits = qubits = model.sites
        self.blocks = np.array([2**qubits])
        spinors = map(_amplitudes, np.broadcast_to(model.initial, (qubits, 3))[::-1])
        self.initial = reduce(np.kron, [np.array([down, up * phase], complex) for down, up, phase in spinors])

    def populations(self, polarization: PerSpin) -> np.ndarray:
        lengths = np.broadcast_to(polarization, self.qubits)[::-1]
        return reduce(np.kron, [np.array([1 - length, 1 + length]) / 2 for length in lengths])

    def on_site(self, operator: np.ndarray, site: int) -> Operator:
        """Returns `operator` on one atom."""
        states = np.arange(2**self.qubits, dtype=np.int32)
        row = 1 - ((states >> site) & 1)
        # A state keeps its bit by the diagonal, and comes from the other bit by the rest.
        operator = _simplest(operator)
        values = np.column_stack([operator[row, row], operator[row, 1 - row]]).ravel()
        columns = np.column_stack([states, states ^ (1 << site)]).ravel()
        starts = np.arange(0, len(values) + 1, 2, dtype=np.int32)
        matrix = sparse.csr_array((values, columns, starts), shape=(len(states),) * 2)
        matrix.eliminate_zeros()
        matrix.sort_indices()
        return matrix

    def summed(self, operator: np.ndarray, weights: PerSpin | None = None) -> Operator:
        each = np.broadcast_to(1.0 if weights is None else weights, self.qubits)
        return sum(
            (self.on_site(each[site] * operator, site) for site in np.flatnonzero(each).tolist()),
            self._zero(),
        )

    def interaction(self, coupling: Coupling) -> Operator:
        first, second = (
            [self.on_site(SPIN_HALF.spin_matrices[axis], site) for site in range(self.qubits)]
            for axis in coupling.axes
        )
        total = self._zero()
        for own, row in zip(first, coupling.strengths.dense(), strict=True):
            total = total + own @ sum(
                (row[site] * second[site] for site in np.flatnonzero(row)), self._zero()
            )
        return (2 if coupling.axes[0] == coupling.axes[1] else 4) * total

    def individual_jumps(self, operator: np.ndarray, rates: PerSpin) -> list[Operator]:
        each = enumerate(np.broadcast_to(rates, self.qubits))
        return [self.on_site(np.sqrt(rate) * operator, site) for site, rate in each if rate]

    def _zero(self) -> Operator:
        return sparse.csr_array((2**self.qubits,) * 2)


Basis = DickeBasis | ProductBasis
