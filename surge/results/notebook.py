"""A verdict as a notebook shows it."""

from collections.abc import Sequence

from surge.results.check import Check
from surge.results.wording import LIMIT_NAMES, STATUS_WORDS, describe_check
from surge.values import markup
from surge.values.display import DisplayUnits


def verdict_html(status: str, checks: Sequence[Check], doubts: Sequence[str], scope: str, units: str) -> str:
    """The status, each check from the worst on, and the doubts."""
    checks = sorted(checks, key=lambda check: check.rank)
    rows = (_row(check, DisplayUnits(units)) for check in checks)
    table = markup.table(("Limit", "Result", "Finding"), rows, len(checks))
    notes = [f"Doubt: {doubt}" for doubt in doubts]
    if scope:
        notes.insert(0, scope)
    return markup.block(f"Verdict: {STATUS_WORDS[status]}", [table], notes)


def _row(check: Check, units: DisplayUnits) -> tuple[str, str, str]:
    if not check.passed:
        result = "BROKEN"
    elif check.is_within_band:
        result = "in doubt"
    else:
        result = "met"
    return LIMIT_NAMES.get(check.limit, check.limit), result, describe_check(check, units)
