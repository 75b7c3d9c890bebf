"""Packs each coupling in the form that its summation reads."""

import math
from collections import defaultdict

import numpy as np

from ddtwa.engine.block_sizes import ROW_GROUP, STENCIL_DEPTH
from ddtwa.engine.kernel import records
from ddtwa.engine.kernel.stencil import folded_position
from ddtwa.engine.pack.fourier_tables import butterflies, transformed
from ddtwa.engine.plan.partition import Clusters
from ddtwa.engine.plan.spin_layout import Layout
from ddtwa.engine.settings import Settings
from ddtwa.model import AllToAll, LatticeCoupling, Strengths
from ddtwa.simd import LANES
from ddtwa.simd.arrays import aligned_join

_PACKED_AT_ONCE = 128


class CouplingTables:
    """Collects the couplings of a program, each only once."""

    def __init__(self, layout: Layout, settings: Settings) -> None:
        self._layout, self._settings = layout, settings
        self._dense: list[Strengths] = []
        self._stencils: list[LatticeCoupling] = []
        self._by_fft: list[LatticeCoupling] = []

    def add(self, strengths: Strengths | None) -> tuple[int, int, float]:
        """Adds a coupling unless it is known, and returns the summation, index and factor of its MATRIX."""
        if strengths is None:
            return records.UNCOUPLED, 0, 0.0
        if isinstance(strengths, AllToAll):
            return records.ALL_TO_ALL, 0, strengths.value
        summation = self._layout.summation(strengths, self._settings)
        if summation == "dense":
            return records.DENSE, _index_in(self._dense, strengths), 1.0
        assert isinstance(strengths, LatticeCoupling)
        if summation == "stencil":
            return records.STENCIL, _index_in(self._stencils, strengths), 1.0
        return records.FFT, _index_in(self._by_fft, strengths), 1.0

    def matrices(self, clusters: Clusters | None) -> np.ndarray:
        """Returns `Program.matrices`, in which the bonds inside `clusters` are zero."""
        sites, groups = self._layout.sites, self._layout.capacity // ROW_GROUP
        packed = np.zeros((len(self._dense), groups, sites, ROW_GROUP), self._settings.dtype)
        for target, strengths in zip(packed, self._dense, strict=True):
            _interleave(strengths.dense(), target)  # It is its own transpose.
        if clusters and self._dense:
            pairs = clusters.pairs[clusters.has_pair].T
            for i, j in (pairs, pairs[::-1]):
                packed[:, i // ROW_GROUP, j, i % ROW_GROUP] = 0
        return packed

    def stencils(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns `Program.stencils`, `stencil_terms` and `stencil_weights`."""
        shapes = np.zeros(len(self._stencils), records.STENCIL_SHAPE)
        terms: list[list[int]] = []
        weights: list[np.ndarray] = []
        for index, strengths in enumerate(self._stencils):
            octant = self._folded_octant(strengths)
            reach = [offsets - 1 for offsets in octant.shape]
            octant = np.pad(octant, [(0, 0), (0, 0), (0, -octant.shape[2] % STENCIL_DEPTH)])
            twins = _twin_lines(octant)
            shapes[index] = (*self._layout.shape, *reach, strengths.lattice.periodic, len(terms), len(twins))
            for c in range(0, octant.shape[2], STENCIL_DEPTH):
                for line, twin in twins:
                    images = [(a, sign * b) for a, b in (line, twin) for sign in (1, -1)]
                    terms.append([folded_position(shapes[index], a, b) for a, b in images])
                    weights.append(octant[line][c : c + STENCIL_DEPTH] / (2 if line == twin else 1))
        return (
            shapes,
            np.array(terms, np.int64).reshape(-1, 4),
            np.array(weights, self._settings.dtype).reshape(-1, STENCIL_DEPTH),
        )

    def fouriers(self) -> tuple[np.ndarray, records.FourierTables]:
        """Returns `Program.fouriers` and `fourier_tables`."""
        shapes, dtype = np.zeros(len(self._by_fft), records.FOURIER_SHAPE), self._settings.dtype
        blocks: list[np.ndarray] = []
        twiddles: list[np.ndarray] = []
        spectra: list[np.ndarray] = []
        for index, strengths in enumerate(self._by_fft):
            grid, axes = self._layout.fourier_grid(strengths), []
            for axis in grid.axes:
                first, (own, factors, _) = sum(map(len, blocks)), butterflies(axis)
                axes.append((axis.places, axis.length, axis.copies, first, first + len(own)))
                blocks.append(own)
                twiddles.append(factors)
            shapes[index] = (*axes, sum(map(len, spectra)), *grid.scratch_rows)
            spectra.append(transformed(strengths, self._layout, grid))
        return shapes, records.FourierTables(
            aligned_join(blocks, 3, "int64"),
            aligned_join(twiddles, 8, dtype),
            aligned_join(spectra, LANES, dtype),
        )

    def _folded_octant(self, strengths: LatticeCoupling) -> np.ndarray:
        """Returns J, halved for each axis along which the offsets +d and −d reach the same site."""
        octant = self._layout.in_storage_order(strengths.octant)
        offsets = np.ix_(*map(np.arange, octant.shape))
        own_image = [
            (offset == 0) | (strengths.lattice.periodic & (2 * offset == length))
            for offset, length in zip(offsets, self._layout.shape, strict=True)
        ]
        return np.asarray(octant * math.prod(np.where(twice, 0.5, 1.0) for twice in own_image))


def in_row_groups(matrix: np.ndarray, dtype: str) -> np.ndarray:
    """Returns a matrix of any shape in the order in which the dense product reads it."""
    packed = np.zeros((math.ceil(len(matrix) / ROW_GROUP), matrix.shape[1], ROW_GROUP), dtype)
    _interleave(matrix.T, packed)
    return packed


def _interleave(transposed: np.ndarray, packed: np.ndarray) -> None:
    """Packs a matrix from its transpose, whose groups of neighbouring entries can each be moved as one."""
    group = np.dtype((np.void, ROW_GROUP * packed.itemsize))
    for start in range(0, len(transposed), _PACKED_AT_ONCE):
        rows = transposed[start : start + _PACKED_AT_ONCE]
        padded = np.zeros((len(rows), len(packed) * ROW_GROUP), packed.dtype)
        padded[:, : rows.shape[1]] = rows
        packed.view(group)[:, start : start + len(rows), 0] = padded.view(group).T


def _twin_lines(octant: np.ndarray) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Returns the coupled lines (a, b) in pairs of equal strengths. One left over is its own twin."""
    alike = defaultdict(list)
    for line in np.ndindex(octant.shape[:2]):
        if octant[line].any():
            alike[octant[line].tobytes()].append(line)
    return [
        (lines[k], lines[min(k + 1, len(lines) - 1)])
        for lines in alike.values()
        for k in range(0, len(lines), 2)
    ]


def _index_in(known: list, strengths: Strengths) -> int:
    """Returns the index of `strengths` in `known`, to which they are appended if they are new."""
    if strengths not in known:
        known.append(strengths)
    return known.index(strengths)
