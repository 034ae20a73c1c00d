"""Typed classes for the parts of a case. Written by `python docs/generate_stub.py`; do not edit."""

# ruff: noqa: E501
# fmt: off
from collections.abc import Sequence
from typing import Any, Literal

from surge.parts.part import Keys, Part, Table, Value

__all__ = [
    "AirPocket", "AirValve", "AirVessel", "Bend", "BladderVessel", "BurstingDisc", "CheckValve", "Connection",
    "ControlValve", "Controller", "CreepTerm", "EndCap", "Fluid", "Junction", "Law", "Leak", "Leg", "Limits", "Motor",
    "Network", "NonSlam", "OnTrigger", "OneWayTank", "Outfall", "Pipe", "PipeLimits", "PipeRange", "PistonDamper",
    "PistonPump", "Probe", "Pump", "Rated", "Reducer", "ReliefValve", "Reservoir", "Route", "Settings",
    "SurgeAnticipationValve", "SurgeTank", "SurveyedBends", "TableFile", "Tank", "Trigger", "Valve", "ValveFailure",
    "ValveSupport", "VentedVessel", "Wall", "WasteValve", "Weir",
]

class AirPocket(Part):
    """Air that is trapped at a high point when the run starts. It has no way out, unless it reaches a vent.

    at: [name] A node, or `{pipe, chainage}`.
    gas_volume: [volume (m3)] The volume of the air at the steady pressure.
    polytropic: [number] n in p/ρⁿ = constant. Default: 1.2.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        gas_volume: Value,
        polytropic: Value | None = None,
    ) -> None: ...

class AirValve(Part):
    """Lets air in below atmospheric pressure and out above it. For each way, give an orifice or the maker's curve.

    at: [name] A node, or `{pipe, chainage}`.
    connection: Losses on the way in and out. Without it there are none.
    inflow_diameter: [length (m)] The orifice that lets air in.
    outflow_diameter: [length (m)] The orifice that lets air out. 0 is a vacuum breaker.
    inflow_curve: [table of pressure and flow] Rows of `[pressure, flow]`: how far below the atmosphere, and the free
        air that enters.
    outflow_curve: [table of pressure and flow] Rows of `[pressure, flow]`: how far above the atmosphere, and the free
        air that leaves.
    discharge_coefficient: [number] Cd of every orifice. Default: 0.6.
    polytropic: [number] n in p/ρⁿ = constant, in the pocket. Default: 1.2.
    non_slam: A second stage that slows the last of the air.
    initial_level: [length (m)] For a main that starts shut off and part empty: the level of the water in it.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        connection: Connection | Keys | None = None,
        inflow_diameter: Value | None = None,
        outflow_diameter: Value | None = None,
        inflow_curve: Table | None = None,
        outflow_curve: Table | None = None,
        discharge_coefficient: Value | None = None,
        polytropic: Value | None = None,
        non_slam: NonSlam | Keys | None = None,
        initial_level: Value | None = None,
    ) -> None: ...

class AirVessel(Part):
    """A vessel whose gas a compressor keeps at a set volume. Give one of `gas_volume` and `gas_fraction`.

    at: [name] A node, or `{pipe, chainage}`.
    connection: Losses on the way in and out. Without it there are none.
    volume: [volume (m3)] The whole volume, gas and water.
    area: [area (m2)] The cross-section of an upright vessel.
    horizontal_diameter: [length (m)] The diameter of a cylinder lying on its side.
    volume_table: [table of depth and volume] Rows of `[depth, volume]` of water, from `[0, 0]` up to at least `volume`.
    bottom: [length (m)] Level of the vessel's floor. Otherwise the node's elevation.
    polytropic: [number] n in p·Vⁿ = constant. Default: 1.2.
    gas_volume: [volume (m3)] The gas in the steady state.
    gas_fraction: [number] The gas in the steady state, as a fraction of the whole volume.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        connection: Connection | Keys | None = None,
        volume: Value,
        area: Value | None = None,
        horizontal_diameter: Value | None = None,
        volume_table: Table | None = None,
        bottom: Value | None = None,
        polytropic: Value | None = None,
        gas_volume: Value | None = None,
        gas_fraction: Value | None = None,
    ) -> None: ...

class Bend(Part):
    """The thrust on a bend, 2(pA + ρQV)·sin(θ/2), outwards along its bisector. p is the gauge pressure.

    at: [name] `{pipe, chainage}`, or a node. At a node, the widest pipe that meets it is taken.
    angle: [angle (rad)] θ, the change of direction.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        angle: Value,
    ) -> None: ...

class BladderVessel(Part):
    """A vessel whose gas was charged with no water in it. It gives no water once it is empty.

    at: [name] A node, or `{pipe, chainage}`.
    connection: Losses on the way in and out. Without it there are none.
    volume: [volume (m3)] The whole volume, gas and water.
    area: [area (m2)] The cross-section of an upright vessel.
    horizontal_diameter: [length (m)] The diameter of a cylinder lying on its side.
    volume_table: [table of depth and volume] Rows of `[depth, volume]` of water, from `[0, 0]` up to at least `volume`.
    bottom: [length (m)] Level of the vessel's floor. Otherwise the node's elevation.
    polytropic: [number] n in p·Vⁿ = constant. Default: 1.2.
    precharge_pressure: [pressure (Pa)] Gauge pressure of the gas with the vessel empty.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        connection: Connection | Keys | None = None,
        volume: Value,
        area: Value | None = None,
        horizontal_diameter: Value | None = None,
        volume_table: Table | None = None,
        bottom: Value | None = None,
        polytropic: Value | None = None,
        precharge_pressure: Value,
    ) -> None: ...

class BurstingDisc(Part):
    """Bursts when the pressure reaches `burst_pressure`, and discharges to the air from then on.

    at: [name] A node, or `{pipe, chainage}`.
    connection: Losses on the way in and out. Without it there are none.
    diameter: [length (m)] The diameter of the orifice, fully open.
    discharge_coefficient: [number] Cd, fully open. Default: 0.6.
    burst_pressure: [pressure (Pa)] The gauge pressure at which it bursts.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        connection: Connection | Keys | None = None,
        diameter: Value,
        discharge_coefficient: Value | None = None,
        burst_pressure: Value,
    ) -> None: ...

