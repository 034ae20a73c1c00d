"""What the verdict relies on, in a few sentences for page one."""

from collections.abc import Iterator, Sequence

from surge.elements.base.traits import Role
from surge.report.sources.protection import Item, items_of
from surge.report.sources.study import Study
from surge.report.sources.wording import capitalised, counted, named, span_of

_FEW_DEVICES = 8  # of one kind, that the summary names


def summary_of_protection(study: Study) -> list[str]:
    """A sentence for each kind of item in the schedule."""
    items = [item for item in items_of(study) if item.traits.role.is_scheduled]
    by_role = {role: [item for item in items if item.traits.role is role] for role in Role}
    lines = [*_devices(study, by_role[Role.STORAGE] + by_role[Role.RELIEF] + by_role[Role.AIR_VALVE])]
    lines = lines or ["No surge protection device is fitted."]
    moved = [item.name for item in by_role[Role.VALVE] + by_role[Role.REGULATOR] if item.laws]
    if moved:
        lines.append(f"The operation of {named(moved)}, at the rates above.")
    regulating: list[str] = []
    held: list[str] = []
    for item in by_role[Role.REGULATOR]:
        if item.runs[0].case.links[item.name].regulates:
            regulating.append(item.name)
        else:
            held.append(item.name)
    if regulating:
        lines.append(f"The setting and the speed of {named(regulating)}.")
    if held:
        lines.append(f"The setting of {named(held)}.")
    ideal: list[str] = []
    real: list[str] = []
    for item in by_role[Role.CHECK_VALVE]:
        link = item.runs[0].case.links[item.name]
        is_ideal = getattr(link, "reverse_velocity", 0.0) == 0.0 and not getattr(link, "closing_time", None)
        if is_ideal:
            ideal.append(item.name)
        else:
            real.append(item.name)
    if ideal:
        lines.append(f"A check valve that shuts before the flow reverses, at {named(ideal)}.")
    if real:
        lines.append(f"A check valve that shuts as quickly as its stated data say, at {named(real)}.")
    lines += _pumps(study, by_role[Role.PUMP])
    for noun in dict.fromkeys(item.traits.noun for item in by_role[Role.CONTROL]):
        names = [item.name for item in by_role[Role.CONTROL] if item.traits.noun == noun]
        lines.append(f"The {noun if len(names) == 1 else 'controls'} {named(names)}, set as in the schedule.")
    return lines


def _by_kind_and_size(items: Sequence[Item]) -> Iterator[list[Item]]:
    """The devices of each kind. A few that are named one by one are split by size, if that saves repeating a size."""
    for noun in dict.fromkeys(item.traits.noun for item in items):
        members = [item for item in items if item.traits.noun == noun]
        sizes = dict.fromkeys(item.size for item in members)
        if len(sizes) < len(members) <= _FEW_DEVICES:
            for size in sizes:
                yield [item for item in members if item.size == size]
        else:
            yield members


def _devices(study: Study, items: Sequence[Item]) -> Iterator[str]:
    for members in _by_kind_and_size(items):
        noun = members[0].traits.noun
        title = capitalised(noun) if len(members) == 1 else counted(len(members), noun)
        sizes = {item.size for item in members}
        of = "with" if members[0].traits.role is Role.AIR_VALVE else "of"
        shared = f", each {of} {members[0].size}" if len(members) > 1 and len(sizes) == 1 and all(sizes) else ""
        texts = []
        for item in members:
            size = f", {of} {item.size}," if item.size and not shared else ""
            text = f"“{item.name}”{size} {item.place}"
            texts.append(text if study.lead in item.runs else f"{text} (only in {study.numbered(item.runs)})")
        yield f"{title}{shared}: {'; '.join(texts)}." if len(texts) <= _FEW_DEVICES else f"{title}, as in the schedule."


def _pumps(study: Study, items: Sequence[Item]) -> Iterator[str]:
    inertias: dict[str, float] = {}
    ramped = []
    for item in items:
        for run in item.runs:
            if run.logged(item.name, "trip") and item.name in run.index("pump"):
                inertias.setdefault(item.name, float(run["inertia"][run.index("pump")[item.name]]))
        if item.laws or any(getattr(run.case.links[item.name], "run_up", None) for run in item.runs):
            ramped.append(item.name)
    if inertias:
        count = sum(getattr(item.runs[0].case.links[item.name], "count", 1) for item in items if item.name in inertias)
        span = span_of(inertias.values(), "inertia", study.units)
        yield f"The inertia of {named(inertias)}: {span}{' for each pump' if count > 1 else ''}."
    if ramped:
        yield f"The ramp times of {named(ramped)}, as above."
