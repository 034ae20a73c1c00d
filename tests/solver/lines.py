"""Small systems in round numbers: g = 10 m/s², ρ = 1000 kg/m³ and a = 1000 m/s, so stopping 1 m/s gives 100 m."""

import math

import surge
from surge.results import warnings_of

GRAVITY, WAVE_SPEED, BORE, VISCOSITY = 10.0, 1000.0, 0.5, 1e-6
AREA = math.pi / 4 * BORE**2
VAPOUR_HEAD = -10.0
_FRICTION = {"friction_factor", "roughness", "hazen_williams", "manning"}


def tank(head, elevation=0.0):
    return {"type": "reservoir", "head": head, "elevation": elevation}


def joint(elevation=0.0, **keys):
    return {"elevation": elevation, **keys}


def pipe(source, target, length=1000.0, **keys):
    usual = {"type": "pipe", "diameter": BORE, "wave_speed": WAVE_SPEED}
    friction = {} if keys.keys() & _FRICTION else {"friction_factor": 0}
    return usual | friction | {"from": source, "to": target, "length": length} | keys


def valve(source, target, **keys):
    return {"type": "valve", "from": source, "to": target, "diameter": BORE, "loss": 1.0} | keys


def system(nodes, links, duration=1.0, time_step=0.01, sections=None, **settings):
    usual = {"duration": duration, "time_step": time_step, "gravity": GRAVITY, "atmospheric_pressure": 102_000}
    fluid = {"density": 1000, "vapour_pressure": 2000, "kinematic_viscosity": VISCOSITY}
    return surge.Case(fluid=fluid, settings=usual | settings, nodes=nodes, links=links, **(sections or {}))


def stopped(head=200.0, velocity=1.0, closing_time=0.0, main=None, **keys):
    """`tank`, the pipe `main`, and its `end`, where the flow is stopped."""
    outflow = {"from": velocity * AREA, "to": 0, "duration": closing_time}
    nodes = {"tank": tank(head), "end": joint(outflow=outflow)}
    return system(nodes, {"main": pipe("tank", "end", **(main or {}))}, **keys)


def head_at(result, node):
    return result["head"].sel(node=node).values


def flow_in(result, link):
    return result["flow"].sel(link=link).values


def warned(result):
    return {warning["kind"]: warning for warning in warnings_of(result)}
