"""The small tools during a harvest."""

import pandas as pd
import pyogrio


def test_a_sound_harvest_has_nothing_to_look_at(in_qgis):
    (seen,), panel = in_qgis("in_the_example", ("checkfielddata", {}))
    assert "To look at again: nothing." in seen["bar"]["text"]
    assert panel["Check 1"] == ["To look at again (Check 1)", "Progress (Check 1)"]


def test_a_slipped_decimal_is_in_sight_and_on_the_map(in_qgis, folder):
    harvest = pd.read_csv(folder / "survey_balanced.csv")
    harvest.loc[0, "yield"] *= 10
    harvest.to_csv(folder / "so far.csv", index=False)
    seen = in_qgis("in_dialog_with", ["fields.gpkg", "so far.csv"], "checkfielddata", {"BY": "block"})
    assert seen["bar"]["text"].startswith("Check 1: 108 of 120 plots received. To look at again: ")
    assert seen["bar"]["warns"]
    assert f"{harvest['unit_id'][0]}: " in seen["log"]
    findings = pyogrio.read_dataframe(folder / "Check 1/check.gpkg", layer="findings")
    assert list(findings.query("kind == 'slipped_decimal'")["unit_id"]) == [harvest["unit_id"][0]]
    assert seen["panel"] == {"Check 1": ["To look at again (Check 1)", "Progress (Check 1)"]}
