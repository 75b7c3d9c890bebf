"""From a coupling's spec to the cheapest form of its J_ij."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ddtwa.errors import InputError
from ddtwa.limits import MAX_DENSE_SPINS, MAX_MAGNITUDE
from ddtwa.model import AllToAll, Classes, DenseMatrix, LatticeCoupling, PowerLaw, Strengths
from ddtwa.readers.data import Source, read_matrix
from ddtwa.spec.build.spins import Geometry, separations
from ddtwa.spec.schema.model import CouplingSpec

_NO_PAIRS = (
    "the cut removes every pair; lower cutoff below 1 / r^exponent of the nearest spins, or raise "
    "max_distance above their distance"
)
_TOO_STRONG = (
    f"the nearest spins couple more strongly than {MAX_MAGNITUDE:g}; give positions in units "
    "of a typical spacing"
)

_PAIRS_AT_ONCE = 16_000
"""So few that the arrays on the way to J_ij stay in the CPU's cache."""
_MOST_WITH_A_KEPT_SHAPE = 2048

# Equal lattice couplings are one object, whose sums over the lattice are then computed once in a sweep.
_lattice_coupling = lru_cache(maxsize=8)(LatticeCoupling)


def strengths(coupling: CouplingSpec, geometry: Geometry, classes: Classes | None, scale: float) -> Strengths:
    """Returns the J_ij of `coupling` on `geometry`, with `scale` in place of its strength."""
    sites = geometry.sites
    spins = classes.spins if classes else sites
    if coupling.divide_by_n:
        scale /= spins
    if coupling.file:
        _check_dense(geometry.sites_and_holes)
        source = Source.at(coupling.file, coupling.array)
        whole = _from_matrix(source, geometry.sites_and_holes, scale, classes is not None)
        return DenseMatrix(geometry.between_spins(whole.matrix)) if sites < len(whole.matrix) else whole
    if not (coupling.exponent or coupling.max_distance or coupling.dipole_axis):
        if coupling.cutoff > 1:
            raise InputError(_NO_PAIRS)
        return AllToAll(spins, scale)
    law = PowerLaw(
        scale,
        coupling.exponent,
        coupling.cutoff,
        coupling.max_distance or math.inf,
        coupling.dipole_direction,
    )
    if geometry.points is not None:
        _check_dense(sites)
        return _from_positions(geometry, law)
    if geometry.lattice is None:
        need = f"exponent {coupling.exponent:g}" if coupling.exponent else "this coupling"
        raise InputError(
            f"{need} needs distances, but spins: {sites} has no geometry; write "
            f"spins: {{lattice: [{sites}]}} for a chain or spins: {{positions: PATH}}, or set exponent: 0"
        )
    nearest = PowerLaw(1.0, law.exponent, law.cutoff, law.max_distance).at(
        [np.array(geometry.lattice.nearest_distance)]
    )
    if not nearest:
        raise InputError(_NO_PAIRS)
    if not float(nearest) * abs(scale) <= MAX_MAGNITUDE:
        raise InputError(_TOO_STRONG)
    return _lattice_coupling(geometry.lattice, (law,))


def added(parts: list[Strengths], classes: Classes | None) -> list[Strengths]:
    """Returns the sum of `parts`, in as few terms as let each keep its fast summation."""
    if len(parts) > 1 and any(isinstance(part, DenseMatrix) for part in parts):
        # Among classes, an all-to-all term fills the diagonal too.
        matrices = (part.value if classes and isinstance(part, AllToAll) else part.dense() for part in parts)
        return [DenseMatrix(np.asarray(sum(matrices)))]
    uniform = [part for part in parts if isinstance(part, AllToAll)]
    local = [part for part in parts if isinstance(part, LatticeCoupling)]
    total: list[Strengths] = [part for part in parts if isinstance(part, DenseMatrix)]
    if local:
        total.append(_lattice_coupling(local[0].lattice, tuple(law for part in local for law in part.laws)))
    if uniform:
        total.append(AllToAll(uniform[0].spins, sum(part.value for part in uniform)))
    return total


def _check_dense(sites: int) -> None:
    if sites > MAX_DENSE_SPINS:
        raise InputError(
            f"a dense matrix for {sites:,} spins is past the limit; use at most {MAX_DENSE_SPINS:,} spins, "
            "or a power law on a lattice, or all-to-all couplings"
        )


@lru_cache(maxsize=3)
def _from_matrix(source: Source, sites: int, scale: float, keeps_diagonal: bool) -> DenseMatrix:
    matrix = read_matrix(source, sites, keeps_diagonal=keeps_diagonal).values
    matrix *= scale
    if max(matrix.max(), -matrix.min()) > MAX_MAGNITUDE:
        raise InputError(
            f"the strength times the matrix in {source.path} is past the limit of {MAX_MAGNITUDE:g}; "
            "choose larger units"
        )
    return DenseMatrix(matrix)


@lru_cache(maxsize=3)
def _from_positions(geometry: Geometry, law: PowerLaw) -> DenseMatrix:
    points = geometry.points
    assert points is not None
    unit = replace(law, strength=1.0)
    with np.errstate(over="ignore", invalid="ignore"):
        if len(points) <= _MOST_WITH_A_KEPT_SHAPE:
            shape, largest = _kept_shape(geometry, unit)
            matrix = shape if law.strength == 1 else law.strength * shape
            largest *= abs(law.strength)
        else:
            matrix, largest = _between_points(geometry, law)
    if not largest <= MAX_MAGNITUDE:
        raise InputError(_TOO_STRONG)
    is_cut = law.cutoff or law.max_distance < math.inf
    if is_cut and law.strength and not largest and len(points) > 1 and not geometry.may_differ:
        raise InputError(_NO_PAIRS)
    return DenseMatrix(matrix)


def _between_points(geometry: Geometry, law: PowerLaw) -> tuple[np.ndarray, float]:
    """Returns the matrix of a law, and the largest size of an entry."""
    assert geometry.points is not None
    columns, count = np.ascontiguousarray(geometry.points.T), len(geometry.points)
    matrix, height = np.empty((count, count)), max(_PAIRS_AT_ONCE // count, 8)
    extremes = []
    for start in range(0, count, height):
        rows = slice(start, start + height)
        strip = law.at([separations(each[rows, None], each[start:], geometry.period) for each in columns])
        matrix[rows, start:], matrix[start + height :, rows] = strip, strip[:, height:].T
        extremes += [strip.max(), -strip.min()]
    return matrix, float(np.max(extremes))


# Couplings that differ only in their strength, as the parts of a dipolar one do, share the work.
_kept_shape = lru_cache(maxsize=1)(_between_points)
