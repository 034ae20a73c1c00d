"""A logger's clock times as seconds."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.tables.sheet import RowError

HOUR, DAY = 3600.0, 86_400.0
_DATE = r"[0-9]{1,4}[-/. ](?:[0-9]{1,2}|[A-Za-z]{3,9})[-/. ][0-9]{1,4}"
DATE = re.compile(_DATE)
CLOCK = re.compile(
    rf"(?:({_DATE})[T_, ] ?)?([0-9]{{1,2}}):([0-9]{{2}})(?::([0-9]{{2}})(?:[.,:]([0-9]+))?)?"
    r" ?([AaPp]\.?[Mm]\.?)? ?(?:Z|UTC|GMT|([-+][0-9]{2}):?([0-9]{2})?)?"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# The places of the year, the month and the day.
_ORDERS = ((2, 1, 0), (2, 0, 1), (0, 1, 2))


class Stamp(NamedTuple):
    """The date as it was written, if it was; the seconds since midnight; and how far that is ahead of UTC."""

    day: str
    seconds: float
    zone: float

    def __str__(self) -> str:
        minutes, seconds = divmod(self.seconds, 60.0)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
        return f"{self.day} {clock}".strip()


def read_stamp(text: str) -> Stamp | None:
    """Such as `14:02:10.25`, `2024-03-01T14:02:10+01:00` or `3/1/2024 2:02:10 PM`. None for anything else."""
    found = CLOCK.fullmatch(text)
    if not found:
        return None
    day, hours, minutes, seconds, fraction, half, zone_hours, zone_minutes = found.groups()
    hour = int(hours)
    if half:
        hour %= 12
        if half[0] in "Pp":
            hour += 12
    zone = 3600.0 * int(zone_hours) + 60.0 * int(zone_hours[0] + (zone_minutes or "0")) if zone_hours else 0.0
    return Stamp(day or "", 3600.0 * hour + 60.0 * int(minutes) + float(f"{seconds or 0}.{fraction or 0}"), zone)


def elapsed(
    stamps: Sequence[Stamp], start: Stamp | None, place: Callable[[int], str], notes: list[str]
) -> NDArray[np.float64]:
    """The seconds from `start`, or else from the first stamp. `place` names a row. Raises ValueError.

    Dates are read in the order of day and month that makes the log shortest. With no dates, a clock that goes back by
    more than half a day has passed midnight. Rows that share a stamp are spread evenly until the clock's next tick.
    A change to or from summer time is taken out, and added to `notes`.
    """
    seconds = np.array([stamp.seconds - stamp.zone for stamp in stamps])
    days = list(dict.fromkeys(stamp.day for stamp in stamps))
    if "" in days:
        if start and start.day:
            raise ValueError("the log has no dates, so give 'start' as a time of day alone")
        midnights = np.diff(seconds, prepend=seconds[0]) / DAY
        seconds -= DAY * np.cumsum(np.round(midnights))
        numbers: dict[str, int] = {}
    else:
        if start and start.day:
            days.append(start.day)
        numbers = _day_numbers(days)
        seconds += DAY * np.array([numbers[stamp.day] for stamp in stamps])
    steps = np.diff(seconds)
    if np.count_nonzero(steps < 0.0) > np.count_nonzero(steps > 0.0) and _falls_throughout(steps):
        return elapsed(stamps[::-1], start, lambda row: place(len(stamps) - 1 - row), notes)[::-1]
    zero = seconds[0]
    if start:
        zero = start.seconds - (start.zone or stamps[0].zone)
        middle = 0.5 * (seconds[0] + seconds[-1])
        zero += DAY * (numbers[start.day] if start.day else round((middle - zero) / DAY))
        if not start.day and (zero - DAY >= seconds[0] or zero + DAY <= seconds[-1]):
            raise ValueError("the log passes the time of 'start' on several days; give its date too")
    for row, hour in _summer_time_changes(stamps, steps):
        is_after = zero >= seconds[row] and not seconds[0] <= zero <= seconds[row - 1]
        if is_after:
            zero -= hour
        seconds[row:] -= hour
        notes.append(
            f"at {place(row)} the clock goes {'forward' if hour > 0 else 'back'} by an hour, which is taken as the "
            "change of summer time and is left out"
        )
    back = np.flatnonzero(np.diff(seconds) < 0.0)
    if len(back):
        by = seconds[back[0]] - seconds[back[0] + 1]
        raise RowError(f"{place(back[0] + 1)}: the clock goes back by {by:.6g} s; keep only the rows on one side")
    return np.round(spread_ties(seconds - zero), 7)


def _falls_throughout(steps: NDArray[np.float64]) -> bool:
    """Whether the newest row is first. One step may rise, where summer time ends."""
    rises = steps[steps > 0.0]
    return len(rises) == 0 or (len(rises) == 1 and bool(HOUR / 2.0 <= rises[0] <= HOUR))


def _summer_time_changes(stamps: Sequence[Stamp], steps: NDArray[np.float64]) -> list[tuple[int, float]]:
    """Each row that is an hour off its usual step just after a full hour of the night, and that hour in s, signed."""
    usual = steps[(steps > 0.0) & (steps < HOUR / 2.0)]
    if not len(usual):
        return []
    step, changes = float(np.median(usual)), []
    for row in (np.flatnonzero(np.abs(steps) >= HOUR / 2.0) + 1).tolist():
        hour = math.copysign(HOUR, steps[row - 1])
        before, after = stamps[row - 1], stamps[row]
        is_one_step = 0.0 < steps[row - 1] - hour <= 2.0 * step
        is_at_night = (after.seconds + HOUR) % DAY < 6.0 * HOUR and after.seconds % HOUR <= 2.0 * step
        if is_one_step and is_at_night and before.zone == after.zone:
            changes.append((row, hour))
    return changes


def _day_numbers(days: Sequence[str]) -> dict[str, int]:
    """Each date as a count of days from the first."""
    readings = []
    for order in _ORDERS:
        try:
            readings.append([_day_number(day, order) for day in days])
        except ValueError:
            continue
    if not readings:
        raise ValueError(f"the dates, such as '{days[-1]}', cannot be read; write them as 2024-03-31")
    numbers = min(readings, key=lambda each: max(each) - min(each))
    return {day: number - numbers[0] for day, number in zip(days, numbers, strict=True)}


def _day_number(day: str, order: tuple[int, int, int]) -> int:
    parts = re.split(r"[-/. ]", day)
    year, month, day_of_month = (parts[at] for at in ((0, 1, 2) if len(parts[0]) == 4 else order))
    number = int(month) if month.isdecimal() else _MONTHS.index(month[:3].lower()) + 1
    return date(int(year) + 2000 * (len(year) < 3), number, int(day_of_month)).toordinal()


def spread_ties(seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """Times that never fall, with equal ones spread evenly until the next tick.

    A tick with fewer rows than usual lacks its last ones, unless it is the first of the log.
    """
    ticks, firsts, counts = np.unique(seconds, return_index=True, return_counts=True)
    if len(ticks) in (1, len(seconds)):
        return seconds
    tick, usual = np.diff(ticks).min(), np.maximum(counts, int(np.median(counts)))
    firsts[0] -= usual[0] - counts[0]
    return seconds + tick * (np.arange(len(seconds)) - np.repeat(firsts, counts)) / np.repeat(usual, counts)
