"""The pictures in the report."""

import base64
import io
import warnings

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from geosurvey.model.estimate import Estimate
from geosurvey.model.frame import Frame, Units
from geosurvey.report.styles import IMPUTED, OBSERVED, YIELD_COLOURS
from geosurvey.spatial.variogram import Variogram

_DRAWN_AS_SHAPES = 20_000
_YIELD = LinearSegmentedColormap.from_list("yield", ["#f5eeb0", *YIELD_COLOURS[1:]])
_GREY = LinearSegmentedColormap.from_list("grey", ["#d5d8d2"] * 2)


def yield_map(result: Estimate) -> str:
    frame = result._map.view.frame
    units = frame.preview[frame.placed(frame.preview.keys)]
    values = result._map.at(units).value
    figure, axes = _map_axes(frame)
    scale = Normalize(*np.nanquantile(values, [0.01, 0.99]))
    _draw(axes, frame, units, values, _YIELD, scale)
    bar = figure.colorbar(
        axes.scatter([], [], c=[], cmap=_YIELD, norm=scale), location="bottom", shrink=0.7, aspect=30, extend="both"
    )
    bar.set_label(f"Yield ({result.units})" if result.units else "Yield", parse_math=False)
    bar.locator = MaxNLocator(5)
    return _embedded(figure)


def plot_map(result: Estimate) -> str:
    frame, observed = result._map.view.frame, result._map.plots.observed
    figure, axes = _map_axes(frame)
    _draw(axes, frame, frame.preview, np.zeros(len(frame.preview)), _GREY, Normalize(0, 1))
    points, size = frame.centres(result._map.plots.sample.keys), float(np.clip(2500 / len(observed), 2, 22))
    for rows, colour, marker, label in (
        (observed, OBSERVED, "o", "Observed"),
        (~result._map.plots.survey.answered, IMPUTED, "^", "Missing"),
    ):
        scale = 1 if marker == "o" else 2
        axes.scatter(
            points[rows, 0],
            points[rows, 1],
            size * scale,
            colour,
            marker=marker,
            linewidths=0,
            label=f"{label} ({rows.sum():,})",
        )
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return _embedded(figure)


def variogram_plot(variogram: Variogram, distance: np.ndarray, semivariance: np.ndarray, pairs: np.ndarray) -> str:
    figure = Figure(figsize=(5, 3.2), layout="constrained")
    axes, reach = figure.subplots(), np.linspace(0, distance.max() * 1.05, 200)
    metres, unit = (1000, "km") if distance.max() > 3000 else (1, "m")
    axes.scatter(distance / metres, semivariance, 8 + 50 * pairs / pairs.max(), OBSERVED, label="Pairs of plots")
    axes.plot(reach / metres, variogram.semivariance(reach), color="#238443", label="Fitted model")
    axes.set(xlabel=f"Distance ({unit})", ylabel="Semivariance", xlim=(0, None), ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
    return _embedded(figure)


def _map_axes(frame: Frame) -> tuple[Figure, Axes]:
    """With a scale bar, true at the middle of the map."""
    points = frame.centres(frame.preview.keys[frame.placed(frame.preview.keys)][:5000])
    middle, step = points.mean(axis=0), (np.ptp(points, axis=0).max() or 1e-4) / 100
    east, north = (
        np.hypot(*(frame.ground.metres(middle + step * np.eye(2)) - frame.ground.metres(middle[None])).T) / step
    )
    width, height = np.ptp(points, axis=0) * [east, north] + step * east
    figure = Figure(figsize=(5, float(np.clip(5 * height / width, 2, 5.5)) + 0.8), layout="constrained")
    axes = figure.subplots()
    axes.set_axis_off()
    axes.set_aspect(north / east)
    lengths = np.array([1, 2, 5]) * 10 ** np.floor(np.log10(width / 4))
    length = lengths[lengths <= width / 3.99].max()
    left, bottom = points[:, 0].min(), points[:, 1].min() - 0.07 * max(width, height) / north
    axes.plot([left, left + length / east], [bottom, bottom], color="black", linewidth=2, solid_capstyle="butt")
    axes.text(
        left + length / east,
        bottom,
        f"  {length / 1000:g} km" if length >= 1000 else f"  {length:g} m",
        va="center",
        size=9,
    )
    return figure, axes


def _draw(
    axes: Axes, frame: Frame, units: Units, values: np.ndarray, colours: LinearSegmentedColormap, scale: Normalize
) -> None:
    points = frame.centres(units.keys)
    if frame.size > _DRAWN_AS_SHAPES:
        axes.scatter(
            points[:, 0], points[:, 1], 2e5 / len(points), values, marker="s", cmap=colours, norm=scale, linewidths=0
        )
    elif shapely.area(frame.shapes(units.keys[:1]))[0] > 0:
        shapes = gpd.GeoSeries(frame.shapes(units.keys))
        shapes.plot(ax=axes, color=colours(scale(values)), edgecolor="face", linewidth=0.25, aspect=None)
    else:
        axes.scatter(
            points[:, 0],
            points[:, 1],
            min(6e4 / len(points), 120),
            values,
            marker="s",
            cmap=colours,
            norm=scale,
            linewidths=0,
        )


def _embedded(figure: Figure) -> str:
    picture = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # a unit's name may use a script that the font lacks
        figure.savefig(picture, format="png", dpi=170, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
