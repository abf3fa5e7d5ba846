"""The ZIP, and the parts of the plugin that need no QGIS."""

import ast
import configparser
import io
import re
import sys
import tomllib
import zipfile
from email import message_from_bytes
from pathlib import Path

import pytest

from geosurvey.version import __version__

ROOT = Path(__file__).parents[2]


def programs(folder, *names, says=""):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"#!/bin/sh\n{says}\n")
        (folder / name).chmod(0o755)
    return [folder / name for name in names]


def test_the_zip_carries_the_engine_the_manual_and_the_example(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {"geosurvey_qgis"}
        assert not [name for name in archive.namelist() if name.endswith(".pyc")]
        shipped = {name.removeprefix("geosurvey_qgis/") for name in archive.namelist()}
        about = configparser.ConfigParser()
        about.read_string(archive.read("geosurvey_qgis/metadata.txt").decode())
        wheel = zipfile.ZipFile(io.BytesIO(archive.read(f"geosurvey_qgis/geosurvey-{__version__}-py3-none-any.whl")))
    assert {"LICENSE", "docs/qgis.md", "docs/images/qgis-map.png", "example/fields.gpkg"} <= shipped
    assert plugin_zip.stat().st_size < 25e6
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


def test_the_plugin_has_nothing_that_the_plugin_repository_blocks():
    """Its scanner, Bandit, refuses assert, and a call of subprocess that is not marked as looked at."""
    for path in (ROOT / "qgis_plugin" / "geosurvey_qgis").rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        assert not [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Assert)], path
        assert all("# nosec B603" in call for call in re.findall(r"subprocess\.(?:run|Popen)\(.*", source)), path


@pytest.mark.skipif(sys.platform == "win32", reason="a Windows path has a colon, so it cannot stand for a Mac's")
def test_a_python_with_several_names_is_tried_once(engine, tmp_path):
    (python,) = programs(tmp_path, "bin/python3")
    python.with_name("python3.12").symlink_to(python)
    computer = engine("pythons").Computer("linux", tmp_path, tmp_path / "qgis", {"PATH": str(python.parent)})
    assert engine("pythons").candidates(computer) == [python]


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
    computer = engine("pythons").Computer("win32", expected[0].parent, qgis, variables)
    assert engine("pythons").candidates(computer) == expected
    assert engine("pythons").inside(tmp_path, "win32") == tmp_path / "Scripts" / "python.exe"


@pytest.mark.skipif(sys.platform == "win32", reason="a Windows path has a colon, so it cannot stand for a Mac's")
@pytest.mark.parametrize("bundled", ["bin/python3", "python"])
def test_python_on_macos(engine, tmp_path, bundled):
    qgis, own = programs(tmp_path / "QGIS.app/Contents/MacOS", "QGIS", bundled)
    other, _ = programs(tmp_path / "bin", "python3.12", "python3")
    computer = engine("pythons").Computer("darwin", tmp_path / "built-elsewhere", qgis, {"PATH": str(other.parent)})
    found = engine("pythons").candidates(computer)
    assert [path for path in found if tmp_path in path.parents] == [own, other]


def test_the_engine_does_not_inherit_qgis_libraries(engine):
    kept = {"PATH": "bin", "HTTPS_PROXY": "proxy", "PROJECT": "rice"}
    foreign = dict.fromkeys(["PYTHONHOME", "PythonExecutable", "GDAL_DATA", "PROJ_LIB", "QT_PLUGIN_PATH"], "qgis")
    assert engine("process").environment(kept | foreign) == kept


def test_osgeo4ws_certificates_are_dropped_but_an_offices_are_kept(engine):
    kept = {"OSGEO4W_ROOT": r"C:\PROGRA~1\QGIS", "REQUESTS_CA_BUNDLE": r"C:\office\ca.pem"}
    assert engine("process").environment(kept | {"SSL_CERT_FILE": r"c:\progra~1\QGIS\bin\curl-ca-bundle.crt"}) == kept


@pytest.mark.parametrize(("version", "asks"), [("23.0.1", False), ("24.0", True), ("24.2", False)])
def test_pip_is_asked_for_the_systems_certificates_only_where_it_can_and_must_be(engine, version, asks):
    assert bool(engine("installer").certificate_options(f"pip {version} from here (python 3.12)")) == asks
