"""The arrays that Python hands to the kernel, and those that come back."""

from typing import Any, NamedTuple

import numpy as np

Struct = Any
"""In annotations: one element of a structured array."""

ABSENT = -1
UNCOUPLED, ALL_TO_ALL, DENSE, STENCIL, FFT = range(5)

PARAMETER = np.dtype([("value", "f8"), ("table", "i8")])
"""A number for each spin: `value` for all, or, unless it is ABSENT, `Program.tables[table]`."""

MATRIX = np.dtype([("summation", "i8"), ("index", "i8"), ("factor", "f8"), ("weights", "i8")])
"""`factor` times entry `index` in the tables of its `summation`.

Unless `weights` is ABSENT, that table multiplies the vector first. It counts the spins of unequal classes."""

ROTATION, MODE_FLOW, IMPROVED_DECAY, JUMP_DECAY, CLUSTER_RESETS = range(5)
DAMPING, SQUEEZED_DECAY, FLIPS, JUMP_NOISE = range(5, 9)
"""The kinds of stage. The last is only for atoms with levels."""
NO_SHORT_PATH, EVEN_ROTATION, EVEN_NOISE, BARE_FLOW, DEFERRED_ROTATION, CATCHING_UP = range(6)
"""The stages that have a short path. The last two are those of `deferred_rotations`."""
NO_DECAY, BY_STANDARD_NOISE, BY_RESETS, BY_EINSTEIN_NOISE = range(4)
"""The ways to decay inside a rotation about z."""

STAGE = np.dtype(
    [
        # Every stage. Its start and its duration are in units of the step.
        ("kind", "i8"),
        ("start", "f8"),
        ("duration", "f8"),
        # Its short path, the row of WEIGHTED in which an even rotation leaves its angle, and the axis of the
        # first rotation to catch up with.
        ("short_path", "i8"),
        ("slot", "i8"),
        ("deferred_axis", "i8"),
        # The schedule that multiplies its duration, and the turns into the frame in which it acts.
        ("schedule", "i8"),
        ("turns", "i8"),
        ("turn_axes", "i8", (3,)),
        ("turn_angles", "f8", (3,)),
        # A rotation, and its external fields.
        ("axis", "i8"),
        ("turns_spins_apart", "i8"),
        ("field", PARAMETER),
        ("field_profile", PARAMETER),
        ("field_schedule", "i8"),
        # Its couplings, with the share of an all-to-all sum that a spin is not to feel from itself.
        # `bonds` is an entry of `ClusterTables.bonds`.
        ("coupling", MATRIX),
        ("coupling_of_self", "f8"),
        ("coupling_sign", "f8"),
        ("coupling_schedule", "i8"),
        ("bonds", "i8"),
        ("couples_to_modes", "i8"),
        # Its collective decay: Γ, √Γ, and the share of a uniform Γ that a spin is not to feel from itself.
        ("collective_decay", MATRIX),
        ("collective_decay_root", MATRIX),
        ("collective_decay_of_self", "f8"),
        # Its white and coloured noise.
        ("diffusion", PARAMETER),
        ("collective_diffusion", "f8"),
        ("noise_sigma", "f8"),
        ("noise_tau", "f8"),
        ("noise_is_collective", "i8"),
        # The relaxation of single spins, inside a rotation about z or in a stage of its own.
        ("relaxation_rate", PARAMETER),
        ("pole", "f8"),
        ("decay_process", "i8"),
        ("pump_rate", PARAMETER),
        ("transverse_rate", PARAMETER),
        ("drift", PARAMETER),
        ("squeezing", "f8"),
    ]
)
"""A stage at its position in the step. A PARAMETER that has a table also has a non-zero `value`.

With `squeezing`, x and y are damped at (½ ∓ `squeezing`) times `relaxation_rate` instead."""

IDLE_STAGE: dict[str, Any] = {
    **{name: (0.0, ABSENT) for name in STAGE.names or () if STAGE[name] == PARAMETER},
    **dict.fromkeys(("schedule", "bonds", "field_schedule", "coupling_schedule"), ABSENT),
}
"""The value of each field of a STAGE that a stage does not use, where that is not zero."""