class CheckValve(Part):
    """Passes flow from `from` to `to`, shuts as it turns, and reopens. Beside a pump it is a bypass.

    from_: [name] The node at one end.
    to: [name] The node at the other end.
    diameter: [length (m)] The bore.
    loss: [number] K when open. Default: 0.
    reverse_velocity: [velocity (m/s)] The velocity at which it shuts, or rows of `[deceleration, reverse_velocity]`. 0
        is ideal. Default: 0.
    closing_time: [time (s)] In place of `reverse_velocity`: the time from the reversal of the flow until it is shut.
    """

    def __init__(
        self,
        *,
        from_: str,
        to: str,
        diameter: Value,
        loss: Value | None = None,
        reverse_velocity: Value | Table | None = None,
        closing_time: Value | None = None,
    ) -> None: ...

class Connection(Part):
    """The branch between the main and a device.

    diameter: [length (m)] The bore that the losses refer to.
    loss_in: [number] K for flow into the device. Default: 0.
    loss_out: [number] K for flow out of the device. Default: 0.
    """

    def __init__(
        self,
        *,
        diameter: Value,
        loss_in: Value | None = None,
        loss_out: Value | None = None,
    ) -> None: ...

class ControlValve(Part):
    """A valve that throttles to a setting. Give one of `loss`, `kv` and `cv`. The pressure kinds pass no flow back.

    from_: [name] The node at one end.
    to: [name] The node at the other end.
    diameter: [length (m)] The valve's bore. `loss` refers to it, and so does the loss of a part-open valve.
    loss: [number] K when fully open.
    kv: [number] m³/h of water at 1 bar: fully open, or the maker's rows of `[travel, kv]`.
    cv: [number] US gal/min of water at 1 psi: fully open, or the maker's rows of `[travel, cv]`.
    controls: Pressure-reducing, pressure-sustaining or flow-control.
    set_pressure: [pressure (Pa)] The gauge pressure to hold.
    set_flow: [flow (m3/s)] The flow not to exceed.
    stroke_time: [time (s)] The least time for a whole stroke. Without a time the valve holds its steady opening.
    opening_time: [time (s)] The time to open, in place of `stroke_time`.
    closing_time: [time (s)] The time to shut, in place of `stroke_time`.
    dead_band_pressure: [pressure (Pa)] The valve stands still within this much either side of `set_pressure`.
    dead_band_flow: [flow (m3/s)] The dead band on each side of `set_flow`.
    opening: [schedule of number] Multiplies the valve's own opening, to force it shut. Default: 1.
    fails: It fails open or shut, as in `{to: open, duration: 5 s}`.
    """

    def __init__(
        self,
        *,
        from_: str,
        to: str,
        diameter: Value,
        loss: Value | None = None,
        kv: Value | Table | None = None,
        cv: Value | Table | None = None,
        controls: Literal["downstream_pressure", "upstream_pressure", "flow"],
        set_pressure: Value | None = None,
        set_flow: Value | None = None,
        stroke_time: Value | None = None,
        opening_time: Value | None = None,
        closing_time: Value | None = None,
        dead_band_pressure: Value | None = None,
        dead_band_flow: Value | None = None,
        opening: Value | Law | Table | None = None,
        fails: ValveFailure | Keys | None = None,
    ) -> None: ...

class Controller(Part):
    """Output = steady output + (e + ∫e dt/Tᵢ + T_d·de/dt)/band. Give one measured place and one set point.

    node: [name] The node or probe whose pressure or level is measured.
    link: [name] The link whose flow is measured.
    device: [name] The device whose level or inflow is measured.
    set_pressure: [schedule of pressure (Pa)] A gauge pressure to hold.
    set_flow: [schedule of flow (m3/s)] A flow to hold.
    set_level: [schedule of length (m)] A level above datum to hold.
    acts_on: The pump whose speed or the valve whose opening it sets, or a list of several that move alike.
    proportional_band: [pressure, flow or length] The error that changes the output by 100 %, in the units of the set
        point.
    integral_time: [time (s)] Tᵢ. Without it there is no integral action.
    derivative_time: [time (s)] T_d. It acts on the measurement alone. Default: 0.
    lag: [time (s)] The time constant of the measurement. Default: 0.
    min_output: [number] As a fraction of rated speed, or of full opening. Default: 0.
    max_output: [number] Likewise. Default: 1.
    ramp_time: [time (s)] The least time for the output to change by 100 %.
    """

    def __init__(
        self,
        *,
        node: str | None = None,
        link: str | None = None,
        device: str | None = None,
        set_pressure: Value | Law | Table | None = None,
        set_flow: Value | Law | Table | None = None,
        set_level: Value | Law | Table | None = None,
        acts_on: Sequence[str],
        proportional_band: Value,
        integral_time: Value | None = None,
        derivative_time: Value | None = None,
        lag: Value | None = None,
        min_output: Value | None = None,
        max_output: Value | None = None,
        ramp_time: Value | None = None,
    ) -> None: ...

