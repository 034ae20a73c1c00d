"""The clean copy of an .inp file that the toolkit reads.

The toolkit handles bytes: it crashes on IDs that are not UTF-8, trips over a byte-order mark and takes `nan` for a
number. The copy is plain ASCII. Every risky word is swapped for a short alias, which is swapped back in what comes out.
"""

import re
from dataclasses import dataclass, field

from surge.errors import CaseError, InputProblem

MAX_ID_BYTES = 31
MAX_WORDS = 40
MAX_LINE_BYTES = 1000

HYDRAULIC_SECTIONS = {
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "DEMANDS", "EMITTERS", "LEAKAGE", "COORDINATES"),
    *("CONTROLS", "RULES", "PATTERNS", "CURVES", "STATUS", "ENERGY", "TIMES", "OPTIONS"),
}
OTHER_SECTIONS = {
    *("SOURCES", "QUALITY", "REACTIONS", "MIXING"),
    *("TITLE", "ROUGHNESS", "REPORT", "VERTICES", "LABELS", "BACKDROP", "TAGS"),
}
# Options that name files to read or write, or that concern water quality. The toolkit matches by these prefixes.
_DROPPED_OPTIONS = ("HYDR", "MAP", "VERI", "QUAL", "DIFF", "TOLER")

# The toolkit skips a row shorter than the first count, and makes up the values missing from the second.
_ROW_WORDS = {
    "JUNCTIONS": (1, 2, "ID and elevation"),
    "PIPES": (3, 6, "ID, two nodes, length, diameter and roughness"),
    "PUMPS": (3, 3, "ID, two nodes, and HEAD or POWER"),
    "VALVES": (5, 6, "ID, two nodes, diameter, type and setting"),
}

_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")
_HEADER = re.compile(r"\[([A-Za-z]+)\]")
_WORD = re.compile(r'"([^"]*)"?|([^ \t]+)')
_PLAIN = re.compile(rf"[!#-}}]{{1,{MAX_ID_BYTES}}}")
_NOT_FINITE = re.compile(r"[+-]?(nan(\(.*\))?|inf|infinity|0x.*|[\d.]+e\+?0*[1-9]\d{2,})", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
_ALIAS = re.compile(r"~\d+~")


@dataclass(frozen=True, slots=True)
class InputRow:
    """A line of data: where it stands in the user's file, and its words as the toolkit gets them."""

    line: int
    section: str
    words: list[str]


@dataclass
class CleanCopy:
    """The rows that affect the hydraulics, with the user's own IDs and line numbers for messages."""

    file: str
    title: str = ""
    rows: list[InputRow] = field(default_factory=list)
    originals: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def text(self) -> str:
        """The copy. Each line ends in a comment with its number, which the toolkit echoes when it complains."""
        return "".join(f"{' '.join(row.words)} ;{row.line}\n" for row in self.rows)

    def restore(self, text: str) -> str:
        """`text` with the user's words in place of the aliases."""
        return _ALIAS.sub(lambda found: self.originals.get(found[0], found[0]), text) if "~" in text else text


def clean(text: str, file: str) -> CleanCopy:
    """Prepare the decoded text of an .inp file for the toolkit."""
    copy = CleanCopy(file)
    safe_words: dict[str, str] = {}
    section = ""
    for number, line in enumerate(_INVISIBLE.sub("", text).split("\n"), start=1):
        content = line.partition(";")[0].strip()
        if not content:
            continue
        header = _HEADER.match(content)
        if header and header[1].upper() == "END":
            break
        if header and (header[1].upper() in HYDRAULIC_SECTIONS or header[1].upper() in OTHER_SECTIONS):
            section = header[1].upper()
            if section in HYDRAULIC_SECTIONS:
                copy.rows.append(InputRow(number, "", [f"[{section}]"]))
        elif section == "TITLE" and not (header and header[0] == content):
            copy.title = copy.title or " ".join("".join(c if c.isprintable() else " " for c in content).split())
        elif content.startswith("["):
            section = ""  # The toolkit complains of this heading.
            copy.rows.append(InputRow(number, "", [_safe(content.split()[0], copy.originals, "[")]))
        elif section in HYDRAULIC_SECTIONS:
            if section == "OPTIONS" and content.upper().startswith(_DROPPED_OPTIONS):
                continue
            words = _split(content)
            for word in words:
                if word not in safe_words:
                    safe_words[word] = _safe(word, copy.originals)
            copy.rows.append(InputRow(number, section, [safe_words[word] for word in words]))
    _check_rows(copy)
    return copy


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word))


def _split(content: str) -> list[str]:
    if content.isascii() and '"' not in content:
        return content.split()
    words = ((found[1], (found[2] or "").strip()) for found in _WORD.finditer(content))
    return [bare if quoted is None else quoted for quoted, bare in words if bare or quoted is not None]


def _safe(word: str, originals: dict[str, str], prefix: str = "") -> str:
    """`word` itself if the toolkit reads it correctly, or else a new alias, which is never a number."""
    if not word:
        return '""'
    if _PLAIN.fullmatch(word) and not _NOT_FINITE.fullmatch(word):
        return word
    if len(word) <= 2 * MAX_ID_BYTES and _NUMBER.fullmatch(word):
        return word
    alias = f"~{len(originals)}~"
    originals[alias] = word.removeprefix(prefix)
    return prefix + alias


def _check_rows(copy: CleanCopy) -> None:
    """Refuse, or warn of, the rows that the toolkit would misread with no error."""
    if not any(row.section for row in copy.rows):
        raise CaseError(
            InputProblem("this is not an EPANET .inp file: it has no data under [JUNCTIONS] or [PIPES]", (), copy.file)
        )
    problems = []
    incomplete: dict[str, list[int]] = {}
    overlong = []
    for row in copy.rows:
        least, usual, expected = _ROW_WORDS.get(row.section, (0, 0, ""))
        if len(row.words) > MAX_WORDS:
            overlong.append(row.line)
            del row.words[MAX_WORDS:]
        if len(row.words) < least:
            message = f"[{row.section}] {copy.restore(row.words[0])}: the row is cut short; it needs {expected}"
            problems.append(InputProblem(message, (), copy.file, row.line))
        elif len(row.words) < usual:
            incomplete.setdefault(row.section, []).append(row.line)
        if sum(map(len, row.words)) + len(row.words) > MAX_LINE_BYTES:
            message = f"the row is longer than {MAX_LINE_BYTES} characters; split it"
            problems.append(InputProblem(message, (), copy.file, row.line))
    if problems:
        raise CaseError(problems[:20])
    for section, lines in incomplete.items():
        copy.notes.append(
            f"{_lines(lines)}: a row of [{section}] should give {_ROW_WORDS[section][2]}; "
            "EPANET's defaults stand in for what is missing"
        )
    if overlong:
        copy.notes.append(f"{_lines(overlong)}: EPANET reads only the first {MAX_WORDS} items of a row")
    options = [row.words for row in copy.rows if row.section == "OPTIONS" and len(row.words) > 1]
    if not any(words[0].upper().startswith("UNIT") for words in options):
        copy.notes.append("[OPTIONS] gives no Units, so it is read as EPANET reads it: in GPM, feet and inches")


def _lines(lines: list[int]) -> str:
    return f"line {lines[0]}" + (f" and {len(lines) - 1} more" if len(lines) > 1 else "")
