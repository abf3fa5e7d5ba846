"""The XLSForm of a sample, its exports, and the statuses that it shares with the workbook and the layer."""

import io
import shutil
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
from hypothesis import given
from hypothesis import strategies as st
from phones import Form, Refused, visit
from pyxform.xls2xform import convert
from support import DISTRICT, says

import geosurvey as gs
from geosurvey.reading.forms.own_form import choice_name, with_plain_names
from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import SheetOptions, from_table
from geosurvey.support.choices import STATUSES

XFORMS = "{http://www.w3.org/2002/xforms}"
ODD_IDS = ["${plot}", "=1+1", "a  b", "“q”", "it's", "*x*", "<b>", "007", "50%41", "खेत १", "-5", "a_b_c"]


def xform(path, validate=False):
    done = convert(io.BytesIO(path.read_bytes()), validate=validate, file_type=".xlsx")
    assert not done.warnings
    return ElementTree.fromstring(done.xform)


@pytest.fixture(scope="module")
def drawn(district, tmp_path_factory):
    folder = tmp_path_factory.mktemp("form")
    sample = gs.draw(district, n=10, design="srswor", seed=1)
    sample.write(folder / "sample.gpkg", folder / "field.xlsx", form=folder / "form.xlsx", plot_size="5x5")
    return folder, Form(folder / "form.xlsx"), list(sample.table["unit_id"])


@pytest.fixture(scope="module")
def submissions(drawn):
    _, form, ids = drawn
    sent = [visit(form, unit, weight=8.0 + at, moisture=22.6, north=3) for at, unit in enumerate(ids[:5])]
    return sent + [
        visit(form, unit, status=said.replace(" ", "_"), notes="-") for unit, said in zip(ids[5:], STATUSES[1:])
    ]


def assert_all_statuses(survey, ids):
    plots = survey.table.set_index("unit_id").loc[ids]
    # 8 kg from 25 m² is 3.2 t/ha, and 0.9 of that at 14% moisture.
    assert plots["value"].tolist() == pytest.approx([2.88, 3.24, 3.6, 3.96, 4.32, 0, *[np.nan] * 4], nan_ok=True)
    assert plots["crop_share"].tolist() == pytest.approx([1] * 6 + [0, np.nan, 1, np.nan], nan_ok=True)
    assert survey.units == "t/ha"
    assert len(survey.warnings) == 1
    assert says(survey.warnings, "whether 2 missing plots grew the crop")


EXPORTS = {
    "central.csv": Form.central,
    "central.zip": Form.central,
    "kobo.xlsx": Form.kobo,
    "kobo.csv": Form.kobo,
    "names.xlsx": lambda *given: Form.kobo(*given, labels=False),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports_need_only_the_sample(district, drawn, submissions, tmp_path, name):
    folder, form, ids = drawn
    export = EXPORTS[name](form, submissions, tmp_path / name)
    assert_all_statuses(gs.read_survey(export, district, sample=folder / "sample.gpkg"), ids)


def test_the_workbook_and_the_layer_take_the_same_statuses(district, drawn, tmp_path):
    folder, _, ids = drawn
    book = openpyxl.load_workbook(folder / "field.xlsx")
    rules = [rule.formula1 for rule in book["plots"].data_validations.dataValidation if rule.type == "list"]
    assert rules == [f'"{",".join(STATUSES)}"']
    assert {cell.value: cell.number_format for cell in book["plots"][1]}["plot_size"] == '@" (m²)"'
    with closing(sqlite3.connect(folder / "sample.gpkg")) as database:
        style = ElementTree.fromstring(database.execute("SELECT styleQML FROM layer_styles").fetchone()[0])
    offered = style.findall("fieldConfiguration/field[@name='status']//Option[@type='QString']")
    assert tuple(option.get("value") for option in offered[1:]) == STATUSES
    filled = {
        "status": ["cut"] * 4 + [None, *STATUSES[1:]],
        "weight": [8, 9, 10, 11, 12] + [np.nan] * 5,
        "moisture": 22.6,
    }
    workbook = pd.read_excel(folder / "field.xlsx", engine="openpyxl").assign(**filled)
    # Saved as CSV, a header is written as it is shown.
    workbook.rename(columns={"plot_size": "plot_size (m²)", "moisture": "moisture (%)"}).to_csv(tmp_path / "field.csv")
    pyogrio.write_dataframe(
        pyogrio.read_dataframe(folder / "sample.gpkg", layer="sample").assign(**filled), tmp_path / "a.gpkg"
    )
    for file in ("field.csv", "a.gpkg"):
        assert_all_statuses(gs.read_survey(tmp_path / file, district), ids)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"status": "refused", "weight": 0}, "'refused', but there is a harvest"),
        ({"status": "failed"}, "'failed', but there is a harvest"),
        ({"status": "Échec", "weight": ""}, "XML values"),
        ({"status": "not_the_crop", "weight": "", "crop_share": 0.5}, "above 0"),
    ],
)
def test_a_status_that_contradicts_its_row_is_refused(district, drawn, submissions, tmp_path, changes, words):
    folder, form, _ = drawn
    export = form.central([submissions[0] | changes, *submissions[1:]], tmp_path / "a.csv")
    with pytest.raises(gs.InputError, match=f"row 2: .*{words}"):
        gs.read_survey(export, district, sample=folder / "sample.gpkg")


