"""Vectors of eight float32 lanes for numba kernels.

LLVM does not vectorise the short, sliding loops of the nonlocal filters by itself. These are its
generic vector operations, so the same code runs on AVX2, SSE2 and NEON. A `Vector` takes + - * /
and comparisons, which give a `Lanes` mask. Loads and stores take a flat index and check no bounds
unless NUMBA_BOUNDSCHECK=1.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 8

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(ir.IntType(32), LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)

# For annotations only: values of these types exist inside compiled code alone.
Vector = Any
Lanes = Any


class _SimdType(types.Type):
    pass


_vector, _lanes = _SimdType("float32x8"), _SimdType("boolx8")


@register_model(_SimdType)
class _SimdModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        stored_as = _FLOATS if numba_type == _vector else _FLAGS
        models.PrimitiveModel.__init__(self, manager, numba_type, stored_as)


def _intrinsic(typing_rule: Callable[..., Any]) -> Any:
    return intrinsic(typing_rule)


def _operation(returns: Any, *takes: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *values)`, which writes LLVM instructions, into a numba function."""

    def define(emit: Callable[..., Any]) -> Any:
        typed = returns(*takes), lambda _, builder, __, values: emit(builder, *values)
        by_count = (lambda _, a: typed, lambda _, a, b: typed, lambda _, a, b, c: typed)
        return intrinsic(by_count[len(takes) - 1])

    return define


def _call(builder: Any, name: str, returns: Any, *values: Any) -> Any:
    signature = ir.FunctionType(returns, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    if vars(config)["BOUNDSCHECK"]:
        for index in (values[1], builder.add(values[1], values[1].type(LANES - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [values[1]]), _FLOATS.as_pointer())


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4, typ=_FLOATS)

    return (_vector(array, types.intp), emit) if array.dtype == types.float32 else None


@_intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return (types.void(array, types.intp, _vector), emit) if array.dtype == types.float32 else None


@_intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line of an element that will be needed soon. Any index is safe."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        options = [ir.IntType(32)(number) for number in (0, 2, 1)]  # read, into L2, data
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, *options)

    return types.void(array, types.intp), emit


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_FLOATS(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTS([0] * LANES))


splat = _operation(_vector, types.float32)(_splat)  # The same number in every lane.


@_intrinsic
def splats(_: Any, array: Any, index: Any, stride: Any, steps: Any) -> Any:
    """`splat(array[index + step * stride])` for each step, as a tuple, which stays in registers."""
    vectors = types.UniTuple(_vector, len(steps))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        places = [
            builder.add(values[1], builder.mul(values[2], step))
            for step in cgutils.unpack_tuple(builder, values[3])
        ]
        numbers = [builder.load(builder.gep(data, [place])) for place in places]
        return context.make_tuple(builder, vectors, [_splat(builder, one) for one in numbers])

    return vectors(array, types.intp, types.intp, steps), emit


@_operation(_vector, _vector, _vector, _vector)
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""
    return _call(builder, "llvm.fmuladd.v8f32", _FLOATS, a, b, c)


@_operation(_vector, _vector)
def sqrt(builder: Any, vector: Any) -> Any:
    return _call(builder, "llvm.sqrt.v8f32", _FLOATS, vector)


@_operation(_vector, _vector)
def absolute(builder: Any, vector: Any) -> Any:
    return _call(builder, "llvm.fabs.v8f32", _FLOATS, vector)


@_operation(_vector, _lanes, _vector, _vector)
def where(builder: Any, lanes: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(lanes, chosen, otherwise)


@_operation(_vector, _vector, _vector)
def minimum(builder: Any, a: Any, b: Any) -> Any:
    """For values that are not negative or NaN, which order like their bit patterns.

    LLVM turns a float comparison before a store into a masked store, which is slow on AMD.
    """
    patterns = (builder.bitcast(vector, _INTS) for vector in (a, b))
    return builder.bitcast(_call(builder, "llvm.smin.v8i32", _INTS, *patterns), _FLOATS)


@_operation(_vector, _vector, _vector)
def maximum(builder: Any, a: Any, b: Any) -> Any:
    """Gives `b` where `a` is NaN."""
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_operation(_lanes, _vector)
def is_number(builder: Any, vector: Any) -> Any:
    return builder.fcmp_ordered("ord", vector, vector)


@_operation(types.int64, _lanes)
def bits(builder: Any, lanes: Any) -> Any:
    """The mask as an integer, lane 0 in the lowest bit."""
    return builder.zext(builder.bitcast(lanes, ir.IntType(LANES)), ir.IntType(64))


@_operation(types.int64, types.int64)
def count_bits(builder: Any, word: Any) -> Any:
    return builder.ctpop(word)


@_operation(types.int64, types.int64)
def lowest_bit(builder: Any, word: Any) -> Any:
    """The position of the lowest set bit, or 64 if there is none."""
    return builder.cttz(word, ir.IntType(1)(0))


def _folding(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        for step in (4, 2, 1):
            swap = _INTS([lane ^ step for lane in range(LANES)])
            vector = combine(builder, vector, builder.shuffle_vector(vector, vector, swap))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return _operation(types.float32, _vector)(emit)


lane_sum = _folding(lambda builder, a, b: builder.fadd(a, b))
lane_min = _folding(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
lane_max = _folding(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@_operation(_vector, _vector)
def power_of_two(builder: Any, whole: Any) -> Any:
    """2 ** whole, for whole numbers from -126 to 127."""
    biased = builder.add(builder.fptosi(whole, _INTS), _INTS([127] * LANES))
    return builder.bitcast(builder.shl(biased, _INTS([23] * LANES)), _FLOATS)


@_operation(_vector, _vector)
def binary_exponent(builder: Any, positive: Any) -> Any:
    """floor(log2(positive))."""
    biased = builder.lshr(builder.bitcast(positive, _INTS), _INTS([23] * LANES))
    return builder.sitofp(builder.sub(biased, _INTS([127] * LANES)), _FLOATS)


def _define_operator(python_operator: Any, returns: Any, emit: Callable[..., Any]) -> None:
    operation = _operation(returns, _vector, _vector)(emit)

    def choose(a: Any, b: Any) -> Any:
        return (lambda a, b: operation(a, b)) if a == b == _vector else None

    overload(python_operator, strict=False)(choose)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(getattr(operator, _name), _vector, getattr(ir.IRBuilder, _instruction))
_define_operator(operator.iadd, _vector, ir.IRBuilder.fadd)
for _name, _sign in {"lt": "<", "le": "<="}.items():
    _define_operator(
        getattr(operator, _name),
        _lanes,
        lambda builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b),
    )
