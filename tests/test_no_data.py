"""No-data is never averaged in, however a raster marks it or fails to."""

import re
import shlex

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from rasterio import Affine
from rasterio.enums import ColorInterp
from support import says, smooth_grid, write_raster

import geosurvey as gs
from geosurvey.support.no_data import find_codes


@pytest.fixture(params=["fields", "cells"])
def frame(request, tmp_path):
    """Four units of 40 m in a row, over the top left of the rasters."""
    if request.param == "cells":
        return gs.read_frame(write_raster(tmp_path / "f.tif", np.ones((1, 4)), Affine(40, 0, 500_000, 0, -40, 3e6)))
    boxes = [shapely.box(500_000 + 40 * i, 3e6 - 40, 500_040 + 40 * i, 3e6) for i in range(4)]
    return gs.read_frame(gpd.GeoDataFrame({"unit_id": range(4)}, geometry=boxes, crs=32643))


def means(frame, source):
    return frame.numbers(source).at(np.arange(4))


def expected(pixels, absent):
    return pytest.approx(np.nanmean(np.where(absent, np.nan, pixels)[:4, :16].reshape(4, 4, 4), axis=(0, 2)), rel=1e-5)


@pytest.fixture
def pixels():
    return (smooth_grid(10, 24) * 10).round()


@pytest.fixture
def cloud():
    return np.arange(240).reshape(10, 24) % 7 == 1


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        (-9999, "float32"),
        (-999_999_999, "float32"),
        (-999.9, "float32"),
        (-55555, "float64"),
        (np.finfo("float32").min, "float32"),
        (1e20, "float32"),
        (-32768, "int16"),
        (65535, "uint16"),
        (255, "uint8"),
    ],
)
def test_one_undeclared_pixel_is_refused_with_advice_that_works(frame, pixels, tmp_path, code, kind):
    absent = np.arange(240).reshape(10, 24) == 29
    path = write_raster(tmp_path / "my aux.tif", np.where(absent, code, pixels.astype(float)).astype(kind))
    with rasterio.open(path, "r+") as raster:
        raster.scales = (0.01,)
    with pytest.raises(gs.InputError, match="code for no data") as refusal:
        means(frame, path)
    (advised,) = shlex.split(re.search(r"name the raster as (.*) \(or", str(refusal.value))[1])
    assert means(frame, advised) == expected(pixels / 100, absent)
    assert abs(means(frame, f"{path}::nodata=none")[1] - means(frame, advised)[1]) > 0.1


def test_codes_that_no_unit_touches_do_no_harm(frame, pixels, tmp_path):
    pixels[5:] = -9999
    assert means(frame, write_raster(tmp_path / "aux.tif", pixels)) == expected(pixels, False)


def test_each_band_has_its_own_no_data(frame, pixels, cloud, tmp_path):
    write_raster(tmp_path / "stack.tif", np.stack([pixels, np.where(cloud, 0, pixels)]).astype("uint16"), nodata=0)
    assert means(frame, f"{tmp_path}/stack.tif::2") == expected(pixels, cloud)
    write_raster(tmp_path / "parts.tif", np.stack([pixels, np.where(cloud, 1, pixels)]).astype("uint16"))
    bands = "".join(
        f'<VRTRasterBand dataType="UInt16" band="{band}"><NoDataValue>{band - 1}</NoDataValue><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">parts.tif</SourceFilename><SourceBand>{band}</SourceBand></SimpleSource>'
        "</VRTRasterBand>"
        for band in (1, 2)
    )
    place = "<SRS>EPSG:32643</SRS><GeoTransform>500000,10,0,3000000,0,-10</GeoTransform>"
    (tmp_path / "s.vrt").write_text(f'<VRTDataset rasterXSize="24" rasterYSize="10">{place}{bands}</VRTDataset>')
    assert means(frame, f"{tmp_path}/s.vrt::2") == expected(pixels, cloud)


@pytest.mark.parametrize(("kind", "count", "nodata"), [("float32", 2, None), ("uint16", 6, None), ("uint8", 2, 1)])
def test_an_alpha_band_masks_any_raster(frame, pixels, cloud, tmp_path, kind, count, nodata):
    stack = np.stack([np.where(cloud, 0, pixels)] * (count - 1) + [~cloud * 255]).astype(kind)
    with rasterio.open(write_raster(tmp_path / "mosaic.tif", stack, nodata=nodata), "r+") as raster:
        raster.colorinterp = [ColorInterp.gray, *[ColorInterp.undefined] * (count - 2), ColorInterp.alpha]
    assert means(frame, f"{tmp_path}/mosaic.tif{'::1' * (count > 2)}") == expected(pixels, cloud)
    assert len(gs.read_frame(tmp_path / "mosaic.tif")) == (~cloud).sum()


def test_a_mask_and_a_nodata_value_both_apply(frame, pixels, cloud, tmp_path):
    pixels[0, 0] = 0
    with rasterio.open(write_raster(tmp_path / "aux.tif", pixels, nodata=0), "r+") as raster:
        raster.write_mask(~cloud)
    assert means(frame, tmp_path / "aux.tif") == expected(pixels, cloud | (pixels == 0))


def test_a_frames_own_codes_are_reported(pixels, cloud, tmp_path):
    frame = gs.read_frame(write_raster(tmp_path / "a.tif", np.where(cloud, -9999, pixels)))
    assert (len(frame), says(frame.warnings, "-9999", "not part of the frame")) == ((~cloud).sum(), True)
    frame = gs.read_frame(write_raster(tmp_path / "b.tif", np.where(cloud, 255, pixels).astype("uint8")))
    assert (len(frame), says(frame.warnings, "255", "count as crop")) == (240, True)


@pytest.mark.parametrize("values", [np.arange(256), np.arange(-9999, 10_000), [0, 255], np.arange(999), [-400, 3, 80]])
def test_ordinary_values_are_no_codes(values):
    assert not len(find_codes(np.array(values, float)))


@pytest.mark.parametrize(("low", "high", "code"), [(0.1, 0.9, 10_000), (-2000, 9000, -3000), (0, 200, 255)])
def test_a_spike_beyond_an_index_is_a_code(low, high, code):
    assert find_codes(np.r_[np.linspace(low, high, 500), [code] * 5]).tolist() == [code]


def test_a_fine_raster_is_averaged_in_pieces(tmp_path, monkeypatch):
    frame = gs.read_frame(write_raster(tmp_path / "f.tif", np.ones((5, 7)), Affine(40, 0, 500_000, 0, -40, 3e6)))
    fine = smooth_grid(20, 28)
    monkeypatch.setattr("geosurvey.reading.rasters.regrid._PIXELS_AT_ONCE", 150)
    found = frame.numbers(write_raster(tmp_path / "fine.tif", fine)).at(np.arange(35))
    assert found == pytest.approx(fine.reshape(5, 4, 7, 4).mean(axis=(1, 3)).ravel(), rel=1e-6)


def test_jpeg_2000_is_read(frame, pixels, tmp_path):
    import rasterio.shutil

    plain = write_raster(tmp_path / "b8.tif", pixels.astype("uint16"))
    rasterio.shutil.copy(plain, tmp_path / "b8.jp2", driver="JP2OpenJPEG", reversible=True, quality=100)
    assert means(frame, tmp_path / "b8.jp2") == expected(pixels, False)
    assert len(gs.read_frame(tmp_path / "b8.jp2")) == 240
