"""Vectors of float32 lanes for numba kernels.

LLVM does not vectorise the short, sliding loops of the filters by itself. These are its generic
vector operations, so the same code runs on AVX-512, AVX2, SSE2 and NEON. A `Vector` takes + - * /
and comparisons, which give a `Lanes` mask. A number in the place of a vector fills every lane.
Loads and stores take a flat index and check no bounds unless NUMBA_BOUNDSCHECK=1.

`load` and `splat` give eight lanes on every processor, so that sums across lanes keep their order.
`simd_native` has those of the processor's own width.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8

# For annotations only: values of these types exist inside compiled code alone.
Vector = Any
Lanes = Any

_INT = ir.IntType(32)


class _SimdType(types.Type):
    def __init__(self, lanes: int, is_mask: bool = False) -> None:
        self.lanes = lanes
        self.stored_as = ir.VectorType(ir.IntType(1) if is_mask else ir.FloatType(), lanes)
        super().__init__(f"{'bool' if is_mask else 'float32'}x{lanes}")


@register_model(_SimdType)
class _SimdModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        models.PrimitiveModel.__init__(self, manager, numba_type, numba_type.stored_as)


def _mask(lanes: int) -> _SimdType:
    return _SimdType(lanes, is_mask=True)


def _intrinsic(typing_rule: Callable[..., Any]) -> Any:
    return intrinsic(typing_rule)


def _operation(
    returns: Callable[[int], Any] = _SimdType, of_operator: Any = None
) -> Callable[..., Any]:
    """Turn `emit(builder, *vectors)`, which writes LLVM instructions, into a numba function.

    `returns` gives the result's type from the number of lanes.
    """

    def typed(*taken: Any) -> Any:
        lanes = {one.lanes for one in taken if isinstance(one, _SimdType)}
        fits = len(lanes) == 1 and all(isinstance(one, _SimdType | types.Number) for one in taken)
        return returns(*lanes) if fits else None

    def define(emit: Callable[..., Any], count: int = 0) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            lanes = next(one.lanes for one in signature.args if isinstance(one, _SimdType))
            vectors = [
                value
                if isinstance(kind, _SimdType)
                else _splat(builder, context.cast(builder, value, kind, types.float32), lanes)
                for kind, value in zip(signature.args, values, strict=True)
            ]
            return emit(builder, *vectors)

        function, vector, number = of_operator or emit, _SimdType, types.Number
        by_count = (lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c))
        type_callable(function)(lambda _: by_count[(count or emit.__code__.co_argcount - 1) - 1])
        pairs = (vector, vector), (vector, number), (number, vector)
        for taken in pairs if of_operator else [(types.VarArg(types.Any),)]:
            lower_builtin(function, *taken)(lower)
        return function

    return define


def _call(builder: Any, name: str, returns: Any, *values: Any) -> Any:
    signature = ir.FunctionType(returns, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _each_lane(builder: Any, name: str, *vectors: Any) -> Any:
    kind = vectors[0].type
    suffix = "i32" if kind.element == _INT else "f32"
    return _call(builder, f"llvm.{name}.v{kind.count}{suffix}", kind, *vectors)


def _integers(vector: Any) -> Any:
    return ir.VectorType(_INT, vector.type.count)


def _shuffled(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, _integers(first)(lanes))


def _splat(builder: Any, value: Any, lanes: int) -> Any:
    first = builder.insert_element(_SimdType(lanes).stored_as(ir.Undefined), value, _INT(0))
    return _shuffled(builder, first, first, [0] * lanes)


def _address(context: Any, builder: Any, signature: Any, values: Any, vector: _SimdType) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    if vars(config)["BOUNDSCHECK"]:
        for index in (values[1], builder.add(values[1], values[1].type(vector.lanes - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [values[1]]), vector.stored_as.as_pointer())


def makers(lanes: int) -> tuple[Any, Any, Any]:
    """`load`, `splat` and `splats` for vectors of so many lanes."""
    vector = _SimdType(lanes)

    @_intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = _address(context, builder, signature, values, vector)
            return builder.load(address, align=4, typ=vector.stored_as)

        return (vector(array, types.intp), emit) if array.dtype == types.float32 else None

    @_intrinsic
    def splat(_: Any, number: Any) -> Any:
        """The same number in every lane."""
        return vector(types.float32), lambda _, builder, __, values: _splat(
            builder, values[0], lanes
        )

    @_intrinsic
    def splats(_: Any, array: Any, index: Any, stride: Any, steps: Any) -> Any:
        """`splat(array[index + step * stride])` for each step, as a tuple in registers."""
        vectors = types.UniTuple(vector, len(steps))

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            data = context.make_array(signature.args[0])(context, builder, values[0]).data
            places = [
                builder.add(values[1], builder.mul(values[2], step))
                for step in cgutils.unpack_tuple(builder, values[3])
            ]
            numbers = [builder.load(builder.gep(data, [place])) for place in places]
            filled = [_splat(builder, number, lanes) for number in numbers]
            return context.make_tuple(builder, vectors, filled)

        return vectors(array, types.intp, types.intp, steps), emit

    return load, splat, splats


load, splat, splats = makers(LANES)


@_intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, vector), align=4)

    fits = array.dtype == types.float32 and isinstance(vector, _SimdType)
    return (types.void(array, types.intp, vector), emit) if fits else None


@_intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line of an element that will be needed soon. Any index is safe."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        options = [_INT(number) for number in (0, 2, 1)]  # read, into L2, data
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, *options)

    return types.void(array, types.intp), emit


@_operation()
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""
    return _each_lane(builder, "fmuladd", a, b, c)


@_operation()
def sqrt(builder: Any, vector: Any) -> Any:
    return _each_lane(builder, "sqrt", vector)


@_operation()
def absolute(builder: Any, vector: Any) -> Any:
    return _each_lane(builder, "fabs", vector)


@_operation()
def where(builder: Any, lanes: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(lanes, chosen, otherwise)


@_operation()
def minimum(builder: Any, a: Any, b: Any) -> Any:
    """For values that are not negative or NaN, which order like their bit patterns.

    LLVM turns a float comparison before a store into a masked store, which is slow on AMD.
    """
    patterns = (builder.bitcast(vector, _integers(a)) for vector in (a, b))
    return builder.bitcast(_each_lane(builder, "smin", *patterns), a.type)


@_operation()
def maximum(builder: Any, a: Any, b: Any) -> Any:
    """Gives `b` where `a` is NaN."""
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_operation(_mask)
def is_number(builder: Any, vector: Any) -> Any:
    return builder.fcmp_ordered("ord", vector, vector)


@_operation(lambda _: types.int64)
def bits(builder: Any, lanes: Any) -> Any:
    """The mask as an integer, lane 0 in the lowest bit."""
    return builder.zext(builder.bitcast(lanes, ir.IntType(lanes.type.count)), ir.IntType(64))


@_intrinsic
def count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(*values)


@_intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit, or 64 if there is none."""
    defined = ir.IntType(1)(0)
    return types.int64(types.int64), lambda _, builder, __, values: builder.cttz(*values, defined)


