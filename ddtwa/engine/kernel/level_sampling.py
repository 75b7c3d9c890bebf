"""Samples the initial values of atoms with `levels`.

A pure state ψ becomes A = ψψ† + ψχ† + χψ†, where χ has the entries (±1 ± i)/2 in a basis across ψ. For a
single level that is the generalised DTWA of Zhu, Rey and Schachenmayer (arXiv:1905.08782). The basis is that
of the levels without the fullest one, reflected along a real vector v, and given the phases of ψ.
"""

import numpy as np

from ddtwa.engine.kernel.initial_values import fluctuation
from ddtwa.engine.kernel.level_records import Atoms, LevelTables
from ddtwa.engine.kernel.records import Struct
from ddtwa.engine.kernel.rng import INDIVIDUAL, close_stream, open_stream
from ddtwa.engine.kernel.rows import parameter
from ddtwa.simd.jit import inline, loop
from ddtwa.simd.lanes import like, load, store

MODULUS, COSINE, SINE, MIRROR, IS_ACROSS = range(5)
"""The rows of `LevelTables.initial`: |ψ|, its phase, v, and 1 for every level but the fullest."""


@loop
def sample_atoms(
    atoms: Atoms, tables: LevelTables, streams: np.ndarray, by_site: np.ndarray, system: Struct
) -> None:
    """Sets every atom to its initial state with a fluctuation. `by_site` is `Program.tables`."""
    stream, initial = open_stream(streams, INDIVIDUAL), tables.initial
    for row in range(len(atoms.entries)):
        vectors = atoms.scratch[0] if tables.is_matrix else atoms.entries[row]
        size, drawn = parameter(system.fluctuation, by_site, row), atoms.scratch[1]
        along_re = along_im = like(size, 0.0)
        for k in range(tables.levels):
            re, stream = fluctuation(stream, system, size)
            im, stream = fluctuation(stream, system, size)
            scale, mirror = (
                size * parameter(initial[IS_ACROSS, k], by_site, row),
                parameter(initial[MIRROR, k], by_site, row),
            )
            store(drawn, 2 * k, scale * re)
            store(drawn, 2 * k + 1, scale * im)
            along_re, along_im = along_re + mirror * scale * re, along_im + mirror * scale * im
        for k in range(tables.levels):
            modulus, mirror = (
                parameter(initial[MODULUS, k], by_site, row),
                parameter(initial[MIRROR, k], by_site, row),
            )
            cosine, sine = (
                parameter(initial[COSINE, k], by_site, row),
                parameter(initial[SINE, k], by_site, row),
            )
            re, im = (
                modulus + load(drawn, 2 * k) - 2.0 * mirror * along_re,
                load(drawn, 2 * k + 1) - 2.0 * mirror * along_im,
            )
            store(vectors, 4 * k, modulus * cosine)
            store(vectors, 4 * k + 1, re * cosine - im * sine)
            store(vectors, 4 * k + 2, modulus * sine)
            store(vectors, 4 * k + 3, re * sine + im * cosine)
        if tables.is_matrix:
            _as_matrices(atoms.entries[row], vectors, tables.levels)
    close_stream(streams, INDIVIDUAL, stream)


@inline
def _as_matrices(atom: np.ndarray, vectors: np.ndarray, count: int) -> None:
    """Writes A = (ψφ† + φψ†)/2 and its guide ψψ†, from the vectors ψ and φ = ψ + 2χ."""
    for a in range(count):
        for b in range(a, count):
            re_a, im_a, re_b, im_b = (
                load(vectors, 4 * a),
                load(vectors, 4 * a + 2),
                load(vectors, 4 * b),
                load(vectors, 4 * b + 2),
            )
            for matrix in range(2):
                other = 1 - matrix
                re_c, im_c = load(vectors, 4 * a + other), load(vectors, 4 * a + 2 + other)
                re_d, im_d = load(vectors, 4 * b + other), load(vectors, 4 * b + 2 + other)
                # On the diagonal, the real part overwrites the imaginary one, which is zero.
                imaginary = im_a * re_d - re_a * im_d + im_c * re_b - re_c * im_b
                store(atom, 2 * (b * count + a) + matrix, 0.5 * imaginary)
                real = re_a * re_d + im_a * im_d + re_c * re_b + im_c * im_b
                store(atom, 2 * (a * count + b) + matrix, 0.5 * real)
