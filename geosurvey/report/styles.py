"""QGIS styles (QML) for every layer that we write."""

from itertools import pairwise

import numpy as np

from geosurvey.report.numbers import decimals, written
from geosurvey.report.templating import fill
from geosurvey.spatial.moran import CLUSTERS

YIELD_COLOURS = ("#ffffcc", "#d9f0a3", "#addd8e", "#78c679", "#41ab5d", "#238443", "#005a32")
OBSERVED, IMPUTED = "#1f4e9c", "#e6550d"
CLUSTER_COLOURS = ("#e3e3e3", "#d7191c", "#abd9e9", "#2c7bb6", "#fdae61")


def graduated(values: np.ndarray, units: str | None, polygons: bool) -> str:
    edges = _edges(values)
    places = decimals(float(np.diff(edges).min()), float(edges[-1]))
    colours = [YIELD_COLOURS[round(at)] for at in np.linspace(0, len(YIELD_COLOURS) - 1, len(edges) - 1)]
    classes = [
        {
            "low": float(low),
            "high": float(high),
            "colour": colour,
            "label": f"{written(low, places)} – {written(high, places)} {units or ''}",
        }
        for (low, high), colour in zip(pairwise(edges), colours)
    ]
    return fill("graduated.qml", classes=classes, polygons=polygons)


def raster(values: np.ndarray, units: str | None) -> str:
    edges = _edges(values)
    levels = np.linspace(edges[0], edges[-1], len(YIELD_COLOURS)).tolist()
    items = [(level, colour, f"{written(level)} {units or ''}") for level, colour in zip(levels, YIELD_COLOURS)]
    return fill("raster.qml", items=items, ramp="INTERPOLATED")


def raster_clusters() -> str:
    return fill("raster.qml", items=list(zip(range(len(CLUSTERS)), CLUSTER_COLOURS, CLUSTERS)), ramp="EXACT")


def clusters(polygons: bool) -> str:
    classes = [{"value": name, "label": name, "colour": colour} for name, colour in zip(CLUSTERS, CLUSTER_COLOURS)]
    return fill("categories.qml", attribute="cluster", classes=classes, polygons=polygons, marked=False)


def plots(polygons: bool) -> str:
    return _marked("source", [("observed", "observed"), ("imputed", "missing, imputed")], polygons)


def sample(columns: list[str], polygons: bool) -> str:
    if "follow_up" in columns:
        return _marked("follow_up", [("0", "sampled"), ("1", "to revisit")], polygons)
    if "reserve" in columns:
        return _marked('if("reserve" > 0, 1, 0)', [("0", "to cut"), ("1", "reserve")], polygons)
    return _marked("1", [("1", "to rank" if "set" in columns else "to cut")], polygons)


def estimates(mean: float, std_error: float, has_domains: bool) -> str:
    return fill("estimates.qml", places=decimals(std_error, mean), has_domains=has_domains)


def _marked(attribute: str, names: list[tuple[str, str]], polygons: bool) -> str:
    """A field is too small to see on a district's map, so plots get markers, told apart by shape as well as colour."""
    looks = [(OBSERVED, "circle"), (IMPUTED, "triangle")]
    classes = [
        {"value": value, "label": label, "colour": colour, "shape": shape}
        for (value, label), (colour, shape) in zip(names, looks)
    ]
    return fill("categories.qml", attribute=attribute, classes=classes, polygons=polygons, marked=True)


def _edges(values: np.ndarray) -> np.ndarray:
    edges = np.unique(np.nanquantile(values, np.linspace(0, 1, len(YIELD_COLOURS) + 1)))
    margin = 1e-9 * max(np.abs(edges).max(), 1)
    return np.r_[edges[0] - margin, edges[1:-1], edges[-1] + margin]
