"""Where each key of a spec was written, so that an error found at any later stage can point there."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from ddtwa.errors import InputError

Key = tuple[str, ...]
"""The names that lead to a value, such as ("model", "pulses", "0", "time")."""


@dataclass(frozen=True)
class Origin:
    """The file and line of each key of a spec. All origins are equal, so specs compare by content alone."""

    places: Mapping[Key, str] = field(default_factory=dict, compare=False)
    """The "file:line" of each key. The empty key stands for the whole document."""
    overrides: tuple[tuple[Key, Key], ...] = field(default=(), compare=False)
    """Pairs (key, key that may have overridden it), strongest first: a sweep point's `vary` and case."""
    point: str = field(default="", compare=False)
    """The label of the sweep's point, such as "field.x=0.5"."""

    def error(self, key: Key, message: str) -> InputError:
        """Returns an error that reads "file:line: key: message"."""
        key = self._as_written(key)
        prefixes = (key[:length] for length in range(len(key), -1, -1))
        place = next((self.places[prefix] for prefix in prefixes if prefix in self.places), "")
        if key[:1] == ("vary",):
            key = key[:2] + key[3:]
        name = ".".join(key) + (f" (at {self.point})" if self.point else "")
        return InputError(": ".join(part for part in (place, name, message) if part), key=key, is_placed=True)

    @contextmanager
    def blaming(self, *key: str) -> Iterator[None]:
        """Puts the place and the key in front of an InputError raised inside. Its own key follows `key`."""
        try:
            yield
        except InputError as error:
            if error.is_placed:
                raise
            raise self.error((*key, *error.key), str(error)) from None

    def _as_written(self, key: Key) -> Key:
        """Returns the key under `vary` or `cases` that set the value at `key`, or else `key` itself."""
        for target, source in self.overrides:
            written = source + key[len(target) :]
            is_inside = key[: len(target)] == target
            # A dotted key under vary also makes the sections on its way, which may be misspelt.
            is_on_the_way = target[: len(key)] == key and key not in self.places
            if source[0] == "vary" and (is_inside or is_on_the_way):
                return written
            if is_inside and written in self.places:
                return written
        return key
