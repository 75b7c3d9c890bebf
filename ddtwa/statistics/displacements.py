"""Sums over the pairs of lattice sites at each displacement."""

import math
from typing import Any

import numpy as np

from ddtwa.model import Lattice


def displacement_axes(lattice: Lattice) -> list[np.ndarray]:
    """The displacements along each axis; on a periodic lattice, those to the nearest image."""
    if lattice.periodic:
        return [np.arange(length) - length // 2 for length in lattice.shape]
    return [np.arange(1 - length, length) for length in lattice.shape]


def pair_counts(lattice: Lattice) -> np.ndarray:
    """How many ordered pairs of sites have each displacement."""
    counts = [
        np.full(len(axis), length) if lattice.periodic else length - np.abs(axis)
        for axis, length in zip(displacement_axes(lattice), lattice.shape, strict=True)
    ]
    return np.asarray(math.prod(np.ix_(*counts)))


def mean_product(values: np.ndarray, lattice: Lattice) -> np.ndarray:
    """The mean of values_i values_{i+d} over sites, from (…, site) to (…, *displacement)."""
    box, axes = pair_counts(lattice).shape, tuple(range(-len(lattice.shape), 0))
    waves = np.fft.rfftn(values.reshape(*values.shape[:-1], *lattice.shape), box, axes)
    products = np.fft.irfftn(waves.real**2 + waves.imag**2, box, axes)
    return np.asarray(np.fft.fftshift(products, axes) / pair_counts(lattice))


def mean_by_displacement(pairs: np.ndarray, lattice: Lattice) -> np.ndarray:
    """From (time, site, other site) to (time, *displacement)."""
    counts = pair_counts(lattice)
    offsets = [
        along - along[:, None] + width // 2
        for along, width in zip(lattice.positions().T, counts.shape, strict=True)
    ]
    bins = np.ravel_multi_index(offsets, counts.shape, mode="wrap").ravel()
    return np.array([np.bincount(bins, matrix.ravel()).reshape(counts.shape) / counts for matrix in pairs])


def no_displacement(lattice: Lattice) -> tuple[Any, ...]:
    """The index of d = 0 in an array shaped (…, *displacement)."""
    return (..., *(len(axis) // 2 for axis in displacement_axes(lattice)))
