"""The small tools for an office with no outlines of fields: a village list, or a survey with weights."""

import pandas as pd
import pytest

FIGURES = ("mean", "std_error", "production_tonnes")


def same_figures(seen, expected):
    assert [seen["results"][name.upper()] for name in FIGURES] == pytest.approx([expected[name] for name in FIGURES])


def opened_with(seen, **boxes):
    assert {name: seen["boxes"][name] for name in boxes} == boxes


def test_the_examples_village_list_and_weighted_survey(in_qgis, cli):
    (unsaid, villages, weighted), panel = in_qgis(
        "in_the_example",
        ("estimatevillages", {"UNITS": "t/ha"}),
        ("estimatevillages", {"UNITS": "t/ha", "DESIGN": 0, "STRATA": "block", "BY": "block", "THRESHOLD": "3.15"}),
        ("estimateweighted", {"UNITS": "t/ha", "STRATA": "block", "CLUSTER": "village"}),
    )
    assert "does not say how its plots were chosen" in unsaid["own bar"]["text"]
    assert "“Villages were chosen”" in unsaid["own bar"]["text"]

    opened_with(villages, FRAME="Villages", ID="village", AREA="wheat_ha", AREA_UNIT="ha", SURVEY="Village cuts")
    assert not any(villages["optional"][label] for label in ("Village list", "Village column", "Crop area column"))
    flags = "--value yield --units t/ha --area-unit ha --strata block"
    same_figures(
        villages, cli(f"estimate villages.csv village_cuts.csv --id village --area wheat_ha --design srswor {flags}")
    )
    assert "Below their threshold: 2 of the 6 that have a figure." in villages["bar"]["text"]
    assert "groups by" not in villages["bar"]["text"]
    assert panel["Estimate 1"] == [f"{name} (Estimate 1)" for name in ("Cuts", "Estimates", "Yield of each village")]

    opened_with(weighted, SURVEY="Weighted survey", VALUE="yield", SAMPLING_WEIGHT="sampling_weight", AREA="plot_ha")
    flags += " --sampling-weight sampling_weight --area plot_ha --cluster village"
    same_figures(weighted, cli(f"estimate weighted_survey.csv {flags}"))
    assert "Crop area 2,921 ha." in weighted["bar"]["text"]
    assert panel["Estimate 2"] == ["Estimates (Estimate 2)", "Yield of each plot (Estimate 2)"]


def test_villages_are_drawn_filled_in_and_reported_under_the_projects_heading(in_qgis, cli, folder):
    drawn, estimated = in_qgis("villages_to_estimate", {"title": "<b>Karnal", "season": "--Rabi"})
    assert drawn["bar"]["text"].startswith("Sample 1: 12 villages drawn out of 48.")
    opened_with(estimated, FRAME="Villages", SURVEY="Cuts to take (Sample 1)", VALUE="yield")
    (folder / "Sample 1").rename(folder / "drawn")
    same_figures(estimated, cli("estimate villages.csv drawn/sample.gpkg --id village --area wheat_ha --area-unit ha"))
    report = (folder / "Estimate 1/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Karnal" in report
    assert "--Rabi" in report


def test_a_list_of_blocks_is_warned_that_its_cuts_came_in_villages(in_qgis):
    seen = in_qgis("in_dialog_with", ["block_areas.csv", "village_cuts.csv"], "estimatevillages", {})
    opened_with(seen, FRAME="block_areas.csv", ID="block")
    assert seen["bar"]["text"].count("Warning: The cuts come in groups by") == 1
    assert "“Cluster” to village. “Cluster” can be set in a “Settings file”" in seen["bar"]["text"]


def test_a_doubtful_column_is_not_chosen_for_the_user(in_qgis, folder):
    columns = {"ea": [1, 2], "weight": [40, 60], "yield_t_ha": [2, 3], "wheat_ha": [1, 2], "rice_ha": [2, 1]}
    pd.DataFrame(columns).to_csv(folder / "households.csv", index=False)
    files = ["weighted_survey.csv", "households.csv"]
    plain, boxes = in_qgis("boxes_for_each", files, "estimateweighted", "SURVEY")
    assert (plain["SAMPLING_WEIGHT"], plain["AREA"], plain["AREA_UNIT"]) == ("sampling_weight", "plot_ha", "ha")
    assert (boxes["VALUE"], boxes["CLUSTER"]) == ("yield_t_ha", "ea")
    assert [boxes[name] for name in ("SAMPLING_WEIGHT", "AREA", "AREA_UNIT")] == [None] * 3
    given = {"SURVEY": "households.csv", "VALUE": "weight", "SAMPLING_WEIGHT": "weight", "FOLDER": folder}
    (refused,) = in_qgis("runs", ("estimateweighted", given))
    assert "are the same column" in refused["error"]


def test_each_crop_of_a_weighted_survey_has_its_own_figures(in_qgis, folder):
    wheat = pd.read_csv(folder / "weighted_survey.csv").assign(crop="wheat")
    potato = wheat.assign(**{"crop": "potato", "yield": 5 * wheat["yield"]})
    pd.concat([wheat, potato]).to_csv(folder / "crops.csv", index=False)
    seen = in_qgis("in_dialog_with", ["crops.csv"], "estimateweighted", {"UNITS": "t/ha"})
    report = (folder / "Estimate 1/report.html").read_text(encoding="utf-8")
    for text in (seen["bar"]["text"], report):
        assert "name those with “Drawn in groups by”" in text
    assert "wheat: Yield 3.210 t/ha" in seen["bar"]["text"]
    assert "potato: Yield 16.05 t/ha" in seen["bar"]["text"]
    assert seen["panel"] == {"Estimate 1": ["Figures of each crop (Estimate 1)"]}
