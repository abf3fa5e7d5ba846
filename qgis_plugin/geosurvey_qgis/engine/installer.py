"""Building the engine's private environment, from the first Python that proves able to run it."""

from __future__ import annotations

import re
import shutil
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from ..errors import Problem
from . import location, process, pythons
from .feedback import Feedback
from .pythons import Computer, Python

LOG = "set-up.log"
_PACKAGES = 55  # about how many pip fetches; only the progress bar depends on it
_FETCHED_PYTHON = "3.12"
_QUIETLY = ("--no-input", "--no-warn-script-location", "--progress-bar=off", "--disable-pip-version-check")
_GET_PYTHON = f"Install Python {_FETCHED_PYTHON} on this computer, then run this again."
_NETWORK = (
    "Check the internet connection, and the proxy in Settings > Options > Network. Without internet, or behind a "
    "proxy that asks for your Windows login, fill in “Offline folder of wheels”."
)
# Faults that every other Python would meet too, after as long a wait.
_NO_NETWORK = re.compile(r"Retry\(total=0|Could not fetch URL|ProxyError|ReadTimeoutError|Max retries exceeded")
_DISK_FULL = re.compile(r"No space left|not enough space|\[Errno 28\]")


class Unfit(Exception):
    """This Python will not do, but another may."""


