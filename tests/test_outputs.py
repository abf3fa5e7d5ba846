"""Outputs reopen with the right contents, keep text as text, and never cost the user a file."""

import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from support import DISTRICT, says, sheet_of, smooth_grid, survey_of, write_raster

import geosurvey as gs
from geosurvey.writing.layers import short_names

HOSTILE = ["=SUM(A1)", "<script>alert(1)</script>", "@cmd|' /C calc'!A0", "[red]$x^$[/red] & 田"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


@pytest.fixture(scope="module")
def fields():
    return gpd.read_file(DISTRICT / "fields.gpkg").iloc[::20].reset_index(drop=True).to_crs(3857)


@pytest.fixture(scope="module")
def result(fields):
    frame = gs.read_frame(fields)
    return gs.estimate(gs.read_survey(sheet_of(frame, 4, "true_yield", n=40), frame, "value", units="t/ha"), by="block")


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "csv"])
def test_estimate_layers(result, fields, tmp_path, ending):
    files = result.write(tmp_path / f"out.{ending}")
    if ending == "gpkg":
        units, estimates, sample = (gpd.read_file(files[0], layer=name) for name in ("units", "estimates", "sample"))
        assert (
            json.loads(pyogrio.read_info(files[0], layer="units")["layer_metadata"]["geosurvey"])["audit"]
            == result.audit
        )
    else:
        units, estimates, sample = map(pd.read_csv if ending == "csv" else gpd.read_file, files)
    assert units["unit_id"].tolist() == fields["unit_id"].tolist()
    assert units["source"].value_counts().to_dict() == {"predicted": len(fields) - 40, "observed": 36, "imputed": 4}
    assert estimates["mean"].tolist() == pytest.approx([result.mean, *result.domains["mean"]])
    assert set(estimates["units"]) == set(units["units"]) == {"t/ha"}
    assert (sample["imputed"].sum(), estimates["gs_seed"][0]) == (4, result.seed)
    if ending != "csv":
        assert units.crs == estimates.crs == fields.crs
        assert estimates.geometry[0].covers(fields.representative_point()).all()


def test_imputed_values_are_not_read_back_as_measured(result, fields, tmp_path):
    result.write(tmp_path / "out.gpkg")
    again = gs.estimate(gs.read_survey(tmp_path / "out.gpkg", gs.read_frame(fields), "value"))
    assert (again.n_missing, again.std_error) == (4, pytest.approx(result.std_error))
    assert says(again.warnings, "flagged as imputed")


def test_geotiff_is_the_map_on_the_frames_grid(tmp_path, monkeypatch):

    monkeypatch.setattr("geosurvey.reading.rasters.grid.WINDOW_ROWS", 16)
    monkeypatch.setattr("geosurvey.reading.rasters.grid.WINDOW_COLUMNS", 32)
    values = smooth_grid(50, 70)
    values[:20, :40] = np.nan  # a whole window is empty
    frame = gs.read_frame(write_raster(tmp_path / "frame.tif", values))
    for design in ("balanced", "srswor"):
        survey = survey_of(frame, 3, "value", n=40, design=design)
        result = gs.estimate(survey, replicates=20)
        result.write(tmp_path / f"{design}.tif")
        with rasterio.open(tmp_path / f"{design}.tif") as raster:
            mapped, source = raster.read(1), raster.read(2)
            assert (raster.transform, raster.crs, raster.profile["tiled"], raster.profile["compress"]) == (
                frame.grid.transform,
                frame.crs,
                True,
                "deflate",
            )
        assert np.array_equal(np.isnan(mapped), np.isnan(values))
        assert np.array_equal(mapped[source == 0], values[source == 0])
        assert ((source == 0).sum(), (source == 1).sum()) == (37, 3)
        assert np.nanmean(mapped) == pytest.approx(result.mean, rel=1e-5)
        assert gpd.read_file(tmp_path / f"{design}_estimates.gpkg", layer="estimates").area[0] == pytest.approx(
            100 * len(frame)
        )


def test_field_materials_lead_to_the_fields_and_come_straight_back(fields, tmp_path):
    frame = gs.read_frame(fields)
    sample = gs.draw(frame, "two-stage", 12, cluster="block", reserves=1, seed=1)
    sample.write(*(tmp_path / f"s.{ending}" for ending in ("xlsx", "gpx", "kml")))
    shapes = gpd.GeoSeries(frame.shapes(sample.keys), crs=fields.crs)
    for points in (gpd.read_file(tmp_path / "s.gpx", layer="waypoints"), gpd.read_file(tmp_path / "s.kml")):
        assert shapes.contains(points.to_crs(fields.crs).geometry).all()
        assert shapes.centroid.distance(points.to_crs(fields.crs).geometry).min() > 1
    book = openpyxl.load_workbook(tmp_path / "s.xlsx")
    header = [cell.value for cell in book["plots"][1]]
    for number, row in enumerate(book["plots"].iter_rows(min_row=2)):
        row[header.index("yield")].value = None if row[header.index("reserve")].value else number
    book.save(tmp_path / "s.xlsx")
    survey = gs.read_survey(tmp_path / "s.xlsx", frame, "yield")
    assert (len(survey), survey.observed.all(), survey.warnings, survey.sample.audit) == (12, True, (), sample.audit)


