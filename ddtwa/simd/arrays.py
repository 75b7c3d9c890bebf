"""Arrays whose rows do not straddle cache lines."""

import math

import numpy as np

_CACHE_LINE = 64


def aligned_zeros(shape: tuple[int, ...], dtype: str) -> np.ndarray:
    """Returns an array of zeros that starts on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def aligned_join(parts: list[np.ndarray], width: int, dtype: str) -> np.ndarray:
    """Returns the rows of all `parts` as one aligned array. There may be no parts."""
    joined = aligned_zeros((sum(map(len, parts)), width), dtype)
    return np.concatenate(parts, out=joined) if parts else joined
