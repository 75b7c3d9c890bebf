"""Finds the stages of a step that the kernel has a faster way for."""

import math

import numpy as np

from ddtwa.engine.kernel import records
from ddtwa.engine.kernel.rng import LARGEST_INCREMENT
from ddtwa.engine.kernel.rotation import SMALL_ANGLE
from ddtwa.engine.plan.contributions import ModeExchange, ScheduledField, StaticField, WhiteNoise
from ddtwa.engine.plan.own_fields import takes_off_own_fields
from ddtwa.engine.plan.planner import Plan
from ddtwa.engine.plan.stages import ModeFlow, Rotation, Stage
from ddtwa.engine.settings import Settings
from ddtwa.model import Model

_LEAST_DEFERRING_ROWS = 8
"""With fewer rows, turning the sum of the spins costs more than it saves."""


def mark_short_paths(structs: np.ndarray, model: Model, settings: Settings, plan: Plan) -> None:
    """Sets the short paths in the STAGE `structs` of a step."""
    stages = [stage for timed in plan.cycle for stage in timed.stages]
    structs["short_path"] = [_short_path(stage, model, settings) for stage in stages]
    moving = np.flatnonzero(structs["short_path"] != records.BARE_FLOW)
    if len(moving) != 4 or plan.layout.rows < _LEAST_DEFERRING_ROWS:
        return
    outer, inner = moving[0], moving[1:]
    c, a, b, last = structs["axis"][moving]
    if (
        (structs["short_path"][inner] == records.EVEN_ROTATION).all()
        and a == last
        and len({a, b, c}) == 3
        and structs["start"][outer] < 0
        and _can_catch_up(stages[outer], plan.dt)
    ):
        structs["short_path"][outer], structs["deferred_axis"][outer] = records.CATCHING_UP, a
        structs["short_path"][inner], structs["slot"][inner] = records.DEFERRED_ROTATION, range(3)


def _short_path(stage: Stage, model: Model, settings: Settings) -> int:
    """Returns the short path that does all that `stage` holds, if there is one."""
    if isinstance(stage, ModeFlow) and not takes_off_own_fields(model, settings):
        return records.BARE_FLOW
    if not isinstance(stage, Rotation) or settings.has_clusters:
        return records.NO_SHORT_PATH
    rest = [
        each
        for each in stage.contributions
        if each.turns_spins_apart or not isinstance(each, StaticField | ScheduledField)
    ]
    match rest:
        case []:
            return records.EVEN_ROTATION
        case [ModeExchange(is_uneven=False)] if len(model.multiplicity) == 1:
            return records.EVEN_ROTATION
        case [WhiteNoise(diffusion)] if len(diffusion) == 1:
            return records.EVEN_NOISE
    return records.NO_SHORT_PATH


def _can_catch_up(stage: Stage, dt: float) -> bool:
    """Returns whether `stage` holds only a static field and even noise, in a form that `catch_up` takes."""
    if not isinstance(stage, Rotation):
        return False
    angle, is_uneven = 0.0, False
    for contribution in stage.contributions:
        match contribution:
            case StaticField(values):
                angle, is_uneven = angle + abs(values[0]) * dt, len(values) > 1
            case WhiteNoise(diffusion) if len(diffusion) == 1:
                angle += LARGEST_INCREMENT * math.sqrt(diffusion[0] * dt)
            case _:
                return False
    return is_uneven or angle <= SMALL_ANGLE
