"""What a fit found, in the user's units and in words."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from surge.studies.fitting.fit_problem import Array, Unknown
from surge.studies.fitting.matching import spread_of, weights_of
from surge.studies.fitting.noise import TIMES_THE_NOISE, noise_of
from surge.studies.trials.findings import Finding, finding
from surge.values.display import DisplayUnits
from surge.values.messages import advice
from surge.values.words import listed

# Fractions of a range: a value this near an end is on it, and an interval this wide says nothing.
_ON_BOUND, _UNDETERMINED = 2e-3, 0.8
# A fit is poor if it leaves more than this fraction of a trace's range, beyond the logger's noise.
_POOR = 0.3
_MOST_DIGITS = 11


@dataclass(frozen=True)
class FittedValue:
    """One fitted value and its 95 % interval, in SI. The value is rounded to the digits that the interval is worth."""

    unknown: Unknown
    value: float
    low: float
    high: float
    decimals: int
    bound: str  # "least" or "greatest" if it lies there
    is_determined: bool
    interval_holds: bool = True  # not if the model misses by far more than the noise

    def number(self, value: float) -> str:
        """An SI value in the user's unit."""
        return f"{round(self.unknown.shown(value), self.decimals):z.12g}"

    def text(self, value: float) -> str:
        """The same with the unit."""
        return f"{self.number(value)} {self.unknown.unit}".rstrip()

    @property
    def interval(self) -> str:
        """Such as `978 to 983 m/s`."""
        return f"{self.number(self.low)} to {self.text(self.high)}"

    @property
    def searched(self) -> str:
        """The range, such as `600 to 1400 m/s`."""
        least, greatest = (self.unknown.shown(end) for end in (self.unknown.least, self.unknown.greatest))
        return f"{least:.6g} to {greatest:.6g} {self.unknown.unit}".rstrip()

    @property
    def remark(self) -> str:
        """What to know before using it, in a few words."""
        if not self.is_determined:
            return "not determined"
        if self.bound:
            return f"at its {self.bound} value"
        return "" if self.interval_holds else "interval may be too narrow"


def estimate_of(unknown: Unknown, fraction: float, low: float, high: float) -> FittedValue:
    """From the fractions of the range at which a value and the ends of its interval lie."""
    low, high = max(low, 0.0), min(high, 1.0)
    near = min(_ON_BOUND, 0.25 * (high - low)) if unknown.is_shift else _ON_BOUND
    bound = ""
    if fraction <= near:
        bound = "least"
    elif fraction >= 1.0 - near:
        bound = "greatest"
    value, least, greatest = (unknown.shown(unknown.at(each)) for each in (fraction, low, high))
    step = (greatest - least) / 10.0
    if (
        not unknown.is_shift and value
    ):  # Values that are confounded must keep their balance, however wide their intervals.
        step = min(step, abs(value) / 500.0)
    decimals = -math.floor(math.log10(max(step, max(abs(least), abs(greatest)) * 10.0**-_MOST_DIGITS, 1e-300)))
    value = float(f"{round(value, decimals) * unknown.size + unknown.zero:.12g}")
    value = min(max(value, unknown.least), unknown.greatest)
    ends = min(unknown.at(low), value), max(unknown.at(high), value)
    return FittedValue(unknown, value, *ends, decimals, bound, high - low < _UNDETERMINED)


@dataclass(frozen=True, eq=False)
class TraceComparison:
    """A trace beside the fitted run, at the measured points that were used. Times are the run's, and values in SI."""

    quantity: str
    at: str
    times: Array = field(repr=False)
    measured: Array = field(repr=False)
    computed: Array = field(repr=False)

    @property
    def residual(self) -> Array:
        """Measured less computed."""
        return self.measured - self.computed

    @property
    def rms(self) -> float:
        """The root mean square of the residual over time."""
        return float(np.sqrt(np.mean((weights_of(self.times) * self.residual) ** 2)))

    @property
    def unexplained(self) -> float:
        """The residual, without the noise from one point to the next, as a fraction of the trace's own deviation."""
        weighted = weights_of(self.times) * self.residual
        return math.sqrt(max(float(np.mean(weighted[1:] * weighted[:-1])), 0.0)) / spread_of(self.measured)

    @property
    def noise(self) -> float:
        """The standard deviation of the logger's noise, as the trace itself shows it."""
        return noise_of(self.measured, self.residual)

    @property
    def is_within_noise(self) -> bool:
        """Whether the noise accounts for the residual. A trace that never changes shows no noise to compare with."""
        return self.noise == 0.0 or self.rms <= TIMES_THE_NOISE * self.noise

    def rms_text(self, units: DisplayUnits) -> str:
        """The root mean square with its unit."""
        return f"{float(f'{units.convert(self.rms, self.quantity):.2g}'):g} {units.unit(self.quantity)}"


