"""Eight floats at a time, as a numba type with arithmetic. LLVM maps it to whatever vector unit the processor has.

The pipe kernels use this because numba does not vectorise a loop that has a rare branch in it.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.core.imputils import lower_builtin
from numba.extending import models, register_model, type_callable

from surge.native.kernels import kernel
from surge.native.pointers import alias_tag, followed, intrinsic, shifted
from surge.native.records import Floats

WIDTH = 8
Lanes: TypeAlias = Any
Table: TypeAlias = Any

_FEATURES: str | None = config.CPU_FEATURES  # type: ignore[attr-defined]
# With AVX-512 a group fills one of 32 registers. Otherwise it takes several, and a long loop body runs out of them.
MANY_REGISTERS = "+avx512f" in (get_host_cpu_features() if _FEATURES is None else _FEATURES)

# The rows of a table for `look_up`: two registers' worth.
OCTAVES = 2 * WIDTH

_INDEX = ir.IntType(32)
_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_WHOLES = ir.VectorType(ir.IntType(64), WIDTH)


class _Vector(types.Type):
    """The numba type of a group of floats, or of flags."""


_LANES, _MASK = _Vector("Lanes"), _Vector("Mask")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _LANES else ir.VectorType(ir.IntType(1), WIDTH))


def _spread(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """The values as vectors: a plain number goes to every lane."""
    vectors = []
    for kind, value in zip(kinds, values, strict=True):
        if not isinstance(kind, _Vector):
            single = builder.insert_element(_FLOATS(None), context.cast(builder, value, kind, types.float64), _INDEX(0))
            value = builder.shuffle_vector(single, single, ir.VectorType(_INDEX, WIDTH)(None))
        vectors.append(value)
    return vectors


def _operator(function: Any, result: _Vector, build: Callable[..., Any]) -> None:
    @type_callable(function)
    def typer(context: Any) -> Callable[..., Any]:
        return lambda left, right: result if isinstance(left, _Vector) or isinstance(right, _Vector) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, *_spread(context, builder, signature.args, values))

    for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *kinds)(lower)


_operator(operator.add, _LANES, ir.IRBuilder.fadd)
_operator(operator.sub, _LANES, ir.IRBuilder.fsub)
_operator(operator.mul, _LANES, ir.IRBuilder.fmul)
_operator(operator.truediv, _LANES, ir.IRBuilder.fdiv)
_operator(operator.or_, _MASK, ir.IRBuilder.or_)
_operator(operator.gt, _MASK, lambda builder, left, right: builder.fcmp_ordered(">", left, right))
_operator(operator.lt, _MASK, lambda builder, left, right: builder.fcmp_ordered("<", left, right))


def _lanewise(build: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: build(
        builder, *_spread(context, builder, signature.args, values)
    )


def _llvm(builder: Any, name: str, *values: Any) -> Any:
    shape = ir.FunctionType(_FLOATS, [_FLOATS] * len(values))
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{WIDTH}f64"), values)


@intrinsic
def spread(typing_context: Any, value: Any) -> Any:
    """One number in every lane."""
    return _LANES(value), _lanewise(lambda builder, value: value)


@intrinsic
def magnitude(typing_context: Any, value: Any) -> Any:
    """|value|"""
    return _LANES(value), _lanewise(lambda builder, value: _llvm(builder, "fabs", value))


@intrinsic
def root(typing_context: Any, value: Any) -> Any:
    """√value"""
    return _LANES(value), _lanewise(lambda builder, value: _llvm(builder, "sqrt", value))


@intrinsic
def add_product(typing_context: Any, base: Any, left: Any, right: Any) -> Any:
    """base + left·right, in one instruction where there is one."""
    return _LANES(base, left, right), _lanewise(lambda builder, a, b, c: _llvm(builder, "fmuladd", b, c, a))


@intrinsic
def subtract_product(typing_context: Any, base: Any, left: Any, right: Any) -> Any:
    """base − left·right, in one instruction where there is one."""
    return _LANES(base, left, right), _lanewise(
        lambda builder, a, b, c: _llvm(builder, "fmuladd", builder.fneg(b), c, a)
    )


@intrinsic
def where(typing_context: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes that `mask` flags, and `other` in the rest."""
    return _LANES(mask, chosen, other), _lanewise(ir.IRBuilder.select)


@kernel
def greater(one: Lanes, other: Lanes) -> Lanes:
    """The greater in each lane."""
    return where(one > other, one, other)


@kernel
def lesser(one: Lanes, other: Lanes) -> Lanes:
    """The lesser in each lane."""
    return where(one < other, one, other)


