"""Edits of a YAML text that replace only the characters of what they change.

Comments, layout, anchors and all other values stay as they are. A path here holds the keys just as the text spells
them. Every edit reads its own result, and raises CaseError unless that is exactly the data that was intended.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from surge.case.reading.layout import MERGE, TextNode, inline, inline_key, layout_of
from surge.case.reading.yaml_reader import ALIAS, INVISIBLE, MAPPING, SEQUENCE, KeyPath, read_yaml
from surge.errors import CaseError, InputProblem

ABSENT: Any = type("Absent", (), {"__repr__": lambda _: "ABSENT"})()
"""In place of a value: there is no such key. Setting a key to it removes the key."""

_INDENT = "  "


def value_in(data: Any, path: KeyPath) -> Any:
    """The value at a path, or ABSENT."""
    for step in path:
        is_item = isinstance(data, list) and isinstance(step, int) and 0 <= step < len(data)
        if not (is_item or (isinstance(data, dict) and step in data)):
            return ABSENT
        data = data[step]
    return data


def with_value(data: Any, path: KeyPath, value: Any) -> Any:
    """A copy of the data with another value at a path. Mappings on the way to it are made as needed."""
    if not path:
        return value
    if value is ABSENT and value_in(data, path) is ABSENT:
        return data
    step = path[0]
    inner = with_value(value_in(data, (step,)), path[1:], value)
    if isinstance(step, int):
        if value_in(data, (step,)) is ABSENT:
            raise CaseError(InputProblem("there is no such item; items are counted from 0", path))
        copy = list(data)
    else:
        copy = dict(data) if isinstance(data, dict) else {}  # type: ignore[assignment]
    if inner is ABSENT:
        del copy[step]  # type: ignore[arg-type]
    else:
        copy[step] = inner  # type: ignore[index]
    return copy


def differences(old: Any, new: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """The smallest changes that turn `old` into `new`, each as a path and its new value. Removals come last."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, item in new.items():
            yield from differences(old.get(key, ABSENT), item, (*path, key))
        for key in old:
            if key not in new:
                yield (*path, key), ABSENT
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, item in enumerate(new):
            yield from differences(old[index], item, (*path, index))
    elif old != new or isinstance(old, bool) != isinstance(new, bool):
        yield path, new


