"""Portable vectors of LANES 32-bit integers for kernels: `a + b`, `a - b` and the functions below.

Vectors of LANES doubles have `a + b`, `a * b`, `load`, `store`, `broadcast`, `splat`, `where_greater` and
`lane_sum`. Vectors of 32-bit floats have the same but `lane_sum`, and also `vmax`, `greater_bits`
and the functions of `floats`. Arrays are flat and contiguous. Loads and stores obey NUMBA_BOUNDSCHECK.

Each function is a numba intrinsic, which only compiled code can call. Its body runs once, at compile time,
on the types of its arguments (after a typing context, `_`, that callers do not pass). It returns a signature,
written `result(arguments...)`, and a function `generate` that emits LLVM instructions for the values in
`arguments`; or None if it does not take those types.
"""

import ctypes
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

from rnadp._runtime.compiling import LANES

_CACHE_LINE = 64  # bytes
_SCORE_BYTES = 4  # also all the alignment that loads and stores count on
_I32 = ir.IntType(32)
_I64 = ir.IntType(64)
_IR_VECTOR = ir.VectorType(_I32, LANES)


class _VectorType(types.Type):
    def __init__(self, lane: Any) -> None:
        self.lane = lane
        super().__init__(name=f"{lane}x{LANES}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        lane = manager.lookup(numba_type.lane).get_value_type()
        super().__init__(manager, numba_type, ir.VectorType(lane, LANES))


_VECTOR = _VectorType(types.int32)
_DOUBLES = _VectorType(types.float64)
FLOATS = _VectorType(types.float32)


def aligned_empty(size: int, dtype: type = np.int32) -> NDArray[Any]:
    """Return uninitialised scores that start on a cache line."""
    block: NDArray[Any] = np.empty(size + _CACHE_LINE // _SCORE_BYTES, dtype)
    address = ctypes.addressof(ctypes.c_char.from_buffer(block.data))  # quicker than block.ctypes.data
    bytes_to_next_line = -address % _CACHE_LINE
    start = bytes_to_next_line // block.itemsize
    return block[start : start + size]


@intrinsic
def align_stack(_: Any) -> Any:
    """Call this in a kernel that has more vectors than registers, or LLVM spills them across cache lines."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        slot = cgutils.alloca_once(builder, _I32)
        slot.align = _CACHE_LINE
        # Empty assembly that takes the slot, so that it is not optimised away.
        builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r", [slot], side_effect=True)
        return context.get_dummy_value()

    return types.none(), generate


def _address(context: Any, builder: Any, signature: Any, arguments: Any, width: int = LANES) -> Any:
    """A pointer to `width` scores, for an intrinsic whose first two arguments are an array and an index."""
    array_type, *_ = signature.args
    array_value, index, *_ = arguments
    array = context.make_array(array_type)(context, builder, array_value)
    if config.BOUNDSCHECK:
        for lane in (0, width - 1):
            cgutils.do_boundscheck(context, builder, builder.add(index, index.type(lane)), array.nitems)
    return builder.gep(array.data, [index])


def _shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    """Pick `lanes` from two vectors, laid end to end."""
    return builder.shuffle_vector(first, second, ir.Constant(_IR_VECTOR, lanes))


def _splat(builder: Any, value: Any) -> Any:
    undefined = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    vector = builder.insert_element(undefined, value, _I32(0))
    return _shuffle(builder, vector, vector, [0] * LANES)


def _greater(builder: Any, a: Any, b: Any) -> Any:
    compare = builder.icmp_signed if a.type == _IR_VECTOR else builder.fcmp_ordered
    return compare(">", a, b)


def _maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_greater(builder, a, b), a, b)


def _as_vector_pointer(builder: Any, address: Any) -> Any:
    return builder.bitcast(address, ir.VectorType(address.type.pointee, LANES).as_pointer())


def _vector_of(array: Any) -> _VectorType | None:
    """The type of vector that an array holds, if any."""
    if not isinstance(array, types.Array) or array.layout != "C":
        return None
    return {types.int32: _VECTOR, types.float64: _DOUBLES, types.float32: FLOATS}.get(array.dtype)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + LANES]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.load(_as_vector_pointer(builder, address), align=_SCORE_BYTES)

    vector = _vector_of(array)
    return (vector(array, types.intp), generate) if vector else None


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """array[index : index + LANES] = vector"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        *_, scores = arguments
        builder.store(scores, _as_vector_pointer(builder, address), align=_SCORE_BYTES)
        return context.get_dummy_value()

    return (types.none(array, types.intp, vector), generate) if _vector_of(array) == vector else None


@intrinsic
def broadcast(_: Any, array: Any, index: Any) -> Any:
    """array[index] in every lane, without numba's test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, width=1)
        return _splat(builder, builder.load(address))

    vector = _vector_of(array)
    return (vector(array, types.intp), generate) if vector else None


@intrinsic
def look_up(_: Any, array: Any, start: Any, stride: Any, codes: Any, index: Any) -> Any:
    """array[start + stride * codes[index : index + LANES]], for an array of bytes `codes`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, first, step, *bytes_and_index = arguments
        of_codes = types.none(*signature.args[3:])
        first_code = _address(context, builder, of_codes, bytes_and_index)
        vector = ir.Constant(_IR_VECTOR, ir.Undefined)
        for lane in range(LANES):
            code = builder.zext(builder.load(builder.gep(first_code, [_I32(lane)])), first.type)
            place = builder.add(first, builder.mul(step, code))
            score = builder.load(_address(context, builder, signature, (table, place), width=1))
            vector = builder.insert_element(vector, score, _I32(lane))
        return vector

    return _VECTOR(array, types.intp, types.intp, codes, types.intp), generate


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """`value` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _splat(builder, *arguments)

    vector = {types.float64: _DOUBLES, types.float32: FLOATS}.get(value, _VECTOR)
    return vector(vector.lane), generate


@intrinsic
def vmax(_: Any, a: Any, b: Any) -> Any:
    """The larger of each pair of lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _maximum(builder, *arguments)

    return a(a, a), generate


def _shuffler(lanes: list[int]) -> Any:
    """Make a function of two vectors that picks `lanes` from them, laid end to end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second = arguments
        return _shuffle(builder, first, second, lanes)

    @intrinsic
    def shuffle(_: Any, first: Any, second: Any) -> Any:
        return _VECTOR(_VECTOR, _VECTOR), generate

    return shuffle


# shift_in(before, vector): every lane moves up by one, and the last lane of `before` comes in.
shift_in = _shuffler(list(range(LANES - 1, 2 * LANES - 1)))
# spread_last(vector, vector): the last lane in every lane.
spread_last = _shuffler([LANES - 1] * LANES)

# mirror(vector, vector): the lanes in reverse order.
mirror = _shuffler(list(reversed(range(LANES))))


def _scan_sources(run: int) -> list[int]:
    """Join runs of `run` lanes in twos: each lane of the second looks back at the last lane of the first."""
    sources = []
    for lane in range(LANES):
        run_number = lane // run
        if run_number % 2 == 1:
            sources.append(run_number * run - 1)
        else:
            sources.append(lane)
    return sources


# A prefix scan in log2(LANES) rounds (Sklansky's): in round s, lane k looks back at lane SCAN_SOURCES[s][k].
# A lane with nothing to look back at looks at itself. Only the last rounds cross 128-bit halves.
SCAN_ROUNDS = LANES.bit_length() - 1
SCAN_SOURCES = np.array([_scan_sources(2**s) for s in range(SCAN_ROUNDS)])


@intrinsic
def running_max(_: Any, vector: Any) -> Any:
    """Lane k becomes the largest of lanes 0..k."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (best,) = arguments
        for sources in SCAN_SOURCES.tolist():
            earlier = _shuffle(builder, best, best, sources)
            best = _maximum(builder, best, earlier)
        return best

    return _VECTOR(_VECTOR), generate


@intrinsic
def running_add_max(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """A running maximum that pays on the way: round s adds the s-th vector from array[index]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *_, best = arguments
        address = _address(context, builder, signature, arguments, width=SCAN_ROUNDS * LANES)
        for s, sources in enumerate(SCAN_SOURCES.tolist()):
            tolls_address = _as_vector_pointer(builder, builder.gep(address, [_I32(s * LANES)]))
            earlier = _shuffle(builder, best, best, sources)
            tolls = builder.load(tolls_address, align=_SCORE_BYTES)
            best = _maximum(builder, best, builder.add(earlier, tolls))
        return best

    return (_VECTOR(array, types.intp, _VECTOR), generate) if _vector_of(array) == _VECTOR else None


@intrinsic
def store_tolls(_: Any, array: Any, index: Any, steps: Any, floor: Any) -> Any:
    """Write from array[index] what `running_add_max` reads, where the step into lane k costs steps[k].

    One more vector follows, with the cost of all steps up to each lane. No sum is less than `floor`.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *_, total, least = arguments
        address = _address(context, builder, signature, arguments, width=(SCAN_ROUNDS + 1) * LANES)
        zeros = ir.Constant(_IR_VECTOR, [0] * LANES)
        vectors = []
        for sources in SCAN_SOURCES.tolist():
            own_or_zero = [lane if source < lane else LANES for lane, source in enumerate(sources)]
            source_or_zero = [source if source < lane else LANES for lane, source in enumerate(sources)]
            vectors.append(_shuffle(builder, total, zeros, own_or_zero))
            earlier = _shuffle(builder, total, zeros, source_or_zero)
            total = _maximum(builder, builder.add(total, earlier), least)
        for s, vector in enumerate([*vectors, total]):
            vector_address = _as_vector_pointer(builder, builder.gep(address, [_I32(s * LANES)]))
            builder.store(vector, vector_address, align=_SCORE_BYTES)
        return context.get_dummy_value()

    return types.none(array, types.intp, _VECTOR, _VECTOR), generate


@intrinsic
def last_lane(_: Any, vector: Any) -> Any:
    """The integer in lane LANES - 1."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (scores,) = arguments
        return builder.extract_element(scores, _I32(LANES - 1))

    return types.int32(_VECTOR), generate


def _fold_lanes(builder: Any, join: Callable[[Any, Any], Any], vector: Any) -> Any:
    """Join all lanes into one value, half with half."""
    for s in reversed(range(SCAN_ROUNDS)):
        partners = [lane ^ 2**s for lane in range(LANES)]
        vector = join(vector, _shuffle(builder, vector, vector, partners))
    return builder.extract_element(vector, _I32(0))


@intrinsic
def greatest(_: Any, vector: Any) -> Any:
    """The integer in the largest lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _fold_lanes(builder, partial(_maximum, builder), *arguments)

    return types.int32(_VECTOR), generate


@intrinsic
def greater_bits(_: Any, a: Any, b: Any) -> Any:
    """An integer whose bit k says that a > b in lane k."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(_greater(builder, *arguments), ir.IntType(LANES))
        return builder.zext(bits, _I64)

    return types.int64(a, a), generate


@intrinsic
def first_bit(_: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set, from 0; 64 if none is."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(*arguments, cgutils.false_bit)

    return types.int64(types.int64), generate


@intrinsic
def last_bit(_: Any, bits: Any) -> Any:
    """The place of the highest bit that is set, from 0; -1 if none is."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        leading_zeros = builder.ctlz(*arguments, cgutils.false_bit)
        return builder.sub(_I64(_I64.width - 1), leading_zeros)

    return types.int64(types.int64), generate


@intrinsic
def where_equal(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a == b, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second, if_equal, if_unequal = arguments
        return builder.select(builder.icmp_signed("==", first, second), if_equal, if_unequal)

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR, _VECTOR), generate


@intrinsic
def where_greater(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a > b, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second, if_greater, if_not = arguments
        return builder.select(_greater(builder, first, second), if_greater, if_not)

    return then(a, a, then, then), generate


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    """For doubles: the sum of all lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _fold_lanes(builder, builder.fadd, *arguments)

    return types.float64(_DOUBLES), generate


def _define(operation: Callable[[Any, Any], Any], vector: _VectorType, instruction: str) -> None:
    """Make a Python operator on two vectors stand for an LLVM instruction, lane by lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)

    @intrinsic
    def lanewise(_: Any, a: Any, b: Any) -> Any:
        return vector(vector, vector), generate

    @overload(operation, jit_options={"forceinline": True})
    def choose(a: Any, b: Any) -> Any:
        def apply(a: Any, b: Any) -> Any:
            return lanewise(a, b)

        return apply if a == b == vector else None


_define(operator.add, _VECTOR, "add")
_define(operator.sub, _VECTOR, "sub")
_define(operator.add, _DOUBLES, "fadd")
_define(operator.mul, _DOUBLES, "fmul")
_define(operator.add, FLOATS, "fadd")
_define(operator.mul, FLOATS, "fmul")
