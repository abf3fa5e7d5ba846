"""Stages, pickings, weights, strata of other land and seasons, met together."""

import shlex
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import DISTRICT, population, says, write_raster

import geosurvey as gs

TEHSILS = pd.DataFrame({"tehsil": ["A", "B", "C"], "ha": [200.0, 500.0, 300.0]})
WEIGHTED = pd.read_csv(DISTRICT / "weighted_survey.csv")
DESIGN = {"sampling_weight": "sampling_weight", "strata": "block", "cluster": "village", "area": "plot_ha"}
GROUPS = "The cuts come in groups"


@pytest.fixture(scope="module")
def tehsils():
    return gs.read_frame(TEHSILS, id_column="tehsil", area="ha")


def village_cuts():
    """Six villages in each tehsil, two or three fields in each village, and two cuts in each field."""
    rng = np.random.default_rng(1)
    rows = [
        (tehsil, f"{tehsil}{village}", field, level + rng.normal(0, 0.2))
        for tehsil in "ABC"
        for village, level in enumerate(rng.normal(3, 0.5, 6))
        for field in [*range(rng.integers(2, 4))] * 2
    ]
    return pd.DataFrame(rows, columns=["tehsil", "village", "field", "yield"])


@pytest.mark.parametrize("name", ["village", "EA code", "gaon", "place-village"])
def test_cuts_that_came_in_villages_are_noticed_and_the_advice_works(run, name):
    TEHSILS.to_csv("tehsils.csv", index=False)
    cuts = village_cuts().drop(columns="field").rename(columns={"village": name})
    cuts.assign(SubmissionDate="2026-04-01").to_csv("cuts.csv", index=False)
    command = ["estimate", "tehsils.csv", "cuts.csv", "--id", "tehsil", "--area", "ha", "--value", "yield", "--json"]
    plain = run(*command)
    (warning,) = (text for text in plain["warnings"] if GROUPS in text)
    told = run(*command, *shlex.split(warning.split(" pass ")[1].rstrip(".")))
    assert told["std_error"] > 1.5 * plain["std_error"]
    assert not says(told["warnings"], GROUPS)


def test_only_a_higher_stage_than_the_one_named_is_asked_for(tehsils):
    def warnings(**options):
        return gs.read_survey(village_cuts(), tehsils, "yield", **options).warnings

    assert says(warnings(), "pass --cluster village.")
    assert says(warnings(cluster="field"), "pass --cluster village before --cluster field.")
    assert not says(warnings(cluster="village"), GROUPS)


def test_staff_dates_and_states_are_no_stages(tehsils):
    cuts = village_cuts()
    others = dict.fromkeys(["enumerator", "harvest_date", "status", "entered by"], cuts["village"])
    others |= {"irrigated": cuts["yield"] > 3, "plot": cuts.index, "kg": cuts["yield"] * 2.5}
    assert not says(gs.read_survey(cuts[["tehsil", "yield"]].assign(**others), tehsils, "yield").warnings, GROUPS)


def test_pickings_are_known_behind_a_forms_group(tehsils):
    cuts = village_cuts().drop_duplicates("village").assign(SubmissionDate="2026-04-01")
    picked = pd.concat(cuts.assign(**{"harvest-picking": number}) for number in (1, 2)).sample(frac=1, random_state=0)
    with pytest.raises(gs.InputError, match="--pickings harvest-picking"):
        gs.read_survey(picked, tehsils, "yield", cluster="village")
    added = gs.read_survey(picked, tehsils, "yield", cluster="village", pickings="picking")
    assert added.values == pytest.approx(2 * cuts.groupby("tehsil")["yield"].mean().to_numpy())


