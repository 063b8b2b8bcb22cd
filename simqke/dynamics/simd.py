"""SIMD vectors for compiled code: `LANES` doubles, one in each lane, that are handled as a single value.

The oscillator kernel gives each lane an oscillator. Numba's own vectorizer would keep the state of the recurrence in
memory; as a vector value it stays in registers. LLVM splits the vector to suit the processor, so nothing here is tied
to an instruction set.

Each operation is a Numba intrinsic: a function that returns a type signature, and a function that emits LLVM code.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 16
HALF = LANES // 2
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_HALF_VECTOR = ir.VectorType(ir.DoubleType(), HALF)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _VECTOR)


register_model(_VectorType)(_VectorModel)
_vector = _VectorType()


def _address(context: Any, builder: Any, signature: Any, array: Any, offset: Any, llvm_type: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), llvm_type.as_pointer())


def _shuffle(builder: Any, low: Any, high: Any, indices: list[int]) -> Any:
    return builder.shuffle_vector(low, high, ir.Constant(ir.VectorType(ir.IntType(32), LANES), indices))


def _call(builder: Any, name: str, arguments: list[Any]) -> Any:
    llvm_type = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, llvm_type, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, arguments)


def _load(_: Any, array: Any, low: Any, high: Any) -> Any:
    """`HALF` values from each of two flat offsets into a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = (
            _address(context, builder, signature, arguments[0], offset, _HALF_VECTOR) for offset in arguments[1:]
        )
        first, second = (builder.load(address, align=8) for address in addresses)
        return _shuffle(builder, first, second, list(range(LANES)))

    return _vector(array, types.intp, types.intp), emit


def _store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    """Write a vector at a flat offset into a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments[0], arguments[1], _VECTOR), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, _vector), emit


def _broadcast(_: Any, low: Any, high: Any) -> Any:
    """One value in each lane of the lower half, and another in the upper."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        empty = ir.Constant(_HALF_VECTOR, ir.Undefined)
        first, second = (builder.insert_element(empty, value, ir.IntType(32)(0)) for value in arguments)
        return _shuffle(builder, first, second, [0] * HALF + [HALF] * HALF)

    return _vector(types.float64, types.float64), emit


def _add(_: Any, left: Any, right: Any) -> Any:
    return _vector(_vector, _vector), lambda _context, builder, _signature, arguments: builder.fadd(*arguments)


def _multiply(_: Any, left: Any, right: Any) -> Any:
    return _vector(_vector, _vector), lambda _context, builder, _signature, arguments: builder.fmul(*arguments)


def _multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    """left·right + addend, fused where the processor can."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _call(builder, "fmuladd", list(arguments))

    return _vector(_vector, _vector, _vector), emit


def _max_abs(_: Any, maximum: Any, value: Any) -> Any:
    """max(maximum, |value|) in each lane."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        magnitude = _call(builder, "fabs", [arguments[1]])
        return builder.select(builder.fcmp_ordered(">", arguments[0], magnitude), arguments[0], magnitude)

    return _vector(_vector, _vector), emit


load: Callable[..., Any] = intrinsic(_load)
store: Callable[..., Any] = intrinsic(_store)
broadcast: Callable[..., Any] = intrinsic(_broadcast)
add: Callable[..., Any] = intrinsic(_add)
multiply: Callable[..., Any] = intrinsic(_multiply)
multiply_add: Callable[..., Any] = intrinsic(_multiply_add)
max_abs: Callable[..., Any] = intrinsic(_max_abs)
