"""The shape of the package: imports run one way, and the public names are those that were released."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import surge

PACKAGE = Path(surge.__file__).parent
LAYERS = [
    {"errors", "constants", "version"},
    {"native"},
    {"physics"},
    {"formulas", "values"},
    {"tables"},
    {"elements"},
    {"products"},
    {"case"},
    {"parts", "examples"},
    {"solver"},
    {"results"},
    {"accuracy"},
    {"studies"},
    {"report"},
    {"plot", "api", "workspace"},
    {"validation"},
    {"workbench"},
    {"cli"},
    {"__init__", "__main__"},
]
RANKS = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for parts in (f"{prefix}{alias.name}.__init__".split(".") for alias in node.names):
                if parts[0] == "surge":
                    yield parts[1] if parts[1] in RANKS else "__init__"


def test_a_package_imports_only_from_those_before_it():
    against_the_flow = {
        (path.relative_to(PACKAGE).as_posix(), part)
        for path in PACKAGE.rglob("*.py")
        for part in imported_parts(path)
        if RANKS[part] > RANKS[path.relative_to(PACKAGE).with_suffix("").parts[0]]
    }
    assert not against_the_flow


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count, and so do those that only annotations need."""
    paths = {}
    for path in PACKAGE.rglob("*.py"):
        paths[".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")] = path
    imports = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                module = getattr(node, "module", alias.name)
                imports[name].add(f"{module}.{alias.name}" if f"{module}.{alias.name}" in paths else module)
        imports[name].discard(name)
    assert "surge.case.case" in imports["surge.case"]
    TopologicalSorter(imports).prepare()  # Its CycleError lists the circle.


def test_no_two_classes_have_the_same_name():
    homes = defaultdict(list)
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path.relative_to(PACKAGE).as_posix())
    assert homes["Case"] == ["case/case.py"]
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_the_released_names_are_all_there():
    released = {"Case", "load", "simulate", "size", "sweep", "check_limits", "open_result", "save_result"}
    released |= {"SurgeError", "CaseError", "SolverError", "SizingError", "__version__"}
    assert released <= set(surge.__all__)
    assert all(getattr(surge, name) for name in surge.__all__)


def test_the_benchmarks_and_the_seeded_study_can_be_imported():
    from validation.benchmarks.__main__ import PARTS
    from validation.mains.__main__ import findings

    assert all(map(callable, [findings, *PARTS.values()]))
