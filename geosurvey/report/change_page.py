"""The report of a change between seasons."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from geosurvey.model.change import VERDICTS, Change
from geosurvey.report import change_wording, charts
from geosurvey.report.canvas import WIDTH, Canvas
from geosurvey.report.change_styles import DIVERGING, VERDICT_COLOURS, VERDICT_LABELS, reach
from geosurvey.report.masthead import Masthead
from geosurvey.report.pictures import Key, Picture
from geosurvey.report.templating import fill
from geosurvey.report.wording import LISTED_DOMAINS, with_unit

Classes = tuple[np.ndarray, list[Key]]

_STEPS = np.array([1, 2, 3, 5, 10])


def render(result: Change, masthead: Masthead) -> str:
    return fill("change.html", masthead=masthead, **contents(result))


def contents(result: Change) -> dict[str, Any]:
    view, rows = result._map.after.view, result._domains
    canvas = Canvas.of(view.frame, view.domains) if view.frame.has_map else None
    title, listed = with_unit("Change in yield", result.seasons[1]), 0 < len(rows) <= LISTED_DOMAINS
    return {
        "counts": change_wording.counts(result),
        "surveys": [each.audit["options"]["survey"] for each in result.seasons],
        "headline": change_wording.headline(result),
        "warnings": result.warnings,
        "tally": rows and change_wording.tally(result),
        "domain_maps": _domain_maps(result, canvas, title) if canvas and canvas.domains else [],
        "intervals": _intervals(result, title),
        "yields": listed and change_wording.yield_cells(result),
        "production": listed and change_wording.production_cells(result),
        "production_title": change_wording.production(result)[1],
        "reliable": ["unreliable" not in row["flag"] for row in rows],
        "unit_maps": canvas and _unit_maps(result, canvas, title),
        "methods": change_wording.methods(result),
        "audit": result.audit,
    }


def _intervals(result: Change, title: str) -> Picture | None:
    points = [row | {"mean": row["change"], "reliable": row["std_error"] is not None} for row in result._domains]
    chart = charts.intervals(points, 0.0, title, result.confidence)
    return chart and replace(chart, caption=chart.caption.replace("the figure for the whole", "no change"))


def _domain_maps(result: Change, canvas: Canvas, title: str) -> list[Picture]:
    assert canvas.domains is not None
    changes = np.array([row["change"] for row in result._domains[: len(canvas.domains.names)]], float)
    caption = "Any that is not coloured may not have changed at all."
    return [
        _map(canvas, canvas.domain_pixels, _by_size(changes), title, "Of each domain."),
        _map(canvas, canvas.domain_pixels, _by_verdict(result._map.of_domains), "Domains beyond chance", caption),
    ]


def _unit_maps(result: Change, canvas: Canvas, title: str) -> list[Picture]:
    mapped = result._map.at(canvas.units)
    caption = "Of each unit, which is far less certain than the mean."
    if not result._map.judges_units:
        caption += " Only --estimator kriging can say of single units whether they changed beyond chance."
    pictures = [_map(canvas, canvas.unit_pixels, _by_size(mapped.change), title, caption)]
    if result._map.judges_units:
        caption = "Each is judged by its own standard error; one that was harvested whole both times has none."
        pictures.append(_map(canvas, canvas.unit_pixels, _by_verdict(mapped.verdict), "Units beyond chance", caption))
    return pictures


def _map(canvas: Canvas, pixels: np.ndarray, classes: Classes, title: str, caption: str) -> Picture:
    image = canvas.image(pixels, classes[0], [key.colour for key in classes[1]])
    return Picture(title, caption, WIDTH, canvas.height + 16, [image, *canvas.names, *canvas.scale_bar()], classes[1])


def _by_size(changes: np.ndarray) -> Classes:
    """Three classes on each side of zero."""
    wanted = reach(changes) / 3
    power = int(np.floor(np.log10(wanted)))
    step = _STEPS[np.abs(np.log(_STEPS * 10.0**power / wanted)).argmin()] * 10.0**power
    edges = step * np.arange(-2, 3)
    texts = [change_wording.signed(edge, max(0, -power)) for edge in edges]
    labels = [f"under {texts[0]}", *(f"{low} to {high}" for low, high in pairwise(texts)), f"{texts[-1]} or more"]
    unknown = np.isnan(changes)
    legend = [*map(Key, DIVERGING, labels), *[Key(VERDICT_COLOURS[-1], VERDICTS[-1])] * bool(unknown.any())]
    return np.where(unknown, len(DIVERGING), np.searchsorted(edges, changes, side="right")), legend


def _by_verdict(verdicts: np.ndarray) -> Classes:
    legend = list(map(Key, VERDICT_COLOURS, VERDICT_LABELS))
    return verdicts, legend if (verdicts == len(legend) - 1).any() else legend[:-1]
