"""The verdict on a run. Every command and every function takes it from here."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

Status = Literal["pass", "fail", "unproven", "no_limits"]

PRESSURE_LIMITS = ("max_pressure", "min_pressure", "max_pressure_range")

DOUBT_KINDS = ("duration", "no_surge")
"""These kinds of warning are always doubts. Any other says so itself, with `doubt`."""


class Separation(NamedTuple):
    """What the words for a column that separated need, beyond its place and time."""

    min_pressure: float | None
    """The lower limit that forbids it, in Pa, or None if `allow_separation` does."""
    is_pipes_own: bool
    cavity: tuple[float, str] | None
    """The largest cavity of the run, in m3, and its pipe."""


@dataclass(frozen=True)
class Check:
    """One limit, at the place and time where its margin is least.

    In a pipe, `limit` is max_pressure, min_pressure, max_pressure_range, separation, working_pressure or surge_pressure
    (Pa, gauge), collapse (Pa by which the outside pressure exceeds that inside) or fatigue (Miner's sum, with no time).
    In a device, where `chainage` is None, it is water_reserve or drained (m3 of water), or spill (a level in m).

    `margin` is the distance from `value` to `allowed`, negative when the limit is broken. `band` is how much of the
    margin the numerical error could take away. `relative_margin` ranks unlike limits: it is the margin over the size
    of the limit (one atmosphere at least), or over the volume that the reserve refers to. What is simply forbidden,
    such as a drained vessel, fails with a relative margin of -1.
    """

    limit: str
    allowed: float
    value: float
    margin: float
    relative_margin: float
    element: str
    chainage: float | None
    time: float | None
    passed: bool
    band: float = 0.0
    _separation: Separation | None = field(default=None, repr=False, compare=False, kw_only=True)

    @property
    def identity(self) -> tuple[str, float | str]:
        """What makes this the same check in another run of the case, where its worst place may differ."""
        if self.chainage is not None:
            return self.limit, self.allowed
        return "water_reserve" if self.limit == "drained" else self.limit, self.element

    @property
    def is_within_band(self) -> bool:
        """Whether the limit is met by less than the numerical error."""
        return self.passed and self.margin < self.band


@dataclass(frozen=True)
class Verdict:
    """The outcome of `check_limits`: its `checks`, and its `doubts`, the reasons why the run may not prove them.

    It is true when `passed` is.
    """

    checks: tuple[Check, ...]
    doubts: tuple[str, ...] = ()
    _display_units: str = field(default="SI", repr=False, compare=False, kw_only=True)

    @property
    def status(self) -> Status:
        """`pass`, `fail`, `no_limits`, or `unproven` if every limit is met but there is a doubt."""
        if not self.checks:
            return "no_limits"
        if not all(check.passed for check in self.checks):
            return "fail"
        return "unproven" if self.doubts else "pass"

    @property
    def passed(self) -> bool:
        """Whether every limit is met beyond doubt, or there was nothing to check."""
        return self.status in ("pass", "no_limits")

    @property
    def worst(self) -> Check | None:
        """The check with the least relative margin, or None if the case sets no limits and nothing drained."""
        return min(self.checks, key=lambda check: (check.passed, check.relative_margin), default=None)

    def __bool__(self) -> bool:
        return self.passed

    def _repr_html_(self) -> str:
        from surge.results.notebook import verdict_html

        return verdict_html(self, self._display_units)

    def to_dict(self) -> dict[str, Any]:
        """The verdict as plain data: `status`, `passed`, `doubts`, `worst` and `checks`."""
        worst = self.worst
        return {
            "status": self.status,
            "passed": self.passed,
            "doubts": list(self.doubts),
            "worst": _as_data(worst) if worst else None,
            "checks": [_as_data(check) for check in self.checks],
        }


def _as_data(check: Check) -> dict[str, Any]:
    return {key: value for key, value in asdict(check).items() if not key.startswith("_")}
