"""The commands, run as a user runs them."""

import inspect
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from support import DISTRICT, ROOT, sheet_of

import geosurvey as gs
from geosurvey.cli import main

FIELDS, SURVEY = DISTRICT / "fields.gpkg", DISTRICT / "survey_srswor.csv"
SAVED = ROOT / "tests" / "saved" / "format-1"
FIGURES = [
    "mean",
    "std_error",
    "variance",
    "ci_low",
    "ci_high",
    "confidence",
    "rse_percent",
    "total",
    "total_std_error",
]
FIGURES += ["area", "n_population", "n_sampled", "n_missing"]


@pytest.fixture
def frame_file(table, tmp_path):
    table.to_csv(tmp_path / "frame.csv", index=False)
    return "frame.csv"


@pytest.mark.parametrize("command", [[], *([name] for name in main.commands)], ids=str)
def test_help_imports_no_scientific_library(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "geosurvey", *command, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "scipy", "pandas", "shapely", "pyproj", "rasterio", "matplotlib", "esda"}


@pytest.mark.parametrize(
    ("command", "functions"),
    [
        ("sample", [gs.draw]),
        ("estimate", [gs.estimate, gs.read_survey, gs.read_frame]),
        ("impute", [gs.impute]),
        ("plan", [gs.plan]),
        ("simulate", [gs.simulate, gs.gaussian_field]),
        ("inspect", [gs.inspect]),
    ],
)
def test_every_keyword_argument_has_its_flag(command, functions):
    arguments = {name for function in functions for name in inspect.signature(function).parameters}
    assert arguments - {"frame", "survey", "source"} <= {option.name for option in main.commands[command].params}


def test_every_public_name_loads():
    assert all(getattr(gs, name).__doc__ for name in gs.__all__)


def test_estimate_prints_the_librarys_result(run, district):
    words = [
        "estimate",
        FIELDS,
        SURVEY,
        "--value",
        "yield",
        "--by",
        "block",
        "--impute",
        "idw",
        "--neighbours",
        "all",
        "--seed",
        1,
    ]
    printed = run(*words, "--json")
    result = gs.estimate(gs.read_survey(SURVEY, district, "yield"), by="block", impute="idw", neighbours=None, seed=1)
    assert printed == result.to_dict() | {"files": []}
    assert {*FIGURES, "design", "estimator", "variance_method", "imputation", "replicates", "seed", "warnings"} <= set(
        printed
    )
    assert {*FIGURES, "domain"} <= set(printed["domains"][0])
    text = run(*words)
    assert f"{result.mean:.3f}" in text.stdout
    assert "Northwest" in text.stdout


def test_sample_to_estimate_through_a_shapefile(run):
    run(
        "sample",
        FIELDS,
        "-n",
        60,
        "--strata",
        DISTRICT / "blocks.gpkg",
        "--aux",
        DISTRICT / "ndvi.tif",
        "--seed",
        3,
        "-o",
        "s.shp",
    )
    truth = gpd.read_file(FIELDS)[["unit_id", "true_yield"]]
    truth[truth["unit_id"].isin(gpd.read_file("s.shp")["unit_id"][5:])].to_excel("harvest.xlsx", index=False)
    result = run("estimate", FIELDS, "harvest.xlsx", "--value", "true_yield", "--sample", "s.shp", "--json")
    assert (result["n_sampled"], result["n_missing"], result["audit"]["sample"]["seed"]) == (60, 5, 3)


def test_ranking_by_eye_and_a_follow_up(run, frame_file, table):
    truth = table.set_index("unit_id")["truth"]
    run("sample", frame_file, "-n", 30, "--design", "rss", "--by-eye", "-o", "sets.xlsx")
    sets = pd.read_excel("sets.xlsx", dtype={"unit_id": str})
    sets.assign(eye_rank=sets["unit_id"].map(truth).groupby([sets["cycle"], sets["set"]]).rank()).to_excel(
        "sets.xlsx", index=False
    )
    run("sample", frame_file, "--ranks", "sets.xlsx", "-o", "cut.csv")
    cut = pd.read_csv("cut.csv", dtype={"unit_id": str})
    cut.assign(kg=cut["unit_id"].map(truth).where(cut.index % 3 > 0)).to_csv("cut.csv", index=False)
    assert run("estimate", frame_file, "cut.csv", "--value", "kg", "--json")["variance_method"] == "rssb"
    run("sample", frame_file, "--follow-up", 2, "--survey", "cut.csv", "--value", "kg", "-o", "again.xlsx")
    again = pd.read_excel("again.xlsx", dtype={"unit_id": str})
    again.assign(kg=again["kg"].mask(again["follow_up"] == 1, again["unit_id"].map(truth))).to_excel(
        "again.xlsx", index=False
    )
    result = run("estimate", frame_file, "again.xlsx", "--value", "kg", "--interval", "percentile", "--json")
    assert (result["estimator"], result["variance_method"], result["n_missing"]) == ("hansen-hurwitz", "bootstrap", 5)


