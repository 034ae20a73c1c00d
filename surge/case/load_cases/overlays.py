"""Overlays: partial cases that are merged over another, key by key.

`expand` puts an overlay in standard form: nested, with keys in their one spelling and names as text. `merge` then lays
it over a case's data. Neither changes its input, and `merge` shares whatever it leaves untouched, which is how a
changed case knows what it need not read again.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any, get_origin

from pydantic import BaseModel

from surge.case.load_cases.wildcards import matching
from surge.case.reading.origin import KeyPath
from surge.case.reading.yaml_reader import MAX_DEPTH
from surge.case.schema.load_case import STUDY_KEYS
from surge.case.schema.sections import NAMED_SECTIONS, SINGLE_SECTIONS, class_of, under_key
from surge.errors import CaseError, InputProblem
from surge.tables.scheduled import LAW_KEYS
from surge.values import Schedule, Table
from surge.values.parameters import vocabulary
from surge.values.quantities import parse_name
from surge.values.tables import looks_like_file
from surge.values.words import canonical, quoted, suggestion

Data = dict[str, Any]

_SHORTHANDS = {("fluid",): "name", ("network",): "file"}
_OF_A_PRODUCT = ("diameter", "rating", "wave_speed", "thickness", "outside_diameter", "material")
_OF_A_MATERIAL = ("modulus", "collapse_modulus", "poisson", "creep")
_OTHER_SPELLINGS = {"vapor_pressure": "vapour_pressure", "minimize": "minimise"}
_SCALARS = (str, float, int, bool)
_LINK_ENDS = {"source": "from", "target": "to"}


@cache
def _name_holders() -> frozenset[KeyPath]:
    holders: set[KeyPath] = {(section,) for section in (*NAMED_SECTIONS, *STUDY_KEYS)}
    for section, model in SINGLE_SECTIONS.items():
        for key, field in model.model_fields.items():
            if get_origin(field.annotation) is dict:
                holders.add((section, key))
    return frozenset(holders)


def _within_case(path: KeyPath) -> KeyPath:
    depth = 0
    if path and path[0] in STUDY_KEYS:
        depth = 3 if path[0] == "conditions" else 2
    return path[depth:] if len(path) >= depth else path


def _is_group(path: KeyPath) -> bool:
    """Whether the path is that of a group of conditions."""
    return len(path) == 2 and path[0] == "conditions"


def _table_key(path: KeyPath) -> str | None:
    """The key that holds the table, if the path is that of a route or of the catalogue."""
    within = _within_case(path)
    if within == ("route",) or within[:-1] == ("routes",):
        return "survey"
    return "products" if within == ("catalogue",) else None


def _holds_names(path: KeyPath) -> bool:
    return _within_case(path) in _name_holders() or _is_group(path)


def _key(written: object, path: KeyPath) -> str:
    key = canonical(written)
    if key in _LINK_ENDS and _within_case(path)[:-1] == ("links",):
        return _LINK_ENDS[key]
    return _OTHER_SPELLINGS.get(key, key)


def _names_at(path: KeyPath, data: Any) -> Mapping[str, Any]:
    for step in _within_case(path):
        data = data.get(step) if isinstance(data, dict) else None
    return data if isinstance(data, dict) else {}


def split_path(dotted: str, data: Data, start: KeyPath = ()) -> KeyPath:
    """The keys of a dotted path. A name may hold dots: the longest one that `data` has is taken."""
    path, parts = start, dotted.split(".")
    if len(parts) > 10 * MAX_DEPTH:
        raise CaseError(f"the path {quoted(dotted)} has too many parts")
    while parts:
        taken = 1
        if _holds_names(path):
            names = _names_at(path, data)
            whole = len(parts) if path[-1] in ("vary", "sizes") else 1
            taken = next((count for count in range(len(parts), 0, -1) if ".".join(parts[:count]) in names), whole)
            path = (*path, ".".join(parts[:taken]))
        else:
            path = (*path, _key(parts[0], path))
        parts = parts[taken:]
    return path[len(start) :]


def expand(overlay: Any, data: Data, problems: list[InputProblem], path: KeyPath = ()) -> Any:
    """A copy of an overlay in standard form. Dotted paths are split by the names in `data`."""
    if len(path) > MAX_DEPTH:
        raise CaseError(InputProblem(f"nested more than {MAX_DEPTH} levels deep, which is the limit", path[:3]))
    table_key = _table_key(path)
    if table_key:
        overlay = under_key(table_key, overlay)
    if isinstance(overlay, str | float | int):
        meant = _SHORTHANDS.get(_within_case(path)) if len(path) < 5 else None  # type: ignore[arg-type]
        return {meant: overlay} if meant else overlay
    if isinstance(overlay, list | tuple):
        return [item if type(item) in _SCALARS else expand(item, data, problems, (*path, 0)) for item in overlay]
    if isinstance(overlay, BaseModel):
        fields = vocabulary(type(overlay)).fields
        given = overlay.model_fields_set | {"type"}
        overlay = {key: getattr(overlay, attribute) for key, attribute in fields.items() if attribute in given}
    if isinstance(overlay, Schedule):
        return overlay.to_data()
    if not isinstance(overlay, Mapping):
        return overlay.tolist() if hasattr(overlay, "tolist") and not hasattr(overlay, "magnitude") else overlay
    expanded: Data = {}
    holds_names = _holds_names(path)
    for written, value in overlay.items():
        if holds_names:
            try:
                keys: KeyPath = (parse_name(written),)
            except ValueError as error:
                problems.append(InputProblem(f"{quoted(written)}: {error}", path))
                continue
        elif (
            isinstance(written, str)
            and "." in written
            and written[0].isalpha()
            and (":" not in written or value is not None)
        ):
            keys = split_path(written, data, path)
        else:
            keys = (_key(written, path),)
        if type(value) not in _SCALARS or (keys[-1],) in _SHORTHANDS or _table_key((*path, *keys)):
            value = expand(value, data, problems, (*path, *keys))
        for key in reversed(keys[1:]):
            value = {key: value}
        _insert(expanded, str(keys[0]), value, path, problems)
    return expanded


def _insert(expanded: Data, key: str, value: Any, path: KeyPath, problems: list[InputProblem]) -> None:
    if key not in expanded:
        expanded[key] = value
    elif isinstance(value, dict) and isinstance(expanded[key], dict):
        for inner, item in value.items():
            _insert(expanded[key], inner, item, (*path, key), problems)
    else:
        problems.append(InputProblem("is given twice, in different spellings", (*path, key)))


def merge(base: Any, overlay: Any, problems: list[InputProblem], path: KeyPath = ()) -> Any:
    """An expanded overlay laid over data.

    A null removes an entry. Under any other key it is kept, and counts as absent when the data is read, so that a
    mistyped key is still noticed. Within `scenarios`, nulls belong to the scenario and are kept too.
    """
    removes = path in _name_holders() or _is_group(path)
    if not isinstance(overlay, dict) or (base is None and len(path) > 1 and not removes):
        return overlay
    if isinstance(base, list | Table) and overlay and all(key.isdecimal() for key in overlay):
        rows, headings = (base.to_data(), base.heading_rows) if isinstance(base, Table) else (base, 0)
        return rows[:headings] + _merge_items(rows[headings:], overlay, problems, path)
    merged = _still_meant(base, overlay, path) if isinstance(base, dict) else {}
    for key, value in overlay.items():
        if value is None and removes:
            if key not in merged:
                message = (
                    f"is empty, which removes an entry, but there is none of this name{suggestion(key, merged, 8)}"
                )
                problems.append(InputProblem(message, (*path, key)))
            merged.pop(key, None)
        else:
            merged[key] = merge(merged.get(key), value, problems, (*path, key))
    return merged


def _merge_items(base: list[Any], overlay: Data, problems: list[InputProblem], path: KeyPath) -> list[Any]:
    items = list(base)
    for key, value in overlay.items():
        if len(key) < 10 and int(key) < len(items):
            items[int(key)] = merge(items[int(key)], value, problems, (*path, int(key)))
        else:
            problems.append(
                InputProblem(f"there is no such item: the list has {len(items)}, counted from 0", (*path, key))
            )
    return items


def _still_meant(base: Data, overlay: Data, path: KeyPath) -> Data:
    """The keys of `base` that still apply after a change of type or law, or after an alternative key is given."""
    if path and path[0] in ("devices", "probes", "supports") and len(path) > 1:
        base = _without_old_place(base, overlay)
    if len(path) == 2 and path[0] in NAMED_SECTIONS:
        return _kept_in_element(base, overlay, str(path[0]))
    if len(path) > 2 and path[0] in NAMED_SECTIONS:
        return _kept_in_value(base, overlay)
    if len(path) == 2 and path[0] in ("route", "catalogue") and "file" in overlay:
        return {}
    return dict(base)


def _kept_in_element(base: Data, overlay: Data, section: str) -> Data:
    """An element without the keys that its new type lacks, or that an alternative key or a new product replaces."""
    old = class_of(section, base)
    new = class_of(section, overlay) if "type" in overlay else old
    if not (old and new):
        return dict(base)
    given = {key for key, value in overlay.items() if value is not None}
    dropped: set[str] = set()
    for group in new.alternatives:
        if given.intersection(group):
            dropped |= set(group) - given
    if new is not old:
        dropped |= vocabulary(old).fields.keys() - vocabulary(new).fields.keys()
    if "product" in given and "wall" in vocabulary(new).fields:
        base = _without_product(base, str(overlay["product"]))
    return {key: value for key, value in base.items() if key not in dropped}


def _kept_in_value(base: Data, overlay: Data) -> Data:
    """A value of an element, such as a schedule, without the keys that a new file or a new law does not take."""
    if "file" in overlay and "file" not in base:
        return {}
    law = canonical(overlay.get("law") or ("table" if "table" in overlay else ""))
    if law in LAW_KEYS:
        needed, optional = LAW_KEYS[law]
        kept = [*needed, *optional, "trigger"]
    elif "from" in overlay and "to" in overlay and "from" not in base:  # A ramp replaces a table or a sine.
        kept = ["trigger"]
    else:
        kept = list(base)
    return {key: base[key] for key in kept if key in base}


def _without_old_place(place: Data, overlay: Data) -> Data:
    """A place that is moved to a pipe leaves its route, and the reverse, since its chainage counts from one of them."""
    if overlay.get("pipe") is not None and "route" not in overlay:
        return {key: value for key, value in place.items() if key != "route"}
    if overlay.get("route") is not None and "pipe" not in overlay:
        return {key: value for key, value in place.items() if key not in ("pipe", "route_chainage")}
    return place


def _without_product(pipe: Data, product: str) -> Data:
    """A pipe without the keys that a new product gives. Its material's data stay if the material is the same."""
    grades = (canonical(name).partition("_")[0] for name in (pipe.get("product"), product))
    dropped = _OF_A_PRODUCT if len(set(grades)) == 1 else (*_OF_A_PRODUCT, *_OF_A_MATERIAL)
    if isinstance(pipe.get("wall"), dict):
        pipe = pipe | {"wall": {key: value for key, value in pipe["wall"].items() if key not in dropped}}
    return {key: value for key, value in pipe.items() if key not in dropped}


