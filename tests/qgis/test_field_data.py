"""The small tools during a harvest."""

import pandas as pd
import pyogrio
import pytest
from phones import Form, visit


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


def test_the_phones_exports_find_their_sample_and_their_weights(in_qgis, folder):
    villages = {"FRAME": "villages.csv", "ID": "village", "AREA": "wheat_ha", "AREA_UNIT": "ha", "CUTS": 2}
    given = {"N": 12, "UNITS": "q/ha", "FOLDER": folder}
    in_qgis("runs", ("drawsample", given | {"FRAME": "fields.gpkg"}), ("drawvillages", given | villages))
    fields, villages = (Form(folder / name / "form.xlsx") for name in ("Sample 1", "Sample 2"))
    cut = {"plot_size": 25.0, "moisture": 14.0}
    plots = enumerate(fields.choices["plots"].index)
    fields.kobo([visit(fields, plot, weight=9 + at / 1000, **cut) for at, plot in plots], folder / "kobo.xlsx")
    cut["position"] = "28.1 76.2 0 5"
    plots = list(enumerate(villages.choices["plots"].index))
    sent = [visit(villages, plot, n, weight=7.5 + int(n) + at / 1000, **cut) for at, plot in plots for n in "12"]
    villages.central(sent, folder / "central.csv")

    steps = [("checkfielddata", {}), ("estimatefields", {})]
    checked, of_fields = in_qgis("with_an_export", "Sample 1/sample.gpkg", "kobo.xlsx", *steps)
    assert [of_fields["boxes"][name] for name in ("SURVEY", "VALUE", "SAMPLE")] == ["Export", "Weight (kg)", "Drawn"]
    assert checked["results"]["N_RECEIVED"] == 12
    (of_villages,) = in_qgis("with_an_export", "Sample 2/sample.gpkg", "central.csv", ("estimatevillages", {}))
    for seen in (of_fields, of_villages):
        assert seen["results"]["MEAN"] == pytest.approx(36, abs=0.05)  # 9 kg from 25 square metres
        assert "q/ha" in seen["bar"]["text"]
