"""Compiled kernels on disk, in place of Numba's own cache.

Numba's cache has an index that two writers can corrupt, and it runs whatever bytes it finds. Here each kernel
is one file, named after all that decides its machine code, and is used only if its checksum holds.
"""

import hashlib
import os
import pickle
import stat
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs

from ddtwa.atomic import replacing

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def attach_cache(kernel: Any, *, needs_runtime: bool, notice: str = "") -> None:
    """Make a Numba dispatcher keep its code on disk. Without Numba's private hooks, it only compiles."""
    try:
        # The hook is the dispatcher's own empty cache, of which we replace two methods.
        hook, ours = kernel._cache, _KernelFiles(kernel.py_func, needs_runtime, notice)
        if not (callable(hook.load_overload) and callable(hook.save_overload)):
            raise TypeError("its cache has other methods")
        hook.load_overload, hook.save_overload = ours.load, ours.save
    except (AttributeError, TypeError, OSError) as error:
        _warn_uncached(error)


class _KernelFiles:
    """The files of one function. No fault in here may stop a run, because compiling always remains."""

    def __init__(self, function: Callable[..., Any], needs_runtime: bool, notice: str) -> None:
        self._function, self._needs_runtime, self._notice = function, needs_runtime, notice
        # The folder's name covers only the engine, and the function may be defined elsewhere.
        self._source = _digest([Path(function.__code__.co_filename)])
        self._folder = cache_folder()

    def load(self, signature: Any, context: Any) -> Any:
        """The compiled function, or None to have Numba compile it."""
        try:
            path = self._path(signature, context)
            if path is None or (payload := _read_intact(path)) is None:
                if self._notice:
                    print(self._notice, file=sys.stderr, flush=True)
                return None
            # This loads SciPy and all the compiler's registries, which takes nearly half of a short job.
            if self._needs_runtime:
                context.refresh()
            stored_signature, parts = pickle.loads(payload)
            if stored_signature != signature:
                return None
            return numba.core.compiler.CompileResult._rebuild(context, *parts)
        except Exception as error:
            _warn_uncached(error)
            return None

    def save(self, signature: Any, compiled: Any) -> None:
        try:
            path = self._path(signature, compiled.target_context)
            # After an edit during this process's life, it is unknown which version was imported.
            if path is None or _engine_digest() != _ENGINE_AT_IMPORT:
                return
            if compiled.library.has_dynamic_globals:
                raise ValueError("the code holds addresses that are valid only in this process")
            payload = numba.core.serialize.dumps((signature, compiled._reduce()))
            with replacing(path) as temporary:
                temporary.write_bytes(_checksum(path, payload) + payload)
        except Exception as error:
            _warn_uncached(error)

    def _path(self, signature: Any, context: Any) -> Path | None:
        if self._folder is None:
            return None
        processor = context.codegen().magic_tuple()
        versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
        key = repr((self._source, self._function.__code__.co_firstlineno, signature, processor, versions))
        return self._folder / f"{self._function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:32]}.nbc"


def _checksum(path: Path, payload: bytes) -> bytes:
    """It covers the name too, so that a sound file is of no use in the place of another."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + payload).digest()


def _read_intact(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            # Whoever can write to the folder's parent could have swapped it since it was checked.
            if os.fstat(file.fileno()).st_uid != os.getuid():
                return None
            content = file.read()
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return payload if checksum == _checksum(path, payload) else None


def _warn_uncached(error: Exception) -> None:
    remedy = (
        "Set NUMBA_CACHE_DIR to a writable folder with room."
        if isinstance(error, OSError)
        else f"Numba {numba.__version__} may be too new for this ddtwa: upgrade ddtwa, or use an older Numba."
    )
    message = f"kernels cannot be cached, so each run compiles them ({type(error).__name__}: {error})."
    warnings.warn(f"{message} {remedy}", RuntimeWarning, stacklevel=1)


def _digest(files: list[Path]) -> str:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in files)).hexdigest()[:16]


def _engine_digest() -> str:
    return _digest(
        [
            path
            for part in ("simd", "engine")
            for path in sorted((Path(__file__).parents[1] / part).rglob("*.py"))
        ]
    )


_ENGINE_AT_IMPORT = _engine_digest()


@cache
def cache_folder() -> Path | None:
    """Returns a folder that only this user can write to, if there is one.

    It is named after the engine's source, which kernels inline.
    """
    for root in _cache_roots():
        folder = root / f"kernels-{_ENGINE_AT_IMPORT}"
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so a folder that someone else planted in /tmp must not be trusted.
            if root.parent == Path(tempfile.gettempdir()) and root.stat().st_uid != os.getuid():
                continue
            folder.mkdir(mode=0o700, exist_ok=True)
            if reason := _reason_to_distrust(folder):
                warnings.warn(
                    f"the kernels in {folder} are not used, because {reason}. "
                    "Remove it, or set NUMBA_CACHE_DIR to a folder of your own.",
                    RuntimeWarning,
                    stacklevel=1,
                )
                continue
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder.absolute()
    return None


def _reason_to_distrust(folder: Path) -> str | None:
    """Says how someone else could have put files into `folder`. Loading a kernel runs the code in it."""
    status = folder.stat()
    if {status.st_uid, folder.lstat().st_uid} != {os.getuid()}:
        return "that folder belongs to another user"
    if status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        return "other users can write to that folder"
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    try:
        users_own = platformdirs.user_cache_path("ddtwa")
    except RuntimeError:  # no home folder
        users_own = Path()
    if users_own.is_absolute():
        yield users_own
    yield Path(tempfile.gettempdir()) / f"ddtwa-{os.getuid()}"
