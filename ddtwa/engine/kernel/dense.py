"""Sums the coupling field of any matrix, by a matrix product."""

import numpy as np

from ddtwa.engine.block_sizes import ROW_GROUP
from ddtwa.engine.kernel.rows import add_to
from ddtwa.simd.jit import has_avx512, inline, loop
from ddtwa.simd.lanes import Lanes, like, load

Sums = tuple[Lanes, Lanes, Lanes, Lanes]

_HAS_ROOM = has_avx512()
"""Whether the registers hold the sums of two groups. If not, two groups at once are slower than one."""


@inline
def _added(sums: Sums, strengths: np.ndarray, j: int, spin: Lanes) -> Sums:
    a, b, c, d = sums
    return (
        a + strengths[j, 0] * spin,
        b + strengths[j, 1] * spin,
        c + strengths[j, 2] * spin,
        d + strengths[j, 3] * spin,
    )


@inline
def _add_group(angles: np.ndarray, group: int, sums: Sums, scale: float) -> None:
    for offset in range(ROW_GROUP):
        add_to(angles, group * ROW_GROUP + offset, scale * sums[offset])


@loop
def add_dense_field(angles: np.ndarray, source: np.ndarray, matrix: np.ndarray, scale: float) -> None:
    """Adds scale Σ_j J_ij source_j to angles_i, for ROW_GROUP values of i at a time."""
    groups, sites, zero = matrix.shape[0], matrix.shape[1], like(source, 0.0)
    paired = groups - groups % 2 if _HAS_ROOM else 0
    for group in range(0, paired, 2):
        upper, lower = matrix[group], matrix[group + 1]
        first = second = (zero, zero, zero, zero)
        for j in range(sites):
            spin = load(source, j)
            first, second = _added(first, upper, j, spin), _added(second, lower, j, spin)
        _add_group(angles, group, first, scale)
        _add_group(angles, group + 1, second, scale)
    for group in range(paired, groups):
        strengths, sums = matrix[group], (zero, zero, zero, zero)
        for j in range(sites):
            sums = _added(sums, strengths, j, load(source, j))
        _add_group(angles, group, sums, scale)
