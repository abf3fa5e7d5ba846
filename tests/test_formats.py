"""Layers and tables in the formats, archives and encodings that offices have."""

import io
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import shapely
from support import says

import geosurvey as gs

NAMES = ["São João", "खेतपुर"]


@pytest.fixture
def fields(run):
    """Six hectares, in an empty working folder."""
    boxes = [shapely.box(500_000 + 110 * i, 3e6, 500_100 + 110 * i, 3e6 + 100) for i in range(6)]
    return gpd.GeoDataFrame({"unit_id": list("abcdef"), "block": NAMES * 3}, geometry=boxes, crs=32643)


def zipped(name, *folders):
    with zipfile.ZipFile(name, "w") as archive:
        for folder in map(Path, folders):
            for file in [folder] if folder.is_file() else folder.rglob("*"):
                archive.write(file)
    return name


def whole(frame):
    return (len(frame), frame.area) == (6, pytest.approx(6, rel=0.002))


@pytest.mark.parametrize("name", ["f.gdb", "f.parquet", "f.fgb", "f.gml", "f.tab"])
def test_other_layer_formats_are_read_plain_and_zipped(fields, name):
    Path("in").mkdir()
    if name.endswith("parquet"):
        fields.to_parquet(f"in/{name}")
    else:
        options = {"gdb": {"driver": "OpenFileGDB"}, "tab": {"driver": "MapInfo File", "encoding": "UTF-8"}}
        fields.to_file(f"in/{name}", **options.get(name[2:], {}))
    Path("in/f.xsd").unlink(missing_ok=True)
    before = sorted(Path().rglob("*"))
    frame = gs.read_frame(f"in/{name}")
    assert (whole(frame), frame.labels("block").names, sorted(Path().rglob("*"))) == (True, tuple(NAMES), before)
    assert whole(gs.read_frame(zipped("all.zip", "in")))


@pytest.mark.parametrize("ending", ["shp", "gpkg", "geojson", "csv"])
def test_layers_of_one_name_in_a_zip_are_told_apart_and_read_together(fields, ending):
    for folder, part in (
        ("East", fields[:4]),
        ("West", fields[4:].to_crs(4326).rename(columns={"unit_id": "UNIT_ID"})),
    ):
        Path(folder).mkdir()
        if ending == "csv":
            part.drop(columns="geometry").assign(x=part.index * 500, y=0).to_csv(f"{folder}/fields.csv", index=False)
        else:
            part.to_file(f"{folder}/fields.{ending}")
    zipped("district.zip", "East", zipped("more.zip", "West"))
    with pytest.raises(gs.InputError, match=r"East/fields.*West/fields.*--layer"):
        gs.read_frame("district.zip")
    assert len(gs.read_frame("district.zip", layer="East/fields")) == 4
    frame = gs.read_frame("district.zip", layer="all")
    assert (whole(frame), frame.labels("layer").counts(frame).tolist()) == (True, [4, 2])


def test_all_kml_folders_are_read_however_they_nest(fields):
    def folder(name, rows, inner=""):
        rings = (" ".join(f"{x},{y}" for x, y in shape.exterior.coords) for shape in fields.to_crs(4326).geometry[rows])
        ring = "<outerBoundaryIs><LinearRing><coordinates>{}</coordinates></LinearRing></outerBoundaryIs>"
        marks = "".join(f"<Placemark><Polygon>{ring.format(each)}</Polygon></Placemark>" for each in rings)
        return f"<Folder><name>{name}</name>{marks}{inner}</Folder>"

    well = "<Folder><name>wells</name><Placemark><Point><coordinates>75,27</coordinates></Point></Placemark></Folder>"
    body = folder("North", [0], folder("fields", [1, 2])) + folder("South", [], folder("fields", [3, 4, 5])) + well
    Path("doc.kml").write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>')
    for source in ("doc.kml", zipped("farms.kmz", "doc.kml")):
        frame = gs.read_frame(source, layer="all")
        assert (whole(frame), len(frame.labels("layer").names), says(frame.warnings, "wells")) == (True, 3, True)


