"""Teach numba to follow the records of `surge.native.records`."""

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

from surge.native.records import Floats, Function, Singles, Struct, allocate

# Callers leave out the first argument of an intrinsic, which numba's annotations do not say.
intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic

_PLAIN = {
    float: types.float64,
    int: types.int64,
    bool: types.boolean,
    Function: types.int64,
    Floats: types.CPointer(types.float64),
    Singles: types.CPointer(types.float32),
}


class Pointer(types.Type):
    """The numba type of a pointer to a `Struct`."""

    def __init__(self, record: type[Struct]) -> None:
        self.record = record
        super().__init__(f"Pointer({record.__module__}.{record.__name__})")


register_model(Pointer)(models.OpaqueModel)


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


def _locate(context: Any, builder: Any, pointer: Pointer, value: Any, name: str) -> tuple[Any, Any, Any]:
    """A field's numba type, its address and its alias tag."""
    kind = _field_types(pointer.record)[name]
    place = builder.gep(value, [ir.IntType(64)(pointer.record.offset_of(name))], inbounds=True)
    return kind, builder.bitcast(place, context.get_data_type(kind).as_pointer()), alias_tag(builder, name)


@lower_getattr_generic(Pointer)
def _read(context: Any, builder: Any, pointer: Pointer, value: Any, name: str) -> Any:
    kind, place, tag = _locate(context, builder, pointer, value, name)
    loaded = builder.load(place)
    loaded.set_metadata("tbaa", tag)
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
    size = allocate(signature.args[0].record, 0).itemsize
    return builder.gep(arguments[0], [builder.mul(index, index.type(size))])


@type_callable(bool)
def _type_truth(context: Any) -> Callable[..., Any]:
    return lambda pointer: types.boolean if isinstance(pointer, Pointer) else None


@lower_builtin(bool, Pointer)
def _truth(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.is_not_null(builder, arguments[0])


@intrinsic
def call(typing_context: Any, function: Any, *arguments: Any) -> Any:
    """Call the compiled function at an address. The arguments must be those of its annotations."""
    kinds = [types.unliteral(kind) for kind in arguments]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(ir.VoidType(), [context.get_value_type(kind) for kind in kinds])
        builder.call(builder.inttoptr(values[0], shape.as_pointer()), cgutils.unpack_tuple(builder, values[1]))
        return context.get_dummy_value()

    return types.none(function, types.StarArgTuple.from_types(kinds)), generate


@intrinsic
def same(typing_context: Any, one: Any, other: Any) -> Any:
    """Whether two pointers point to one record."""
    return types.boolean(one, other), lambda context, builder, signature, values: builder.icmp_unsigned("==", *values)


@intrinsic
def shifted(typing_context: Any, floats: Any, count: Any) -> Any:
    """A pointer to floats[count]."""
    return floats(floats, types.int64), lambda context, builder, signature, values: builder.gep(values[0], [values[1]])
