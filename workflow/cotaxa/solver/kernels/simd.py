"""These are the kernels' SIMD operations, on vectors of LANES float64 or PAD32 float32 values."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from cotaxa.solver import native
from cotaxa.solver.kernels.extensions import numba_type, primitive
from cotaxa.solver.structs import PAD32, Float32s, Float64s

# Eight accumulators must fit in the vector registers.
LANES = 8 if "+avx512f" in native.host()[2] else 4
_INT32, _FLOAT, _DOUBLE = ir.IntType(32), ir.FloatType(), ir.DoubleType()
_VECTOR64, _VECTOR32 = ir.VectorType(_DOUBLE, LANES), ir.VectorType(_FLOAT, PAD32)
_FLOAT64S, _FLOAT32S = numba_type(Float64s), numba_type(Float32s)


class _VectorType(types.Type):
    """This is numba's type for several floats that are handled by one instruction."""


_vector64, _vector32 = _VectorType("Vector64"), _VectorType("Vector32")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR64 if kind == _vector64 else _VECTOR32)


def _vector_of(element: Any) -> Any:
    return _VECTOR64 if element == _DOUBLE else _VECTOR32


def _call(builder: Any, name: str, result: Any, *args: Any, **options: Any) -> Any:
    """Call the LLVM intrinsic for the last argument's type."""
    vector = args[-1].type
    name = f"llvm.{name}.v{vector.count}f{64 if vector.element == _DOUBLE else 32}"
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args, **options)


def _load(builder: Any, source: Any, vector: Any) -> Any:
    return builder.load(builder.bitcast(source, vector.as_pointer()), align=4)


def _store(builder: Any, target: Any, values: Any) -> None:
    builder.store(values, builder.bitcast(target, values.type.as_pointer()), align=4)


def _shuffle(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_INT32, len(lanes))(lanes))


def _repeated(builder: Any, value: Any) -> Any:
    vector = _vector_of(value.type)
    single = builder.insert_element(vector(None), value, _INT32(0))
    return _shuffle(builder, single, single, [0] * vector.count)


@primitive(_vector64(_FLOAT64S), _vector32(_FLOAT32S))
def load(builder: Any, source: Any) -> Any:
    return _load(builder, source, _vector_of(source.type.pointee))


@primitive(types.void(_FLOAT64S, _vector64), types.void(_FLOAT32S, _vector32))
def store(builder: Any, target: Any, values: Any) -> None:
    _store(builder, target, values)


@primitive(_vector64(_FLOAT32S))
def load_as_float64(builder: Any, source: Any) -> Any:
    return builder.fpext(_load(builder, source, ir.VectorType(_FLOAT, LANES)), _VECTOR64)


@primitive(types.void(_FLOAT32S, _vector64))
def store_as_float32(builder: Any, target: Any, values: Any) -> None:
    _store(builder, target, builder.fptrunc(values, ir.VectorType(_FLOAT, LANES)))


@primitive(_vector64(types.float64), _vector32(types.float32))
def broadcast(builder: Any, value: Any) -> Any:
    """Return a vector with the value in every lane."""
    return _repeated(builder, value)


@primitive(_vector64(_vector64, _vector64, _vector64), _vector32(_vector32, _vector32, _vector32))
def fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a * b + c, lane by lane."""
    return _call(builder, "fmuladd", a.type, a, b, c)


def _define_for_lanes(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    """Let a function take two like vectors, or a float64 one and a number for all its lanes.

    `primitive` cannot do this, as it neither extends an operator nor looks at a second argument.
    """
    results: dict[Any, Any] = {(vector, vector): vector for vector in (_vector64, _vector32)}
    results |= dict.fromkeys([(_vector64, types.float64), (types.float64, _vector64)], _vector64)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *(_repeated(builder, a) if a.type == _DOUBLE else a for a in args))

    type_callable(function)(lambda _: lambda a, b: results.get((a, b)))
    for kinds in results:
        lower_builtin(function, *kinds)(lower)


def maximum(a: Any, b: Any) -> Any:
    """Return the larger value in each lane, or b's if either is NaN."""


def minimum(a: Any, b: Any) -> Any:
    """Return the smaller value in each lane, or b's if either is NaN."""


_FUSED = ("contract",)  # lets a product and a sum become one instruction
_define_for_lanes(operator.add, partial(ir.IRBuilder.fadd, flags=_FUSED))
_define_for_lanes(operator.sub, partial(ir.IRBuilder.fsub, flags=_FUSED))
_define_for_lanes(operator.mul, partial(ir.IRBuilder.fmul, flags=_FUSED))
_define_for_lanes(operator.truediv, ir.IRBuilder.fdiv)
_define_for_lanes(maximum, lambda build, a, b: build.select(build.fcmp_ordered(">", a, b), a, b))
_define_for_lanes(minimum, lambda build, a, b: build.select(build.fcmp_ordered("<", a, b), a, b))


@primitive(_vector64(_vector64))
def absolute(builder: Any, values: Any) -> Any:
    return _call(builder, "fabs", _VECTOR64, values)


@primitive(_vector64(_vector64))
def square_root(builder: Any, values: Any) -> Any:
    return _call(builder, "sqrt", _VECTOR64, values)


@primitive(_vector64(_vector64, types.int64))
def first_lanes(builder: Any, values: Any, count: Any) -> Any:
    """Set all lanes but the first `count` to zero."""
    limit = _repeated(builder, builder.sitofp(count, _DOUBLE))
    is_kept = builder.fcmp_ordered("<", _VECTOR64(list(map(float, range(LANES)))), limit)
    return builder.select(is_kept, values, _VECTOR64(None))


@primitive(types.float64(_vector64))
def max_lane(builder: Any, values: Any) -> Any:
    return _call(builder, "vector.reduce.fmax", _DOUBLE, values)


@primitive(types.float64(_vector64))
def sum_lanes(builder: Any, values: Any) -> Any:
    return _call(
        builder, "vector.reduce.fadd", _DOUBLE, _DOUBLE(-0.0), values, fastmath=("reassoc",)
    )


@primitive(types.void(_FLOAT64S, *[_vector64] * 4), types.void(_FLOAT32S, *[_vector32] * 4))
def store_sums(builder: Any, target: Any, a: Any, b: Any, c: Any, d: Any) -> None:
    """Store the sums of four vectors. Adding them up together takes half the instructions."""

    def merged(x: Any, y: Any, run: int) -> Any:
        """Return runs of lanes that hold partial sums of x and of y in turn."""
        count = x.type.count
        low = [i if i // run % 2 == 0 else count + i - run for i in range(count)]
        return builder.fadd(
            _shuffle(builder, x, y, low), _shuffle(builder, x, y, [i + run for i in low])
        )

    sums = merged(merged(a, b, 1), merged(c, d, 1), 2)
    while (half := sums.type.count // 2) >= 4:
        lanes = list(range(2 * half))
        halves = (_shuffle(builder, sums, sums, part) for part in (lanes[:half], lanes[half:]))
        sums = builder.fadd(*halves)
    _store(builder, target, sums)
