"""Rotation in a plane, as three shears.

Shears preserve area however their factors are rounded, so the length of a spin does not drift in float32
even over millions of steps. They also take fewer operations than a sine and a cosine.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload

from ddtwa.simd.jit import inline
from ddtwa.simd.lanes import Lanes, any_lane, like, magnitude, nearest_integer, where

SMALL_ANGLE = math.pi / 4
_TERMS = {32: 3, 64: 8}
"""How many terms after the linear one bring a fit to the level of rounding, by the bits of precision."""


def _odd_fit(function: Callable[[np.ndarray], np.ndarray], slope: float, terms: int) -> tuple[float, ...]:
    """Returns c with function(θ) ≈ θ (c₀ θ^2n + … + c_n) up to SMALL_ANGLE.

    The coefficients come from Chebyshev interpolation in θ².
    """

    def remainder(square: np.ndarray) -> np.ndarray:
        return (function(np.sqrt(square)) / np.sqrt(square) - slope) / square

    fit = np.polynomial.Chebyshev.interpolate(remainder, terms - 1, domain=[0, SMALL_ANGLE**2])
    return (*map(float, fit.convert(kind=np.polynomial.Polynomial).coef[::-1]), slope)


@inline
def _odd_polynomial(coefficients: tuple[float, ...], angle: Lanes) -> Lanes:
    square = angle * angle
    value = like(angle, coefficients[0])
    for coefficient in coefficients[1:]:
        value = value * square + coefficient
    return value * angle


def shear_factors(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Returns tan(θ/2) and sin θ, for |θ| ≤ SMALL_ANGLE."""
    raise NotImplementedError("available in compiled code only")


@overload(shear_factors, jit_options={"forceinline": True}, strict=False)
def _shear_factors_by_precision(angle: Any) -> Any:
    terms = _TERMS[angle.dtype.bitwidth]
    half_tangent, sine = _odd_fit(lambda x: np.tan(x / 2), 0.5, terms), _odd_fit(np.sin, 1.0, terms)
    return lambda angle: (_odd_polynomial(half_tangent, angle), _odd_polynomial(sine, angle))


@inline
def shear(first: Lanes, second: Lanes, half_tangent: Lanes, sine: Lanes) -> tuple[Lanes, Lanes]:
    """Turns (first, second) anticlockwise by the angle that has these `shear_factors`."""
    first = first - half_tangent * second
    second = second + sine * first
    return first - half_tangent * second, second


@inline
def is_large(angle: Lanes) -> bool:
    return bool(any_lane(magnitude(angle) > SMALL_ANGLE))


@inline
def wrapped(angle: Lanes) -> Lanes:
    """Returns the angle between −π and π that gives the same rotation."""
    return angle - math.tau * nearest_integer(angle * (1 / math.tau))


@inline
def narrowed(spins: np.ndarray, angle: Lanes) -> Lanes:
    """Returns an angle in the precision of `spins`, without the whole turns that would crowd out the rest."""
    narrow = like(spins, angle)
    return like(spins, wrapped(angle)) if is_large(narrow) else narrow


@inline
def small_part(angle: Lanes) -> Lanes:
    """Returns `angle`, clipped to the range that `shear_factors` takes."""
    limit = like(angle, SMALL_ANGLE)
    below = where(angle < limit, angle, limit)
    return where(below > -SMALL_ANGLE, below, like(angle, -SMALL_ANGLE))


@inline
def rotate(first: Lanes, second: Lanes, angle: Lanes) -> tuple[Lanes, Lanes]:
    """Turns (first, second) anticlockwise by any angle, in four small parts."""
    half_tangent, sine = shear_factors(0.25 * wrapped(angle))
    for _ in range(4):
        first, second = shear(first, second, half_tangent, sine)
    return first, second
