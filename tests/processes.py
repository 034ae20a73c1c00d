"""Running a script in a Python process of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def copy_package(folder):
    """Put a copy of surge's source in a folder, to be changed there."""
    without_bytecode = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "surge", folder / "surge", ignore=without_bytecode, copy_function=shutil.copyfile)


def run_script(script, first=ROOT, **variables):
    """What a script prints. It imports from the folder `first`, and then from the checkout.

    The script sets its own path, since an embedded Python ignores both PYTHONPATH and the current folder.
    """
    prologue = f"import sys; sys.path[:0] = {ascii([str(first), str(ROOT)])}\n"
    command = [sys.executable, "-B", "-c", prologue + script]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