@intrinsic(prefer_literal=True)
def slide(typing_context: Any, low: Any, high: Any, skip: Any) -> Any:
    """Eight lanes out of the sixteen of `low` and `high`, after the first `skip`, which must be a literal."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = list(range(skip.literal_value, skip.literal_value + WIDTH))
        return builder.shuffle_vector(values[0], values[1], ir.VectorType(_INDEX, WIDTH)(lanes))

    return _LANES(low, high, skip), generate


@kernel
def greatest(value: Lanes) -> float:
    """The greatest of the lanes."""
    value = greater(value, slide(value, value, 4))
    value = greater(value, slide(value, value, 2))
    return first_lane(greater(value, slide(value, value, 1)))


@kernel
def least(value: Lanes) -> float:
    """The least of the lanes."""
    return -greatest(0.0 - value)


@intrinsic
def any_lane(typing_context: Any, mask: Any) -> Any:
    """Whether any lane is flagged, with a hint to the compiler that it is rare."""

    def build(builder: Any, mask: Any) -> Any:
        flag = cgutils.is_not_null(builder, builder.bitcast(mask, ir.IntType(WIDTH)))
        shape = ir.FunctionType(flag.type, [flag.type, flag.type])
        expect = cgutils.get_or_insert_function(builder.module, shape, "llvm.expect.i1")
        return builder.call(expect, [flag, cgutils.false_bit])

    return types.boolean(mask), _lanewise(build)


@intrinsic
def first_lane(typing_context: Any, value: Any) -> Any:
    """The number in the first lane."""
    return types.float64(value), _lanewise(lambda builder, value: builder.extract_element(value, _INDEX(0)))


def _place(builder: Any, floats: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(followed(builder, floats), [index]), _FLOATS.as_pointer())


@intrinsic
def load(typing_context: Any, floats: Any, index: Any) -> Any:
    """floats[index : index + WIDTH]"""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_place(builder, *values), align=8)

    return _LANES(floats, types.int64), generate


@intrinsic
def store(typing_context: Any, floats: Any, index: Any, value: Any) -> Any:
    """floats[index : index + WIDTH] = value"""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _place(builder, values[0], values[1]), align=8).set_metadata(
            "tbaa", alias_tag(builder, "[lanes]")
        )
        return context.get_dummy_value()

    return types.none(floats, types.int64, _LANES), generate


@kernel
def hold(table: Floats) -> Table:
    """A table for `look_up`, with its numbers read ahead so that a loop can keep them in registers."""
    return table, _column(table, 0), _column(table, 1), _column(table, 2), _column(table, 3), _column(table, 4)


@kernel
def _column(table: Floats, power: int) -> tuple[Lanes, Lanes]:
    return load(table, power * OCTAVES), load(table, power * OCTAVES + WIDTH)


@intrinsic
def _in_octave(typing_context: Any, column: Any, held: Any, position: Any) -> Any:
    """column[k] for 2ᵏ⁺¹ ≤ position < 2ᵏ⁺². The last bits of the position's exponent are k."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = builder.lshr(builder.bitcast(values[2], _WHOLES), _WHOLES([52] * WIDTH))
        if MANY_REGISTERS:
            low, high = cgutils.unpack_tuple(builder, values[1])
            shape = ir.FunctionType(_FLOATS, [_FLOATS, _WHOLES, _FLOATS])
            permute = cgutils.get_or_insert_function(builder.module, shape, "llvm.x86.avx512.vpermi2var.pd.512")
            return builder.call(permute, [low, rows, high])
        rows, found = builder.and_(rows, _WHOLES([OCTAVES - 1] * WIDTH)), _FLOATS(None)
        for lane in map(_INDEX, range(WIDTH)):
            place = builder.gep(values[0], [builder.extract_element(rows, lane)])
            found = builder.insert_element(found, builder.load(place), lane)
        return found

    return _LANES(column, held, _LANES), generate


@intrinsic
def _share_an_octave(typing_context: Any, position: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = builder.lshr(builder.bitcast(values[0], _WHOLES), _WHOLES([52] * WIDTH))
        others = builder.icmp_unsigned(
            "!=", rows, builder.shuffle_vector(rows, rows, ir.VectorType(_INDEX, WIDTH)(None))
        )
        return cgutils.is_null(builder, builder.bitcast(others, ir.IntType(WIDTH)))

    return types.boolean(_LANES), generate


@kernel
def _quartic(table: Table, row: Lanes, position: Lanes) -> Lanes:
    value = _in_octave(shifted(table[0], 4 * OCTAVES), table[5], row)
    value = add_product(_in_octave(shifted(table[0], 3 * OCTAVES), table[4], row), value, position)
    value = add_product(_in_octave(shifted(table[0], 2 * OCTAVES), table[3], row), value, position)
    value = add_product(_in_octave(shifted(table[0], OCTAVES), table[2], row), value, position)
    return add_product(_in_octave(table[0], table[1], row), value, position)


@kernel
def look_up(table: Table, position: Lanes) -> Lanes:
    """Evaluate a function that is a quartic in each octave of `position`: from 2 to 4, from 4 to 8, and so on.

    The first one serves from 0, and the last without end. `table` has the constant terms of all, then the linear
    ones, and so on.
    """
    row = lesser(greater(position, spread(2.0)), spread(2.0**OCTAVES))
    if not MANY_REGISTERS and _share_an_octave(row):  # as neighbouring points mostly do, which saves most of the loads
        return _quartic(table, spread(first_lane(row)), position)
    return _quartic(table, row, position)
