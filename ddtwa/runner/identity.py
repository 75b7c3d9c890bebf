"""What decides a file's content, as one hash: its parameters, its data and the source that computes it."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ddtwa.errors import InputError
from ddtwa.runner.work import Work
from ddtwa.spec.load.data_files import data_files
from ddtwa.spec.tree import assign

PACKAGE = Path(__file__).resolve().parents[1]

NO_NUMBERS = ("errors", "limits", "spec.origin", "atomic", "simd.disk_cache")
"""Solver jobs import these modules, but they only refuse, word a refusal or keep files."""

_IMPORT = re.compile(r"^ *from (ddtwa[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def shard_digest(source: str) -> str:
    """Of the code that computes a shard with the solver whose `compute` is in the module `source`."""
    return code_digest(shard_files(source))


def shard_files(source: str) -> set[Path]:
    exempt = {_file_of(f"ddtwa.{name}") for name in NO_NUMBERS}
    return imported_files(*_with_packages("ddtwa.runner.work"), *_with_packages(source)) - exempt


def task_key(work: Work, code: str) -> str:
    """The hash of a task, given its `shard_digest`."""
    forms = work.canonical_form()
    if work.is_ensemble:
        # Each realisation is the same however many there are.
        forms = {name: assign(form, ("model", "realizations"), "several") for name, form in forms.items()}
    text = json.dumps(forms)
    return short_hash([by_content(text, data_files(work.experiment)), work.options, code])


def derived_from(module: str, job: dict[str, Any], datasets: list[str | None]) -> str:
    """The hash of what `module` makes of `job` and of the datasets that have these `made_from`."""
    return short_hash([json.dumps(job), datasets, code_digest(imported_files(module))])


def by_content(text: str, files: Iterable[Path]) -> str:
    """JSON in which each data file's digest and ending, which picks its reader, stand for its path."""
    for path in files:
        for spelling in (json.dumps(str(path)), json.dumps(str(path), ensure_ascii=False)):
            text = text.replace(spelling, file_digest(path) + path.suffix.lower())
    return text


def imported_files(*modules: str) -> set[Path]:
    """The source of these modules and of all in the package that they import, at once or on use."""
    files, pending = set(), [file for file in map(_file_of, modules) if file]
    while pending:
        if (file := pending.pop()) not in files:
            files.add(file)
            pending += _imports(file, file_digest(file))
    return files


@lru_cache(maxsize=1024)
def _imports(file: Path, _digest: str) -> list[Path]:
    """A pattern finds them, because parsing every file would add a tenth to a short job."""
    return [found for found in map(_file_of, _imported_names(file.read_text(encoding="utf-8"))) if found]


def _imported_names(text: str) -> Iterator[str]:
    for module, names in _IMPORT.findall(text):
        yield from _with_packages(module)
        yield from (f"{module}.{name}" for name in re.findall(r"\w+", names))


def _with_packages(module: str) -> list[str]:
    return [module.rsplit(".", depth)[0] for depth in range(max(module.count("."), 1))]


def _file_of(module: str) -> Path | None:
    package, _, inner = module.partition(".")
    if package != "ddtwa":
        found = find_spec(module)
        return Path(found.origin) if found and found.origin else None
    path = PACKAGE.joinpath(*inner.split("."))
    # The package's own __init__.py only names what is public.
    candidates = (path / "__init__.py", path.with_suffix(".py")) if inner.islower() else ()
    return next((file for file in candidates if file.is_file()), None)


def code_digest(files: Iterable[Path]) -> str:
    """Of source files, wherever they are installed."""
    return short_hash(sorted((file.name, file_digest(file)) for file in files))


def file_digest(path: Path) -> str:
    """SHA-256 of the content. The file is read again only if it has changed since the last call."""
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
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]