class CreepTerm(Part):
    """One Kelvin-Voigt element of a plastic wall.

    compliance: [compliance (1/Pa)] J, the strain it adds in the end for each unit of stress.
    retardation_time: [time (s)] τ, the time constant of that strain.
    """

    def __init__(
        self,
        *,
        compliance: Value,
        retardation_time: Value,
    ) -> None: ...

class EndCap(Part):
    """The thrust on a closed end, pA, outwards. p is the gauge pressure.

    at: [name] The node, or the place, at which a pipe ends.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
    ) -> None: ...

class Fluid(Part):
    """The liquid: one that is known by name, with any of its properties overridden.

    name: One of water, sea_water, petrol, oil or sewage; any name if all four properties are given. Default: water.
    temperature: [temperature (degC)] Sets the properties of the named liquid. Default: 20.
    density: [density (kg/m3)] Overrides the named liquid's.
    bulk_modulus: [stress (Pa)] Overrides the named liquid's.
    kinematic_viscosity: [kinematic viscosity (m2/s)] Overrides the named liquid's.
    vapour_pressure: [absolute pressure (Pa)] Overrides the named liquid's.
    """

    def __init__(
        self,
        *,
        name: str | None = None,
        temperature: Value | None = None,
        density: Value | None = None,
        bulk_modulus: Value | None = None,
        kinematic_viscosity: Value | None = None,
        vapour_pressure: Value | None = None,
    ) -> None: ...

class Junction(Part):
    """A point where pipes and links meet, or a dead end.

    elevation: [length (m)] Level of the pipe's axis above datum.
    coordinates: `[x, y]`, for the plan view.
    demand: [schedule of flow (m3/s)] The draw at the steady pressure. It follows √pressure. If negative, it is forced.
        Default: 0.
    outflow: [schedule of flow (m3/s)] A forced flow out, whatever the pressure. Negative is an inflow. Default: 0.
    """

    def __init__(
        self,
        *,
        elevation: Value,
        coordinates: Sequence[Value] | None = None,
        demand: Value | Law | Table | None = None,
        outflow: Value | Law | Table | None = None,
    ) -> None: ...

class Law(Part):
    """A change that follows a law. Its values are of the kind that the scheduled key takes.

    law: The shape of the change. Default: linear.
    from_: The value until `start`, and in the steady state.
    to: The value once the change is over.
    start: [time (s)] When the change begins. Default: 0.
    duration: [time (s)] How long the whole change takes. 0 is a jump.
    exponent: [number] For the `power` law. Above 1, the start is fastest.
    via: The value between the stages of `two_stage`.
    first_duration: [time (s)] How long the first of two stages takes.
    mean: The value about which a `sine` oscillates.
    amplitude: How far a `sine` oscillates to each side.
    period: [time (s)] The period of a `sine`.
    phase: [angle (rad)] The phase of a `sine`, at `start`. Default: 0.
    table: Rows of `[time, value]`, or a file, for use with `trigger`.
    trigger: [name] The trigger from whose firing the times count.
    """

    def __init__(
        self,
        *,
        law: Literal["linear", "instant", "power", "cosine", "two_stage", "sine", "table"] | None = None,
        from_: Any | None = None,
        to: Any | None = None,
        start: Value | None = None,
        duration: Value | None = None,
        exponent: Value | None = None,
        via: Any | None = None,
        first_duration: Value | None = None,
        mean: Any | None = None,
        amplitude: Any | None = None,
        period: Value | None = None,
        phase: Value | None = None,
        table: Any | None = None,
        trigger: str | None = None,
    ) -> None: ...

class Leak(Part):
    """Q = opening·C·(pressure head)^exponent, and nothing below zero pressure. Give `diameter` or `coefficient`.

    at: [name] A node, or `{pipe, chainage}`.
    connection: Losses on the way in and out. Without it there are none.
    diameter: [length (m)] The diameter of the hole, so that C = Cd·A·√(2g).
    discharge_coefficient: [number] Cd, with `diameter`. Default: 0.6.
    coefficient: [number] C: m³/s at 1 m of pressure head.
    exponent: [number] The exponent of the pressure head, with `coefficient`. Default: 0.5.
    opening: [schedule of number] The open fraction of the hole. A burst goes from 0 to 1. Default: 1.
    admits_air: Whether suction draws air in through the hole, as at an open burst. Default: False.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        connection: Connection | Keys | None = None,
        diameter: Value | None = None,
        discharge_coefficient: Value | None = None,
        coefficient: Value | None = None,
        exponent: Value | None = None,
        opening: Value | Law | Table | None = None,
        admits_air: bool | None = None,
    ) -> None: ...

class Leg(Part):
    """The unbalanced force along a straight leg, −d/dt ∫ρQ dx, positive towards the pipe's `to` end.

    pipe: [name] The pipe.
    pipes: Or several pipes that lie end to end, in order. The force is positive towards the last.
    between: The distances of the leg's ends from the start of its pipes. By default, all their length.
    """

    def __init__(
        self,
        *,
        pipe: str | None = None,
        pipes: Sequence[str] | None = None,
        between: Sequence[Value] | None = None,
    ) -> None: ...

