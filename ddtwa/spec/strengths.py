"""From a coupling's spec to the cheapest form of its J_ij."""

import math
from functools import lru_cache

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_DENSE_SPINS, MAX_MAGNITUDE
from ddtwa.model import AllToAll, DenseMatrix, Lattice, LatticePowerLaw, Strengths
from ddtwa.spec.data import Source, read_matrix, read_positions
from ddtwa.spec.model import CouplingSpec, LatticeSpec, PositionsSpec
from ddtwa.spec.values import ScheduleSpec

_NO_PAIRS = "the cutoff removes every pair; lower it below 1 / r^exponent of the nearest spins"

# Equal lattice couplings are one object, whose sums over the lattice are then computed once in a sweep.
_lattice_power_law = lru_cache(maxsize=8)(LatticePowerLaw)


def constant_factor(strength: float | ScheduleSpec) -> float:
    """The part of a strength that goes into J_ij: all of a number, or the size of a schedule.

    In SI units 1/r⁶ alone can overflow single precision. A power of two moves between J_ij and the schedule
    without rounding either.
    """
    if not isinstance(strength, ScheduleSpec):
        return strength
    peak = max(map(abs, strength.values))
    return 2.0 ** math.floor(math.log2(peak)) if peak else 0.0


def strengths(coupling: CouplingSpec, spins: int | LatticeSpec | PositionsSpec, size: int) -> Strengths:
    """J_ij, with the `constant_factor` of its strength."""
    scale = constant_factor(coupling.strength)
    scale /= size if coupling.divide_by_n else 1
    if coupling.file:
        _check_dense(size)
        return _from_matrix(Source.at(coupling.file, coupling.array), size, scale)
    if isinstance(spins, PositionsSpec) and coupling.exponent:
        _check_dense(size)
        return _from_positions(
            Source.at(spins.positions, spins.array), scale, coupling.exponent, coupling.cutoff
        )
    if coupling.cutoff > 1:
        raise InputError(_NO_PAIRS)
    if not coupling.exponent:
        return AllToAll(size, scale)
    if not isinstance(spins, LatticeSpec):
        raise InputError(
            f"exponent {coupling.exponent:g} needs distances, but spins: {size} has no geometry; write "
            f"spins: {{lattice: [{size}]}} for a chain or spins: {{positions: PATH}}, or set exponent: 0"
        )
    return _lattice_power_law(Lattice(spins.shape, spins.periodic), scale, coupling.exponent, coupling.cutoff)


def _check_dense(size: int) -> None:
    if size > MAX_DENSE_SPINS:
        raise InputError(
            f"a dense matrix for {size:,} spins is past the limit; use at most {MAX_DENSE_SPINS:,} spins, "
            "or a power law on a lattice, or all-to-all couplings"
        )


@lru_cache(maxsize=3)
def _from_matrix(source: Source, size: int, scale: float) -> DenseMatrix:
    matrix = read_matrix(source, size).values
    matrix *= scale
    if max(matrix.max(), -matrix.min()) > MAX_MAGNITUDE:
        raise InputError(
            f"the strength times the matrix in {source.path} is past the limit of {MAX_MAGNITUDE:g}; "
            "choose larger units"
        )
    return DenseMatrix(matrix)


@lru_cache(maxsize=3)
def _from_positions(source: Source, scale: float, exponent: float, cutoff: float) -> DenseMatrix:
    points = read_positions(source).values
    matrix = np.empty((len(points), len(points)))
    # A block of rows at a time, so that the matrix is the only large array.
    for start in range(0, len(points), 256):
        block = matrix[start : start + 256]
        squared = sum((along[start : start + 256, None] - along) ** 2 for along in points.T)
        with np.errstate(divide="ignore", over="ignore"):
            np.power(squared, -exponent / 2, out=block)
        np.fill_diagonal(block[:, start:], 0.0)
        # The slack keeps a neighbour that lies exactly on the cut, as on a lattice.
        block[block < cutoff * (1 - 1e-12)] = 0.0
    largest = float(matrix.max())
    if cutoff and not largest and len(points) > 1:
        raise InputError(_NO_PAIRS)
    if not largest * abs(scale) <= MAX_MAGNITUDE:
        raise InputError(
            f"the nearest spins in {source.path} couple more strongly than {MAX_MAGNITUDE:g}; "
            "give positions in units of a typical spacing"
        )
    matrix *= scale
    return DenseMatrix(matrix)
