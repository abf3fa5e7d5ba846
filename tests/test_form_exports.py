"""Exports laid out as ODK Central, KoboToolbox, Survey Solutions and Survey123 write them."""

import re
import shlex
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from support import says

import geosurvey as gs

# Five visits: the third cut nothing, and the last was rejected. The repeat has two cuts for each of the others.
VISITS = [1, 2, 3, 4, 1]
PARENTS = np.repeat([0, 1, 3, 4], 2)
WEIGHTS = [1, 3, 3, 5, 5, 7, 40, 60]


@pytest.fixture
def frame(run):
    boxes = [shapely.box(500_000 + 200 * i, 3e6, 500_100 + 200 * i, 3e6 + 100) for i in range(6)]
    ids = dict.fromkeys(["id", "OBJECTID"], range(1, 7))
    gpd.GeoDataFrame(ids, geometry=boxes, crs=32643).to_file("fields.geojson")
    return gs.read_frame("fields.geojson", id_column="id")


def degrees(frame, ids):
    return frame.ground.lonlat(frame.centres(frame.find(list(ids)))).T


def read(source, frame, **options):
    return gs.read_survey(source, frame, "kg", design="srswor", **options)


def is_right(survey):
    np.testing.assert_array_equal(survey.values, [2, 4, np.nan, 6])
    return survey.table["unit_id"].tolist() == [1, 2, 3, 4]


def pack(name, tables, **options):
    with zipfile.ZipFile(name, "w") as archive:
        for member, table in tables.items():
            archive.writestr(
                member, table if isinstance(table, str) else pd.DataFrame(table).to_csv(index=False, **options)
            )
        archive.extractall("unzipped")
    return name


def test_centrals_zip_with_groups_and_nested_repeats(frame):
    keys = np.array([f"uuid:{number}" for number in range(5)])
    fields = np.char.add(keys, "/field[1]")
    tables = {
        "harvest.csv": {
            "SubmissionDate": "2026-04-02",
            "KEY": keys,
            "ReviewState": ["approved", "", "", "", "rejected"],
        },
        "harvest-field.csv": {"where-unit_id": VISITS, "PARENT_KEY": keys, "KEY": fields},
        "harvest-cut.csv": {"scale-kg": WEIGHTS, "PARENT_KEY": fields[PARENTS], "KEY": range(8)},
        "harvest - audit.csv": "instance ID,event,node\nuuid:0,form start,\n",
        "media/1.jpg": "a photo",
    }
    pack("harvest.zip", tables)
    for source, options in (("harvest.zip", {}), ("harvest.zip", {"sheet": "cut"}), ("unzipped/harvest-cut.csv", {})):
        survey = read(source, frame, **options)
        assert is_right(survey)
        assert says(survey.warnings, "2 rows left out", "ReviewState")


def test_kobos_workbook_is_placed_by_the_plots_position(frame):
    lon, lat = degrees(frame, VISITS)
    visits = {
        "start-geopoint": f"{lat[0]} {lon[0]} 0 5",
        "_start-geopoint_latitude": lat[0],
        "_start-geopoint_longitude": lon[0],
        "plot/gps": [f"{y} {x} 210 4" for x, y in zip(lon, lat)],
        "plot/_gps_latitude": lat,
        "plot/_gps_longitude": lon,
        "problems": "set",
        "problems/design": 1,
        "_id": range(2, 7),
        "_validation_status": ["Approved", "On Hold", None, None, "Not Approved"],
        "_index": range(1, 6),
    }
    title = "Crop cutting in the kharif season of 2026"
    cuts = {"cuts/kg": WEIGHTS, "_index": range(1, 9), "_parent_table_name": title, "_parent_index": PARENTS + 1}
    with pd.ExcelWriter("kobo.xlsx", engine="openpyxl") as book:
        pd.DataFrame(visits).to_excel(book, sheet_name=f"{title[:28]}...", index=False)
        pd.DataFrame(cuts).to_excel(book, sheet_name="cuts", index=False)
    survey = read("kobo.xlsx", frame)
    assert is_right(survey)
    assert says(survey.warnings, "On Hold")
    assert says(survey.warnings, "placed by 'plot/_gps_longitude'")


