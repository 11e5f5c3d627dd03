"""Eight doubles at a time.

Kriging's loops are about 32 long: too short for the compiler's own vectoriser, which spends more
on their ends than on their middle. Kernels therefore step through padded arrays by `LANES`, with
+, − and × and the few functions here. LLVM maps them to whatever the processor has.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ...support.arrays import Array
from .jit import helper

LANES = 8
_DOUBLE = 8  # bytes
_CACHE_LINE = _DOUBLE * LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)

#: For annotations: what `load` returns. Only numba ever holds one.
Lanes = Any


def padded(*shape: int) -> Array:
    """Zeros whose last axis is rounded up to whole lanes, and starts on a cache line."""
    *others, last = shape
    shape = (*others, math.ceil(last / LANES) * LANES)
    size = math.prod(map(int, shape))
    spare = np.zeros(size + LANES)
    bytes_to_line = -spare.ctypes.data % _CACHE_LINE
    start = bytes_to_line // _DOUBLE
    return spare[start : start + size].reshape(shape)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("KrigboxLanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _Lanes()


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments, with each plain number repeated in every lane."""
    vectors = []
    for value, kind in zip(arguments, signature.args):
        if kind != _LANES:
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(ir.Constant(_VECTOR, None), number, _INDEX(0))
            value = _shuffle(builder, first, [0] * LANES)
        vectors.append(value)
    return vectors


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, *call: emit(builder, *_vectors(context, builder, *call))


def _arithmetic(operators: tuple[Any, Any], instruction: str) -> None:
    emit = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))
    for symbol in operators:
        type_callable(symbol)(lambda _: lambda a, b: _LANES if _LANES in (a, b) else None)
        for pair in ((_LANES, _LANES), (_LANES, types.Float), (types.Float, _LANES)):
            lower_builtin(symbol, *pair)(emit)


_arithmetic((operator.add, operator.iadd), "fadd")
_arithmetic((operator.sub, operator.isub), "fsub")
_arithmetic((operator.mul, operator.imul), "fmul")
_arithmetic((operator.truediv, operator.itruediv), "fdiv")


def _lesser(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _greater(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _across(combine: Callable[..., Any]) -> Callable[..., Any]:
    """Reduce the lanes to one number, by combining halves, then quarters, then neighbours."""

    def emit(builder: Any, vector: Any) -> Any:
        for step in (4, 2, 1):
            swapped = _shuffle(builder, vector, [lane ^ step for lane in range(LANES)])
            vector = combine(builder, vector, swapped)
        return builder.extract_element(vector, _INDEX(0))

    return _lanewise(emit)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kind, *_ = signature.args
    array, index, *_ = arguments
    parts = [(index, index_kind)]
    if isinstance(index_kind, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, index), index_kind))
    indices = [context.cast(builder, *part, types.intp) for part in parts]
    array = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:  # NUMBA_BOUNDSCHECK=1
        last = [*indices[:-1], builder.add(indices[-1], indices[-1].type(LANES - 1))]
        for each in (indices, last):
            cgutils.get_item_pointer(context, builder, kind, array, each, boundscheck=True)
    pointer = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _holds_lanes(array: Any) -> bool:
    return bool(array.dtype == types.float64 and array.layout == "C")


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The eight entries from `array[index]` on."""

    def emit(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_address(context, builder, *call), align=_DOUBLE)

    return (_LANES(array, index), emit) if _holds_lanes(array) else None


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write eight entries from `array[index]` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=_DOUBLE)

    return (types.void(array, index, _LANES), emit) if _holds_lanes(array) else None


@intrinsic
def repeat(_: Any, number: Any) -> Any:
    return _LANES(number), _lanewise(lambda _, vector: vector)


@intrinsic
def sqrt(_: Any, lanes: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64")
        return builder.call(function, [vector])

    return _LANES(lanes), _lanewise(emit)


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    return _LANES(a, b), _lanewise(_lesser)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    return _LANES(a, b), _lanewise(_greater)


@intrinsic
def if_at_most(_: Any, a: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a ≤ limit, and `otherwise` in the rest."""

    def emit(builder: Any, a: Any, limit: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<=", a, limit), then, otherwise)

    return _LANES(a, limit, then, otherwise), _lanewise(emit)


@intrinsic
def bits_at_most(_: Any, a: Any, limit: Any) -> Any:
    """A bit for each lane where a ≤ limit."""

    def emit(builder: Any, a: Any, limit: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<=", a, limit), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.uint64(a, limit), _lanewise(emit)


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """Its number, in a word that is not 0."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.uint64(types.uint64), emit


@intrinsic
def first(_: Any, count: Any, lanes: Any) -> Any:
    """Zero all but the first `count` lanes."""

    def emit(builder: Any, count: Any, vector: Any) -> Any:
        wanted = builder.fcmp_ordered("<", ir.Constant(_VECTOR, list(range(LANES))), count)
        return builder.select(wanted, vector, ir.Constant(_VECTOR, None))

    return _LANES(count, lanes), _lanewise(emit)


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    return types.float64(lanes), _across(lambda builder, a, b: builder.fadd(a, b))


@intrinsic
def smallest(_: Any, lanes: Any) -> Any:
    return types.float64(lanes), _across(_lesser)


@intrinsic
def largest(_: Any, lanes: Any) -> Any:
    return types.float64(lanes), _across(_greater)


@helper
def dot(a: Array, b: Array, count: int) -> float:
    """Σ a·b over the first `count` entries."""
    running = repeat(0.0)
    for i in range(0, count, LANES):
        running += first(count - i, load(a, i) * load(b, i))
    return total(running)


@helper
def add_scaled(target: Array, scale: float, source: Array, count: int) -> None:
    """target += scale · source over the first `count` entries."""
    for i in range(0, count, LANES):
        store(target, i, load(target, i) + first(count - i, scale * load(source, i)))
