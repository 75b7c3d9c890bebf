"""Plain data that remembers the file and line of each key."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ddtwa.errors import InputError
from ddtwa.spec.origin import Key, Origin
from ddtwa.spec.tree import lookup, merge, plain

_PATH_KEYS = ("file", "positions")


@dataclass(frozen=True)
class Document:
    data: Any
    places: Mapping[Key, str] = field(default_factory=dict)

    @classmethod
    def of(cls, data: Any, name: str = "") -> Self:
        """Python data, which has no lines. `name` stands in for the file."""
        try:
            return cls(plain(data), {(): name} if name else {})
        except ValueError as error:
            raise InputError(str(error)) from None

    @property
    def origin(self) -> Origin:
        return Origin(self.places)

    def child(self, *key: str) -> "Document":
        depth = len(key)
        places = {inner[depth:]: place for inner, place in self.places.items() if inner[:depth] == key}
        whole = {inner: place for inner, place in self.places.items() if not inner}
        return Document(lookup(self.data, key), whole | places)

    def under(self, *key: str) -> "Document":
        """The inverse of `child`."""
        data = self.data
        for part in reversed(key):
            data = {part: data}
        return Document(data, {key + inner: place for inner, place in self.places.items()})

    def merged(self, override: "Document") -> "Document":
        return Document(merge(self.data, override.data), {**self.places, **override.places})

    def anchored(self, folder: Path) -> "Document":
        """A spec with the paths of its data files made absolute, starting from `folder`."""
        return Document(_anchor(self.data, folder, is_path=False), self.places)


def absolute(name: str, folder: Path) -> Path:
    """`name` as seen from `folder`. Windows' separators and a leading ~ are understood."""
    try:
        path = folder / Path(name).expanduser()
        if "\\" in name and not path.exists():
            path = folder / name.replace("\\", "/")
        return path.resolve()
    except (OSError, RuntimeError, ValueError):
        # Reading the file reports what is wrong with its name.
        return folder.absolute() / name


def _anchor(value: Any, folder: Path, *, is_path: bool) -> Any:
    if isinstance(value, dict):
        return {
            key: item if key == "labels" else _anchor(item, folder, is_path=key.split(".")[-1] in _PATH_KEYS)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [_anchor(item, folder, is_path=is_path) for item in value]
    return str(absolute(value, folder)) if is_path and isinstance(value, str) else value
