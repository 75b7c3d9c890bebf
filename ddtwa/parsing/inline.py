"""Arrays that stand in a spec in place of a data file, and are stored with it."""

import base64
import json
import math
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from ddtwa.limits import MAX_INLINE_VALUES
from ddtwa.parsing.numbers import PACKED, real_or_complex, without_booleans
from ddtwa.parsing.objects import as_array, as_table, has_headings, is_array

_MOST_LISTED = 1000


@dataclass(frozen=True, repr=False)
class InlineArray:
    """An array written into a spec. It is kept as bytes, so that it can be hashed and compared."""

    shape: tuple[int, ...]
    content: bytes
    kind: str = "float64"
    """The type of its numbers: float64 or complex128."""
    names: tuple[str, ...] = ()
    """The headings of a DataFrame."""

    @classmethod
    def of(cls, given: Any) -> "InlineArray":
        """Converts an array, a DataFrame, nested lists or the text of `dumped`. Raises ValueError."""
        if isinstance(given, cls):
            return given
        if isinstance(given, str):
            return _unpacked(given)
        if has_headings(given):
            return cls.checked(*as_table(given))
        if is_array(given) and (given := as_array(given)).dtype.kind in "biufc":
            return cls.checked(given)
        rows = [
            list(map(real_or_complex, without_booleans(row))) if _is_row(row) else real_or_complex(row)
            for row in without_booleans(given)
        ]
        if len(set(map(np.shape, rows))) > 1:
            raise ValueError("the rows of this array differ in length; make them alike")
        return cls.checked(np.array(rows))

    @classmethod
    def checked(cls, values: np.ndarray, names: tuple[str, ...] = ()) -> Self:
        _check_shape(values.shape)
        kind = "complex128" if np.iscomplexobj(values) else "float64"
        return cls(values.shape, values.astype(_little_endian(kind)).tobytes(), kind, names)

    @property
    def values(self) -> np.ndarray:
        return np.frombuffer(self.content, _little_endian(self.kind)).reshape(self.shape)

    @cached_property
    def dumped(self) -> Any:
        """The array as it is stored in a spec.

        A small, real and finite one is lists. Any other is text: its kind, shape, bytes and any headings.
        """
        is_plain = self.kind == "float64" and not self.names
        if is_plain and self.values.size <= _MOST_LISTED and np.isfinite(self.values).all():
            return self.values.tolist()
        text = (
            f"{self.kind}-base64:{'x'.join(map(str, self.shape))}:{base64.b64encode(self.content).decode()}"
        )
        return f"{text}:{json.dumps(self.names)}" if self.names else text

    def __repr__(self) -> str:
        return f"the array of shape {self.shape}"


def is_inline(value: Any) -> bool:
    if isinstance(value, str):
        return value.startswith(PACKED)
    return isinstance(value, InlineArray) or _is_row(value)


def _is_row(value: Any) -> bool:
    return isinstance(value, list | tuple) or (is_array(value) and len(value.shape) > 0)


def _little_endian(kind: str) -> np.dtype:
    return np.dtype(kind).newbyteorder("<")


@lru_cache(maxsize=4)
def _unpacked(text: str) -> InlineArray:
    mark, sides, content, headings = [*text.split(":", 3), "", ""][:4]
    damaged = ValueError("this stored array is damaged; give the array again")
    if not re.fullmatch(r"[0-9]{1,9}(x[0-9]{1,9})?", sides):
        raise damaged
    _check_shape(shape := tuple(map(int, sides.split("x"))))
    try:
        values = np.frombuffer(base64.b64decode(content, validate=True), _little_endian(mark.split("-")[0]))
        values, names = values.reshape(shape), tuple(map(str, json.loads(headings or "[]")))
    except (ValueError, TypeError, RecursionError):
        raise damaged from None
    if names and (len(names),) != shape[1:]:
        raise damaged
    return InlineArray.checked(values, names)


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) not in (1, 2) or not 0 < math.prod(shape) <= MAX_INLINE_VALUES:
        raise ValueError(
            f"this array is shaped {shape}; give 1 to {MAX_INLINE_VALUES:,} numbers with one or two axes, or "
            "save a larger one with numpy.save and give its path"
        )
