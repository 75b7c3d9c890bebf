"""Loops that rotate all spins of a batch."""

import numpy as np

from ddtwa.engine.kernel.records import ABSENT, Struct
from ddtwa.engine.kernel.rotation import is_large, rotate, shear, shear_factors, small_part, wrapped
from ddtwa.engine.kernel.rows import load_spin, table_row
from ddtwa.simd.jit import inline, keep_out_of_line, loop
from ddtwa.simd.lanes import Lanes, any_lane, like, load, magnitude, store, where

_ROUNDING = 1e-14


@inline
def plane(spins: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the two components that a rotation about `axis` mixes, in right-handed order."""
    return spins[0 if axis == 2 else axis + 1], spins[2 if axis == 0 else axis - 1]


@inline
def precess_together(spins: np.ndarray, rows: int, axis: int, angle: Lanes) -> None:
    """Turns all spins of a trajectory by the same `angle` about `axis`, as in ṡ = Ω × s (Eq. 4)."""
    first, second = plane(spins, axis)
    large = is_large(angle)
    half_tangent, sine = shear_factors(0.25 * wrapped(angle) if large else angle)
    for _ in range(4 if large else 1):
        for row in range(rows):
            a, b = shear(load(first, row), load(second, row), half_tangent, sine)
            store(first, row, a)
            store(second, row, b)


@loop
def precess_apart(
    first: np.ndarray,
    second: np.ndarray,
    angles: np.ndarray,
    rows: int,
    shared: Lanes,
    source: np.ndarray,
    own: float,
) -> None:
    """Turns each spin by `shared` + its entry in `angles` − `own` × its entry in `source`.

    The last term takes a spin's own share out of an all-to-all field. Angles are nearly always small, so the
    first loop has no branch and leaves any excess to the second. Either way `angles` ends as zero.
    """
    keep_out_of_line()
    excess = like(angles, 0.0)
    for row in range(rows):
        angle = shared + load(angles, row) - own * load(source, row)
        small = small_part(angle)
        half_tangent, sine = shear_factors(small)
        a, b = shear(load(first, row), load(second, row), half_tangent, sine)
        store(first, row, a)
        store(second, row, b)
        store(angles, row, angle - small)
        excess |= angle - small
    if any_lane(excess != 0.0):
        for row in range(rows):
            a, b = rotate(load(first, row), load(second, row), load(angles, row))
            store(first, row, a)
            store(second, row, b)
            store(angles, row, 0.0)


@loop
def apply_pulse(spins: np.ndarray, rows: int, tables: np.ndarray, pulse: Struct) -> None:
    """Turns the pulse's targets by its rotation matrix.

    A component that only rounding keeps from zero is set to zero, since in mean field it would seed an
    instability.
    """
    rotation = pulse.rotation
    for row in range(rows):
        x, y, z = load_spin(spins, row)
        for k in range(3):
            turned = rotation[k, 0] * x + rotation[k, 1] * y + rotation[k, 2] * z
            if pulse.targets != ABSENT:
                turned = where(table_row(tables, pulse.targets, row) != 0.0, turned, load(spins[k], row))
            store(spins[k], row, where(magnitude(turned) < _ROUNDING, like(turned, 0.0), turned))
