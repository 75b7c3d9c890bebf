"""Random numbers: one xoshiro128+ generator (Blackman and Vigna) in each lane.

Its lowest bits are weak, so every number here is made from the high ones.
"""

import math

import numpy as np

from ddtwa.simd import LANES
from ddtwa.simd.jit import inline, loop
from ddtwa.simd.lanes import Lanes, cos, like, load, log, magnitude, sqrt, store

Stream = tuple[Lanes, Lanes, Lanes, Lanes]

INDIVIDUAL, SHARED = 0, 4
"""The first rows of two generators: for noise on each spin, and for noise that a whole trajectory shares."""
STREAM_ROWS = 8

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _increment_coefficients() -> tuple[float, float]:
    """Returns (a, b) such that u (a + b u²) has variance 1 and kurtosis 3 for u uniform in (−1, 1)."""
    # With r = a / b: the coefficients of ⟨u² (r + u²)²⟩ and ⟨u⁴ (r + u²)⁴⟩, by falling power of r.
    second, fourth = [1 / 3, 2 / 5, 1 / 7], [1 / 5, 4 / 7, 6 / 9, 4 / 11, 1 / 13]
    roots = np.roots(np.polysub(fourth, 3 * np.polymul(second, second)))
    ratio = roots[np.isreal(roots)].real.max()
    cubic = 1 / math.sqrt(np.polyval(second, ratio))
    return float(ratio * cubic), cubic


UNIFORM_RANGE = 2.0**31
_BITS_TO_UNIT = 1 / UNIFORM_RANGE
_LINEAR, _CUBIC = _increment_coefficients()
LARGEST_INCREMENT = _LINEAR + _CUBIC


@inline
def _mix(word: np.uint64) -> np.uint64:
    """Scrambles a word by the finaliser of SplitMix64."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@loop
def seed_streams(streams: np.ndarray, seed: np.uint64, batch: int, across_spins: bool) -> None:
    """Starts the generators from the seed and each lane's trajectory index, and from nothing else."""
    for lane in range(LANES):
        trajectory = batch if across_spins else batch * LANES + lane
        key = _mix(_mix(seed + _GOLDEN) + np.uint64(trajectory))
        for row in range(0, STREAM_ROWS, 2):
            own = lane + 1 if across_spins and row < SHARED else 0
            word = _mix(key + _GOLDEN * np.uint64(1 + row + STREAM_ROWS * own))
            streams[row, lane] = np.uint32(word)
            streams[row + 1, lane] = np.uint32(word >> np.uint64(32))


@inline
def open_stream(streams: np.ndarray, first: int) -> Stream:
    """Loads the generator that starts at row `first`. `close_stream` must store it again after use."""
    return load(streams, first), load(streams, first + 1), load(streams, first + 2), load(streams, first + 3)


@inline
def close_stream(streams: np.ndarray, first: int, stream: Stream) -> None:
    store(streams, first, stream[0])
    store(streams, first + 1, stream[1])
    store(streams, first + 2, stream[2])
    store(streams, first + 3, stream[3])


@inline
def next_bits(stream: Stream) -> tuple[Lanes, Stream]:
    """Returns 32 random bits in each lane, and the advanced generator."""
    a, b, c, d = stream
    bits = a + d
    c ^= a
    d ^= b
    return bits, (a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21))


@inline
def symmetric_uniform(stream: Stream, precision: Lanes) -> tuple[Lanes, Stream]:
    """Returns a uniform number between −1 and 1, in the type of `precision`, and the generator."""
    bits, stream = next_bits(stream)
    return like(precision, bits) * _BITS_TO_UNIT, stream


@inline
def two_uniforms(stream: Stream, precision: Lanes) -> tuple[Lanes, Lanes, Stream]:
    """Returns two numbers between −UNIFORM_RANGE and UNIFORM_RANGE from one step of the generator.

    Its output sums two of its four words. The sum of the other two is independent of that.
    """
    spare = stream[1] + stream[2]
    bits, stream = next_bits(stream)
    return like(precision, bits), like(precision, spare), stream


@inline
def random_sign(stream: Stream, precision: Lanes) -> tuple[Lanes, Stream]:
    bits, stream = next_bits(stream)
    return like(precision, bits >> 31) * 2.0 - 1.0, stream


@inline
def increment(stream: Stream, precision: Lanes) -> tuple[Lanes, Stream]:
    """Returns dW / √dt, which is bounded and Gaussian up to the fifth moment, and the generator.

    Weak second order needs no more. The increment is continuous so that rounding errors average out. With a
    few fixed values they would add up to a false rate when a step changes a spin by less than float32
    resolves.
    """
    bits, stream = next_bits(stream)
    return _as_increment(like(precision, bits)), stream


@inline
def two_increments(stream: Stream, precision: Lanes) -> tuple[Lanes, Lanes, Stream]:
    """Returns two of `increment` from one step of the generator."""
    first, second, stream = two_uniforms(stream, precision)
    return _as_increment(first), _as_increment(second), stream


@inline
def _as_increment(uniform: Lanes) -> Lanes:
    return uniform * (_LINEAR * _BITS_TO_UNIT + _CUBIC * _BITS_TO_UNIT**3 * (uniform * uniform))


@inline
def gaussian(stream: Stream, precision: Lanes) -> tuple[Lanes, Stream]:
    """Returns a true normal deviate (Box–Muller) for initial values, and the generator."""
    radial, stream = symmetric_uniform(stream, precision)
    phase, stream = symmetric_uniform(stream, precision)
    tail = magnitude(radial) * (1 - 2.0**-23) + 2.0**-32
    return sqrt(-2.0 * log(tail)) * cos(math.pi * phase), stream