def test_rows_of_one_weighted_plot_do_not_pass_for_plots():
    plots = WEIGHTED[[*DESIGN.values(), "yield"]].assign(plot=WEIGHTED.index)
    whole = gs.estimate(gs.read_survey(plots, None, "yield", **DESIGN))
    assert not says(whole.warnings, "most rows repeat")
    halves = pd.concat(plots.assign(**{"picking": number, "yield": plots["yield"] / 2}) for number in (1, 2))
    with pytest.raises(gs.InputError, match="--pickings picking --survey-id plot"):
        gs.read_survey(halves, None, "yield", **DESIGN)
    added = gs.estimate(gs.read_survey(halves, None, "yield", pickings="picking", survey_id="plot", **DESIGN))
    assert (added.mean, added.total) == pytest.approx((whole.mean, whole.total))

    cuts = pd.concat(plots.assign(**{"yield": plots["yield"] * factor}) for factor in (0.9, 1.1))
    assert says(gs.read_survey(cuts, None, "yield", **DESIGN).warnings, "far too high: pass --survey-id plot.")
    assert says(gs.read_survey(cuts.drop(columns="plot"), None, "yield", **DESIGN).warnings, "far too high")
    assert gs.estimate(gs.read_survey(cuts, None, "yield", survey_id="plot", **DESIGN)).total == pytest.approx(
        whole.total
    )


def test_villages_kept_within_tehsils_make_the_change_surer(tehsils):
    before = village_cuts()
    rise = np.random.default_rng(2).normal(0.2, 0.2, len(before))
    after = before.assign(**{"yield": before["yield"] + rise})

    def estimated(cuts):
        return gs.estimate(gs.read_survey(cuts, tehsils, "yield", cluster="village"), by="tehsil")

    first, of_differences = estimated(before), estimated(before.assign(**{"yield": 1 + rise}))
    change = gs.change(first, estimated(after.sample(frac=1, random_state=0)))
    assert change.std_error == pytest.approx(of_differences.std_error)
    assert change.to_dict()["total_std_error"] == pytest.approx(of_differences.total_std_error)
    assert change.domains["std_error"].to_numpy() == pytest.approx(of_differences.domains["std_error"].to_numpy())
    fresh = estimated(after.assign(village=after["village"] + " new"))
    assert gs.change(first, fresh).std_error == pytest.approx(np.hypot(first.std_error, fresh.std_error))


def test_a_stratum_of_other_land_has_no_crop_and_is_not_called_unmeasured():
    table = population(150)
    plots = table.groupby("region").head(8)
    sheet = plots[["unit_id"]].assign(value=plots["truth"].astype(object).where(plots["region"] != "west", "lake"))
    frame = gs.read_frame(table, area="acres")
    survey = gs.read_survey(sheet, frame, "value", design="srswor", strata="region", not_crop="lake")
    result = gs.estimate(survey, by="region")
    assert result.estimator == "mean"
    assert says(result.warnings, "No plot grows the crop in stratum west")
    assert not says(result.warnings, "No plot has a value")
    areas = result.domains.set_index("domain")["area"]
    assert areas["west"] == 0
    assert gs.estimate(survey, "kriging", by="region").domains.set_index("domain")["std_error"].isna()["west"]
    assert areas["east"] == pytest.approx(table["acres"][table["region"] == "east"].sum(), rel=0.05)


def test_a_point_off_a_raster_is_not_told_to_widen_the_tolerance(tmp_path):
    frame = gs.read_frame(write_raster(tmp_path / "crop.tif", np.ones((9, 9), "float32")))
    cuts = pd.DataFrame({"x": [500_005, 500_025, 499_995], "y": 2_999_995, "yield": [2, 3, 4]})
    with pytest.raises(gs.InputError, match=r"no unit of the frame in row \d\. Correct the positions, or leave"):
        gs.read_survey(cuts, frame, "yield", design="srswor")


def test_an_interval_from_two_clusters_is_not_reliable():
    survey = gs.read_survey(WEIGHTED, None, "yield", **DESIGN)
    result = gs.estimate(survey, by="block")
    domains = result.domains
    assert (domains["rse_percent"] < 20).all()
    wide = (domains["ci_high"] - domains["mean"]) / domains["mean"] > 0.2 * 2.228
    assert 0 < wide.sum() < len(wide)
    assert list(domains["flag"] == "unreliable") == list(wide)
    assert says(result.warnings, "an interval too wide to publish")
    assert not says(result.warnings, "above 20%")
    assert list(gs.estimate(survey, by="block", confidence=0.8).domains["flag"]) == list(domains["flag"])


