"""The tables of what went into a study: its values, which of them were assumed, and how the scenarios differ."""

from collections.abc import Iterator, Sequence

from surge.report.document.tables import EMPTY, Cell, ReportTable, words
from surge.report.sources.inputs import Inputs, path_of
from surge.report.sources.parameters import Parameter
from surge.report.sources.wording import type_name

_OFF = {"closed": "no", "demand": "0", "outflow": "0"}


def input_tables(inputs: Inputs) -> tuple[list[ReportTable], ReportTable]:
    """A table for each single section and each type of element, and one with every row of the case's own tables."""
    groups: dict[str, dict[str, list[Parameter]]] = {}
    rows: list[list[Cell]] = []
    for entry in inputs.elements:
        values = inputs.values(entry)
        groups.setdefault(inputs.kind(entry), {})[entry[1]] = values
        for each in values:
            for column, unit, numbers in each.columns:
                start = [words(entry[1]), words(each.key), words(column), words(unit.name)]
                rows += [[*start, Cell(row, ""), Cell(unit.convert(x), "")] for row, x in enumerate(numbers, 1)]
    tables = [_of_one_kind(kind, members) for kind, members in groups.items() if any(members.values())]
    return tables, ReportTable("input_tables", "", ["Element", "Key", "Column", "Unit", "Row", "Value"], rows)


def _of_one_kind(kind: str, members: dict[str, list[Parameter]]) -> ReportTable:
    # A key that is a number for one element and words for another keeps one column, under the number's heading.
    headings: dict[str, str] = {}
    cells = {name: {each.key: each.cell for each in values} for name, values in members.items()}
    for values in members.values():
        headings.update({each.key: each.heading for each in values if each.key not in headings or each.cell.is_number})
    keys = [key for key in headings if not all(_is_off(row.get(key, EMPTY), key) for row in cells.values())]
    header = [headings[key] for key in keys]
    rows = [[row.get(key, EMPTY) for key in keys] for row in cells.values()]
    if "" not in members:
        header.insert(0, "Name")
        for name, row in zip(cells, rows, strict=True):
            row.insert(0, words(name))
    return ReportTable(f"input_{kind}", "", header, rows)


def _is_off(cell: Cell, key: str) -> bool:
    """Whether a cell says only that a feature is not used."""
    return cell is EMPTY or (cell.text == _OFF.get(key) and not cell.mark)


def assumptions_table(inputs: Inputs) -> ReportTable:
    """Every assumed value. Elements that share an assumption share a row."""
    entries = {path_of(entry): entry for entry in inputs.elements}
    groups: dict[tuple[str, str, str], list[str]] = {}
    for path, note in inputs.assumed.items():
        owner = path
        while owner and owner not in entries:  # Names may hold dots.
            owner = owner.rpartition(".")[0]
        if owner:
            groups.setdefault((inputs.kind(entries[owner]), path[len(owner) + 1 :], note), []).append(entries[owner][1])
    kinds = list(dict.fromkeys(map(inputs.kind, inputs.elements)))
    rows = [
        [words(type_name(kind)), words(", ".join(names)), words(key), words(note)]
        for (kind, key, note), names in sorted(groups.items(), key=lambda group: kinds.index(group[0][0]))
    ]
    return ReportTable(
        "assumptions", "Assumed and derived values", ["Part", "Elements", "Key", "Assumption"], rows
    ).without_empty_columns()


def scenarios_table(first: Inputs, others: Sequence[Inputs]) -> ReportTable:
    """Each value in which a scenario differs from the first."""
    rows = [[words(other.run.name), *row] for other in others for row in _differences(first, other)]
    header = ["Scenario", "Part", "Parameter", f"In {first.run.name}", "In the scenario"]
    return ReportTable("scenarios", "How the scenarios differ", header, rows).without_empty_columns()


def _differences(first: Inputs, other: Inputs) -> Iterator[list[Cell]]:
    for entry in first.elements | other.elements:
        if first.elements.get(entry) == other.elements.get(entry):
            continue
        kind = type_name((other if entry in other.elements else first).kind(entry))
        part = words(f"{kind} “{entry[1]}”" if entry[1] else kind)
        if entry not in other.elements:
            yield [part, EMPTY, words("present"), words("removed")]
            continue
        before = {each.key: each for each in first.values(entry)} if entry in first.elements else {}
        after = {each.key: each for each in other.values(entry)}
        if entry not in first.elements:
            yield [part, EMPTY, words("absent"), words("added")]
        elif first.kind(entry) != other.kind(entry):
            yield [part, words("Type"), *(words(type_name(each.kind(entry)).lower()) for each in (first, other))]
        for key in before | after:
            old, new = before.get(key), after.get(key)
            if not (old and new and (old.cell.value, old.columns) == (new.cell.value, new.columns)):
                heading = max((each.heading for each in (old, new) if each), key=len)
                cells = [each.cell if each else EMPTY for each in (old, new)]
                if cells[0].text == cells[1].text and new and new.columns:
                    cells[1] = words(f"{cells[1].text}, changed")
                yield [part, words(heading), *(cell._replace(value=cell.text) for cell in cells)]
