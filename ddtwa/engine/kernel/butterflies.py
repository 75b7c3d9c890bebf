"""Fourier transforms of many lines at once. A complex row is two rows: the real and the imaginary part."""

import math

import numpy as np

from ddtwa.simd.jit import inline, keep_out_of_line, loop
from ddtwa.simd.lanes import Lanes, load, store

Complex = tuple[Lanes, Lanes]

_SIN_THIRD = math.sin(math.tau / 3)
_COS_FIFTH, _COS_TWO_FIFTHS = math.cos(math.tau / 5), math.cos(2 * math.tau / 5)
_SIN_FIFTH, _SIN_TWO_FIFTHS = math.sin(math.tau / 5), math.sin(2 * math.tau / 5)


@inline
def _twiddled(value: Complex, twiddle: tuple[float, float], wanted: bool) -> Complex:
    """Returns `value` times the complex `twiddle` if `wanted`, and otherwise `value`."""
    if not wanted:
        return value
    (re, im), (cosine, sine) = value, twiddle
    return cosine * re - sine * im, cosine * im + sine * re


@inline
def _get(data: np.ndarray, row: int) -> Complex:
    return load(data, 2 * row), load(data, 2 * row + 1)


@inline
def _put(data: np.ndarray, row: int, value: Complex) -> None:
    store(data, 2 * row, value[0])
    store(data, 2 * row + 1, value[1])


@inline
def _sum_and_difference(a: Complex, b: Complex) -> tuple[Complex, Complex]:
    return (a[0] + b[0], a[1] + b[1]), (a[0] - b[0], a[1] - b[1])


@inline
def _conjugate_pair(even: Complex, odd: Complex) -> tuple[Complex, Complex]:
    """Returns even − i odd and even + i odd."""
    return (even[0] + odd[1], even[1] - odd[0]), (even[0] - odd[1], even[1] + odd[0])


@inline
def _mixed(p: float, a: Complex, q: float, b: Complex) -> Complex:
    """Returns p a + q b."""
    return p * a[0] + q * b[0], p * a[1] + q * b[1]


@inline
def _three_points(a: Complex, b: Complex, c: Complex) -> tuple[Complex, ...]:
    even, odd = _sum_and_difference(b, c)
    b, c = _conjugate_pair(_mixed(1.0, a, -0.5, even), (_SIN_THIRD * odd[0], _SIN_THIRD * odd[1]))
    return _mixed(1.0, a, 1.0, even), b, c


@inline
def _four_points(a: Complex, b: Complex, c: Complex, d: Complex) -> tuple[Complex, ...]:
    (a, c), (b, d) = _sum_and_difference(a, c), _sum_and_difference(b, d)
    (first, third), (second, fourth) = _sum_and_difference(a, b), _conjugate_pair(c, d)
    return first, second, third, fourth


@inline
def _five_points(a: Complex, b: Complex, c: Complex, d: Complex, e: Complex) -> tuple[Complex, ...]:
    (near, odd_near), (far, odd_far) = _sum_and_difference(b, e), _sum_and_difference(c, d)
    b, e = _conjugate_pair(
        _mixed(1.0, _mixed(1.0, a, _COS_FIFTH, near), _COS_TWO_FIFTHS, far),
        _mixed(_SIN_FIFTH, odd_near, _SIN_TWO_FIFTHS, odd_far),
    )
    c, d = _conjugate_pair(
        _mixed(1.0, _mixed(1.0, a, _COS_TWO_FIFTHS, near), _COS_FIFTH, far),
        _mixed(_SIN_TWO_FIFTHS, odd_near, -_SIN_FIFTH, odd_far),
    )
    return _mixed(1.0, _mixed(1.0, a, 1.0, near), 1.0, far), b, c, d, e


@inline
def _butterflies(
    data: np.ndarray, radix: int, first: int, span: int, factors: np.ndarray, forward: bool
) -> None:
    """Applies `span` transforms of `radix` points each to one block of `data`.

    The twiddle factors come before each small transform if `forward`, and otherwise after it.
    """
    w1, w2 = (factors[0], factors[1]), (factors[2], factors[3])
    w3, w4 = (factors[4], factors[5]), (factors[6], factors[7])
    back = not forward
    for row in range(first, first + span):
        a, b = _get(data, row), _twiddled(_get(data, row + span), w1, forward)
        if radix == 2:
            a, b = _sum_and_difference(a, b)
        else:
            c = _twiddled(_get(data, row + 2 * span), w2, forward)
            if radix == 3:
                a, b, c = _three_points(a, b, c)
            else:
                d = _twiddled(_get(data, row + 3 * span), w3, forward)
                if radix == 4:
                    a, b, c, d = _four_points(a, b, c, d)
                else:
                    e = _twiddled(_get(data, row + 4 * span), w4, forward)
                    a, b, c, d, e = _five_points(a, b, c, d, e)
                    _put(data, row + 4 * span, _twiddled(e, w4, back))
                _put(data, row + 3 * span, _twiddled(d, w3, back))
            _put(data, row + 2 * span, _twiddled(c, w2, back))
        _put(data, row + span, _twiddled(b, w1, back))
        _put(data, row, a)


@loop
def transform(data: np.ndarray, width: int, blocks: np.ndarray, twiddles: np.ndarray) -> None:
    """Transforms `data`, which is (place, `width`) complex rows, in place along its first axis."""
    keep_out_of_line()
    for k in range(len(blocks)):
        _butterflies(data, blocks[k, 0], blocks[k, 1] * width, blocks[k, 2] * width, twiddles[k], True)


@loop
def transform_back(data: np.ndarray, width: int, blocks: np.ndarray, twiddles: np.ndarray) -> None:
    """Applies the transpose of `transform`. Between two conjugations, that inverts it up to a factor."""
    keep_out_of_line()
    for k in range(len(blocks) - 1, -1, -1):
        _butterflies(data, blocks[k, 0], blocks[k, 1] * width, blocks[k, 2] * width, twiddles[k], False)
