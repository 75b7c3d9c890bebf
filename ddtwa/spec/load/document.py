"""Plain data that remembers the file and line of each key."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ddtwa.errors import InputError
from ddtwa.parsing.inline import is_inline
from ddtwa.spec import normal_names
from ddtwa.spec.origin import Key, Origin
from ddtwa.spec.tree import ARRAY_KEYS, lookup, merge, plain

_FREE_NAMES = ("labels", "parameters", "units")
"""The sections in which users choose the keys, so that one called `file` is no path."""


@dataclass(frozen=True)
class Document:
    data: Any
    places: Mapping[Key, str] = field(default_factory=dict)

    @classmethod
    def of(cls, data: Any, name: str = "") -> Self:
        """Returns Python data as a document. It has no lines, and `name` stands in for the file."""
        try:
            return cls(normal_names.in_spec(plain(data)), {(): name} if name else {})
        except ValueError as error:
            raise InputError(str(error)) from None

    @property
    def origin(self) -> Origin:
        return Origin(self.places)

    def child(self, *key: str) -> "Document":
        """Returns the part of the document at `key`."""
        depth = len(key)
        places = {inner[depth:]: place for inner, place in self.places.items() if inner[:depth] == key}
        whole = {inner: place for inner, place in self.places.items() if not inner}
        return Document(lookup(self.data, key), whole | places)

    def under(self, *key: str) -> "Document":
        """Returns the document nested under `key`. It is the inverse of `child`."""
        data = self.data
        for part in reversed(key):
            data = {part: data}
        return Document(data, {key + inner: place for inner, place in self.places.items()})

    def merged(self, override: "Document") -> "Document":
        return Document(merge(self.data, override.data), {**self.places, **override.places})

    def anchored(self, folder: Path) -> "Document":
        """Returns a spec with the paths of its data files made absolute, starting from `folder`."""
        return Document(_anchor(self.data, folder), self.places)


def absolute(name: str, folder: Path) -> Path:
    """Returns the absolute path of `name` in `folder`. Windows' separators and a leading ~ are understood."""
    try:
        path = folder / Path(name).expanduser()
        if "\\" in name and not path.exists():
            path = folder / name.replace("\\", "/")
        return path.resolve()
    except (OSError, RuntimeError, ValueError):
        # Reading the file reports what is wrong with its name.
        return folder.absolute() / name


def _anchor(value: Any, folder: Path, key: str = "") -> Any:
    if isinstance(value, dict):
        # A parameter or a group may be called clouds too.
        free = (*_FREE_NAMES, "clouds") if key in ("vary", "groups") else _FREE_NAMES
        return {name: item if name in free else _anchor(item, folder, name) for name, item in value.items()}
    if isinstance(value, list):
        if key == "clouds" or key.rpartition(".")[0].endswith(".clouds"):
            return [_anchor(cloud, folder, "positions") for cloud in value]
        # Under a dotted key of vary stands a list of paths. Any other list under such a key is an array.
        return [_anchor(item, folder, key.rpartition(".")[2] if "." in key else "") for item in value]
    is_path = key.rpartition(".")[2] in ARRAY_KEYS and isinstance(value, str) and not is_inline(value)
    return str(absolute(value, folder)) if is_path else value
