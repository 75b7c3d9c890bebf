"""One job's output: arrays in an .npz file, with a header that says what they are and a checksum."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ddtwa.errors import InputError
from ddtwa.store.atomic import replacing


@dataclass(frozen=True, eq=False)
class Shard:
    """`name` is the file name that it was computed for, so a copy under another name gives itself away."""

    name: str
    arrays: dict[str, np.ndarray]
    warnings: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)


def write_shard(shard: Shard, path: Path) -> None:
    header = json.dumps({"name": shard.name, "warnings": shard.warnings, "details": shard.details})
    arrays: dict[str, Any] = {"_header": np.array(header), **shard.arrays}
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, _checksum=np.array(_checksum(arrays)), **arrays)


def read_shard(path: Path) -> Shard:
    """Raises InputError if the content is damaged, and OSError if the file cannot be opened at all."""
    with path.open("rb") as file:
        try:
            arrays = dict(np.load(file, allow_pickle=False))
            checksum = str(arrays.pop("_checksum"))
        except MemoryError:
            raise
        except (
            Exception
        ) as error:  # zipfile and NumPy fail in a dozen ways, depending on the byte that is hit.
            raise InputError(f"{path} is damaged: it is cut short or is not a shard") from error
    if checksum != _checksum(arrays):
        raise InputError(f"{path} is damaged: its content does not match its checksum")
    header = json.loads(str(arrays.pop("_header")))
    return Shard(arrays=arrays, **header)


def _checksum(arrays: dict[str, np.ndarray]) -> str:
    digest = hashlib.sha256()
    for name in sorted(arrays):
        array = np.asarray(arrays[name])
        digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
        digest.update(array.tobytes())
    return digest.hexdigest()
