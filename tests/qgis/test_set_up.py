"""Setting up the engine, on imitations of the Pythons that Windows, macOS and Linux offer."""

import runpy
import sys
import zipfile
from pathlib import Path
from unittest import mock

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the imitations start from shell scripts")
imitate = runpy.run_path(str(Path(__file__).with_name("inside") / "imitation.py"))["write"]

OWN = {
    "win32": "OSGeo4W ü/apps/Python312/python.exe",
    "darwin": "QGIS.app/Contents/MacOS/python",
    "linux": "usr/bin/python3",
}


@pytest.fixture
def set_up(engine, plugin_zip, tmp_path, monkeypatch):
    """Takes the faults of QGIS's own Python and then of any others, and gives those of the Python that was kept."""
    zipfile.ZipFile(plugin_zip).extractall(tmp_path)
    monkeypatch.setattr(engine("location"), "PLUGIN", tmp_path / "geosurvey_qgis")
    # Leaves out this computer's own Pythons, which a Mac or a Linux has in fixed places.
    candidates = engine("pythons").candidates
    monkeypatch.setattr(
        engine("pythons"), "candidates", lambda computer: [p for p in candidates(computer) if tmp_path in p.parents]
    )

    def call(platform, own, *others, wheels=None):
        first = imitate(tmp_path / OWN[platform], tmp_path / "calls", own, "base")
        if platform == "win32":
            (first.parents[2] / "bin").mkdir()
            (first.parents[2] / "bin/sqlite3.dll").touch()
        name, separator = ("python.exe", ";") if platform == "win32" else ("python3.12", ":")
        folders = [tmp_path / "elsewhere" / "other" / str(place) for place in range(len(others))]
        for folder, faults in zip(folders, others):
            imitate(folder / name, tmp_path / "calls", faults, "base")
        variables = {"PATH": separator.join(map(str, folders))}
        prefix = first.parent if platform == "win32" else first.parents[1]
        computer = engine("pythons").Computer(platform, prefix, first.with_name("QGIS"), variables)
        feedback = mock.Mock(**{"isCanceled.return_value": False})
        python = engine("installer").Installer(tmp_path / "home", wheels, {}, feedback, computer).install()
        assert python.is_file()
        return (python.parents[1] / "faults").read_text()

    return call


def refusal(set_up, *arguments, **settings):
    with pytest.raises(Exception, match=r"engine|could not be written") as caught:
        set_up(*arguments, **settings)
    assert type(caught.value).__name__ == "Problem"
    return str(caught.value)


def test_osgeo4w_lends_its_dlls_to_the_environment(set_up):
    assert set_up("win32", "osgeo4w", "sound") == "osgeo4w"


def test_such_a_python_is_passed_over_where_its_dlls_cannot_be_found(set_up):
    assert set_up("win32", "old", "osgeo4w", "sound") == "sound"


@pytest.mark.parametrize(
    "fault", ["broken", "old", "bad-venv", "no-ssl", "no-sqlite3", "no-pip", "no-wheels", "bad-libraries"]
)
def test_a_faulty_python_gives_way_to_the_next(set_up, tmp_path, fault):
    assert set_up("linux", fault, "sound") == "sound"
    downloads = [line for line in (tmp_path / "calls").read_text().splitlines() if " install " in line]
    assert len(downloads) == (2 if fault in ("no-wheels", "bad-libraries") else 1)
    assert sorted(path.name for path in (tmp_path / "home").iterdir()) == ["engine", "set-up.log"]


def test_debians_pip_fills_an_environment_that_has_none(set_up):
    assert set_up("linux", "no-ensurepip") == "no-ensurepip"


@pytest.mark.parametrize(
    "computer", [("darwin", "needs-home"), ("darwin", "old"), ("win32", "old"), ("linux", "no-pip", "bad-libraries")]
)
def test_the_last_resort_is_a_python_that_uv_fetches(set_up, tmp_path, computer):
    assert set_up(*computer) == "downloaded"
    assert "needs-home base -I -u -X utf8 -m venv" not in (tmp_path / "calls").read_text()


def test_when_none_will_do_each_is_accounted_for_and_the_old_engine_stays(set_up, tmp_path):
    (tmp_path / "home/engine/old").mkdir(parents=True)
    said = refusal(set_up, "linux", "old no-download", "no-sqlite3")
    for reason in ("it is version 3.9", "sqlite3 does not work in its environment", "Failed to download"):
        assert reason in said
    assert (tmp_path / "home/engine/old").exists()


def test_the_old_engine_comes_back_if_the_new_cannot_be_moved_in(set_up, tmp_path, monkeypatch):
    (tmp_path / "home/engine/old").mkdir(parents=True)
    rename = Path.rename

    def as_with_a_virus_scanner(path, target):
        if path.name == "env":
            raise PermissionError(13, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", as_with_a_virus_scanner)
    assert "Access is denied" in refusal(set_up, "win32", "sound")
    assert (tmp_path / "home/engine/old").exists()


def test_without_a_network_no_other_python_is_tried_and_no_password_is_logged(set_up, tmp_path):
    assert "Check the internet connection" in refusal(set_up, "linux", "offline", "sound")
    assert "sound" not in (tmp_path / "calls").read_text()
    assert "http://proxy:8080" in (tmp_path / "home/set-up.log").read_text()


def test_a_folder_of_wheels_is_tried_with_each_python_and_nothing_is_downloaded(set_up, tmp_path):
    said = refusal(set_up, "linux", "no-wheels", "no-wheels too", wheels=tmp_path / "geosurvey_qgis")
    assert "The folder must hold every library" in said
    installs = [line for line in (tmp_path / "calls").read_text().splitlines() if " install " in line]
    assert ["--no-index" in line for line in installs] == [True, True]
