"""Output by lattice site, and sums over the pairs of spins at each displacement."""

import math
from typing import Any

import numpy as np

from ddtwa.model import Lattice


def on_sites(values: np.ndarray, lattice: Lattice | None, axes: int, at_holes: float) -> np.ndarray:
    """With the last `axes` running over sites, where they run over spins."""
    if lattice is None or values.shape[-1] == lattice.site_count:
        return values
    spread = np.full((*values.shape[:-axes], *[lattice.site_count] * axes), at_holes)
    places: tuple[Any, ...] = (..., *np.ix_(*[lattice.sites] * axes))
    spread[places] = values
    return spread


def displacement_axes(lattice: Lattice) -> list[np.ndarray]:
    """The displacements along each axis; on a periodic lattice, wrapped into one period."""
    if lattice.periodic:
        return [np.arange(length) - length // 2 for length in lattice.shape]
    return [np.arange(1 - length, length) for length in lattice.shape]


def pair_counts(lattice: Lattice) -> np.ndarray:
    """How many ordered pairs of spins have each displacement. NaN where holes leave none."""
    if lattice.holes:
        found = sum_of_products(np.ones(lattice.size), lattice).round()
        return np.where(found > 0, found, np.nan)
    counts = [
        np.full(len(axis), length) if lattice.periodic else length - np.abs(axis)
        for axis, length in zip(displacement_axes(lattice), lattice.shape, strict=True)
    ]
    return np.asarray(math.prod(np.ix_(*counts)))


def sum_of_products(values: np.ndarray, lattice: Lattice) -> np.ndarray:
    """Σ_i values_i values_{i+d}, from (…, spin or site) to (…, *displacement)."""
    box, axes = tuple(map(len, displacement_axes(lattice))), tuple(range(-len(lattice.shape), 0))
    grid = on_sites(values, lattice, 1, 0.0).reshape(*values.shape[:-1], *lattice.shape)
    waves = np.fft.rfftn(grid, box, axes)
    return np.asarray(np.fft.fftshift(np.fft.irfftn(waves.real**2 + waves.imag**2, box, axes), axes))


def mean_product(values: np.ndarray, lattice: Lattice) -> np.ndarray:
    return np.asarray(sum_of_products(values, lattice) / pair_counts(lattice))


def mean_by_displacement(values: np.ndarray, lattice: Lattice, pairs: np.ndarray | None = None) -> np.ndarray:
    """From (time, spin, other spin) to (time, *displacement), or from (…, pair) for the (2, pair) `pairs`."""
    counts, leading = pair_counts(lattice), values.shape[: 1 if pairs is None else -1]
    first, second = np.ogrid[: lattice.size, : lattice.size] if pairs is None else pairs
    offsets = [
        along[second] - along[first] + width // 2
        for along, width in zip(lattice.indices().T, counts.shape, strict=True)
    ]
    bins = np.ravel_multi_index(offsets, counts.shape, mode="wrap").ravel()
    sums = [np.bincount(bins, each, counts.size) for each in values.reshape(math.prod(leading), len(bins))]
    return np.asarray(np.reshape(sums, (*leading, *counts.shape)) / counts)


def no_displacement(lattice: Lattice) -> tuple[Any, ...]:
    """The index of d = 0 in an array shaped (…, *displacement)."""
    return (..., *(len(axis) // 2 for axis in displacement_axes(lattice)))
