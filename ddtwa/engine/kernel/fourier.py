"""Sums the coupling field of a long-ranged J on a lattice, as a convolution on a `FourierGrid`.

The volume is transformed along x, then one plane at a time along y. Along z, where neighbours share a row,
LANES lines at a time are first turned to lie across the lanes.
"""

import numpy as np

from ddtwa.engine.kernel.butterflies import transform, transform_back
from ddtwa.engine.kernel.records import FourierTables, Struct
from ddtwa.engine.kernel.rows import add_to
from ddtwa.simd import LANES
from ddtwa.simd.jit import keep_out_of_line, loop, pasted
from ddtwa.simd.lanes import load, store
from ddtwa.simd.shuffles import transpose


def scratch_rows(shape: Struct) -> int:
    """Returns how many rows of scratch space `add_fourier_field` needs."""
    return int(shape["volume_rows"] + shape["plane_rows"] + shape["line_rows"])


@loop
def _spread(target: np.ndarray, source: np.ndarray, axis: Struct, width: int) -> None:
    """Pads the axis' places, of `width` rows each, with zeros and makes its copies."""
    keep_out_of_line()
    filled, length = axis.places * width, axis.length * width
    for first in range(0, axis.copies * length, length):
        for row in range(filled):
            store(target, first + row, load(source, row))
        for row in range(filled, length):
            store(target, first + row, 0.0)


@loop
def _gather(target: np.ndarray, source: np.ndarray, axis: Struct, width: int) -> None:
    """Adds up the axis' copies and drops its padding, which is the transpose of `_spread`."""
    keep_out_of_line()
    second, has_two = axis.length * width, axis.copies == 2
    for row in range(axis.places * width):
        store(target, row, load(source, row) + load(source, second + row) if has_two else load(source, row))


@loop
def _turn(
    target: np.ndarray,
    target_steps: tuple[int, int],
    source: np.ndarray,
    source_steps: tuple[int, int],
    tiles: int,
) -> None:
    """Transposes complex tiles. The steps are those between two tiles, and between the rows of one."""
    keep_out_of_line()
    for half in range(2 * tiles):
        tile, part = half // 2, half % 2
        transpose(
            target[2 * tile * target_steps[0] + part :],
            2 * target_steps[1],
            source[2 * tile * source_steps[0] + part :],
            2 * source_steps[1],
        )


@pasted
def _transform(data: np.ndarray, width: int, axis: Struct, tables: FourierTables, forward: bool) -> None:
    blocks, twiddles = tables.blocks[axis.first : axis.stop], tables.twiddles[axis.first : axis.stop]
    if forward:
        transform(data, width, blocks, twiddles)
    else:
        transform_back(data, width, blocks, twiddles)


@loop
def add_fourier_field(
    angles: np.ndarray,
    source: np.ndarray,
    scratch: np.ndarray,
    shape: Struct,
    tables: FourierTables,
    scale: float,
) -> None:
    """Adds scale Σ_j J_ij source_j to angles_i."""
    keep_out_of_line()
    x, y, z = shape.x, shape.y, shape.z
    width, waves, spectrum_row = -(-z.places // LANES), z.length * z.copies, shape.first_spectrum
    volume, plane, line = (
        scratch,
        scratch[shape.volume_rows :],
        scratch[shape.volume_rows + shape.plane_rows :],
    )
    rows = x.places * y.places * width
    for row in range(rows):
        store(volume, 2 * row, load(source, row))
        store(volume, 2 * row + 1, 0.0)
    for row in range(2 * rows, shape.volume_rows):
        store(volume, row, 0.0)
    for row in range(2 * y.length * y.copies * width, shape.plane_rows):
        store(plane, row, 0.0)
    _transform(volume, y.places * width, x, tables, True)
    for start in range(0, shape.volume_rows, 2 * y.places * width):
        _spread(plane, volume[start:], y, 2 * width)
        _transform(plane, width, y, tables, True)
        for group in range(0, shape.plane_rows, 2 * LANES * width):
            _turn(line, (LANES, 1), plane[group:], (1, width), width)
            _spread(line, line, z, 2)
            _transform(line, 1, z, tables, True)
            for wave in range(waves):
                # `transform_back` needs the conjugate. None follows it, since only the real part is used.
                strength = load(tables.spectra, spectrum_row + wave)
                store(line, 2 * wave, strength * load(line, 2 * wave))
                store(line, 2 * wave + 1, (0.0 - strength) * load(line, 2 * wave + 1))
            spectrum_row += waves
            _transform(line, 1, z, tables, False)
            _gather(line, line, z, 2)
            for row in range(2 * z.places, 2 * LANES * width):
                store(line, row, 0.0)
            _turn(plane[group:], (1, width), line, (LANES, 1), width)
        _transform(plane, width, y, tables, False)
        _gather(volume[start:], plane, y, 2 * width)
    _transform(volume, y.places * width, x, tables, False)
    for row in range(rows):
        add_to(angles, row, scale * load(volume, 2 * row))