MODE = np.dtype(
    [
        ("coupling", PARAMETER),
        ("emission", PARAMETER),
        *((name, "f8") for name in ("kappa", "detuning", "spread")),
        *((name, "c16") for name in ("drive", "offset", "initial")),
        *((f"{name}_schedule", "i8") for name in ("g", "kappa", "detuning", "drive")),
        ("flow_varies", "i8"),
        ("own_scale", "f8"),
    ]
)
"""`coupling` is g_i/√N, and `emission` that of a whole class, or else a factor on `Program.to_modes`.

The multiple of 1 in its operator drives the mode by `offset`. `spread` is the standard deviation of a
quadrature of α in its bath, and 0 in mean field."""

FLOW = np.dtype([("dt", "f8"), ("factor", "c16"), ("shift", "c16"), ("spread", "f8")])
"""In the time `dt`, a mode's α becomes `factor` α + `shift`, with noise of `spread` in each quadrature."""

SEGMENT = np.dtype(
    [
        *((name, "i8") for name in ("steps", "first_pulse", "pulses", "record", "kicked_mode")),
        ("dt", "f8"),
        ("kick", "c16"),
    ]
)
"""Equal steps, followed by pulses, a displacement of one mode and a record, each if there are any."""

PULSE = np.dtype([("rotation", "f8", (3, 3)), ("targets", "i8")])
"""`targets` is the table that marks the spins which it turns, or ABSENT for all."""

SYSTEM = np.dtype(
    [
        ("seed", "u8"),
        *((name, "i8") for name in ("rows", "across_spins", "samples", "gaussian", "has_even_modes")),
        ("has_uneven_modes", "i8"),
        ("forgetting", "f8"),
        *((name, "i8") for name in ("occupied", "first_weights")),
        *((name, PARAMETER) for name in ("cos_theta", "sin_theta", "cos_phi", "sin_phi", "polarization")),
        ("fluctuation", PARAMETER),
        ("noise_sigma", "f8"),
        ("noise_is_collective", "i8"),
    ]
)
"""What does not change from stage to stage. `occupied` is the table with 1 at sites and 0 in the padding.

`fluctuation` is 1/√n for a class of n spins. A typical spin is flipped at the rate `forgetting`."""

STENCIL_SHAPE = np.dtype(
    [(name, "i8") for name in ("nx", "ny", "nz", "rx", "ry", "rz", "periodic", "first_term", "terms")]
)
"""The lattice's lengths and the reach in storage order. The stencil has `terms` rows of
`Program.stencil_terms` and `stencil_weights`, from `first_term` on, per STENCIL_DEPTH offsets along z."""

FOURIER_AXIS = np.dtype([(name, "i8") for name in ("places", "length", "copies", "first", "stop")])
"""A `plan.fourier_grid.Axis`, with the range of its blocks in `FourierTables`."""
FOURIER_SHAPE = np.dtype(
    [
        *((name, FOURIER_AXIS) for name in "xyz"),
        *((name, "i8") for name in ("first_spectrum", "volume_rows", "plane_rows", "line_rows")),
    ]
)
"""A `FourierGrid`: its axes, where its spectrum starts, and the rows of its three scratch arrays."""


class FourierTables(NamedTuple):
    """The output of `pack.fourier_tables` for all couplings, joined end to end."""

    blocks: np.ndarray
    twiddles: np.ndarray
    spectra: np.ndarray


class ClusterTables(NamedTuple):
    """The clusters of a program. Without clusters, the tables have no rows.

    A row holds one cluster in LANES trajectories, or LANES clusters of one trajectory.
    """

    sizes: np.ndarray
    """How many spins the largest cluster of each row has."""
    firsts: np.ndarray
    """Where each row's strings start in `State.strings`, and then where the last end."""
    slots: np.ndarray
    """(row, place, lane): the flat position of that spin in the spins' arrays, or −1."""
    bonds: np.ndarray
    """The J inside clusters as (coupling, row, place × other place, lane), in float64."""
    weights: np.ndarray
    """The weights of the recorded sums as (sum, row, place, lane): 1, then `Problem.group_weights`."""


