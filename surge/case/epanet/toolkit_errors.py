"""Turns the errors in the toolkit's report into input errors, with the user's line numbers and IDs."""

import re

from surge.case.epanet.cleaning import CleanCopy, InputRow
from surge.errors import InputProblem

MAX_PROBLEMS = 20

_ERROR = re.compile(r"(?:Input )?Error (\d+): *(.*)")
_ECHOED_LINE = re.compile(r";(\d+)$")
_ILL_CONDITIONED = re.compile(r"ill-conditioned at node (\S+)")
_DECIMAL_COMMA = re.compile(r"value [+-]?\d+,\d+ ")
_SUMMARIES = {110, 200, 233}
# Errors found after parsing end in an ID, which was defined in this section.
_SECTION_OF_ERROR = {
    225: "TANKS",
    226: "PUMPS",
    227: "PUMPS",
    230: "CURVES",
    231: "CURVES",
    232: "PATTERNS",
    234: "JUNCTIONS",
}


def toolkit_errors(report: str, error: str, seconds: int, copy: CleanCopy) -> list[InputProblem]:
    """The errors in `report`, or else the toolkit's closing `error`, raised at `seconds` into the simulation."""
    lines = [line.strip() for line in report.splitlines()]
    found = []
    for line, following in zip(lines, [*lines[1:], ""], strict=False):
        match = _ERROR.match(line)
        if match and int(match[1]) not in _SUMMARIES:
            found.append((int(match[1]), match[2], following))
    problems = [_problem(code, text, echo, copy) for code, text, echo in found[:MAX_PROBLEMS]]
    if len(found) > MAX_PROBLEMS:
        problems.append(InputProblem(f"EPANET found {len(found) - MAX_PROBLEMS} more errors", (), copy.file))
    if problems:
        return problems
    message = "EPANET " + error.replace("Error", "error", 1)
    node = _ILL_CONDITIONED.search(report)
    if node:
        message += f" at hour {seconds / 3600:g}: node {copy.restore(node[1])} may have no path to a tank or reservoir"
        row = _definition("JUNCTIONS", node[1], copy)
        return [InputProblem(message, (), copy.file, row.line if row else None)]
    return [InputProblem(message, (), copy.file)]


def _problem(code: int, text: str, echo: str, copy: CleanCopy) -> InputProblem:
    message = f"EPANET error {code}: {' '.join(text.split()).removesuffix(':')}"
    if code in _SECTION_OF_ERROR:
        row = _definition(_SECTION_OF_ERROR[code], text.split()[-1], copy)
    else:
        row = _echoed_row(echo, copy)
        if row and row.section:
            message += f", in the row `{' '.join(row.words[:12])}`"
    message = copy.restore(message).replace(": section contents ignored.", "")
    if _DECIMAL_COMMA.search(message):
        message += "; EPANET needs a decimal point, not a comma"
    return InputProblem(message[:500], (), copy.file, row.line if row else None)


def _definition(section: str, name: str, copy: CleanCopy) -> InputRow | None:
    return next((row for row in copy.rows if row.section == section and row.words[0] == name), None)


def _echoed_row(echo: str, copy: CleanCopy) -> InputRow | None:
    """A clause of a rule is echoed without the comment that holds its line number."""
    number = _ECHOED_LINE.search(echo)
    if number:
        return next((row for row in copy.rows if row.line == int(number[1])), None)
    words = echo.split()
    return next((row for row in copy.rows if row.section == "RULES" and row.words == words), None)
