"""A working copy of the workflow, for `ddtwa init`."""

from collections.abc import Iterator
from pathlib import Path

from ddtwa.errors import InputError

PARTS = ("Snakefile", "environment.yml", "workflow", "config", "profiles")
"""What pyproject.toml puts into the wheel, under ddtwa/template."""


def copy_workflow(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files written, and the files that were already there with other content."""
    package = Path(__file__).resolve().parents[1]
    # An editable install has no template, and takes the files from the checkout.
    root = package / "template" if (package / "template").is_dir() else package.parent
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


def _files(root: Path) -> Iterator[Path]:
    for part in PARTS:
        if not (root / part).exists():
            raise InputError(f"this installation has no {part} to copy; install ddtwa again")
        paths = sorted((root / part).rglob("*")) if (root / part).is_dir() else [root / part]
        yield from (path for path in paths if path.is_file() and "__pycache__" not in path.parts)


def _create(target: Path, content: bytes) -> bool:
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
