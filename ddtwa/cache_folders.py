"""Finds folders for caches that no other user can write to. What is cached decides which code runs."""

import os
import stat
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import platformdirs


def users_cache_roots() -> Iterator[Path]:
    """Yields the user's cache folder if there is a home folder, and then a temporary folder."""
    try:
        users_own = platformdirs.user_cache_path("ddtwa")
    except RuntimeError:  # no home folder
        users_own = Path()
    if users_own.is_absolute():
        yield users_own
    yield Path(tempfile.gettempdir()) / f"ddtwa-{os.getuid()}"


def private_folder(
    roots: Iterable[Path], name: str, on_distrust: Callable[[Path, str], None] | None = None
) -> Path | None:
    """Returns the folder `name` in the first of `roots` where only this user can write to it, or None.

    `on_distrust` is given each folder that others could have filled, and the reason.
    """
    for root in roots:
        folder = root / name
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Someone else may have planted a folder of this name in /tmp.
            if root.parent == Path(tempfile.gettempdir()) and root.stat().st_uid != os.getuid():
                continue
            folder.mkdir(mode=0o700, exist_ok=True)
            if reason := _reason_to_distrust(folder):
                if on_distrust:
                    on_distrust(folder, reason)
                continue
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder.absolute()
    return None


def read_own_file(path: Path) -> bytes | None:
    """Returns the content of a file in a private folder, or None if it is unreadable or another user's."""
    try:
        with path.open("rb") as file:
            # Whoever can write to the folder's parent could have swapped it since it was checked.
            return file.read() if os.fstat(file.fileno()).st_uid == os.getuid() else None
    except OSError:
        return None


def _reason_to_distrust(folder: Path) -> str | None:
    """Returns how someone else could have put files into `folder`, or None if nobody could."""
    status = folder.stat()
    if {status.st_uid, folder.lstat().st_uid} != {os.getuid()}:
        return "that folder belongs to another user"
    if status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        return "other users can write to that folder"
    return None