class YamlText:
    """A text that holds a mapping. It never changes: each edit gives a new one."""

    def __init__(self, text: str) -> None:
        self.text = text.translate(INVISIBLE)

    @cached_property
    def data(self) -> dict[str, Any]:
        """What the text holds. Raises CaseError."""
        document = read_yaml(self.text, "")
        if document.faults:
            raise CaseError(document.faults)
        if not isinstance(document.data, dict):
            raise CaseError("the text is not a case file")
        return document.data

    @cached_property
    def _root(self) -> TextNode:
        return layout_of(self.text)

    def set(self, path: KeyPath, value: Any) -> "YamlText":
        """Change, add or remove one value. What was a copy of it by an anchor keeps the value that it had."""
        return self.holding(with_value(self.data, path, value))

    def holding(self, intended: dict[str, Any]) -> "YamlText":
        """The text so changed that it holds this data.

        An edit under an anchor changes the copies too. They then differ from what is intended, and are set back in
        their turn. Copies come after their anchor, so this ends.
        """
        edited, tried = self, {self.text}
        while True:
            change = min(differences(edited.data, intended), key=edited._place_in_text, default=None)
            if change is None:
                return edited
            try:
                edited = edited._step_towards(*change)
                is_progress = edited.data is not None and edited.text not in tried
            except CaseError:
                is_progress = False
            if not is_progress or len(edited.text) > len(self.text) + 4 * len(inline(intended)) + 1000:
                raise _refusal(change[0])
            tried.add(edited.text)

    def set_shared(self, path: KeyPath, value: Any) -> "YamlText":
        """Change a value where it is written, and so in every copy of it too."""
        node, reached = self._root, 0
        for step in path:
            inner = node.find(step)
            if inner is None:
                break
            node, reached = inner, reached + 1
        if reached < len(path):
            return self.set(path, value)
        written = next(place for place, each in self._root.walk() if each is (node.target or node))
        edited = self
        for place, item in differences(value_in(self.data, path), value, written):
            edited = edited._step_towards(place, item)
        return edited.set(path, value)

    def rename(self, path: KeyPath, key: str, shared: bool = False) -> "YamlText":
        """Give the last key of a path another name, in the same place. With `shared`, its copies take that too."""
        holder = value_in(self.data, path[:-1])
        if key in holder and not shared:  # With `shared`, it may have come from the anchor just renamed.
            raise CaseError(InputProblem(f"there is already a '{key}'", path[:-1]))
        entries = {key if each == path[-1] else each: item for each, item in holder.items()}
        intended = with_value(self.data, path[:-1], entries | {key: holder[path[-1]]})
        trail = self._trail(path)
        if len(trail) <= len(path):
            return self.holding(intended)
        old = trail[-2].keys[trail[-2].items.index(trail[-1])]
        renamed = self._spliced(old.start, old.end, inline_key(key))
        for place, _ in differences(intended, renamed.data) if shared else ():
            if place[-1] in (key, path[-1]):
                intended = with_value(intended, place, value_in(renamed.data, place))
        return renamed.holding(intended)

    def _place_in_text(self, change: tuple[KeyPath, Any]) -> tuple[int, bool]:
        return self._trail(change[0][:-1])[-1].start, change[1] is ABSENT

    def _trail(self, path: KeyPath) -> list[TextNode]:
        """The nodes from the root down the path, as far as they are written there."""
        trail = [self._root]
        for step in path:
            index = trail[-1].index_of(step)
            if index is None:
                break
            trail.append(trail[-1].items[index])
        return trail

    def _step_towards(self, path: KeyPath, value: Any) -> "YamlText":
        """One change of the text that brings the value at a path nearer to `value`."""
        trail = self._trail(path)
        node, depth = trail[-1], len(trail) - 1
        if depth == len(path):
            can_be_merged = node.kind != MAPPING or isinstance(value, dict)
            alias = self._alias_into(node, keeps_own_anchor=value is not ABSENT and can_be_merged)
            if alias is not None:
                return self._written_out(alias)
            if value is ABSENT:
                return self._without(trail[-2], trail[-2].items.index(node), trail[-3:-2])
            return self._replaced(trail, value)
        here = path[:depth]
        changed = with_value(value_in(self.data, here), path[depth:], value)
        if node.kind == ALIAS or (depth and not node.items):
            return self._replaced(trail, changed)
        key = str(path[depth])
        if key not in changed:  # A merge cannot leave out one of its keys.
            return self._written_out((*here, MERGE))
        return self._with_entry(node, key, changed[key], is_section=not depth)

    def _alias_into(self, node: TextNode, keeps_own_anchor: bool) -> KeyPath | None:
        """An alias elsewhere that would lose its anchor if this node went."""
        inside = {each for _, each in node.walk()}
        lost = inside - {node} if keeps_own_anchor else inside
        return next((path for path, each in self._root.walk() if each.target in lost and each not in inside), None)

    def _written_out(self, path: KeyPath) -> "YamlText":
        """An alias, or the merge that it is in, replaced by what it stands for."""
        if MERGE not in path:
            return self._replaced(self._trail(path), value_in(self.data, path))
        path = path[: path.index(MERGE)]
        trail = self._trail((*path, MERGE))
        holder, index = trail[-2], trail[-2].items.index(trail[-1])
        own = {key.text for key in holder.keys}
        pairs = [inline({key: item})[1:-1] for key, item in value_in(self.data, path).items() if key not in own]
        if not pairs:
            return self._without(holder, index, trail[-3:-2])
        start = holder.keys[index].start
        separator = ", " if holder.in_brackets else "\n" + self._indent_at(start)
        return self._spliced(start, trail[-1].end, separator.join(pairs))

    def _replaced(self, trail: list[TextNode], value: Any) -> "YamlText":
        holder, node = trail[-2:]
        anchor = f"&{node.anchor} " if node.anchor else ""
        if holder.kind != MAPPING:
            space = " " if node.start == node.end else ""
            return self._spliced(node.start, node.end, space + anchor + inline(value))
        key = holder.keys[holder.items.index(node)]
        after_colon = self.text.find(":", key.end, max(node.start, key.end) + 1) + 1
        if not after_colon:  # A key alone, as in `{a, b: 1}`.
            return self._spliced(key.end, key.end, f": {inline(value)}")
        if holder.is_block and not anchor and value and len(trail) == 2 and isinstance(value, dict):
            lines = _entry_lines(value, self._indent_at(key.start) + _INDENT)
            end = self._line_end(node.end)
            return self._spliced(after_colon, end, self.text[node.end : end] + lines)
        if node.is_block and node.kind == SEQUENCE and value and isinstance(value, list):
            dash = self.text.rfind("-", 0, node.items[0].start)
            rows = f"\n{self._indent_at(dash)}".join(f"- {inline(item)}" for item in value)
            return self._spliced(dash, node.end, rows)
        if node.is_block:
            key_line = self.text[after_colon : self._line_end(after_colon)]
            comment = key_line if key_line.lstrip().startswith("#") else ""
            return self._spliced(after_colon, self._line_end(node.end), f" {anchor}{inline(value)}{comment}")
        if node.start == node.end:
            return self._spliced(after_colon, after_colon, f" {inline(value)}")
        space = " " if node.start == after_colon else ""
        return self._spliced(node.start, node.end, space + anchor + inline(value))

    def _with_entry(self, mapping: TextNode, key: str, value: Any, is_section: bool) -> "YamlText":
        pair = inline({key: value})[1:-1]
        if mapping.in_brackets and not mapping.items:
            return self._spliced(mapping.end - 1, mapping.end - 1, pair)
        if mapping.in_brackets:
            return self._spliced(mapping.items[-1].end, mapping.items[-1].end, f", {pair}")
        indent, end = self._indent_at(mapping.keys[0].start), self._line_end(mapping.end)
        if is_section and isinstance(value, dict) and value:
            return self._spliced(end, end, f"\n\n{indent}{inline_key(key)}:{_entry_lines(value, indent + _INDENT)}")
        return self._spliced(end, end, f"\n{indent}{pair}")

    def _without(self, mapping: TextNode, index: int, above: list[TextNode]) -> "YamlText":
        key, item = mapping.keys[index], mapping.items[index]
        is_last = index == len(mapping.keys) - 1
        if len(mapping.keys) == 1 and above:
            return self._replaced([*above, mapping], {})
        if mapping.in_brackets and is_last:
            return self._spliced(mapping.items[index - 1].end if index else key.start, item.end, "")
        line_start = self.text.rfind("\n", 0, key.start) + 1
        if mapping.in_brackets or (self.text[line_start : key.start].strip() and not is_last):
            return self._spliced(key.start, mapping.keys[index + 1].start, "")
        return self._spliced(line_start, self._line_end(item.end) + 1, "")

    def _indent_at(self, index: int) -> str:
        """The blank text that puts a new line's first character under this one."""
        before = self.text[self.text.rfind("\n", 0, index) + 1 : index]
        return "".join(letter if letter.isspace() else " " for letter in before)

    def _line_end(self, index: int) -> int:
        end = self.text.find("\n", index)
        return len(self.text) if end < 0 else end

    def _spliced(self, start: int, end: int, text: str) -> "YamlText":
        return YamlText(self.text[:start] + text + self.text[end:])


def _entry_lines(entries: dict[str, Any], indent: str) -> str:
    return "".join(f"\n{indent}{inline({key: item})[1:-1]}" for key, item in entries.items())


def _refusal(path: KeyPath) -> CaseError:
    return CaseError(
        InputProblem("cannot be changed without disturbing the rest of the file; edit the text itself", path)
    )