def test_survey_solutions_rosters_take_their_interviews_status(frame):
    keys = np.array([f"a{number}" for number in range(5)])
    interviews = {"interview__id": keys, "id": VISITS, "interview__status": [120, 130, 100, 100, 125]}
    cuts = {"interview__id": keys[[*PARENTS, 0]], "cuts__id": [1, 2] * 4 + [3], "kg": [*WEIGHTS, -999_999_999]}
    tables = {"harvest.tab": interviews, "cuts.tab": cuts, "export__readme.txt": "Exported by Survey Solutions"}
    tables |= {"interview__diagnostics.tab": {"interview__id": keys, "interview__status": 100}, "cuts.do": "insheet"}
    assert is_right(read(pack("harvest_1_Tabular_All.zip", tables, sep="\t"), frame))
    assert is_right(read("unzipped/cuts.tab", frame))
    Path("unzipped/harvest.tab").unlink()
    pd.DataFrame(cuts).assign(id=[1, 1, 2, 2, 4, 4, 1, 1, 1]).to_csv("unzipped/cuts.tab", sep="\t", index=False)
    assert says(read("unzipped/cuts.tab", frame).warnings, "main table was not found")


def test_survey123_is_placed_by_degrees_in_x_and_y(frame):
    x, y = degrees(frame, VISITS[:4])
    keys = np.array([f"{{AB-{number}}}" for number in range(4)])
    visits = pd.DataFrame({"ObjectID": [6, 5, 4, 3], "GlobalID": keys, "x": x, "y": y})
    cuts = pd.DataFrame({"GlobalID": list("abcdef"), "kg": WEIGHTS[:6], "ParentGlobalID": keys[PARENTS[:6]]})
    pack("s123.zip", {"survey_0.csv": visits, "cuts_1.csv": cuts.assign(x=0, y=0)})
    gpd.GeoDataFrame(visits[["GlobalID"]], geometry=shapely.points(x, y), crs=4326).to_file(
        "s.gdb", layer="survey", driver="OpenFileGDB"
    )
    pyogrio.write_dataframe(cuts.astype({"kg": float}), "s.gdb", layer="cuts", driver="OpenFileGDB", append=True)
    for source in ("s123.zip", "s.gdb"):
        assert is_right(read(source, frame))


def test_several_positions_are_asked_about_with_advice_that_works(frame):
    lon, lat = degrees(frame, [1, 2, 3, 4])
    rows = {
        "the plot-Latitude": lat,
        "the plot-Longitude": lon,
        "home": f"{lat[0]} {lon[0]} 0 5",
        "kg": [2, 4, None, 6],
    }
    with pytest.raises(gs.InputError, match=r"several positions.* or --geopoint home") as refusal:
        read(pd.DataFrame(rows), frame)
    _, east, _, north = shlex.split(re.search("(--lon.*) or --geo", str(refusal.value))[1])
    assert is_right(read(pd.DataFrame(rows), frame, lon=east, lat=north))


def test_a_name_is_found_behind_groups_only_where_that_is_certain(frame):
    rows = pd.DataFrame({"id": [1, 2], "wet/kg": 5, "dry/kg": 4, "prev-yield": 3})
    with pytest.raises(gs.InputError, match="several groups: wet/kg, dry/kg"):
        read(rows, frame)
    with pytest.raises(gs.InputError, match="no column 'yield'"):
        gs.read_survey(rows, frame, "yield", design="srswor")


def test_a_weighted_survey_is_told_what_a_rejection_costs():
    rows = pd.DataFrame({"kg": [2, 4, 60], "w": 10, "ReviewState": ["", "", "rejected"]})
    survey = gs.read_survey(rows, None, "kg", sampling_weight="w")
    assert (survey.values.tolist(), says(survey.warnings, "area and production lack")) == ([2, 4], True)
