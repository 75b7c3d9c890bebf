"""Moving numbers between the lanes and rows of arrays."""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ddtwa.simd import LANES
from ddtwa.simd.jit import intrinsic
from ddtwa.simd.lanes import LanesType, row_address

_INDEX = ir.IntType(32)


@intrinsic
def transpose(typing_context: Any, target: Any, target_step: Any, source: Any, source_step: Any) -> Any:
    """Writes the transpose of LANES rows of `source` into LANES rows of `target`.

    The rows lie `source_step` and `target_step` apart. Bounds are not checked.
    """

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def addresses(array: Any, step: Any) -> list[Any]:
            indices = (builder.mul(step, step.type(row)) for row in range(LANES))
            return [
                row_address(context, builder, types.none(source, types.intp), (array, k)) for k in indices
            ]

        rows, half = [builder.load(address, align=4) for address in addresses(*args[2:])], LANES // 2
        halves = [[first + lane // 2 + LANES * (lane % 2) for lane in range(LANES)] for first in (0, half)]
        for _ in range(LANES.bit_length() - 1):
            rows = [
                builder.shuffle_vector(
                    rows[k], rows[k + half], ir.Constant(ir.VectorType(_INDEX, LANES), order)
                )
                for k in range(half)
                for order in halves
            ]
        for row, address in zip(rows, addresses(*args[:2]), strict=True):
            builder.store(row, address, align=4)
        return context.get_dummy_value()

    return types.none(source, types.intp, source, types.intp), lower


def _each_lane(context: Any, builder: Any, signature: Any, args: Any) -> Iterator[tuple[Any, Any]]:
    """Yields each lane and its address in an array. A negative position leads to a spare zero."""
    array, positions = (context.make_array(signature.args[k])(context, builder, args[k]).data for k in (0, 1))
    element = context.get_value_type(signature.args[0].dtype)
    spare = cgutils.alloca_once_value(builder, element(0))
    for lane in range(LANES):
        position = builder.load(builder.gep(positions, [_INDEX(lane)]))
        is_used = builder.icmp_signed(">=", position, position.type(0))
        yield _INDEX(lane), builder.select(is_used, builder.gep(array, [position]), spare)


@intrinsic
def gather(typing_context: Any, array: Any, positions: Any) -> Any:
    """Returns the numbers at LANES flat `positions` of a contiguous array, and zero for a negative position.

    Bounds are not checked.
    """

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)(ir.Undefined)
        for lane, address in _each_lane(context, builder, signature, args):
            vector = builder.insert_element(vector, builder.load(address), lane)
        return vector

    return LanesType(array.dtype)(array, positions), lower


@intrinsic
def scatter(typing_context: Any, array: Any, positions: Any, vector: Any) -> Any:
    """Writes the lanes of `vector` where `gather` would read. A negative position is skipped."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for lane, address in _each_lane(context, builder, signature, args):
            builder.store(builder.extract_element(args[2], lane), address)
        return context.get_dummy_value()

    return types.none(array, positions, LanesType(array.dtype)), lower