def test_walked_outlines_become_polygons_with_a_warning(fields):
    walks = [shapely.LineString([*ring.coords[:-1], np.add(ring.coords[0], [-3, 0])]) for ring in fields.exterior]
    gpd.GeoDataFrame(geometry=walks, crs=32643).to_crs(4326).to_file("w.gpx", layer="tracks", FORCE_GPX_TRACK=True)
    frame = gs.read_frame("w.gpx")
    assert (whole(frame), says(frame.warnings, "6 closed lines")) == (True, True)
    holed = fields.set_geometry(fields.difference(fields.centroid.buffer(25, cap_style="square")).boundary)
    assert gs.read_frame(holed).area == pytest.approx(4.5, rel=0.002)
    with pytest.raises(gs.InputError, match="line that does not close"):
        gs.read_frame(fields.set_geometry([shapely.LineString(ring.coords[:-1]) for ring in fields.exterior]))


@pytest.mark.parametrize("ending", ["dta", "sav"])
def test_value_labels_name_groups_and_codes_stay_numbers(run, ending):
    write = getattr(pyreadstat, f"write_{ending}")
    villages = pd.DataFrame({"unit_id": [11, 12, 13, 14], "x": [0, 500, 900, 1500], "y": 0, "tehsil": [1, 1, 2, 3]})
    labels = {"tehsil": {1: NAMES[0], 2: "Rampur", 3: "Rampur"}, "unit_id": dict(zip(range(11, 15), "abcd"))}
    write(villages, f"list.{ending}", variable_value_labels=labels)
    frame = gs.read_frame(f"list.{ending}")
    assert frame.labels("tehsil").names == ("Rampur (2)", "Rampur (3)", NAMES[0])
    # As Stata's encode leaves them: the id is the label.
    labels = {"unit_id": {1: "14", 2: "12", 3: "11"}, "kg": {0: "Crop failed", 998: "Don't know"}}
    write(pd.DataFrame({"unit_id": [1, 2, 3], "kg": [3.5, 0, 998]}), f"cuts.{ending}", variable_value_labels=labels)
    with pytest.raises(gs.InputError, match=r"Don't know.*--missing-value=998"):
        gs.read_survey(f"cuts.{ending}", frame, "kg", design="srswor")
    survey = gs.read_survey(f"cuts.{ending}", frame, "kg", design="srswor", missing_value=998)
    np.testing.assert_array_equal(survey.values, [np.nan, 0, 3.5])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("f.pdf", b"%PDF-1.7", "a PDF document"),
        ("f.mdb", b"\x00\x01", "Access database.*CSV"),
        ("f.rar", b"Rar!", "Unpack it"),
        ("f.nc", b"CDF", "NetCDF.*GeoTIFF"),
        ("f.qgz", b"PK", "QGIS project"),
        ("f.csv", b"<!DOCTYPE html><html>Sign in", "really a web page"),
        ("f.geojson", b"II*\x00....", r"TIFF raster under another name"),
        ("f.json", b'[{"a": 1}]', "Export the table as CSV"),
        ("f.fgb", b"fgb\x03", "damaged"),
        ("f.parquet", b"PAR1 half", "cannot be read"),
        ("f.dta", b"<stata_dta> half", "export it as CSV"),
        ("f.unknown", b"?", "Save a map as a GeoPackage"),
    ],
)
def test_what_cannot_be_read_is_named(run, name, content, message):
    Path(name).write_bytes(content)
    with pytest.raises(gs.InputError, match=message) as refusal:
        gs.read_frame(name)
    assert "shapefile" not in str(refusal.value)


def test_encoding_is_only_for_files_that_declare_none(fields):
    fields.to_file("f.gpkg")
    fields.to_file("f.geojson")
    fields.to_file("declared.shp")
    fields.to_file("bare.shp")
    Path("bare.cpg").unlink()
    fields.drop(columns="geometry").assign(x=fields.index * 500, y=0).to_csv("f.csv", index=False)
    for name in ("f.gpkg", "f.geojson", "declared.shp", "bare.shp", "f.csv", zipped("b.zip", *Path().glob("bare.*"))):
        for encoding in (None, "cp1252"):
            assert gs.read_frame(name, encoding=encoding).labels("block").names == tuple(NAMES)
    assert gs.read_frame("f.gpkg").labels("bare.shp::block").names == tuple(NAMES)


def test_one_stray_byte_does_not_garble_a_utf8_table(run):
    Path("f.csv").write_bytes(f"unit_id,x,y,block,note\na,0,0,{NAMES[0]},\nb,500,0,{NAMES[1]},".encode() + b"caf\xe9")
    frame = gs.read_frame("f.csv")
    assert (frame.labels("block").names, says(frame.warnings, "damaged letters")) == (tuple(NAMES), True)


