"""Loops that move all spins of a batch: rotations, and the relaxation that is no rotation."""

import numpy as np

from ddtwa.engine.kernel.flows import damp, improved_decay, jump_decay, population_change
from ddtwa.engine.kernel.jit import inline, loop
from ddtwa.engine.kernel.lanes import Lanes, like, load, magnitude, sqrt, store
from ddtwa.engine.kernel.records import ANGLE, SOURCE, Record
from ddtwa.engine.kernel.rng import (
    INDIVIDUAL,
    close_stream,
    increment,
    open_stream,
    random_sign,
    symmetric_uniform,
)
from ddtwa.engine.kernel.rotation import is_large, quarter_of, rotate, shear, shear_factors
from ddtwa.engine.kernel.rows import parameter


@inline
def plane(spins: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """The two components that a rotation about `axis` mixes, in right-handed order."""
    return spins[0 if axis == 2 else axis + 1], spins[2 if axis == 0 else axis - 1]


@inline
def load_spin(spins: np.ndarray, row: int) -> tuple[Lanes, ...]:
    return load(spins[0], row), load(spins[1], row), load(spins[2], row)


@inline
def store_spin(spins: np.ndarray, row: int, spin: tuple[Lanes, ...]) -> None:
    store(spins[0], row, spin[0])
    store(spins[1], row, spin[1])
    store(spins[2], row, spin[2])


@inline
def precess_together(spins: np.ndarray, rows: int, axis: int, angle: Lanes) -> None:
    """ṡ = Ω × s (Eq. 4) for a field along `axis` that all spins of a trajectory share."""
    first, second = plane(spins, axis)
    large = is_large(angle)
    half_tangent, sine = shear_factors(quarter_of(angle) if large else angle)
    for _ in range(4 if large else 1):
        for row in range(rows):
            a, b = shear(load(first, row), load(second, row), half_tangent, sine)
            store(first, row, a)
            store(second, row, b)


@inline
def precess_apart(
    spins: np.ndarray, rows: int, axis: int, shared: Lanes, source: np.ndarray, own: float
) -> None:
    """The same, where each spin adds its ANGLE and leaves out its `own` share of an all-to-all field."""
    first, second = plane(spins, axis)
    angles = spins[ANGLE]
    for row in range(rows):
        angle = shared + load(angles, row) - own * load(source, row)
        a, b = rotate(load(first, row), load(second, row), angle)
        store(first, row, a)
        store(second, row, b)
        store(angles, row, 0.0)


@loop
def apply_pulse(spins: np.ndarray, rows: int, rotation: np.ndarray) -> None:
    for row in range(rows):
        x, y, z = load_spin(spins, row)
        for k in range(3):
            store(spins[k], row, rotation[k, 0] * x + rotation[k, 1] * y + rotation[k, 2] * z)


@inline
def decay(
    spins: np.ndarray, rows: int, streams: np.ndarray, tables: np.ndarray, stage: Record, dt: float
) -> None:
    """The standard decay noise (Eqs. 21–23), which must come first in its stage.

    It changes s_z now, and leaves its rotation about z by √Γ dW in ANGLE. SOURCE gets the mean of s_z over
    the step, so that this rotation and the one from zz couplings can be done as one.
    """
    population, angles, source = spins[2], spins[ANGLE], spins[SOURCE]
    rate, table, pole = stage.rate.value, stage.rate.table, stage.pole
    stream = open_stream(streams, INDIVIDUAL)
    for row in range(rows):
        dose = parameter(rate, table, tables, row) * dt
        w, stream = increment(stream, dose)
        z = load(population, row)
        change = population_change(z, pole, dose, w)
        store(population, row, z + change)
        store(source, row, z + 0.5 * change)
        store(angles, row, sqrt(dose) * w)
    close_stream(streams, INDIVIDUAL, stream)


@loop
def decay_improved(
    spins: np.ndarray, rows: int, streams: np.ndarray, tables: np.ndarray, stage: Record, dt: float
) -> None:
    rate, table, pole = stage.rate.value, stage.rate.table, stage.pole
    stream = open_stream(streams, INDIVIDUAL)
    for row in range(rows):
        x, y, z = load_spin(spins, row)
        w, stream = increment(stream, z)
        store_spin(spins, row, improved_decay(x, y, z, pole, parameter(rate, table, tables, row) * dt, w))
    close_stream(streams, INDIVIDUAL, stream)


@loop
def decay_by_jumps(
    spins: np.ndarray, rows: int, streams: np.ndarray, tables: np.ndarray, stage: Record, dt: float
) -> None:
    rate, table, pole = stage.rate.value, stage.rate.table, stage.pole
    stream = open_stream(streams, INDIVIDUAL)
    for row in range(rows):
        x, y, z = load_spin(spins, row)
        uniform, stream = symmetric_uniform(stream, z)
        fresh_x, stream = random_sign(stream, z)
        fresh_y, stream = random_sign(stream, z)
        dose = parameter(rate, table, tables, row) * dt
        store_spin(spins, row, jump_decay(x, y, z, pole, dose, magnitude(uniform), fresh_x, fresh_y))
    close_stream(streams, INDIVIDUAL, stream)


@loop
def damp_without_noise(spins: np.ndarray, rows: int, tables: np.ndarray, stage: Record, dt: float) -> None:
    transverse_rate, transverse_table = stage.transverse_rate.value, stage.transverse_rate.table
    rate, table, drift, drift_table = stage.rate.value, stage.rate.table, stage.drift.value, stage.drift.table
    for row in range(rows):
        x, y, z = load_spin(spins, row)
        transverse_dose = parameter(transverse_rate, transverse_table, tables, row) * dt
        dose, shift = (
            parameter(rate, table, tables, row) * dt,
            parameter(drift, drift_table, tables, row) * dt,
        )
        store_spin(spins, row, damp(x, y, z, transverse_dose, dose, shift))


@inline
def predict_drag(spins: np.ndarray, rows: int, stage: Record, across_total: Lanes, dt: float) -> None:
    """For collective decay: puts into SOURCE the other in-plane component as it will be after dt / 2."""
    across, z, source = spins[1 - stage.axis], spins[2], spins[SOURCE]
    pull, self_share, everyone = stage.drag * dt / 4, stage.self_share, like(spins, across_total)
    for row in range(rows):
        own = load(across, row)
        store(source, row, own + pull * (everyone - self_share * own) * load(z, row))
