"""The small tools that look across seasons."""

import pandas as pd
import pyogrio
import pytest


def test_the_examples_two_seasons(in_qgis, cli, folder):
    steps = ("checkfielddata", {}), ("compareseasons", {"UNITS": "t/ha", "BY": "block"})
    (checked, seen), panel = in_qgis("in_the_example", *steps)
    assert "To look at again: nothing." in checked["bar"]["text"]
    assert (checked["ticked"], seen["ticked"]) == (["Check 1", "Example district"], ["Change 1", "Example district"])
    assert [seen["boxes"][name] for name in ("BEFORE", "AFTER", "VALUE")] == [
        "Last season's harvest",
        "Harvest",
        "yield",
    ]
    (folder / "Example district").rename(folder / "example")
    flags = f"--value yield --units t/ha --seed {seen['results']['SEED']}"
    expected = cli(f"change fields.gpkg example/last_harvest.csv survey_balanced.csv {flags}")
    for name in ("change", "std_error", "production_tonnes_change"):
        assert seen["results"][name.upper()] == pytest.approx(expected[name])
    assert "in Last season's harvest to 3.3" in seen["bar"]["text"]
    assert panel["Change 1"] == ["Changes (Change 1)", "Map of change (Change 1)"]


def test_a_sheet_against_a_csv_with_no_frame_and_a_season_against_itself(in_qgis, folder):
    survey = pd.read_csv(folder / "weighted_survey.csv")
    with pd.ExcelWriter(folder / "seasons.xlsx") as book:
        for sheet, rise in (("2024", 1), ("2025", 0.5)):
            survey.assign(**{"yield": survey["yield"] - rise}).to_excel(book, sheet_name=sheet, index=False)
    (folder / "weights.toml").write_text('sampling-weight = "sampling_weight"\ncluster = ["village"]\n')
    given = {"BEFORE": "seasons.xlsx|layername=2024", "VALUE": "yield", "SETTINGS": "weights.toml", "FOLDER": folder}
    laters = ["weighted_survey.csv", "seasons.xlsx|layername=2025", given["BEFORE"]]
    *compared, itself = in_qgis("runs", *(("compareseasons", given | {"AFTER": later}) for later in laters))
    assert [outcome["results"]["CHANGE"] for outcome in compared] == pytest.approx([1, 0.5])
    assert "are the same layer" in itself["error"]


def test_next_seasons_sample_keeps_half_of_the_last(in_qgis, folder):
    given = {"FRAME": "fields.gpkg", "N": 120, "KEEP": "survey_balanced.csv", "FOLDER": folder}
    (outcome,) = in_qgis("runs", ("drawsample", given))
    drawn = pyogrio.read_dataframe(folder / "Sample 1/sample.gpkg", layer="sample")
    kept = drawn["unit_id"].isin(pd.read_csv(folder / "survey_balanced.csv")["unit_id"]).sum()
    assert kept == pytest.approx(60, abs=6)
    assert f"{kept} are kept from the earlier sample" in outcome["results"]["ANSWER"]
