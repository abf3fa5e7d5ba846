"""Several crops in one survey."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import population, says, smooth_grid, write_raster

import geosurvey as gs

FACTORS = {"maize": 1.0, "beans": 0.2}


@pytest.fixture(scope="module")
def land():
    return population(200).assign(sown=lambda rows: np.where(rows.index % 3 == 0, "beans", "maize"))


@pytest.fixture(scope="module")
def frame(land):
    return gs.read_frame(land, area="acres", area_unit="acre")


@pytest.fixture(scope="module")
def harvest(land):
    """Sixty plots, of which some maize has beans between its rows."""
    plots = land.head(60)
    mixed = plots[(plots["sown"] == "maize") & (plots.index % 4 == 1)]
    rows = pd.concat([plots.assign(crop=plots["sown"]), mixed.assign(crop="beans")])
    rows["yield"] = rows["truth"] * rows["crop"].map(FACTORS)
    return rows[["unit_id", "village", "acres", "crop", "yield"]].reset_index(drop=True)


def test_each_crop_is_the_survey_in_which_the_others_are_not_the_crop(frame, land, harvest):
    results = gs.estimate_crops(gs.read_crops(harvest, frame, "crop", value="yield", design="srswor"), "kriging")
    for crop, result in results.items():
        own = land.head(60)[["unit_id"]].merge(harvest[harvest["crop"] == crop], how="left").fillna({"yield": -1})
        alone = gs.estimate(gs.read_survey(own, frame, "yield", design="srswor", not_crop=-1), "kriging")
        assert (result.mean, result.total, result.total_std_error) == pytest.approx(
            (alone.mean, alone.total, alone.total_std_error)
        )
    assert sum(result.area for result in results.values()) > frame.area
    assert says(results.warnings, "10 plots have several crops") and not says(results.warnings, "pools")


@settings(max_examples=10)
@given(st.integers(0, 99))
def test_weighted_totals_are_the_textbook_ones_in_any_order_of_rows(harvest, seed):
    rows = harvest.assign(weight=7.0, acres=harvest["acres"] / np.where(harvest["crop"] == "beans", 2, 1))
    options = {"sampling_weight": "weight", "cluster": "village", "area": "acres", "survey_id": "unit_id"}
    surveys = gs.read_crops(rows.sample(frac=1, random_state=seed), None, "crop", value="yield", **options)
    for crop, result in gs.estimate_crops(surveys).items():
        totals = (7 * rows["acres"] * rows["yield"] * (rows["crop"] == crop)).groupby(rows["village"]).sum()
        assert (result.total, result.total_std_error) == pytest.approx((totals.sum(), totals.sem() * len(totals)))


def test_a_register_gives_each_crop_its_known_area_unless_staff_found_otherwise(land, frame):
    sample = gs.draw(frame, n=60, seed=1)
    sheet = sample.table.merge(land[["unit_id", "truth", "sown"]])
    for source, options in (
        (sheet.drop(columns="sown"), {}),
        (sheet[["unit_id", "truth", "sown"]], {"sample": sample}),
    ):
        results = gs.estimate_crops(gs.read_crops(source, frame, "sown", value="truth", **options), "mean")
        assert [each.area for each in results.values()] == pytest.approx(land.groupby("sown")["acres"].sum().tolist())
        assert not says(results.warnings, "changed") and not says(results.warnings, "drawn")
    sheet.loc[0, "sown"] = {"maize": "beans", "beans": "maize"}[sheet["sown"][0]]
    results = gs.estimate_crops(gs.read_crops(sheet, frame, "sown", value="truth"), "mean")
    assert results["maize"].area_std_error > 0 and says(results.warnings, "row 1", "not the one in")


def test_untidy_crops(frame, harvest):
    rows = harvest.copy()
    rows.loc[2, "crop"] = "MAIZE"
    rows.loc[3, "yield"] = np.nan
    rows.loc[4, ["crop", "yield"]] = None, np.nan
    rows.loc[6, ["crop", "yield"]] = "fallow", np.nan
    rows.loc[7, "crop"] = "maize + beans"
    results = gs.estimate_crops(gs.read_crops(rows, frame, "crop", value="yield", design="srswor"), "mean")
    assert list(results) == ["beans", "maize"] and set(results.left_out) == {"fallow", "maize + beans"}
    assert (results["beans"].n_missing, results["maize"].n_missing) == (2, 1)
    assert says(results.warnings, "'MAIZE' as 'maize'") and says(results.warnings, "a crop of its own")
    assert not says(results.warnings, "counts as a missing plot")
    rows.loc[8, "crop"] = None
    with pytest.raises(gs.InputError, match="row 9: there is a harvest"):
        gs.read_crops(rows, frame, "crop", value="yield", design="srswor")
    with pytest.raises(gs.InputError, match="--crop crop"):
        gs.read_survey(harvest, frame, "yield", design="srswor")


def test_a_frame_with_an_area_for_each_crop_in_columns_or_rows(run, land, harvest):
    wide = land.assign(maize_ha=land["acres"], beans_ha=land["acres"] / 4)
    wide.to_csv("wide.csv", index=False)
    pd.concat([wide.assign(crop=crop, ha=wide[f"{crop}_ha"]) for crop in FACTORS]).to_csv("long.csv", index=False)
    harvest.to_csv("cuts.csv", index=False)
    words = ["cuts.csv", "--value", "yield", "--design", "srswor", "--estimator", "mean", "--json", "--crop"]
    for frame, area in (("wide.csv", "{crop}_ha"), ("long.csv", "ha")):
        beans, maize = run("estimate", frame, "--area", area, *words, "crop")["crops"]
        assert (beans["area"], maize["area"]) == pytest.approx((wide["beans_ha"].sum(), wide["maize_ha"].sum()))
        assert run("estimate", frame, "--area", area, *words, "crop=Beans")["mean"] == beans["mean"]


@pytest.mark.slow
def test_one_workbook_package_and_report_hold_every_crop(run, land, harvest, tmp_path):
    land.to_csv("frame.csv", index=False)
    named = harvest.replace({"beans": "<b>=beans/"})
    named.to_csv("before.csv", index=False)
    named.assign(**{"yield": named["yield"] * np.linspace(1.1, 1.3, len(named))}).to_csv("after.csv", index=False)
    words = ["--value", "yield", "--design", "srswor", "--estimator", "mean", "--crop", "crop", "--by", "region"]
    for command, surveys, key in (
        ("estimate", ["after.csv"], "mean"),
        ("change", ["before.csv", "after.csv"], "change"),
    ):
        outputs = ["-o", f"{command}.xlsx", "-o", f"{command}.gpkg", "--report", f"{command}.html"]
        found = run(command, "frame.csv", *surveys, *words, *outputs, "--json")
        book = pd.read_excel(f"{command}.xlsx", sheet_name=None, engine="calamine")
        assert book["crops"][key].tolist() == pytest.approx([each[key] for each in found["crops"]]) and key not in found
        assert len(book["domains"]) == len(gpd.read_file(f"{command}.gpkg", layer="crops")) == 8
        page = (tmp_path / f"{command}.html").read_text(encoding="utf-8")
        assert page.count('class="crop"') == 2 and "<b>=beans" not in page
        assert "maize" in run(command, "--settings", f"{command}.gpkg").stdout
    assert "units_b_beans" in pyogrio.list_layers("estimate.gpkg")


def test_a_raster_gets_a_map_for_each_crop(tmp_path):
    frame, keys = gs.read_frame(write_raster(tmp_path / "land.tif", smooth_grid(12, 12))), np.arange(0, 144, 5)
    rows = pd.DataFrame({"unit_id": keys, "crop": np.where(keys % 2, "rice", "jute"), "v": 1 + keys % 7})
    results = gs.estimate_crops(gs.read_crops(rows, frame, "crop", value="v", design="srswor"), "mean")
    assert {"out_rice.tif", "out_jute.tif", "out_crops.gpkg"} < {
        path.name for path in results.write(tmp_path / "out.tif")
    }
