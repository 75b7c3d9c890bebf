"""Directions on the Bloch sphere, as a spec writes them."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from ddtwa.parsing.base import ByShape, Section
from ddtwa.parsing.numbers import Real, shown, tidy


class Angles(Section):
    """A direction on the Bloch sphere. An angle is in radians, or a form such as `pi/2`."""

    theta: Real = Field(description="The angle from +z.")
    phi: Real = Field(0.0, description="The angle from +x towards +y.")


def _signed_axis(value: Any) -> str:
    name = tidy(value).lower() if isinstance(value, str) else ""
    if name[-1:] not in ("x", "y", "z") or name[:-1] not in ("", "+", "-"):
        raise ValueError(f"{shown(value)} is not a direction; write +x, -x, +y, -y, +z, -z or {{theta, phi}}")
    return name.rjust(2, "+")


Axis = Annotated[Literal["+x", "-x", "+y", "-y", "+z", "-z", "x", "y", "z"], BeforeValidator(_signed_axis)]
Direction = Annotated[Axis | Angles, ByShape("+x, -x, +y, -y, +z, -z or {theta, phi}")]


def unit_vector(direction: str | Angles) -> tuple[float, float, float]:
    if isinstance(direction, Angles):
        across = math.sin(direction.theta)
        vector = [
            across * math.cos(direction.phi),
            across * math.sin(direction.phi),
            math.cos(direction.theta),
        ]
    else:
        sign = -1.0 if direction[0] == "-" else 1.0
        vector = [sign if axis == direction[-1] else 0.0 for axis in "xyz"]
    # cos(π/2) is 6e-17 in floating point, but solvers look for exact zeros.
    x, y, z = (component if abs(component) > 1e-15 else 0.0 for component in vector)
    return x, y, z
