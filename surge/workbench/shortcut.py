"""A desktop shortcut that starts the workbench."""

import re
import shlex
import sys
from pathlib import Path

import platformdirs

from surge.case.reading.disk import atomic_write


def make_shortcut(desktop: Path | None = None, system: str = sys.platform) -> Path:
    """Write the shortcut, and return its path. Another file of that name is kept."""
    desktop = desktop or Path(platformdirs.user_desktop_dir())
    documents = Path(platformdirs.user_documents_dir())
    folder = str(documents if documents.is_dir() else Path.home())
    if system == "win32":
        name, content = "surge.cmd", _batch_file(folder)
    elif system == "darwin":
        script = f"#!/bin/sh\ncd {shlex.quote(folder)}\nexec {shlex.quote(sys.executable)} -m surge open\n"
        name, content = "surge.command", script.encode()
    else:
        name, content = "surge.desktop", _desktop_entry(folder)
    file = atomic_write(desktop / name, content, lambda earlier: b"-m surge open" in earlier.read_bytes())
    file.chmod(0o755)
    return file


def _batch_file(folder: str) -> bytes:
    """It is in the console's own code page, if that has the letters. `pushd`, unlike `cd`, reaches a file server."""
    commands = f'pushd "{folder}"\r\n"{sys.executable}" -m surge open || pause\r\n'.replace("%", "%%")
    try:
        return f"@echo off\r\n{commands}".encode("oem")
    except (UnicodeError, LookupError):
        return f"@echo off\r\nchcp 65001 >nul\r\n{commands}".encode()


def _desktop_entry(folder: str) -> bytes:
    """Some characters of a quoted argument need a backslash, and the format then doubles each backslash."""
    python = re.sub(r'["`$\\]', r"\\\g<0>", sys.executable).replace("\\", "\\\\").replace("%", "%%")
    icon = Path(__file__).with_name("page") / "icon.svg"
    entry = ["[Desktop Entry]", "Type=Application", "Name=surge", f"Icon={icon}", "Terminal=true", f"Path={folder}"]
    return "\n".join([*entry, f'Exec="{python}" -m surge open', ""]).encode()
