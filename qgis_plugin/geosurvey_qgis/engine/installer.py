"""Building the engine's private environment."""

from __future__ import annotations

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..errors import Problem
from . import location, process, pythons
from .feedback import Feedback

_PACKAGES = 55  # about how many pip fetches; only the progress bar depends on it
_GET_PYTHON = "Install Python 3.12 on this computer, then run this again."
_NETWORK = (
    "Check the internet connection, the free disk space, and the proxy in Settings > Options > Network. "
    "Without internet, fill in “Offline folder of wheels”."
)


class Installer:
    def __init__(self, home: Path, wheels: Path | None, variables: Mapping[str, str], feedback: Feedback) -> None:
        self.home, self.wheels, self.variables, self.feedback = home, wheels, variables, feedback
        self.fetched = 0

    def install(self) -> Path:
        """The new environment takes the old one's place only once it works."""
        if self.wheels and not any(self.wheels.glob("*.whl")):
            raise Problem(f"{self.wheels} holds no .whl files. Choose the folder of wheels, or leave it empty.")
        final = location.private_environment(self.home)
        try:
            self.home.mkdir(parents=True, exist_ok=True)
            work = Path(tempfile.mkdtemp(prefix="new", dir=self.home))
            try:
                self._fill(*self._create(work))
                if final.exists():
                    final.rename(work / "old")
                (work / "env").rename(final)
            finally:
                shutil.rmtree(work, ignore_errors=True)
        except OSError as error:
            raise Problem(
                f"{self.home} could not be written: {error.strerror}. Let other GeoSurvey runs finish, check the free "
                "disk space, and run this again."
            ) from None
        return pythons.inside(final, sys.platform)

    def _create(self, work: Path) -> tuple[Path, Path]:
        """The new environment's Python, and the one that made it."""
        self._step(2, "Looking for Python")
        found = pythons.candidates(sys.platform, Path(sys.prefix), Path(sys.executable), os.environ)
        base, new_enough = pythons.choose(found, self.feedback.isCanceled)
        if base is None or (self.wheels and not new_enough):
            raise Problem(f"The engine needs Python {'.'.join(map(str, pythons.OLDEST))} or newer. {_GET_PYTHON}")
        self._step(5, f"Making an environment with {base}")
        if new_enough:
            self._run(process.python_command(base, "-m", "venv", "--without-pip", str(work / "env")), _GET_PYTHON)
        else:
            self._step(6, "That Python is too old for the engine: fetching a newer one")
            fetch = process.python_command(base, "-m", "pip", "install", "--only-binary=:all:", "--target", str(work))
            self._run([*fetch, "uv"], f"{_NETWORK} {_GET_PYTHON}")
            uv = work / "bin" / ("uv.exe" if sys.platform == "win32" else "uv")
            self._run([str(uv), "venv", "--no-project", "--python", "3.12", str(work / "env")], _GET_PYTHON)
        return pythons.inside(work / "env", sys.platform), base

    def _fill(self, python: Path, base: Path) -> None:
        self._ask(python, "-m", "ensurepip")
        # Debian ships ensurepip separately; there the system's pip can fill another environment.
        for owner, target in ((python, []), (base, ["--python", str(python)])):
            if version := self._ask(owner, "-m", "pip", *target, "--version"):
                pip = process.python_command(owner, "-m", "pip", *target, "install", *certificate_options(version))
                break
        else:
            raise Problem(
                "This Python has no pip. On Debian or Ubuntu, install the package python3-venv and try again."
            )
        self._step(10, "Fetching the engine's libraries")
        pip += ["--only-binary=:all:", "--compile", "--no-input", "--no-warn-script-location", "--progress-bar=off"]
        pip += ["--disable-pip-version-check", "--no-cache-dir"]
        advice = _NETWORK
        if self.wheels:
            pip += ["--no-index", f"--find-links={self.wheels.as_uri()}"]
            advice = f"The folder must hold every library, for this system and {self._ask(python, '--version')}."
        self._run([*pip, str(location.wheel())], advice)
        self._step(92, "Checking the engine")
        check = "import geosurvey.io.exports, geosurvey.report.page, rasterio"
        self._run(process.python_command(python, "-c", check), "The libraries do not work on this computer.")

    def _ask(self, python: Path, *arguments: str) -> str | None:
        return process.answer(python, *arguments, cancelled=self.feedback.isCanceled)

    def _step(self, percent: float, text: str) -> None:
        self.feedback.setProgress(percent)
        self.feedback.setProgressText(text)

    def _run(self, command: Sequence[str], advice: str) -> None:
        for_uv = {"UV_SYSTEM_CERTS": "1", "UV_NO_CACHE": "1", "UV_PYTHON_INSTALL_DIR": str(self.home / "python")}
        finished = process.run(
            command, self.feedback.isCanceled, self._show, variables={**for_uv, **self.variables}, merged=True
        )
        if finished.code:
            last = next((line for line in reversed(finished.lines) if line), "no reason was given")
            raise Problem(f"The engine could not be set up ({last.strip()}). {advice}")

    def _show(self, line: str) -> None:
        self.feedback.pushConsoleInfo(line)
        if line.startswith(("Collecting", "Processing")):
            self.fetched += 1
            self.feedback.setProgress(10 + 55 * min(self.fetched / _PACKAGES, 1))
        elif line.startswith("Installing collected") and "geosurvey" in line:
            self._step(70, "Unpacking: this takes a few minutes")


def certificate_options(pip_version: str) -> list[str]:
    """Office networks have private certificates, which only the system's store knows. Later pips use it unasked."""
    version = tuple(map(int, re.findall(r"\d+", pip_version)[:2]))
    return ["--use-feature=truststore"] if (23, 3) <= version < (24, 2) else []
