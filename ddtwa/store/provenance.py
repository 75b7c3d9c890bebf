"""Tells from a file's content alone whether it is whole and was made from what it should be."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

_ENDINGS = {".png": b"IEND\xaeB`\x82", ".pdf": b"%%EOF\n", ".html": b"</table>\n"}


def checksum(variables: Mapping[Any, np.ndarray]) -> str:
    """Returns the hash of a dataset's values and coordinates, the same in memory and read from its file."""
    digest = hashlib.sha256()
    for name in sorted(variables):
        values = np.asarray(variables[name])
        digest.update(f"{name} {values.shape}".encode())
        is_text = values.dtype.kind in "OU"
        digest.update(json.dumps(values.tolist()).encode() if is_text else values.astype("<f8").tobytes())
    return digest.hexdigest()


def is_current_dataset(path: Path, made_from: str) -> bool:
    """Returns whether the file carries the hash `made_from`, and its values match its checksum."""
    import netCDF4  # Not at the top: it is of use only where a result exists.

    try:
        with netCDF4.Dataset(path.absolute()) as file:
            file.set_auto_maskandscale(False)
            return file.made_from == made_from and file.checksum == checksum(
                {name: variable[...] for name, variable in file.variables.items()}
            )
    except (OSError, RuntimeError, AttributeError, ValueError):
        return False


def stamp(made_from: str, table: bytes = b"") -> str:
    """Returns the text by which a figure or an HTML page says what it was made from.

    A CSV file has no room for one, so the stamp of its page covers the file's bytes, given as `table`.
    """
    return f"ddtwa-made-from-{hashlib.sha256(made_from.encode() + table).hexdigest()[:32]}"


def is_stamped(path: Path, made_from: str) -> bool:
    """Returns whether a figure, page or CSV file is whole and has the stamp for `made_from`."""
    try:
        carrier = path.with_suffix(".html") if path.suffix in (".csv", ".html") else path
        table = carrier.with_suffix(".csv").read_bytes() if carrier.suffix == ".html" else b""
        content = carrier.read_bytes()
    except OSError:
        return False
    return stamp(made_from, table).encode() in content and content.endswith(_ENDINGS[carrier.suffix])
