"""A rotation stage: it adds up the angles of all contributions, and then turns the spins once.

An angle that all spins of a trajectory share is kept in `shared`, in float64. One that differs between spins
is added to the array ANGLE.
"""

import math

import numpy as np

from ddtwa.engine.kernel.clusters import turn_clusters
from ddtwa.engine.kernel.collective_decay import add_collective_decay
from ddtwa.engine.kernel.modes import exchange_with_modes
from ddtwa.engine.kernel.noise_fields import (
    add_colored_noise,
    add_white_noise,
    collective_colored_angle,
    shared_increment,
)
from ddtwa.engine.kernel.own_fields import take_off_own_fields
from ddtwa.engine.kernel.precession import precess_apart, precess_together
from ddtwa.engine.kernel.products import add_product
from ddtwa.engine.kernel.records import (
    ABSENT,
    ANGLE,
    BY_RESETS,
    BY_STANDARD_NOISE,
    DENSE,
    NO_DECAY,
    SOURCE,
    UNCOUPLED,
    Program,
    State,
    Struct,
)
from ddtwa.engine.kernel.relaxation import decay_by_einstein_noise, decay_by_resets, decay_standard
from ddtwa.engine.kernel.rotation import narrowed, wrapped
from ddtwa.engine.kernel.rows import add_field, keep_padding_empty, scheduled
from ddtwa.simd.jit import pasted
from ddtwa.simd.lanes import Lanes, widen


@pasted
def run_rotation(
    state: State, program: Program, stage: Struct, dt: float, ends: np.ndarray, fraction: float
) -> None:
    """Turns the spins about the stage's axis for the time `dt`."""
    spins, coupling = state.spins, stage.coupling

    # 1. Decay and pump come before all angles. They change s_z, which the couplings read, and the standard
    # noise overwrites ANGLE. SOURCE then holds s_z before plus s_z after, and half of that is the mean.
    source, weight = stage.axis, 1.0
    if stage.decay_process != NO_DECAY:
        _decay_and_pump(state, program, stage, dt)
        source, weight = SOURCE, 0.5

    # 2. External fields, 3. the modes and 4. noise add their angles.
    shared = add_external_fields(spins, program, stage, dt, ends, fraction)
    if stage.couples_to_modes:
        shared += exchange_with_modes(state, program, stage.axis, source, weight, dt, ends, fraction)
        if len(state.own_amplitudes):
            take_off_own_fields(state, program, stage.axis, source, weight * dt, ends, fraction)
    shared += add_noise(state, program, stage, dt)

    # 5. The other spins add the field 2 Σ_j J_ij s_j (Eq. 4). An all-to-all sum includes the spin itself,
    # with the factor `own`, which the turn takes out again.
    own = 0.0
    scale = 2 * weight * dt * stage.coupling_sign * scheduled(stage.coupling_schedule, ends, fraction).real
    if coupling.summation != UNCOUPLED:
        shared += add_product(spins[ANGLE], spins[source], coupling, scale, state, program)
        own = scale * stage.coupling_of_self

    # 6. Collective decay comes after all other angles, because it tries the rotation with them.
    if stage.collective_decay.summation != UNCOUPLED:
        shared += add_collective_decay(state, program, stage, wrapped(shared), own, dt)

    # 7. The spins turn.
    _turn_spins(state, program, stage, narrowed(spins, shared), source, own, scale)


@pasted
def _decay_and_pump(state: State, program: Program, stage: Struct, dt: float) -> None:
    """Relaxes the spins by the stage's process, and fills SOURCE."""
    spins, system = state.spins, program.system[0]
    if stage.decay_process == BY_STANDARD_NOISE:
        decay_standard(spins, system.rows, state.streams, program.tables, stage, dt)
    else:
        if stage.decay_process == BY_RESETS:
            decay_by_resets(spins, system.rows, state.streams, program.tables, stage, dt)
        else:
            decay_by_einstein_noise(spins, system, state.streams, program.tables, stage, dt)
        keep_padding_empty(spins[0], program)
        keep_padding_empty(spins[1], program)
    keep_padding_empty(spins[2], program)
    keep_padding_empty(spins[SOURCE], program)


@pasted
def add_external_fields(
    spins: np.ndarray, program: Program, stage: Struct, dt: float, ends: np.ndarray, fraction: float
) -> Lanes:
    """Adds the angles of the static and the scheduled field to ANGLE, and returns what all spins share."""
    rows = program.system[0].rows
    shared = add_field(spins, rows, program.tables, stage.field, widen(dt))
    if stage.field_schedule != ABSENT:
        area = dt * scheduled(stage.field_schedule, ends, fraction).real
        shared += add_field(spins, rows, program.tables, stage.field_profile, widen(area))
    return shared


@pasted
def add_noise(state: State, program: Program, stage: Struct, dt: float) -> Lanes:
    """Adds individual noise to ANGLE, and returns the angle from collective noise."""
    spins, streams, rows, shared = state.spins, state.streams, program.system[0].rows, widen(0.0)
    if stage.diffusion.value:
        add_white_noise(spins, rows, streams, program.tables, stage, dt)
    if stage.collective_diffusion:
        shared += math.sqrt(stage.collective_diffusion * dt) * shared_increment(streams)
    if stage.noise_sigma and stage.noise_is_collective:
        shared += collective_colored_angle(spins, streams, stage, dt)
    elif stage.noise_sigma:
        add_colored_noise(spins, rows, streams, stage, dt)
    return shared


@pasted
def _turn_spins(
    state: State, program: Program, stage: Struct, shared: Lanes, source: int, own: float, scale: float
) -> None:
    """Turns each spin by `shared` + ANGLE − `own` × its entry in the array `source`, and clears ANGLE.

    Inside a cluster, `scale` times the stage's coupling acts exactly.
    """
    system, spins = program.system[0], state.spins
    if len(program.clusters.sizes):
        # A dense matrix comes without the bonds inside clusters, whose rounding could drown the rest.
        counted = 0.0 if stage.coupling.summation == DENSE else 1.0
        across_spins, strength = system.across_spins != 0, scale * stage.coupling.factor
        turn_clusters(
            state, program.clusters, across_spins, stage.axis, shared, own, stage.bonds, strength, counted
        )
    elif stage.turns_spins_apart:
        # With no share to leave out, an array that is read anyway spares a large system's cache.
        own_source = spins[source if own else ANGLE]
        precess_apart(spins, system.rows, stage.axis, shared, own_source, own)
    else:
        precess_together(spins, system.rows, stage.axis, shared)
