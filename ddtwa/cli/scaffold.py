"""Makes and updates a working copy of the workflow, for `ddtwa init`."""

import re
import shlex
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from ddtwa.errors import InputError
from ddtwa.spec.load.yaml_reader import read_yaml
from ddtwa.workflow.template import template_folder

PARTS = ("Snakefile", "environment.yml", "workflow", "config", "profiles")
"""What a project consists of. pyproject.toml puts these into the wheel, under ddtwa/template."""
USERS_OWN = ("environment.yml", "config/config.yaml", "config/examples", "profiles/slurm")
"""The files that are meant to be edited, so that an update leaves them alone."""


def copy_workflow(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copies the workflow into `folder`, and replaces no file.

    Returns the files written, and the files that were already there with other content.
    """
    root = template_folder()
    written, kept = [], []
    for source in _files(root):
        target, content = folder / source.relative_to(root), source.read_bytes()
        try:
            if _create(target, content):
                written.append(target)
            elif not target.is_file() or target.read_bytes() != content:
                kept.append(target)
        except OSError as error:
            raise InputError(
                f"{error.filename or target} cannot be written ({error.strerror}); choose another folder"
            ) from None
    return written, kept


def set_aside_outdated(folder: Path) -> list[Path]:
    """Moves the files that differ from this release's into a new folder, and returns their new paths.

    Those in USERS_OWN stay where they are.
    """
    root = template_folder()
    if not (folder / "Snakefile").is_file():
        raise InputError(f"{folder} has no Snakefile, so there is no project to update; leave out --update")
    ours = [path.relative_to(root) for path in _files(root)]
    outdated = [
        path
        for path in ours
        if not any(map(path.is_relative_to, USERS_OWN))
        and (folder / path).is_file()
        and (folder / path).read_bytes() != (root / path).read_bytes()
    ]
    aside = next(path for n in count(1) if not (path := folder / f"before-update-{n}").exists())
    for path in outdated:
        (aside / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).rename(aside / path)
    return [aside / path for path in outdated]


def advice_on_environment(folder: Path) -> str | None:
    """Returns advice if the project's environment.yml lacks a dependency of this release, or else None."""
    path = folder / "environment.yml"
    needed = _dependencies(template_folder() / "environment.yml")
    try:
        listed = _dependencies(path)
    except InputError as error:
        return f"the conda environment's dependencies were not checked: {error}"
    if missing := [entry for name, entry in needed.items() if name not in listed]:
        return (
            f"{path} lacks {', '.join(missing)}, which this release needs. If you use conda, add that "
            f"under dependencies, and run: conda env update --file {shlex.quote(str(path))}"
        )
    return None


def _dependencies(path: Path) -> dict[str, str]:
    """Returns the entries of a conda environment file, pip's included, by the name of their package."""
    content = read_yaml(path).data
    listed = content.get("dependencies") if isinstance(content, dict) else None
    if not isinstance(listed, list):
        raise InputError(f"{path} has no list of dependencies")
    entries = []
    for entry in listed:
        entries += ["pip", *(entry.get("pip") or [])] if isinstance(entry, dict) else [entry]
    return {_package_name(entry): entry for entry in map(str, entries)}


def _package_name(entry: str) -> str:
    """Returns the name in an entry such as "conda-forge::Matplotlib-base>=3.9", in one spelling."""
    name = re.split(r"[^\w.-]", entry.rpartition("::")[2], maxsplit=1)[0]
    return re.sub(r"[._]", "-", name.lower()).removesuffix("-base").removesuffix("-minimal")


def _files(root: Path) -> Iterator[Path]:
    """Yields every file that a new project gets."""
    for part in PARTS:
        if not (root / part).exists():
            raise InputError(f"this installation has no {part} to copy; install ddtwa again")
        paths = sorted((root / part).rglob("*")) if (root / part).is_dir() else [root / part]
        yield from (path for path in paths if path.is_file() and "__pycache__" not in path.parts)


def _create(target: Path, content: bytes) -> bool:
    """Writes a new file. Returns False, and writes nothing, if the name is taken."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        file = target.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:
        # A second attempt would keep a half-written file as the user's own.
        target.unlink()
        raise
    return True
