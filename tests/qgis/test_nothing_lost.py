"""No run destroys a sample or a harvest, and no sample is temporary."""

import openpyxl
import pandas as pd
import pyogrio

DRAW = {"FRAME": "blocks.gpkg", "N": 3, "DESIGN": 1}


def test_drawing_over_a_filled_in_workbook_and_layer_keeps_both(in_qgis, cli, folder):
    cli("sample fields.gpkg -n 10 -o field.xlsx -o sample.gpkg")
    book = openpyxl.load_workbook(folder / "field.xlsx")
    book["plots"].cell(2, [cell.value for cell in book["plots"][1]].index("yield") + 1, 3.25)
    book.save(folder / "field.xlsx")
    filled = pyogrio.read_dataframe(folder / "sample.gpkg", layer="sample").assign(**{"yield": 2.5})
    pyogrio.write_dataframe(filled, folder / "sample.gpkg", layer="sample")
    files = {"OUTPUT": "sample.gpkg", "WORKBOOK": "field.xlsx"}
    before = set(folder.iterdir())

    (refused,) = in_qgis("runs", ("sample", DRAW | files | {"N": 50}))
    assert "error" in refused
    assert set(folder.iterdir()) == before

    (drawn,) = in_qgis("runs", ("sample", DRAW | files))
    workbook, layer = sorted(set(folder.iterdir()) - before)
    assert pd.read_excel(workbook, engine="openpyxl")["yield"][0] == 3.25
    assert list(pyogrio.read_dataframe(layer, layer="sample")["yield"]) == [2.5] * 10
    assert workbook.name in drawn["results"]["WARNINGS"]
    assert layer.name in drawn["results"]["WARNINGS"]


def test_which_files_count_as_field_work(in_qgis, cli, folder):
    cli("sample fields.gpkg -n 10 -o drawn.gpkg -o drawn.shp -o drawn.xlsx")
    cli("estimate fields.gpkg survey_srswor.csv --value yield --estimator mean -o result.gpkg -o result.xlsx")
    book = openpyxl.Workbook()
    for row in (["Rabi season"], [], ["Field", "Grain weight"], ["a", 12.5]):
        book.active.append(row)
    book.save(folder / "titled.xlsx")
    precious = ["drawn.gpkg", "drawn.shp", "drawn.xlsx", "survey_rss.csv", "titled.xlsx"]
    names = [*precious, "result.gpkg", "result.xlsx", "fields.gpkg", "ndvi.tif"]
    assert in_qgis("field_work", names, ["units", "estimates", "sample"]) == precious


def test_a_sample_is_never_temporary(in_qgis, folder):
    (folder / "Sample 4").mkdir()
    outcome = in_qgis("loaded", "sample", DRAW | dict.fromkeys(["OUTPUT", "WORKBOOK"], "TEMPORARY_OUTPUT"), ["OUTPUT"])
    saved = [outcome["results"][name] for name in ("OUTPUT", "WORKBOOK")]
    assert saved == [str(folder / "Sample 5" / name) for name in ("sample.gpkg", "field.xlsx")]
    assert outcome["panel"] == {"Sample 5": ["Sample (Sample 5)"]}
    boxes = in_qgis("in_dialog_with", [], "sample")["boxes"]
    assert [boxes["OUTPUT"], boxes["WORKBOOK"]] == [path.replace("Sample 5", "Sample 6") for path in saved]
