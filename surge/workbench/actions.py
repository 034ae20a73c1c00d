"""The edits that the page can ask for. Each makes the new text of the case from a revision of it."""

import re
from collections.abc import Callable
from typing import Any

from surge.case import Case
from surge.case.editing import references
from surge.case.editing.case_text import CaseText, overlay_depth
from surge.case.editing.inherited import own_data_for, whole_data
from surge.case.editing.loose_ends import remove_with_loose_ends
from surge.case.editing.pipes import free_name, length_text, name_with, split_pipe, whole_name
from surge.case.load_cases.overlays import Data, expand, merge
from surge.case.reading.origin import KeyPath
from surge.case.reading.text_edits import ABSENT, value_in, with_value
from surge.case.reading.writing import plain_data
from surge.case.route.resolution import read_length
from surge.elements import LINK_TYPES
from surge.errors import CaseError, InputProblem
from surge.values.display import DisplayUnits
from surge.values.quantities import parse_name
from surge.workbench.lines import DrawnLine, line_of
from surge.workbench.new_study import at_answer, with_branch
from surge.workbench.open_study import OpenStudy
from surge.workbench.recipes import with_recipe
from surge.workspace.editing import Revision

Request = dict[str, Any]


class SharedValue(Exception):
    """The value is written once for several `places`, so the user must say whether all are to change."""

    def __init__(self, places: list[KeyPath]) -> None:
        self.places = places


def set_values(study: OpenStudy, revision: Revision, request: Request) -> str:
    """Each of `changes` has a `path`, and a `value` unless the key is to go."""
    text = revision.text
    for change in request["changes"]:
        path, value = tuple(change["path"]), change.get("value", ABSENT)
        old = value_in(whole_data(text), path)
        if value is ABSENT and value_in(text.below, path) is not ABSENT:
            value = None
        elif value is not ABSENT and "shared" not in request:
            copies = text.copies_of(path, value)
            if copies:
                raise SharedValue(copies)
        text = _with_whole_list(text, path).set(path, value, shared=request.get("shared", False))
        text = references.with_starts_following(text, path, old, value)
        if value is ABSENT:
            text = _without_empty_groups(text, path[:-1])
    return text.text


def _with_whole_list(text: CaseText, path: KeyPath) -> CaseText:
    """An item of an inherited list can be changed only in a copy of that list."""
    for depth, step in enumerate(path):
        if isinstance(step, int) and value_in(text.data, path[:depth]) is ABSENT:
            return text.set(path[:depth], value_in(text.below, path[:depth]))
    return text


def _without_empty_groups(text: CaseText, path: KeyPath) -> CaseText:
    """A section, or a change in an overlay, that has lost its last key goes too."""
    while value_in(text.data, path) == {}:
        is_section = len(path) == 1 or path == ("design", "sizes")
        if not (is_section or len(path) > overlay_depth(path) > 0):
            break
        text, path = text.set(path, ABSENT), path[:-1]
    return text


def add_group(study: OpenStudy, revision: Revision, request: Request) -> str:
    """Add a group of keys, such as a check, but only if it is complete."""
    path = tuple(request["path"])
    return _without_new_errors(study, revision, revision.text.set(path, request["values"]).text, path)


def move(study: OpenStudy, revision: Revision, request: Request) -> str:
    """Put a device or a probe at the place `x` of a line."""
    cases, text = study.valid_cases(), revision.text
    at = line_of(cases.case, request["line"], study.lines).at(cases.in_metres(request["x"]))
    moved = with_value(whole_data(text), tuple(request["path"]), at)
    return text.holding(own_data_for(text, moved)).text


def add_element(study: OpenStudy, revision: Revision, request: Request) -> str:
    """Add an element. With a `chainage`, it goes on a line, and a node or a link there cuts the pipe."""
    section, keys = request["section"], dict(request["values"])
    text, data = revision.text, revision.text.data
    name = _new_name(keys.pop("name", ""), whole_data(text).get(section) or {})
    if request["on_line"]:
        case = study.valid_cases().case
        line = line_of(case, keys.pop("line", None) if isinstance(request["line"], str) else request["line"])
        keys.pop("line", None)
        try:
            place = read_length(keys.pop("chainage", ""))
            line.pipe_at(place)
        except (ValueError, CaseError) as error:
            raise CaseError(InputProblem(str(error), ("chainage",))) from None
        if section == "nodes" and line.node_at(place):
            name = str(line.node_at(place))
        data, keys = _placed(text, case, line, place, section, name, keys)
    own = value_in(data, (section, name))
    data = with_value(data, (section, name), (own if isinstance(own, dict) else {}) | keys)
    return _without_new_errors(study, revision, text.holding(data).text, (section, name))


def _new_name(name: Any, taken: Data) -> str:
    try:
        name = parse_name(name).strip()
    except ValueError as error:
        raise CaseError(InputProblem(str(error), ("name",))) from None
    if name in taken:
        raise CaseError(InputProblem(f"there is already a '{name}'", ("name",)))
    return str(name)


