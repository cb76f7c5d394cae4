"""A numba number that holds one value for each of WIDTH independent problems.

Code written with it reads like scalar code and compiles to the CPU's vector instructions, whatever
their size. Only `any_lane` looks across lanes, so a problem's result cannot depend on its
neighbours. A plain number in an expression takes the type of the lanes beside it.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_jitable,
    register_model,
    type_callable,
)
from numpy.typing import DTypeLike, NDArray

WIDTH = 16

# These exist only in compiled code. Python sees a LaneArray as an array with a last axis of WIDTH.
Lanes: TypeAlias = Any
LaneArray: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., Any])


def inlined(function: Function) -> Function:
    """Compile a function of lanes into its callers. It may not allocate."""
    options = {"forceinline": True, "error_model": "numpy", "_nrt": False}
    return cast(Function, register_jitable(**options)(function))


def lane_array(*shape: int, fill: float = 0, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Return an array of `shape` + (WIDTH,), aligned so that no load straddles two cache lines."""
    size = int(np.prod(shape)) * WIDTH * np.dtype(dtype).itemsize
    memory = np.empty(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    array = memory[start : start + size].view(dtype).reshape(*shape, WIDTH)
    array[...] = fill
    return array


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element} x {WIDTH})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


def _intrinsic(definition: Callable[..., Any]) -> Callable[..., Lanes]:
    return cast(Callable[..., Lanes], intrinsic(definition))


def _common(*kinds: Any) -> _Lanes | None:
    """Return the one type of lanes among some operands, if the others are plain numbers."""
    found = {kind for kind in kinds if not isinstance(kind, types.Number)}
    kind = found.pop() if len(found) == 1 else None
    return kind if isinstance(kind, _Lanes) else None


def _broadcast(context: Any, builder: Any, value: Any, kind: Any, target: Any) -> Any:
    if kind == target:
        return value
    empty = context.get_value_type(target)(ir.Undefined)
    element = context.cast(builder, value, kind, target.element)
    first = builder.insert_element(empty, element, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define(operators: list[Any], emit: Callable[..., Any], result: Any = None) -> None:
    """Give lanes a binary operator, as `emit(builder, element type, left, right)`."""

    def typer(left: Any, right: Any) -> Any:
        kind = _common(left, right)
        return kind and (result or kind)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind: Any = _common(*signature.args)
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, kind.element, *(_broadcast(context, builder, *p, kind) for p in pairs))

    for function in operators:
        type_callable(function)(lambda _: typer)
        for operands in (_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes):
            lower_builtin(function, *operands)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, element: Any, left: Any, right: Any) -> Any:
        if isinstance(element, types.Float):
            # Fusing a multiplication with an addition is the only liberty taken with rounding.
            return getattr(builder, f"f{name}")(left, right, flags=["contract"])
        return getattr(builder, name)(left, right)

    return emit


_MASK = _Lanes(types.boolean)
_define([operator.add, operator.iadd], _arithmetic("add"))
_define([operator.sub, operator.isub], _arithmetic("sub"))
_define([operator.mul, operator.imul], _arithmetic("mul"))
_define([operator.truediv], _arithmetic("div"))
_define([operator.and_], _arithmetic("and_"))
_define([operator.or_], _arithmetic("or_"))
_define([operator.xor], _arithmetic("xor"))
_define([operator.lshift], _arithmetic("shl"))
_define([operator.rshift], lambda b, kind, x, y: b.ashr(x, y) if kind.signed else b.lshr(x, y))
_define([operator.lt], lambda b, _, x, y: b.fcmp_ordered("<", x, y), _MASK)
_define([operator.ge], lambda b, _, x, y: b.fcmp_ordered(">=", x, y), _MASK)


@_intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    kind: Any = _common(chosen, other)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], signature.args[1:], strict=True)
        return builder.select(values[0], *(_broadcast(context, builder, *p, kind) for p in pairs))

    return kind(mask, chosen, other), lower


@_intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), lower


@_intrinsic
def sqrt(_: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.sqrt.v{WIDTH}f{value.element.bitwidth}"
        kind = ir.FunctionType(values[0].type, [values[0].type])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return value(value), lower


def _conversion(element: Any, instructions: dict[Any, str]) -> Callable[..., Lanes]:
    """Return a function that converts lanes to `element`, by the instruction for their type."""

    def convert(_: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            if isinstance(value, types.Number):
                return _broadcast(context, builder, values[0], value, signature.return_type)
            target = context.get_value_type(signature.return_type)
            return getattr(builder, instructions[value.element])(values[0], target)

        return _Lanes(element)(value), lower

    return _intrinsic(convert)


double = _conversion(types.float64, {types.float32: "fpext"})
single = _conversion(types.float32, {types.float64: "fptrunc", types.int32: "sitofp"})
integer = _conversion(types.int32, {types.uint64: "trunc", types.float32: "fptosi"})
bits_of = _conversion(types.int32, {types.float32: "bitcast"})
from_bits = _conversion(types.float32, {types.int32: "bitcast"})


def _view_type(array: Any) -> Any:
    if array.layout != "C":
        raise TypeError("lanes need a contiguous array")
    return types.Array(_Lanes(array.dtype), array.ndim - 1, "C", aligned=False)


def _view(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    source = context.make_array(kind)(context, builder, value)
    view = context.make_array(_view_type(kind))(context, builder)
    context.populate_array(
        view,
        data=builder.bitcast(source.data, view.data.type),
        shape=cgutils.unpack_tuple(builder, source.shape)[:-1],
        strides=cgutils.unpack_tuple(builder, source.strides)[:-1],
        itemsize=WIDTH * kind.dtype.bitwidth // 8,
        meminfo=None,
    )
    return view._getvalue()


@_intrinsic
def as_lanes(_: Any, arrays: Any) -> Any:
    """View an array from `lane_array`, or a named tuple of them, as holding lanes.

    The view does not keep its array alive, so use it only on what the caller passed in.
    """
    if isinstance(arrays, types.Array):
        return _view_type(arrays)(arrays), lambda c, b, _, values: _view(c, b, values[0], arrays)
    result = types.BaseTuple.from_types([_view_type(a) for a in arrays], arrays.instance_class)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(cgutils.unpack_tuple(builder, values[0]), arrays, strict=True)
        return context.make_tuple(builder, result, [_view(context, builder, *p) for p in pairs])

    return result(arrays), lower