def findings_on_values(fitted: Sequence[FittedValue], confounded: Sequence[Sequence[int]]) -> Iterator[Finding]:
    """Which values cannot be told apart, are not determined, or lie on a bound."""
    for group in confounded:
        paths = [fitted[number].unknown.path for number in group]
        text = (
            f"{listed(paths, 'and')} can hardly be told apart: a change in one is nearly undone by the rest. "
            "Use them only together, or fix one from other knowledge."
        )
        yield finding("confounded", text, paths=paths)
    for number, each in enumerate(fitted):
        path = each.unknown.path
        if not each.is_determined and not any(number in group for group in confounded):
            yield finding(
                "not_determined", f"{path} is not determined: the traces allow nearly all of its range.", path
            )
        elif each.is_determined and each.bound:
            text = (
                f"{path} lies on the {each.bound} value allowed, {each.text(each.value)}, so it is no estimate, and "
                "the others may be making up for it."
            )
            text += advice("Widen its range, or look for what the model lacks.")
            yield finding("end_of_range", text, path, value=each.value)


def finding_on_second_minimum(fitted: Sequence[FittedValue], fractions: Array, differing: Sequence[int]) -> Finding:
    """Of another minimum that is about as good, and differs in some of the values."""
    values, texts = {}, []
    for number in differing:
        unknown = fitted[number].unknown
        values[unknown.path] = unknown.at(fractions[number])
        texts.append(f"{unknown.path} at {fitted[number].text(values[unknown.path])}")
    text = f"The traces are matched about as well with {listed(texts, 'and')}. The intervals reach that far."
    return finding("second_minimum", text, values=values)


def findings_on_trace(name: str, comparison: TraceComparison, rms_in_trials: float) -> Iterator[Finding]:
    """Whether the final run follows the trace less well than the trials did, and whether the model misses it."""
    if comparison.rms > 1.3 * rms_in_trials + 0.02 * spread_of(comparison.measured):
        text = (
            f"The fitted case's own run follows '{name}' less well than the trials did, so the match depends on the "
            "grid."
        )
        yield finding("grid", text + advice("Leave out settings.time_step, or give a shorter one."), name)
    if not comparison.is_within_noise:
        text = (
            f"The residual of '{name}' is {comparison.rms / comparison.noise:.0f} times the logger's noise. So the "
            "model lacks something, and the 95 % intervals do not hold: the true values may lie well outside them."
        )
        yield finding("above_noise", text, name, rms=comparison.rms, noise=comparison.noise)
    if comparison.unexplained > _POOR:
        text = (
            f"The fit to '{name}' is poor: it misses by {comparison.unexplained:.0%} of the trace's own deviation. "
            "The model lacks something or a range is wrong, so do not rely on the values."
        )
        yield finding("poor_fit", text, name, rms=comparison.rms)


def overlay_text(estimates: Sequence[FittedValue], traces: Sequence[str]) -> str:
    """The fitted values as YAML, to lay over the case."""
    names = " ".join(listed(traces, "and").split())
    lines = [f"# Fitted by surge to {names}, with 95 % intervals. An overlay: it can stand as a scenario."]
    for each in estimates:
        for path in each.unknown.paths:
            key, value = _in_yaml(path), _in_yaml(each.text(each.value))
            lines.append(f"{key}: {value}  # {', '.join(filter(None, (each.interval, each.remark)))}")
    return "\n".join(lines) + "\n"


def _in_yaml(text: str) -> str:
    return text if re.fullmatch(r"[\w.-][\w./*·% -]*", text) else json.dumps(text, ensure_ascii=False)
