"""The field workbook needs no flags, no filled column goes unused, and no impossible number passes quietly."""

import re
import shlex

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import says, sheet_of

import geosurvey as gs


def fill(path, **columns):
    book = openpyxl.load_workbook(path)
    header, *rows = book["plots"].rows
    names = [cell.value for cell in header]
    for name, values in columns.items():
        for row, value in zip(rows, np.broadcast_to(values, len(rows)).tolist()):
            row[names.index(name)].value = None if np.isnan(value) else value
    book.save(path)
    return path


@pytest.fixture
def workbook(equal, tmp_path):
    return lambda **settings: gs.draw(equal, "srswor", 10, seed=1).write(tmp_path / "field.xlsx", **settings)[0]


def test_weights_in_the_workbook_are_dried_with_no_flags(equal, workbook, tmp_path):
    path = fill(workbook(), weight=10, plot_size=25, moisture=24)
    pd.read_excel(path, dtype=str, engine="calamine").to_csv(tmp_path / "saved.csv", index=False)
    for source in (path, tmp_path / "saved.csv"):
        survey = gs.read_survey(source, equal)
        assert (survey.units, survey.warnings) == ("t/ha", ())
        assert survey.values == pytest.approx(4 * 76 / 86)
    assert gs.read_survey(path, equal, weight="weight").values == pytest.approx(4000 * 76 / 86)


def test_the_settings_given_at_the_draw_come_back(run, table):
    table.to_csv("frame.csv", index=False)
    settings = ("--units", "q/ha", "--weight-unit", "g", "--plot-size", "2x2", "--driage", 0.9)
    run("sample", "frame.csv", "-n", 10, "--design", "srswor", *settings, "-o", "field.xlsx")
    survey = gs.read_survey(fill("field.xlsx", weight=2000), gs.read_frame("frame.csv"))
    assert (survey.units, survey.values[0]) == ("q/ha", pytest.approx(45))


def test_yields_take_the_workbooks_unit_and_doubts_are_voiced(equal, workbook):
    path = fill(workbook(units="kg/ha"), **{"yield": 3500})
    assert (gs.read_survey(path, equal).units, gs.read_survey(path, equal).warnings) == ("kg/ha", ())
    assert says(gs.read_survey(path, equal, "yield", units="q/ha").warnings, "says that yields are in kg/ha")
    assert says(gs.read_survey(fill(path, **{"yield": 35}), equal).warnings, "read as kg/ha")
    assert says(gs.read_survey(fill(path, moisture=20), equal).warnings, "'moisture' is filled in")


def test_a_follow_up_keeps_the_settings(equal, workbook, tmp_path):
    weights = np.r_[np.full(6, 10_000), np.full(4, np.nan)]
    path = fill(workbook(weight_unit="g", standard_moisture=12, plot_size=25), weight=weights, moisture=20)
    gs.draw_follow_up(gs.read_survey(path, equal), 2, seed=1).write(tmp_path / "again.xlsx")
    again = gs.read_survey(fill(tmp_path / "again.xlsx", weight=10_000), equal)
    assert again.values == pytest.approx(4 * 80 / 88)


@pytest.mark.parametrize("column", ["moisture", "Grain moisture (%)", "cut/mc_1", "humedad"])
def test_another_sheets_moisture_is_pointed_out_with_advice_that_works(equal, column):
    sheet = sheet_of(equal, n=10).assign(kg=10, **{column: 24})
    (warning,) = gs.read_survey(sheet, equal, weight="kg", plot_size=25).warnings
    _, moisture, _, standard = shlex.split(re.search("--moisture.* 14", warning)[0])
    dried = gs.read_survey(sheet, equal, weight="kg", plot_size=25, moisture=moisture, standard_moisture=int(standard))
    assert dried.values == pytest.approx(4000 * 76 / 86)


def test_columns_that_contradict_the_flags_are_reported(equal):
    sheet = sheet_of(equal, n=10).assign(kg=10, plot_size=[25] * 9 + [16])
    assert says(gs.read_survey(sheet, equal, weight="kg", plot_size="5x5").warnings, "row 10", "'plot_size' differs")
    with pytest.raises(gs.InputError, match="mixes kg, g"):
        gs.read_survey(sheet.assign(weight_unit=["kg", "g"] * 5), equal, weight="kg")


@pytest.mark.parametrize("codes", [[-999_999_999], [99_999_999], [-1, -88.5, -7], [float(np.finfo("float32").min)]])
def test_impossible_yields_are_refused_with_advice_that_works(equal, codes):
    sheet = sheet_of(equal, n=10)
    sheet.loc[: len(codes) - 1, "value"] = codes
    with pytest.raises(gs.InputError, match="cannot be a measurement") as refusal:
        gs.read_survey(sheet, equal, "value", units="q/ha")
    declared = re.findall(r"--missing-value=(\S+)", str(refusal.value))
    assert gs.read_survey(sheet, equal, "value", units="q/ha", missing_value=declared).observed.sum() == 10 - len(codes)


@pytest.mark.parametrize("odd", [[3100], [9997], [-1, -2, -3]])
def test_odd_values_without_a_unit_are_reported(equal, odd):
    sheet = sheet_of(equal, n=10)
    sheet.loc[: len(odd) - 1, "value"] = odd
    (warning,) = gs.read_survey(sheet, equal, "value").warnings
    assert re.search("rows? 1", warning)


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("ReviewState", "", "rejected"),
        ("_validation_status", "Approved", "Not Approved"),
        ("_validation_status", "validation_status_approved", "validation_status_not_approved"),
        ("interview__status", 120, 65),
    ],
)
def test_rejected_submissions_are_replaced_by_the_recut_or_missing(equal, column, good, bad):
    ids = ["00001", "00002", "00003", "00001", "00004", "00004", "nowhere"]
    sheet = pd.DataFrame({"unit_id": ids, "value": [3, 4, 5, 30, "?", 1, 2], column: [good] * 3 + [bad] * 4})
    survey = gs.read_survey(sheet, equal, "value", design="srswor")
    np.testing.assert_array_equal(survey.values, [3, 4, 5, np.nan])
    assert says(survey.warnings, column, "rows 4, 5, 6, 7")
    assert says(survey.warnings, "00004", "missing")