def test_inspect_writes_distances_and_clusters(run, frame_file, table):
    facts = run("inspect", frame_file, "--value", "truth", "--distances", "d.csv", "-o", "c.gpkg", "--json")
    assert (facts["n_population"], facts["crs"], facts["mean"]) == (300, None, pytest.approx(table["truth"].mean()))
    assert "Moran's I" in run("inspect", frame_file, "--value", "truth", "--distances", "d.npy").stdout
    for matrix in (pd.read_csv("d.csv", index_col=0).to_numpy(), np.load("d.npy")):
        assert np.allclose(matrix, cdist(*[table[["x", "y"]]] * 2))
    assert "low-low" in set(gpd.read_file("c.gpkg", layer="clusters")["cluster"])


def test_impute_plan_and_simulate(run, frame_file, equal):
    sheet_of(equal, 5, n=40).to_csv("s.csv", index=False)
    run(
        "impute",
        frame_file,
        "s.csv",
        "--value",
        "value",
        "--method",
        "kriging",
        "--variogram",
        "spherical,20,500,3",
        "-o",
        "f.csv",
    )
    assert pd.read_csv("f.csv")["imputed"].sum() == 5
    assert "neighbour-mean" in run("impute", frame_file, "s.csv", "--value", "value", "--compare").stdout
    assert (
        "srswor"
        in run(
            "plan",
            frame_file,
            "--survey",
            "s.csv",
            "--value",
            "value",
            "--design",
            "srswor",
            "--target-rse",
            5,
            "--surveys",
            20,
            "--by",
            "region",
            "--jobs",
            1,
        ).stdout
    )
    shown = run(
        "simulate",
        "--side",
        12,
        "-n",
        18,
        "--design",
        "srswor",
        "--design",
        "rss",
        "--aux",
        "aux",
        "--surveys",
        6,
        "--jobs",
        1,
        "-o",
        "s.png",
        "-o",
        "t.csv",
    )
    assert "rssb" in shown.stdout
    assert pd.read_csv("t.csv")["design"].tolist() == ["srswor", "rss"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["estimate", FIELDS, SURVEY, "--value", "yeild"], "Did you mean 'yield'"),
        (["estimate", SAVED / "frame.geojson", SAVED / "sample.csv"], "--value"),
        (["estimate", FIELDS, "nowhere.csv", "--value", "yield"], "does not exist"),
        (["estimate", FIELDS, SURVEY, "--value", "yield", "-o", "map.tif"], "not a raster"),
        (["estimate", FIELDS, SURVEY, "--value", "yield", "-o", "map.docx"], ".gpkg"),
        (["estimate", FIELDS, SURVEY, "--value", "yield", "--neighbours", "few"], "'all'"),
        (["estimate", FIELDS, SURVEY, "--value", "yield", "--variogram", "exponential,1"], "partial sill"),
        (["sample", FIELDS, "-n", 99_999], "larger than"),
        (["sample", FIELDS, "-n", 9, "-o", FIELDS, "--overwrite"], "never overwritten"),
        (["sample", FIELDS, "--follow-up", 2], "--survey"),
        (["inspect", DISTRICT / "ndvi.tif", "--distances", "d.csv"], "past the limit"),
        (["inspect", FIELDS, "-o", "c.gpkg"], "--value"),
        (["simulate", "--paper", "psb", "-n", 5], "takes only"),
    ],
)
def test_bad_input_exits_with_2_and_the_fix(run, tmp_path, words, message):
    result = run(*words, code=2)
    assert message in result.stderr
    assert (result.stdout, list(tmp_path.iterdir())) == ("", [])


def test_an_unexpected_error_exits_with_1_and_no_traceback(run, monkeypatch):
    monkeypatch.setattr("geosurvey.reading.frames.read.read_table", lambda *_: 1 / 0)
    assert "-v" in run("inspect", FIELDS, code=1).stderr


def test_progress_goes_to_stderr_and_q_silences_it(run, monkeypatch):
    monkeypatch.setenv("GEOSURVEY_PROGRESS", "lines")
    words = ["simulate", "--side", 8, "-n", 10, "--surveys", 10, "--jobs", 1]
    assert "progress: 2/2 Surveys" in run(*words).stderr
    assert run(*words, "-q").stderr == ""