def test_ample_degrees_of_freedom_leave_the_limit_alone():
    survey = gs.read_survey(WEIGHTED, None, "yield", **DESIGN | {"strata": None})
    result = gs.estimate(survey)
    assert result.degrees_of_freedom >= 10
    assert [gs.estimate(survey, max_rse=result.rse_percent * each).reliable for each in (0.999, 1.001)] == [False, True]


def test_production_that_is_far_less_sure_than_its_yield_is_named():
    uneven = WEIGHTED.assign(plot_ha=WEIGHTED["plot_ha"].where(WEIGHTED["village"] != WEIGHTED["village"][0], 40))
    result = gs.estimate(gs.read_survey(uneven, None, "yield", **DESIGN), max_rse=30)
    assert result.reliable
    assert result.total_std_error > 0.3 * result.total
    assert says(result.warnings, "but not its production")


def test_the_layer_of_changes_is_labelled_and_lets_the_units_show(tmp_path):
    table = population(60)
    frame = gs.read_frame(table, crs="EPSG:32643")
    before, after = (
        gs.estimate(gs.read_survey(table[["unit_id", name]][:30], frame, name, design="srswor"), "mean", by="region")
        for name in ("truth", "prev")
    )
    gs.change(before, after).write(tmp_path / "change.gpkg")
    with closing(sqlite3.connect(tmp_path / "change.gpkg")) as file:
        (text,) = file.execute("SELECT styleQML FROM layer_styles WHERE f_table_name = 'changes'").fetchone()
    style = ElementTree.fromstring(text)
    assert {fill.get("v") for fill in style.findall(".//prop[@k='style']")} == {"no", "f_diagonal", "b_diagonal"}
    assert all(f'"{name}"' in style.find(".//text-style").get("fieldName") for name in ("domain", "change", "verdict"))


def test_the_workbook_of_several_crops_shows_the_digits_of_the_surest(tmp_path):
    both = pd.concat(
        [WEIGHTED.assign(**{"crop": "cane", "yield": 25 * WEIGHTED["yield"]}), WEIGHTED.assign(crop="wheat")]
    )
    gs.estimate_crops(gs.read_crops(both, None, "crop", value="yield", **DESIGN), by="block").write(
        tmp_path / "crops.xlsx"
    )
    book = openpyxl.load_workbook(tmp_path / "crops.xlsx")
    for page in (book["crops"], book["domains"]):
        formats = {header.value: cell.number_format for header, cell in zip(page[1], page[2])}
        assert [formats[name] for name in ("mean", "rse_percent", "total")] == ["#,##0.00", "#,##0.0", "#,##0"]


def test_a_sample_of_one_crop_is_not_spread_over_the_whole_register_in_silence():
    register = population(200).assign(declared=["wheat", "barley"] * 100)
    sheet = register[["unit_id", "truth"]]

    def warnings(rows, **options):
        return gs.read_survey(rows, gs.read_frame(register, **options), "truth", design="srswor").warnings

    assert says(warnings(sheet[:60:2]), "only 50% of the area", "pass --where declared=wheat.")
    assert not says(warnings(sheet[:60:2], where="declared=wheat"), "Every sampled unit")
    assert not says(warnings(sheet[:30]), "Every sampled unit")
    assert not says(warnings(sheet[:8:2]), "Every sampled unit")  # four may agree by chance


def test_a_cluster_spelt_in_two_ways_is_questioned(tehsils):
    cuts, plots = village_cuts(), WEIGHTED.assign(village="ea " + WEIGHTED["village"].astype(str))
    cuts.loc[0, "village"], plots.loc[0, "village"] = "a0", plots["village"][0].upper()
    assert says(gs.read_survey(cuts, tehsils, "yield", cluster="village").warnings, "look alike", "a0, A0")
    assert says(gs.read_survey(plots, None, "yield", **DESIGN).warnings, "look alike")
    assert not says(gs.read_survey(WEIGHTED, None, "yield", **DESIGN).warnings, "look alike")
