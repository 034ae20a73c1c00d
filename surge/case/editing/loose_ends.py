"""What else must change when a node or a link is removed, so that the rest of the system stays joined."""

from surge.case.editing.case_text import CaseText
from surge.case.editing.inherited import whole_data
from surge.case.editing.references import is_named, remove
from surge.case.load_cases.overlays import Data
from surge.case.reading.origin import KeyPath
from surge.errors import CaseError
from surge.values.words import listed


def remove_with_loose_ends(text: CaseText, path: KeyPath) -> CaseText:
    """Remove an element, and repair the system around it.

    When a valve or a pump is removed from a line, its two pipes are joined. When the last pipe at a node or on a route
    is removed, so is that node or route.
    """
    if path[0] == "nodes":
        text = _with_pipes_joined(text, str(path[1]))
    link = (whole_data(text).get("links") or {}).get(path[1]) if path[0] == "links" else None
    text = remove(text, path)
    if not link:
        return text
    ends = [str(link.get("from")), str(link.get("to"))]
    sides = [_ends_at(whole_data(text), node) for node in ends]
    is_bypassed = {name for name, _ in sides[0]} & {name for name, _ in sides[1]}
    if link.get("type") != "pipe" and all(sides) and not is_bypassed:
        for (gone, kept), moved in (((ends[1], ends[0]), sides[1]), (ends, sides[0])):
            if (whole_data(text)["nodes"].get(gone) or {}).keys() <= {"elevation"}:
                for name, end in moved:
                    text = text.set(("links", name, end), kept)
                for name, device in (whole_data(text).get("devices") or {}).items():
                    if device.get("at") == gone:
                        text = text.set(("devices", name, "at"), kept)
                break
    for node in ends:
        if not _ends_at(whole_data(text), node) and node in whole_data(text)["nodes"]:
            text = remove(text, ("nodes", node))
    route = link.get("route")
    if route in (whole_data(text).get("routes") or ()) and not is_named(whole_data(text), ("routes", route)):
        text = remove(text, ("routes", route))
    return text


def _with_pipes_joined(text: CaseText, node: str) -> CaseText:
    """Join two equal pipes that meet at a node into one. Any other link at the node is an error."""
    links, ends = whole_data(text).get("links") or {}, _ends_at(whole_data(text), node)
    if not ends:
        return text
    by_end = {end: name for name, end in ends}
    if len(ends) == len(by_end) == 2:
        first, second = links[by_end["to"]], links[by_end["from"]]
        shared = {key: value for key, value in first.items() if key not in ("from", "to", "chainage")}
        if first.get("chainage") and second.get("chainage") and not shared.keys() & {"length", "loss", "ranges"}:
            joined = second | {"from": first["from"], "chainage": [first["chainage"][0], second["chainage"][1]]}
            if joined == first | {"to": second["to"], "chainage": joined["chainage"]}:
                return remove(text.set(("links", by_end["to"]), joined), ("links", by_end["from"]))
    names = listed([f"'{name}'" for name, _ in ends], "and")
    raise CaseError(f"'{node}' cannot be removed while it is an end of {names}. To remove a hydrant, clear its demand.")


def _ends_at(data: Data, node: str) -> list[tuple[str, str]]:
    """The links that meet a node, each with `from` or `to`."""
    ends = []
    for name, link in (data.get("links") or {}).items():
        for end in ("from", "to"):
            if link and str(link.get(end)) == node:
                ends.append((name, end))
    return ends
