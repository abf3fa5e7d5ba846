"""What goes wrong, and what the user is then told."""

import sys
from pathlib import Path

import pyogrio


def script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def test_awkward_frames(in_qgis, folder):
    outcomes = in_qgis("awkward_frames")
    north = (pyogrio.read_dataframe(folder / "fields.gpkg")["block"] == "North").sum()
    assert outcomes["filtered"]["results"]["N_POPULATION"] == north
    assert pyogrio.read_info(folder / "moved.gpkg", layer="sample")["crs"] == "EPSG:32644"
    assert outcomes["broken"]["results"]["N_POPULATION"] == 50
    assert "1 invalid polygon" in outcomes["broken"]["results"]["WARNINGS"]
    assert outcomes["nameless"]["error"].startswith("Choose the “Id column”")
    assert outcomes["masked"]["error"].startswith("The raster ndvi has other no-data values")


def test_messages_are_plain_and_name_the_dialogs_labels(in_qgis):
    frame = {"FRAME": "fields.gpkg", "N": 5}
    outcomes = in_qgis(
        "runs",
        ("sample", frame | {"AREA_UNIT": "ha"}),
        ("sample", frame | {"STRATA": "--seed"}),
        ("sample", frame | {"FRAME_RASTER": "ndvi.tif"}),
        ("sample", {"N": 5}),
        ("sample", frame | {"STRATA_FIELD": "block"}),
    )
    starts = [
        "“Unit of the crop area” is the unit of a “Crop area column”",
        "fields.gpkg has no column '--seed'.",
        "Fill in either “Frame” or “Raster frame”, not both.",
        "Choose a “Frame” or a “Raster frame”",
        "“Strata from polygons: name column” needs its polygon layer.",
    ]
    assert [outcome["error"][: len(start)] for outcome, start in zip(outcomes, starts)] == starts


def test_inputs_and_open_layers_are_not_overwritten(in_qgis, folder):
    source, shown = in_qgis("over_open_layers")
    assert "an input is never overwritten" in source["error"]
    assert "is open in this project" in shown["error"]
    assert [len(pyogrio.list_layers(folder / name)) for name in ("fields.gpkg", "blocks.gpkg")] == [1, 1]


def test_other_layers_of_a_geopackage_survive(in_qgis, folder):
    (outcome,) = in_qgis("runs", ("sample", {"FRAME": "fields.gpkg", "N": 5, "OUTPUT": "blocks.gpkg"}))
    assert outcome["results"]["OUTPUT"] == f"{folder / 'blocks.gpkg'}|layername=sample"
    assert len(pyogrio.read_dataframe(folder / "blocks.gpkg", layer="blocks")) == 6


def test_cancel_stops_the_engine_and_leaves_nothing(in_qgis, profile, folder):
    before = set(folder.iterdir())
    outcome = in_qgis(
        "cancelled", "inspect", {"FRAME": "fields.gpkg", "DISTANCES": "distances.csv"}, engine=sys.executable
    )
    assert outcome["error"] == "Cancelled. No partly written file was left."
    assert [Path("/proc", engine).exists() for engine in outcome["engines"]] == [False]
    assert set(folder.iterdir()) == before
    assert not list(Path(profile["TMPDIR"]).glob("geosurvey-*"))


def test_cancel_tidies_up_after_an_engine_that_must_be_killed(in_qgis, folder, tmp_path):
    other = folder / ".geosurvey-other"
    body = f"""case "$*" in *--version*) exec '{sys.executable}' "$@";; esac
        trap '' TERM
        cd '{folder}' && mkdir .geosurvey-ours {other.name} && touch .geosurvey-ours/far.csv {other.name}/yield.gpkg
        echo 'progress: 1/2 Writing' >&2; sleep 100"""
    stubborn = script(tmp_path / "stubborn", body)
    outcome = in_qgis("cancelled", "inspect", {"FRAME": "fields.gpkg", "DISTANCES": "far.csv"}, engine=stubborn)
    assert outcome["error"] == "Cancelled. No partly written file was left."
    assert list(folder.glob(".geosurvey-*")) == [other]


def test_a_missing_or_mismatched_engine_says_what_to_click(in_qgis, tmp_path):
    old = script(tmp_path / "old", "echo geosurvey, version 0.0.1")
    missing, refused, chosen, working, mismatched = in_qgis("engine_setting", sys.executable, old)
    for outcome in (missing, mismatched):
        assert "Open GeoSurvey > Set up the engine, and click Run" in outcome["error"]
    for outcome in (refused, mismatched):
        assert "is version 0.0.1, but this plugin needs" in outcome["error"]
    assert chosen["results"] == {"ENGINE": sys.executable}
    assert working["results"]["N_POPULATION"] == 3191
