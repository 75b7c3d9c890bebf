"""The coupling field of any matrix."""

import numpy as np

from ddtwa.engine.kernel.rows import add_to
from ddtwa.engine.layout import ROW_GROUP
from ddtwa.simd.jit import loop
from ddtwa.simd.lanes import like, load


@loop
def add_dense_field(angles: np.ndarray, source: np.ndarray, matrix: np.ndarray, scale: float) -> None:
    """angles_i += scale Σ_j J_ij source_j, for ROW_GROUP values of i at a time."""
    for group in range(matrix.shape[0]):
        strengths = matrix[group]
        a = b = c = d = like(source, 0.0)
        for j in range(matrix.shape[1]):
            spin = load(source, j)
            a, b = a + strengths[j, 0] * spin, b + strengths[j, 1] * spin
            c, d = c + strengths[j, 2] * spin, d + strengths[j, 3] * spin
        row = group * ROW_GROUP
        add_to(angles, row, scale * a)
        add_to(angles, row + 1, scale * b)
        add_to(angles, row + 2, scale * c)
        add_to(angles, row + 3, scale * d)
