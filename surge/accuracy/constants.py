"""The constants of the error estimate and of the refinement, each with its reason. docs/method.md has the method.

"The surge" is the greatest rise or fall of head from the steady state.
"""

# ---- What is aimed at, as fractions of the surge
# The grid is refined until no highest or lowest pressure can move by more than this, nor a force by this fraction of
# itself; or until each contribution to the error is as small. The inputs of a real job are seldom better known.
TOLERANCE = 0.03
# Where a check depends on it, refining goes on down to this.
FINEST_TOLERANCE = 0.0025
# A result misleads if a specified time step or duration leaves out this much of an extreme.
MISLEADING = 0.05
# A smaller detail may be left out: a wave in a short pipe, a curve between two long steps, a rise after the duration.
DETAIL = 0.02

# ---- The error of the grid
# Until two grids have been compared, it is taken as these fractions of each amplitude: in a full pipe, after an air
# pocket, and after a cavity. The implicit step damps a bouncing pocket, and a coarse grid lowers a collapse peak.
ERROR_WHEN_FULL, ERROR_WITH_AIR, ERROR_WITH_CAVITIES = 0.03, 0.08, 0.25
# These are usual errors and no bounds. So one is measured if a margin is under so many times as large. If it cannot be
# measured, it counts as that large.
CAUTION = 2.5
# The scheme is of first order, so the error that is left equals the change in the last halving of the step. This
# factor adds a half for safety.
STILL_TO_COME = 1.5
# Two grids can agree by chance, so one halving never cuts the estimate by more than this.
MOST_GAIN = 3.0
# Coarse grids agree on too low a peak after a collapse. Its error is taken to fall only as the root of the step, until
# the longest way through the system has the first number of reaches, and a typical pipe with a cavity has the second.
COLLAPSE_REACHES, CAVITY_PIPE_REACHES = 1000, 100
# After a cavity, the first grid has so many reaches along that way. On fewer, later pulses die away too soon.
REACHES_AFTER_CAVITY = 300

# ---- What no finer grid removes, as fractions of an amplitude
# Neighbouring fine grids differ by the first in a full pipe, and by the second after a cavity or an air pocket. No grid
# can tell the phase of a short pipe that then rings. So there they differ by that ringing, up to the third.
SCATTER_WHEN_FULL, SCATTER_WHEN_SEPARATED, SCATTER_IN_PIPEWORK = 0.005, 0.03, 0.25
# A slight suction is held by an air valve, so its scatter is at most this fraction of itself.
SCATTER_OF_SUCTION = 0.1

# ---- Short pipes
# A segment is short if a wave crosses it in this fraction of the time that it takes along the longest way.
SHORT_PIPE = 0.1
# The sub-step is shortened until the shortest pipe that needs it has so many reaches.
SUBSTEP_REACHES = 16
# A change is sudden if this fraction of its range comes in one step. A rigid column hides all of such a change.
SUDDEN = 0.2
# The front of a collapse is so many steps wide on any grid. A pipe feels all of it once it has so many reaches.
FRONT_WIDTH = 4.0

# ---- Models that `auto` switches on
# Free gas counts within so many metres of vapour head. Above that, it changes a wave speed by under 0.1 %.
GAS_COUNTS = 10.0
# A friction factor follows the flow once the steady one would be out by this fraction of the surge.
FRICTION_ERROR = 0.01
# Friction is unsteady if, a wave period after the last action, a head still rings over this fraction of the surge.
RINGING = 0.5

# ---- Work. Each amount is so many nominal seconds, or so many times the first run if that is more.
# The bound on all the work of one load case.
BOUND_SECONDS, BOUND_RUNS = 20.0, 12.0
# Within that, what each task may take that no check depends on, such as refining an extreme that is far from its limit.
OPTIONAL_SECONDS, OPTIONAL_RUNS = 2.0, 8.0
# A reference case decides nothing, and a trial of a search is checked in full afterwards. They get this fraction of the
# seconds.
LESSER_EFFORT = 0.25