def test_users_text_stays_text(fields, tmp_path):
    named = fields.assign(
        block=np.resize(HOSTILE, len(fields)), unit_id=[f"{HOSTILE[row % 4]}{row}" for row in fields.index]
    )
    frame = gs.read_frame(named)
    sample = gs.draw(frame, n=24, strata="block", seed=1)
    sample.write(*(tmp_path / f"s.{ending}" for ending in ("xlsx", "csv", "kml", "gpx")))
    survey = gs.read_survey(sheet_of(frame, 0, "true_yield", n=24, strata="block"), frame, "value", units="<b>$t$</b>")
    gs.estimate(survey, by="block").write(tmp_path / "e.xlsx", tmp_path / "e.csv", report=tmp_path / "e.html")
    for path in tmp_path.glob("*.xlsx"):
        cells = [cell for page in openpyxl.load_workbook(path) for row in page for cell in row]
        assert "f" not in {cell.data_type for cell in cells}
        assert "=SUM(A1)" in {cell.value for cell in cells}
    for path in tmp_path.glob("*.csv"):
        assert not pd.read_csv(path, dtype=str).stack().str.match("[=@]").any()
    for ending in ("csv", "xlsx"):
        pd.testing.assert_frame_equal(gs.read_sample(tmp_path / f"s.{ending}", frame).table, sample.table)
    for ending in ("kml", "gpx"):
        assert set(sample.table["unit_id"]) <= {
            element.text for element in ElementTree.parse(tmp_path / f"s.{ending}").iter()
        }
    page = (tmp_path / "e.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)" in page
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"}


def test_the_report_has_every_part(result, tmp_path):
    page = result.write(report=tmp_path / "r.html")[0].read_text(encoding="utf-8")
    for part in (
        f"{result.mean:.3f}",
        "t/ha",
        "Northwest",
        "Moran&#39;s I",
        "kriging (headline)",
        "balanced design",
        str(result.seed),
    ):
        assert part in page
    assert (page.count("data:image/png"), page.count("<figure>")) == (4, 6)


@given(st.lists(st.text("abAB_é田", min_size=1, max_size=14), max_size=30, unique=True))
def test_shapefile_names_never_merge(names):
    short = short_names(names)
    assert len({name.upper() for name in short}) == len(names)
    assert all(len(name.encode()) <= 10 for name in short)


def test_an_input_is_never_overwritten(fields, tmp_path):
    fields.to_file(tmp_path / "f.shp")
    frame = gs.read_frame(tmp_path / "f.shp")
    sheet_of(frame, 0, "true_yield", n=20).to_csv(tmp_path / "out_sample.csv", index=False)
    (tmp_path / "link.shp").symlink_to(tmp_path / "f.shp")
    result = gs.estimate(gs.read_survey(tmp_path / "out_sample.csv", frame, "value"))
    for name in ("f.shp", "link.shp", "out.csv"):
        with pytest.raises(gs.InputError, match="never overwritten"):
            result.write(tmp_path / name, overwrite=True)


def test_other_layers_of_a_geopackage_survive(result, fields, tmp_path):
    path = tmp_path / "office.gpkg"
    fields.to_file(path, layer="roads")
    with pytest.raises(gs.InputError, match="--overwrite"):
        result.write(path)
    for _ in range(2):
        result.write(path, overwrite=True)
    assert {name for name, _ in pyogrio.list_layers(path)} == {"roads", "units", "estimates", "sample", "layer_styles"}
    assert shapely.equals(gpd.read_file(path, layer="roads").geometry, fields.geometry).all()
    assert sorted(gpd.read_file(path, layer="layer_styles")["f_table_name"]) == ["estimates", "sample", "units"]


@pytest.mark.parametrize("statement", ["BEGIN EXCLUSIVE", "PRAGMA journal_mode=WAL"])
def test_a_geopackage_open_elsewhere_is_left_alone(result, tmp_path, statement):
    path = result.write(tmp_path / "out.gpkg")[0]
    with closing(sqlite3.connect(path)) as other:
        other.execute(statement)
        other.execute("SELECT count(*) FROM units").fetchall()
        with pytest.raises(gs.InputError, match="Close it"):
            result.write(path, overwrite=True)


def test_a_workbook_open_in_excel_is_left_alone(result, tmp_path):
    result.write(tmp_path / "out.xlsx")
    (tmp_path / "~$out.xlsx").touch()
    with pytest.raises(gs.InputError, match="Close it"):
        result.write(tmp_path / "out.xlsx", overwrite=True)


@contextmanager
def files_limited_to(size):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@posix
@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "csv", "tif"])
def test_a_full_disk_leaves_the_old_output(run, tmp_path, monkeypatch, ending):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # the limit would cut a cached module short
    side = 150 if ending == "tif" else 50
    frame = gs.read_frame(write_raster(tmp_path / "frame.tif", smooth_grid(side, side)))
    sheet_of(frame, 0, "value", n=20).to_csv(tmp_path / "survey.csv", index=False)
    gs.estimate(gs.read_survey(tmp_path / "survey.csv", frame, "value"), "mean").write(tmp_path / f"out.{ending}")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with files_limited_to(40_000):
        done = run(
            "estimate", "frame.tif", "survey.csv", "--value", "value", "-o", f"out.{ending}", "--overwrite", code=2
        )
    assert "Nothing was changed" in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@posix
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM"])
def test_a_kill_while_writing_leaves_the_old_output(tmp_path, name):
    (tmp_path / "out.csv").write_text("last year's results")
    script = f"""
import os, pathlib, signal, time
from geosurvey.cli import main
def half(path, text, **_):
    path.write_bytes(text[:50].encode())
    os.kill(os.getpid(), signal.{name})
    time.sleep(5)
pathlib.Path.write_text = half
main(["sample", {str(DISTRICT / "fields.gpkg")!r}, "-n", "10", "-o", "out.csv", "--overwrite"])
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == (-signal.SIGKILL if name == "SIGKILL" else 1)
    assert (tmp_path / "out.csv").read_text() == "last year's results"
    assert name == "SIGKILL" or (os.listdir(tmp_path), done.stderr.strip()) == (["out.csv"], b"Aborted!")
