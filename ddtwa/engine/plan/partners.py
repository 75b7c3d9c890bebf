"""Counts the partners of a spin, which decides the default process for decay and pump."""

import math
from collections.abc import Iterator

import numpy as np

from ddtwa.engine.plan.modes import exchanged_bonds
from ddtwa.model import AllToAll, DenseMatrix, Model, PerSpin, Strengths, per_spin
from ddtwa.model.channels import CollectiveDecay
from ddtwa.model.jumps import CollectiveJump

MANY_PARTNERS = 20
"""From this many on, Einstein noise is closer than resets in the accuracy atlas."""
_WEAK = 0.1
"""Of decay plus pump. Weaker bonds turn a spin too little for the values ±1 of its partners to matter."""


def partners(model: Model) -> float:
    """Returns the fewest partners that any term gives the median spin, and infinity for free spins.

    They are counted as (Σ_j |J_ij|)² / Σ_j J_ij².
    """
    return min(_by_term(model), default=math.inf)


def _by_term(model: Model) -> Iterator[float]:
    flips = model.mean(model.flips)
    for coupling in model.couplings:
        totals, squares = _of_a_matrix(coupling.strengths)
        if coupling.peak * math.sqrt(squares.mean()) > _WEAK * flips:
            yield _median_count(totals, squares)
    if model.decay_matrix:
        yield _median_count(*_of_a_matrix(model.decay_matrix.rates.between))
    if model.rate(CollectiveDecay).any() or any(
        not each.ellipse.is_line for each in model.all(CollectiveJump)
    ):
        yield model.spins
    if model.modes:
        yield _median_count(*exchanged_bonds(model))


def _median_count(totals: PerSpin, squares: PerSpin) -> float:
    totals, squares = np.broadcast_arrays(totals, squares)
    coupled = squares > 0
    return float(np.median(totals[coupled] ** 2 / squares[coupled])) if coupled.any() else math.inf


def _of_a_matrix(strengths: Strengths) -> tuple[PerSpin, PerSpin]:
    """Returns Σ_j |J_ij| and Σ_j J_ij² of each site, or of a typical one."""
    if isinstance(strengths, AllToAll):
        return strengths.row_bounds, strengths.row_bounds * abs(strengths.value)
    if isinstance(strengths, DenseMatrix):
        return strengths.row_bounds, np.einsum("ij,ij->i", strengths.matrix, strengths.matrix)
    if strengths.is_plain:
        return strengths.row_bounds, per_spin(strengths.central_sum(strengths.octant**2))
    kernel = strengths.kernel(strengths.box)
    total, square = strengths.summed(np.abs(kernel)), strengths.summed(kernel**2)
    # The transform leaves rounding where a spin has no partner.
    return total, np.where(square > 1e-12 * square.max(), square, 0.0)
