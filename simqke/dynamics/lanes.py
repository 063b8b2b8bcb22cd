"""A vector of `LANES` doubles as a value in compiled code.

Numba's own vectorizer keeps a recurrence's state in memory. As a value it stays in registers. LLVM splits the
vector into whatever the processor has, so nothing here is tied to an instruction set.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES, HALF = 16, 8
_VECTOR, _HALF = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.DoubleType(), HALF)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _VECTOR)


register_model(_Lanes)(_LanesModel)
_lanes = _Lanes()


def _address(context: Any, builder: Any, signature: Any, array: Any, offset: Any, kind: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), kind.as_pointer())


def _shuffle(builder: Any, low: Any, high: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(low, high, ir.Constant(ir.VectorType(ir.IntType(32), LANES), picks))


def _call(builder: Any, name: str, arguments: list[Any]) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64"), arguments)


def _load(_: Any, array: Any, low: Any, high: Any) -> Any:
    """`HALF` values from each of two flat offsets into a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places = (_address(context, builder, signature, arguments[0], offset, _HALF) for offset in arguments[1:])
        first, second = (builder.load(place, align=8) for place in places)
        return _shuffle(builder, first, second, list(range(LANES)))

    return _lanes(array, types.intp, types.intp), emit


def _store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments[0], arguments[1], _VECTOR), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, _lanes), emit


def _spread(_: Any, low: Any, high: Any) -> Any:
    """One value in each lane of the lower half, and another in the upper."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        empty = ir.Constant(_HALF, ir.Undefined)
        first, second = (builder.insert_element(empty, value, ir.IntType(32)(0)) for value in arguments)
        return _shuffle(builder, first, second, [0] * HALF + [HALF] * HALF)

    return _lanes(types.float64, types.float64), emit


def _add(_: Any, left: Any, right: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _context, builder, _signature, arguments: builder.fadd(*arguments)


def _multiply(_: Any, left: Any, right: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _context, builder, _signature, arguments: builder.fmul(*arguments)


def _multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _call(builder, "fmuladd", list(arguments))

    return _lanes(_lanes, _lanes, _lanes), emit


def _raise_to(_: Any, top: Any, value: Any) -> Any:
    """max(top, |value|) in each lane."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        size = _call(builder, "fabs", [arguments[1]])
        return builder.select(builder.fcmp_ordered(">", arguments[0], size), arguments[0], size)

    return _lanes(_lanes, _lanes), emit


load: Callable[..., Any] = intrinsic(_load)
store: Callable[..., Any] = intrinsic(_store)
spread: Callable[..., Any] = intrinsic(_spread)
add: Callable[..., Any] = intrinsic(_add)
multiply: Callable[..., Any] = intrinsic(_multiply)
multiply_add: Callable[..., Any] = intrinsic(_multiply_add)
raise_to: Callable[..., Any] = intrinsic(_raise_to)