class Program(NamedTuple):
    """A problem, ready to run. Threads share it."""

    system: np.ndarray
    stages: np.ndarray
    segments: np.ndarray
    schedules: np.ndarray
    """(segment, schedule, 2): the complex values at both ends of each segment."""
    pulses: np.ndarray
    tables: np.ndarray
    """The values that differ between sites, as (table, row, lane)."""
    ragged_rows: np.ndarray
    """The rows that are partly padding."""
    matrices: np.ndarray
    """(coupling, i // ROW_GROUP, j, i % ROW_GROUP): J_ij in the order that the product reads it."""
    stencils: np.ndarray
    stencil_terms: np.ndarray
    """(term, 4): where four lines with the same strengths lie in the folded planes."""
    stencil_weights: np.ndarray
    """The strengths of those lines, as (term, STENCIL_DEPTH)."""
    fouriers: np.ndarray
    fourier_tables: FourierTables
    clusters: ClusterTables
    modes: np.ndarray
    mode_parts: np.ndarray
    """(axis, mode): the complex coefficient of each axis in the operator of each mode."""
    to_modes: np.ndarray
    """If it has rows: the matrix from the spins to the modes' dipoles, packed like one of `matrices`."""
    to_spins: np.ndarray
    """Likewise from the fields of the modes to the spins."""
    own_squares: np.ndarray
    """If own fields are taken off: g_i² over its largest, as (mode, row, lane) with spins along lanes."""
    mean_fields: np.ndarray
    """Then also: the spins' mean field for each schedule, and last the static one, as (schedule, axis)."""


ANGLE, SOURCE, NOISE, WEIGHTED, GUIDE = 3, 4, 5, 6, 7
"""The arrays of `State.spins` after x, y and z. ANGLE collects each spin's rotation within a stage, and is
zero between stages. SOURCE is what the couplings act on, NOISE the coloured noise, and WEIGHTED scratch space
for a MATRIX. The three arrays from GUIDE on exist only under Einstein noise."""

STEPS_DONE, STOP = 0, 1


class State(NamedTuple):
    """One batch of trajectories.

    A thread holds a few, whose stages it runs in turn. Then `spins`, `summed`, `strings`, `alpha`,
    `own_amplitudes` and `streams` have a further first axis, and the batches share the rest.
    """

    spins: np.ndarray
    """The spins' x, y and z, then ANGLE and the others, as (array, row, lane)."""
    summed: np.ndarray
    """Like `spins`, for one spin without a guide. It is the sum of all while rotations are deferred."""
    strings: np.ndarray
    """The Pauli strings of the clusters, as (row, lane)."""
    alpha: np.ndarray
    """Re α and Im α of each mode in turn, as (row, lane), in float64."""
    flows: np.ndarray
    """The latest FLOW of each mode, which serves again while the step stays the same."""
    by_mode: np.ndarray
    """Scratch space for the products with `Program.to_modes` and `to_spins`, as (mode, lane)."""
    own_amplitudes: np.ndarray
    """The amplitude that one spin alone builds up in each mode, as a vector over the axes."""
    own_fields: np.ndarray
    """Scratch space, shaped like one of `Program.own_squares`."""
    streams: np.ndarray
    scratch: np.ndarray
    """The stencil's scratch space, as a flat array."""
    waves: np.ndarray
    """The Fourier transform's scratch space, as (row, lane)."""
    signals: np.ndarray
    """STEPS_DONE and STOP, which another thread reads and writes while the kernel runs."""


SUMS, SAME_SITE, AMPLITUDES = 0, 3, 9
"""A record holds S = ½ Σ_i s_i, then Σ_i sᵏ_i sˡ_i for xx, yy, zz, xy, yz, zx, then all of `State.alpha`.

After that comes ½ Σ_i w_i s_i for each table w from `first_weights` on. With clusters, the
rest is ¼ `total_excess` for each pair of `ClusterTables.weights` and axes."""
