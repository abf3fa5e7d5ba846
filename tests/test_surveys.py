"""Surveys by GPS, from crop cuts, joined to a sample, and saved by earlier releases."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from support import DISTRICT, ROOT, says, sheet_of

import geosurvey as gs
from geosurvey.writing.field_materials import plot_locations

SAVED = ROOT / "tests" / "saved"


@pytest.fixture(scope="module")
def visit(district):
    sample = gs.draw(district, n=20, seed=1)
    lon, lat = district.ground.lonlat(plot_locations(sample)).T
    return sample, pd.DataFrame({"lon": lon, "lat": lat, "value": np.arange(20.0)})


def test_a_centroid_outside_its_own_unit_is_no_stray_position(tmp_path):
    centres = shapely.points(500_000 + 1000 * np.arange(8.0), 3_000_000)
    rings = shapely.difference(shapely.buffer(centres, 300), shapely.buffer(centres, 200))
    frame = gs.read_frame(gpd.GeoDataFrame({"unit_id": list("abcdefgh")}, geometry=rings, crs=32643))
    gs.draw(frame, n=4, seed=1).write(tmp_path / "sample.csv")
    sheet = pd.read_csv(tmp_path / "sample.csv").assign(value=[1.0, 2.0, 3.0, 4.0])
    assert not says(gs.read_survey(sheet, frame, value="value").warnings, "from the unit")
    sheet.loc[0, "x"] += 50
    assert says(gs.read_survey(sheet, frame, value="value").warnings, "1 position over 20 m from the unit")


def test_every_form_of_position(district, visit):
    sample, rows = visit
    geopoints = [f"{lat} {lon} 212.5 4.8" for lon, lat in zip(rows["lon"], rows["lat"])]
    for source, options in [
        (rows, {}),
        (rows.rename(columns={"lon": "E", "lat": "N"}), {"lon": "E", "lat": "N"}),
        (rows.rename(columns={"lon": "_spot_longitude", "lat": "_spot_latitude"}), {}),
        (rows[["value"]].assign(where=geopoints), {"geopoint": "where"}),
        (gpd.GeoDataFrame(rows[["value"]], geometry=shapely.points(rows[["lon", "lat"]]), crs=4326).to_crs(3857), {}),
    ]:
        survey = gs.read_survey(source, district, "value", sample=sample, tolerance=0, **options)
        assert survey.table["unit_id"].tolist() == sample.table["unit_id"].tolist()
        assert (survey.values.tolist(), survey.warnings) == (rows["value"].tolist(), ())


def test_misplaced_points_are_reported(district, visit):
    sample, rows = visit
    with pytest.raises(gs.InputError, match="swapped"):
        gs.read_survey(rows, district, "value", sample=sample, lon="lat", lat="lon")
    rows = rows.copy()
    rows.loc[0, ["lon", "lat"]] = 70.0, 20.0
    rows.loc[1, ["lon", "lat"]] = district.ground.lonlat(
        district.centres(np.array([np.setdiff1d(range(50), sample.keys)[0]]))
    )[0]
    with pytest.raises(gs.InputError, match=r"in no unit.*row 1.*not sampled in row 2"):
        gs.read_survey(rows, district, "value", sample=sample)
    survey = gs.read_survey(rows, district, "value", sample=sample, unmatched="drop")
    assert (~survey.observed).sum() == 2
    assert says(survey.warnings, "left out")
    named = gs.read_survey(rows.assign(unit_id=sample.table["unit_id"]), district, "value", sample=sample)
    assert says(named.warnings, "rows 1, 2", "wrong id")


def test_a_point_just_outside_its_field_is_matched_within_the_tolerance(district, visit):
    sample, rows = visit
    rows = rows.copy()
    outside = shapely.get_coordinates(district.shapes(sample.keys[:1])[0].buffer(8))[:1]
    rows.loc[0, ["lon", "lat"]] = district.ground.lonlat(outside)[0]
    assert says(gs.read_survey(rows, district, "value", sample=sample, tolerance=9).warnings, "row 1", "just outside")
    with pytest.raises(gs.InputError, match="row 1"):
        gs.read_survey(rows, district, "value", sample=sample, tolerance=7)


def test_several_cuts_in_a_field_are_averaged(district, visit):
    sample, rows = visit
    survey = gs.read_survey(pd.concat([rows, rows[:1].assign(value=5.0)]), district, "value", sample=sample)
    assert survey.values[0] == 2.5
    assert says(gs.estimate(survey).warnings, "averaged")


def test_crop_cut_arithmetic(district, visit):
    sample = visit[0]
    cuts = sample.table.assign(kg=[0.0, np.nan, *[10.0] * 18], wet=[np.nan, np.nan, *[20.0] * 18], m2=25)

    def read(**options):
        return gs.read_survey(cuts, district, weight="kg", **options)

    standard = 4000 * 80 / 86
    for units, expected in {
        "kg/ha": standard,
        "t/ha": standard / 1000,
        "q/ha": standard / 100,
        "kg/acre": standard * 0.40468564224,
    }.items():
        survey = read(plot_size="5x5", moisture="wet", standard_moisture=14, units=units)
        assert survey.values[:3] == pytest.approx([0, np.nan, expected], nan_ok=True)
        result = gs.estimate(survey, "mean", seed=1)
        assert (result.units, result.production_tonnes) == (
            units,
            pytest.approx(result.mean / expected * standard / 1000 * district.area),
        )
    assert read(plot_size="m2", driage=0.9, weight_unit="g").values[2] == pytest.approx(3.6)
    for options, message in [
        ({}, "--plot-size"),
        ({"plot_size": 25, "moisture": "wet"}, "--standard-moisture"),
        ({"plot_size": 25, "moisture": 0.2, "standard_moisture": 14}, "not 0.14"),
        ({"plot_size": 25, "driage": 90}, "at most 1"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            read(**options)


def test_tonnes_need_the_area_columns_unit(table):
    def tonnes(**options):
        frame = gs.read_frame(table, area="acres", **options)
        result = gs.estimate(gs.read_survey(sheet_of(frame, n=20), frame, "value", units="kg/acre"))
        return result.production_tonnes, result.total

    assert tonnes()[0] is None
    production, total = tonnes(area_unit="acre")
    assert production == pytest.approx(total / 1000)


def test_joining_a_sheet_to_its_sample(equal):
    sheet = sheet_of(equal, design="srswor", n=20)
    plain = sheet[["unit_id", "value"]]
    survey = gs.read_survey(plain[3:], equal, "value", sample=sheet)
    assert (len(survey), survey.observed.sum()) == (20, 17)
    assert says(gs.read_survey(sheet[3:], equal, "value").warnings, "17 of the 20 units drawn")
    for source, options, message in [
        (plain, {}, "--sample.*--design"),
        (plain, {"sample": sheet[1:]}, "row 1.*not sampled"),
        (plain, {"design": "pps"}, "incl_prob"),
        (sheet, {"design": "rss"}, "drawn by srswor"),
        (sheet.assign(incl_prob=15), {}, "not a weight"),
        (sheet.assign(gs_format=99), {}, "newer geosurvey"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            gs.read_survey(source, equal, "value", **options)


def test_a_stratified_sample_drawn_elsewhere_gets_its_probabilities_from_the_frame(equal):
    sheet = sheet_of(equal, design="srswor", strata="region", allocation={"east": 5, "middle": 10, "west": 20})
    theirs, ours = (
        gs.read_survey(sheet[["unit_id", "stratum", "value"]], equal, "value", design="srswor"),
        gs.read_survey(sheet, equal, "value"),
    )
    assert gs.estimate(theirs, seed=1).variance == pytest.approx(gs.estimate(ours, seed=1).variance)


def test_a_bare_sheet_takes_its_strata_from_the_frame(equal):
    sheet = sheet_of(equal, design="srswor", strata="region", allocation={"east": 5, "middle": 10, "west": 20})
    bare = gs.read_survey(sheet[["unit_id", "value"]], equal, "value", design="srswor", strata="region")
    assert gs.estimate(bare, "mean").mean == pytest.approx(
        gs.estimate(gs.read_survey(sheet, equal, "value"), "mean").mean
    )


def test_a_changed_frame_is_noticed(table, uneven):
    sheet = sheet_of(uneven, n=20)

    def warnings(changed):
        return gs.estimate(gs.read_survey(sheet, gs.read_frame(changed, area="acres"), "value")).warnings

    assert not says(warnings(table.sample(frac=1).assign(note="new")), "changed")
    assert says(
        warnings(table.drop(table.index[~table["unit_id"].isin(sheet["unit_id"])][0])), "changed", "added, removed"
    )
    assert says(warnings(table.assign(x=table["x"] + (table.index == 0))), "changed", "moved")
    assert says(warnings(table.assign(acres=table["acres"] + (table.index == 0))), "changed", "areas")


@pytest.mark.parametrize("ending", ["gpkg", "csv", "xlsx", "shp"])
def test_a_sample_saved_in_format_1_opens_whole(ending):
    folder = SAVED / "format-1"
    expected, frame = json.loads((folder / "expected.json").read_text()), gs.read_frame(folder / "frame.geojson")
    sample = gs.read_sample(folder / f"sample.{ending}", frame)
    assert (sample.warnings, sample.audit) == ((), expected["sample"]["audit"])
    pd.testing.assert_frame_equal(pd.DataFrame(sample.to_dict()["units"]), pd.DataFrame(expected["sample"]["units"]))
    result = gs.estimate(
        gs.read_survey(folder / "harvest.csv", frame, "yield", sample=folder / f"sample.{ending}"), "mean"
    )
    assert (result.mean, result.std_error) == pytest.approx((expected["mean"], expected["std_error"]))


def test_a_result_saved_in_format_1_can_be_estimated_again():
    folder = SAVED / "format-1"
    saved = gpd.read_file(folder / "result.gpkg", layer="estimates").iloc[0]
    result = gs.estimate(
        gs.read_survey(folder / "result.gpkg", gs.read_frame(folder / "frame.geojson"), "value"), "mean"
    )
    assert (result.mean, result.std_error) == pytest.approx((saved["mean"], saved["std_error"]))


@pytest.mark.parametrize("design", ["balanced", "srswor", "rss"])
def test_the_sample_districts_surveys_match_its_frame(district, design):
    result = gs.estimate(gs.read_survey(DISTRICT / f"survey_{design}.csv", district, "yield"), aux="ndvi", seed=1)
    assert not says(result.warnings, "changed")
    assert (
        abs(
            result.mean
            - np.average(district.numbers("true_yield").at(district.units.keys), weights=district.units.area)
        )
        < 3 * result.std_error
    )
