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
        name = "surge.cmd"
        python, folder = sys.executable.replace("%", "%%"), folder.replace("%", "%%")
        # pushd, unlike cd, also reaches a Documents folder that is on a file server.
        lines = ["@echo off", "chcp 65001 >nul", f'pushd "{folder}"', f'"{python}" -m surge open || pause', ""]
        text = "\r\n".join(lines)
    elif system == "darwin":
        name = "surge.command"
        text = f"#!/bin/sh\ncd {shlex.quote(folder)}\nexec {shlex.quote(sys.executable)} -m surge open\n"
    else:
        name = "surge.desktop"
        # In a quoted argument these characters need a backslash, and the file's format doubles each backslash.
        python = re.sub(r'["`$\\]', r"\\\g<0>", sys.executable).replace("\\", "\\\\").replace("%", "%%")
        icon = Path(__file__).with_name("page") / "icon.svg"
        entry = ["[Desktop Entry]", "Type=Application", "Name=surge", f"Icon={icon}", "Terminal=true", f"Path={folder}"]
        text = "\n".join([*entry, f'Exec="{python}" -m surge open', ""])
    file = atomic_write(desktop / name, text, lambda earlier: b"-m surge open" in earlier.read_bytes())
    file.chmod(0o755)
    return file
