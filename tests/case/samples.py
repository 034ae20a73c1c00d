"""A small case that uses most sections."""

from pathlib import Path

import pytest

import surge

MAIN = """\
format: 1
title: Rising main
fluid: {density: 1000 kg/m3}
settings:
  duration: 60 s
nodes:
  sump: {type: reservoir, head: 5 m, elevation: 0 m}
  station: {elevation: 0 m}
  end.1: {elevation: 60 m}
  outlet: {type: reservoir, head: 65 m, elevation: 60 m}
links:
  pump:
    type: pump
    from: sump
    to: station
    rated: {flow: 120 L/s, head: 72 m, speed: 1450 rpm, efficiency: 0.8}
    inertia: 2 kg*m2
    trip: 1 s
  main:
    type: pipe
    from: station
    to: end.1
    length: 2 km
    diameter: 350 mm
    roughness: 0.1 mm
    wall: {material: ductile_iron, thickness: 7 mm}
    profile:
      - [0, 0]
      - [1500, 20]
      - [2000, 60]
  valve: {type: valve, from: end.1, to: outlet, diameter: 0.3 m, loss: 2, opening: {from: 1, to: 0, duration: 9 s}}
devices:
  vessel: {type: air_vessel, at: station, volume: 4 m3, gas_fraction: 0.4, area: 2 m2}
probes:
  crest: {pipe: main, chainage: 1.5 km}
limits: {max_pressure: 16 bar, min_pressure: -2 m}
scenarios:
  unprotected: {devices: {vessel: null}}
"""
TYPED_PROFILE = MAIN[MAIN.index("    profile:") : MAIN.index("  valve:")]


def load(folder: Path, text: str | bytes = MAIN) -> surge.Case:
    file = folder / "case.yaml"
    file.write_bytes(text.encode() if isinstance(text, str) else text)
    return surge.load(file)


def edited(*pairs: str) -> str:
    """The sample with each odd text replaced by the one after it."""
    text = MAIN
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def faults(folder: Path, text: str | bytes) -> list[tuple[int | None, str, str]]:
    """The line, dotted path and message of each fault."""
    with pytest.raises(surge.CaseError) as caught:
        load(folder, text)
    assert all(fault.file == str(folder / "case.yaml") for fault in caught.value.faults if fault.path or fault.line)
    return [(fault.line, ".".join(map(str, fault.path)), fault.message) for fault in caught.value.faults]
