"""What makes the stated limits true: nothing is spent on emptiness, and what cannot fit is refused at once."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest
import rasterio
from support import DISTRICT, smooth_grid, survey_of, write_raster

import geosurvey as gs
from geosurvey.reading.rasters.bands import Band
from geosurvey.support import memory
from geosurvey.support.parallel import Workers


def test_windows_without_crop_are_read_once_and_mapped_as_no_data(tmp_path, monkeypatch):
    monkeypatch.setattr("geosurvey.reading.rasters.grid.WINDOW_ROWS", 256)
    monkeypatch.setattr("geosurvey.reading.rasters.grid.WINDOW_COLUMNS", 256)
    monkeypatch.setattr("geosurvey.reading.rasters.grid._CACHED_CELLS", 0)
    values = np.full((700, 700), np.nan, np.float32)
    values[240:270, 300:330] = smooth_grid(30, 30)
    write_raster(tmp_path / "crop.tif", values)
    frame, read, stored = gs.read_frame(tmp_path / "crop.tif"), set(), Band._stored
    monkeypatch.setattr(Band, "_stored", lambda band, window: read.add(window.flatten()[:2]) or stored(band, window))
    result = gs.estimate(survey_of(frame, value="value", n=40))
    result.write(tmp_path / "map.tif")
    assert read == {(256, 0), (256, 256)}
    with rasterio.open(tmp_path / "map.tif") as dataset:
        mapped = dataset.read(1)
        assert dataset.get_tag_item("BLOCK_OFFSET_2_2", "TIFF", 1)  # not sparse, which some programs cannot open
    assert (np.isnan(mapped) == np.isnan(values)).all()
    assert np.nanmean(mapped) == pytest.approx(result.mean, rel=1e-4)


@pytest.fixture
def with_memory(monkeypatch):
    monkeypatch.setattr(memory, "WORTH_ASKING", 0)
    return lambda most: monkeypatch.setattr(memory, "_most", lambda: most)


def test_a_layer_too_large_for_the_memory_is_refused(with_memory):
    with_memory(4e6)
    assert len(gs.read_frame(DISTRICT / "fields.gpkg")) == 3191
    with_memory(1.8e6)  # enough for so many points, but not for their outlines
    with pytest.raises(gs.InputError, match=r"fields.gpkg needs at least .* of memory.*simplify"):
        gs.read_frame(DISTRICT / "fields.gpkg")


def test_an_uneven_table_needs_more_memory_than_an_even_one(tmp_path, with_memory):
    lines = ["unit_id,x,y", *(f"u{number},{number}.5,{number % 300}.5" for number in range(70_000))]
    (tmp_path / "even.csv").write_text("\n".join([*lines, "", "Source: the office"]))
    (tmp_path / "uneven.csv").write_text("\n".join([*lines[:9], "short,1", *lines[9:]]))
    size = (tmp_path / "even.csv").stat().st_size
    with_memory(8 * size)
    assert len(gs.read_frame(tmp_path / "even.csv")) == 70_000
    with pytest.raises(gs.InputError, match=r"uneven.csv, whose lines are not all alike, needs"):
        gs.read_frame(tmp_path / "uneven.csv")
    with_memory(size)
    with pytest.raises(gs.InputError, match=r"even.csv needs at least"):
        gs.read_frame(tmp_path / "even.csv")


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux caps a process's memory")
def test_a_cap_on_the_process_counts():
    code = "import resource; from geosurvey.support import memory; memory.require(1.1e9, 'One', '');"
    code += "resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9)); memory.require(1.1e9, 'Two', '')"
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "Two needs at least 1.1 GB of memory, which is past the limit of 1.0 GB" in said


def test_this_process_shares_the_work_and_the_order_holds(monkeypatch):
    def task(number, failing=()):
        time.sleep(0.01)
        if number in failing:
            raise gs.InputError(f"task {number}")
        return number, os.getpid()

    monkeypatch.setattr("geosurvey.support.parallel._cores", lambda: 2)
    numbers, places = zip(*Workers(None).map(task, ((number,) for number in range(40))))
    assert numbers == tuple(range(40))
    assert len(set(places)) == 2
    assert os.getpid() in places
    with pytest.raises(gs.InputError, match="task 1"):
        list(Workers(None).map(task, ((number, (1, 2, 3)) for number in range(40))))
