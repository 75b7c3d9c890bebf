"""Sums the coupling field of a short-ranged J on a lattice.

J is the same at the offsets (±a, ±b, ±c), so mirror images are added before they are weighted: first the
planes x ± a, then the lines y ± b together with (±b, ±a), and after the weighting the shifts z ± c along the
lanes. Fig. 7's 436 neighbours then take 65 multiplications.
"""

import numpy as np

from ddtwa.engine.block_sizes import STENCIL_DEPTH
from ddtwa.engine.kernel.records import Struct
from ddtwa.engine.kernel.rows import add_to
from ddtwa.simd import LANES
from ddtwa.simd.jit import inline, keep_out_of_line, loop
from ddtwa.simd.lanes import like, load, store


def scratch_size(shape: Struct) -> int:
    """Returns how many numbers of scratch space `add_stencil_field` needs."""
    _, plane_rows, _, line_length = _dimensions.py_func(shape)
    return int((shape["rx"] + 1) * plane_rows * LANES + (shape["rz"] + STENCIL_DEPTH) * line_length)


def folded_position(shape: Struct, a: int, b: int) -> int:
    """Returns where the line y + b of the planes x ± a lies in the scratch space, for y = 0."""
    line_rows, plane_rows, _, _ = _dimensions.py_func(shape)
    return int(a * plane_rows + (shape["ry"] + b) * line_rows) * LANES


@inline
def _dimensions(shape: Struct) -> tuple[int, int, int, int]:
    """Returns the rows of a line and of a plane with its halo, a line's margin, and its length with both."""
    line_rows, margin = -(-shape["nz"] // LANES), -(-shape["rz"] // LANES) * LANES
    return line_rows, (shape["ny"] + 2 * shape["ry"]) * line_rows, margin, line_rows * LANES + 2 * margin


@inline
def _neighbour(index: int, length: int, periodic: bool) -> int:
    """Returns `index`, wrapped around a periodic edge, or −1 beyond an open one."""
    if 0 <= index < length:
        return index
    return index % length if periodic else -1


@loop
def _fold_planes(folded: np.ndarray, source: np.ndarray, shape: Struct, x: int) -> None:
    """Sets folded[a] = source[x + a] + source[x − a], with a halo of `ry` lines on both sides."""
    line_rows, plane_rows, _, _ = _dimensions(shape)
    nx, ny, ry, periodic = shape.nx, shape.ny, shape.ry, shape.periodic != 0
    inner, halo, zero = ny * line_rows, ry * line_rows, like(source, 0.0)
    for a in range(shape.rx + 1):
        ahead, behind = _neighbour(x + a, nx, periodic), _neighbour(x - a, nx, periodic)
        first = a * plane_rows + halo
        for row in range(inner):
            pair = load(source, ahead * inner + row) if ahead >= 0 else zero
            pair += load(source, behind * inner + row) if behind >= 0 else zero
            store(folded, (first + row) * LANES, pair)
        for row in range(halo):
            below, above = first - halo + row, first + inner + row
            store(folded, below * LANES, load(folded, (below + inner) * LANES) if periodic else zero)
            store(folded, above * LANES, load(folded, (above - inner) * LANES) if periodic else zero)


@inline
def _weigh_row(
    lines: np.ndarray,
    first: int,
    line_length: int,
    folded: np.ndarray,
    centre: int,
    terms: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Sets lines[c] = Σ_ab J(a, b, c) (folded[a, y + b] + folded[a, y − b]) for STENCIL_DEPTH c's."""
    t0 = t1 = t2 = t3 = t4 = like(folded, 0.0)
    for term in range(len(terms)):
        images = load(folded, centre + terms[term, 0]) + load(folded, centre + terms[term, 1])
        images += load(folded, centre + terms[term, 2]) + load(folded, centre + terms[term, 3])
        t0, t1 = t0 + weights[term, 0] * images, t1 + weights[term, 1] * images
        t2, t3 = t2 + weights[term, 2] * images, t3 + weights[term, 3] * images
        t4 += weights[term, 4] * images
    store(lines, first, t0)
    store(lines, first + line_length, t1)
    store(lines, first + 2 * line_length, t2)
    store(lines, first + 3 * line_length, t3)
    store(lines, first + 4 * line_length, t4)


@inline
def _wrap_margins(lines: np.ndarray, shape: Struct) -> None:
    """Fills the margins of each line from its other end, for a periodic lattice."""
    _, _, margin, line_length = _dimensions(shape)
    for c in range(shape.rz + 1):
        first = c * line_length + margin
        for offset in range(c):
            lines[first + shape.nz + offset] = lines[first + offset]
            lines[first - 1 - offset] = lines[first + shape.nz - 1 - offset]


@loop
def add_stencil_field(
    angles: np.ndarray,
    source: np.ndarray,
    scratch: np.ndarray,
    shape: Struct,
    terms: np.ndarray,
    weights: np.ndarray,
    scale: float,
) -> None:
    """Adds scale Σ_j J_ij source_j to angles_i."""
    keep_out_of_line()
    line_rows, plane_rows, margin, line_length = _dimensions(shape)
    lines, depth = scratch[(shape.rx + 1) * plane_rows * LANES :], shape.rz + 1
    for start in range(0, depth * line_length, LANES):
        store(lines, start, 0.0)
    for x in range(shape.nx):
        _fold_planes(scratch, source, shape, x)
        for y in range(shape.ny):
            term = shape.first_term
            for c in range(0, depth, STENCIL_DEPTH):
                own_terms, own_weights = terms[term : term + shape.terms], weights[term : term + shape.terms]
                term += shape.terms
                for row in range(line_rows):
                    first, centre = c * line_length + margin + row * LANES, (y * line_rows + row) * LANES
                    _weigh_row(lines, first, line_length, scratch, centre, own_terms, own_weights)
            if shape.periodic:
                _wrap_margins(lines, shape)
            for row in range(line_rows):
                field = like(source, 0.0)
                for c in range(depth):
                    middle = c * line_length + margin + row * LANES
                    field += load(lines, middle + c) + load(lines, middle - c)
                add_to(angles, (x * shape.ny + y) * line_rows + row, scale * field)