class Limits(Part):
    """What every point of every pipe, and every vessel and tank, must stay within.

    max_pressure: [pressure (Pa)] The highest gauge pressure allowed.
    min_pressure: [pressure (Pa)] The lowest gauge pressure allowed.
    max_pressure_range: [pressure (Pa)] The greatest range of pressure allowed at any one point, for fatigue.
    water_reserve: [number] Fraction of a vessel's volume, or of a tank's initial water, that must remain.
    allow_separation: With `false`, a column that separates anywhere fails.
    allow_spill: With `false`, a tank that spills over its `top` fails.
    allow_draining: With `true`, an open tank may drain and let air into the main. It then needs no reserve.
    emergency: The limits for a case of class `emergency`.
    """

    def __init__(
        self,
        *,
        max_pressure: Value | None = None,
        min_pressure: Value | None = None,
        max_pressure_range: Value | None = None,
        water_reserve: Value | None = None,
        allow_separation: bool | None = None,
        allow_spill: bool | None = None,
        allow_draining: bool | None = None,
        emergency: Keys | None = None,
    ) -> None: ...

class Motor(Part):
    """An induction motor, whose torque drives the pump from a start or a restart.

    start: [time (s)] A time, or `{trigger: name}`. Until then the pump is at rest.
    torque: [table of speed and torque] Rows of `[speed, torque]` at full voltage, up to no torque. The speed is a
        fraction of rated.
    voltage: [schedule of number] As a fraction of full, against the time since the last start. If it begins with a
        fall, it also acts on a pump that runs from time 0. Default: 1.
    """

    def __init__(
        self,
        *,
        start: Value | OnTrigger | Keys | None = None,
        torque: Table,
        voltage: Value | Law | Table | None = None,
    ) -> None: ...

class Network(Part):
    """An EPANET model to import. The case's other sections overlay it.

    file: Path of the .inp file, relative to the case file.
    hour: [number] Hours from the start of the model's own simulation, or `h:mm`. Default: 0.
    encoding: Code page of a file that is not Unicode, such as cp1251.
    """

    def __init__(
        self,
        *,
        file: str,
        hour: Value | None = None,
        encoding: str | None = None,
    ) -> None: ...

class NonSlam(Part):
    """A smaller outflow orifice that takes over. Give one of `below_volume` and `above_pressure`.

    diameter: [length (m)] The diameter of the smaller orifice.
    below_volume: [volume (m3)] It is used while the air volume is less than this.
    above_pressure: [pressure (Pa)] It is used from when the air passes this pressure until the pressure is back to
        zero.
    """

    def __init__(
        self,
        *,
        diameter: Value,
        below_volume: Value | None = None,
        above_pressure: Value | None = None,
    ) -> None: ...

class OnTrigger(Part):
    """The moment at which a trigger fires.

    trigger: [name] The trigger.
    """

    def __init__(
        self,
        *,
        trigger: str,
    ) -> None: ...

class OneWayTank(Part):
    """An open tank that gives water when the head falls below its level, and takes none back.

    at: [name] A node, or `{pipe, chainage}`.
    connection: Losses on the way in and out. Without it there are none.
    area: [area (m2)] The cross-section.
    level: [length (m)] Level of the surface at time 0, above datum.
    bottom: [length (m)] Level of the floor. Otherwise the node's elevation.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        connection: Connection | Keys | None = None,
        area: Value,
        level: Value,
        bottom: Value | None = None,
    ) -> None: ...

class Outfall(Part):
    """A free discharge: water out, and air in. With no flow the main stands full to it, unless it can drain.

    elevation: [length (m)] Level of the pipe's axis above datum.
    coordinates: `[x, y]`, for the plan view.
    weir: With it, the water leaves over a weir above the pipe.
    initial_level: [length (m)] For a main that starts shut off and part empty: the level of the water in it.
    """

    def __init__(
        self,
        *,
        elevation: Value,
        coordinates: Sequence[Value] | None = None,
        weir: Weir | Keys | None = None,
        initial_level: Value | None = None,
    ) -> None: ...

class Pipe(Part):
    """A full pipe of one bore. Give one of `friction_factor`, `roughness`, `hazen_williams` and `manning`.

    from_: [name] The node at one end.
    to: [name] The node at the other end.
    length: [length (m)] Length along the pipe. Otherwise from `chainage`.
    diameter: [length (m)] The bore. Otherwise from `product`.
    product: [name] Such as `PE100 SDR 17 315 mm`. It gives the bore, the wall and the rating.
    friction_factor: [number] Darcy's factor. It may be 0.
    roughness: [length (m)] Equivalent sand roughness.
    friction_law: The turbulent law used with `roughness`. Default: colebrook.
    hazen_williams: [number] The Hazen-Williams coefficient, C.
    manning: [number] Manning's n.
    loss: [number] K of the fittings, spread along the pipe. Default: 0.
    wave_speed: [velocity (m/s)] The wave speed. Otherwise from `wall`, or `settings.wave_speed`.
    wall: The wall.
    rating: [pressure (Pa)] The pressure class, such as `PN16`.
    route: [name] One of the `routes`. With no `chainage`, the pipe takes all of it.
    chainage: The chainage at the `from` and `to` ends. It takes that range of the route or the profile.
    ranges: Lengths with another class, wall or limits.
    profile: [table of chainage and elevation] Rows of `[chainage, elevation]` from the `from` end, or a file.
    check_valve: An ideal check valve at the `from` end. Default: False.
    closed: Out of service: the pipe is left out, unless it has a `shut_end`. Default: False.
    shut_end: With `closed`: only this end is shut, so the pipe is a dead end that waves can enter.
    limits: These override the case's limits.
    """

    def __init__(
        self,
        *,
        from_: str,
        to: str,
        length: Value,
        diameter: Value,
        product: str | None = None,
        friction_factor: Value | None = None,
        roughness: Value | None = None,
        friction_law: Literal["colebrook", "swamee_jain", "altshul"] | None = None,
        hazen_williams: Value | None = None,
        manning: Value | None = None,
        loss: Value | None = None,
        wave_speed: Value | None = None,
        wall: Wall | Keys | None = None,
        rating: Value | None = None,
        route: str | None = None,
        chainage: Sequence[Value] | None = None,
        ranges: Sequence[PipeRange | Keys] | None = None,
        profile: Table | None = None,
        check_valve: bool | None = None,
        closed: bool | None = None,
        shut_end: Literal["from", "to"] | None = None,
        limits: PipeLimits | Keys | None = None,
    ) -> None: ...

class PipeLimits(Part):
    """Pressures that one pipe must stay within.

    max_pressure: [pressure (Pa)] The highest gauge pressure allowed.
    min_pressure: [pressure (Pa)] The lowest gauge pressure allowed.
    max_pressure_range: [pressure (Pa)] The greatest range of pressure allowed at any one point, for fatigue.
    emergency: The limits for a case of class `emergency`.
    """

    def __init__(
        self,
        *,
        max_pressure: Value | None = None,
        min_pressure: Value | None = None,
        max_pressure_range: Value | None = None,
        emergency: Keys | None = None,
    ) -> None: ...

class PipeRange(Part):
    """A length of a pipe that differs from the rest. Its keys are laid over the pipe's own.

    chainage: Its two ends: in the project's chainage if the pipe has one, or else from the `from` end.
    product: [name] It replaces the value of the pipe.
    diameter: [length (m)] It replaces the value of the pipe.
    wall: Any keys of the wall.
    wave_speed: [velocity (m/s)] It replaces the value of the pipe.
    rating: [pressure (Pa)] It replaces the value of the pipe.
    limits: Any of the pipe's limits.
    friction_factor: [number] It replaces the value of the pipe.
    roughness: [length (m)] It replaces the value of the pipe.
    hazen_williams: [number] It replaces the value of the pipe.
    manning: [number] It replaces the value of the pipe.
    """

    def __init__(
        self,
        *,
        chainage: Sequence[Value],
        product: str | None = None,
        diameter: Value | None = None,
        wall: Wall | Keys | None = None,
        wave_speed: Value | None = None,
        rating: Value | None = None,
        limits: PipeLimits | Keys | None = None,
        friction_factor: Value | None = None,
        roughness: Value | None = None,
        hazen_williams: Value | None = None,
        manning: Value | None = None,
    ) -> None: ...

class PistonDamper(Part):
    """(p − preload_pressure)·A = stiffness·x + mass·ẍ, with the travel x between 0 and `stroke`.

    at: [name] A node, or `{pipe, chainage}`.
    connection: Losses on the way in and out. Without it there are none.
    diameter: [length (m)] The diameter of the piston.
    stroke: [length (m)] The piston's travel, from its seat to its end stop.
    stiffness: [stiffness (N/m)] The stiffness of the spring.
    preload_pressure: [pressure (Pa)] The pressure that lifts the piston off its seat. Default: 0.
    mass: [mass (kg)] The mass of all that moves with the piston. Default: 0.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        connection: Connection | Keys | None = None,
        diameter: Value,
        stroke: Value,
        stiffness: Value,
        preload_pressure: Value | None = None,
        mass: Value | None = None,
    ) -> None: ...

