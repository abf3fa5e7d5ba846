"""Frames from every format and CRS measure the same ground."""

import shutil
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Geod
from rasterio import Affine
from scipy.spatial.distance import pdist
from support import DISTRICT, says, smooth_grid, write_raster

import geosurvey as gs

GEOD = Geod(ellps="WGS84")


@pytest.fixture(scope="module")
def fields():
    return gpd.read_file(DISTRICT / "fields.gpkg").iloc[::40].reset_index(drop=True)


@pytest.mark.parametrize(
    "crs", [32643, 4326, 3857, 32644, 6933, "+proj=lcc +lat_1=20 +lat_2=35 +lon_0=80 +datum=WGS84 +units=us-ft"]
)
def test_true_areas_and_distances_in_any_crs(fields, crs):
    frame, degrees = gs.read_frame(fields.to_crs(crs)), fields.to_crs(4326)
    assert frame.units.area == pytest.approx(
        [abs(GEOD.geometry_area_perimeter(shape)[0]) / 1e4 for shape in degrees.geometry], rel=1e-5
    )
    lonlat, (first, second) = shapely.get_coordinates(fields.centroid.to_crs(4326)), np.triu_indices(len(fields), 1)
    assert pdist(frame.units.xy) == pytest.approx(GEOD.inv(*lonlat[first].T, *lonlat[second].T)[2], rel=1.2e-3)


def test_threads_measure_the_same(fields, monkeypatch):
    alone = gs.read_frame(fields).fingerprint
    monkeypatch.setattr("geosurvey.support.parallel._THREADED_ROWS", 10)
    assert gs.read_frame(fields).fingerprint == alone


def test_a_frame_across_the_antimeridian():
    frame = gs.read_frame(pd.DataFrame({"lon": [179.99, -179.99], "lat": [-17.0, -17.0]}))
    assert pdist(frame.units.xy)[0] == pytest.approx(GEOD.inv(179.99, -17, -179.99, -17)[2])


@pytest.mark.parametrize("name", ["f.gpkg", "f.shp", "f.geojson", "f.kml", "f.zip"])
def test_every_vector_format(fields, tmp_path, name):
    path = tmp_path / "champs d'été 田" / name
    path.parent.mkdir()
    if name.endswith("zip"):
        fields.to_file(tmp_path / "inner.shp")
        with zipfile.ZipFile(path, "w") as archive:
            for part in tmp_path.glob("inner.*"):
                archive.write(part, f"folder/{part.name}")
    else:
        fields.to_file(path, driver="KML" if name.endswith("kml") else None)
    frame = gs.read_frame(path, id_column="Unit ID")
    assert frame.area == pytest.approx(gs.read_frame(fields).area, rel=1e-5)
    assert frame.table["unit_id"].tolist() == fields["unit_id"].tolist()


def test_rasters_honour_nodata_nan_scale_and_rotation(tmp_path):
    values = np.arange(1, 13, dtype="float32").reshape(3, 4)
    values[0, 0], values[1, 1] = -9999, np.nan
    turned = Affine.translation(500_000, 3e6) @ Affine.rotation(30) @ Affine.scale(10, -20)
    with rasterio.open(write_raster(tmp_path / "r.tif", values, turned, nodata=-9999), "r+") as raster:
        raster.scales, raster.offsets = (0.5,), (100,)
    frame = gs.read_frame(tmp_path / "r.tif")
    assert frame.table["unit_id"].tolist() == [1, 2, 3, 4, 6, 7, 8, 9, 10, 11]
    assert frame.table["value"].tolist() == (100 + 0.5 * (frame.table["unit_id"] + 1)).tolist()
    assert frame.area == pytest.approx(10 * 200 / 0.9996**2 / 1e4)
    assert frame.centres(np.array([6]))[0] == pytest.approx(turned @ (2.5, 1.5))


def test_cells_in_degrees_shrink_towards_the_pole(tmp_path):
    frame = gs.read_frame(
        write_raster(tmp_path / "r.tif", np.ones((300, 2), "uint8"), Affine(0.1, 0, 10, 0, -0.1, 70), "EPSG:4326")
    )
    expected = [abs(GEOD.geometry_area_perimeter(shape)[0]) / 1e4 for shape in frame.shapes(frame.units.keys)]
    assert frame.units.area == pytest.approx(expected, rel=1e-4)


