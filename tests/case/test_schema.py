"""The published schema and the page of keys are current, and the manual's examples load."""

import json
import re
import runpy
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML

import surge
from tests.case.samples import MAIN, edited, load

ROOT = Path(__file__).parents[2]


def manual(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(manual("case.schema.json"))
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def test_the_generated_files_are_current():
    script = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    is_current = script["keys_page"]() == manual("keys.md") and script["schema_text"]() == manual("case.schema.json")
    assert is_current, "run python docs/generate.py"


@pytest.mark.parametrize("file", sorted((ROOT / "cases").glob("*.yaml")), ids=lambda file: file.name)
def test_the_schema_accepts_the_examples(validator, file):
    validator.validate(YAML(typ="safe").load(file.read_text(encoding="utf-8")))


def test_the_schema_accepts_a_resolved_case(validator, tmp_path):
    assert validator.is_valid(load(tmp_path).to_dict())


@pytest.mark.parametrize(
    "slip", [("length", "lenght"), ("type: pipe", "type: tube"), ("{vessel: null}", "{a: {b: 1}}")]
)
def test_the_schema_refuses_slips(validator, slip):
    assert validator.is_valid(YAML(typ="safe").load(MAIN))
    assert not validator.is_valid(YAML(typ="safe").load(edited(*slip)))


def test_the_examples_in_the_manual_run(tmp_path, monkeypatch):
    """The first YAML example is a whole case, and each of the others is an overlay of it."""
    monkeypatch.chdir(tmp_path)
    pages = manual("case-file.md") + manual("tables.md")
    for name, text in re.findall(r"`(\w+\.csv)`:\n\n```csv\n(.*?)```", pages, re.DOTALL):
        Path(name).write_text(text, encoding="utf-8")
    whole, *overlays = re.findall(r"```yaml\n(.*?)```", pages, re.DOTALL)
    Path("main.yaml").write_text(whole, encoding="utf-8")
    case = surge.load("main.yaml")
    for overlay in overlays:
        assert case.with_changes(YAML(typ="safe").load(overlay)) != case
    for code in re.findall(r"```python\n(.*?)```", pages, re.DOTALL):
        exec(code, {})
