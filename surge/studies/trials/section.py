"""Reading the section of a case that describes a study, so that all its input errors are reported together."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from surge.case import Case
from surge.errors import CaseError, InputProblem
from surge.values.input_errors import problems_of

Spec = TypeVar("Spec", bound=BaseModel)

_EXAMPLES = {
    "sizing": ("what to size", "{minimise: devices.vessel.volume, between: [0.5 m3, 30 m3]}"),
    "design": ("what to choose from", "{sizes: {devices.vessel.volume: [none, 1 m3, 2 m3, 4 m3]}}"),
    "sweep": ("what to sweep", "{vary: {links.pump.inertia: [1, 2, 4]}}"),
    "fit": ("what to fit", "{vary: {links.main.wave_speed: [600, 1400]}}"),
}


class StudySection:
    """A section of a case, such as `sweep`. The `arguments` that are not None replace its keys.

    `keys` holds all that was given in either way.
    """

    def __init__(self, case: Case, name: str, arguments: Mapping[str, Any]) -> None:
        if not isinstance(case, Case):
            raise CaseError(f"expected a Case, but got a {type(case).__name__}; surge.load reads one from its file")
        self._case, self._name = case, name
        self._errors: list[InputProblem] = []
        self.arguments = {key: value for key, value in arguments.items() if value is not None}
        own = getattr(case, name)
        self.keys = {} if own is None else {key: getattr(own, key) for key in own.model_fields_set}
        self.keys.update(self.arguments)

    def read(self, model: type[Spec], *main_keys: str) -> Spec:
        """The keys as a `model`. One of the `main_keys` must be there. Raises CaseError."""
        if self.keys.keys().isdisjoint(main_keys):
            subject, example = _EXAMPLES[self._name]
            raise CaseError(f"the case does not say {subject}; add a section such as `{self._name}: {example}`")
        try:
            return model.model_validate(self.keys)
        except ValidationError as error:
            raise CaseError(problems_of(error, (self._name,))) from None

    @contextmanager
    def at(self, *keys: str | int) -> Iterator[None]:
        """Note a CaseError within the block as an error of this key of the section, and go on after the block."""
        try:
            yield
        except CaseError as error:
            for problem in error.faults:
                names_the_key = ".".join(map(str, problem.path)) in keys
                text = problem.message if names_the_key else str(replace(problem, file=None, line=None))
                found = InputProblem(text, (self._name, *keys))
                is_from_file = not keys or keys[0] not in self.arguments
                self._errors.append(self._case.locate(found) if is_from_file else found)

    def raise_errors(self) -> None:
        """Raise a CaseError if any error was noted."""
        if self._errors:
            raise CaseError(dict.fromkeys(self._errors))
