"""Finding a Python to build the engine's environment from. Inside QGIS, sys.executable may be QGIS itself."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from .process import answer

OLDEST = (3, 11)
# The libraries publish their wheels for a new Python late, so the newest is not the first choice.
_MINORS = (12, 13, 11, 14)


def candidates(platform: str, prefix: Path, executable: Path, variables: Mapping[str, str]) -> list[Path]:
    """The programs that exist, QGIS's own first. The arguments are those of ``sys`` and ``os.environ``."""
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
    return [path for path in dict.fromkeys(found) if path.is_file()]


def choose(pythons: Iterable[Path], cancelled: Callable[[], bool]) -> tuple[Path | None, bool]:
    """The first that runs and is new enough, else the first that runs; and whether it is new enough."""
    old = None
    for python in pythons:
        verdict = answer(python, "-c", f"import ssl, sys; print(sys.version_info >= {OLDEST})", cancelled=cancelled)
        if verdict == "True":
            return python, True
        if verdict == "False":
            old = old or python
    return old, False


def inside(environment: Path, platform: str) -> Path:
    return environment / ("Scripts/python.exe" if platform == "win32" else "bin/python")
