"""The Pauli strings of one row of clusters (cluster TWA: Wurtz, Polkovnikov and Sels, Ann. Phys. 395, 341).

A string's number has one digit in base 4 for each place in the cluster: 0 for the identity, and 1, 2, 3 for
σˣ, σʸ, σᶻ. Whatever a stage does to a spin is linear in (1, s), and so acts on that spin's digit.
"""

import numpy as np

from ddtwa.engine.kernel.rotation import is_large, shear, shear_factors, wrapped
from ddtwa.simd.jit import inline, keep_out_of_line, loop
from ddtwa.simd.lanes import Lanes, any_lane, like, load, store, where


@inline
def pauli(place: int, axis: int) -> int:
    """Returns the number of the string with one σ. Those of different places add up to their product."""
    return (axis + 1) << (2 * place)


@inline
def _leaving_out(place: int, rest: int) -> int:
    """Returns the string with the identity at `place`, and the digits of `rest` at the others."""
    low = rest & ((1 << (2 * place)) - 1)
    return ((rest - low) << 2) | low


@loop
def turn(strings: np.ndarray, place: int, axis: int, partner: int, angle: Lanes) -> None:
    """Turns one spin about `axis`: by `angle`, times the σ of `partner` along it if that is another place.

    A bond acts on both its spins in this way, and leaves alone the strings with both of them across `axis`.
    """
    keep_out_of_line()
    large, along = is_large(angle), pauli(partner, axis) if partner != place else 0
    half_tangent, sine = shear_factors(0.25 * wrapped(angle) if large else angle)
    first, second = pauli(place, (axis + 1) % 3), pauli(place, (axis + 2) % 3)
    for rest in range(len(strings) // 4):
        base = _leaving_out(place, rest)
        digit = base & (3 << (2 * partner))
        if digit == 0 or digit == along:
            a, b = load(strings, base + first), load(strings, (base ^ along) + second)
            for _ in range(4 if large else 1):
                a, b = shear(a, b, half_tangent, sine)
            store(strings, base + first, a)
            store(strings, (base ^ along) + second, b)


@loop
def set_component(strings: np.ndarray, place: int, axis: int, value: Lanes, chosen: Lanes) -> None:
    """Sets a spin's σ along `axis` to `value` where `chosen` is not zero, and drops its correlations."""
    keep_out_of_line()
    if any_lane(chosen != 0.0):
        own = pauli(place, axis)
        for rest in range(len(strings) // 4):
            base = _leaving_out(place, rest)
            store(
                strings,
                base + own,
                where(chosen != 0.0, value * load(strings, base), load(strings, base + own)),
            )


@loop
def transform_spin(strings: np.ndarray, place: int, rotation: np.ndarray, chosen: Lanes) -> None:
    """Turns the spin at `place` by a rotation matrix, where `chosen` is not zero."""
    keep_out_of_line()
    for rest in range(len(strings) // 4):
        base, step = _leaving_out(place, rest), pauli(place, 0)
        x, y, z = load(strings, base + step), load(strings, base + 2 * step), load(strings, base + 3 * step)
        for k in range(3):
            turned, string = (
                rotation[k, 0] * x + rotation[k, 1] * y + rotation[k, 2] * z,
                base + (k + 1) * step,
            )
            store(strings, string, where(chosen != 0.0, turned, load(strings, string)))


@inline
def excess(strings: np.ndarray, first: int, k: int, second: int, m: int) -> Lanes:
    """Returns what the symmetrised σᵏσᵐ of two places has beyond the product of their spins."""
    one, other = pauli(first, k), pauli(second, m)
    operator = like(strings, 1.0 if k == m else 0.0) if first == second else load(strings, one + other)
    return operator - load(strings, one) * load(strings, other)
