"""What the values of a varied key are called, in messages and as coordinates."""

import json
import os
from pathlib import Path
from typing import Any

from ddtwa.parsing.inline import is_inline
from ddtwa.spec.tree import ARRAY_KEYS, plain


def value_names(given: list[Any], key: str) -> list[str]:
    """Returns a short, distinct name for each value of `key`. Files are named from their common folder."""
    values = [_without_arrays(value, key, f"array {n + 1}") for n, value in enumerate(given)]
    texts = [json.dumps(value) for value in values]
    paths = [path for value in values for path in _paths(value)]
    folder = (
        os.path.commonpath([Path(path).parent for path in paths]).rstrip(os.sep) + os.sep if paths else ""
    )
    names = [_name(value, folder) for value in plain(values)]
    return names if len(set(names)) == len(set(texts)) else texts


def _without_arrays(value: Any, key: str, name: str) -> Any:
    if isinstance(value, dict):
        return {inner: _without_arrays(item, inner, name) for inner, item in value.items()}
    return name if key in (*ARRAY_KEYS, "filling", "clouds") and is_inline(value) else value


def _paths(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [path for item in value.values() for path in _paths(item)]
    return [value] if isinstance(value, str) and Path(value).is_absolute() else []


def _name(value: Any, folder: str) -> str:
    if isinstance(value, dict):
        if len(value) == 1 and value.keys() <= {"file", "positions", "lattice"}:
            return _name(next(iter(value.values())), folder)
        return "{" + ", ".join(f"{key}: {_name(item, folder)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_name(item, folder) for item in value) + "]"
    return value.removeprefix(folder) if isinstance(value, str) else json.dumps(value)
