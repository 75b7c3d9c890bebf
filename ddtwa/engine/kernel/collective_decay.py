"""Finds the angles of collective decay, in a rotation about x or y."""

import math

from ddtwa.engine.kernel.precession import plane
from ddtwa.engine.kernel.products import add_product
from ddtwa.engine.kernel.records import ANGLE, SOURCE, UNCOUPLED, Program, State, Struct
from ddtwa.engine.kernel.rng import INDIVIDUAL, close_stream, increment, open_stream
from ddtwa.engine.kernel.rotation import shear, shear_factors, small_part
from ddtwa.engine.kernel.rows import add_to
from ddtwa.simd.jit import pasted
from ddtwa.simd.lanes import Lanes, like, load, store


@pasted
def add_collective_decay(
    state: State, program: Program, stage: Struct, shared: Lanes, own: float, dt: float
) -> Lanes:
    """Adds the angles of collective decay to ANGLE, and returns the angle that all spins share.

    The rotation changes the component that drives it. Heun's method therefore tries the rotation with all of
    the stage's angles, and takes the mean of that component before and after. So this must come last.
    """
    spins, rows, axis = state.spins, program.system[0].rows, stage.axis
    angles, source, along, across = spins[ANGLE], spins[SOURCE], spins[axis], spins[1 - axis]
    if stage.collective_decay_root.summation != UNCOUPLED:
        stream = open_stream(state.streams, INDIVIDUAL)
        for row in range(rows):
            w, stream = increment(stream, like(source, 0.0))
            store(source, row, w)
        close_stream(state.streams, INDIVIDUAL, stream)
        add_product(angles, source, stage.collective_decay_root, math.sqrt(dt), state, program)

    scale = 0.5 * dt if axis else -0.5 * dt
    of_self, (first, second) = scale * stage.collective_decay_of_self, plane(spins, axis)
    for row in range(rows):
        store(source, row, load(angles, row) - own * load(along, row) - of_self * load(across, row))
    trial = like(source, shared + add_product(source, across, stage.collective_decay, scale, state, program))
    for row in range(rows):
        half_tangent, sine = shear_factors(small_part(trial + load(source, row)))
        a, b = shear(load(first, row), load(second, row), half_tangent, sine)
        store(source, row, load(across, row) + (b if axis else a))
    if of_self:
        for row in range(rows):
            add_to(angles, row, -0.5 * of_self * load(source, row))
    return add_product(angles, source, stage.collective_decay, 0.5 * scale, state, program)
