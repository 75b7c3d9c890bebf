"""Lets the running kernel read what another thread tells it."""

from typing import Any

from numba import types

from ddtwa.simd.jit import intrinsic


@intrinsic
def read_signal(typing_context: Any, signals: Any, index: Any) -> Any:
    """Returns signals[index], read afresh each time because another thread may have set it."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signals)(context, builder, args[0]).data
        return builder.load_atomic(builder.gep(data, [args[1]]), "monotonic", 8)

    return types.int64(signals, types.intp), lower
