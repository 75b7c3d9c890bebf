"""Classes: sites that each stand for many identical spins."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ddtwa.model.couplings import AllToAll, DenseMatrix, Strengths
from ddtwa.model.terms import PerSpin, Term, per_spin


@dataclass(frozen=True, eq=False)
class Classes(Term):
    """Each site holds `multiplicity` spins, and its vector is their mean.

    Spins of one class are coupled to each other by an all-to-all term and by the diagonal of a matrix.
    """

    multiplicity: PerSpin
    spins: int
    """Their total, which a sum of floats would round."""

    name = "classes of spins"

    def cut(self, kept: np.ndarray, spins: int) -> Self:
        """Returns classes of one spin each. Their sum follows the same process as that of larger ones."""
        return replace(self, multiplicity=per_spin(1.0), spins=len(kept))


def partner_sums(strengths: Strengths, multiplicity: PerSpin) -> PerSpin:
    """Returns Σ_j J_ij over all other spins j, for a spin i of each site."""
    if isinstance(strengths, AllToAll):
        return strengths.row_sums
    if isinstance(strengths, DenseMatrix):
        return per_spin(_of_others(strengths.matrix, multiplicity))
    if len(multiplicity) == 1:
        return per_spin(multiplicity * strengths.row_sums)
    return strengths.summed(strengths.kernel(strengths.box), multiplicity)


def partner_bounds(strengths: Strengths, multiplicity: PerSpin) -> PerSpin:
    """Returns a bound on Σ_j |J_ij| over all spins j, for a spin i of each site or for all."""
    if isinstance(strengths, AllToAll):
        return strengths.row_bounds
    if isinstance(strengths, DenseMatrix) and len(multiplicity) > 1:
        return np.asarray(np.abs(strengths.matrix) @ multiplicity)
    return np.asarray(multiplicity.max() * strengths.row_bounds)


def _of_others(matrix: np.ndarray, multiplicity: PerSpin) -> np.ndarray:
    weighted = matrix @ multiplicity if len(multiplicity) > 1 else multiplicity * matrix.sum(axis=1)
    return np.asarray(weighted - matrix.diagonal())
