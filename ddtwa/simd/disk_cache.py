"""Compiled kernels on disk, in place of Numba's own cache.

Numba's cache has an index that two writers can corrupt, and it runs whatever bytes it finds. Here each kernel
is one file, named after all that decides its machine code, and is used only if its checksum holds.
"""

import hashlib
import os
import pickle
import re
import sys
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from ddtwa.atomic import replacing
from ddtwa.cache_folders import private_folder, read_own_file, users_cache_roots
from ddtwa.fingerprints import fingerprint_of_source, save_fingerprints

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def attach_cache(kernel: Any, *, needs_runtime: bool, notice: str = "") -> None:
    """Makes a Numba dispatcher keep its code on disk. Without Numba's private hooks, it only compiles."""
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
        self._key = _function_key(function)
        self._folder = cache_folder()

    def load(self, signature: Any, context: Any) -> Any:
        """Returns the compiled function, or None to have Numba compile it."""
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
        """Stores a function that Numba has just compiled."""
        try:
            path = self._path(signature, compiled.target_context)
            # After an edit during this process's life, it is unknown which version was imported.
            if path is None or _engine_sources() != _ENGINE_AT_IMPORT:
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
        key = repr((self._key, signature, processor, versions))
        return self._folder / f"{self._function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:32]}.nbc"


def _checksum(path: Path, payload: bytes) -> bytes:
    """Returns the hash of a kernel and its file's name, so that a sound file cannot stand in for another."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + payload).digest()


def _read_intact(path: Path) -> bytes | None:
    """Returns what follows the checksum in a kernel's file, or None if the file cannot be trusted."""
    content = read_own_file(path) or b""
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


def _digest(sources: list[bytes]) -> str:
    """Returns a hash of these modules that ignores their wording."""
    hashes = [fingerprint_of_source(source).numbers for source in sources]
    save_fingerprints()
    return hashlib.sha256(" ".join(hashes).encode()).hexdigest()[:16]


def _function_key(function: Callable[..., Any]) -> tuple[str, str, int]:
    """Returns what identifies a function wherever a comment moves it: its file's hash, name and rank.

    The rank tells apart functions of one name in one file. A lambda has only its line for that.
    """
    source, line = Path(function.__code__.co_filename).read_bytes(), function.__code__.co_firstlineno
    name = function.__code__.co_name
    definition = re.compile(rf"\s*def +{name}\b".encode())
    namesakes = [text for text in source.splitlines()[: line - 1] if definition.match(text)]
    return _digest([source]), function.__qualname__, line if name == "<lambda>" else len(namesakes)


def _engine_sources() -> list[bytes]:
    """Returns the text of every module whose functions a kernel may inline."""
    folders = [Path(__file__).parents[1] / name for name in ("simd", "engine")]
    return [path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py"))]


_ENGINE_AT_IMPORT = _engine_sources()


@cache
def cache_folder() -> Path | None:
    """Returns a folder that only this user can write to, if there is one.

    It is named after the engine's code, which kernels inline.
    """
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    roots = [Path(chosen), *users_cache_roots()] if chosen else users_cache_roots()
    return private_folder(roots, f"kernels-{_digest(_ENGINE_AT_IMPORT)}", _warn_distrusted)


def _warn_distrusted(folder: Path, reason: str) -> None:
    warnings.warn(
        f"the kernels in {folder} are not used, because {reason}. "
        "Remove it, or set NUMBA_CACHE_DIR to a folder of your own.",
        RuntimeWarning,
        stacklevel=1,
    )
