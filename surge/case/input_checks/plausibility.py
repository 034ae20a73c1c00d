"""Values that are allowed, but so far from the usual that a unit or a decimal mark is probably wrong.

It is the value in SI that is judged, so a mistake is caught however it was spelled.
The spelling only shapes the advice.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from surge.case.contents import CaseEntry, Contents
from surge.case.input_checks.unused import unused_inputs
from surge.elements import Pipe
from surge.physics.friction import bore_area
from surge.physics.pumps import angular_speed
from surge.values import Schedule, Table
from surge.values.numbers import is_ambiguous, tidy
from surge.values.quantities import BARE_PRESSURE_NOTED
from surge.values.words import listed


class _Usual(NamedTuple):
    """The range of a value, in SI. Zero is never unusual."""

    least: float
    greatest: float
    unit: str
    advice: str


class _Unusual(NamedTuple):
    key: str
    shown: str
    advice: str


_BARE_IS_METRES = "a bare number is in metres, so write the unit you mean, as in '0.1 mm'"
_LEVEL = _Usual(-4000.0, 6000.0, " m", "it may stand for a missing value, or be in another unit")
_FRACTION = _Usual(0.011, math.inf, "", "write a fraction as either 0.3 or '30 %'")
_EFFICIENCY = _Usual(0.1, math.inf, "", "write an efficiency as either 0.74 or '74 %'")
_PRESSURE = _Usual(5e3, 2e8, " Pa", "check its unit")
_BORE = _Usual(5e-4, 20.0, " m", "check whether millimetres or metres are meant")

# By the last part of a dotted key, or by the whole of it. A table's column counts as a part, with its largest value.
_USUAL = {
    "wave_speed": _Usual(10.0, 2000.0, " m/s", "a bare number is in m/s"),
    "gravity": _Usual(9.7, 10.0, " m/s2", "a bare number is in m/s2"),
    "atmospheric_pressure": _Usual(5e4, 1.2e5, " Pa", "it is about 1.013 bar at sea level"),
    "density": _Usual(400.0, 3000.0, " kg/m3", "water has 998 kg/m3"),
    "bulk_modulus": _Usual(1e7, 5e10, " Pa", "water has 2.2 GPa"),
    "kinematic_viscosity": _Usual(5e-8, 1e-2, " m2/s", "water has 1 cSt, which is 1e-6 m2/s"),
    **dict.fromkeys(("diameter", "inflow_diameter", "outflow_diameter", "horizontal_diameter"), _BORE),
    "length": _Usual(0.0, 2e6, " m", "check its unit"),
    "friction_factor": _Usual(0.0, 1.0, "", "Darcy's factor is mostly from 0.01 to 0.05"),
    "hazen_williams": _Usual(10.0, 200.0, "", "C is mostly from 80 to 150"),
    "manning": _Usual(0.0, 0.1, "", "n is mostly from 0.009 to 0.017, and Strickler's k is 1/n"),
    "wall.thickness": _Usual(2e-4, math.inf, " m", "check its unit"),
    "wall.modulus": _Usual(5e7, 5e11, " Pa", "it is about 1 GPa for polyethylene, and 207 GPa for steel"),
    **dict.fromkeys(("elevation", "bottom", "top", "level"), _LEVEL),
    "head": _Usual(-4000.0, 10_000.0, " m", _LEVEL.advice),
    "rated.head": _Usual(0.1, 5000.0, " m", "check its unit"),
    "rated.speed": _Usual(30.0, 30_000.0, " rpm", "most pumps run at 500 to 3600 rpm"),
    "efficiency": _EFFICIENCY,
    **dict.fromkeys(("gas_fraction", "water_reserve", "discharge_coefficient"), _FRACTION),
    "volume": _Usual(1e-5, 5000.0, " m3", "a bare number is in m3"),
    **dict.fromkeys(("max_pressure", "max_pressure_range", "burst_pressure", "full_open_pressure"), _PRESSURE),
    **dict.fromkeys(("set_pressure", "precharge_pressure", "high_pressure"), _PRESSURE._replace(least=-math.inf)),
}
_ROUGHEST_BARE = 0.003
_ROUGHEST_BARE_PLASTIC = 0.0009
_ROUGHEST_FRACTION_OF_BORE = 0.05
"""Moody's chart ends there."""
_FEW_LINKS = 5
_SPOOL_LENGTH = 30.0
_USUAL_VELOCITY = (0.01, 20.0)
_USUAL_RUN_DOWN = (0.005, 1000.0)

# A sweep's cases share most of their entries.
_FOUND: WeakKeyDictionary[CaseEntry, list[_Unusual]] = WeakKeyDictionary()


def unusual_values(contents: Contents) -> Iterator[str]:
    """One note for each kind of unusual or unused value, however many elements have it."""
    alike = defaultdict(list)
    for entry in contents.all_entries():
        values = _FOUND.get(entry)
        if values is None:
            values = [*_out_of_range(entry), *_out_of_proportion(entry, contents)]
            _FOUND[entry] = values
        for unusual in values:
            alike[entry.path[0], unusual.key, unusual.advice].append((entry, unusual))
    for entry, unusual in _among_neighbours(contents):
        if not any(other.key == unusual.key for other in _FOUND[entry]):
            alike[entry.path[0], unusual.key, unusual.advice].append((entry, unusual))
    for (entry, unusual), *others in alike.values():
        also = f", as is that of {listed((each.path[-1] for each, _ in others), 'and', 5)}" if others else ""
        yield f"{'.'.join(map(str, entry.path))}.{unusual.key}: {unusual.shown} is unusual{also}; {unusual.advice}"
    yield from unused_inputs(contents)


