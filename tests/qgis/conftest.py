"""A new QGIS profile with the built ZIP in it, and ways to run the plugin and the command line side by side."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

collect_ignore = ["inside"]

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
SYSTEM_PATH = "/usr/bin:/bin"  # a virtual environment on the PATH disables QGIS's Python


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


@pytest.fixture
def profile(qgis_program, plugin_zip, tmp_path):
    """The environment of a new user who has installed the ZIP."""
    home = tmp_path / "home"
    with zipfile.ZipFile(plugin_zip) as archive:
        archive.extractall(home / ".local/share/QGIS/QGIS3/profiles/default/python/plugins")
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


@pytest.fixture
def in_qgis(profile, folder):
    """Calls a function of inside/scenarios.py under QGIS's own Python."""

    def call(scenario, *arguments):
        request = json.dumps([scenario, *arguments], default=str)
        output = run(["/usr/bin/python3", "-B", HERE / "inside" / "main.py"], input=request, env=profile, cwd=folder)
        return json.loads(output.splitlines()[-1])

    return call


@pytest.fixture
def qgis_process(qgis_program, profile, folder):
    run([qgis_program, "plugins", "enable", "geosurvey_qgis"], env=profile)
    return lambda *arguments: json.loads(run([qgis_program, "--json", *arguments], env=profile, cwd=folder))


@pytest.fixture
def cli(profile, folder):
    def call(line):
        command = [sys.executable, "-m", "geosurvey", *line.split(), "--json"]
        return json.loads(run(command, cwd=folder, env=profile))

    return call
