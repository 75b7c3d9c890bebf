"""What decides a task's numbers, as one hash: its parameters, its data and the source that computes it."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ddtwa.errors import InputError
from ddtwa.spec.build import data_files
from ddtwa.spec.schema import Experiment

PACKAGE = Path(__file__).resolve().parents[1]

SHARED_SOURCE = ("model", "spec", "statistics", "store/shards.py", "jobs/solving.py")
# These cannot change a shard: they label things, or act through the resolved experiment, which is hashed.
EXEMPT = {"statistics/variables.py"} | {
    f"spec/{name}.py"
    for name in ("claims", "config", "document", "loading", "messages", "origin", "plot", "quick", "sweep")
}


def source_files(*parts: str) -> list[Path]:
    """The Python files of sub-packages such as "engine", or single files such as "spec/plot.py"."""
    paths = [PACKAGE / part for part in parts]
    return [file for path in paths for file in (sorted(path.rglob("*.py")) if path.is_dir() else [path])]


def source_digest(solver_package: str) -> str:
    """Of everything that computes a shard with "engine" or with "exact"."""
    exempt = {PACKAGE / name for name in EXEMPT}
    return code_digest(file for file in source_files(*SHARED_SOURCE, solver_package) if file not in exempt)


def code_digest(files: Iterable[Path]) -> str:
    """Of some of the package's source files, wherever it is installed."""
    return _short_hash({file.relative_to(PACKAGE).as_posix(): file_digest(file) for file in files})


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


@dataclass(frozen=True, eq=False)
class Work:
    """One experiment under one solver: all that a job is told, apart from its range of trajectories."""

    experiment: Experiment
    options: dict[str, Any]
    """The solver's options that affect a trajectory or a solution, with `method`."""
    where: str
    """The solver's label and the point, for messages."""

    @property
    def method(self) -> str:
        return self.options["method"]

    @property
    def package(self) -> str:
        return "engine" if self.method in ("ddtwa", "mean_field") else "exact"

    def key(self, source: str) -> str:
        """The hash, given the `source_digest` of `package`. Data files enter by content, not by path."""
        experiment: Any = self.experiment.model_dump_json()
        if digests := {str(path): file_digest(path) for path in data_files(self.experiment)}:
            experiment = json.loads(experiment, object_hook=lambda fields: _by_content(fields, digests))
        return _short_hash([experiment, self.options, source])

    def to_json(self) -> str:
        """Without defaults, because Snakemake prints it with the command of a failed job."""
        experiment = json.loads(self.experiment.model_dump_json(exclude_defaults=True))
        return json.dumps({"where": self.where, "solver": self.options, "experiment": experiment})

    @classmethod
    def from_json(cls, text: str) -> "Work":
        fields = json.loads(text)
        return cls(Experiment.model_validate(fields["experiment"]), fields["solver"], fields["where"])


def _by_content(fields: dict[str, Any], digests: dict[str, str]) -> dict[str, Any]:
    return fields | {key: digests[fields[key]] for key in ("file", "positions") if fields.get(key)}


def _short_hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]
