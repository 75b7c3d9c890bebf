"""Counts the partners of a spin, which decides the default process for decay and pump."""

import math
from collections.abc import Iterator

import numpy as np

from ddtwa.model import AllToAll, DenseMatrix, Model, PerSpin, Strengths, per_spin
from ddtwa.model.channels import CollectiveDecay

MANY_PARTNERS = 10
"""From this many on, Einstein noise is closer than resets in the accuracy atlas."""


def partners(model: Model) -> float:
    """Returns (Σ_j |J_ij|)² / Σ_j J_ij² of the median spin, and infinity for free spins.

    Several terms count by their Σ_j J_ij², so that a weak one changes little. A cavity and collective decay
    tie each spin to all others.
    """
    squared_sums, squares = per_spin(), per_spin()
    for total, square in _sums(model):
        squared_sums, squares = squared_sums + total**2, squares + square
    coupled = squares > 0
    return float(np.median(squared_sums[coupled] / squares[coupled])) if coupled.any() else math.inf


def _sums(model: Model) -> Iterator[tuple[PerSpin, PerSpin]]:
    """Yields Σ_j |J_ij| and Σ_j J_ij² for each term that couples spins."""
    for coupling in model.couplings:
        total, square = _of_a_matrix(coupling.strengths)
        yield coupling.peak * total, coupling.peak**2 * square
    if model.decay_matrix:
        total, square = _of_a_matrix(model.decay_matrix.rates.between)
        yield total / 4, square / 16
    shared = [float(model.rate(CollectiveDecay)[0]) / 4]
    if (cavity := model.cavity) and cavity.g.any():
        squared = model.mean(cavity.g**2)
        shared.append(squared / model.spins / math.hypot(cavity.kappa, cavity.detuning, math.sqrt(squared)))
    for bond in shared:
        yield per_spin(model.spins * bond), per_spin(model.spins * bond**2)


def _of_a_matrix(strengths: Strengths) -> tuple[PerSpin, PerSpin]:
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
