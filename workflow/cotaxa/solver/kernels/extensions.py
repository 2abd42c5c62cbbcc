"""This module extends numba for the kernels, with C structs, pointer arithmetic and C calls.

The kernels use no numpy arrays, so their machine code needs nothing from numba at run time.
"""

import ctypes
import operator
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from cotaxa.solver import structs

Function = TypeVar("Function", bound=Callable[..., Any])

_INT64 = ir.IntType(64)
_FLOAT64S, _FLOAT32S = types.CPointer(types.float64), types.CPointer(types.float32)
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_TYPES = {
    int: types.int64,
    float: types.float64,
    bool: types.boolean,
    ctypes.c_int64: types.int64,
    ctypes.c_double: types.float64,
    structs.Float64s: _FLOAT64S,
    structs.Int64s: types.CPointer(types.int64),
    structs.Float64Vectors: types.CPointer(_FLOAT64S),
    structs.Float32s: _FLOAT32S,
    structs.Float32Vectors: types.CPointer(_FLOAT32S),
}


class _Struct(types.Record):
    """This is a record that may hold pointers, for which numpy has no dtype."""

    @property
    def dtype(self) -> Any:
        return np.dtype((np.void, self.size))


register_model(_Struct)(models.RecordModel)


@cache
def numba_type(kind: Any) -> Any:
    """Return the numba type for an annotation. A struct becomes a record, passed by reference."""
    if kind in _TYPES:
        return _TYPES[kind]
    fields: list[Any] = [
        (name, {"type": numba_type(field), "offset": getattr(kind, name).offset})
        for name, field in kind._fields_
    ]
    return _Struct(fields, ctypes.sizeof(kind), aligned=True)


def kernel(function: Function) -> Function:
    """Compile a function once, for the types that it is annotated with. Define callees first."""
    hints = [kind for name, kind in function.__annotations__.items() if name != "return"]
    return cast(Function, njit(tuple(map(numba_type, hints)), **_OPTIONS)(function))


def primitive(*signatures: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a function that emits LLVM instructions callable from kernels.

    The first argument's type chooses among several signatures.
    """

    def choose(first: Any) -> Any:
        return next((s for s in signatures if s.args[0] == first), signatures[0])

    # numba reads the number of arguments from a typer's own parameters.
    def typer(first: Any, b: Any = None, c: Any = None, d: Any = None, e: Any = None) -> Any:
        return choose(first)

    def define(emit: Callable[..., Any]) -> Any:
        def name() -> None: ...

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            result = emit(builder, *args)
            return context.get_dummy_value() if signature.return_type == types.void else result

        type_callable(name)(lambda _: typer)
        for signature in signatures:
            lower_builtin(name, *signature.args)(lower)
        return name

    return define


@type_callable(operator.add)
def _type_offset(_: Any) -> Any:
    def typer(pointer: Any, offset: Any) -> Any:
        if isinstance(pointer, types.CPointer) and isinstance(offset, types.Integer):
            return pointer(pointer, types.int64)
        return None

    return typer


@lower_builtin(operator.add, types.CPointer, types.int64)
def _offset(_: Any, builder: Any, __: Any, args: Any) -> Any:
    return builder.gep(args[0], [args[1]])


@primitive(types.int64(types.int64, types.int64))
def call_malloc(builder: Any, function: Any, size: Any) -> Any:
    kind = ir.FunctionType(_INT64, [_INT64])
    return builder.call(builder.inttoptr(function, ir.PointerType(kind)), [size])


@primitive(types.void(types.int64, types.int64))
def call_free(builder: Any, function: Any, address: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [_INT64])
    builder.call(builder.inttoptr(function, ir.PointerType(kind)), [address])


def view_as(kind: Any) -> Any:
    """Return a function with which a kernel casts an address to a pointer of this kind."""
    result = numba_type(kind)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(result))

    return intrinsic(lambda _, address: (result(types.int64), emit))