def test_an_office_may_group_the_questions_but_not_lose_the_status(district, drawn, submissions, tmp_path):
    folder, form, ids = drawn
    export = pd.read_csv(form.central(submissions, tmp_path / "a.csv"))
    grouped = export.rename(columns={question["name"]: f"visit-{question['name']}" for question in form.questions})
    assert_all_statuses(gs.read_survey(grouped, district, sample=folder / "sample.gpkg"), ids)
    with pytest.raises(gs.InputError, match="lacks the column status"):
        gs.read_survey(export.rename(columns={"status": "État"}), district, sample=folder / "sample.gpkg")


def test_a_second_visit_replaces_one_in_vain_but_not_a_cut(district, drawn, submissions, tmp_path):
    folder, form, ids = drawn

    def read(extra, **options):
        export = form.central([extra, *submissions], tmp_path / "a.csv", **options)
        return gs.read_survey(export, district, sample=folder / "sample.gpkg")

    assert_all_statuses(read(visit(form, ids[0], status="refused")), ids)
    again = visit(form, ids[0], weight=9.5, moisture=14.0)
    with pytest.raises(gs.InputError, match="rows 2, 3: the form was sent more than once"):
        read(again)
    assert np.nanmean(read(again, rejected=[0]).values) == pytest.approx(3)


def test_the_form_measures_the_distance_and_holds_its_limits(drawn):
    _, form, ids = drawn
    sound = {"weight": 8.0, "moisture": 14.0}
    assert visit(form, ids[0], north=150, notes="flooded", **sound)["distance"] == 150
    assert visit(form, ids[0], **sound)["as_weighed"] == 3.2
    assert visit(form, ids[0], **sound | {"weight": 80.0, "weighed_again": "OK"})["weight"] == 80
    wrongs = {"weight:": {"weight": 8000.0}, "weighed_again": {"weight": 80.0}, "moisture": {"moisture": 0.14}}
    for name, wrong in (wrongs | {"notes": {"north": 150}, "position": {"position": None}}).items():
        with pytest.raises(Refused, match=name):
            visit(form, ids[0], **sound | wrong)


def test_its_spots_are_the_workbooks(drawn):
    folder, form, ids = drawn
    workbook = pd.read_excel(folder / "field.xlsx", engine="openpyxl")
    assert form.choices["spots"].loc[ids, ["lat", "lon"]].astype(float).to_numpy() == pytest.approx(
        workbook[["plot_lat", "plot_lon"]].to_numpy(), abs=1e-7
    )
    assert form.choices["plots"]["label"].iloc[0] == ", ".join(workbook.loc[0, ["unit_id", "village", "block"]])
    assert xform(folder / "form.xlsx").find(f".//{XFORMS}bind[@nodeset='/data/photo']").get("type") == "binary"


def test_a_village_list_with_several_cuts_in_grams(run, tmp_path):
    frame = [DISTRICT / "villages.csv", "--id", "village", "--area", "wheat_ha", "--area-unit", "ha"]
    settings = ["--weight-unit", "g", "--driage", 0.9, "--units", "q/ha"]
    run("sample", *frame, "-n", 4, "--cuts", 2, *settings, "--seed", 1, "-o", "sample.csv", "--form", "form.xlsx")
    xform(tmp_path / "form.xlsx")
    form, position = Form(tmp_path / "form.xlsx"), "28.1 76.2 0 5"
    sent = [
        visit(form, village, cut, weight=100.0 * (10 * at + int(cut) + 20), plot_size=10.0, position=position)
        for at, village in enumerate(form.choices["plots"].index)
        for cut in "12"
    ]
    result = run("estimate", *frame, form.kobo(sent, tmp_path / "kobo.xlsx"), "--sample", "sample.csv", "--json")
    assert (result["n_cuts"], result["units"]) == (8, "q/ha")
    assert result["mean"] == pytest.approx(36.5 * 0.9)


