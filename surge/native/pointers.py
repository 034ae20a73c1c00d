"""Teach numba to follow the records of `surge.native.records`.

A null pointer may be read, tested and passed on, but not followed. Reading one from a record gives minus the
`field_code` of its field, which no address can be. Following that makes every compiled caller return at once with the
code as its status, and `surge.native.compiler` raises the error.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any, get_type_hints

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import models, register_model, type_callable

from surge.native.records import Floats, Function, Singles, Struct, dtype_of, field_code

# Callers leave out the first argument of an intrinsic, which numba's annotations do not say.
intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic

_ADDRESS = ir.IntType(64)


class _Address(types.Type):
    """The numba type of the address of a compiled function, and the base of `Pointer`."""


class Pointer(_Address):
    """The numba type of a pointer to a `Struct`."""

    def __init__(self, record: type[Struct]) -> None:
        self.record = record
        super().__init__(f"Pointer({record.__module__}.{record.__name__})")


class _Numbers(types.CPointer):
    """The numba type of `Floats` and `Singles`. Unlike numba's own pointer, it is checked when it is followed."""


register_model(_Address)(models.OpaqueModel)
register_model(Pointer)(models.OpaqueModel)
register_model(_Numbers)(models.PointerModel)

_PLAIN = {
    float: types.float64,
    int: types.int64,
    bool: types.boolean,
    Function: _Address("Function"),
    Floats: _Numbers(types.float64),
    Singles: _Numbers(types.float32),
}


def numba_type(hint: Any) -> Any:
    """The numba type for the annotation of a field or an argument."""
    return _PLAIN[hint] if hint in _PLAIN else Pointer(hint)


@cache
def _field_types(record: type[Struct]) -> dict[str, Any]:
    hints = get_type_hints(record)
    return {name: numba_type(hints[name]) for name in record.formats}


@infer_getattr
class _Fields(AttributeTemplate):
    key = Pointer

    def generic_resolve(self, pointer: Pointer, name: str) -> Any:  # type: ignore[override]
        return _field_types(pointer.record).get(name)


def alias_tag(builder: Any, name: str) -> Any:
    """Tell LLVM that accesses with different names never overlap, so that it may keep fields in registers."""
    module, zero = builder.module, ir.IntType(64)(0)
    kind = module.add_metadata([name, module.add_metadata(["surge fields"]), zero])
    return module.add_metadata([kind, kind, zero])


def _is_null(builder: Any, pointer: Any) -> Any:
    return builder.icmp_signed("<=", pointer, pointer.type(None))


def followed(builder: Any, pointer: Any) -> Any:
    """`pointer`, once it is known not to be null. If it is, the function returns, with its field's code plus 1."""
    with builder.if_then(_is_null(builder, pointer), likely=False):
        status = builder.sub(_ADDRESS(1), builder.ptrtoint(pointer, _ADDRESS))
        builder.ret(builder.trunc(status, builder.function.return_value.type))
    return pointer


def _locate(context: Any, builder: Any, pointer: Pointer, value: Any, name: str) -> tuple[Any, Any, Any]:
    """A field's numba type, its address and its alias tag."""
    kind = _field_types(pointer.record)[name]
    place = builder.gep(followed(builder, value), [ir.IntType(64)(pointer.record.offset_of(name))], inbounds=True)
    return kind, builder.bitcast(place, context.get_data_type(kind).as_pointer()), alias_tag(builder, name)


@lower_getattr_generic(Pointer)
def _read(context: Any, builder: Any, pointer: Pointer, value: Any, name: str) -> Any:
    kind, place, tag = _locate(context, builder, pointer, value, name)
    loaded = builder.load(place)
    loaded.set_metadata("tbaa", tag)
    if isinstance(kind, _Address | _Numbers):
        mark = _ADDRESS(-field_code(pointer.record, name)).inttoptr(loaded.type)
        return builder.select(_is_null(builder, loaded), mark, loaded)
    return context.data_model_manager[kind].from_data(builder, loaded)


@lower_setattr_generic(Pointer)
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    kind, place, tag = _locate(context, builder, signature.args[0], arguments[0], name)
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    builder.store(context.data_model_manager[kind].as_data(builder, value), place).set_metadata("tbaa", tag)


@type_callable(operator.getitem)
def _type_item(context: Any) -> Callable[..., Any]:
    return lambda pointer, index: pointer if isinstance(pointer, Pointer) and isinstance(index, types.Integer) else None


@lower_builtin(operator.getitem, Pointer, types.Integer)
def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    size = dtype_of(signature.args[0].record).itemsize
    return builder.gep(followed(builder, arguments[0]), [builder.mul(index, index.type(size))])


def _number_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return builder.gep(followed(builder, arguments[0]), [index])


@lower_builtin(operator.getitem, _Numbers, types.Integer)
def _read_number(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_number_at(context, builder, signature, arguments))


@lower_builtin(operator.setitem, _Numbers, types.Integer, types.Any)
def _write_number(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    value = context.cast(builder, arguments[2], signature.args[2], signature.args[0].dtype)
    builder.store(value, _number_at(context, builder, signature, arguments))


@type_callable(bool)
def _type_truth(context: Any) -> Callable[..., Any]:
    return lambda pointer: types.boolean if isinstance(pointer, _Address) else None


@lower_builtin(bool, _Address)
def _truth(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.not_(_is_null(builder, arguments[0]))


@intrinsic
def call(typing_context: Any, function: Any, *arguments: Any) -> Any:
    """Call the compiled function at an address. The arguments must be those of its annotations."""
    kinds = [types.unliteral(kind) for kind in arguments]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # numba's own convention: a status comes back, and the first two arguments are room for a result and an error.
        caller = builder.function
        room = [cgutils.alloca_once(builder, cgutils.voidptr_t) for _ in range(2)]
        passed = [*room, *cgutils.unpack_tuple(builder, values[1])]
        shape = ir.FunctionType(caller.return_value.type, [value.type for value in passed])
        status = builder.call(builder.bitcast(followed(builder, values[0]), shape.as_pointer()), passed)
        with builder.if_then(builder.icmp_signed(">", status, status.type(0)), likely=False):
            builder.ret(status)
        return context.get_dummy_value()

    return types.none(function, types.StarArgTuple.from_types(kinds)), generate


@intrinsic
def same(typing_context: Any, one: Any, other: Any) -> Any:
    """Whether two pointers point to one record."""
    return types.boolean(one, other), lambda context, builder, signature, values: builder.icmp_unsigned("==", *values)


@intrinsic
def shifted(typing_context: Any, floats: Any, count: Any) -> Any:
    """A pointer to floats[count]."""
    return floats(floats, types.int64), _number_at
