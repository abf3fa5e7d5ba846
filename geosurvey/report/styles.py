"""QGIS styles (QML) for every layer that we write."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from geosurvey.report.layer_form import Box
from geosurvey.report.numbers import decimals, written
from geosurvey.report.templating import fill
from geosurvey.spatial.moran import CLUSTERS

YIELD_COLOURS = ("#ffffcc", "#d9f0a3", "#addd8e", "#78c679", "#41ab5d", "#238443", "#005a32")
OBSERVED, IMPUTED = "#1f4e9c", "#e6550d"
_CIRCLE, _TRIANGLE = {"colour": OBSERVED, "shape": "circle"}, {"colour": IMPUTED, "shape": "triangle"}
_SQUARE = {"colour": "#238443", "shape": "square"}
_MARKERS = {"observed": _CIRCLE, "imputed": _TRIANGLE, "0": _CIRCLE, "1": _TRIANGLE, "2": _SQUARE}
_MARKERS["not crop"] = {"colour": "#777777", "shape": "square"}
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
    return fill("categories.qml", attribute="cluster", classes=classes, polygons=polygons, marked=False, form=())


def plots(polygons: bool, any_not_crop: bool = False) -> str:
    names = {"observed": "observed", "imputed": "missing, imputed"}
    return _marked("source", names | ({"not crop": "not the crop"} if any_not_crop else {}), polygons)


def sample(form: list[Box], polygons: bool, crs: Any) -> str:
    """With its form. A plot's marker is on the spot to cut, and changes once the plot is filled in."""
    columns = [box.column for box in form]
    if "follow_up" in columns:
        return _marked("follow_up", {"0": "sampled", "1": "to revisit"}, polygons, form, _spot(columns, crs))
    measured = ", ".join(_cell(name) for name in ("yield", "weight", "status", "eye_rank", "seen") if name in columns)
    waiting = 'if("reserve" > 0, 1, 0)' if "reserve" in columns else "0"
    names = {
        "0": "to rank" if "set" in columns else "to visit" if "seen" in columns else "to cut",
        "1": "reserve",
        "2": "filled in",
    }
    if "reserve" not in columns:
        del names["1"]
    state = f"if(coalesce({measured or 'NULL'}) IS NULL, {waiting}, 2)"
    return _marked(state, names, polygons, form, _spot(columns, crs))


def estimates(mean: float, std_error: float, has_domains: bool) -> str:
    return fill("estimates.qml", places=decimals(std_error, mean), has_domains=has_domains)


def _marked(attribute: str, names: dict[str, str], polygons: bool, form: Sequence[Box] = (), spot: str = "") -> str:
    """A field is too small to see on a district's map, so plots get markers, told apart by shape as well as colour."""
    classes = [{"value": value, "label": label, **_MARKERS[value]} for value, label in names.items()]
    return fill(
        "categories.qml", attribute=attribute, classes=classes, polygons=polygons, marked=True, form=form, spot=spot
    )


def _spot(columns: list[str], crs: Any) -> str:
    """A QGIS expression for the point to cut at. Staff who made for the middle of each field would bias the yield."""
    if "plot_x" in columns:
        east, point = _cell("plot_x"), f"make_point({_cell('plot_x')}, {_cell('plot_y')})"
    elif "plot_lon" in columns:
        name = ":".join(crs.to_authority(min_confidence=100) or ("WKT", crs.to_wkt())).replace("'", "''")
        east = _cell("plot_lon")
        point = f"transform(make_point({east}, {_cell('plot_lat')}), 'EPSG:4326', '{name}')"
    else:
        return ""
    return f"if({east} IS NULL, point_on_surface($geometry), {point})"


def _cell(column: str) -> str:
    """NULL where the column is absent, as it is when the style is lent to a shapefile."""
    return f"attribute($currentfeature, '{column}')"


def _edges(values: np.ndarray) -> np.ndarray:
    edges = np.unique(np.nanquantile(values, np.linspace(0, 1, len(YIELD_COLOURS) + 1)))
    margin = 1e-9 * max(np.abs(edges).max(), 1)
    return np.r_[edges[0] - margin, edges[1:-1], edges[-1] + margin]