def _placed(
    text: CaseText, case: Case, line: DrawnLine, place: float, section: str, name: str, keys: Data
) -> tuple[Data, Data]:
    """The file's data with room made for a new element, and the element's keys with its place."""
    pipe, distance = line.pipe_at(place)
    node = line.node_at(place)
    if section == "probes":
        at = line.at(place)
        return text.data, at if isinstance(at, dict) else {"pipe": pipe, "chainage": distance}
    if section in ("devices", "supports"):
        return text.data, {"type": keys["type"], "at": line.at(place)} | keys
    if section == "nodes":
        return text.data if node else split_pipe(text, case, pipe, distance, [name]), keys
    joints = [free_name(name_with(name, side), case.nodes) for side in ("inlet", "outlet")]
    is_backwards = next(each.backwards for each in line.pipes if each.name == pipe)
    if node is None:
        data = split_pipe(text, case, pipe, distance, joints[::-1] if is_backwards else joints)
    else:
        data, joints = _detached_from_node(text, case, pipe, distance, joints, place == line.pipes[0].start)
    placed = {"type": keys["type"], "from": joints[0], "to": joints[1]} | keys
    if _needs_bore(keys["type"]):
        placed.setdefault(
            "diameter", DisplayUnits(case.settings.display_units).in_full(case.links[pipe].diameter, "diameter")
        )
    return data, placed


def _needs_bore(link_type: str) -> bool:
    key = LINK_TYPES[link_type].model_fields.get("diameter")
    return key is not None and key.is_required()


def _detached_from_node(
    text: CaseText, case: Case, pipe: str, distance: float, joints: list[str], is_start: bool
) -> tuple[Data, list[str]]:
    """Room for a link between the end of a pipe and its node. The node keeps its level, which the survey may give."""
    link = case.links[pipe]
    end, node = ("from", link.source) if distance < link.length / 2 else ("to", link.target)
    joint = joints[1] if is_start else joints[0]
    level = {"elevation": length_text(DisplayUnits(case.settings.display_units), case.nodes[node].elevation)}
    data = with_value(text.data, ("nodes", joint), level)
    data = with_value(data, ("nodes", node, "elevation"), level["elevation"])
    data = with_value(data, ("links", whole_name(case, pipe), end), joint)
    return data, [node, joint] if is_start else [joint, node]


def _without_new_errors(study: OpenStudy, revision: Revision, text: str, home: KeyPath = ()) -> str:
    """The text, unless it adds input errors. Those within `home` are given from there, as a dialog needs them."""
    known = {(error.path, error.message) for error in revision.errors}
    errors = []
    for error in study.workspace.errors_in(text):
        if (error.path, error.message) not in known:
            is_within = bool(home) and error.path[: len(home)] == home
            errors.append(InputProblem(error.message, error.path[len(home) :] if is_within else error.path))
    if errors:
        raise CaseError(errors)
    return text


def add_branch(study: OpenStudy, revision: Revision, request: Request) -> str:
    """Add a surveyed line that leaves one of the case's."""
    data = with_branch(revision.text, study.valid_cases().case, request["values"], study.folder)
    text = revision.text.holding(data).text
    try:
        return _without_new_errors(study, revision, text)
    except CaseError as error:
        raise CaseError(at_answer(each) for each in error.faults) from None


def add_recipe(study: OpenStudy, revision: Revision, request: Request) -> str:
    """Add one of the usual events, or groups of conditions."""
    data = with_recipe(revision.text, study.valid_cases().case, request["recipe"], request["values"])
    return _without_new_errors(study, revision, revision.text.holding(data).text)


def remove(study: OpenStudy, revision: Revision, request: Request) -> str:
    """Remove what has a name. Where it stood between two pipes, they are joined."""
    return remove_with_loose_ends(revision.text, tuple(request["path"])).text


def rename(study: OpenStudy, revision: Revision, request: Request) -> str:
    """Rename what has a name. The title of an event that changes an element follows, if it names that element."""
    path, name = tuple(request["path"]), str(request["name"]).strip()
    text = references.rename(revision.text, path, name)
    old_name = re.compile(rf"(?<!\w){re.escape(path[-1])}(?!\w)")
    for event, keys in (revision.text.data.get("events") or {}).items():
        title = value_in(keys, ("title",))
        if value_in(keys, path) is not ABSENT and isinstance(title, str):
            text = text.set(("events", event, "title"), name.join(old_name.split(title, 1)))
    return text.text


def use_design(study: OpenStudy, revision: Revision, request: Request) -> str:
    """Write one of the designs on offer into the case."""
    offer, text = study.take_offer(request["index"]), revision.text
    whole = whole_data(text)
    designed = merge(whole, expand(plain_data(offer.overlay), whole, []), [])
    data = own_data_for(text, designed)
    for name, event in (offer.case._built.contents.data.get("events") or {}).items():
        if event.get("each_fails"):  # A new valve fails in turn, if it takes the place of one that did.
            data = with_value(data, ("events", name, "each_fails"), event["each_fails"])
    text = text.holding(data)
    for name in (whole.get("devices") or {}).keys() - offer.case.devices.keys():
        text = references.remove(text, ("devices", name))
    return text.text


def replace_text(study: OpenStudy, revision: Revision, request: Request) -> str:
    return str(request["text"])


ACTIONS: dict[str, Callable[[OpenStudy, Revision, Request], str]] = {
    action.__name__: action
    for action in (
        set_values,
        add_group,
        move,
        add_element,
        add_branch,
        add_recipe,
        remove,
        rename,
        use_design,
        replace_text,
    )
}
