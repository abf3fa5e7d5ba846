"""Outlines that count twice, geometry written in cells, and degrees under other names."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from support import says

import geosurvey as gs


def squares(across, down=1):
    """Hectares that share their edges."""
    x, y = (100.0 * axis.ravel() for axis in np.meshgrid(range(across), range(down)))
    return shapely.box(500_000 + x, 3e6 + y, 500_100 + x, 3e6 + 100 + y)


def frame_of(shapes, crs=32643):
    return gs.read_frame(gpd.GeoDataFrame({"unit_id": range(len(shapes))}, geometry=shapes, crs=32643).to_crs(crs))


def hectares(warning):
    return float(re.search(r"([\d.,]+) ha", warning)[1].replace(",", ""))


def moved(shapes, metres):
    return shapely.transform(shapes, lambda points: points + metres)


@pytest.mark.parametrize("crs", [32643, 4326])
def test_repeats_and_overlaps_are_reported_with_their_area(crs):
    fields = squares(6, 2)
    (warning,) = frame_of([*fields, shapely.reverse(fields[0]), fields[0], fields[7]], crs).warnings
    assert ("rows 13, 14, 15" in warning, hectares(warning)) == (True, pytest.approx(3, rel=0.002))
    piled = [*fields, *moved(fields[:2], 40), moved(fields[0], 55), shapely.buffer(fields[11], -20)]
    (warning,) = frame_of(piled, crs).warnings
    twice = (shapely.area(piled).sum() - shapely.union_all(piled).area) / 1e4
    assert hectares(warning) == pytest.approx(twice, rel=0.002)


def test_neighbours_slivers_and_islands_raise_no_alarm():
    first, *rest = squares(4, 4)
    halves = shapely.get_parts(shapely.constrained_delaunay_triangles(first))
    island = shapely.buffer(rest[0], -30)
    assert frame_of([*halves, island, rest[0].difference(island), *shapely.buffer(rest[1:], 0.02)]).warnings == ()


def test_overlap_in_a_large_frame_is_estimated():
    fields = squares(100, 60)
    (warning,) = frame_of([*fields, *moved(fields[:1200], 30)]).warnings
    assert ("about" in warning, hectares(warning)) == (True, pytest.approx(1196, rel=0.1))
    (warning,) = frame_of([*fields, shapely.box(*shapely.total_bounds(fields))]).warnings
    assert hectares(warning) == pytest.approx(6000, rel=0.02)


@pytest.mark.parametrize(
    ("write", "options"),
    [
        (lambda shape: shape.wkt, {"crs": 4326}),
        (lambda shape: f"SRID=4326;{shapely.force_3d(shapely.MultiPolygon([shape])).wkt}", {}),
        (lambda shape: shapely.to_wkb(shapely.set_srid(shape, 4326), hex=True, include_srid=True), {}),
        (shapely.to_geojson, {}),
        (lambda shape: ";".join(f"{y} {x} 0.0 0.0" for x, y in shape.exterior.coords), {}),
    ],
)
def test_outlines_written_in_a_table(tmp_path, write, options):
    shapes = gpd.GeoSeries(squares(3), crs=32643).to_crs(4326)
    table = pd.DataFrame({"unit_id": list("abc"), "the_geom": [write(shape) for shape in shapes]})
    table.to_csv(tmp_path / "f.csv", index=False)
    frame = gs.read_frame(tmp_path / "f.csv", **options)
    assert (frame.area, frame.columns) == (pytest.approx(3, rel=0.002), ["unit_id"])
    with pytest.raises(gs.InputError, match=r"row 3.*not a whole geometry"):
        gs.read_frame(table.assign(the_geom=[*table["the_geom"][:2], table["the_geom"][2][:19]]), **options)


@pytest.mark.parametrize(
    "names", [("X", "Y"), ("site-gps-Longitude", "site-gps-Latitude"), ("gps__Longitude", "gps__Latitude")]
)
def test_degrees_under_other_names_are_not_metres(names):
    degrees = np.random.default_rng(0).random((30, 2)) / 10 + [-47.3, -15.8]
    frame = gs.read_frame(pd.DataFrame(degrees, columns=names).assign(unit_id=range(30)))
    assert (frame.crs.to_epsg(), says(frame.warnings, "degrees")) == (4326, "X" in names)


def test_doubtful_degrees_are_questioned_and_a_trials_metres_are_not():
    districts = pd.DataFrame(np.random.default_rng(0).random((20, 2)) * 15 + [70, 12], columns=["x", "y"])
    assert says(gs.read_frame(districts).warnings, "could be degrees")
    assert says(gs.read_frame(districts / 100 + [70, 12], crs=32643).warnings, "look like degrees")
    x, y = np.meshgrid(np.arange(1, 11) * 2.59, np.arange(1, 11) * 3.3)
    assert gs.read_frame(pd.DataFrame({"unit_id": range(100), "x": x.ravel(), "y": y.ravel()})).warnings == ()


def test_a_survey_is_placed_by_points_in_wkt():
    spots = gpd.GeoSeries(squares(3), crs=32643).centroid[::-1]
    for points in (spots, spots.to_crs(4326)):
        rows = pd.DataFrame({"WKT": points.to_wkt(), "kg": [1, 2, 3]})
        assert gs.read_survey(rows, frame_of(squares(3)), "kg", design="srswor").values.tolist() == [3, 2, 1]


def test_a_record_number_is_never_taken_for_a_fields_id():
    fields = gpd.GeoDataFrame(dict.fromkeys(["OBJECTID", "_id", "id"], range(1, 4)), geometry=squares(3), crs=32643)
    spots = fields.centroid.to_crs(4326)
    rows = pd.DataFrame({"x": spots.x, "y": spots.y, "kg": [1, 2, 3], "ObjectID": [3, 2, 1], "_id": [3, 2, 1]})
    for column in ("OBJECTID", "_id", "id"):
        survey = gs.read_survey(rows, gs.read_frame(fields, id_column=column), "kg", design="srswor")
        assert survey.values.tolist() == [1, 2, 3]
