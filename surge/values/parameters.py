"""The base of every input object."""

from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel, ConfigDict, model_validator

from surge.values.input_errors import KeyedError, Refused
from surge.values.quantities import parts_of
from surge.values.words import canonical, nearest, suggestion

__all__ = ["KeyedError", "Parameters", "vocabulary"]

# Words of the trade that are no keys: the key that takes such a value, and how to give it.
_TRADE_KEYS = {
    "gd2": ("inertia", "GD² is four times the moment of inertia, so write it as in 'inertia: GD2 8 kg*m2'"),
    "wr2": ("inertia", "WR² is the moment of inertia, so write it as in 'inertia: 40 lb*ft2'"),
    "dn": ("diameter", "give the bore as 'diameter'"),
    "pn": ("max_pressure", "write it as in 'max_pressure: PN16'"),
}


class Vocabulary(NamedTuple):
    """The keys and words that a class of parameters accepts."""

    fields: dict[str, str]
    """The key in a case file, and the attribute it fills."""
    spellings: dict[str, str]
    """The canonical form of each key and attribute, and the key it stands for."""
    words: dict[str, dict[str, str]]
    """For each key that takes set words: their canonical forms, and the words."""


@cache
def vocabulary(model: type[BaseModel]) -> Vocabulary:
    """The keys and words of a class."""
    known = Vocabulary({}, {}, {})
    for attribute, field in model.model_fields.items():
        key = field.alias or attribute
        known.fields[key] = attribute
        known.spellings.update({canonical(attribute): key, canonical(key): key})
        words = []
        for part in parts_of(field.annotation):
            if get_origin(part) is Literal:
                words += [word for word in get_args(part) if isinstance(word, str)]
        if words:
            known.words[key] = {canonical(word): word for word in words}
    return known


class Parameters(BaseModel):
    """A frozen set of keys with values.

    Keys and set words may be written in any letter case. An unknown key is refused, with the nearest known one. A key
    whose value is null counts as absent. A ValueError in a validator becomes an input error at the object's line, and a
    `KeyedError` one at the line of its key.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        defer_build=True,
        validate_by_name=True,
        validate_by_alias=True,
        serialize_by_alias=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
    )

    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Groups of keys that exclude each other. An overlay that gives one of a group drops the others."""

    def uses(self, key: str) -> bool:
        """Whether a key has any effect, given the others.

        The default of one that has none is not an assumption, and a case that gives it gets a note.
        """
        return True

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, data: Any) -> Any:
        if type(data) is not dict and not isinstance(data, Mapping):
            return data
        fields, spellings, words = vocabulary(cls)
        tidied: dict[str, Any] = {}
        for written, value in data.items():
            key = written if written in fields else spellings.get(canonical(written))
            if key is None:
                hint = "; put a space after the colon" if ":" in str(written) else suggestion(written, fields)
                meant, advice = _TRADE_KEYS.get(canonical(written), ("", ""))
                hint = f"; {advice}" if meant in fields else hint
                tidied[str(written)] = Refused(f"unknown key{hint}", nearest(str(written).partition(":")[0], fields))
            elif key in tidied:
                tidied[f"{written} " if written == key else written] = Refused(f"repeats the key '{key}'")
            elif key in words and isinstance(value, str):
                tidied[key] = words[key].get(value) or words[key].get(canonical(value), value)
            elif value is not None:
                tidied[key] = value
        return tidied
