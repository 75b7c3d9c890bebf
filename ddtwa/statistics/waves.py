"""Structure factors, (1/N) Σ_ij exp(iq·(r_i − r_j)) ⟨σ_i σ_j⟩, on a Cartesian grid of wave vectors."""

import math
from typing import Any

import numpy as np

from ddtwa.model import Waves

_EMPTIEST_GRID = 32
"""Spins that fill one in this many places of a Cartesian grid are summed axis by axis."""
_PHASES_AT_ONCE = 2**20


def intensities(values: np.ndarray, waves: Waves) -> np.ndarray:
    """For products of `values`: from (…, spin) to (…, *wave vector)."""
    summed = _amplitudes(values, waves)
    return np.asarray((summed.real**2 + summed.imag**2) / len(waves.positions))


def of_pairs(pairs: np.ndarray, waves: Waves) -> np.ndarray:
    """From (time, spin, other spin) to (time, *wave vector)."""
    phases = _amplitudes(np.eye(len(waves.positions)), waves).conj()
    return np.array([(phases * _amplitudes(matrix, waves)).real.mean(axis=0) for matrix in pairs])


def _amplitudes(values: np.ndarray, waves: Waves) -> np.ndarray:
    """Σ_i values_i exp(iq·r_i)."""
    leading, size = values.shape[:-1], values.shape[-1]
    rounding = 1e-12 * max(float(np.abs(waves.positions).max()), 1e-300)
    lines = [
        np.unique((k / rounding).round(), return_index=True, return_inverse=True) for k in waves.positions.T
    ]
    shape = [len(first) for _, first, _ in lines]
    if math.prod(shape) <= _EMPTIEST_GRID * size:
        summed = np.zeros((*leading, *shape))
        places: tuple[Any, ...] = (..., *(line for _, _, line in lines))
        summed[places] = values
        for numbers, along, (_, first, _) in zip(waves.numbers, waves.positions.T, lines, strict=True):
            summed = np.tensordot(summed, np.exp(1j * np.outer(along[first], numbers)), (len(leading), 0))
        return summed
    vectors = np.stack(np.meshgrid(*waves.numbers, indexing="ij"), axis=-1)
    parts = np.array_split(vectors.reshape(-1, len(shape)), math.ceil(size * vectors.size / _PHASES_AT_ONCE))
    summed = np.concatenate([values @ np.exp(1j * waves.positions @ part.T) for part in parts], axis=-1)
    return summed.reshape(*leading, *vectors.shape[:-1])
