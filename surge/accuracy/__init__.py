"""From a case to a result that can be trusted: refine where it matters, estimate the error, state the doubts.

Three words name lengths of time here:

- A *stage* is some steps on one grid. Its `RunPart` adds the saved state and the error. A run is a list of these.
- A *window* is some stages that are repeated on a finer grid.
- The *wave period* is 4L/a along the longest way through the pipes.

Read `analysis`, then `course` (long steps), `refinement` (short steps) and `estimate` (the error).
"""

from surge.accuracy.simulation import checked_findings, checked_result, models_for, simulate
from surge.accuracy.work import work_bound

__all__ = ["models_for", "checked_result", "checked_findings", "simulate", "work_bound"]
