"""Every algorithm, run in QGIS, gives what the command line gives."""

from pathlib import Path

import openpyxl
import pandas as pd
import pyogrio
import pytest
import rasterio
from pandas.testing import assert_frame_equal

FIGURES = ("mean", "std_error", "ci_low", "ci_high", "total")
HARVEST = {"FRAME": "fields.gpkg", "SURVEY": "survey_srswor.csv", "ID": "unit_id", "VALUE": "yield"}


def same_figures(results, expected, names=FIGURES):
    assert [results[name.upper()] for name in names] == pytest.approx([expected[name] for name in names], rel=1e-9)


def same_layer(folder, name, layer=0):
    ours, theirs = (pyogrio.read_dataframe(folder / f"{prefix}{name}", layer=layer) for prefix in ("", "cli_"))
    assert_frame_equal(*(table.drop(columns="gs_options", errors="ignore") for table in (ours, theirs)))


def test_estimate_from_qgis_process_needs_five_parameters(qgis_process, cli, folder):
    given = HARVEST | {"OUTPUT": "yield.gpkg", "SEED": 7}
    results = qgis_process("run", "geosurvey:estimate", "--", *(f"{key}={value}" for key, value in given.items()))
    expected = cli("estimate fields.gpkg survey_srswor.csv --value yield --seed 7 -o cli_yield.gpkg")
    same_figures(results["results"], expected)
    assert results["results"]["OUTPUT"] == str(folder / "yield.gpkg")
    for layer in ("units", "estimates", "sample"):
        same_layer(folder, "yield.gpkg", layer)


def test_the_shipped_model_lists_the_unreliable_domains(qgis_process, profile, cli, folder):
    (model,) = Path(profile["HOME"]).glob("**/geosurvey_qgis/models/*.model3")
    given = ["frame=fields.gpkg", "survey=survey_balanced.csv", "value=yield", "by=village", "max_rse=9"]
    outputs = ["estimate:layers=yield.gpkg", "estimate:report=yield.html", "unreliable:domains=weak.gpkg"]
    qgis_process("run", model, "--", *given, *outputs)
    domains = cli("estimate fields.gpkg survey_balanced.csv --value yield --by village --max-rse 9")["domains"]
    weak = {domain["domain"]: domain["mean"] for domain in domains if not domain["reliable"]}
    listed = pyogrio.read_dataframe(folder / "weak.gpkg")
    assert weak
    assert dict(zip(listed["domain"], listed["mean"])) == pytest.approx(weak)
    assert "V01" in (folder / "yield.html").read_text(encoding="utf-8")


def test_sample_to_estimate_through_the_field_workbook(in_qgis, cli, folder):
    draw = {"FRAME": "fields.gpkg", "N": 60, "DESIGN": 1, "STRATA_LAYER": "blocks.gpkg", "STRATA_FIELD": "block"}
    files = {"OUTPUT": "sample.gpkg", "WORKBOOK": "field.xlsx", "WAYPOINTS": "plots.gpx"}
    (drawn,) = in_qgis("runs", ("sample", draw | files | {"SEED": 1_000_000}))
    assert drawn.get("error") is None
    cli("sample fields.gpkg -n 60 --design srswor --strata blocks.gpkg::block --seed 1000000 -o cli_sample.gpkg")
    same_layer(folder, "sample.gpkg")
    assert drawn["results"]["N_SAMPLED"] == (folder / "plots.gpx").read_text(encoding="utf-8").count("<wpt") == 60

    truth = pyogrio.read_dataframe(folder / "fields.gpkg").set_index("unit_id")["true_yield"]
    book = openpyxl.load_workbook(folder / "field.xlsx")
    header, *rows = book["plots"].rows
    for row in rows[3:]:
        row[[cell.value for cell in header].index("yield")].value = truth[row[0].value]
    book.save(folder / "field.xlsx")
    given = {"SURVEY": "field.xlsx|layername=plots", "UNITS": "t/ha", "AUX_RASTERS": ["ndvi.tif"], "REPLICATES": 50}
    (outcome,) = in_qgis("runs", ("estimate", HARVEST | given | {"SEED": 0, "REPORT": "yield.html"}))
    expected = cli("estimate fields.gpkg field.xlsx --value yield --units t/ha --aux ndvi.tif --replicates 50 --seed 0")
    same_figures(outcome["results"], expected, (*FIGURES, "production_tonnes", "seed"))
    assert f"Yield: {expected['mean']:.4g} t/ha, standard error {expected['std_error']:.4g}" in outcome["info"][0]
    assert "field.xlsx" in (folder / "yield.html").read_text(encoding="utf-8")


def test_inspect_and_impute(in_qgis, cli, folder):
    pyogrio.write_dataframe(pyogrio.read_dataframe(folder / "fields.gpkg", max_features=300), folder / "part.shp")
    inspected, _, compared = in_qgis(
        "runs",
        ("inspect", {"FRAME": "part.shp", "VALUE": "ndvi", "SEED": 3, "OUTPUT": "moran.gpkg"}),
        ("impute", HARVEST | {"METHOD": 2, "NEIGHBOURS": "all", "OUTPUT": "filled.gpkg"}),
        ("impute", HARVEST | {"COMPARE": True, "OUTPUT": "TEMPORARY_OUTPUT", "RANKING": "ranking.csv"}),
    )
    expected = cli("inspect part.shp --value ndvi --seed 3 -o cli_moran.gpkg")
    same_figures(inspected["results"], expected, ("n_population", "area", "mean", "moran_i", "moran_p"))
    assert_frame_equal(
        *(pyogrio.read_dataframe(folder / f"{name}moran.gpkg", layer=0, read_geometry=False) for name in ("", "cli_"))
    )
    cli("impute fields.gpkg survey_srswor.csv --value yield --method idw --neighbours all -o cli_filled.gpkg")
    same_layer(folder, "filled.gpkg")
    best = pd.read_csv(folder / "ranking.csv")["method"][0]
    assert compared["info"][1].startswith(f"method {best}, rank 1")


