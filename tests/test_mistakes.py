"""Ordinary mistakes that would otherwise give a plausible wrong number."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from support import DISTRICT, says, sheet_of

import geosurvey as gs

CUT = {"weight": "weight", "plot_size": "plot_size"}


@pytest.fixture
def cuts(equal):
    return sheet_of(equal, 8, n=30).rename(columns={"value": "weight"}).assign(plot_size=25)


def test_a_failed_crop_written_in_the_other_column_is_not_missing(equal, cuts):
    cuts["yield"] = np.where(cuts["weight"].isna(), 0, np.nan)
    with pytest.raises(gs.InputError, match="'yield' is filled in but 'weight' is empty"):
        gs.read_survey(cuts, equal, **CUT)
    with pytest.raises(gs.InputError, match="'weight' is filled in but 'yield' is empty"):
        gs.read_survey(cuts, equal, "yield")


def test_a_follow_up_of_crop_cuts_asks_for_weights_again(equal, cuts):
    survey = gs.read_survey(cuts, equal, **CUT)
    table = gs.draw_follow_up(survey, 2, seed=1).table
    again = gs.read_survey(table.assign(weight=table["weight"].mask(table["follow_up"] == 1, 30)), equal, **CUT)
    assert again.values[survey.observed].tolist() == survey.values[survey.observed].tolist()
    assert (again.observed.sum(), again.warnings) == (26, ())


def test_an_offices_own_follow_up_column_is_questioned(equal):
    sheet = sheet_of(equal, n=30).assign(**{"Follow up": ["yes", "no", "no"] * 10})
    assert says(gs.read_survey(sheet, equal, "value").warnings, "follow_up", "rename it")


def test_impossible_yields_point_at_the_units(equal, cuts):
    assert says(gs.read_survey(cuts.assign(weight=cuts["weight"] * 1000), equal, **CUT).warnings, "--weight-unit")
    assert gs.read_survey(cuts, equal, "weight", units="Q/ha").units == "q/ha"


def test_positions_that_contradict_the_ids_are_reported(table):
    frame = gs.read_frame(table, crs=32643)
    sheet = sheet_of(frame, n=10)
    lon, lat = np.roll(frame.ground.lonlat(frame.centres(frame.find(sheet["unit_id"]))), 1, axis=0).T
    survey = gs.read_survey(sheet.assign(e=lon, n=lat), frame, "value", lon="e", lat="n")
    assert says(survey.warnings, "names another unit", "--survey-id")


def test_the_sample_is_not_a_frame(district, tmp_path):
    path = gs.draw(district, n=20).write(tmp_path / "sample.gpkg")[0]
    with pytest.raises(gs.InputError, match="is a sample, not a frame"):
        gs.read_survey(DISTRICT / "survey_balanced.csv", gs.read_frame(path), "yield")


def test_an_undeclared_nodata_code_in_an_auxiliary(table):
    with pytest.raises(gs.InputError, match="-9999, which is a code"):
        gs.draw(gs.read_frame(table.assign(prev=table["prev"].mask(table.index == 3, -9999))), n=10, aux="prev")


def test_each_design_takes_its_own_column_of_a_plan(equal, tmp_path):
    pd.DataFrame({"stratum": ["east", "middle", "west"], "n_balanced": 3, "n_srswor": 7}).to_csv(tmp_path / "plan.csv")
    sizes = [
        len(gs.draw(equal, name, strata="region", allocation=tmp_path / "plan.csv")) for name in ("balanced", "srswor")
    ]
    assert sizes == [9, 21]


def test_names_of_groups(district, table, tmp_path):
    gpd.read_file(DISTRICT / "blocks.gpkg").assign(name="").to_file(tmp_path / "blocks.gpkg")
    assert district.labels(tmp_path / "blocks.gpkg").names == district.labels("block").names
    mixed = gs.read_frame(table.assign(region=table["region"].mask(table.index == 0, "WEST")))
    assert says(mixed.labels("region").warnings, "differ only in case")