def _out_of_range(entry: CaseEntry) -> Iterator[_Unusual]:
    if entry.path[0] in ("sizing", "sweep", "report"):
        return
    for key, value, written, _ in entry.given:
        if type(value) is float:
            numbers = [(key, value)]
        elif type(value) is Schedule:
            numbers = [(key, max(value.bounds, key=abs))]
        elif type(value) is Table:
            numbers = [(f"{key}.{name}", float(value[name][abs(value[name]).argmax()])) for name in value.names]
        else:
            continue
        for name, number in numbers:
            usual = _USUAL.get(name) or _USUAL.get(name.rpartition(".")[2])
            if not (usual and number) or usual.least <= number <= usual.greatest:
                continue
            # A small bare pressure has had its note when it was read.
            is_small_and_bare = abs(number) < BARE_PRESSURE_NOTED and not _has_unit(written)
            if not (usual.unit == " Pa" and is_small_and_bare and entry.notes):
                yield _Unusual(name, f"{number:g}{usual.unit}", _thousands(written) or usual.advice)


def _thousands(written: Any) -> str:
    """Advice for a number such as 1.850, since in many countries the point separates thousands."""
    text = tidy(str(written)) if isinstance(written, str | float) else ""
    if not is_ambiguous(text):
        return ""
    return f"a point is a decimal mark, so write '{text.replace('.', '', 1)}' if that is what '{text}' means"


def _has_unit(written: Any) -> bool:
    return hasattr(written, "units") or (isinstance(written, str) and not written.rstrip()[-1:].isdigit())


def _is_by_hand(pipe: CaseEntry, contents: Contents) -> bool:
    """Whether a person seems to have written the pipe. A network model gives many, all in bare floats."""
    floats = type(pipe.data.get("length")) is float and type(pipe.data.get("diameter")) is float
    return not floats or len(contents.entries["links"]) <= _FEW_LINKS


def _out_of_proportion(entry: CaseEntry, contents: Contents) -> Iterator[_Unusual]:
    """Values that are unlikely beside the other values of the same element."""
    element, data = entry.parameters, entry.data
    if type(element) is Pipe:
        roughness = element.roughness
        if roughness:
            is_plastic = element.wall is not None and element.wall.material in ("pvc", "pe", "copper", "grp")
            is_bare = _is_by_hand(entry, contents) and not (contents.is_saved or _has_unit(data.get("roughness")))
            if is_bare and roughness > (_ROUGHEST_BARE_PLASTIC if is_plastic else _ROUGHEST_BARE):
                yield _Unusual("roughness", f"{roughness:g} m", _BARE_IS_METRES)
            elif roughness > _ROUGHEST_FRACTION_OF_BORE * element.diameter and element.diameter < 2:
                yield _Unusual("roughness", f"{roughness:g} m", "it is over a twentieth of the bore, so check its unit")
        written = data.get("length")
        if (
            isinstance(written, str)
            and element.length < _SPOOL_LENGTH
            and element.profile is None
            and _thousands(written)
        ):
            yield _Unusual("length", f"{element.length:g} m", _thousands(written))
    elif vars(element).get("rated"):
        rated, inertia = element.rated, vars(element).get("inertia")
        if isinstance(inertia, float) and rated.speed and rated.speed >= _USUAL["rated.speed"].least:
            # The time in which the rated torque would stop the rotor: Iω²/P.
            power = contents.specific_weight * rated.flow * rated.head / max(rated.efficiency or 0.8, 0.1)
            time = inertia * angular_speed(rated.speed) ** 2 / power
            if not _USUAL_RUN_DOWN[0] <= time <= _USUAL_RUN_DOWN[1]:
                advice = f"the rated torque would stop it in {time:.2g} s, so check its unit, and the rated point"
                yield _Unusual("inertia", f"{inertia:g} kg*m2", advice)


def _among_neighbours(contents: Contents) -> Iterator[tuple[CaseEntry, _Unusual]]:
    """Values that are unlikely beside the rest of the system."""
    links, nodes = contents.entries["links"], contents.elements["nodes"]
    pipes = [entry for entry in links.values() if type(entry.parameters) is Pipe]
    for entry in pipes:
        pipe = entry.parameters
        # Network models often join unlike levels by a token length of pipe.
        if _is_by_hand(entry, contents):
            rise = abs(nodes[pipe.source].elevation - nodes[pipe.target].elevation)
            if rise > 1.5 * pipe.length + 1.0:
                advice = _thousands(entry.data.get("length")) or "check it, and the levels of the nodes"
                yield (entry, _Unusual("length", f"{pipe.length:g} m, between ends {rise:g} m apart in level,", advice))
    pumps = [entry for entry in links.values() if "rated" in vars(entry.parameters)]
    if pumps and pipes:
        bores = [entry.parameters.diameter for entry in pipes]
        for entry in pumps:
            flow = entry.parameters.rated.flow
            slowest, fastest = flow / bore_area(max(bores)), flow / bore_area(min(bores))
            if (slowest > _USUAL_VELOCITY[1] or fastest < _USUAL_VELOCITY[0]) and max(bores) <= _BORE.greatest:
                advice = f"it would give {slowest if slowest > 1 else fastest:.2g} m/s in the pipes, so check its unit"
                yield entry, _Unusual("rated.flow", f"{flow:g} m3/s", advice)
