"""Every argument of a public function, class or method is documented, and a quantity has its unit."""

import inspect
import re

import pytest

import surge

# Arguments of the hand formulas that are pure numbers.
WITHOUT_UNIT = {
    "coefficient",
    "efficiency",
    "polytropic",
    "power_specific_speed",
    "restraint_factor",
    "size_ratio",
    "speed_ratio",
}


def public_callables(module):
    """Each function and class of a module, and each method of those classes, by name."""
    found = {}
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.isfunction(member):
            found[name] = member
        elif inspect.isclass(member) and inspect.isfunction(member.__init__):
            found[name] = member
            for method in vars(member):
                if not method.startswith("_") and callable(getattr(member, method)):
                    found[f"{name}.{method}"] = getattr(member, method)
    return found


def descriptions(member):
    """The text that the docstring has for each argument. It is empty if there is none."""
    texts = {}
    for argument in inspect.signature(member).parameters:
        line = re.search(rf"^ *\**{argument}: (.+)", inspect.getdoc(member) or "", re.MULTILINE)
        texts[argument] = line[1] if line else ""
    texts.pop("self", None)
    return texts


@pytest.mark.parametrize("module", [surge, surge.formulas, surge.plot, surge.parts], ids=lambda module: module.__name__)
def test_every_argument_is_described(module):
    members = public_callables(module)
    missing = []
    for name, member in members.items():
        for argument, text in descriptions(member).items():
            # A part gives the kind of its value in brackets and its default. Those alone are no description.
            if not re.sub(r"^\[.*?\]|Default: .*", "", text).strip():
                missing.append(f"{name}: {argument}")
    assert len(members) > 5
    assert missing == []


def test_every_quantity_in_a_formula_has_its_unit():
    missing = []
    for name, formula in public_callables(surge.formulas).items():
        arguments = inspect.signature(formula).parameters
        for argument, text in descriptions(formula).items():
            is_quantity = arguments[argument].annotation in (float, "float") and argument not in WITHOUT_UNIT
            if is_quantity and not re.search(r"\((m|s|kg|Pa|W|rpm)[^)]*\)", text):
                missing.append(f"{name}: {argument}")
    assert missing == []
