"""The symmetric states of N bosons, numbered by their occupations."""

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from ddtwa.exact.bases import Operator


class Occupations:
    """The orthonormal states of `bosons` in as many `orbitals`.

    Each is reached by adding a boson to a state with one fewer, so only those need a table.
    """

    def __init__(self, bosons: int, orbitals: int) -> None:
        self._bosons = bosons
        # A state's number is Σ_j C(s_j + j − 1, j) over j ≥ 1, with s_j bosons in the first j orbitals.
        self._binomials = np.zeros((orbitals, bosons + 1), np.int64)
        self._binomials[1] = np.arange(bosons + 1)
        for j in range(2, orbitals):
            self._binomials[j] = self._binomials[j - 1].cumsum()
        self.size = int(self._binomials[:, -1].sum()) + 1

        left = np.arange(self._binomials[:, -2].sum() + 1)
        below = np.zeros((orbitals, len(left)), np.int32)
        for j in range(orbitals - 1, 0, -1):
            below[j] = np.searchsorted(self._binomials[j], left, side="right") - 1
            left -= self._binomials[j, below[j]]
        self._fewer = np.diff(below, axis=0, append=np.int32(bosons - 1))
        self._raised = self._with_one_more(self._fewer)

    def _with_one_more(self, occupations: np.ndarray) -> np.ndarray:
        """Returns the number of each state once an orbital has gained a boson, as (orbital, state)."""
        below = occupations.cumsum(axis=0) - occupations
        before, after = (np.take_along_axis(self._binomials, below + step, axis=1) for step in (0, 1))
        return np.asarray((before - after).cumsum(axis=0) + after.sum(axis=0), np.int32)

    def one_body(self, matrix: np.ndarray | Operator) -> Operator:
        """Returns Σ_pq matrix_pq b†_p b_q."""
        entries = sparse.coo_array(matrix)
        factors = entries.data if entries.data.imag.any() else entries.data.real
        values = factors[:, None] * np.sqrt((self._fewer[entries.row] + 1.0) * (self._fewer[entries.col] + 1))
        places = (self._raised[entries.row].ravel(), self._raised[entries.col].ravel())
        return sparse.csr_array((values.ravel(), places), shape=(self.size,) * 2)

    def product(self, vector: np.ndarray) -> np.ndarray:
        """Returns the state with each boson in `vector`. Zeros are exact, so that symmetries can be found."""
        counts = np.arange(self._bosons + 1)
        logarithms, phases = gammaln(self._bosons + 1) / 2, np.ones(self._fewer.shape[1], complex)
        for amplitude, occupations in zip(vector, self._fewer, strict=True):
            logarithms += (xlogy(counts, abs(amplitude)) - gammaln(counts + 1) / 2)[occupations]
            phase = amplitude / abs(amplitude) if amplitude else 1.0
            phases *= np.cumprod(np.where(counts, phase, 1))[occupations]
        state, shared = np.zeros(self.size, complex), np.exp(logarithms) * phases
        for amplitude, occupations, raised in zip(vector, self._fewer, self._raised, strict=True):
            state[raised] = shared * amplitude / np.sqrt(occupations + 1)
        return state

    def relabelled(self, order: np.ndarray) -> np.ndarray:
        """Returns the state that each becomes when its orbitals are put in this `order`."""
        images = np.empty(self.size, np.int32)
        images[self._raised[order]] = self._with_one_more(self._fewer[order])
        return images