def test_zonal_means_weigh_partial_cells_and_skip_nodata(tmp_path):
    write_raster(tmp_path / "aux.tif", np.array([[1, 3], [-1, 7]], "int16"), nodata=-1)
    boxes = [
        shapely.box(500_000 + left, 3e6 - down, 500_000 + right, 3e6)
        for left, right, down in [(0, 15, 10), (0, 20, 20), (50, 60, 10)]
    ]
    frame = gs.read_frame(gpd.GeoDataFrame({"unit_id": list("abc")}, geometry=boxes, crs=32643).to_crs(4326))
    assert frame.numbers(tmp_path / "aux.tif").at(np.arange(3)) == pytest.approx(
        [5 / 3, 11 / 3, np.nan], nan_ok=True, rel=1e-5
    )
    assert says(frame.auxiliaries(tmp_path / "aux.tif").warnings, "no value for 1 unit")


def test_rasters_align_by_coordinates(tmp_path):
    frame = gs.read_frame(write_raster(tmp_path / "frame.tif", smooth_grid(20, 30)))
    lon = 74.99 + (np.arange(1500) + 0.5) * 1e-5
    write_raster(tmp_path / "lon.tif", np.tile(lon, (800, 1)), Affine(1e-5, 0, 74.99, 0, -1e-5, 27.125), "EPSG:4326")
    expected = frame.ground.lonlat(frame.centres(frame.units.keys))[:, 0]
    assert frame.numbers(tmp_path / "lon.tif").at(frame.units.keys) == pytest.approx(expected, abs=5e-6)
    fine = np.random.default_rng(0).random((42, 62))
    write_raster(tmp_path / "fine.tif", fine, Affine(5, 0, 499_990, 0, -5, 3_000_010))
    assert frame.numbers(tmp_path / "fine.tif").at(frame.units.keys) == pytest.approx(
        fine[2:, 2:].reshape(20, 2, 30, 2).mean(axis=(1, 3)).ravel()
    )


def test_groups_from_polygons_for_fields_and_cells(district, tmp_path):
    gpd.read_file(DISTRICT / "blocks.gpkg").to_crs(4326).to_file(tmp_path / "blocks.geojson")
    drawn, recorded = district.labels(tmp_path / "blocks.geojson"), district.labels("block")
    assert drawn.names == recorded.names
    assert np.array_equal(drawn.at(district.units.keys), recorded.at(district.units.keys))
    cells = gs.read_frame(DISTRICT / "ndvi.tif")
    labels = cells.labels(f"{tmp_path / 'blocks.geojson'}::block")
    areas = np.bincount(labels.at(cells.units.keys), cells.units.area)
    assert areas[:-1] == pytest.approx(gs.read_frame(DISTRICT / "blocks.gpkg", id_column="block").units.area, rel=0.005)
    assert labels.names[-1] == "(none)"
    assert says(labels.warnings, "gives no name")


def test_refusals_name_the_cause_and_the_fix(fields, table, tmp_path):
    fields.to_file(tmp_path / "two.gpkg", layer="one")
    fields.to_file(tmp_path / "two.gpkg", layer="other")
    shutil.copy(DISTRICT / "generate.py", tmp_path / "broken.gpkg")
    for source, options, message in [
        (tmp_path / "two.gpkg", {}, "one.*other.*--layer"),
        (tmp_path / "broken.gpkg", {}, "cannot be read"),
        (tmp_path / "tow.gpkg", {}, "does not exist.*two.gpkg"),
        (fields.set_crs(None, allow_override=True), {}, "no CRS.*--crs"),
        (fields.to_crs(4326).set_crs(None, allow_override=True), {"area": "equal"}, "look like degrees"),
        (fields.set_crs(4326, allow_override=True), {}, "impossible"),
        (fields, {"id_column": "block"}, "repeated ids"),
        (fields, {"area": "ndvl"}, "Did you mean 'ndvi'"),
        (fields.set_geometry(fields.shortest_line(shapely.Point(0, 0))), {}, "a line"),
        (table.assign(acres=-1), {"area": "acres"}, "rows 1, 2.*negative"),
        (table.drop(columns="x"), {}, "no coordinates"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            gs.read_frame(source, **options)


def test_oversized_inputs_are_refused_before_reading(tmp_path, monkeypatch):
    (tmp_path / "huge.vrt").write_text(
        '<VRTDataset rasterXSize="900000" rasterYSize="900000"><VRTRasterBand dataType="Byte" band="1"/></VRTDataset>'
    )
    with pytest.raises(gs.InputError, match="past the limit"):
        gs.read_frame(tmp_path / "huge.vrt")
    monkeypatch.setattr("geosurvey.support.limits.ARCHIVE_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("big.shp", bytes(2000))
    with pytest.raises(gs.InputError, match="once unpacked"):
        gs.read_frame(tmp_path / "big.zip")
