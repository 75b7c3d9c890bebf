"""The kernel's two links to Python while it runs."""

import ctypes
from typing import Any

from llvmlite import ir
from numba import types

from ddtwa.simd.jit import intrinsic

Convolve = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64, ctypes.c_double)
"""(coupling index, source array, scale)."""


@intrinsic
def call_convolve(typing_context: Any, address: Any, index: Any, source: Any, scale: Any) -> Any:
    """Calls a `Convolve` by its address, which unlike a function object leaves the kernel cacheable."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        function = ir.FunctionType(ir.VoidType(), [argument.type for argument in args[1:]])
        builder.call(builder.inttoptr(args[0], function.as_pointer()), args[1:])
        return context.get_dummy_value()

    return types.none(types.int64, types.int64, types.int64, types.float64), lower


@intrinsic
def read_signal(typing_context: Any, signals: Any, index: Any) -> Any:
    """signals[index], read afresh each time because another thread may have set it."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signals)(context, builder, args[0]).data
        return builder.load_atomic(builder.gep(data, [args[1]]), "monotonic", 8)

    return types.int64(signals, types.intp), lower
