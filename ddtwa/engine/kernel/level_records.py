"""The arrays that only the kernel for atoms with `levels` reads and writes.

An atom is two real vectors of equal length, which take the same linear steps. Without damping they are ψ and
ψ + 2χ, as real and imaginary parts in turn, and tr(A O) is Re ψ†O(ψ + 2χ). With damping they are the matrix A
and its guide ρ. Entry a·d + b then holds Re A_ab for a ≤ b, and Im A_ba for a > b.
"""

from typing import NamedTuple

import numpy as np

GENERATOR = np.dtype([("first", "i8"), ("stop", "i8"), ("is_planes", "i8"), ("norm", "f8")])
"""A sparse real matrix G, for steps exp(θG). `norm` bounds it.

Its terms are the pairs `first` to `stop` of `LevelTables.sources` and `values`. If it `is_planes`, they are
rotations in planes instead, from `LevelTables.planes`."""

PLANE = np.dtype([("one", "i8"), ("other", "i8"), ("rate", "f8")])
"""Turns two entries of an atom by `rate` times θ."""

LEVEL_STAGE = np.dtype([("generator", "i8"), ("along", "i8"), ("across", "i8")])
"""The generator of a STAGE, at the index of its `axis`, and the functionals that it measures.

`along` is its own operator. `across` drives a collective jump, and its two derivatives in θ follow it."""

NOISY_JUMP = np.dtype(
    [("rate", [("value", "f8"), ("table", "i8")]), ("schedule", "i8"), ("first", "i8"), ("stop", "i8")]
)
"""A jump whose noise needs the entries `LevelTables.noise_entries[first:stop]` of M, column by column."""

NOISE_ENTRY = np.dtype([(name, "i8") for name in ("row", "draws_from", "first", "stop")])
"""An entry of M = R G, and the range of `noise_targets` that it adds to.

It first draws its column of G from the row `draws_from` on, which is ALONE if its column has no other."""
ALONE = -1


class LevelTables(NamedTuple):
    """What `Program` lacks for atoms with levels. Threads share it."""

    levels: int
    is_matrix: bool
    stages: np.ndarray
    generators: np.ndarray
    """Those of the stages, and then any of s_y and s_z, and of the X and Y of a spectrum."""
    sources: np.ndarray
    values: np.ndarray
    """The rows of all generators, as pairs of terms. After each, `sources` says whether its row goes on."""
    planes: np.ndarray
    functional_starts: np.ndarray
    functional_sources: np.ndarray
    """(term, 2): the entries of an atom that a term multiplies. A matrix uses only the first."""
    functional_values: np.ndarray
    measured: int
    """The first so many functionals are recorded."""
    jumps: np.ndarray
    noise_entries: np.ndarray
    noise_targets: np.ndarray
    noise_values: np.ndarray
    """(target, 2): the factors on the real and the imaginary part of the entry of M."""
    initial: np.ndarray
    """PARAMETERs shaped (5, level): see `level_sampling`."""
    euler_angles: np.ndarray
    """(pulse, 3): each PULSE as turns about z, y and z."""
    spin_generators: int
    """The number of the generator of s_y. That of s_z follows."""
    kick_generators: int
    """The number of the generator of a spectrum's X. That of Y follows."""


KICKS_ATOMS = -1
"""As `kicked_mode`: the real and the imaginary part of `kick` are angles about X and Y."""


class Atoms(NamedTuple):
    """One thread's atoms."""

    entries: np.ndarray
    """(row, 2 × entry + which of the two vectors, lane)."""
    scratch: np.ndarray
    """Two arrays, each with room for one row of `entries`, or for a Cholesky factor and a column of G."""
