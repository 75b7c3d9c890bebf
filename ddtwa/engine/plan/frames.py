"""Frames in which an operator lies along the axes, as the turns that lead there."""

import math
from typing import NamedTuple

import numpy as np

from ddtwa.model import Pulse
from ddtwa.model.pauli import ROUNDING, Ellipse


class Turn(NamedTuple):
    """A rotation of all spins about x, y or z."""

    axis: int
    angle: float


Frame = tuple[Turn, ...]
"""At most three turns. A stage takes them before it acts, and undoes them afterwards."""


def frame_of(ellipse: Ellipse) -> Frame:
    """Returns the turns that take the pole of an ellipse to z and, if it matters, its major axis to x."""
    x, y, z = ellipse.pole
    turns = []
    if not ellipse.is_upright:
        azimuth = math.remainder(math.atan2(y, x), math.pi)
        turns += [Turn(2, -azimuth), Turn(1, -math.atan2(x * math.cos(azimuth) + y * math.sin(azimuth), z))]
    if not (ellipse.is_line or ellipse.is_circle):
        major = ellipse.axes[0]
        for axis, angle in turns:
            major = Pulse(0.0, tuple(np.eye(3)[axis]), angle).rotation @ major
        # Half a turn more would only change the operator's sign.
        turns.append(Turn(2, -math.remainder(math.atan2(major[1], major[0]), math.pi)))
    return tuple(turn for turn in turns if abs(turn.angle) > ROUNDING)
