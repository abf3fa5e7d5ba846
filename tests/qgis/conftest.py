"""A new QGIS profile with the built ZIP in it, and ways to run the plugin and the command line side by side."""

import importlib
import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner

from geosurvey.cli import main

collect_ignore = ["inside"]

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
SYSTEM_PATH = "/usr/bin:/bin"  # a virtual environment on the PATH disables QGIS's Python
PROFILE = ".local/share/QGIS/QGIS3/profiles/default"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "qgis_program" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.qgis)


def run(command, **settings):
    finished = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=240, **settings)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("zip") / "plugin.zip"
    run([sys.executable, "-I", "-S", ROOT / "qgis_plugin" / "build.py", path])
    return path


@pytest.fixture(scope="session")
def qgis_program():
    program = shutil.which("qgis_process.bin", path=SYSTEM_PATH) or shutil.which("qgis_process", path=SYSTEM_PATH)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("QGIS is not installed")
    return program


@pytest.fixture(scope="session")
def profile(qgis_program, plugin_zip, tmp_path_factory):
    """The environment of a new user who has installed the ZIP."""
    home = tmp_path_factory.mktemp("home")
    with zipfile.ZipFile(plugin_zip) as archive:
        archive.extractall(home / PROFILE / "python/plugins")
    (home / PROFILE / "QGIS").mkdir()
    (home / PROFILE / "QGIS/QGIS3.ini").write_text("[PythonPlugins]\ngeosurvey_qgis=true\n")
    (home / "tmp").mkdir(mode=0o700)
    return {
        "OPENBLAS_NUM_THREADS": "1",
        "HOME": str(home),
        "PATH": SYSTEM_PATH,
        "LANG": "C.UTF-8",
        "TMPDIR": str(home / "tmp"),
        "XDG_RUNTIME_DIR": str(home / "tmp"),
        "QT_QPA_PLATFORM": "offscreen",
        "GEOSURVEY_PYTHON": sys.executable,
    }


@pytest.fixture
def folder(tmp_path):
    """The sample district, under a name with a space and another script."""
    ignored = shutil.ignore_patterns("*.py", "__pycache__")
    return Path(shutil.copytree(ROOT / "sample_data", tmp_path / "फसल survey", ignore=ignored))


class Desktop:
    """QGIS with the plugin loaded. It is started once, and again only if it crashes."""

    def __init__(self, profile):
        self.profile, self.process, self.log = profile, None, Path(profile["HOME"], "qgis.log")

    def start(self):
        theirs, self.line = socket.socketpair()
        self.line.settimeout(180)
        command = ["/usr/bin/python3", "-B", HERE / "inside" / "main.py"]
        with theirs, self.log.open("w") as log:
            self.process = subprocess.Popen(command, stdin=theirs, stdout=log, stderr=log, env=self.profile)

    def ask(self, request):
        if self.process is None:
            self.start()
        try:
            self.line.sendall(json.dumps(request, default=str).encode() + b"\n")
            with self.line.makefile() as answers:
                answer = json.loads(answers.readline())
        except (OSError, ValueError):
            self.stop()
            pytest.fail(f"QGIS crashed or hung:\n{self.log.read_text()}")
        assert "traceback" not in answer, answer["traceback"]
        return answer["value"]

    def stop(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()
            self.line.close()
            self.process = None


@pytest.fixture(scope="session")
def desktop(profile):
    desktop = Desktop(profile)
    yield desktop
    desktop.stop()


@pytest.fixture(scope="session")
def warm_engine(profile, tmp_path_factory):
    """A program that passes for the engine's Python. The runs of qgis_process, and Cancel, have the Python itself."""
    folder, script = tmp_path_factory.mktemp("engine"), HERE / "inside" / "warm_engine.py"
    command = [sys.executable, "-I", "-u", "-X", "utf8", script, "serve", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=profile | {"GEOSURVEY_PROGRESS": "lines"}) as server:
        assert server.stdout.readline()
        words = shlex.join(map(str, [sys.executable, "-IS", script, "call", folder]))
        (folder / "python").write_text(f'#!/bin/sh\nexec {words} "$@"\n')
        (folder / "python").chmod(0o755)
        yield folder / "python"
        server.kill()


@pytest.fixture
def in_qgis(desktop, warm_engine, folder):
    """Calls a function of inside/scenarios.py in an empty project, whose home and working folder is ``folder``."""

    def call(scenario, *arguments, engine=warm_engine):
        return desktop.ask({"scenario": scenario, "arguments": arguments, "folder": folder, "engine": engine})

    return call


@pytest.fixture
def qgis_process(qgis_program, profile, folder):
    return lambda *arguments: json.loads(run([qgis_program, "--json", *arguments], env=profile, cwd=folder))


@pytest.fixture
def cli(folder, monkeypatch):
    """In this process, which has the libraries loaded already."""
    monkeypatch.chdir(folder)

    def call(line):
        result = CliRunner().invoke(main, [*line.split(), "--json"], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    return call


@pytest.fixture
def engine(monkeypatch):
    """A module of the plugin's that needs no QGIS."""
    monkeypatch.syspath_prepend(ROOT / "qgis_plugin")
    return lambda name: importlib.import_module(f"geosurvey_qgis.engine.{name}")
