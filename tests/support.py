"""Small populations, and slow, literal versions of formulas that the tests hold the package to."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio

import geosurvey as gs

ROOT = Path(__file__).resolve().parent.parent
DISTRICT = ROOT / "sample_data"
SHARED = ROOT.parent / "shared"


def population(size=300, seed=0):
    """A smooth field with noise; larger units yield more."""
    rng = np.random.default_rng(seed)
    x, y = rng.random((2, size)) * 1000
    acres = rng.lognormal(1, 0.5, size)
    truth = 30 + 6 * np.sin(x / 200) + 4 * np.cos(y / 150) + np.log(acres) + rng.normal(0, 2, size)
    return pd.DataFrame(
        {
            "unit_id": [f"{number:05}" for number in range(size)],
            "x": x,
            "y": y,
            "acres": acres,
            "truth": truth,
            "prev": 20 + 0.8 * truth + rng.normal(0, 3, size),
            "region": np.array(["west", "middle", "east"])[(x // 334).astype(int)],
            "village": [f"v{int(a // 167)}{int(b // 250)}" for a, b in zip(x, y)],
        }
    )


def sheet_of(frame, lose=0, value="truth", seed=1, **design):
    """A drawn sample with its true values, less ``lose`` of them."""
    sheet = gs.draw(frame, seed=seed, **design).table
    sheet["value"] = frame.numbers(value).at(frame.find(sheet["unit_id"]))
    sheet.loc[np.random.default_rng(seed).choice(len(sheet), lose, replace=False), "value"] = np.nan
    return sheet


def survey_of(frame, lose=0, value="truth", seed=1, **design):
    return gs.read_survey(sheet_of(frame, lose, value, seed, **design), frame, "value")


def plots_of(survey, table):
    return survey.table.merge(table, on="unit_id")


def says(warnings, *words):
    return any(all(word in warning for word in words) for warning in warnings)


def slow_except(cases, *quick):
    """Parameters of a test, of which only those named run with the quick tests."""
    return [pytest.param(case, marks=() if case in quick else pytest.mark.slow) for case in cases]


def literal_idw(point, places, values):
    distances = [math.dist(point, place) for place in places]
    if 0 in distances:
        return np.mean([value for value, distance in zip(values, distances) if distance == 0])
    return sum(value / distance for value, distance in zip(values, distances)) / sum(1 / d for d in distances)


def literal_spatial(frame_xy, places, values):
    return np.mean([literal_idw(point, places, values) for point in frame_xy])


def write_raster(path, values, transform=None, crs="EPSG:32643", **profile):
    values = values[None] if values.ndim == 2 else values
    transform = transform or rasterio.Affine(10, 0, 500_000, 0, -10, 3_000_000)
    shape = dict(zip(("count", "height", "width"), values.shape))
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, dtype=values.dtype, **shape, **profile) as out:
        out.write(values)
    return path


def smooth_grid(height, width, seed=0):
    rows, columns = np.indices((height, width))
    noise = np.random.default_rng(seed).normal(0, 0.3, rows.shape)
    return (5 + np.sin(7 * rows / height) + np.cos(9 * columns / width) + noise).astype("float32")
