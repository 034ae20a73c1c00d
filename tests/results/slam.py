"""A case with a closed form: flow stops at once at the end of a level, frictionless pipe.

The pressure there swings between STEADY + JUMP and STEADY - JUMP, and changes over every 2L/a = 2 s.
"""

import json
import math
from pathlib import Path

DENSITY, GRAVITY, WAVE_SPEED, VELOCITY = 1000.0, 10.0, 1000.0, 0.5
STEADY = DENSITY * GRAVITY * 100.0  # 10 bar
JUMP = DENSITY * WAVE_SPEED * VELOCITY  # 5 bar
FLOW = VELOCITY * math.pi / 4 * 0.4**2
STEP = 0.05


def stop_of(share=1.0, duration=0.0):
    """An overlay in which `share` of the usual flow stops, starting at 1 s."""
    return {"nodes": {"end": {"outflow": {"from": share * FLOW, "to": 0, "start": 1, "duration": duration}}}}


def slam(**sections):
    pipe = {"type": "pipe", "length": 500, "diameter": 0.4, "friction_factor": 0, "wave_speed": WAVE_SPEED}
    return {
        "format": 1,
        "fluid": {"density": DENSITY},
        "settings": {"duration": 4.5, "time_step": STEP, "gravity": GRAVITY, "frames": 0},
        "nodes": {
            "lake": {"type": "reservoir", "head": 100, "elevation": 0},
            "middle": {"elevation": 0},
            "end": {"elevation": 0, **stop_of()["nodes"]["end"]},
        },
        "links": {
            "upper": {**pipe, "from": "lake", "to": "middle"},
            "lower": {**pipe, "from": "middle", "to": "end"},
        },
        **sections,
    }


def write_slam(folder: Path, **sections) -> str:
    path = folder / "case.yaml"
    path.write_text(json.dumps(slam(**sections), indent=1, ensure_ascii=False), encoding="utf-8")
    return str(path)