class Installer:
    def __init__(
        self, home: Path, wheels: Path | None, variables: Mapping[str, str], feedback: Feedback, computer: Computer
    ) -> None:
        self.home, self.wheels, self.variables, self.feedback = home, wheels, variables, feedback
        self.computer = computer
        # Not mkdtemp: on Windows its folder is for the owner alone, and what is moved out of it stays so.
        self.work = home / f"new-{uuid.uuid4().hex[:6]}"
        self.environment = self.work / "env"
        self.python = pythons.inside(self.environment, computer.platform)
        self.fetched = 0
        self.log: list[str] = []
        self.refusals: list[str] = []

    def install(self) -> Path:
        if self.wheels and not any(self.wheels.glob("*.whl")):
            raise Problem(f"{self.wheels} holds no .whl files. Choose the folder of wheels, or leave it empty.")
        final = location.private_environment(self.home)
        try:
            self.work.mkdir(parents=True)
            self._build()
            self._replace(final)
        except OSError as error:
            raise Problem(
                f"{self.home} could not be written: {error.strerror}. Let other GeoSurvey runs finish, check the free "
                "disk space, and run this again."
            ) from None
        finally:
            shutil.rmtree(self.work, ignore_errors=True)
            with suppress(OSError):
                (self.home / LOG).write_text("\n".join([*self.log, *self.refusals]), encoding="utf-8")
        return pythons.inside(final, self.computer.platform)

    def _replace(self, final: Path) -> None:
        """The old environment gives way only to one that works, and comes back if that cannot be moved in."""
        old = self.work / "old"
        if final.exists():
            final.rename(old)
        try:
            self.environment.rename(final)
        except OSError:
            if old.exists():
                old.rename(final)
            raise

    def _build(self) -> None:
        self._step(2, "Looking for Python")
        running = []
        for program in pythons.candidates(self.computer):
            try:
                base = pythons.examine(program, self.feedback.isCanceled)
                if base is None:
                    raise Unfit("it does not start")
                running.append(base)
                return self._build_from(base)
            except Unfit as reason:
                self._refuse(str(program), reason)
        if running and not self.wheels:
            try:
                return self._build_from_fetched(running)
            except Unfit as reason:
                self._refuse("A downloaded Python", reason)
        advice = _GET_PYTHON
        if self.wheels:
            advice = f"The folder must hold every library, for this system and one of its Pythons. Or: {advice}"
        raise Problem(" ".join(["No Python on this computer could run the engine.", *self.refusals, advice]))

    def _build_from(self, base: Python) -> None:
        if base.obstacle:
            raise Unfit(base.obstacle)
        self._step(5, f"Trying Python {pythons.dotted(base.version)} at {base.program}")
        venv = process.python_command(base.program, "-m", "venv", "--without-pip", str(self.environment))
        self._run(venv, "it cannot make an environment")
        if self.computer.platform == "win32":
            pythons.lend_libraries(base.program, self.environment)
        self._fill(base)

    def _build_from_fetched(self, running: Sequence[Python]) -> None:
        self._step(5, "Downloading a Python, as none on this computer will do")
        uv = self._fetch_uv(running)
        options = ["--no-project", "--no-config", "--managed-python", "--python", _FETCHED_PYTHON]
        self._run([str(uv), "venv", *options, str(self.environment)], "it could not be downloaded")
        self._fill(None)

    def _fetch_uv(self, running: Sequence[Python]) -> Path:
        folder, reason = self.work / "uv", Unfit("no Python here has pip to fetch it with")
        for base in running:
            if pip := self._pip(base.program, isolated=base.isolated):
                try:
                    self._run([*pip, "--target", str(folder), "uv"], "uv, which downloads it, could not be fetched")
                    return folder / "bin" / ("uv.exe" if self.computer.platform == "win32" else "uv")
                except Unfit as failure:
                    reason = failure
        raise reason

    def _fill(self, base: Python | None) -> None:
        """The quick proofs come first, so that nothing is downloaded for a Python that cannot use it."""
        self._prove("-c", "pass", fault="its environment does not start")
        for module in ("ssl", "sqlite3"):
            self._prove("-c", f"import {module}", fault=f"{module} does not work in its environment")
        process.answer(self.python, "-m", "ensurepip", cancelled=self.feedback.isCanceled)
        # Debian ships ensurepip separately; there the system's pip can fill another environment.
        pip = self._pip(self.python) or (base and self._pip(base.program, "--python", str(self.python)))
        if not pip:
            raise Unfit("it has no pip (on Debian or Ubuntu, install the package python3-venv)")
        self._step(10, "Fetching the engine's libraries")
        self.fetched = 0
        offline = ["--no-index", f"--find-links={self.wheels.as_uri()}"] if self.wheels else []
        self._run([*pip, "--compile", *offline, str(location.wheel())], "the libraries could not be installed")
        self._step(92, "Trying the engine on the example")
        # This run needs every compiled library: for vectors, rasters, projections, statistics and pictures.
        fields, harvest, image = (location.EXAMPLE / name for name in ("fields.gpkg", "harvest.csv", "ndvi.tif"))
        trial = ["estimate", fields, harvest, "--value=yield", f"--aux={image}", "--json", "--quiet", "--overwrite"]
        trial += [f"--output={self.work / 'trial.gpkg'}", f"--report={self.work / 'trial.html'}"]
        self._prove("-m", "geosurvey", *map(str, trial), fault="the libraries do not work with it")

    def _pip(self, owner: Path, *target: str, isolated: bool = True) -> list[str] | None:
        """The command that installs with this Python's pip, if it has one."""
        pip = ("-m", "pip", *target)
        version = process.answer(owner, *pip, "--version", cancelled=self.feedback.isCanceled, isolated=isolated)
        if not version:
            return None
        options = (*certificate_options(version), "--only-binary=:all:", "--no-cache-dir", *_QUIETLY)
        return process.python_command(owner, *pip, "install", *options, isolated=isolated)

    def _prove(self, *arguments: str, fault: str) -> None:
        self._run(process.python_command(self.python, *arguments), fault, merged=False)

    def _run(self, command: Sequence[str], fault: str, merged: bool = True) -> None:
        variables = {"UV_SYSTEM_CERTS": "1", "UV_NO_CACHE": "1", "UV_PYTHON_INSTALL_DIR": str(self.home / "python")}
        variables.update(self.variables)
        try:
            finished = process.run(command, self.feedback.isCanceled, self._show, variables=variables, merged=merged)
        except Problem as problem:
            raise Unfit(f"{fault} ({str(problem).rstrip('.')})") from None
        if not finished.code:
            return
        said = "\n".join(finished.lines)
        if _DISK_FULL.search(said):
            raise Problem(f"The disk that holds {self.home} is full. Free 2 GB, and run this again.")
        if _NO_NETWORK.search(said):
            raise Problem(f"The engine's libraries could not be downloaded. {_NETWORK}")
        last = next((line.strip() for line in reversed(finished.lines) if line.strip()), f"code {finished.code}")
        raise Unfit(f"{fault} ({without_logins(last)[:200]})")

    def _refuse(self, name: str, reason: Unfit) -> None:
        self.refusals.append(f"{name}: {reason}.")
        self.feedback.pushInfo(self.refusals[-1])
        shutil.rmtree(self.environment, ignore_errors=True)

    def _step(self, percent: float, text: str) -> None:
        self.log.append(text)
        self.feedback.setProgress(percent)
        self.feedback.setProgressText(text)

    def _show(self, line: str) -> None:
        line = without_logins(line)
        self.log.append(line)
        self.feedback.pushConsoleInfo(line)
        if line.startswith(("Collecting", "Processing")):
            self.fetched += 1
            self.feedback.setProgress(10 + 55 * min(self.fetched / _PACKAGES, 1))
        elif line.startswith("Installing collected") and "geosurvey" in line:
            self._step(70, "Unpacking: this takes a few minutes")


def without_logins(text: str) -> str:
    """A proxy's address may hold a password, which must not reach a bug report."""
    return re.sub(r"://[^/\s]*@", "://", text)


def certificate_options(pip_version: str) -> list[str]:
    """Office networks have private certificates, which only the system's store knows. Later pips use it unasked."""
    version = tuple(map(int, re.findall(r"\d+", pip_version)[:2]))
    return ["--use-feature=truststore"] if (23, 3) <= version < (24, 2) else []
