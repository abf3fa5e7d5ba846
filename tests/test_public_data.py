"""Other people's files and R's answers. Skipped where that data is not beside the checkout."""

import subprocess
import sys

import numpy as np
import pytest
from support import says

import geosurvey as gs


@pytest.mark.slow
def test_answers_agree_with_r(shared):
    done = subprocess.run([sys.executable, shared / "checks" / "reference.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("name", "options", "size", "hectares"),
    [
        ("fields/fields_nl_brp_2023.gpkg", {}, 100, "63.23"),
        ("fields/fields_br_lem.zip", {}, 100, "8996.6"),
        ("fields/fields_kh_ai4smallfarms.gpkg", {}, 100, "75.34"),
        ("awkward/blockgroups.zip", {"crs": "EPSG:4326"}, 663, "16611.8"),
        ("awkward/Continente.gpkg", {"layer": "Culturas_Aveiro"}, 100, "19.43"),
        ("awkward/polygon.kml", {}, 1, "0.3378"),
        ("awkward/geomatrix.tif", {}, 400, "1.0900"),
    ],
)
def test_areas(shared, name, options, size, hectares):
    frame = gs.read_frame(shared / "data" / name, **options)
    assert (len(frame), f"{frame.area:.{len(hectares.split('.')[1])}f}") == (size, hectares)


@pytest.mark.parametrize(
    ("name", "size", "mean"),
    [
        ("cog_scale_epsg4326", 63_408, "1000.490735"),
        ("cog_rgb_mask", 86_117, "99.6702"),
        ("cog_nodata_nan", 147_316, "0.181176"),
        ("geomatrix", 400, "126.765"),
    ],
)
def test_raster_cells(shared, name, size, mean):
    values = gs.read_frame(shared / "data" / "awkward" / f"{name}.tif").table["value"]
    assert (len(values), f"{values.mean():.{len(mean.split('.')[1])}f}") == (size, mean)


def test_awkward_vectors(shared):
    folder = shared / "data" / "awkward"
    for name, message in [
        ("blockgroups.zip", "--crs"),
        ("Continente.gpkg", "Culturas_Aveiro.*--layer"),
        ("null_geom.geojson", "null.*line"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            gs.read_frame(folder / name)
    repaired = gs.read_frame(folder / "NY8_utm18.gpkg")
    assert len(repaired) == 281
    assert says(repaired.warnings, "5 invalid polygons", "repaired")
    assert sorted(gs.read_frame(folder / "PolyMZ_wgs84_MixedPartFieldsTypes.shp").units.area.round(3)) == [1.803, 2.406]


def test_a_raster_far_outside_its_zone_is_measured_on_the_ground_once_the_crs_is_confirmed(shared):
    path = shared / "data" / "awkward" / "geomatrix.tif"
    frame = gs.read_frame(path)
    assert frame.centres(np.array([0]))[0] == pytest.approx([1841000, 1144000])
    assert says(frame.warnings, "far outside", "--crs EPSG:32611")
    assert gs.read_frame(path, crs="EPSG:32611").area == pytest.approx(0.957 * frame.area, rel=1e-3)


def test_corn_means(shared, monkeypatch):
    monkeypatch.setattr("geosurvey.spatial.reml.EXACT_PLOTS", 50)  # the variogram is not the point
    path = shared / "data" / "populations" / "us_corn_2016.gpkg"
    means = [
        gs.inspect(gs.read_frame(path, area=area), "yield_bu_ac").to_dict()["mean"]
        for area in ("harvested_ac", "equal", None)
    ]
    assert means == pytest.approx([178.4664, 156.2818, 152.99], abs=0.005)


def test_a_raster_with_another_origin_is_aligned(shared):
    folder = shared / "data" / "rasters"
    frame = gs.read_frame(folder / "area1_onebox_Yield_250cm.tif")
    ndvi = frame.numbers(folder / "area1_onebox_NDVI_250cm.tif").at(frame.units.keys)
    assert frame.table["value"].corr(frame.table["value"] * 0 + ndvi) == pytest.approx(0.02, abs=0.005)
