"""Arrays that stand in a spec in place of a data file, and are stored with it."""

import base64
import math
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from ddtwa.limits import MAX_INLINE_VALUES
from ddtwa.parsing.numbers import real

PACKED = "float64-base64:"
"""It starts the text form of a large array. Its shape and its little-endian bytes follow."""
_MOST_LISTED = 1000


@dataclass(frozen=True, repr=False)
class InlineArray:
    shape: tuple[int, ...]
    content: bytes

    @classmethod
    def of(cls, given: Any) -> "InlineArray":
        """From an array, nested lists or the text form. Raises ValueError."""
        if isinstance(given, cls):
            return given
        if isinstance(given, str):
            return _unpacked(given)
        if isinstance(given, np.ndarray) and given.dtype.kind in "biuf":
            return cls._checked(given)
        rows = [
            list(map(real, row)) if isinstance(row, list | tuple | np.ndarray) else real(row) for row in given
        ]
        if len(set(map(np.shape, rows))) > 1:
            raise ValueError("the rows of this array differ in length; make them alike")
        return cls._checked(np.array(rows))

    @classmethod
    def _checked(cls, values: np.ndarray) -> Self:
        _check_shape(values.shape)
        return cls(values.shape, values.astype("<f8").tobytes())

    @property
    def values(self) -> np.ndarray:
        return np.frombuffer(self.content, "<f8").reshape(self.shape)

    @cached_property
    def dumped(self) -> Any:
        if self.values.size <= _MOST_LISTED and np.isfinite(self.values).all():
            return self.values.tolist()
        return f"{PACKED}{'x'.join(map(str, self.shape))}:{base64.b64encode(self.content).decode()}"

    def __repr__(self) -> str:
        return f"the array of shape {self.shape}"


def is_inline(value: Any) -> bool:
    if isinstance(value, str):
        return value.startswith(PACKED)
    return isinstance(value, list | tuple | np.ndarray | InlineArray)


@lru_cache(maxsize=4)
def _unpacked(text: str) -> InlineArray:
    sides, _, content = text.removeprefix(PACKED).partition(":")
    damaged = ValueError("this stored array is damaged; give the array again")
    if not re.fullmatch(r"[0-9]{1,9}(x[0-9]{1,9})?", sides):
        raise damaged
    _check_shape(shape := tuple(map(int, sides.split("x"))))
    try:
        return InlineArray.of(np.frombuffer(base64.b64decode(content, validate=True), "<f8").reshape(shape))
    except ValueError:
        raise damaged from None


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) not in (1, 2) or not 0 < math.prod(shape) <= MAX_INLINE_VALUES:
        raise ValueError(
            f"this array is shaped {shape}; give 1 to {MAX_INLINE_VALUES:,} numbers with one or two axes, or "
            "save a larger one with numpy.save and give its path"
        )