class PistonPump(Part):
    """Forces a pulsing flow from `from` to `to`, whatever the heads. The steady state carries its mean flow.

    from_: [name] The node at one end.
    to: [name] The node at the other end.
    stroke_volume: [volume (m3)] What one side of one piston delivers in one stroke.
    crank_speed: [schedule of rotational speed (rpm)] The crankshaft's speed. A trip is a fall to 0.
    cylinders: The number of cylinders. Their strokes are evenly spaced. Default: 1.
    acting: Whether one or both sides of a piston deliver. Default: single.
    crank_ratio: [number] Crank radius over connecting rod length. With 0 the piston's motion is a sine. Default: 0.
    """

    def __init__(
        self,
        *,
        from_: str,
        to: str,
        stroke_volume: Value,
        crank_speed: Value | Law | Table,
        cylinders: int | None = None,
        acting: Literal["single", "double"] | None = None,
        crank_ratio: Value | None = None,
    ) -> None: ...

class Probe(Part):
    """A place along a pipe.

    pipe: [name] The pipe.
    chainage: [length (m)] The distance from the pipe's `from` end.
    """

    def __init__(
        self,
        *,
        pipe: str,
        chainage: Value,
    ) -> None: ...

class Pump(Part):
    """A centrifugal, mixed-flow or axial pump in all four quadrants, or several equal ones in parallel.

    from_: [name] The node at one end.
    to: [name] The node at the other end.
    rated: The point of best efficiency.
    curve: [table of flow, head and efficiency] The maker's rows of `[flow, head]` at rated speed, with efficiency as an
        optional third.
    stages: Equal stages in series. `rated` and `curve` are then for one stage, and `inertia` is for all. Default: 1.
    quadrants: [table of angle, wh and wb] A named set, or rows of `[angle, wh, wb]`. Otherwise interpolated by specific
        speed.
    inertia: [moment of inertia (kg*m2)] The inertia of all that rotates (I, not GD²), or `estimate`. A trip needs it.
    check_valve: Whether a check valve stops reverse flow. Default: True.
    reverse_velocity: [velocity (m/s)] As for a `check_valve`. It needs `diameter`. Default: 0.
    diameter: [length (m)] The bore of the check valve.
    closing_time: [time (s)] As for a `check_valve`. It needs `diameter`.
    count: Equal pumps in parallel. The other keys describe one of them. Default: 1.
    running: How many are in service. Otherwise all. The rest are isolated.
    tripping: How many of those trip. Otherwise all.
    trip: [time (s)] The time of power failure, or `{trigger: name}`.
    restart: [time (s)] When the power returns: a time, or `{trigger: name}`.
    second_trip: [time (s)] When it fails again, after the restart.
    run_up: [time (s)] The time that the drive takes from rest to rated speed, in a restart with no `motor`.
    motor: The motor's torque, for a start or a restart.
    speed: [schedule of number] As a fraction of rated, with power. Water can pass a stopped pump. Default: 1.
    npsh_required: [head (m)] A run warns when the suction head falls below it.
    closed: Isolated: no water passes. Default: False.
    """

    def __init__(
        self,
        *,
        from_: str,
        to: str,
        rated: Rated | Keys,
        curve: Table | None = None,
        stages: int | None = None,
        quadrants: Literal["radial", "mixed", "axial"] | Table | None = None,
        inertia: Literal["estimate"] | Value | None = None,
        check_valve: bool | None = None,
        reverse_velocity: Value | Table | None = None,
        diameter: Value | None = None,
        closing_time: Value | None = None,
        count: int | None = None,
        running: int | None = None,
        tripping: int | None = None,
        trip: Value | OnTrigger | Keys | None = None,
        restart: Value | OnTrigger | Keys | None = None,
        second_trip: Value | OnTrigger | Keys | None = None,
        run_up: Value | None = None,
        motor: Motor | Keys | None = None,
        speed: Value | Law | Table | None = None,
        npsh_required: Value | None = None,
        closed: bool | None = None,
    ) -> None: ...

