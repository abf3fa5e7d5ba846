"""Generated inputs as large as the limits allow, made once and kept: python large_files.py NAME [ARGUMENT...]"""

import functools
import sys
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import pyreadstat
import rasterio
import shapely
import xlsxwriter
from pyarrow import csv
from rasterio.windows import Window
from workloads import CORNER, EXTENT, polygons, yields

_CHUNK = 500_000


def kept(ending):
    """The function is given the path to write, which gets its own name only once it is whole."""

    def decorate(write):
        @functools.wraps(write)
        def file(folder, *words):
            path = Path(folder, "-".join([write.__name__, *map(str, words)]) + ending)
            if not path.exists():
                partial = path.with_name(f"partial-{path.name}")
                partial.unlink(missing_ok=True)
                write(partial, *map(int, words))
                partial.rename(path)
            return path

        return file

    return decorate


def units(start, count):
    """Ids are of one length, so that a file's size follows from its rows."""
    rng = np.random.default_rng(start)
    xy = rng.random((count, 2)) * EXTENT
    x, y = (CORNER + xy).round(1).T
    return pd.DataFrame(
        {"unit_id": 10**8 + start + np.arange(count), "x": x, "y": y, "truth": yields(xy, rng).round(2)}
    )


def chunks(count):
    return (units(start, min(_CHUNK, count - start)) for start in range(0, count, _CHUNK))


@kept(".gpkg")
def layer(path, count, corners):
    """Points, or separate polygons with so many corners."""
    side = int(np.ceil(count**0.5))
    turn = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    outline = np.column_stack([np.cos(turn), np.sin(turn)]) * 0.4 * EXTENT / side
    for table in chunks(count):
        xy = (np.column_stack(np.divmod(table["unit_id"] - 10**8, side)) + 0.5) * EXTENT / side
        table = table[["unit_id"]].assign(truth=yields(xy, np.random.default_rng(0)).round(2))
        shapes = shapely.polygons(CORNER + xy[:, None] + outline) if corners else shapely.points(CORNER + xy)
        part = gpd.GeoDataFrame(table, geometry=shapes, crs=32643)
        pyogrio.write_dataframe(part, path, "units", append=path.exists(), use_arrow=True, SPATIAL_INDEX=False)


@kept(".csv")
def text_table(path, size, footnote):
    """Whole rows up to so many bytes. With a footnote, the table is not regular."""
    last = b"Source: the revenue office\n" * footnote
    with path.open("wb") as file:
        file.write(b"unit_id,x,y,truth\n")
        for table in chunks(size // 20):
            rows = pa.BufferOutputStream()
            csv.write_csv(pa.table(table), rows, csv.WriteOptions(include_header=False))
            rows, room = rows.getvalue().to_pybytes(), size - file.tell() - len(last)
            file.write(rows[: rows.rfind(b"\n", 0, room) + 1])
            if len(rows) >= room:
                break
        file.write(last + b"\n" * (size - file.tell() - len(last)))


@kept(".xlsx")
def workbook(path, rows, columns, stray_row, stray_column):
    """A full table with a failed formula in a spare column; and a stray space, if a place is given for it."""
    with xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
        page, spare = book.add_worksheet(), list(range(columns - 4))
        page.write_row(0, 0, ["unit_id", "x", "y", "truth", *(f"c{number}" for number in spare)])
        for number, row in enumerate(units(0, rows).itertuples(index=False), 1):
            page.write_row(number, 0, [*row, *spare])
        page.write_formula(rows, columns - 1, "=1/0", None, "#DIV/0!")
        if stray_row:
            page.write_string(stray_row - 1, stray_column - 1, " ")


@kept(".dta")
def stata(path, rows, columns):
    spare = {f"c{number}": 0.5 for number in range(columns - 4)}
    pyreadstat.write_dta(units(0, rows).assign(**spare), path)


@kept(".zip")
def archive(path, size):
    """A million polygons, and logs that bring it to so many bytes unpacked."""
    fields = polygons(path.parent, 10**6)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.write(fields, fields.name)
        with packed.open("export.log", "w", force_zip64=True) as log:
            for left in range(size - fields.stat().st_size, 0, -(2**24)):
                log.write(b"\n" * min(left, 2**24))


@kept(".tif")
def sparse_raster(path, side, patches):
    """Cells of 10 m, without data but for square patches of a quarter of a million."""
    rng, transform = np.random.default_rng(0), rasterio.Affine(10, 0, -5 * side, 0, -10, 5 * side)
    profile = {"width": side, "height": side, "count": 1, "dtype": "float32", "nodata": np.nan, "tiled": True}
    profile |= {"compress": "deflate", "sparse_ok": True, "bigtiff": "yes", "crs": "+proj=laea +lat_0=22 +lon_0=79"}
    with rasterio.open(path, "w", "GTiff", transform=transform, **profile) as out:
        for corner in rng.integers(side - 500, size=(patches, 2)):
            values = yields((np.indices((500, 500)).T + corner) * EXTENT / side, rng).round(2)
            out.write(values.astype("float32"), 1, window=Window(*corner, 500, 500))


@kept(".tif")
def class_map(path, classes, domains):
    """A band of classes and a band of domains, on four million cells."""
    rng, transform = np.random.default_rng(0), rasterio.Affine(10, 0, CORNER[0], 0, -10, CORNER[1])
    bands = [1 + rng.integers(classes, size=4_000_000), 1 + np.arange(4_000_000) * domains // 4_000_000]
    profile = {"width": 2000, "height": 2000, "count": 2, "dtype": "int16", "crs": "EPSG:32643"}
    with rasterio.open(path, "w", "GTiff", transform=transform, **profile) as out:
        out.write(np.reshape(bands, (2, 2000, 2000)).astype("int16"))


@kept(".csv")
def reference(path, classes, domains):
    """Random cells of that map, of which a tenth are seen to be another class."""
    rng = np.random.default_rng(0)
    with rasterio.open(class_map(path.parent, classes, domains)) as dataset:
        cells = rng.choice(4_000_000, 30_000, replace=False)
        mapped = dataset.read(1).ravel()[cells]
    seen = np.where(rng.random(len(cells)) < 0.1, rng.permutation(mapped), mapped)
    pd.DataFrame({"unit_id": cells, "seen": seen}).to_csv(path, index=False)


@kept(".csv")
def crops(path, count):
    """A weighted survey with 100 plots for each crop."""
    rng, plot = np.random.default_rng(0), np.arange(100 * count)
    table = {"region": plot // 1000, "ea": plot // 20, "weight": 50, "plot_ha": rng.uniform(0.2, 2, len(plot)).round(2)}
    table |= {"crop": np.char.add("crop ", rng.permutation(plot % count).astype(str))}
    pd.DataFrame(table | {"value": rng.gamma(9, 0.3, len(plot)).round(2)}).to_csv(path, index=False)


def harvest(folder, sample):
    """Any values will do for the cost of a frame."""
    table, path = pd.read_csv(sample, dtype=str), Path(folder, "harvest.csv")
    table.assign(value=np.random.default_rng(0).normal(5, 1, len(table)).round(2)).to_csv(path, index=False)
    return path


def gaps(folder, respondents):
    """A frame, and a survey of it with so many values and 500 plots lost."""
    table, paths = units(0, 100_000), [Path(folder, f"gaps-{name}.csv") for name in ("frame", "survey")]
    table.to_csv(paths[0], index=False)
    plots = table[: int(respondents) + 500]
    plots[["unit_id"]].assign(value=plots["truth"][500:]).to_csv(paths[1], index=False)
    return "\n".join(map(str, paths))


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
