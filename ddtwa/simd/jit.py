"""The decorators that compile kernels."""

from collections.abc import Callable
from typing import Any

import llvmlite.binding
import numba
import numba.extending

from ddtwa.simd.disk_cache import attach_cache


def _if_known(**options: bool) -> dict[str, Any]:
    """Returns those of the undocumented `options` that this Numba has. They only save time."""
    try:
        known = numba.core.registry.cpu_target.options
    except AttributeError:
        return {}
    return {name: value for name, value in options.items() if hasattr(known, name)}


# Without Numba's reference counting, passing an array to a function costs nothing.
_OPTIONS: dict[str, Any] = {"error_model": "numpy"} | _if_known(_nrt=False, no_cfunc_wrapper=True)
_INTERNAL: dict[str, Any] = _OPTIONS | _if_known(no_cpython_wrapper=True)


def has_avx512() -> bool:
    """Returns whether kernels are compiled for AVX-512. NUMBA_CPU_FEATURES overrides what the CPU has."""
    chosen = numba.config.CPU_FEATURES  # type: ignore[attr-defined]
    try:
        return "+avx512f" in (
            llvmlite.binding.get_host_cpu_features().flatten() if chosen is None else chosen
        )
    except RuntimeError:  # LLVM cannot tell on every system.
        return False


def inline(function: Callable[..., Any]) -> Any:
    """Compiles a small function so that LLVM makes it part of each caller."""
    return numba.njit(function, forceinline=True, **_INTERNAL)


def pasted(function: Callable[..., Any]) -> Any:
    """Has Numba paste a function into its caller before compiling.

    It suits one that calls many loops. Compiled by itself, it would have all of them compiled once more.
    """
    return numba.njit(function, inline="always", **_INTERNAL)


def loop(function: Callable[..., Any]) -> Any:
    """Compiles a loop over spins that only other compiled code calls."""
    return numba.njit(function, forceinline=False, **_INTERNAL)


def intrinsic(typer: Callable[..., Any]) -> Any:
    """Defines a function by its LLVM instructions. Callers omit its first argument, the typing context."""
    return numba.extending.intrinsic(typer)


@intrinsic
def keep_out_of_line(typing_context: Any) -> Any:
    """Stops LLVM from inlining the calling function. On its own, a loop keeps constants in registers."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.function.attributes.add("noinline")
        # Without an aligned stack, the vectors that find no register can straddle cache lines.
        builder.function.attributes.alignstack = 64
        return context.get_dummy_value()

    return numba.types.none(), lower


@intrinsic
def keep_rolled(typing_context: Any) -> Any:
    """Stops LLVM from unrolling the calling function's loops, which makes short ones slower."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return numba.types.none(), lower


def entry_point(function: Callable[..., Any], notice: str = "") -> Any:
    """Compiles a function that Python calls, and caches it on disk.

    It may use what its own file and the engine define. `notice` is printed when it has to be compiled.
    """
    kernel = numba.njit(function, nogil=True, **_OPTIONS)
    attach_cache(kernel, needs_runtime="_nrt" not in _OPTIONS, notice=notice)
    return kernel