@pytest.fixture
def odd(tmp_path):
    places = {"lon": 76 + np.arange(len(ODD_IDS)) / 100, "lat": 28.0}
    names = ["${weight} [a](http://b) # &amp; `x` \\ \x07", *ODD_IDS[1:]]
    frame = gs.read_frame(pd.DataFrame({"unit_id": ODD_IDS, "owner": names, **places}))
    sample = gs.draw(frame, n=len(ODD_IDS), design="srswor", seed=1)
    sample.write(form=tmp_path / "${x} *y*.xlsx")
    return sample, tmp_path / "${x} *y*.xlsx"


def test_users_text_stays_text(odd, tmp_path):
    sample, path = odd
    root = xform(path)
    items = root.findall(f".//{XFORMS}instance[@id='plots']//{XFORMS}item")
    names, labels = ([item.findtext(XFORMS + tag) for item in items] for tag in ("name", "label"))
    assert not any(sign in label for label in labels for sign in ("${", "<", "](", "`", "&amp;", "*x*", "_b_"))
    assert not any(cell.data_type == "f" for page in openpyxl.load_workbook(path) for row in page for cell in row)
    form = Form(path)
    sent = [visit(form, name, weight=1.0 + at, moisture=14.0) for at, name in enumerate(names)]
    for export in (form.central(sent, tmp_path / "a.csv"), form.kobo(sent, tmp_path / "b.xlsx")):
        plots = gs.read_survey(export, sample.frame, sample=sample).table.set_index("unit_id")
        assert plots["value"][sample.table["unit_id"]].tolist() == pytest.approx(0.4 * np.arange(1, 13))


@given(st.lists(st.sampled_from("".join(ODD_IDS) + "\t\n\x00%2F"), min_size=1).map("".join))
def test_any_id_comes_back_from_its_choice(unit):
    unit = cells.text(unit)
    table = pd.DataFrame({"unit_id": [choice_name(unit)], "gs_form": 1, "status": "cut", "weight": 1})
    assert with_plain_names(from_table(table, "export", SheetOptions())).cells["unit_id"].tolist() == [unit]
    assert not set(choice_name(unit)) & set(" \t\n$<'\"=")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("java"), reason="ODK Validate needs Java")
def test_odk_validate_accepts_it(odd):
    assert xform(odd[1], validate=True) is not None


def test_names_come_before_other_words_and_are_no_harvest(table, tmp_path):
    wordy = table.drop(columns="village").assign(a="x", b="x", c="x", d="x", farmer_name="y", village=7, status="let")
    sample = gs.draw(gs.read_frame(wordy), n=5, design="srswor", seed=1)
    for _ in range(2):
        sample.write(tmp_path / "field.xlsx", tmp_path / "sample.gpkg", form=tmp_path / "form.xlsx", overwrite=True)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["field.xlsx", "form.xlsx", "sample.gpkg"]
    workbook = pd.read_excel(tmp_path / "field.xlsx", engine="openpyxl")
    assert list(workbook)[:5] == ["unit_id", "farmer_name", "village", "region", "a"]
    assert workbook["status"].isna().all()
    xform(tmp_path / "form.xlsx")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--form", "form.xml", "-o", "a.csv"], "End the name with .xlsx"),
        (["--form", "a.xlsx", "-o", "a.xlsx"], "a.xlsx"),
        (["--form", "form.xlsx", "-o", "a.csv", "--units", "bags"], "records weights"),
        (["--form", "form.xlsx", "-o", "a.csv", "--design", "rss", "--by-eye"], "sets to rank"),
    ],
)
def test_a_form_that_cannot_be_used_is_refused(run, table, tmp_path, words, message):
    table.to_csv("frame.csv", index=False)
    assert message in run("sample", "frame.csv", "-n", 6, *words, code=2).stderr
    assert [file.name for file in tmp_path.iterdir()] == ["frame.csv"]


def test_a_form_can_be_made_later_for_the_same_sample(run, table, tmp_path):
    table.to_csv("frame.csv", index=False)
    units = run("sample", "frame.csv", "-n", 6, "--design", "srswor", "-o", "sample.gpkg", "--json")["units"]
    assert "saved sample" in run("sample", "--settings", "sample.gpkg", "--form", "form.xlsx").stderr
    assert list(Form(tmp_path / "form.xlsx").choices["plots"].index) == [str(unit["unit_id"]) for unit in units]
