"""Loops that rotate all spins of a batch. A guide takes every rotation that its spin takes."""

import numpy as np

from ddtwa.engine.kernel.records import ABSENT, ANGLE, GUIDE, Struct
from ddtwa.engine.kernel.rotation import is_large, rotate, shear, shear_factors, small_part, wrapped
from ddtwa.engine.kernel.rows import has_guides, load_spin, table_row
from ddtwa.simd.jit import inline, keep_out_of_line, keep_rolled, loop
from ddtwa.simd.lanes import Lanes, any_lane, like, load, magnitude, store, where

_ROUNDING = 1e-14


@inline
def plane(spins: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the two components that a rotation about `axis` mixes, in right-handed order."""
    # Unsigned, so that no instruction asks whether they count from the end.
    return spins[np.uintp(0 if axis == 2 else axis + 1)], spins[np.uintp(2 if axis == 0 else axis - 1)]


@inline
def _vectors(spins: np.ndarray) -> range:
    """Returns where the arrays of the spins start, and then those of any guides."""
    return range(0, len(spins), GUIDE)


@inline
def precess_together(spins: np.ndarray, rows: int, axis: int, angle: Lanes) -> None:
    """Turns all spins of a trajectory by the same `angle` about `axis`, as in ṡ = Ω × s (Eq. 4)."""
    keep_rolled()
    large = is_large(angle)
    half_tangent, sine = shear_factors(0.25 * wrapped(angle) if large else angle)
    for _ in range(4 if large else 1):
        _shear_rows(spins, rows, axis, half_tangent, sine)
        if has_guides(spins):
            _shear_rows(spins[GUIDE:], rows, axis, half_tangent, sine)


@inline
def precess_row(spins: np.ndarray, axis: int, row: int, angle: Lanes) -> None:
    """Turns the spins of one row, and any guides, each by its own small `angle`."""
    half_tangent, sine = shear_factors(angle)
    first, second = plane(spins, axis)
    _shear_row(first, second, row, half_tangent, sine)
    if has_guides(spins):
        first, second = plane(spins[GUIDE:], axis)
        _shear_row(first, second, row, half_tangent, sine)


@inline
def _shear_rows(vectors: np.ndarray, rows: int, axis: int, half_tangent: Lanes, sine: Lanes) -> None:
    keep_rolled()
    first, second = plane(vectors, axis)
    for row in range(rows):
        _shear_row(first, second, row, half_tangent, sine)


@inline
def _shear_row(first: np.ndarray, second: np.ndarray, row: int, half_tangent: Lanes, sine: Lanes) -> None:
    a, b = shear(load(first, row), load(second, row), half_tangent, sine)
    store(first, row, a)
    store(second, row, b)


@loop
def precess_apart(
    spins: np.ndarray, rows: int, axis: int, shared: Lanes, source: np.ndarray, own: float
) -> None:
    """Turns each spin by `shared` + its entry in ANGLE − `own` × its entry in `source`, and clears ANGLE.

    The last term takes a spin's own share out of an all-to-all field. Angles are nearly always small, so the
    first pass has no branch and leaves any excess to the second.
    """
    keep_out_of_line()
    keep_rolled()
    angles = spins[ANGLE]
    # Each call is compiled for its constant, so that spins without guides pay nothing for them.
    if has_guides(spins):
        excess = _turn_by_small_parts(spins, rows, axis, shared, source, own, True)
    else:
        excess = _turn_by_small_parts(spins, rows, axis, shared, source, own, False)
    if any_lane(excess != 0.0):
        for row in range(rows):
            for start in _vectors(spins):
                first, second = plane(spins[start:], axis)
                a, b = rotate(load(first, row), load(second, row), load(angles, row))
                store(first, row, a)
                store(second, row, b)
            store(angles, row, 0.0)


@inline
def _turn_by_small_parts(
    spins: np.ndarray, rows: int, axis: int, shared: Lanes, source: np.ndarray, own: float, guided: bool
) -> Lanes:
    """Leaves the rest of each angle in ANGLE, and returns what is not zero if any rest is not."""
    keep_rolled()
    angles, (first, second) = spins[ANGLE], plane(spins, axis)
    first_of_guide, second_of_guide = plane(spins[GUIDE if guided else 0 :], axis)
    excess = like(angles, 0.0)
    for row in range(rows):
        angle = shared + load(angles, row) - own * load(source, row)
        small = small_part(angle)
        half_tangent, sine = shear_factors(small)
        _shear_row(first, second, row, half_tangent, sine)
        if guided:
            _shear_row(first_of_guide, second_of_guide, row, half_tangent, sine)
        store(angles, row, angle - small)
        excess |= angle - small
    return excess


@loop
def apply_pulse(spins: np.ndarray, rows: int, tables: np.ndarray, pulse: Struct) -> None:
    """Turns the pulse's targets by its rotation matrix.

    A component that only rounding keeps from zero is set to zero, since in mean field it would seed an
    instability.
    """
    rotation = pulse.rotation
    for start in _vectors(spins):
        vectors = spins[start:]
        for row in range(rows):
            x, y, z = load_spin(vectors, row)
            for k in range(3):
                turned = rotation[k, 0] * x + rotation[k, 1] * y + rotation[k, 2] * z
                if pulse.targets != ABSENT:
                    turned = where(
                        table_row(tables, pulse.targets, row) != 0.0, turned, load(vectors[k], row)
                    )
                store(vectors[k], row, where(magnitude(turned) < _ROUNDING, like(turned, 0.0), turned))
