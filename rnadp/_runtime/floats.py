"""More for vectors of 32-bit floats, whose lanes each hold another sequence. See `vectors` for the rest."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from rnadp._runtime.compiling import LANES, has_feature
from rnadp._runtime.vectors import FLOATS

_IR_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_TABLE = types.UniTuple(FLOATS, 4)
# One instruction looks up each lane in a table of four. It makes the filter a third faster than `choose`.
_PERMUTE = "llvm.x86.avx.vpermilvar.ps.256" if LANES == 8 and has_feature("avx") else None


def _call(builder: Any, name: str, arguments: Any) -> Any:
    signature = ir.FunctionType(_IR_FLOATS, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where there is one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, f"llvm.fmuladd.v{LANES}f32", arguments)

    return FLOATS(FLOATS, FLOATS, FLOATS), generate


def _choose(builder: Any, options: list[Any], bases: Any) -> Any:
    def has_bit(bit: int) -> Any:
        at_sign = builder.shl(bases, ir.Constant(bases.type, [31 - bit] * LANES))
        return builder.icmp_signed("<", at_sign, ir.Constant(bases.type, [0] * LANES))

    a, c, g, u = options
    is_odd = has_bit(0)
    return builder.select(has_bit(1), builder.select(is_odd, u, g), builder.select(is_odd, c, a))


@intrinsic
def choose(_: Any, options: Any, bases: Any) -> Any:
    """Lane k of options[bases[k]], where `options` is four vectors and `bases` a vector of 0 to 3."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        packed, indices = arguments
        return _choose(builder, cgutils.unpack_tuple(builder, packed), indices)

    return FLOATS(_TABLE, bases), generate


@intrinsic
def look_up(_: Any, table: Any, bases: Any) -> Any:
    """table[bases[k]] in lane k, where the vector `table` holds four values over and over."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if _PERMUTE:
            return _call(builder, _PERMUTE, arguments)
        values, indices = arguments
        places = [ir.Constant(indices.type, [base] * LANES) for base in range(4)]
        return _choose(builder, [builder.shuffle_vector(values, values, at) for at in places], indices)

    return FLOATS(FLOATS, bases), generate
