"""The linear steps of an atom with `levels`, and its expectation values."""

import numpy as np

from ddtwa.engine.kernel.flows import without_denormals
from ddtwa.engine.kernel.level_records import LevelTables
from ddtwa.engine.kernel.records import Struct
from ddtwa.engine.kernel.rotation import is_large, shear, shear_factors, wrapped
from ddtwa.simd.jit import inline, keep_out_of_line, keep_rolled, loop
from ddtwa.simd.lanes import Lanes, any_lane, like, load, magnitude, store

_MOST_PARTS = 2**24
"""An angle that would need more parts has overflowed, which the records will show."""


@inline
def flow(atom: np.ndarray, scratch: np.ndarray, tables: LevelTables, generator: Struct, angle: Lanes) -> None:
    """Multiplies both vectors of a row of atoms by exp(`angle` G). `angle` is in float64."""
    if generator.is_planes:
        _turn_planes(atom, tables.planes, generator, angle)
    else:
        _sum_series(atom, scratch, tables.sources, tables.values, generator, like(atom, angle))


@loop
def _turn_planes(atom: np.ndarray, planes: np.ndarray, generator: Struct, angle: Lanes) -> None:
    """Applies a generator that only turns pairs of entries, as a diagonal operator does, by any angle."""
    keep_out_of_line()
    keep_rolled()
    rate, parts, half_tangent, sine = 0.0, 1, like(atom, 0.0), like(atom, 0.0)
    for index in range(generator.first, generator.stop):
        plane = planes[index]
        if plane.rate != rate:
            rate, own = plane.rate, plane.rate * angle
            parts = 4 if is_large(own) else 1
            half_tangent, sine = shear_factors(like(atom, own if parts == 1 else 0.25 * wrapped(own)))
        for vector in range(2):
            one, other = load(atom, 2 * plane.one + vector), load(atom, 2 * plane.other + vector)
            one, other = shear(one, other, half_tangent, sine)
            for _ in range(1, parts):
                one, other = shear(one, other, half_tangent, sine)
            store(atom, 2 * plane.one + vector, one)
            store(atom, 2 * plane.other + vector, other)


@loop
def _sum_series(
    atom: np.ndarray,
    scratch: np.ndarray,
    sources: np.ndarray,
    values: np.ndarray,
    generator: Struct,
    angle: Lanes,
) -> None:
    """Sums the Taylor series of exp(`angle` G) by Horner's rule, until the next term would be rounding."""
    keep_out_of_line()
    keep_rolled()
    size, parts = magnitude(angle) * generator.norm, 1
    while any_lane(size > 1.0) and parts < _MOST_PARTS:
        size, angle, parts = 0.5 * size, 0.5 * angle, 2 * parts
    order, left_out = 2, size * size * size * (1 / 6)
    while any_lane(left_out > (1e-7 if atom.itemsize == 4 else 1e-11)) and order < 16:
        order += 1
        left_out = left_out * size * (1 / (order + 1))
    for _ in range(parts):
        inner = atom
        for term in range(order, 0, -1):
            target, factor = scratch[term % 2] if term > 1 else atom, angle * (1 / term)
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
        store(target, entry, load(atom, entry) + factor * first)
        store(target, entry + 1, load(atom, entry + 1) + factor * second)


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
    first, stop = tables.functional_starts[functional], tables.functional_starts[functional + 1]
    sources, values = tables.functional_sources, tables.functional_values
    for row in range(len(atoms)):
        atom, total = atoms[row], like(atoms, 0.0)
        if tables.is_matrix:
            for term in range(first, stop):
                total += values[term] * load(atom, sources[term, 0])
        else:
            for term in range(first, stop):
                total += values[term] * load(atom, sources[term, 0]) * load(atom, sources[term, 1])
        store(target, row, total)
