"""Compilation options, and a cache that notices every edit to the engine."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numba.extending
import platformdirs

# Without Numba's reference counting, passing an array to a function costs nothing.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INTERNAL: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def inline(function: Callable[..., Any]) -> Any:
    """A small function that becomes part of its caller."""
    return numba.njit(function, forceinline=True, **_INTERNAL)


def loop(function: Callable[..., Any]) -> Any:
    """A loop over spins, called only from other compiled code."""
    return numba.njit(function, forceinline=False, **_INTERNAL)


def intrinsic(typer: Callable[..., Any]) -> Any:
    """A function given as LLVM instructions. Callers leave out its first argument, the typing context."""
    return numba.extending.intrinsic(typer)


@intrinsic
def keep_out_of_line(typing_context: Any) -> Any:
    """Stops LLVM from inlining the calling function. On its own, a loop keeps constants in registers."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return numba.types.none(), lower


def entry_point(function: Callable[..., Any]) -> Any:
    """A function that Python calls. It is cached on disk together with everything that it uses."""
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, cache_folder()
    try:
        kernel: Any = numba.njit(function, nogil=True, cache=bool(cache_folder()), **_OPTIONS)
    finally:
        config.CACHE_DIR = previous
    # Before it reads its cache, Numba loads SciPy and all its compiler's registries. A cached kernel needs
    # none of them, and they would take nearly half of a short job's time.
    if hasattr(kernel._cache, "_load_overload"):
        kernel._cache.load_overload = kernel._cache._load_overload
    return kernel


@cache
def cache_folder() -> str:
    """A writable folder named after the engine's source, or "" if there is none.

    Numba itself watches only the file that defines a cached function, and misses edits to what it inlines.
    """
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    for root in _cache_roots():
        folder = root / f"kernels-{digest}"
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so a folder that someone else planted in /tmp must not be trusted.
            if root.parent == Path(tempfile.gettempdir()) and root.stat().st_uid != os.getuid():
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return ""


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
