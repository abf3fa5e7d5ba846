"""The sample's GeoPackage layer can be filled in directly, and read back as the survey."""

import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyogrio
import pytest

import geosurvey as gs


@pytest.fixture
def drawn(district, tmp_path):
    sample = gs.draw(district, n=12, design="srswor", seed=1)
    sample.write(tmp_path / "sample.gpkg", tmp_path / "field.xlsx", tmp_path / "sample.csv", units="q/ha")
    return pyogrio.read_dataframe(tmp_path / "sample.gpkg", layer="sample")


def test_the_layer_has_the_workbooks_columns_and_spots(drawn, tmp_path):
    workbook = pd.read_excel(tmp_path / "field.xlsx", engine="openpyxl")
    assert set(workbook) == set(drawn) - {"geometry"}
    assert drawn[["plot_lat", "plot_lon"]].to_numpy() == pytest.approx(workbook[["plot_lat", "plot_lon"]].to_numpy())
    assert drawn[["yield", "weight", "plot_size", "moisture"]].dtypes.eq(float).all()
    assert drawn["yield"].isna().all()
    assert "yield" not in pd.read_csv(tmp_path / "sample.csv")


@pytest.mark.parametrize(
    ("filled", "quintals"), [({"yield": 30.0}, 30), ({"weight": 10.0, "plot_size": 25.0, "moisture": 22.6}, 36)]
)
def test_the_filled_layer_is_a_survey(drawn, district, tmp_path, filled, quintals):
    for column, value in filled.items():
        drawn.loc[2:, column] = value
    pyogrio.write_dataframe(drawn, tmp_path / "sample.gpkg", layer="sample")
    survey = gs.read_survey(tmp_path / "sample.gpkg", district)
    assert (survey.units, survey.warnings) == ("q/ha", ())
    assert np.sort(survey.values) == pytest.approx([quintals] * 10 + [np.nan] * 2, nan_ok=True)


def test_the_form_lets_staff_change_only_what_they_measure(drawn, tmp_path):
    with closing(sqlite3.connect(tmp_path / "sample.gpkg")) as database:
        style = ElementTree.fromstring(database.execute("SELECT styleQML FROM layer_styles").fetchone()[0])
    editable = {field.get("name") for field in style.find("editable") if field.get("editable") == "1"}
    assert editable == {
        "yield",
        "weight",
        "plot_size",
        "moisture",
        "crop_share",
        "status",
        "enumerator",
        "date",
        "notes",
    }
    assert style.find("aliases/alias[@field='yield']").get("name") == "Yield (q/ha)"
