"""The user's files: folders to choose from, uploads, and how a sheet was read."""

import re
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from surge.case.editing.inherited import files_named
from surge.case.reading.disk import atomic_write, user_path
from surge.case.reading.yaml_reader import read_yaml
from surge.errors import CaseError, InputProblem
from surge.examples import example_files
from surge.values.words import listed

MAX_UPLOAD_BYTES = 20_000_000
CASE_SUFFIXES = (".yaml", ".yml")
TEMPLATE_SUFFIXES = (".docx", ".dotx")

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".prn", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_UPLOADS = (*_TABLE_SUFFIXES, *TEMPLATE_SUFFIXES)
_DEVICE_NAMES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
_MOST_LISTED = 500


def file_stem(text: str) -> str:
    """Some text as a name that is safe for a file or a folder on any system."""
    stem = re.sub(r"[^\w()+-]+", "_", text).strip("_")[:80] or "study"
    return f"{stem}_" if _DEVICE_NAMES.fullmatch(stem) else stem


def keep_upload(folder: Path, name: str, content: bytes) -> str:
    """Save an uploaded file in a folder, and return the name that it got. No other file is replaced."""
    given = PureWindowsPath(name)
    suffix = given.suffix.lower()
    if suffix not in _UPLOADS:
        raise CaseError(
            InputProblem(f"cannot be used here; choose a file that ends in {listed(_UPLOADS)}", file=given.name)
        )
    target, number = folder / f"{file_stem(given.stem)}{suffix}", 1
    while target.is_symlink() or (target.exists() and not (target.is_file() and target.read_bytes() == content)):
        number += 1
        target = folder / f"{file_stem(given.stem)}_{number}{suffix}"
    if not target.exists():
        atomic_write(target, content)
    return target.name


def listing(folder: str) -> dict[str, Any]:
    """The names of the folders, cases and EPANET models in a folder. Nothing in it is read."""
    path = user_path(folder).absolute()
    folders, cases = [], []
    for entry in sorted(path.iterdir(), key=lambda each: each.name.casefold()):
        if entry.name.startswith("."):
            continue
        with suppress(OSError):
            if entry.is_dir():
                folders.append({"name": entry.name, "path": str(entry)})
            elif entry.suffix.lower() in (*CASE_SUFFIXES, ".inp"):
                cases.append({"name": entry.name, "path": str(entry)})
    return {"path": str(path), "parent": str(path.parent), "folders": folders[:_MOST_LISTED], "cases": cases}


def new_folder(parent: str, title: str) -> Path:
    """Make a folder for a new study inside the one that the user chose."""
    home = user_path(parent.strip() or ".").absolute()
    folder, number = home / file_stem(title), 1
    while folder.exists():
        number += 1
        folder = home / f"{file_stem(title)}_{number}"
    folder.mkdir(parents=True)
    return folder


def examples() -> list[dict[str, str]]:
    """The name and the title of each example."""
    cases = [file for file in example_files() if file.suffix in CASE_SUFFIXES]
    return [{"name": file.stem, "title": str(_data_of(file).get("title", file.stem))} for file in cases]


def copy_example(name: str, parent: str) -> Path:
    """Copy an example and its tables to a new folder, and return the copy of its case file."""
    source = next((file for file in example_files() if file.name == f"{name}.yaml"), None)
    if source is None:
        raise CaseError(f"there is no example '{name}'")
    folder = new_folder(parent, name)
    for file in {source, *files_named(_data_of(source), source.parent)}:
        if file.is_file():
            atomic_write(folder / file.name, file.read_bytes())
    return folder / source.name


def case_for_network(model: Path) -> Path:
    """The case beside an EPANET model. If there is none, it is written, with the events that the network needs."""
    from surge.case.epanet import starter_case

    target = model.with_suffix(".yaml")
    if not target.exists():
        atomic_write(target, starter_case(model, target))
    return target


def _data_of(file: Path) -> dict[str, Any]:
    return dict(read_yaml(file.read_text(encoding="utf-8"), file.name).data)
