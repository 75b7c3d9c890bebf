"""The linear steps of an atom with `levels`, and its expectation values."""

import math

import numpy as np

from ddtwa.engine.block_sizes import ROW_GROUP
from ddtwa.engine.kernel.flows import without_denormals
from ddtwa.engine.kernel.level_records import LevelTables
from ddtwa.engine.kernel.records import Struct
from ddtwa.engine.kernel.rotation import is_large, shear, shear_factors, wrapped
from ddtwa.simd.jit import inline, keep_out_of_line, keep_rolled, loop
from ddtwa.simd.lanes import Lanes, any_lane, like, load, magnitude, store

_MOST_PARTS = 2**24
"""An angle that would need more parts has overflowed, which the records will show."""
_HIGHEST_ORDER = 16
_REACH = np.array(
    [
        [*((error * math.factorial(n + 1)) ** (1 / (n + 1)) for n in range(_HIGHEST_ORDER)), math.inf]
        for error in (1e-7, 1e-11)
    ]
)
"""For single and double precision: the largest exponent at which each order leaves out only rounding."""
_RECIPROCALS = 1 / np.maximum(np.arange(_HIGHEST_ORDER + 1), 1)


@inline
def flow(atom: np.ndarray, scratch: np.ndarray, tables: LevelTables, generator: Struct, angle: Lanes) -> None:
    """Multiplies both vectors of a row of atoms by exp(`angle` G). `angle` is in float64."""
    keep_rolled()
    if generator.is_planes:
        _turn_planes(atom, tables.planes, generator, angle)
    else:
        _sum_series(atom, scratch, tables.sources, tables.values, generator, like(atom, angle))


@inline
def _turn_planes(atom: np.ndarray, planes: np.ndarray, generator: Struct, angle: Lanes) -> None:
    """Applies a generator that only turns pairs of entries, as a diagonal operator does, by any angle."""
    keep_rolled()
    narrow = like(atom, angle)
    if is_large(generator.norm * narrow):
        for index in range(generator.first, generator.stop):
            factors = shear_factors(like(atom, 0.25 * wrapped(planes[index].rate * angle)))
            for _ in range(4):
                _shear_plane(atom, planes[index], factors)
        return
    rate, factors = 0.0, (narrow, narrow)
    for index in range(np.uintp(generator.first), np.uintp(generator.stop)):
        if planes[index].rate != rate:
            rate = planes[index].rate
            factors = shear_factors(rate * narrow)
        _shear_plane(atom, planes[index], factors)


@inline
def _shear_plane(atom: np.ndarray, plane: Struct, factors: tuple[Lanes, Lanes]) -> None:
    one, other = 2 * plane.one, 2 * plane.other
    a, b = shear(load(atom, one), load(atom, other), factors[0], factors[1])
    c, d = shear(load(atom, one + 1), load(atom, other + 1), factors[0], factors[1])
    store(atom, one, a)
    store(atom, one + 1, c)
    store(atom, other, b)
    store(atom, other + 1, d)


@inline
def _sum_series(
    atom: np.ndarray,
    scratch: np.ndarray,
    sources: np.ndarray,
    values: np.ndarray,
    generator: Struct,
    angle: Lanes,
) -> None:
    """Sums the Taylor series of exp(`angle` G) by Horner's rule, until the next term would be rounding."""
    keep_rolled()
    size, parts = magnitude(angle) * generator.norm, 1
    while any_lane(size > 1.0) and parts < _MOST_PARTS:
        size, angle, parts = 0.5 * size, 0.5 * angle, 2 * parts
    order, reach = 2, _REACH[0 if atom.itemsize == 4 else 1]
    while any_lane(size > reach[order]):
        order += 1
    for _ in range(parts):
        inner = atom
        for term in range(order, 0, -1):
            target, factor = scratch[term % 2] if term > 1 else atom, angle * _RECIPROCALS[term]
            _add_product(target, atom, factor, inner, sources, values, generator)
            inner = target


@inline
def _add_product(
    target: np.ndarray,
    atom: np.ndarray,
    factor: Lanes,
    inner: np.ndarray,
    sources: np.ndarray,
    values: np.ndarray,
    generator: Struct,
) -> None:
    """Writes `atom` + `factor` G `inner` into `target`, for both vectors."""
    keep_rolled()
    pair = np.uintp(3 * generator.first)
    for entry in range(0, len(atom), 2):
        first, second = _pair_of_terms(inner, sources, values, pair)
        while sources[pair + np.uintp(2)]:
            pair += np.uintp(3)
            more = _pair_of_terms(inner, sources, values, pair)
            first, second = first + more[0], second + more[1]
        pair += np.uintp(3)
        first, second = load(atom, entry) + factor * first, load(atom, entry + 1) + factor * second
        store(target, entry, first)
        store(target, entry + 1, second)


@inline
def _pair_of_terms(
    inner: np.ndarray, sources: np.ndarray, values: np.ndarray, pair: np.uintp
) -> tuple[Lanes, Lanes]:
    following = pair + np.uintp(1)
    a, b, one, other = values[pair], values[following], np.intp(sources[pair]), np.intp(sources[following])
    return a * load(inner, one) + b * load(inner, other), a * load(inner, one + 1) + b * load(
        inner, other + 1
    )


@inline
def drop_denormals(atom: np.ndarray) -> None:
    for entry in range(len(atom)):
        store(atom, entry, without_denormals(load(atom, entry)))


@loop
def measure(target: np.ndarray, atoms: np.ndarray, tables: LevelTables, functional: int) -> None:
    """Writes tr(A O) of every atom into `target`, for the operator O of a functional."""
    keep_out_of_line()
    keep_rolled()
    terms = range(tables.functional_starts[functional], tables.functional_starts[functional + 1])
    last = len(atoms) - 1
    for row in range(0, len(atoms), ROW_GROUP):
        # Four rows at once, because each sum has to wait for its last term. Past the end, one repeats.
        p, q, r, s = (
            atoms[row],
            atoms[min(row + 1, last)],
            atoms[min(row + 2, last)],
            atoms[min(row + 3, last)],
        )
        a = b = c = d = like(atoms, 0.0)
        for term in terms:
            value, one, other = (
                tables.functional_values[term],
                tables.functional_sources[term, 0],
                tables.functional_sources[term, 1],
            )
            if tables.is_matrix:
                a, b = a + value * load(p, one), b + value * load(q, one)
                c, d = c + value * load(r, one), d + value * load(s, one)
            else:
                a, b = a + value * load(p, one) * load(p, other), b + value * load(q, one) * load(q, other)
                c, d = c + value * load(r, one) * load(r, other), d + value * load(s, one) * load(s, other)
        store(target, min(row + 3, last), d)
        store(target, min(row + 2, last), c)
        store(target, min(row + 1, last), b)
        store(target, row, a)
