"""Outputs under awkward names, on a system that refuses to move an open file, and over files that hold a harvest."""

import os
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely

import geosurvey as gs


@pytest.fixture
def fields(run):
    boxes = [shapely.box(500_000 + 100 * i, 3e6, 500_090 + 100 * i, 3e6 + 90) for i in range(12)]
    gpd.GeoDataFrame({"unit_id": [f"खेत{i}" for i in range(12)]}, geometry=boxes, crs=32643).to_file("fields.geojson")
    return gs.read_frame("fields.geojson")


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize("name", ["new!fields.geojson", "a!b/fields.gpkg", "a;b.shp", "new!/x!fields.shp"])
def test_an_awkward_name_is_written_and_read_as_it_stands(fields, name):
    before, drawn = everything(), gs.draw(fields, "srswor", 4, seed=1)
    for _ in range(2):
        drawn.write(name, overwrite=True)
    assert everything().items() >= before.items()
    assert gs.read_sample(name, fields).keys.tolist() == drawn.keys.tolist()


def test_whichever_move_windows_refuses_everything_is_put_back(fields, monkeypatch):
    names, replace = ["s.shp", "s.xlsx", "s.kml"], os.replace
    gs.draw(fields, "srswor", 4, seed=1).write(*names)
    before, drawn = everything(), gs.draw(fields, "srswor", 5, seed=2)
    for refused in range(15):  # seven files out, and eight in
        moves = iter(range(99))

        def windows(source, place, moves=moves, refused=refused):
            if next(moves) == refused:
                raise PermissionError(13, "The file is being used by another process")
            replace(source, place)

        monkeypatch.setattr(os, "replace", windows)
        with pytest.raises(gs.InputError, match=r"Nothing was changed\. Close it"):
            drawn.write(*names, "new/folder/s.csv", overwrite=True)
        assert everything() == before


def test_what_cannot_be_put_back_is_kept_and_named(fields, monkeypatch):
    Path("s.csv").write_text("last year")
    replace = os.replace

    def only_out(source, place):
        if Path(place).parent == Path.cwd():
            raise PermissionError(13, "Access is denied")
        replace(source, place)

    monkeypatch.setattr(os, "replace", only_out)
    with pytest.raises(gs.InputError, match=r"the old s\.csv is at .*geosurvey-old") as refusal:
        gs.draw(fields, "srswor", 4, seed=1).write("s.csv", overwrite=True)
    assert "Nothing was changed" not in str(refusal.value)
    assert [path.read_text() for path in Path().glob("geosurvey-old-*/s.csv")] == ["last year"]


def test_the_staging_folder_has_ordinary_rights(fields):
    from geosurvey.writing import safe

    Path("usual").mkdir()
    with safe.writing([Path("out.csv")], [], False) as staging:
        staging.stage(Path("out.csv")).write_text("x")
        assert staging.stage(Path("out.csv")).parent.stat().st_mode == Path("usual").stat().st_mode


@pytest.mark.parametrize("column", ["yield", "weight", "notes"])
def test_a_filled_workbook_is_kept_under_a_dated_name(run, fields, column):
    draw = ("sample", "fields.geojson", "-n", 4, "--plot-size", 25, "-o", "field.xlsx", "--overwrite", "--json")
    run(*draw)
    assert run(*draw)["warnings"] == []
    for copies in (1, 2):
        book = openpyxl.load_workbook("field.xlsx")
        book["plots"].cell(2, [cell.value for cell in book["plots"][1]].index(column) + 1, "3,5")
        book.save("field.xlsx")
        filled = Path("field.xlsx").read_bytes()
        (warning,) = run(*draw)["warnings"]
        assert Path(warning.split()[-1].rstrip(".")).read_bytes() == filled
        assert len(list(Path().glob("field-2*.xlsx"))) == copies


@pytest.mark.parametrize("name", ["office.xlsx", "s.csv", "s.gpkg", "s.shp"])
def test_a_harvest_in_another_file_is_kept_too(fields, name):
    drawn = gs.draw(fields, "srswor", 4, seed=1)
    drawn.write(name)
    if name.endswith("xlsx"):
        pd.DataFrame({"parcelle": ["a"], "rendement": [3.5]}).to_excel(name, engine="openpyxl")
    elif name.endswith("csv"):
        pd.read_csv(name).assign(kg=3.5).to_csv(name, sep=";", index=False)
    else:
        layer = {"layer": "sample"} if name.endswith("gpkg") else {}
        gpd.read_file(name, **layer).assign(kg=3.5).to_file(name, **layer)
    filled = Path(name).read_bytes()
    with pytest.warns(UserWarning, match="kept beside it"):
        drawn.write(name, overwrite=True)
    drawn.write(name, overwrite=True)
    assert [path.read_bytes() for path in Path().glob(f"*-2*{Path(name).suffix}")] == [filled]


def test_an_unfilled_workbook_for_a_village_list_is_simply_replaced(run):
    Path("list.csv").write_text("unit_id,name,ha\n1,Rampur,20\n2,Sonpur,30\n3,Devgaon,25\n")
    for _ in range(2):
        run("sample", "list.csv", "--area", "ha", "-n", 2, "--cuts", 2, "-o", "f.xlsx", "-o", "s.csv", "--overwrite")
    assert sorted(os.listdir()) == ["f.xlsx", "list.csv", "s.csv"]


def test_a_flag_given_twice_is_reported(run, fields):
    result = run("sample", "fields.geojson", "-n", 3, "-n4", "--seed=1", "--seed", 2, "-oa.csv", "-ob.csv", "--json")
    assert [warning.split(" was given")[0] for warning in result["warnings"]] == ["-n", "--seed"]
    assert "the last, '4'" in result["warnings"][0]


@pytest.mark.slow
def test_redirected_output_is_utf8(fields):
    words = [sys.executable, "-m", "geosurvey", "sample", "fields.geojson", "-n", "3", "--design", "srswor"]
    done = subprocess.run(words, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, check=True)
    assert "खेत" in done.stdout.decode("utf-8")
