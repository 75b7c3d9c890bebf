"""A rotation by nothing but fields and modes that all spins feel alike.

It does what `fused_rotation` would. In a small system, the asking for all that such a stage lacks would take
longer than the work.
"""

import numpy as np

from ddtwa.engine.kernel.modes import exchange
from ddtwa.engine.kernel.precession import precess_together
from ddtwa.engine.kernel.records import Struct
from ddtwa.engine.kernel.rotation import narrowed
from ddtwa.engine.kernel.rows import scheduled, total
from ddtwa.simd.jit import keep_out_of_line, keep_rolled, loop
from ddtwa.simd.lanes import widen


@loop
def run_plain_rotation(
    batches: np.ndarray,
    alphas: np.ndarray,
    modes: np.ndarray,
    mode_parts: np.ndarray,
    system: Struct,
    stage: Struct,
    dt: float,
    ends: np.ndarray,
    at: float,
) -> None:
    """Turns the spins of several batches about the stage's axis for the time `dt`."""
    keep_out_of_line()
    keep_rolled()
    axis, rows, across_spins = stage.axis, system.rows, system.across_spins != 0
    external = stage.field.value * dt + stage.field_profile.value * (
        dt * scheduled(stage.field_schedule, ends, at).real
    )
    for batch in range(len(batches)):
        spins, angle = batches[batch], widen(external)
        if stage.couples_to_modes:
            summed = total(spins[axis], across_spins)
            for index in range(len(modes)):
                mode, part = modes[index], mode_parts[axis, index]
                time = dt * scheduled(mode.g_schedule, ends, at).real
                angle += (
                    2
                    * mode.coupling.value
                    * exchange(alphas[batch], index, part, mode.emission.value * summed, time)
                )
        precess_together(spins, rows, axis, narrowed(spins, angle))
