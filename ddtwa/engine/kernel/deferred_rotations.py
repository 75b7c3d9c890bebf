"""Takes a whole step of spins in a cavity in one pass over them.

Such a step has three rotations in which all spins turn alike, about the axes a, b and a. They turn the sum of
the spins in the same way, and the modes feel nothing else. So at first they are applied to `State.summed`
alone. The spins catch up in the next stage, in which each turns by its own angle about the third axis.
"""

import numpy as np

from ddtwa.engine.kernel.precession import precess_together
from ddtwa.engine.kernel.records import ABSENT, WEIGHTED, Struct
from ddtwa.engine.kernel.rng import INDIVIDUAL, close_stream, increment, open_stream
from ddtwa.engine.kernel.rotation import is_large, rotate, shear, shear_factors
from ddtwa.engine.kernel.rows import ROWS_PER_PARTIAL_SUM, table_row
from ddtwa.simd.jit import inline, keep_out_of_line, keep_rolled, loop
from ddtwa.simd.lanes import Lanes, like, load, magnitude, store, sum_of_lanes, widen

LAST_SLOT = 2
"""The `slot` of the last of the three rotations."""


@loop
def catch_up(
    batches: np.ndarray,
    summed: np.ndarray,
    streams: np.ndarray,
    tables: np.ndarray,
    system: Struct,
    stage: Struct,
    dt: float,
    spread: float,
) -> None:
    """Applies the deferred rotations, then the stage's field and noise of this `spread`, and sums anew.

    Unless that field differs between spins, the stage's own angle must be small.
    """
    keep_out_of_line()
    keep_rolled()
    a, c, table = np.uintp(stage.deferred_axis), np.uintp(stage.axis), stage.field.table
    b = np.uintp(3 - stage.deferred_axis - stage.axis)
    # The loop takes (a, b, c) for right-handed. In a mirror, every angle changes its sign.
    sign = 1.0 if (stage.deferred_axis + 1) % 3 != stage.axis else -1.0
    size, area = like(batches, sign * spread), like(batches, sign * dt)
    shared = like(batches, sign * dt * stage.field.value)
    # A single partial sum needs no float64.
    is_short = system.rows <= ROWS_PER_PARTIAL_SUM and not system.across_spins
    for batch in range(len(batches)):
        spins, stream = batches[batch], open_stream(streams[batch], INDIVIDUAL)
        first, second, third = _take_angles(spins, summed[batch, WEIGHTED], system.rows, a, b)
        one, two, three = (
            shear_factors(sign * first),
            shear_factors(sign * second),
            shear_factors(sign * third),
        )
        us, vs, ws = spins[a], spins[b], spins[c]
        all_u = all_v = all_w = widen(0.0)
        for start in range(0, system.rows, ROWS_PER_PARTIAL_SUM):
            sum_u = sum_v = sum_w = like(spins, 0.0)
            for row in range(start, min(start + ROWS_PER_PARTIAL_SUM, system.rows)):
                angle = shared if table == ABSENT else area * table_row(tables, table, row)
                if spread:
                    noise, stream = increment(stream, size)
                    angle += size * noise
                v, w = shear(load(vs, row), load(ws, row), one[0], one[1])
                w, u = shear(w, load(us, row), two[0], two[1])
                v, w = shear(v, w, three[0], three[1])
                if table != ABSENT and is_large(angle):
                    u, v = rotate(u, v, angle)
                else:
                    half_tangent, sine = shear_factors(angle)
                    u, v = shear(u, v, half_tangent, sine)
                store(us, row, u)
                store(vs, row, v)
                store(ws, row, w)
                sum_u, sum_v, sum_w = sum_u + u, sum_v + v, sum_w + w
            if not is_short:
                all_u, all_v, all_w = all_u + widen(sum_u), all_v + widen(sum_v), all_w + widen(sum_w)
        if system.across_spins:
            all_u, all_v, all_w = sum_of_lanes(all_u), sum_of_lanes(all_v), sum_of_lanes(all_w)
        if not is_short:
            sum_u, sum_v, sum_w = like(spins, all_u), like(spins, all_v), like(spins, all_w)
        store(summed[batch, a], 0, sum_u)
        store(summed[batch, b], 0, sum_v)
        store(summed[batch, c], 0, sum_w)
        close_stream(streams[batch], INDIVIDUAL, stream)


@inline
def _take_angles(
    spins: np.ndarray, angles: np.ndarray, rows: int, a: int, b: int
) -> tuple[Lanes, Lanes, Lanes]:
    """Returns the deferred `angles`, and clears them. If any is large, it applies all and returns zeros."""
    keep_rolled()
    taken = load(angles, 0), load(angles, 1), load(angles, 2)
    if is_large(magnitude(taken[0]) + magnitude(taken[1]) + magnitude(taken[2])):
        for slot in range(LAST_SLOT + 1):
            precess_together(spins, rows, np.intp(b if slot == 1 else a), load(angles, slot))
        taken = like(spins, 0.0), like(spins, 0.0), like(spins, 0.0)
    for slot in range(LAST_SLOT + 1):
        store(angles, slot, 0.0)
    return taken
