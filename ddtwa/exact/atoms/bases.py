"""Operators on atoms with levels: on all dᴺ states, on the symmetric kets, and on symmetric matrices.

The bases have the methods of `exact.bases.DickeBasis`.
"""

from functools import reduce

import numpy as np
from scipy import sparse

from ddtwa.exact import structure
from ddtwa.exact.atoms.occupations import Occupations
from ddtwa.exact.bases import Operator
from ddtwa.model import Coupling, Model, PerSpin
from ddtwa.model.axes import cleaned


class AllStates:
    """The product basis. Digit i of a state's number, from the left, is the level of atom i."""

    def __init__(self, model: Model) -> None:
        assert model.atoms
        self._sites, self._levels, self._axes = model.sites, model.levels.count, model.axes
        self.initial = reduce(np.kron, np.broadcast_to(model.atoms.initial, (self._sites, self._levels)))
        self.blocks = np.array([len(self.initial)])
        self._zero = sparse.csr_array((len(self.initial),) * 2)

    def on_site(self, operator: np.ndarray, site: int) -> Operator:
        """Returns `operator` on one atom."""
        own = sparse.coo_array(operator if operator.imag.any() else operator.real)
        before, after = (sparse.eye_array(self._levels**count) for count in (site, self._sites - site - 1))
        return sparse.kron(before, sparse.kron(own, after, format="coo"), format="csr")

    def summed(self, operator: np.ndarray, weights: PerSpin | None = None) -> Operator:
        each = enumerate(np.broadcast_to(1.0 if weights is None else weights, self._sites))
        return sum((self.on_site(weight * operator, site) for site, weight in each if weight), self._zero)

    def interaction(self, coupling: Coupling) -> Operator:
        single = [self.on_site(self._axes[coupling.axes[0]], site) for site in range(self._sites)]
        total = self._zero
        for own, row in zip(single, np.triu(coupling.strengths.dense(), 1), strict=True):
            total = total + own @ sum((row[site] * single[site] for site in np.flatnonzero(row)), self._zero)
        return total

    def individual_jumps(self, operator: np.ndarray, rates: PerSpin) -> list[Operator]:
        each = enumerate(np.broadcast_to(rates, self._sites))
        return [self.on_site(np.sqrt(rate) * operator, site) for site, rate in each if rate]


class _Symmetric:
    """Identical atoms as bosons, on which each sum over atoms is a one-body operator."""

    def __init__(self, model: Model, one_atom: np.ndarray) -> None:
        self._sites, self._axes = model.sites, model.axes
        self._bosons = Occupations(model.spins, len(one_atom))
        self.initial = self._bosons.product(one_atom)
        self.blocks = np.array([len(self.initial)])

    def summed(self, operator: np.ndarray, weights: PerSpin | None = None) -> Operator:
        return self._bosons.one_body(operator if weights is None else weights[0] * operator)

    def interaction(self, coupling: Coupling) -> Operator:
        axis, strength = self._axes[coupling.axes[0]], structure.common_strength(coupling, self._sites) or 0.0
        total = self.summed(axis)
        return strength / 2 * (total @ total - self.summed(axis @ axis))


class SymmetricKets(_Symmetric):
    """The C(N + d − 1, N) symmetric kets. Only a jump on single atoms would lead out of them."""

    def __init__(self, model: Model) -> None:
        assert model.atoms
        super().__init__(model, model.atoms.initial[0])

    def individual_jumps(self, operator: np.ndarray, rates: PerSpin) -> list[Operator]:
        raise AssertionError("jumps on single atoms need SymmetricMatrices")


class SymmetricMatrices(_Symmetric):
    """The C(N + d² − 1, N) symmetric products of the matrices |a⟩⟨b|, which span ρ under any jumps.

    An operator A stands here as the map ρ → Aρ. Those maps add, multiply and conjugate as the operators do.
    """

    def __init__(self, model: Model) -> None:
        assert model.atoms
        ket, count = model.atoms.initial[0], model.levels.count
        super().__init__(model, cleaned(np.outer(ket, ket.conj())).ravel())
        self._one = sparse.eye_array(count)
        self.traces = self._bosons.product(np.eye(count).ravel()).real
        self.adjoints = self._bosons.relabelled(np.arange(count**2).reshape(count, count).T.ravel())

    def summed(self, operator: np.ndarray, weights: PerSpin | None = None) -> Operator:
        return super().summed(sparse.kron(operator, self._one, format="coo"), weights)

    def dissipator(self, operator: np.ndarray, rates: PerSpin) -> Operator:
        """Returns the map Σ_i rates_i D[operator_i]."""
        jump, loss = sparse.coo_array(operator), sparse.coo_array(cleaned(operator.conj().T @ operator) / 2)
        gain = sparse.kron(jump, jump.conj(), format="csr")
        losses = sparse.kron(loss, self._one, format="csr") + sparse.kron(self._one, loss.T, format="csr")
        return self._bosons.one_body(rates[0] * (gain - losses))


AtomBasis = AllStates | SymmetricKets | SymmetricMatrices


def basis_of_atoms(model: Model, algorithm: str) -> AtomBasis:
    """Returns the smallest basis of this algorithm that holds the model's states."""
    if algorithm == "full":
        return AllStates(model)
    return SymmetricMatrices(model) if structure.mixes_total_spins(model) else SymmetricKets(model)
