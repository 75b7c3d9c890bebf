"""Interval arithmetic that shows whether a formula can hide anything between its samples.

A formula of t is evaluated on `Bounds` in place of numbers. Each function passes on a smooth argument
smoothly only while that argument stays within a span over which the function itself is gentle.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

_MOST_FACTORS = 8
"""A whole power of a complex value up to this one is a product, which has no branch cut."""


@dataclass(frozen=True, eq=False)
class Bounds(NDArrayOperatorsMixin):
    """The least and the largest value of a real function on each of several intervals of time."""

    low: np.ndarray
    high: np.ndarray
    hidden: np.ndarray
    """The greatest height of a jump, a kink or a narrow pulse that each interval may hide."""

    @property
    def width(self) -> np.ndarray:
        return np.asarray(self.high - self.low)

    @property
    def largest_size(self) -> np.ndarray:
        return np.asarray(np.maximum(self.high, -self.low))

    @property
    def least_size(self) -> np.ndarray:
        return np.asarray(np.maximum(np.maximum(self.low, -self.high), 0))

    def __array_ufunc__(self, function: np.ufunc, _method: str, *values: Any) -> Any:
        if any(isinstance(value, ComplexBounds | complex) for value in values):
            return _of_complex(function, *values)
        arguments = [_as_bounds(value) for value in values]
        result = _REAL_RULES[function](*arguments)
        # Constant arguments give the value itself. The rules find no bounds for such as (-1)^floor(t).
        is_constant = np.all(np.broadcast_arrays(*(each.low == each.high for each in arguments)), axis=0)
        value = function(*(each.low for each in arguments))
        low, high = (np.where(is_constant, value, end) for end in (result.low, result.high))
        return _bounds(low, high, result.hidden)


@dataclass(frozen=True, eq=False)
class ComplexBounds(NDArrayOperatorsMixin):
    """The bounds of both parts of a complex function."""

    real: Any
    imag: Any

    @property
    def hidden(self) -> np.ndarray:
        return np.asarray(self.real.hidden + self.imag.hidden)

    def __array_ufunc__(self, function: np.ufunc, _method: str, *values: Any) -> Any:
        return _of_complex(function, *values)


def _bounds(low: Any, high: Any, hidden: Any) -> Bounds:
    """Returns bounds in which whatever is undefined counts as unbounded."""
    low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
    return Bounds(low, high, np.where(high > low, np.fmin(hidden, high - low), 0.0))


def _as_bounds(value: Any) -> Bounds:
    return value if isinstance(value, Bounds) else _bounds(value, value, 0.0)


def _image(x: Bounds, first: np.ndarray, second: np.ndarray, is_gentle: Any) -> Bounds:
    """Returns the bounds of a function of `x` whose extremes are `first` and `second`."""
    # Over a gentle span, no slope is more than a few times the mean one.
    share = np.where(is_gentle, np.where(x.hidden > 0, 4 * x.hidden / x.width, 0.0), 1.0)
    return _bounds(np.minimum(first, second), np.maximum(first, second), share * np.abs(second - first))


def _monotonic(
    function: Callable[[Any], Any],
    gentle_span: Callable[[Bounds], Any],
    domain: tuple[float, float] = (-math.inf, math.inf),
) -> Callable[[Bounds], Bounds]:
    """Returns the rule for a monotonic `function`, which is smooth over less than `gentle_span`."""

    def rule(x: Bounds) -> Bounds:
        low, high = (function(np.clip(end, *domain)) for end in (x.low, x.high))
        return _image(x, low, high, x.width < gentle_span(x))

    return rule


def _even(function: Callable[[Any], Any], x: Bounds, is_gentle: Any) -> Bounds:
    return _image(x, function(x.least_size), function(x.largest_size), is_gentle)


def _times(first: Any, second: Any) -> np.ndarray:
    """Returns the product of `first` and `second`, with 0 × ∞ = 0."""
    return np.where((first == 0) | (second == 0), 0.0, first * second)


def _multiply(a: Bounds, b: Bounds) -> Bounds:
    corners = np.broadcast_arrays(*(_times(p, q) for p in (a.low, a.high) for q in (b.low, b.high)))
    hidden = _times(a.hidden, b.largest_size) + _times(b.hidden, a.largest_size)
    return _bounds(np.min(corners, axis=0), np.max(corners, axis=0), hidden)


def _reciprocal(x: Bounds) -> Bounds:
    first, second = (np.where(x.least_size > 0, 1 / end, np.nan) for end in (x.low, x.high))
    return _image(x, first, second, x.width < x.least_size)


def _power(x: Bounds, exponent: Bounds) -> Any:
    if np.ndim(exponent.low):
        positive = np.exp(exponent * np.log(x))
        # A negative base has a power only at whole exponents, and it changes sign between them.
        low, high = (np.where(x.low < 0, np.nan, end) for end in (positive.low, positive.high))
        return _bounds(low, high, np.where(x.low < 0, np.inf, positive.hidden))
    if (p := float(exponent.low)) < 0:
        return 1 / x**-p
    is_gentle = (p in (0, 1, 2, 3, 4)) | (max(p, 1) * x.width < x.least_size)
    if p % 2 == 1:
        return _image(x, x.low**p, x.high**p, is_gentle)
    return _even(lambda size: size**p, x, is_gentle)


def _cosine(x: Bounds) -> Bounds:
    def reaches(angle: float) -> np.ndarray:
        return np.asarray(~(np.ceil((x.low - angle) / math.tau) * math.tau + angle > x.high))

    first, second = np.cos(x.low), np.cos(x.high)
    low = np.where(reaches(math.pi), -1.0, np.minimum(first, second))
    return _image(x, low, np.where(reaches(0.0), 1.0, np.maximum(first, second)), x.width < 2)


def _maximum(a: Bounds, b: Bounds) -> Bounds:
    hidden = np.where(a.low >= b.high, a.hidden, np.where(b.low >= a.high, b.hidden, np.inf))
    return _bounds(np.maximum(a.low, b.low), np.maximum(a.high, b.high), hidden)


def _remainder(a: Any, b: Any) -> Bounds:
    loose = a - b * np.floor(a / b)
    low, high = (np.clip(end, np.minimum(b.low, 0), np.maximum(b.high, 0)) for end in (loose.low, loose.high))
    return _bounds(low, high, loose.hidden)


_REAL_RULES: dict[np.ufunc, Callable[..., Any]] = {
    np.add: lambda a, b: _bounds(a.low + b.low, a.high + b.high, a.hidden + b.hidden),
    np.subtract: lambda a, b: a + -b,
    np.negative: lambda x: Bounds(-x.high, -x.low, x.hidden),
    np.positive: lambda x: x,
    np.multiply: _multiply,
    np.divide: lambda a, b: a * _reciprocal(b),
    np.power: _power,
    np.remainder: _remainder,
    np.maximum: _maximum,
    np.minimum: lambda a, b: -_maximum(-a, -b),
    np.absolute: lambda x: _maximum(_maximum(x, -x), _as_bounds(0.0)),
    np.sqrt: lambda x: x**0.5,
    np.cos: _cosine,
    np.sin: lambda x: _cosine(x - math.pi / 2),
    np.tan: lambda x: np.sin(x) / np.cos(x),
    np.cosh: lambda x: _even(np.cosh, x, x.width < 2),
    np.sinh: _monotonic(np.sinh, lambda x: 2),
    np.tanh: _monotonic(np.tanh, lambda x: 1),
    np.exp: _monotonic(np.exp, lambda x: 2),
    np.log: _monotonic(np.log, lambda x: x.low, (0, math.inf)),
    np.arctan: _monotonic(np.arctan, lambda x: np.maximum(x.least_size, 1)),
    np.arcsin: _monotonic(np.arcsin, lambda x: 1 - x.largest_size, (-1, 1)),
    np.arccos: _monotonic(np.arccos, lambda x: 1 - x.largest_size, (-1, 1)),
    np.heaviside: lambda x, _: _image(x, np.heaviside(x.low, 1), np.heaviside(x.high, 1), False),
    **{jumping: _monotonic(jumping, lambda x: 0) for jumping in (np.sign, np.floor, np.ceil, np.rint)},
}


def _of_complex(function: np.ufunc, *values: Any) -> Any:
    if function is np.power and np.isscalar(values[1]) and values[1] in range(1, _MOST_FACTORS + 1):
        return math.prod([values[0]] * int(np.real(values[1])))
    if function not in _COMPLEX_RULES:
        raise ValueError(f"{function.__name__} takes no complex numbers here; give it a real argument")
    return _COMPLEX_RULES[function](*map(_as_complex, values))


def _as_complex(value: Any) -> ComplexBounds:
    if isinstance(value, ComplexBounds):
        return value
    real, imag = (value, 0.0) if isinstance(value, Bounds) else (value.real, value.imag)
    return ComplexBounds(_as_bounds(real), _as_bounds(imag))


def _argument(z: ComplexBounds) -> Bounds:
    """Returns the bounds of arg z, which jumps across the negative real axis."""
    x, y = z.real, z.imag
    corners = np.broadcast_arrays(*(np.arctan2(q + 0.0, p) for p in (x.low, x.high) for q in (y.low, y.high)))
    is_cut, distance = (x.low < 0) & (y.low < 0) & (y.high >= 0), np.hypot(x.least_size, y.least_size)
    is_gentle = ~is_cut & (x.width + y.width < distance)
    return _bounds(
        np.where(is_cut, -math.pi, np.min(corners, axis=0)),
        np.where(is_cut, math.pi, np.max(corners, axis=0)),
        np.where(is_gentle, z.hidden / distance, np.inf),
    )


_COMPLEX_RULES: dict[np.ufunc, Callable[..., Any]] = {
    np.add: lambda a, b: ComplexBounds(a.real + b.real, a.imag + b.imag),
    np.subtract: lambda a, b: a + -b,
    np.negative: lambda z: ComplexBounds(-z.real, -z.imag),
    np.positive: lambda z: z,
    np.multiply: lambda a, b: ComplexBounds(
        a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real
    ),
    np.divide: lambda a, b: a * ComplexBounds(b.real, -b.imag) * (1 / (b.real**2 + b.imag**2)),
    np.absolute: lambda z: np.sqrt(z.real**2 + z.imag**2),
    np.sign: lambda z: z / abs(z),
    np.exp: lambda z: ComplexBounds(np.exp(z.real) * np.cos(z.imag), np.exp(z.real) * np.sin(z.imag)),
    np.log: lambda z: ComplexBounds(np.log(abs(z)), _argument(z)),
    np.power: lambda a, b: np.exp(b * np.log(a)),
    np.sqrt: lambda z: z**0.5,
    np.cosh: lambda z: (np.exp(z) + np.exp(-z)) / 2,
    np.sinh: lambda z: (np.exp(z) - np.exp(-z)) / 2,
    np.tanh: lambda z: np.sinh(z) / np.cosh(z),
    np.cos: lambda z: np.cosh(1j * z),
    np.sin: lambda z: -1j * np.sinh(1j * z),
    np.tan: lambda z: -1j * np.tanh(1j * z),
    np.arcsin: lambda z: -1j * np.log(1j * z + np.sqrt(1 - z**2)),
    np.arccos: lambda z: math.pi / 2 - np.arcsin(z),
    np.arctan: lambda z: 0.5j * (np.log(1 - 1j * z) - np.log(1 + 1j * z)),
}
