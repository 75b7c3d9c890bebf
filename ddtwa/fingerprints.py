"""Hashes of source files that ignore their wording.

Parsing the package takes longer than a short job, so the hashes are kept in the user's cache folder. Each is
filed under the hash of its file's bytes, and therefore cannot go stale. Without the cache they are the same.
"""

import ast
import contextlib
import hashlib
import json
import sys
import threading
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from ddtwa.atomic import replacing
from ddtwa.cache_folders import private_folder, read_own_file, users_cache_roots
from ddtwa.wording import code_forms

_MAX_STORED = 1500
"""Enough for several versions of the package. Those that were stored first make way."""


class Fingerprint(NamedTuple):
    """What is known of one source file. No part depends on its comments, docstrings or help texts."""

    code: str
    """The hash of its code, with the messages and labels."""
    numbers: str
    """The hash of its code without messages and labels."""
    imports: list[str]
    """The dotted name of all that it imports from ddtwa, at once or on use."""


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


# Fingerprints that were worked out by other rules go to another file.
_RULES = _hash(Path(__file__).read_bytes() + Path(__file__).with_name("wording.py").read_bytes())
_lock = threading.Lock()
_unsaved: dict[str, Fingerprint] = {}


def fingerprint(path: Path) -> Fingerprint:
    """Returns the fingerprint of a file, which is read again only if it has changed since the last call."""
    status = path.stat()
    return _of_version(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def fingerprint_of_source(source: bytes) -> Fingerprint:
    """Returns the fingerprint of the text of a module, from the cache if it is there."""
    key = _hash(source)
    with _lock:
        known = _known()
        if key not in known:
            known[key] = _unsaved[key] = _parsed(source)
        return known[key]


def save_fingerprints() -> None:
    """Stores the new fingerprints for other processes. If two do so at once, one's are worked out again."""
    with _lock:
        if not _unsaved or (path := _cache_file()) is None:
            return
        latest = list((_read(path) | _unsaved).items())[-_MAX_STORED:]
        _unsaved.clear()
        payload = json.dumps(dict(latest)).encode()
        with contextlib.suppress(OSError), replacing(path) as temporary:
            temporary.write_bytes(_hash(payload).encode() + b"\n" + payload)


@lru_cache(maxsize=4096)
def _of_version(path: Path, *_version: int) -> Fingerprint:
    return fingerprint_of_source(path.read_bytes())


def _parsed(source: bytes) -> Fingerprint:
    try:
        tree = ast.parse(source)
        code, numbers = code_forms(tree)
    except (SyntaxError, ValueError, RecursionError):
        # Every byte counts then. If the file is broken, importing it will say so.
        return Fingerprint(_hash(source), _hash(source), [])
    imports = {
        f"{node.module}.{alias.name}"
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and (node.module or "").partition(".")[0] == "ddtwa"
        for alias in node.names
    }
    return Fingerprint(_hash(code.encode()), _hash(numbers.encode()), sorted(imports))


@cache
def _known() -> dict[str, Fingerprint]:
    """Returns this process's table of fingerprints, which starts as the stored one."""
    path = _cache_file()
    return _read(path) if path else {}


@cache
def _cache_file() -> Path | None:
    folder = private_folder(users_cache_roots(), "fingerprints")
    return folder / f"{_RULES}.{sys.implementation.cache_tag}" if folder else None


def _read(path: Path) -> dict[str, Fingerprint]:
    """Returns the stored fingerprints, or none if the file does not match the checksum on its first line."""
    checksum, _, payload = (read_own_file(path) or b"").partition(b"\n")
    if checksum != _hash(payload).encode():
        return {}
    return {key: Fingerprint(*fields) for key, fields in json.loads(payload).items()}
