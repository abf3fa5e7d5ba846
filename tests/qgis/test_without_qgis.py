"""The ZIP, and the parts of the plugin that need no QGIS."""

import ast
import configparser
import importlib
import io
import sys
import tomllib
import zipfile
from email import message_from_bytes
from pathlib import Path

import pytest

from geosurvey.version import __version__

ROOT = Path(__file__).parents[2]


@pytest.fixture
def engine(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "qgis_plugin")
    return lambda name: importlib.import_module(f"geosurvey_qgis.engine.{name}")


def programs(folder, *names, says=""):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"#!/bin/sh\n{says}\n")
        (folder / name).chmod(0o755)
    return [folder / name for name in names]


def test_the_zip_carries_the_engine(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {"geosurvey_qgis"}
        assert not [name for name in archive.namelist() if name.endswith(".pyc")]
        about = configparser.ConfigParser()
        about.read_string(archive.read("geosurvey_qgis/metadata.txt").decode())
        wheel = zipfile.ZipFile(io.BytesIO(archive.read(f"geosurvey_qgis/geosurvey-{__version__}-py3-none-any.whl")))
    assert about["general"]["version"] == __version__
    assert {"geosurvey/__main__.py", "geosurvey/report/templates/report.html"} <= set(wheel.namelist())
    needs = message_from_bytes(wheel.read(f"geosurvey-{__version__}.dist-info/METADATA")).get_all("Requires-Dist")
    assert needs == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]


def test_the_plugin_is_python_39_and_imports_only_qgis_and_the_standard_library():
    imported = set()
    for path in (ROOT / "qgis_plugin" / "geosurvey_qgis").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)
    assert {name.split(".")[0] for name in imported} - sys.stdlib_module_names == {"qgis"}


def test_python_on_windows(engine, tmp_path):
    qgis, _ = programs(tmp_path, "OSGeo4W/bin/qgis-bin.exe", "WindowsApps/python.exe")
    expected = programs(
        tmp_path,
        "OSGeo4W/apps/Python39/python.exe",
        "Local/Programs/Python/Python312/python.exe",
        "Program Files/Python311/python.exe",
        "tools/python.exe",
    )
    variables = {"LOCALAPPDATA": str(tmp_path / "Local"), "PROGRAMFILES": str(tmp_path / "Program Files")}
    variables["PATH"] = f"{tmp_path / 'WindowsApps'};{tmp_path / 'tools'};"
    assert engine("pythons").candidates("win32", expected[0].parent, qgis, variables) == expected
    assert engine("pythons").inside(tmp_path, "win32") == tmp_path / "Scripts" / "python.exe"


@pytest.mark.parametrize("bundled", ["bin/python3", "python"])
def test_python_on_macos(engine, tmp_path, bundled):
    qgis, own = programs(tmp_path / "QGIS.app/Contents/MacOS", "QGIS", bundled)
    other, _ = programs(tmp_path / "bin", "python3.12", "python3")
    found = engine("pythons").candidates("darwin", tmp_path / "built-elsewhere", qgis, {"PATH": str(other.parent)})
    assert [path for path in found if tmp_path in path.parents] == [own, other]


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")
def test_a_python_is_run_before_it_is_chosen(engine, tmp_path):
    (broken,), (old,) = programs(tmp_path, "broken", says="exit 1"), programs(tmp_path, "old", says="echo False")
    choose, new = engine("pythons").choose, Path(sys.executable)
    assert choose([tmp_path / "absent", broken, old, new], lambda: False) == (new, True)
    assert choose([broken, old], lambda: False) == (old, False)
    assert choose([broken], lambda: False) == (None, False)


def test_the_engine_does_not_inherit_qgis_libraries(engine):
    kept = {"PATH": "bin", "HTTPS_PROXY": "proxy", "PROJECT": "rice"}
    foreign = dict.fromkeys(["PYTHONHOME", "PythonExecutable", "GDAL_DATA", "PROJ_LIB", "QT_PLUGIN_PATH"], "qgis")
    assert engine("process").environment(kept | foreign) == kept


@pytest.mark.parametrize(("version", "asks"), [("23.0.1", False), ("24.0", True), ("24.2", False)])
def test_pip_is_asked_for_the_systems_certificates_only_where_it_can_and_must_be(engine, version, asks):
    assert bool(engine("installer").certificate_options(f"pip {version} from here (python 3.12)")) == asks


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("-n is too large (--area).", "“Units” is too large (“Area”)."),
        ("If it is a code, pass --missing-value=-999.", "If it is a code, set “Codes” = -999."),
        ("The frame's --area isn't --area-unit.", "The frame's “Area” isn't --area-unit."),
        ("No column 'a --area b' in plots-n.csv.", "No column 'a --area b' in plots-n.csv."),
    ],
)
def test_flags_become_labels(engine, message, expected):
    labels = {"-n": "Units", "--area": "Area", "--missing-value": "Codes"}
    assert engine("command").reworded(message, labels) == expected
