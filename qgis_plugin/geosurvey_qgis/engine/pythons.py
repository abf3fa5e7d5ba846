"""Finding a Python to build the engine's environment from. Inside QGIS, sys.executable may be QGIS itself."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from .process import answer

OLDEST = (3, 11)
# The libraries publish their wheels for a new Python late, so the newest is not the first choice.
_MINORS = (12, 13, 11, 14)


class Computer(NamedTuple):
    """What ``sys`` and ``os.environ`` say inside QGIS."""

    platform: str
    prefix: Path
    executable: Path
    variables: Mapping[str, str]

    @classmethod
    def this(cls) -> Computer:
        return cls(sys.platform, Path(sys.prefix), Path(sys.executable), os.environ)


class Python(NamedTuple):
    program: Path
    version: tuple[int, ...]
    isolated: bool

    @property
    def obstacle(self) -> str:
        """Why no environment should be made from it. It can still fetch another Python."""
        if self.version < OLDEST:
            return f"it is version {dotted(self.version)}, and the engine needs {dotted(OLDEST)}"
        return "" if self.isolated else "it works only inside QGIS"


def dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def candidates(computer: Computer) -> list[Path]:
    """The programs that exist, QGIS's own first, and each only once however many links lead to it."""
    platform, prefix, executable, variables = computer
    folders = [
        Path(folder) for folder in variables.get("PATH", "").split(";" if platform == "win32" else ":") if folder
    ]
    found = [executable] if executable.name.lower().startswith("python") else []
    if platform == "win32":
        found.append(prefix / "python.exe")
        for variable, inside in (("LOCALAPPDATA", "Programs/Python"), ("PROGRAMFILES", "")):
            if variable in variables:
                found += [Path(variables[variable], inside, f"Python3{minor}", "python.exe") for minor in _MINORS]
        # The python.exe in WindowsApps may only open the Microsoft Store.
        found += [folder / "python.exe" for folder in folders if folder.name.lower() != "windowsapps"]
    else:
        if platform == "darwin":
            found += [executable.parent / "bin" / "python3", executable.parent / "python"]
            # An app started from the Finder has none of these on its PATH.
            folders += [Path(f"/Library/Frameworks/Python.framework/Versions/3.{minor}/bin") for minor in _MINORS]
            folders += [Path("/opt/homebrew/bin"), Path("/usr/local/bin")]
        found.append(prefix / "bin" / "python3")
        # Not a bare python3: on macOS that may only offer to install the developer tools.
        found += [folder / f"python3.{minor}" for minor in _MINORS for folder in folders]
    distinct: dict[Path, Path] = {}
    for path in filter(os.path.isfile, found):
        distinct.setdefault(path.resolve(), path)
    return list(distinct.values())


def examine(program: Path, cancelled: Callable[[], bool]) -> Python | None:
    """None if it does not start. That of QGIS for macOS starts only with the PYTHONHOME that its launcher sets."""
    for isolated in (True, False):
        said = answer(program, "-c", "import sys; print(*sys.version_info[:2])", cancelled=cancelled, isolated=isolated)
        numbers = (said or "").split()[-2:]
        if numbers and all(map(str.isdecimal, numbers)):
            return Python(program, tuple(map(int, numbers)), isolated)
    return None


def inside(environment: Path, platform: str) -> Path:
    return environment / ("Scripts/python.exe" if platform == "win32" else "bin/python")


def lend_libraries(base: Path, environment: Path) -> None:
    """OSGeo4W keeps the DLLs of ssl and sqlite3 in ROOT/bin, where only its own Python looks, and no environment.

    A .pth file is read by every process of the environment, workers included.
    """
    for root in list(base.parents)[1:3]:  # the program is in ROOT/bin or ROOT/apps/Python312
        if (root / "bin" / "sqlite3.dll").exists():
            folder = ascii(str(root / "bin"))  # a .pth file's encoding depends on the version and the language
            line = f"import os; os.path.isdir({folder}) and os.add_dll_directory({folder})\n"
            (environment / "Lib" / "site-packages" / "osgeo4w.pth").write_text(line, encoding="ascii")
