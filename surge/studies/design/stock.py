"""The stock sizes of one value that a design chooses."""

from dataclasses import dataclass
from itertools import pairwise

from surge.case import Case
from surge.case.schema.design import MAX_STOCK, Stock
from surge.errors import CaseError
from surge.studies.trials.parameters import VariedParameter, find_parameter, read_number
from surge.values.words import listed

NONE = "none"
# Few vessels hold this much, in m³, and many hold as many litres.
_VAST_VOLUME = 100.0


@dataclass(frozen=True)
class StockItem:
    """Something to size. Each size is kept as the user gave it, and in SI. None leaves the `device` out."""

    parameter: VariedParameter
    label: str
    device: str | None
    given: tuple[float | str, ...]
    values: tuple[float | None, ...]
    costs: tuple[float, ...] | None

    @property
    def volumes(self) -> tuple[float, ...]:
        """What each size adds to the total volume, in m³."""
        count = len(self.parameter.paths) if self.parameter.unit == "m3" else 0
        return tuple((value or 0.0) * count for value in self.values)

    @property
    def is_protection(self) -> bool:
        """Whether a larger size gives more protection. That is not so for a throttle or a fraction of gas."""
        return self.values[0] is None or self.parameter.unit in ("m3", "kg*m2") or len(set(self.costs or ())) > 1

    @property
    def misreadings(self) -> list[str]:
        """Advice if bare numbers look like litres, or like decimals that a comma has split in two."""
        hints = []
        for first, second in pairwise(self.given):
            if isinstance(first, float) and first.is_integer() and isinstance(second, str):
                hints = ["A comma separates sizes, so write decimals with a point"]
        if self.parameter.unit == "m3" and any(isinstance(each, float) and each >= _VAST_VOLUME for each in self.given):
            hints.append("A bare number is in m3, so write litres with their unit, as in 250 L")
        return hints

    @property
    def as_read(self) -> str:
        """The sizes as they were read, and any `misreadings`."""
        sizes = listed(map(self.shown, range(len(self.given))), "and", MAX_STOCK)
        return ". ".join([f"the sizes were read as {sizes}", *self.misreadings])

    def shown(self, index: int) -> str:
        """A size in the user's own words."""
        given = self.given[index]
        return given if isinstance(given, str) else f"{given:.10g} {self.parameter.unit}".rstrip()


def read_stock_item(case: Case, path: str, stock: Stock) -> StockItem:
    """One entry of `design.sizes`. Raises CaseError."""
    parameter = find_parameter(case, path)
    section, name, *keys = map(str, case.split_path(parameter.path))
    if section not in ("nodes", "links", "devices", "controllers", "triggers"):
        raise CaseError("a design sizes parts of the system, such as devices.vessel.volume or links.pump.inertia")
    device = name if section == "devices" and not parameter.is_wildcard else None
    values = [None if str(each).casefold() == NONE else read_number(case, parameter, each) for each in stock.stock]
    if None in values and device is None:
        raise CaseError("only a single device can be `none`; for no flywheel, list the pump's own inertia")

    owner = f"all {section}" if name == "*" else name
    label = f"{owner}: {' '.join(keys).replace('_', ' ')}"
    item = StockItem(parameter, label, device, stock.stock, tuple(values), stock.costs)
    numbers = [value for value in values if value is not None]
    if None in values[1:] or any(second <= first for first, second in pairwise(numbers)):
        raise CaseError(
            f"list the sizes from the least to the greatest, each once, with any `none` first; {item.as_read}"
        )
    for index, value in enumerate(values):
        if value is None:
            continue
        try:
            case.with_changes({parameter.path: item.shown(index)})
        except CaseError as error:
            raise CaseError(f"with {item.shown(index)}, {error.faults[0]}") from None
    return item
