"""The compiled stage that keeps histories and their extremes."""

from surge.native import Floats, Struct, kernel, struct
from surge.solver.output.structural import Force, Mean, Turns, add_to_mean, find_force, log_turns


@struct
class Channel(Struct):
    """One number that is followed through the run. Its extremes are those of the present stage."""

    source: Floats
    low: float
    high: float
    low_step: float  # a sub-step is a fraction
    high_step: float
    margin: float  # the least gain that moves the time of an extreme
    column: Floats  # of a history that starts as zeros
    stride: int  # 0 if only the extremes are wanted


@struct
class Trace(Struct):
    """How sharply a head or a flow has changed in the present stage. That shows what the grid does not resolve."""

    source: Floats
    last: float
    before: float
    jump: float  # the greatest change in one step
    travel: float  # the sum of those changes, up and down
    bend: float  # the greatest second difference
    bend_step: int
    held_high: float  # the extremes that it has kept for three steps
    held_low: float


@struct
class Tap(Struct):
    """A probe, read between two grid points."""

    before: Floats
    after: Floats
    weight: float
    least_head: float
    cavity: Floats
    cavity_scale: float
    head: float
    cavity_volume: float


@struct
class Recording(Struct):
    taps: Tap
    tap_count: int
    channels: Channel
    channel_count: int
    node_count: int  # the first channels are the nodes' cavities
    every: int
    due: int
    row: int
    bend_taps: Tap
    bend_count: int
    forces: Force
    force_count: int
    force_channels: Channel  # of the forces in service, in order
    force_channel_count: int
    traces: Trace
    trace_count: int
    substep_traces: Trace  # of the heads at the nodes that take sub-steps
    substep_trace_count: int
    turns: Turns  # null unless fatigue is checked
    means: Mean
    mean_count: int
    substeps: int  # within each step
    substep: int  # how many have been taken


@kernel
def _interpolate(taps: Tap, count: int) -> None:
    for index in range(count):
        tap = taps[index]
        tap.head = max(tap.before[0] + tap.weight * (tap.after[0] - tap.before[0]), tap.least_head)
        tap.cavity_volume = tap.cavity[0] * tap.cavity_scale


@kernel
def widen(channel: Channel, value: float, step: float) -> None:
    """Take a value into a channel's extremes."""
    if value > channel.high:
        if value > channel.high + channel.margin:
            channel.high_step = step
        channel.high = value
    if value < channel.low:
        if value < channel.low - channel.margin:
            channel.low_step = step
        channel.low = value


@kernel
def follow(traces: Trace, count: int, step: int) -> None:
    """Take the values of a step into some traces."""
    for index in range(count):
        trace = traces[index]
        value, last, before = trace.source[0], trace.last, trace.before
        change = abs(value - last)
        trace.jump, trace.travel = max(trace.jump, change), trace.travel + change
        bend = abs(value - 2.0 * last + before)
        if bend > trace.bend:
            trace.bend, trace.bend_step = bend, step
        trace.held_high = max(trace.held_high, min(value, min(last, before)))
        trace.held_low = min(trace.held_low, max(value, max(last, before)))
        trace.last, trace.before = value, last


@kernel
def _read(recording: Recording, step: int, substepped: bool) -> None:
    """Work out what is recorded but is no part of the solution. `step` counts sub-steps if `substepped`."""
    _interpolate(recording.taps, recording.tap_count)
    _interpolate(recording.bend_taps, recording.bend_count)
    for index in range(recording.force_count):
        find_force(recording.forces[index], step, substepped)
    if recording.turns:
        log_turns(recording.turns, step // recording.substeps if substepped else step)


@kernel
def read_taps(recording: Recording) -> None:
    """Read the probes, forces and stations after a sub-step. It must be called once for each."""
    recording.substep += 1
    _read(recording, recording.substep, True)
    follow(recording.substep_traces, recording.substep_trace_count, recording.substep)
    for index in range(recording.force_channel_count):
        channel = recording.force_channels[index]
        widen(channel, channel.source[0], recording.substep / recording.substeps)


@kernel
def record(recording: Recording, step: int, cavitating: bool) -> None:
    """Take in a step that has just been solved."""
    _read(recording, step, False)
    follow(recording.traces, recording.trace_count, step)
    for index in range(recording.mean_count):
        add_to_mean(recording.means[index])
    _keep(recording, step, cavitating)


@kernel
def _keep(recording: Recording, step: int, cavitating: bool) -> None:
    """Widen every channel's extremes, and add a row to the histories if one is due."""
    due, row, channels = step == recording.due, recording.row, recording.channels
    for index in range(0 if cavitating else recording.node_count, recording.channel_count):
        channel = channels[index]
        value = channel.source[0]
        widen(channel, value, float(step))
        # Zeros are not written, so a history that stays zero never takes up memory.
        if due and value != 0.0 and channel.stride:
            channel.column[row * channel.stride] = value
    if due:
        recording.due, recording.row = step + recording.every, row + 1


def add_row(recording: Recording, step: int) -> None:
    """Keep the step just taken, though it was not due."""
    recording.due = step
    _keep(recording, step, True)
