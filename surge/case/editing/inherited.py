"""What a case file is laid over, and the whole of what its forms show."""

from itertools import takewhile
from pathlib import Path
from typing import Any

from surge.case.case import load
from surge.case.editing.case_text import CaseText
from surge.case.load_cases.overlays import Data, merge
from surge.case.reading.text_edits import ABSENT, differences, value_in, with_value
from surge.case.reading.writing import plain_data, with_bore_units
from surge.case.schema.sections import Network
from surge.errors import CaseError
from surge.values.context import ReadingContext, find_file, reading
from surge.values.tables import looks_like_file


def inherited_data(own: Data, folder: Path) -> Data:
    """The data of the case that a file `extends`, or of its `network`. It is empty if that cannot be read."""
    try:
        with reading(ReadingContext(folder)):
            if isinstance(own.get("extends"), str):
                return dict(plain_data(load(find_file(own["extends"]))._built.contents.data))
            if own.get("network") is not None:
                from surge.case.epanet import read_network

                network = Network.model_validate(own["network"])
                imported = read_network(find_file(network.file), round(network.hour * 3600), network.encoding)
                return dict(with_bore_units(plain_data(imported.data)))
    except (CaseError, ValueError):  # Loading the case itself reports these.
        pass
    return {}


def whole_data(text: CaseText) -> Data:
    """A file's own data over what it inherits."""
    return dict(merge(text.below, text.data, [])) if text.below else text.data


def own_data_for(text: CaseText, whole: Data) -> Data:
    """What a file must hold so that, over what it inherits, it gives `whole`."""
    if not text.below:
        return whole
    own = text.data
    for _ in range(2):  # A changed key may displace an inherited one, which the second pass then gives again.
        for path, _ in differences(merge(text.below, own, []), whole):
            key = tuple(takewhile(lambda step: isinstance(step, str), path))  # A list is given whole.
            value = value_in(whole, key)
            if value is ABSENT and value_in(text.below, key) is not ABSENT:
                value = None
            own = with_value(own, key, value)
    return own


def files_named(value: Any, folder: Path) -> list[Path]:
    """The tables, networks and other files that some data names."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return [file for item in value for file in files_named(item, folder)]
    if isinstance(value, str) and len(value) < 500 and "\n" not in value and looks_like_file(value):
        with reading(ReadingContext(folder)):
            return [find_file(value)]
    return []
