"""The constants of the error estimate and of the refinement, each with its reason. docs/method.md has the method.

The surge is the greatest rise or fall of head from the steady state. An amplitude is the same, at one place.
"""

# ---- What is aimed at. The fractions are of the surge.
# The grid is refined until no extreme can move by more than this. The inputs of a real job are seldom better known.
TOLERANCE = 0.03
# Where a check depends on it, refining goes on down to this.
FINEST_TOLERANCE = 0.0025
# It also stops once the error that a finer grid could remove is only this fraction of the scatter.
LEAST_GAIN = 0.25
# A result misleads if a specified time step or duration leaves out this much of an extreme.
MISLEADING = 0.05
# A detail smaller than this may be left out, such as a wave in a short pipe.
DETAIL = 0.02
# In a system of more pipes than this, the aim holds for the extremes of the whole, and not for those of each pipe.
FEW_PIPES = 20
# A force is measured against its own size, but against this fraction of the largest force at least.
SMALL_FORCE = 0.1

# ---- The length of the step
# It is lengthened while the second differences of head stay under the first fraction of the surge. The second is sharp.
SMOOTH, SHARP = 0.02, 0.04
# A long step ends a disturbance once it has served so many wave periods. If not, its error bears on what follows.
CALM_PERIODS = 4.0
# A specified step of over so many times the automatic one is always checked.
COARSE_STEP = 2.0

# ---- The error of a grid until it has been compared with another, as fractions of an amplitude
# In a full pipe.
ERROR_WHEN_FULL = 0.03
# After an air pocket has closed or been compressed. The implicit step damps its bouncing.
ERROR_WITH_AIR = 0.08
# After a cavity. A coarse grid lowers the peak of its collapse.
ERROR_WITH_CAVITIES = 0.25
# Of a force, which is a small difference of two heads.
ERROR_OF_FORCE = 0.25
# These are usual errors and no bounds. Near a limit they are multiplied by this.
CAUTION = 2.5

# ---- The error of a grid, from the change when the step is halved
# The scheme is of first order, so the error that is left equals that change. This factor adds a half for safety.
STILL_TO_COME = 1.5
# Two grids can agree by chance, so one halving never divides the error by more than this.
MOST_GAIN = 3.0
# After separation, coarse grids agree on wrong extremes. A comparison counts once the longest way has so many reaches,
SEPARATED_REACHES = 1000
# and a typical pipe with a cavity has so many.
CAVITY_PIPE_REACHES = 100
# After a cavity, the first grid has so many reaches along the longest way. On fewer, later pulses die away too soon.
REACHES_AFTER_CAVITY = 300

# ---- The scatter of neighbouring fine grids, which no finer grid removes, as fractions of an amplitude
SCATTER_WHEN_FULL = 0.005
SCATTER_WHEN_SEPARATED = 0.03
# No grid can tell the phase of a short pipe that rings after separation. Its scatter is that ringing, up to this.
SCATTER_IN_PIPEWORK = 0.25
# A slight suction is held by an air valve, so its scatter is at most this fraction of itself.
SCATTER_OF_SUCTION = 0.1

# ---- Short pipes
# A segment is short if a wave crosses it in this fraction of the time that it takes along the longest way.
SHORT_PIPE = 0.1
# The sub-step is shortened until the shortest pipe that needs it has so many reaches.
SUBSTEP_REACHES = 16
# A change is sudden if this fraction of its range comes in one step. A rigid column hides all of such a change.
SUDDEN = 0.2
# A front is so many steps wide on any grid. A pipe shows all of it once it has so many reaches.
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
