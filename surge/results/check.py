"""One limit, and the margin of a run to it."""

from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple


class Separation(NamedTuple):
    """The facts that a message about column separation needs, besides its place and time."""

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

    @property
    def rank(self) -> tuple[bool, float]:
        """The key that sorts checks from the worst to the best."""
        return self.passed, self.relative_margin

    def to_dict(self) -> dict[str, Any]:
        """The check as plain data."""
        return {key: value for key, value in asdict(self).items() if not key.startswith("_")}