def test_plan_and_simulate(in_qgis, cli, folder):
    goal = {"FRAME": "fields.gpkg", "VALUE": "last_yield", "TARGET_RSE": 8, "DESIGN": [1], "MISSING": 0.1}
    study = {"N": "20; 30", "DESIGN": [0, 1], "ESTIMATOR": [2], "SIDE": 12, "MEAN": -5.5}
    small = {"SURVEYS": 60, "SEED": 2, "JOBS": 1}
    (planned, _), panel, rows = in_qgis(
        "tables", ("plan", goal | small | {"OUTPUT": "plan.csv"}), ("simulate", study | small | {"OUTPUT": "study.csv"})
    )
    assert panel == {"Simulation: study": ["Tables (study)"], "Plan: plan": ["Plan (plan)"]}
    assert rows == {"Tables (study)": 4, "Plan (plan)": 1}
    assert planned["progress"] == sorted(planned["progress"])
    assert any(15 < percent < 99 for percent in planned["progress"])
    flags = "--design srswor --surveys 60 --seed 2 --jobs 1"
    cli(f"plan fields.gpkg --value last_yield --target-rse 8 --missing 0.1 {flags} -o cli_plan.csv")
    cli(f"simulate -n 20 -n 30 --design balanced --estimator mean --side 12 --mean -5.5 {flags} -o cli_study.csv")
    for name in ("plan.csv", "study.csv"):
        assert_frame_equal(pd.read_csv(folder / name), pd.read_csv(folder / f"cli_{name}"), rtol=1e-9)


def test_a_raster_frame(in_qgis, cli, folder):
    with rasterio.open(folder / "ndvi.tif") as whole:
        cells, settings = whole.read(1)[::10, ::10], whole.profile
    with rasterio.open(folder / "small.tif", "w", **settings | dict(zip(("height", "width"), cells.shape))) as small:
        small.write(cells, 1)
    drawn = pd.DataFrame(cli("sample small.tif -n 40 --seed 1")["units"])
    drawn.assign(crop=cells.ravel()[drawn["unit_id"]]).to_csv(folder / "cells.csv", index=False)
    given = {
        "FRAME": "small.tif",
        "BAND": 1,
        "SURVEY": "cells.csv",
        "VALUE": "crop",
        "OUTPUT_RASTER": "TEMPORARY_OUTPUT",
    }
    outcome = in_qgis("loaded", "estimate", given | {"SEED": 1}, ["OUTPUT_RASTER"])
    same_figures(outcome["results"], cli("estimate small.tif cells.csv --value crop --seed 1"))
    assert list(outcome["layers"]) == ["Plots", "Estimates", "Yield map"]
    assert outcome["layers"]["Yield map"]["renderer"] == "singlebandpseudocolor"
    assert outcome["layers"]["Estimates"]["counts"] == {"reliable": 1}
    inspected = in_qgis(
        "loaded", "inspect", {"FRAME_RASTER": "small.tif", "OUTPUT_RASTER": "moran.tif"}, ["OUTPUT_RASTER"]
    )
    assert "high-high" in inspected["layers"]["Moran clusters (moran)"]["legend"]


def test_selections_joins_virtual_fields_edits_and_memory_layers(in_qgis, cli, folder):
    fields = pyogrio.read_dataframe(folder / "fields.gpkg").query("block != 'North'")
    fields = fields.assign(squared=fields["ndvi"] ** 2, zone=fields["village"].str[:2])
    fields.loc[fields["unit_id"] == "V01-001", "last_yield"] = 9.5
    pyogrio.write_dataframe(fields, folder / "same.gpkg")
    fields[["village", "zone"]].drop_duplicates().to_csv(folder / "extra.csv", index=False)
    drawn = pd.DataFrame(cli("sample same.gpkg -n 60 --design srswor --seed 1 -o drawn.csv")["units"])
    harvest = pd.read_csv(folder / "drawn.csv").merge(fields[["unit_id", "true_yield"]])
    harvest.to_csv(folder / "harvest.csv", index=False)
    given = {"VALUE": "true_yield", "AUX": ["-squared", "last_yield"], "BY": "zone", "ESTIMATOR": 4, "SEED": 1}
    outcome = in_qgis("changed_layers", given)
    flags = "--aux squared --aux last_yield --by zone --estimator regression --seed 1"
    expected = cli(f"estimate same.gpkg harvest.csv --value true_yield {flags}")
    same_figures(outcome["results"], expected)
    assert sum(line.startswith("Domain") for line in outcome["info"]) == len(expected["domains"]) > 1
    assert f"Survey: {len(drawn)} of {len(fields)} units sampled, 0 missing" in outcome["info"]
    # Above all, no warning that the frame has changed: the copy has the original's fingerprint.
    assert outcome["warnings"] == [
        "Only the selected or filtered rows of my <b>fields are used.",
        *expected["warnings"],
    ]
