"""Merges, reads and changes nested mappings and lists, as YAML gives them."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from ddtwa.limits import MAX_JUMPS, MAX_NESTING, MAX_TERMS
from ddtwa.parsing.inline import InlineArray
from ddtwa.parsing.numbers import dump_complex, shown
from ddtwa.parsing.objects import as_array, has_headings, is_array
from ddtwa.spec.origin import Key

# Each of these keys marks one form of a value. Two different forms do not merge.
_FORMS = frozenset(
    {
        "lattice",
        "positions",
        "clouds",
        "file",
        "random",
        "total",
        "theta",
        "std",
        "hwhm",
        "low",
        "times",
        "stop",
        "values",
        "waveform",
    }
)
ARRAY_KEYS = ("file", "positions")
"""The keys that hold the path of a data file, or an array in its place."""


def plain(value: Any, key: Key = ()) -> Any:
    """Returns `value` in JSON's types, with one spelling for each number. Errors name the `key` inside it."""
    if len(key) > MAX_NESTING:
        raise ValueError(
            f"values are nested more than {MAX_NESTING} deep, or contain themselves; flatten them"
        )
    try:
        value = _unwrapped(value, key)
    except ValueError as error:
        raise _at(key, str(error)) from None
    if isinstance(value, Mapping):
        return {str(name): plain(item, (*key, str(name))) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, (*key, str(index))) for index, item in enumerate(value)]
    if isinstance(value, complex):
        value = dump_complex(value)
    if isinstance(value, float):
        if not math.isfinite(value):
            return str(value)
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int):
        return value
    raise _at(key, f"{shown(value)} cannot be part of a spec; use numbers, text, lists, arrays and mappings")


def _at(key: Key, message: str) -> ValueError:
    return ValueError(f"{'.'.join(key)}: {message}" if key else message)


def _unwrapped(value: Any, key: Key) -> Any:
    """Returns a section or an array as Python's own types, or an array in its text form."""
    if type(value) in (float, int, str):
        return value
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if not is_array(value):
        return value.tolist() if hasattr(value, "tolist") else value
    is_table = bool(key) and key[-1] in ARRAY_KEYS
    # The headings of a DataFrame say which column is which, so they are stored with it.
    if has_headings(value) and (is_table or value.shape[1] > 1):
        return InlineArray.of(value).dumped
    array = as_array(value)
    # A large array would take many times its size as lists, at every point of a sweep.
    if is_table and array.dtype.kind in "biufc" and array.size > 1000:
        return InlineArray.of(array).dumped
    return array.tolist()


def merge(base: Any, override: Any) -> Any:
    """Returns `base` with `override` applied. Mappings merge key by key, and anything else replaces."""
    if not (isinstance(base, Mapping) and isinstance(override, Mapping)) or _other_form(base, override):
        return override
    changed = {
        key: value if _is_a_ket(key, value) or _is_a_ket(key, base.get(key)) else merge(base.get(key), value)
        for key, value in override.items()
    }
    return {**base, **changed}


def _is_a_ket(key: str, value: Any) -> bool:
    """Returns whether a value gives the amplitudes of a state, which must not be merged with others."""
    return (
        key == "initial"
        and isinstance(value, Mapping)
        and not {"theta", "phi", "file", "array"} & value.keys()
    )


def _other_form(base: Mapping[str, Any], override: Mapping[str, Any]) -> bool:
    """Returns whether two mappings give a value in different forms, such as a file and a draw."""
    old, new = (
        {key for key in _FORMS.intersection(side) if not isinstance(side[key], Mapping | None)}
        for side in (base, override)
    )
    # A schedule's `times` and `values` are one form.
    old, new = ({"values" if key == "times" else key for key in keys} for keys in (old, new))
    return bool(old and new and old.isdisjoint(new))


def lookup(tree: Any, key: Key) -> Any:
    """Returns the value at `key` in plain data or in a spec. Raises KeyError where there is none."""
    for part in key:
        if isinstance(tree, BaseModel) and part in type(tree).model_fields:
            tree = getattr(tree, part)
        elif isinstance(tree, Mapping) and part in tree:
            tree = tree[part]
        elif isinstance(tree, list | tuple) and part.isdecimal() and int(part) < len(tree):
            tree = tree[int(part)]
        else:
            raise KeyError(key)
    return tree


def inner_sections(section: object) -> Iterator[tuple[str, Any]]:
    """Yields each entry of a validated section, mapping or list that may hold sections, with its name."""
    entries: Iterable[tuple[Any, Any]] = ()
    if isinstance(section, BaseModel):
        entries = vars(section).items()
    elif isinstance(section, Mapping):
        entries = section.items()
    # A longer list holds numbers or pulses, which have neither files nor draws.
    elif isinstance(section, tuple) and (
        len(section) <= MAX_TERMS or (len(section) <= MAX_JUMPS and isinstance(section[0], BaseModel))
    ):
        entries = enumerate(section)
    return ((str(name), value) for name, value in entries if isinstance(value, BaseModel | Mapping | tuple))


def contains(tree: Any, key: Key) -> bool:
    try:
        lookup(tree, key)
    except KeyError:
        return False
    return True


def assign(tree: Any, key: Key, value: Any) -> Any:
    """Returns a copy of `tree` with `value` at `key`, and makes any mappings that are missing on the way."""
    if not key:
        return value
    part, rest = key[0], key[1:]
    if isinstance(tree, list) or (tree is None and part.isdecimal()):
        items = list(tree or ())
        if not part.isdecimal() or int(part) >= len(items):
            raise ValueError(f"a list of {len(items)} has no entry {part}; entries are numbered from 0")
        items[int(part)] = assign(items[int(part)], rest, value)
        return items
    if not isinstance(tree, Mapping | None):
        raise ValueError(
            f"the model has {shown(tree)} where {part} should be; write it as {{{part}: …}} there"
        )
    return {**(tree or {}), part: assign((tree or {}).get(part), rest, value)}
