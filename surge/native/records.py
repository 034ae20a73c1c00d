"""C-like records, shared between Python and compiled code.

Python fills a record through ctypes, or a whole array of them through numpy. Compiled code receives a pointer to it,
and reads the same fields by name. A field annotated with another `Struct`, with `Floats` or with `Function` is a
pointer: Python sets it to an address, and compiled code follows it. There, `record[i]` is the i-th record of an array,
and a null pointer is false. To follow one is an `UnfilledPointerError`. Whoever stores an address must keep its owner
alive.
"""

import ctypes
import inspect
import zlib
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, NewType, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from _ctypes import _PyCStructType as _StructureType
else:
    _StructureType = type(ctypes.Structure)

Function = NewType("Function", int)


class UnfilledPointerError(RuntimeError):
    """Compiled code followed a pointer that Python never set. The error is in surge, and not in the case."""


class Floats:
    """A pointer to 64-bit floats."""

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> float: ...
        def __setitem__(self, index: int, value: float) -> None: ...


class Singles(Floats):
    """A pointer to 32-bit floats."""


class _OnlyFields(_StructureType):
    """Gives each record class empty `__slots__`, so that setting a misspelled field is an AttributeError."""

    @classmethod
    def __prepare__(cls, name: str, bases: tuple[type, ...], /, **keywords: Any) -> dict[str, Any]:
        return {"__slots__": ()}


class Struct(ctypes.Structure, metaclass=_OnlyFields):
    """The base of every record. Declare the fields as annotations, and decorate the class with `struct`."""

    formats: ClassVar[dict[str, str]] = {}

    @classmethod
    def offset_of(cls, field: str) -> int:
        """Bytes from the start of the record to `field`."""
        return int(getattr(cls, field).offset)

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> Self: ...


Record = TypeVar("Record", bound=Struct)

_FORMATS = {"float": "f8", "int": "i8", "bool": "?"}
_C_TYPES: dict[str, Any] = {"f8": ctypes.c_double, "i8": ctypes.c_int64, "?": ctypes.c_bool}


def struct(cls: type[Record]) -> type[Record]:
    """Lay out the annotated fields of `cls`, after those it inherits."""
    hints = inspect.get_annotations(cls)
    own = {name: _FORMATS.get(str(getattr(hint, "__name__", hint)), "i8") for name, hint in hints.items()}
    repeated = own.keys() & cls.formats.keys()
    if repeated:
        raise TypeError(f"{cls.__name__} declares inherited fields again: {sorted(repeated)}")
    cls._fields_ = [(name, _C_TYPES[code]) for name, code in own.items()]
    cls.formats = cls.formats | own
    return cls


def field_code(cls: type[Struct], field: str) -> int:
    """A number above 0 for a field, the same in every process, by which compiled code can name it."""
    return 1 + (zlib.crc32(f"{cls.__name__}.{field}".encode()) >> 2)


def field_named_by(code: int, base: type[Struct] = Struct) -> str | None:
    """`Record.field` for a `field_code`, among `base` and the records that extend it."""
    for field in base.formats:
        if field_code(base, field) == code:
            return f"{base.__name__}.{field}"
    for subclass in base.__subclasses__():
        name = field_named_by(code, subclass)
        if name:
            return name
    return None


@cache
def dtype_of(cls: type[Struct], stride: int = 0) -> np.dtype:
    """The numpy type of a record. A larger `stride` leaves room in each for a record that extends `cls`."""
    return np.dtype(
        {
            "names": list(cls.formats),
            "formats": list(cls.formats.values()),
            "offsets": [cls.offset_of(name) for name in cls.formats],
            "itemsize": max(stride, ctypes.sizeof(cls)),
        }
    )


def allocate(cls: type[Struct], count: int, stride: int = 0) -> NDArray[np.void]:
    """An array of zeroed records. See `dtype_of` for the `stride`."""
    return np.zeros(count, dtype_of(cls, stride))


def address(owner: Struct | NDArray[Any], index: Any = 0) -> Any:
    """The address of a record, or of the items of an array at `index` (a number or an array of them)."""
    if isinstance(owner, Struct):
        return ctypes.addressof(owner)
    return owner.ctypes.data + index * owner.strides[0]
