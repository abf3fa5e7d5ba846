"""Running another program so that it is unaffected by QGIS's libraries, and can be cancelled."""

from __future__ import annotations

import os
import queue
import signal
import subprocess  # nosec B404
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import IO, NamedTuple, cast

from ..errors import Cancelled, Problem

# These point at QGIS's own Python, GDAL and PROJ, which do not fit the engine's.
_FOREIGN = ("PYTHON", "__PYVENV", "GDAL_", "GEOTIFF_", "PROJ_", "OGR_", "CPL_", "QT_", "QGIS_")
_CERTIFICATES = ("SSL_CERT_FILE", "SSL_CERT_DIR", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE")
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_SECONDS_TO_TIDY = 3


class Finished(NamedTuple):
    code: int
    output: str
    lines: list[str]


def python_command(python: Path, *arguments: str, isolated: bool = True) -> list[str]:
    """An isolated Python ignores PYTHONHOME, even where its own launcher sets it."""
    return [str(python), "-I" if isolated else "-s", "-u", "-X", "utf8", *arguments]


def environment(inherited: Mapping[str, str]) -> dict[str, str]:
    """OSGeo4W's own list of certificates would hide the system's, which has the office's. Any other list is kept."""
    root = inherited.get("OSGEO4W_ROOT")

    def is_qgis_own(name: str, value: str) -> bool:
        bundled = root and name in _CERTIFICATES and PureWindowsPath(root) in PureWindowsPath(value).parents
        return bool(bundled) or name.startswith(_FOREIGN)

    return {name: value for name, value in inherited.items() if not is_qgis_own(name.upper(), value)}


def run(
    command: Sequence[str],
    cancelled: Callable[[], bool],
    on_line: Callable[[str], None] | None = None,
    *,
    folder: Path | None = None,
    variables: Mapping[str, str] | None = None,
    merged: bool = False,
) -> Finished:
    """``lines`` are those of stderr, and with ``merged`` those of stdout too. ``on_line`` gets each as it comes."""
    with tempfile.TemporaryFile() as output:
        try:
            # No shell is involved, and the program is a Python or uv that was given by its path.
            child = subprocess.Popen(  # nosec B603
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE if merged else output,
                stderr=subprocess.STDOUT if merged else subprocess.PIPE,
                cwd=folder,
                env={**environment(os.environ), **(variables or {})},
                encoding="utf-8",
                errors="replace",
                start_new_session=True,
                creationflags=_NO_WINDOW,
            )
        except OSError as error:
            raise Problem(f"{command[0]} could not be started: {error.strerror}.") from None
        waiting: queue.Queue[str] = queue.Queue()

        def read() -> None:
            with cast("IO[str]", child.stdout or child.stderr) as stream:
                for line in stream:
                    waiting.put(line.rstrip())

        reader = threading.Thread(target=read, daemon=True)
        reader.start()
        lines = []
        try:
            while child.poll() is None or reader.is_alive() or not waiting.empty():
                if child.poll() is None and cancelled():
                    raise Cancelled
                try:
                    lines.append(waiting.get(timeout=0.05))
                except queue.Empty:
                    if child.poll() is not None:
                        reader.join(1)
                        if reader.is_alive() and waiting.empty():
                            break  # a worker outlived its parent, and holds the pipe open
                else:
                    if on_line:
                        on_line(lines[-1])
        finally:
            if child.poll() is None or reader.is_alive():
                _stop(child)
        output.seek(0)
        return Finished(child.wait(), output.read().decode("utf-8", "replace"), lines)


def answer(python: Path, *arguments: str, cancelled: Callable[[], bool], isolated: bool = True) -> str | None:
    """What a short command prints; None if it fails or hangs."""
    deadline = time.monotonic() + 60
    command = python_command(python, *arguments, isolated=isolated)
    try:
        finished = run(command, lambda: cancelled() or time.monotonic() > deadline)
    except (Problem, Cancelled):
        if cancelled():
            raise Cancelled from None
        return None
    return None if finished.code else finished.output.strip()


def _stop(child: subprocess.Popen[str]) -> None:
    """The child and its workers. Asking first lets the engine remove its half-written files."""
    if sys.platform == "win32":
        taskkill = Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", "taskkill.exe")
        command = [str(taskkill), "/T", "/F", "/PID", str(child.pid)]
        subprocess.run(command, capture_output=True, creationflags=_NO_WINDOW)  # nosec B603
    else:
        for request in (signal.SIGTERM, signal.SIGKILL):
            with suppress(ProcessLookupError, PermissionError, subprocess.TimeoutExpired):
                os.killpg(child.pid, request)
                child.wait(_SECONDS_TO_TIDY)
    child.wait()