def test_a_legacy_shapefile_takes_the_encoding_or_warns(fields):
    fields.assign(block="Поле").to_file("old.shp", encoding="cp1251")
    fields.to_file("f.gpkg")
    Path("old.cpg").unlink()
    assert says(gs.read_frame("old.shp").warnings, "--encoding")
    assert gs.read_frame("old.shp", encoding="cp1251").labels("block").names == ("Поле",)
    assert gs.read_frame("f.gpkg", encoding="cp1251").labels("old.shp::block").names == ("Поле",)


def test_worksheets_are_read_together_and_a_forgotten_one_is_named(run):
    with pd.ExcelWriter("list.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"unit_id": [1, 2], "x": [0, 500], "y": 0, "ha": 2}).to_excel(book, sheet_name="E", index=False)
        pd.DataFrame({"unit_id": [3], "x": 900, "y": 0, "area": 2}).to_excel(book, sheet_name="W", index=False)
    assert says(gs.read_frame("list.xlsx", area="ha").warnings, "only 'E' was read", "W")
    assert len(gs.read_frame("list.xlsx", layer="all")) == 3


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("header", [("unit_id", "kg", "notes"), ("notes", "unit_id", "kg"), ("unit_id", "notes", "kg")])
def test_stray_quotes_swallow_no_rows_and_real_ones_may_hold_lines(fields, delimiter, header):
    rows = pd.DataFrame({"unit_id": list("abcd"), "kg": [1, 2, 3, 4], "notes": ["", '"lodged', 'rows at 9"', ""]})
    rows, frame = rows[list(header)], gs.read_frame(fields)
    Path("s.txt").write_text("\n".join(delimiter.join(map(str, row)) for row in [header, *rows.to_numpy()]))
    if delimiter == "\t":
        survey = gs.read_survey("s.txt", frame, "kg", design="srswor")
        assert (survey.values.tolist(), says(survey.warnings, "quotation marks")) == ([1, 2, 3, 4], True)
    else:
        with pytest.raises(gs.InputError, match="row 3: a stray quote"):
            gs.read_survey("s.txt", frame, "kg", design="srswor")
    rows.assign(notes='lodged;\nrats, birds and 9" rows\n').to_csv("s.txt", sep=delimiter, index=False)
    assert gs.read_survey("s.txt", frame, "kg", design="srswor").values.tolist() == [1, 2, 3, 4]


def test_quotes_that_join_the_cells_of_one_row_are_refused_and_prose_is_not(fields):
    frame = gs.read_frame(fields)
    Path("s.csv").write_text('unit_id,soil,kg,notes\na,red,1,\nb,"black,2,rows at 9"\n')
    with pytest.raises(gs.InputError, match="row 3: a stray quote"):
        gs.read_survey("s.csv", frame, "kg", design="srswor")
    Path("s.csv").write_text('unit_id,kg,notes\na,1,"cut on\n3, 4, 5 May"\nb,"2,5"\n')
    assert gs.read_survey("s.csv", frame, "kg", design="srswor").values.tolist() == [1, 2.5]


def test_a_shapefile_with_parts_astray_is_refused(fields):
    fields.to_file("a.shp")
    fields[:3].to_file("b.shp")
    with pytest.raises(gs.InputError, match=r"b\.shx but not its \.shp"):
        gs.read_frame(zipped("f.zip", *Path().glob("a.*"), "b.shx", "b.dbf"))
    Path("b.dbf").replace("a.dbf")
    with pytest.raises(gs.InputError, match="6 shapes but 3 rows"):
        gs.read_frame("a.shp")


def test_a_zip_cannot_write_outside_its_scratch_folder(run, tmp_path):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(f"../../../{tmp_path}/list.csv", "unit_id,x,y\na,0,0\nb,500,0\n")
    Path("odd.zip").write_bytes(content.getvalue())
    assert (len(gs.read_frame("odd.zip")), Path("list.csv").exists()) == (2, False)


@pytest.mark.parametrize("code", [-999_999_999, 99_999_999])
def test_a_long_code_in_a_frames_column_is_refused(table, code):
    frame = gs.read_frame(table.assign(prev=table["prev"].mask(table.index == 3, code)))
    with pytest.raises(gs.InputError, match=f"row 4: {code} in 'prev' is a code"):
        frame.numbers("prev")
