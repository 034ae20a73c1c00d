"""The entries that an overlay means, where it names them by a wildcard or names one part of a divided pipe."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surge.case.contents import Contents, read_contents
from surge.case.load_cases.layers import differences, entries_of
from surge.case.load_cases.overlays import Data, merge
from surge.case.load_cases.wildcards import Elements, alternatives_to, fits
from surge.case.schema.sections import NAMED_SECTIONS
from surge.elements.links.pipe import PipeRange
from surge.errors import InputProblem


@dataclass
class Aimed:
    """An overlay that has no wildcards, and notes on the elements that its wildcards skipped."""

    overlay: Data
    notes: list[str] = field(default_factory=list)


def elements_of(contents: Contents, section: str) -> Elements:
    """The elements of a section, as a wildcard sees them."""
    parts = contents.resolution.parts if section == "links" else {}
    return Elements(section, contents.names(section), {name: part.pipe for name, part in parts.items()})


def aimed(overlay: Data, contents: Contents, folder: Path, problems: list[InputProblem]) -> Aimed:
    """An expanded overlay in which each wildcard, and each part of a divided pipe, is replaced by plain names.

    What it gives by name is applied first. Its wildcards then see the elements that it adds, replaces or divides.
    """
    named, wildcards = _apart(overlay, contents)
    products = {}
    for pattern, keys in entries_of(wildcards, "links").items():
        if isinstance(keys, dict) and keys.get("product") is not None:
            products[pattern] = {"product": keys["product"]}
    if products:  # A product gives a pipe the wall that another wildcard may change.
        elements = elements_of(_with_names(named, contents, folder), "links")
        for name, keys in _by_name(products, named["links"], elements, []).items():
            named["links"][name] = named["links"].get(name, {}) | keys
    result = Aimed(_with_parts_as_ranges(named, contents, problems))
    if not wildcards:
        return result
    changed = _with_names(named, contents, folder)
    for section, patterns in wildcards.items():
        elements = elements_of(changed, section)
        problems += _reaching_nothing(patterns, elements_of(contents, section), elements)
        entries = _by_name(patterns, named[section], elements, problems)
        result.notes += skipped_by(patterns, named[section], elements)
        if section == "links":
            entries = _with_parts_as_ranges({"links": entries}, changed, problems)["links"]
        given = dict(result.overlay[section])
        for name, keys in entries.items():
            given[name] = None if keys is None else given.get(name, {}) | keys
        result.overlay[section] = given
    return result


def _with_names(named: Data, contents: Contents, folder: Path) -> Contents:
    """The case with what an overlay gives by name. Its input errors are found later, with the whole overlay."""
    if not any(named.get(section) for section in NAMED_SECTIONS):
        return contents
    data = merge(contents.data, _with_parts_as_ranges(named, contents, []), [])
    return read_contents(data, folder, [], contents)


def _apart(overlay: Data, contents: Contents) -> tuple[Data, dict[str, Data]]:
    """Split an overlay into its named entries and the wildcards of each section. A new case has no wildcards."""
    named = dict(overlay)
    wildcards: dict[str, Data] = {}
    for section in NAMED_SECTIONS:
        entries = overlay.get(section)
        if not (contents.names("nodes") and isinstance(entries, dict) and any("*" in name for name in entries)):
            continue
        elements = elements_of(contents, section)
        named[section] = {}
        for name, keys in entries.items():
            is_new = isinstance(keys, dict) and {"type", "elevation", "pipe"} & keys.keys()
            if not elements.is_wildcard(name) or (is_new and not elements.fitting(name)):
                named[section][name] = keys
            else:
                wildcards.setdefault(section, {})[name] = keys
    return named, wildcards


def _reaching_nothing(patterns: Data, before: Elements, after: Elements) -> list[InputProblem]:
    """The input errors of wildcards that match no element. An element that the same overlay removes counts."""
    section, problems = before.section, []
    for pattern, keys in patterns.items():
        if not (after.fitting(pattern) or before.fitting(pattern)):
            problems.append(InputProblem(f"none of the {section} has such a name", (section, pattern)))
        elif isinstance(keys, dict):
            for key, value in keys.items():
                reach = after.reach(pattern, key, value)
                if not (reach.names or before.reach(pattern, key, value).names):
                    reasons = "".join(f"; {note}" for note in reach.notes(f"{section}.{pattern}.{key}"))
                    problems.append(
                        InputProblem(f"none of these {section} has such a key{reasons}", (section, pattern, key))
                    )
        elif keys is not None:
            problems.append(InputProblem("expected keys with values, or null to remove these", (section, pattern)))
    return problems


def _by_name(patterns: Data, named: Data, elements: Elements, problems: list[InputProblem]) -> Data:
    """The entries that the wildcards stand for. A name wins over a wildcard, and `pump*` wins over `*`."""
    found: Data = {}
    for pattern, keys in patterns.items():
        if keys is None:
            for name in elements.fitting(pattern):
                if elements.whole(name) not in named and name not in named:
                    found[elements.whole(name)] = None
    for (name, key), value in wildcard_values(patterns, elements, problems).items():
        whole = elements.whole(name)
        if found.get(whole, {}) is None or not isinstance(named.get(whole, {}), dict):
            continue
        target = name if key in PipeRange.model_fields else whole
        for giver in (whole, name):
            if isinstance(named.get(giver), dict) and key in named[giver]:
                value = over(value, named[giver][key])
                if not isinstance(value, dict):
                    break
        else:
            found.setdefault(target, {})[key] = value
    return found


def wildcard_values(patterns: Data, elements: Elements, problems: list[InputProblem]) -> dict[tuple[str, str], Any]:
    """The value that the wildcards give to each element and key, whatever their order."""
    values: dict[tuple[str, str], Any] = {}
    givers: dict[tuple[str, str], list[str]] = {}
    for pattern in sorted(patterns, key=lambda each: (len(each.replace("*", "")), -each.count("*"), each)):
        keys = patterns[pattern] if isinstance(patterns[pattern], dict) else {}
        for key, value in keys.items():
            for name in elements.reach(pattern, key, value).names:
                for earlier in givers.setdefault((name, key), []):
                    if not fits(pattern, earlier) and differences(patterns[earlier][key], value):
                        message = f"'{earlier}' gives '{name}' another value; give that element's value by name"
                        problems.append(InputProblem(message, (elements.section, pattern, key)))
                givers[name, key].append(pattern)
                values[name, key] = over(values.get((name, key)), value)
    return values


def over(first: Any, second: Any) -> Any:
    """The second value laid over the first, both being parts of overlays."""
    return merge(first, second, [], ("overlay", "entry")) if isinstance(first, dict) else second


def skipped_by(patterns: Data, named: Data, elements: Elements) -> list[str]:
    """Notes on the elements that wildcards skip, except those that the same overlay changes by another key."""
    notes = []
    values = wildcard_values(patterns, elements, [])
    removed: set[str] = set()
    for pattern, keys in patterns.items():
        if keys is None:
            removed.update(elements.fitting(pattern))
    for pattern in patterns:
        for key, value in entries_of(patterns, pattern).items():
            reach = elements.reach(pattern, key, value)
            for name in list(reach.skipped):
                own_terms = {key, *alternatives_to(elements.section, elements.entries[name], key)}
                if key == "wall":
                    own_terms.add("wave_speed")
                by_name = any(_changes(named.get(each, {}), own_terms) for each in (name, elements.whole(name)))
                if by_name or name in removed or any((name, term) in values for term in own_terms):
                    del reach.skipped[name]
            notes += reach.notes(f"{elements.section}.{pattern}.{key}")
    return notes


def _changes(entry: Any, keys: set[str]) -> bool:
    """Whether an overlay's entry removes its element or changes one of the keys. A new element changes nothing."""
    if not isinstance(entry, dict):
        return True
    return "type" not in entry and not keys.isdisjoint(entry)


def _with_parts_as_ranges(overlay: Data, contents: Contents, problems: list[InputProblem]) -> Data:
    """The overlay, with each change to one part of a divided pipe written as one more range of that pipe."""
    parts, links = contents.resolution.parts, overlay.get("links")
    if not (parts and isinstance(links, dict)):
        return dict(overlay)
    changed = {name: keys for name, keys in links.items() if name not in parts}
    for name, keys in links.items():
        if name not in parts or changed.get(parts[name].pipe, {}) is None:
            continue
        whole, chainage = parts[name]
        own = changed.get(whole, {})
        if not isinstance(keys, dict) or "chainage" in keys or not keys.keys() <= PipeRange.model_fields.keys():
            problems.append(
                InputProblem(f"is only a part of '{whole}'; make this change to that pipe", ("links", name))
            )
        elif isinstance(own, dict):
            ranges = merge(contents.data["links"][whole], own, [], ("links", whole)).get("ranges") or []
            if isinstance(ranges, list):
                changed[whole] = own | {"ranges": [*ranges, {"chainage": list(chainage), **keys}]}
    return overlay | {"links": changed}