def _folding(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        step = lanes = vector.type.count
        while step := step // 2:
            swapped = _shuffled(builder, vector, vector, [lane ^ step for lane in range(lanes)])
            vector = combine(builder, vector, swapped)
        return builder.extract_element(vector, _INT(0))

    return _operation(lambda _: types.float32)(emit)


lane_sum = _folding(lambda builder, a, b: builder.fadd(a, b))
lane_min = _folding(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
lane_max = _folding(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _picking(source: Callable[[int, int], int]) -> Any:
    """Of two vectors laid end to end, each lane takes the one at `source(lane, lanes)`."""

    def emit(builder: Any, first: Any, second: Any) -> Any:
        lanes = first.type.count
        return _shuffled(builder, first, second, [source(lane, lanes) for lane in range(lanes)])

    return _operation()(emit)


even_lanes = _picking(lambda lane, _: 2 * lane)
odd_lanes = _picking(lambda lane, _: 2 * lane + 1)
# These two undo them.
first_pairs = _picking(lambda lane, lanes: lane // 2 + lane % 2 * lanes)
last_pairs = _picking(lambda lane, lanes: (lanes + lane) // 2 + lane % 2 * lanes)


@_operation()
def power_of_two(builder: Any, whole: Any) -> Any:
    """2 ** whole, for whole numbers from -126 to 127."""
    integers = _integers(whole)
    biased = builder.add(builder.fptosi(whole, integers), integers(127))
    return builder.bitcast(builder.shl(biased, integers(23)), whole.type)


@_operation()
def binary_exponent(builder: Any, positive: Any) -> Any:
    """floor(log2(positive))."""
    integers = _integers(positive)
    biased = builder.lshr(builder.bitcast(positive, integers), integers(23))
    return builder.sitofp(builder.sub(biased, integers(127)), positive.type)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _operation(_SimdType, _operator)(getattr(ir.IRBuilder, _instruction), 2)
for _name, _sign in {"lt": "<", "le": "<="}.items():
    _operation(_mask, getattr(operator, _name))(
        lambda builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b), 2
    )
