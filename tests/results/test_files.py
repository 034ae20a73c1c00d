import csv
import json
import math

import pytest

from surge.results import atomic_path, atomic_write, distinct_file_names, safe_file_name, write_csv, write_json
from surge.results.files import write_columns

AWKWARD = ["../a", "..\\a", "a/b", "a:b", "C:\\x", "<b>&", "CON", "nul.txt", "lpt1", "..", "", " ", "a.", "-rf", "a\0b"]


@pytest.mark.parametrize("name", ["base", "high level", "Насос-1", "réservoir", "vessel_2.5", "泵"])
def test_ordinary_names_are_kept(name):
    assert safe_file_name(name) == name


@pytest.mark.parametrize("text", [*AWKWARD, "я" * 500])
def test_any_text_gives_a_portable_name(text):
    name = safe_file_name(text)
    assert 0 < len(name.encode()) < 120
    assert not set(name) & set('<>:"/\\|?*\0')
    assert name[0] not in " .-" and name[-1] not in " ."
    assert name.split(".")[0].upper() not in ("CON", "NUL", "LPT1")


def test_names_stay_apart_on_a_disk_that_ignores_case():
    texts = [*AWKWARD, "High", "high", "HIGH", "é", "e\u0301", "x" * 200 + "1", "x" * 200 + "2"]
    names = distinct_file_names(texts)
    assert len({name.casefold() for name in names.values()}) == len(texts)
    assert names["High"] == "High"


def test_an_interrupted_write_leaves_the_earlier_file_and_nothing_else(tmp_path):
    path = atomic_write(tmp_path / "a.txt", "earlier")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as temporary:
        temporary.write_bytes(b"half")
        raise KeyboardInterrupt
    assert path.read_bytes() == b"earlier"
    assert list(tmp_path.iterdir()) == [path]


def test_a_failed_write_names_the_file_that_was_asked_for(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(OSError) as caught:
        atomic_write(tmp_path / "taken", "text")
    assert caught.value.filename == str(tmp_path / "taken")


def test_csv_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path):
    row = ["=1+1", " @x", "-2+3", "-2.5", -2.5, 0.1 + 0.2, math.nan, None, 'é,"я"\n']
    path = write_csv(tmp_path / "t.csv", ["+head"], [row])
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [
            ["'+head"],
            ["'=1+1", "' @x", "'-2+3", "-2.5", "-2.5", "0.30000000000000004", "", "", 'é,"я"\n'],
        ]


def test_json_is_strict(tmp_path):
    path = write_json(tmp_path / "a.json", {"я": [math.nan, (math.inf, 1.5)]})
    assert json.loads(path.read_bytes()) == {"я": [None, [None, 1.5]]}


def test_columns_are_written_as_their_rows_would_be(tmp_path):
    header, labels = ["Pipe", "=a", "b"], ["=1+1", 'a, "nan"', "two\nlines", "nan"]
    columns = [[0.1 + 0.2, -0.0, 1200.0, float("nan")], [1e-7, float("nan"), -123456.789012345, 2.5]]
    rounded = [[0.3, -0.0, 1200.0, None], [1e-7, None, -123456.789, 2.5]]
    expected = write_csv(tmp_path / "rows.csv", header, zip(labels, *rounded, strict=True))
    assert write_columns(tmp_path / "columns.csv", header, labels, columns).read_bytes() == expected.read_bytes()
