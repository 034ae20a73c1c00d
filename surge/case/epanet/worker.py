"""Runs EPANET's toolkit on a clean copy, as a process of its own: `python worker.py SECONDS`.

It works in the current folder, on the file names below, and imports nothing from surge. So a crash of the toolkit
cannot take the caller with it, and the toolkit never meets a path that is not ASCII. Values leave in the file's own
units, but for pressure settings, which leave as metres of head.
"""

import json
import sys
from pathlib import Path
from typing import Any

INPUT, REPORT, OUTPUT = "network.inp", "network.rpt", "network.json"

# The toolkit's codes, from epanet2_enums.h.
_NODE_VALUES = {
    "elevation": 0,
    "emitter": 3,
    "head": 10,
    "tank_diameter": 17,
    "max_level": 21,
    "emitter_flow": 29,
    "demand": 31,
    "full_demand": 32,
}
_LINK_VALUES = {
    "diameter": 0,
    "length": 1,
    "roughness": 2,
    "loss": 3,
    "flow": 8,
    "setting": 12,
    "state": 16,
    "power": 18,
    "head_curve": 19,
    "efficiency_curve": 20,
    "loss_curve": 24,
    "opening_curve": 25,
    "leak_area": 26,
    "leak_expansion": 27,
}
_OPTIONS = {"emitter_exponent": 3, "law": 7, "efficiency": 8, "specific_gravity": 12, "viscosity": 13}
_NODE_COUNT, _LINK_COUNT, _CURVE_COUNT = 0, 2, 4
_DURATION, _HYDRAULIC_STEP = 0, 1
_ACCURACY, _UNBALANCED, _PRESSURE_UNITS, _METRES = 1, 14, 25, 2
_UNBALANCED_WARNING, _UNSTABLE_WARNING, _FIRST_ERROR = 1, 2, 100
_FINE_ACCURACY = 1e-6
_EXTRA_TRIALS = 10


class ToolkitError(Exception):
    """The toolkit returned an error code."""


class Project:
    """An open project of the toolkit."""

    def __init__(self) -> None:
        import epanet

        self.toolkit = epanet
        self.handle = epanet.EN_createproject()[1]
        self.time = 0

    def call(self, function: str, *arguments: Any) -> tuple[Any, ...]:
        """The warning code of EN_<function>, followed by its results."""
        reply = getattr(self.toolkit, f"EN_{function}")(self.handle, *arguments)
        if reply[0] >= _FIRST_ERROR:
            raise ToolkitError(self.toolkit.EN_geterror(reply[0])[1])
        return tuple(reply)

    def get(self, what: str, *arguments: Any) -> Any:
        return self.call(f"get{what}", *arguments)[1]

    def indices(self, count: int) -> range:
        return range(1, self.get("count", count) + 1)


def advance(project: Project, seconds: int) -> int:
    """Simulate up to `seconds`, even between two of the file's steps. Returns the warning code of the last solve."""
    project.call("settimeparam", _DURATION, seconds)
    if project.get("option", _UNBALANCED) < 0:
        project.call("setoption", _UNBALANCED, _EXTRA_TRIALS)
    project.call("openH")
    project.call("initH", 0)
    while True:
        warning, _ = project.call("runH")
        if project.time >= seconds:
            return int(warning)
        step = min(project.get("timeparam", _HYDRAULIC_STEP), seconds - project.time)
        project.call("settimeparam", _HYDRAULIC_STEP, step)
        project.time += project.call("nextH")[1]


def solution(project: Project) -> dict[str, Any]:
    return {
        "nodes": {name: project.get("nodevalues", code) for name, code in _NODE_VALUES.items()},
        "links": {name: project.get("linkvalues", code) for name, code in _LINK_VALUES.items()},
    }


def refined_solution(project: Project, warning: int) -> dict[str, Any]:
    """The solution, iterated further if that converges: demands and valve losses are read from it."""
    project.call("setoption", _PRESSURE_UNITS, _METRES)
    found: dict[str, Any] = solution(project) | {"balanced": warning != _UNBALANCED_WARNING, "looseness": 0.0}
    project.call("setoption", _ACCURACY, _FINE_ACCURACY)
    try:
        if project.call("runH")[0] not in (_UNBALANCED_WARNING, _UNSTABLE_WARNING):
            refined = solution(project)
            heads = zip(found["nodes"]["head"], refined["nodes"]["head"], refined["nodes"]["demand"], strict=True)
            # The head of a node that draws nothing may be arbitrary, behind shut links.
            looseness = max((abs(first - last) for first, last, demand in heads if demand), default=0.0)
            return refined | {"balanced": True, "looseness": looseness}
    except ToolkitError:
        pass  # The solution at the file's own accuracy stands.
    return found


def describe(project: Project, seconds: int) -> dict[str, Any]:
    project.call("open", INPUT, REPORT, "")
    duration = project.get("timeparam", _DURATION)
    found = refined_solution(project, advance(project, seconds))
    nodes, links = project.indices(_NODE_COUNT), project.indices(_LINK_COUNT)
    places = (project.toolkit.EN_getcoord(project.handle, index) for index in nodes)
    found["nodes"] |= {
        "name": [project.get("nodeid", index) for index in nodes],
        "kind": [project.get("nodetype", index) for index in nodes],
        "coordinates": [None if missing else (x, y) for missing, x, y in places],
    }
    found["links"] |= {
        "name": [project.get("linkid", index) for index in links],
        "kind": [project.get("linktype", index) for index in links],
        "ends": [project.call("getlinknodes", index)[1:] for index in links],
    }
    return found | {
        "options": {name: project.get("option", code) for name, code in _OPTIONS.items()},
        "curves": [project.call("getcurve", index)[1:] for index in project.indices(_CURVE_COUNT)],
        "flow_unit": project.get("flowunits"),
        "duration": duration,
    }


def main(seconds: int) -> None:
    project = Project()
    try:
        reply = describe(project, seconds)
    except ToolkitError as error:
        reply = {"error": str(error), "time": project.time}
    project.call("close")
    Path(OUTPUT).write_text(json.dumps(reply), encoding="ascii")


if __name__ == "__main__":
    main(int(sys.argv[1]))