class Rated(Part):
    """The pump's point of best efficiency. A `curve` with efficiencies supplies all but the speed.

    flow: [flow (m3/s)] Rated flow. Otherwise that of the curve's best row.
    head: [head (m)] Rated head. Otherwise the curve's at that flow.
    speed: [rotational speed (rpm)] Rated speed. A trip needs it.
    efficiency: [number] Rated efficiency. A trip needs it. Otherwise the curve's at that flow.
    """

    def __init__(
        self,
        *,
        flow: Value | None = None,
        head: Value | None = None,
        speed: Value | None = None,
        efficiency: Value | None = None,
    ) -> None: ...

class Reducer(Part):
    """The thrust on a change of bore, p(A₁ − A₂) + ρQ²(1/A₁ − 1/A₂), towards the narrower pipe.

    at: [name] The node, or the place, where two pipes meet.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
    ) -> None: ...

class ReliefValve(Part):
    """Discharges to the air. Its area grows linearly from `set_pressure` to `full_open_pressure`.

    at: [name] A node, or `{pipe, chainage}`.
    connection: Losses on the way in and out. Without it there are none.
    diameter: [length (m)] The diameter of the orifice, fully open.
    discharge_coefficient: [number] Cd, fully open. Default: 0.6.
    set_pressure: [pressure (Pa)] The gauge pressure at which it starts to open.
    full_open_pressure: [pressure (Pa)] The gauge pressure at which it is fully open.
    opening_time: [time (s)] The least time for a whole stroke open. Default: 0.
    closing_time: [time (s)] The least time for a whole stroke shut. Default: 0.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        connection: Connection | Keys | None = None,
        diameter: Value,
        discharge_coefficient: Value | None = None,
        set_pressure: Value,
        full_open_pressure: Value,
        opening_time: Value | None = None,
        closing_time: Value | None = None,
    ) -> None: ...

class Reservoir(Part):
    """A given head. Velocity head is neglected. A valve into a reservoir at its own elevation discharges to air.

    elevation: [length (m)] Level of the pipe's axis above datum.
    coordinates: `[x, y]`, for the plan view.
    head: [schedule of length (m)] Level of the water surface above datum.
    tank: With it, the level moves as the flow departs from the steady flow.
    """

    def __init__(
        self,
        *,
        elevation: Value,
        coordinates: Sequence[Value] | None = None,
        head: Value | Law | Table,
        tank: Tank | Keys | None = None,
    ) -> None: ...

class Route(Part):
    """A line that pipes follow. Each takes a range of it by its `chainage`.

    survey: [table of chainage and elevation] Rows of `[chainage, elevation]` in the route's chainage, or a file.
    """

    def __init__(
        self,
        *,
        survey: Table,
    ) -> None: ...

class Settings(Part):
    """How long to run, with which models, and what to keep.

    duration: [time (s)] Kept as given. By default the run goes on until no extreme can still grow.
    time_step: [time (s)] Kept as given. By default the solver chooses it.
    output_step: [time (s)] Spacing of the histories. By default, every step.
    record: The nodes, links and probes whose histories are kept; by default, all. Pumps, valves and devices are always
        kept.
    frames: Snapshots of the grade line for the report's slider. Default: 120.
    friction: The friction model. `auto` is steady, except where the flow grows or the waves ring. Default: auto.
    cavitation: The model of column separation. `auto` is `gas` wherever cavities form. Default: auto.
    steady_below_vapour: With `allow`, places that start below vapour pressure get a warning and no cavities. Default:
        refuse.
    free_gas_fraction: [number] Fraction of the volume that is free gas at atmospheric pressure, in the gas model.
        Default: 1e-07.
    wave_speed: [velocity (m/s)] For pipes that give none, and no wall.
    gravity: [acceleration (m/s2)] The acceleration of free fall. Default: 9.80665.
    atmospheric_pressure: [absolute pressure (Pa)] The zero of gauge. Default: 101325.
    display_units: Units of summaries and reports. Results are in SI. Default: SI.
    threads: Threads for one run. By default the solver chooses.
    """

    def __init__(
        self,
        *,
        duration: Value | None = None,
        time_step: Value | None = None,
        output_step: Value | None = None,
        record: Sequence[str] | None = None,
        frames: int | None = None,
        friction: Literal["auto", "steady", "quasi_steady", "unsteady"] | None = None,
        cavitation: Literal["auto", "vapour", "gas", "none"] | None = None,
        steady_below_vapour: Literal["refuse", "allow"] | None = None,
        free_gas_fraction: Value | None = None,
        wave_speed: Value | None = None,
        gravity: Value | None = None,
        atmospheric_pressure: Value | None = None,
        display_units: Literal["SI", "US"] | None = None,
        threads: int | None = None,
    ) -> None: ...

