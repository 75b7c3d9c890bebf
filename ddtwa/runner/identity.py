"""Hashes of all that decides an output's content: its parameters, its data and the code that computes it."""

import hashlib
import json
import os
from collections.abc import Iterable
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from ddtwa.errors import InputError
from ddtwa.fingerprints import fingerprint, save_fingerprints
from ddtwa.runner.work import Work
from ddtwa.spec.load.data_files import data_files
from ddtwa.spec.tree import assign

PACKAGE = Path(__file__).resolve().parents[1]

NO_NUMBERS = (
    "errors",
    "limits",
    "spec.origin",
    "atomic",
    "cache_folders",
    "fingerprints",
    "wording",
    "simd.disk_cache",
)
"""Solver jobs import these modules, but they only refuse, word a refusal or keep files."""
_known_digests: dict[tuple[str, str], tuple[list[str], list[tuple[int, int, int]], str]] = {}


def shard_digest(source: str) -> str:
    """Returns the hash of the code that computes a shard, for the solver with `compute` in module `source`.

    It ignores comments, docstrings, help texts, the messages of errors and the labels of variables.
    """
    return _digest(source, "numbers")


def shard_files(source: str) -> set[Path]:
    """Returns the source files that `shard_digest` covers."""
    exempt = {_file_of(f"ddtwa.{name}") for name in NO_NUMBERS}
    return imported_files(*_with_packages("ddtwa.runner.work"), *_with_packages(source)) - exempt


def code_digest(module: str) -> str:
    """Returns the hash of `module` and its imports. Labels and messages count, as its output shows them."""
    return _digest(module, "code")


def _digest(module: str, part: Literal["numbers", "code"]) -> str:
    """Returns a hash of this `part` of the fingerprints. It is worked out again only after an edit."""
    names, versions, digest = _known_digests.get((module, part), ([], None, ""))
    if _versions(names) != versions:
        files = shard_files(module) if part == "numbers" else imported_files(module)
        versions = _versions(names := list(map(str, files)))
        digest = short_hash(sorted((file.name, getattr(fingerprint(file), part)) for file in files))
        _known_digests[module, part] = names, versions, digest
    return digest


def _versions(names: list[str]) -> list[tuple[int, int, int]]:
    """Returns what changes when one of these files does, or an empty list if one is gone."""
    try:
        return [(each.st_ino, each.st_size, each.st_ctime_ns) for each in map(os.stat, names)]
    except OSError:
        return []


def task_key(work: Work, code: str) -> str:
    """Returns the hash that names a task's shards. `code` is the solver's `shard_digest`."""
    forms = work.canonical_form()
    if work.is_ensemble:
        # Each realisation is the same however many there are.
        forms = {name: assign(form, ("model", "realizations"), "several") for name, form in forms.items()}
    text = json.dumps(forms)
    return short_hash([by_content(text, data_files(work.experiment)), work.options, code])


def derived_from(module: str, job: dict[str, Any], datasets: list[str | None]) -> str:
    """Returns the hash of the figure or table that `module` makes. `datasets` are its inputs' `made_from`."""
    return short_hash([json.dumps(job), datasets, code_digest(module)])


def by_content(text: str, files: Iterable[Path]) -> str:
    """Returns the JSON `text` with each data file's path replaced by the hash of its content.

    The file's ending is kept, because it picks the reader.
    """
    for path in files:
        for spelling in (json.dumps(str(path)), json.dumps(str(path), ensure_ascii=False)):
            text = text.replace(spelling, file_digest(path) + path.suffix.lower())
    return text


def imported_files(*modules: str) -> set[Path]:
    """Returns the files of these modules and of all in the package that they import, at once or on use."""
    files, pending = set(), [file for file in map(_file_of, modules) if file]
    while pending:
        if (file := pending.pop()) not in files:
            files.add(file)
            pending += _imports(file, fingerprint(file).code)
    save_fingerprints()
    return files


@lru_cache(maxsize=1024)
def _imports(file: Path, _version: str) -> list[Path]:
    """Returns the files that `file` itself imports, with the `__init__.py` of their packages."""
    modules = {module for name in fingerprint(file).imports for module in _with_packages(name)}
    return [found for found in map(_file_of, modules) if found]


def _with_packages(module: str) -> list[str]:
    """Returns `module` and the packages around it but the outermost: a.b.c gives a.b.c and a.b."""
    return [module.rsplit(".", depth)[0] for depth in range(max(module.count("."), 1))]


def _file_of(module: str) -> Path | None:
    """Returns the source file of a module, or None if the name is that of something else."""
    package, _, inner = module.partition(".")
    if package != "ddtwa":
        found = find_spec(module)
        return Path(found.origin) if found and found.origin else None
    # This passes over the package's own __init__.py, which only names what is public.
    if not inner.islower():
        return None
    path = PACKAGE.joinpath(*inner.split("."))
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


def file_digest(path: Path) -> str:
    """Returns the SHA-256 of a data file, which is read again only if it has changed since the last call."""
    try:
        status = path.stat()
        return _read_digest(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


@lru_cache(maxsize=4096)
def _read_digest(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def short_hash(value: Any) -> str:
    """Returns 20 hexadecimal digits that stand for any data that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]