def given_over_product(plain: Data, changed: Data) -> Data:
    """The values of a `changed` pipe that differ from the `plain` one's, and that a new product would replace.

    They are given by their dotted paths within the pipe. There are none if the product itself differs.
    """
    own = difference(plain, changed)
    if "product" in own:
        return {}
    values = {key: own[key] for key in _OF_A_PRODUCT if own.get(key) is not None}
    for key, value in (own.get("wall") or {}).items():
        if key in (*_OF_A_PRODUCT, *_OF_A_MATERIAL) and value is not None:
            values[f"wall.{key}"] = value
    return values


def difference(base: Any, changed: Any) -> Any:
    """The overlay that turns `base` into `changed`."""
    if not (isinstance(base, dict) and isinstance(changed, dict)):
        return changed
    removed = {key: None for key, value in base.items() if key not in changed and value is not None}
    return removed | {key: difference(base.get(key), value) for key, value in changed.items() if value != base.get(key)}


def with_tables_from(overlay: Any, data: Any) -> Any:
    """The overlay with the tables that `data` holds where the overlay names their files."""
    if isinstance(overlay, dict) and isinstance(data, dict):
        inlined = dict(overlay)
        for key, value in overlay.items():
            if key in data:
                inlined[key] = with_tables_from(value, data[key])
            elif names_a_file(value):  # A wildcard takes its tables from the first element that has read them all.
                for name in matching(key, data):
                    with_tables = value if name in overlay else with_tables_from(value, data[name])
                    if not names_a_file(with_tables):
                        inlined[key] = with_tables
                        break
        return inlined
    if isinstance(data, list) and any(isinstance(item, dict) for item in data) and _is_list_overlay(overlay):
        return overlay
    return data if isinstance(data, Table | list) and overlay is not None else overlay


def _is_list_overlay(overlay: Any) -> bool:
    """Whether the overlay is a list, or changes items of one."""
    return isinstance(overlay, list) or (isinstance(overlay, dict) and all(map(str.isdecimal, overlay)))


def names_a_file(overlay: Any) -> bool:
    """Whether any value in the overlay is the name of a file."""
    if isinstance(overlay, dict):
        return "file" in overlay or any(map(names_a_file, overlay.values()))
    return isinstance(overlay, str) and looks_like_file(overlay)
