"""Makes the butterflies of a `FourierGrid`, and the transform of J in the order of their output."""

import math
from functools import lru_cache

import numpy as np

from ddtwa.engine.plan.fourier_grid import Axis, FourierGrid, radices
from ddtwa.engine.plan.spin_layout import Layout
from ddtwa.model import LatticeCoupling
from ddtwa.simd import LANES


@lru_cache(maxsize=16)
def butterflies(axis: Axis) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the blocks (radix, first, span), their twiddle factors, and each place's final frequency.

    A block of n places holds a polynomial modulo tⁿ − exp(−2πi turns), and its butterflies split it into
    the remainders by that polynomial's factors. Blocks come depth first, which keeps them in cache.
    """
    blocks, phases, frequencies = [], [], []

    def divide(first: int, passes: tuple[int, ...], turns: float) -> None:
        if not passes:
            frequencies.append(round(turns * axis.frequencies - axis.shift))
            return
        radix, span = passes[0], math.prod(passes[1:])
        blocks.append((radix, first, span))
        phases.append(turns / radix)
        for part in range(radix):
            divide(first + part * span, passes[1:], (turns + part) / radix)

    for copy in range(axis.copies):
        divide(copy * axis.length, radices(axis.length) or (), axis.shift + copy / 2)
    twiddles = np.exp(-2j * np.pi * np.outer(phases, np.arange(1, 5)))
    return np.array(blocks, np.int64).reshape(-1, 3), twiddles.view(float), np.array(frequencies)


def transformed(strengths: LatticeCoupling, layout: Layout, grid: FourierGrid) -> np.ndarray:
    """Returns the Fourier transform of J as (row, lane). It is real, since J(−d) = J(d).

    There is a row for each x, group of y and z, and y lies along the lanes.
    """
    waves = _by_offset(strengths, layout, grid)
    for index, axis in enumerate(grid.axes):
        if axis.shift:
            ahead, behind = np.split(waves, 2, index)
            twist = np.exp(-2j * np.pi * axis.shift * np.arange(axis.length) / axis.length)
            waves = (ahead + 1j * behind) * twist.reshape(-1, *[1] * (2 - index))
    spectrum = np.fft.fftn(waves).real[np.ix_(*(butterflies(axis)[2] for axis in grid.axes))] / waves.size
    spectrum = np.pad(spectrum, [(0, 0), (0, -spectrum.shape[1] % LANES), (0, 0)])
    return spectrum.reshape(len(spectrum), grid.lane_groups, LANES, -1).swapaxes(2, 3).reshape(-1, LANES)


def _by_offset(strengths: LatticeCoupling, layout: Layout, grid: FourierGrid) -> np.ndarray:
    """Returns J by offset in the transform's periodic box, with zero at offsets that no two places have."""
    boxes = [2 * axis.length if axis.shift else axis.frequencies for axis in grid.axes]
    offsets = list(np.ix_(*((np.arange(n) + n // 2) % n - n // 2 for n in boxes)))
    if grid.is_folded:
        line, row, lane = offsets
        beyond = LANES * 2 * boxes[1]
        offsets = [np.zeros_like(line), line, np.where(np.abs(lane) < LANES, LANES * row + lane, beyond)]
    kernel = layout.in_storage_order(strengths.kernel(strengths.box))
    indices = (
        np.where(np.abs(offset) <= (places - 1 if wraps else reach), offset % length, -1)
        for offset, length, (places, reach, wraps) in zip(
            offsets, kernel.shape, layout.sides(strengths), strict=True
        )
    )
    return np.asarray(np.pad(kernel, (0, 1))[tuple(indices)])