class SurgeAnticipationValve(Part):
    """When the main's pressure passes a pilot's setting it opens, stays open for a time, and shuts.

    at: [name] A node, or `{pipe, chainage}`.
    connection: Losses on the way in and out. Without it there are none.
    diameter: [length (m)] The diameter of the orifice, fully open.
    discharge_coefficient: [number] Cd, fully open. Default: 0.6.
    low_pressure: [pressure (Pa)] A fall below this pressure starts the cycle.
    high_pressure: [pressure (Pa)] A rise above this pressure starts it too, at any time.
    opening_time: [time (s)] The time from shut to fully open.
    hold_time: [time (s)] How long it stays fully open.
    closing_time: [time (s)] The time from fully open to shut.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        connection: Connection | Keys | None = None,
        diameter: Value,
        discharge_coefficient: Value | None = None,
        low_pressure: Value,
        high_pressure: Value | None = None,
        opening_time: Value,
        hold_time: Value,
        closing_time: Value,
    ) -> None: ...

class SurgeTank(Part):
    """An open tank. Throttle it with `connection`.

    at: [name] A node, or `{pipe, chainage}`.
    connection: Losses on the way in and out. Without it there are none.
    area: [area (m2)] The cross-section, or rows of `[level, area]` with levels above datum.
    bottom: [length (m)] Level of the floor. Otherwise the node's elevation.
    top: [length (m)] Level at which it spills. Otherwise it never does.
    level: [length (m)] Fixes the level at time 0, so that the tank may be filling or emptying. Otherwise at rest.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        connection: Connection | Keys | None = None,
        area: Value | Table,
        bottom: Value | None = None,
        top: Value | None = None,
        level: Value | None = None,
    ) -> None: ...

class SurveyedBends(Part):
    """A bend wherever a survey's eastings, northings and levels change direction.

    pipes: By default, every pipe whose profile has coordinates.
    least_angle: [angle (rad)] A smaller change of direction is no bend. Default: 0.0872665.
    legs: Also give the force along the leg between each bend and the next. Default: False.
    """

    def __init__(
        self,
        *,
        pipes: Sequence[str] | None = None,
        least_angle: Value | None = None,
        legs: bool | None = None,
    ) -> None: ...

class TableFile(Part):
    """A table in a text file or a workbook, with what the file itself leaves open.

    file: Path of the file, relative to the case file.
    sheet: [name] Sheet of a workbook. Needed only if several hold such a table.
    encoding: Code page of a text file that is not Unicode, such as cp1251.
    decimal: Decimal mark, where the numbers leave doubt.
    columns: For a column of the table: its heading, its number from 1, or `none`.
    units: For a column of the table: its unit, where the heading has none.
    """

    def __init__(
        self,
        *,
        file: str,
        sheet: str | None = None,
        encoding: str | None = None,
        decimal: Literal["point", "comma"] | None = None,
        columns: Keys | None = None,
        units: Keys | None = None,
    ) -> None: ...

class Tank(Part):
    """The shape of a reservoir that is small enough for its level to move: A dz/dt = inflow − steady inflow.

    area: [area (m2)] The cross-section, or rows of `[level, area]` with levels above datum.
    bottom: [length (m)] Below this level it has drained, though it gives water down to the node's elevation.
    top: [length (m)] The level at which it spills. Otherwise it never does.
    """

    def __init__(
        self,
        *,
        area: Value | Table,
        bottom: Value | None = None,
        top: Value | None = None,
    ) -> None: ...

class Trigger(Part):
    """Fires once, `delay` after a value first passes a threshold. Give one place and one condition.

    node: [name] The node or probe whose pressure is watched.
    link: [name] The link whose flow is watched.
    device: [name] The device whose level or inflow is watched.
    pressure_above: [pressure (Pa)] A gauge pressure.
    pressure_below: [pressure (Pa)] A gauge pressure.
    flow_above: [flow (m3/s)] A flow, with its sign.
    flow_below: [flow (m3/s)] A flow, with its sign.
    level_above: [length (m)] A level above datum.
    level_below: [length (m)] A level above datum.
    delay: [time (s)] The time from passing the threshold until the trigger fires. Default: 0.
    """

    def __init__(
        self,
        *,
        node: str | None = None,
        link: str | None = None,
        device: str | None = None,
        pressure_above: Value | None = None,
        pressure_below: Value | None = None,
        flow_above: Value | None = None,
        flow_below: Value | None = None,
        level_above: Value | None = None,
        level_below: Value | None = None,
        delay: Value | None = None,
    ) -> None: ...

