"""Generated inputs for the benchmarks. Files are made once and kept: python workloads.py NAME [ARGUMENT...]"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio.windows import Window

import geosurvey as gs

EXTENT = 100_000
CORNER = np.array([450_000.0, 3_000_000.0])


def yields(xy, rng):
    """Swells at three scales and noise, for coordinates from 0 to EXTENT."""
    x, y = xy[..., 0] / EXTENT, xy[..., 1] / EXTENT
    waves = np.sin(5 * x + 2 * y) + 0.6 * np.sin(17 * y - 9 * x + 1) + 0.4 * np.sin(47 * x) * np.cos(41 * y)
    return 5 + waves + rng.normal(0, 0.5, x.shape)


def points(size):
    """Irregular units: half in clumps, half scattered."""
    rng = np.random.default_rng(size)
    clumped = rng.random((60, 2))[rng.integers(60, size=size // 2)] + rng.normal(0, 0.04, (size // 2, 2))
    xy = np.vstack([clumped % 1, rng.random((size - size // 2, 2))]) * EXTENT
    return pd.DataFrame({"unit_id": np.arange(size), "x": xy[:, 0], "y": xy[:, 1], "truth": yields(xy, rng)})


def point_table(folder, size):
    path = Path(folder, f"points-{size}.csv")
    points(int(size)).to_csv(path, index=False)
    return path


def harvest(sample, value, missing=0.0):
    frame = sample.frame
    values = frame.numbers(value).at(sample.keys)
    values[np.random.default_rng(0).permutation(len(values))[: round(missing * len(values))]] = np.nan
    return sample.table.assign(value=values)


def cut(frame, sample, value, target):
    harvest(gs.read_sample(sample, gs.read_frame(frame)), value).to_csv(target, index=False)


def raster(folder, cells):
    path, side = Path(folder, f"raster-{cells}.tif"), round(int(cells) ** 0.5)
    if not path.exists():
        rng, step, partial = np.random.default_rng(0), EXTENT / side, path.with_suffix(".part")
        transform = rasterio.Affine(step, 0, CORNER[0], 0, -step, CORNER[1] + EXTENT)
        profile = {"width": side, "height": side, "count": 1, "dtype": "float32", "tiled": True, "compress": "deflate"}
        with rasterio.open(partial, "w", "GTiff", crs="EPSG:32643", transform=transform, zlevel=1, **profile) as out:
            for top in range(0, side, 256):
                rows, columns = np.indices((min(256, side - top), side))
                values = yields(np.stack([columns, rows + top], axis=-1) * step, rng).round(2)
                out.write(values.astype("float32"), 1, window=Window(0, top, side, len(rows)))
        partial.rename(path)
    return path


def polygons(folder, size, domains=500):
    """Separate six-sided fields of uneven size, in a grid of domains."""
    path = Path(folder, f"fields-{size}.gpkg")
    if not path.exists():
        rng, side = np.random.default_rng(0), round(int(size) ** 0.5)
        step = EXTENT / side
        xy = (np.indices((side, side)).reshape(2, -1).T + rng.uniform(0.4, 0.6, (side * side, 2))) * step
        turn = np.linspace(0, 2 * np.pi, 6, endpoint=False) + rng.uniform(0, 0.8, (len(xy), 6))
        corners = np.stack([np.cos(turn), np.sin(turn)], axis=-1) * rng.uniform(0.2, 0.4, (len(xy), 1, 1)) * step
        domain = (xy // [EXTENT / 25, EXTENT / (domains // 25)]).astype(int) @ [1, 25]
        table = {"unit_id": [f"F{number:07}" for number in range(len(xy))], "truth": yields(xy, rng)}
        table["domain"] = [f"D{number:03}" for number in domain]
        shapes, partial = shapely.polygons(CORNER + xy[:, None] + corners), path.with_name("partial.gpkg")
        gpd.GeoDataFrame(table, geometry=shapes, crs=32643).to_file(partial)
        partial.rename(path)
    return path


def state(folder, villages, fields=40, cuts=4):
    """Villages on a 2 km grid, with four plots in each. In the column ``lossy`` a tenth of them are lost."""
    paths, villages = (
        [Path(folder, f"state-{villages}x{fields}-{name}.csv") for name in ("frame", "cuts")],
        int(villages),
    )
    fields = int(fields)
    if not paths[1].exists():
        rng, side = np.random.default_rng(0), round(villages**0.5)
        village = np.arange(villages * fields) // fields
        xy = 2000 * (np.column_stack([village % side, village // side]) + rng.random((len(village), 2)))
        truth = yields(xy, rng) + rng.normal(0, 0.3, villages)[village]
        table = pd.DataFrame({"unit_id": np.arange(len(xy)), "x": xy[:, 0].round(), "y": xy[:, 1].round()})
        table.assign(village=village, ndvi=(truth / 10 + rng.normal(0, 0.05, len(xy))).round(3)).to_csv(
            paths[0], index=False
        )
        plots = table[["unit_id"]].assign(value=truth.round(2))[table["unit_id"] % fields < cuts]
        plots.assign(lossy=plots["value"].mask(rng.random(len(plots)) < 0.1)).to_csv(paths[1], index=False)
    return "\n".join(map(str, paths))


def district_survey(design, missing=0.0):
    """100,000 units with 1,000 plots, as plain tables."""
    table = points(100_000)
    return table, harvest(gs.draw(gs.read_frame(table), design, 1000, seed=1), "truth", missing)


def district_files(folder):
    table, sheet = district_survey("srswor")
    table.to_csv(Path(folder, "frame.csv"), index=False)
    table.iloc[sheet["unit_id"]].to_csv(Path(folder, "plots.csv"), index=False)
    return f"{Path(folder, 'frame.csv')}\n{Path(folder, 'plots.csv')}"


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
