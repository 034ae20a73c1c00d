"""The cache of compiled code notices a change in any source that the code reaches, and outlives a bad disk."""

import subprocess
import sys
from pathlib import Path

import pytest

import surge
from surge.elements.base.branch import Node
from surge.native import address, cache, compiler
from tests.processes import copy_package, run_script

SCRIPT = """
from surge.elements.links.column import ColumnState, freeze_friction
from surge.elements.base.branch import Node
from surge.native import address
from surge.native.compiler import compiled, is_ready

node = Node()
column = ColumnState(source=address(node), target=address(node), flow=1, area=1, darcy=1, reynolds_per_flow=100)
print(is_ready(freeze_friction), end=" ")
compiled(freeze_friction).run(address(column))
print(column.viscous)
"""


def laminar_factor(folder):
    """Whether the function was cached, and 64/Re at Re = 100, which it gets from a callee in another file."""
    return run_script(SCRIPT, first=folder)


def test_a_change_in_a_callee_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setenv("SURGE_CACHE_DIR", str(tmp_path / "cache"))
    copy_package(tmp_path)
    assert [laminar_factor(tmp_path), laminar_factor(tmp_path)] == ["False 0.64", "True 0.64"]
    assert not list((tmp_path / "surge").rglob("*.nb?")) + list((tmp_path / "surge").rglob("*.code"))
    callee = tmp_path / "surge" / "physics" / "friction.py"
    callee.write_bytes(callee.read_bytes().replace(b"return 64.0 / reynolds", b"return 32.0 / reynolds"))
    assert laminar_factor(tmp_path) == "False 0.32"


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SURGE_CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert laminar_factor(Path(surge.__file__).parent.parent) == "False 0.64"


def test_a_kernel_that_a_package_passes_on_is_followed():
    direct = cache._read(Path(surge.__file__).parent / "solver" / "compilation.py")[1]
    assert Path(surge.__file__).parent / "elements" / "__init__.py" in direct


def add_one(node: Node) -> None:
    node.head += 1.0


def fresh(monkeypatch):
    """Load or compile `add_one` as a new process would. Gives its answer for 2, and whether it came from the disk."""
    monkeypatch.setattr(compiler, "_compiled", {})
    node, code = Node(head=2.0), compiler.compiled(add_one)
    code.run(address(node))
    return node.head, code.owner[0].cache_hits == 1


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data[:900] + bytes(64) + data[964:] + b"?"],
    ids=["empty", "cut short", "overwritten"],
)
def test_a_damaged_file_is_compiled_again_and_mended(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("SURGE_CACHE_DIR", str(tmp_path))
    assert fresh(monkeypatch) == (3.0, False)
    (file,) = tmp_path.glob("*/*")
    file.write_bytes(damage(file.read_bytes()))
    assert [fresh(monkeypatch), fresh(monkeypatch)] == [(3.0, False), (3.0, True)]


def test_a_cache_is_read_without_any_writing(tmp_path, monkeypatch):
    """Permissions do not bind an administrator, so the writing is refused here instead."""
    monkeypatch.setenv("SURGE_CACHE_DIR", str(tmp_path))
    fresh(monkeypatch)

    def refuse(*arguments, **options):
        raise PermissionError

    for writer in ("os.mkdir", "os.open", "os.utime", "pathlib.Path.write_bytes"):
        monkeypatch.setattr(writer, refuse)
    loaded = fresh(monkeypatch)
    monkeypatch.undo()
    assert loaded == (3.0, True)


PRINTING = """
from surge.native import kernel
from surge.native.compiler import compiled

@kernel
def inner(value):
    print(2 * value)

def outer(value: float) -> None:
    print(value)
    inner(value)

compiled(outer).run(1.5)
"""


def test_print_works_for_debugging_in_new_and_in_cached_code(tmp_path, monkeypatch):
    monkeypatch.setenv("SURGE_CACHE_DIR", str(tmp_path))
    (tmp_path / "printing.py").write_text(PRINTING, encoding="utf-8")
    for _ in range(2):
        done = subprocess.run([sys.executable, tmp_path / "printing.py"], capture_output=True, text=True, timeout=25)
        assert done.stdout.split() == ["1.5", "3.0"], done.stderr
