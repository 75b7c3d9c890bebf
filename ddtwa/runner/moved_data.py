"""Finds the data files of a stored result again after both were moved."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path

from ddtwa.errors import InputError
from ddtwa.runner.identity import file_digest


def follow_data_files(spec: str, digests: Mapping[str, str], result: Path) -> tuple[str, list[str]]:
    """Returns the stored spec with the present paths of its data files, and the files that have changed.

    A file in another place is taken only if its content is the recorded one.
    """
    changed = []
    for name, digest in digests.items():
        places = (place for place in _places(Path(name), result.absolute().parent) if _holds(place, digest))
        if found := next(places, None):
            for ascii_only in (True, False):
                spec = spec.replace(json.dumps(name, ensure_ascii=ascii_only), json.dumps(str(found)))
        elif Path(name).is_file():
            changed.append(name)
        else:
            raise InputError(
                f"{result} was computed from {name}, which is missing. "
                f"Put an unchanged copy of {Path(name).name} there, or beside the result."
            )
    return spec, changed


def _places(stored: Path, folder: Path) -> Iterator[Path]:
    """Yields the stored path, and then each ending of it below `folder` and below the folders above."""
    yield stored
    for above in (folder, *folder.parents):
        for length in range(1, len(stored.parts)):
            yield above.joinpath(*stored.parts[-length:])


def _holds(path: Path, digest: str) -> bool:
    """Returns whether `path` is a file whose content has this hash."""
    try:
        return path.is_file() and file_digest(path) == digest
    except (OSError, InputError):
        return False
