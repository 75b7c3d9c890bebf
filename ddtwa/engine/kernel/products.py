"""Multiplies the spins by a matrix, for couplings and for the field and noise of collective decay."""

import numpy as np

from ddtwa.engine.kernel.dense import add_dense_field
from ddtwa.engine.kernel.fourier import add_fourier_field
from ddtwa.engine.kernel.records import (
    ABSENT,
    ALL_TO_ALL,
    DENSE,
    FFT,
    STENCIL,
    WEIGHTED,
    Program,
    State,
    Struct,
)
from ddtwa.engine.kernel.rows import table_row, total
from ddtwa.engine.kernel.stencil import add_stencil_field
from ddtwa.simd.jit import loop
from ddtwa.simd.lanes import Lanes, load, store, widen


@loop
def add_product(
    target: np.ndarray, source: np.ndarray, matrix: Struct, scale: float, state: State, program: Program
) -> Lanes:
    """Adds scale Σ_j M_ij source_j to target_i for a MATRIX, and returns zero.

    The product with a uniform matrix is the same for all spins. It is returned instead, and not added.
    """
    index, scale = matrix.index, scale * matrix.factor
    if matrix.weights != ABSENT:
        weighted = state.spins[WEIGHTED]
        for row in range(program.system[0].rows):
            store(weighted, row, table_row(program.tables, matrix.weights, row) * load(source, row))
        source = weighted
    if matrix.summation == ALL_TO_ALL:
        return scale * total(source, program.system[0].across_spins != 0)
    if matrix.summation == DENSE:
        add_dense_field(target, source, program.matrices[index], scale)
    elif matrix.summation == STENCIL:
        terms, weights = program.stencil_terms, program.stencil_weights
        add_stencil_field(target, source, state.scratch, program.stencils[index], terms, weights, scale)
    elif matrix.summation == FFT:
        add_fourier_field(target, source, state.waves, program.fouriers[index], program.fourier_tables, scale)
    return widen(0.0)
