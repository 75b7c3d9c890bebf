"""A SIMD vector of LANES numbers as a Numba type, with ordinary arithmetic.

Kernels written with it read like scalar equations, yet never depend on the auto-vectoriser. A plain number
in an expression takes the vector's precision. LLVM splits the vector to fit whatever registers the CPU has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ddtwa.simd import LANES
from ddtwa.simd.jit import intrinsic

Lanes = Any
"""In annotations: a vector inside compiled code."""

_INDEX = ir.IntType(32)


class LanesType(types.Type):
    """The Numba type of a vector of LANES numbers."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), LANES))


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _convert(context: Any, builder: Any, value: Any, source: Any, target: LanesType) -> Any:
    vector = context.get_value_type(target)
    if not isinstance(source, LanesType):
        scalar = context.cast(builder, value, source, target.dtype)
        return _shuffle(builder, builder.insert_element(vector(ir.Undefined), scalar, _INDEX(0)), [0] * LANES)
    if source == target:
        return value
    if isinstance(source.dtype, types.Integer):
        return builder.sitofp(value, vector)
    return (builder.fpext if target.dtype == types.float64 else builder.fptrunc)(value, vector)


def _call_llvm(builder: Any, name: str, *vectors: Any) -> Any:
    kind = vectors[0].type
    signature, suffix = ir.FunctionType(kind, [kind] * len(vectors)), f"v{LANES}{kind.element.intrinsic_name}"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}"), vectors
    )


def _define_binary(operators: list[Any], emit: Callable[..., Any], result: Any = None) -> None:
    """Makes `operators` work on two vectors, or a vector and a number. `emit` writes the instruction."""

    def common(left: Any, right: Any) -> LanesType | None:
        vectors = {operand for operand in (left, right) if isinstance(operand, LanesType)}
        return vectors.pop() if len(vectors) == 1 else None

    def typer(left: Any, right: Any) -> Any:
        vector = common(left, right)
        return result if vector and result else vector

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = common(*signature.args)
        assert vector is not None
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, vector.dtype, *(_convert(context, builder, *pair, vector) for pair in pairs))

    for each in operators:
        type_callable(each)(lambda context: typer)
        for operands in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
            lower_builtin(each, *operands)(lower)


def _instruction(name: str) -> Callable[..., Any]:
    def emit(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
        if isinstance(dtype, types.Integer):
            return getattr(builder, name)(left, right)
        # Fused multiply-adds are allowed, but no reordering: the flows rely on the order of their sums.
        return getattr(builder, f"f{name}")(left, right, flags=("contract",))

    return emit


def _bitwise_or(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
    """Emits the OR of two vectors' bits. On floats, it cheaply tells whether any of many is not zero."""
    bits = ir.VectorType(ir.IntType(dtype.bitwidth), LANES)
    return builder.bitcast(builder.or_(builder.bitcast(left, bits), builder.bitcast(right, bits)), left.type)


def _differ(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
    return builder.fcmp_unordered("!=", left, right)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, dtype, left, right: builder.fcmp_ordered(symbol, left, right)


_define_binary([operator.add, operator.iadd], _instruction("add"))
_define_binary([operator.sub, operator.isub], _instruction("sub"))
_define_binary([operator.mul, operator.imul], _instruction("mul"))
_define_binary([operator.truediv], _instruction("div"))
_define_binary([operator.xor, operator.ixor], _instruction("xor"))
_define_binary([operator.or_, operator.ior], _bitwise_or)
_define_binary([operator.lshift], _instruction("shl"))
_define_binary([operator.rshift], _instruction("lshr"))
_define_binary([operator.ne], _differ, LanesType(types.boolean))
_define_binary([operator.lt], _comparison("<"), LanesType(types.boolean))
_define_binary([operator.gt], _comparison(">"), LanesType(types.boolean))


def _function(name: str) -> Any:
    """Returns LLVM's function `name` of one vector, for use in kernels."""

    def typer(typing_context: Any, vector: Any) -> Any:
        return vector(vector), lambda context, builder, signature, values: _call_llvm(
            builder, name, values[0]
        )

    typer.__name__ = name
    return intrinsic(typer)


magnitude, sqrt, log, cos, nearest_integer = map(_function, ("fabs", "sqrt", "log", "cos", "rint"))


@intrinsic
def with_sign_of(typing_context: Any, size: Any, sign: Any) -> Any:
    """Returns the magnitude of `size` with the sign of `sign`, lane by lane."""
    return size(size, size), lambda context, builder, _, args: _call_llvm(builder, "copysign", *args)


@intrinsic
def like(typing_context: Any, model: Any, value: Any) -> Any:
    """Returns `value` as a vector with the precision of `model`. Random bits count as signed integers."""
    target = LanesType(model.dtype)
    return target(model, value), lambda context, builder, _, args: _convert(
        context, builder, args[1], value, target
    )


@intrinsic
def widen(typing_context: Any, value: Any) -> Any:
    """Returns a number or a vector as a vector of float64."""
    target = LanesType(types.float64)
    return target(value), lambda context, builder, _, args: _convert(context, builder, args[0], value, target)


@intrinsic
def where(typing_context: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Returns `chosen` in the lanes where `mask` holds, and `otherwise` in the rest."""
    return chosen(mask, chosen, chosen), lambda context, builder, _, args: builder.select(*args)


@intrinsic
def any_lane(typing_context: Any, mask: Any) -> Any:
    """Returns whether `mask` holds in at least one lane."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(args[0], bits), bits(0))

    return types.boolean(mask), lower


@intrinsic
def in_lane(typing_context: Any, vector: Any, lane: Any) -> Any:
    """Returns the number in one lane of a vector."""
    return vector.dtype(vector, types.intp), lambda context, builder, _, args: builder.extract_element(*args)


@intrinsic
def sum_of_lanes(typing_context: Any, vector: Any) -> Any:
    """Returns a vector with the sum over all lanes in every lane."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = args[0]
        for bit in range(LANES.bit_length() - 1):
            total = builder.fadd(
                total, _shuffle(builder, total, [lane ^ (1 << bit) for lane in range(LANES)])
            )
        return total

    return vector(vector), lower


def row_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emits the address of the vector that `load` reads for the array and the index in `args`."""
    array, index = signature.args[:2]
    assert array.layout == "C"
    offset = context.cast(builder, args[1], index, types.intp)
    if array.ndim > 1:
        offset = builder.mul(offset, offset.type(LANES))
    element = builder.gep(context.make_array(array)(context, builder, args[0]).data, [offset], inbounds=True)
    return builder.bitcast(element, context.get_value_type(LanesType(array.dtype)).as_pointer())


@intrinsic
def load(typing_context: Any, array: Any, index: Any) -> Any:
    """Returns row `index` of a (row, lane) array, or the LANES numbers from `index` on in a flat one.

    Bounds are not checked.
    """

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(row_address(context, builder, signature, args), align=4)

    return LanesType(array.dtype)(array, index), lower


@intrinsic
def store(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
    """Writes `value` where `load` would read. A plain number fills the row."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _convert(context, builder, args[2], value, LanesType(array.dtype))
        builder.store(vector, row_address(context, builder, signature, args), align=4)
        return context.get_dummy_value()

    return types.none(array, index, value), lower
