"""Spin operators in the Dicke basis |j, m⟩ and in the product basis of all 2ᴺ states."""

from functools import reduce
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from ddtwa.exact import structure
from ddtwa.model import Coupling, Model, PerSpin

Operator: TypeAlias = sparse.csr_array


def _cartesian(lowering: Operator, along_z: Operator) -> list[Operator]:
    """Returns the x, y and z components of a spin, from its lowering operator and its z component."""
    return [sparse.csr_array(k) for k in ((lowering.T + lowering) / 2, (lowering.T - lowering) / 2j, along_z)]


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
        j, m = self._j, self._m
        self.total = _cartesian(self._shift(0, -1, np.sqrt((j + m) * (j - m + 1))), self._shift(0, 0, m))

        down, up, phase = _amplitudes(model.initial[0])
        raised = np.arange(spins + 1)
        log_binomial = gammaln(spins + 1) - gammaln(raised + 1) - gammaln(spins - raised + 1)
        moduli = np.exp(log_binomial / 2 + xlogy(raised, up) + xlogy(spins - raised, down))
        self.initial = np.zeros(len(j), complex)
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

    def weighted(self, axis: int, weights: PerSpin) -> Operator:
        """Returns the operator ½ Σ_i weights_i σᵏ_i."""
        return weights[0] * self.total[axis]

    def interaction(self, coupling: Coupling) -> Operator:
        """Returns the coupling's Hamiltonian, up to a constant."""
        first, second = (self.total[k] for k in coupling.axes)
        product = first @ first if first is second else first @ second + second @ first
        return 2 * (structure.common_strength(coupling, self._sites) or 0.0) * product

    def individual_jumps(self, step: int, rates: PerSpin) -> list[Operator]:
        """Returns jumps equal to Σ_i rates_i D[c_i], with c = σ⁻, σᶻ/2, σ⁺ for `step` = −1, 0, 1.

        One spin's jump changes j by 0 or ±1 (Chase and Geremia, Phys. Rev. A 78, 052101).
        """
        spins, j, m = self.spins, self._j, self._m
        stay = (spins + 2) / np.maximum(4 * j * (j + 1), 1)
        fall = (spins + 2 * j + 2) / np.maximum(4 * j * (2 * j + 1), 1)
        rise = (spins - 2 * j) / (4 * (j + 1) * (2 * j + 1))
        if step == 0:
            factors = [m, np.sqrt(j**2 - m**2), np.sqrt((j + 1) ** 2 - m**2)]
        else:
            ahead, behind = j - step * m, j + step * m
            squares = [ahead * (behind + 1), ahead * (ahead - 1), (behind + 1) * (behind + 2)]
            factors = [np.sqrt(square) for square in squares]
        return [
            self._shift(dj, step, np.sqrt(rates[0] * weight) * factor)
            for dj, weight, factor in zip((0, -1, 1), (stay, fall, rise), factors, strict=True)
        ]


class ProductBasis:
    """All 2ᴺ states, with the methods of DickeBasis. Bit i of a state's number is 1 if spin i is up."""

    def __init__(self, model: Model) -> None:
        self.qubits = qubits = model.sites
        self.blocks = np.array([2**qubits])
        states = np.arange(2**qubits, dtype=np.int32)
        self.sites: list[list[Operator]] = []  # σᵏ_i / 2, indexed [i][k]
        for site in range(qubits):
            is_up = (states >> site) & 1
            up = states[is_up == 1]
            lowering = sparse.csr_array((np.ones(len(up)), (up - 2**site, up)), shape=(2**qubits,) * 2)
            self.sites.append(_cartesian(lowering, sparse.diags_array(is_up - 0.5)))
        self.total = [self.weighted(axis, np.ones(1)) for axis in range(3)]
        spinors = map(_amplitudes, np.broadcast_to(model.initial, (qubits, 3))[::-1])
        self.initial = reduce(np.kron, [np.array([down, up * phase], complex) for down, up, phase in spinors])

    def populations(self, polarization: PerSpin) -> np.ndarray:
        lengths = np.broadcast_to(polarization, self.qubits)[::-1]
        return reduce(np.kron, [np.array([1 - length, 1 + length]) / 2 for length in lengths])

    def weighted(self, axis: int, weights: PerSpin) -> Operator:
        terms = zip(np.broadcast_to(weights, self.qubits), self.sites, strict=True)
        return sum((weight * site[axis] for weight, site in terms if weight), self._zero())

    def interaction(self, coupling: Coupling) -> Operator:
        first, second = coupling.axes
        rows = zip(self.sites, coupling.strengths.dense(), strict=True)
        total = sum((site[first] @ self.weighted(second, row) for site, row in rows), self._zero())
        return (2 if first == second else 4) * total

    def individual_jumps(self, step: int, rates: PerSpin) -> list[Operator]:
        terms = zip(np.broadcast_to(rates, self.qubits), self.sites, strict=True)
        return [np.sqrt(rate) * (x + step * 1j * y if step else z) for rate, (x, y, z) in terms if rate]

    def _zero(self) -> Operator:
        return sparse.csr_array((2**self.qubits,) * 2)


Basis = DickeBasis | ProductBasis