class Valve(Part):
    """Q = τA√(2gΔH/K) in either direction. Give one of `loss`, `kv` and `cv`. With `loss: 0`, K = (1/τ − 1)².

    from_: [name] The node at one end.
    to: [name] The node at the other end.
    diameter: [length (m)] The valve's bore. `loss` refers to it, and so does the loss of a part-open valve.
    loss: [number] K when fully open.
    kv: [number] m³/h of water at 1 bar: fully open, or the maker's rows of `[travel, kv]`.
    cv: [number] US gal/min of water at 1 psi: fully open, or the maker's rows of `[travel, cv]`.
    opening: [schedule of number] 0 is shut and 1 is fully open. Only a sine may go above 1. Default: 1.
    characteristic: [table of opening and tau] A named type, or rows of `[opening, tau]`. Default: linear.
    """

    def __init__(
        self,
        *,
        from_: str,
        to: str,
        diameter: Value,
        loss: Value | None = None,
        kv: Value | Table | None = None,
        cv: Value | Table | None = None,
        opening: Value | Law | Table | None = None,
        characteristic: Literal["linear", "equal_percentage", "gate", "butterfly", "seated_butterfly", "ball", "globe", "needle"] | Table | None = None,
    ) -> None: ...

class ValveFailure(Part):
    """The valve stops regulating, and moves evenly from where it stands until it is fully open or shut.

    to: Where it ends.
    start: [time (s)] When it begins to move. Default: 0.
    duration: [time (s)] How long it takes to get there.
    trigger: [name] With it, `start` counts from the firing of this trigger.
    """

    def __init__(
        self,
        *,
        to: Literal["open", "shut"],
        start: Value | None = None,
        duration: Value,
        trigger: str | None = None,
    ) -> None: ...

class ValveSupport(Part):
    """The thrust on a valve, (pA + ρQV) before it less (pA + ρQV) after it, positive towards its `to` end.

    link: [name] The valve, check valve or control valve.
    """

    def __init__(
        self,
        *,
        link: str,
    ) -> None: ...

class VentedVessel(Part):
    """A vessel that is open to the air below `vent_level`. Rising water traps air there, at atmospheric pressure.

    at: [name] A node, or `{pipe, chainage}`.
    connection: Losses on the way in and out. Without it there are none.
    volume: [volume (m3)] The whole volume, gas and water.
    area: [area (m2)] The cross-section of an upright vessel.
    horizontal_diameter: [length (m)] The diameter of a cylinder lying on its side.
    volume_table: [table of depth and volume] Rows of `[depth, volume]` of water, from `[0, 0]` up to at least `volume`.
    bottom: [length (m)] Level of the vessel's floor. Otherwise the node's elevation.
    polytropic: [number] n in p·Vⁿ = constant. Default: 1.2.
    vent_level: [length (m)] Level of the vent, or of the foot of the dip tube, above datum.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        connection: Connection | Keys | None = None,
        volume: Value,
        area: Value | None = None,
        horizontal_diameter: Value | None = None,
        volume_table: Table | None = None,
        bottom: Value | None = None,
        polytropic: Value | None = None,
        vent_level: Value,
    ) -> None: ...

class Wall(Part):
    """The wall, which gives the wave speed: 1/a² = ρ/K + ρcD/(Ee).

    material: Gives typical values of `modulus` and `poisson`.
    modulus: [stress (Pa)] Young's modulus, E. With `creep`, the instant one.
    poisson: [number] Poisson's ratio, μ. Otherwise the material's, or 0.3.
    thickness: [length (m)] Wall thickness, e.
    outside_diameter: [length (m)] For collapse. Otherwise the bore and twice the wall.
    collapse_modulus: [stress (Pa)] Young's modulus for collapse, such as a long-term one. Otherwise `modulus`.
    restraint: Expansion joints (c = 1), anchored throughout (1 − μ²) or at one end (1 − μ/2). Default: anchored.
    formula: `thick` holds for any wall. By default it is `thin`, with a warning where the two differ.
    creep: Retarded strain of plastics.
    """

    def __init__(
        self,
        *,
        material: Literal["steel", "ductile_iron", "cast_iron", "copper", "concrete", "grp", "pvc", "pe"] | None = None,
        modulus: Value | None = None,
        poisson: Value | None = None,
        thickness: Value,
        outside_diameter: Value | None = None,
        collapse_modulus: Value | None = None,
        restraint: Literal["joints", "anchored", "upstream"] | None = None,
        formula: Literal["thin", "thick"] | None = None,
        creep: Sequence[CreepTerm | Keys] | None = None,
    ) -> None: ...

class WasteValve(Part):
    """Shuts itself when its flow reaches `closing_flow`, and falls open when the pressure behind it drops.

    at: [name] A node, or `{pipe, chainage}`.
    connection: Losses on the way in and out. Without it there are none.
    diameter: [length (m)] The diameter of the orifice, fully open.
    discharge_coefficient: [number] Cd, fully open. Default: 0.6.
    closing_flow: [flow (m3/s)] The flow whose drag starts to shut it.
    closing_time: [time (s)] The time that it takes to shut.
    opening_pressure: [pressure (Pa)] It opens below this pressure, its weight per area. Default: 0.
    start: [time (s)] It is held shut until this time, and then pushed open. Default: 0.
    """

    def __init__(
        self,
        *,
        at: str | Probe | Keys,
        connection: Connection | Keys | None = None,
        diameter: Value,
        discharge_coefficient: Value | None = None,
        closing_flow: Value,
        closing_time: Value,
        opening_pressure: Value | None = None,
        start: Value | None = None,
    ) -> None: ...

class Weir(Part):
    """A chamber at the end of the pipe, which spills Q = ⅔·Cd·width·√(2g)·h^1.5 at a height h over its crest.

    level: [length (m)] The level of the crest, above datum.
    width: [length (m)] The width of the crest. For a bellmouth, its circumference.
    area: [area (m2)] The plan area of the chamber. It empties before air can enter.
    discharge_coefficient: [number] Cd. The default is for a sharp crest. Default: 0.62.
    """

    def __init__(
        self,
        *,
        level: Value,
        width: Value,
        area: Value,
        discharge_coefficient: Value | None = None,
    ) -> None: ...
