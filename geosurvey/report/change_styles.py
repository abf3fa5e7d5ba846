"""Colours and QGIS styles for maps of change. Orange and blue stay apart for colour-blind readers."""

import numpy as np

from geosurvey.model.change import VERDICTS
from geosurvey.report.numbers import written
from geosurvey.report.templating import fill

DIVERGING = ("#b35806", "#f1a340", "#fee0b6", "#d1e5f0", "#67a9cf", "#2166ac")
VERDICT_COLOURS = ("#b35806", "#e8e8e4", "#2166ac", "#9a9a9a")
VERDICT_LABELS = ("fall beyond chance", "within chance", "rise beyond chance", "not known")
_OUTLINES = (
    {"style": "f_diagonal", "color": "#7f3b08", "outline_color": "#7f3b08", "outline_width": 0.6},
    {"style": "no", "outline_color": "#333333", "outline_width": 0.35},
    {"style": "b_diagonal", "color": "#053061", "outline_color": "#053061", "outline_width": 0.6},
    {"style": "no", "outline_color": "#333333", "outline_width": 0.35, "outline_style": "dash"},
)


def by_verdict(polygons: bool) -> str:
    classes = [
        {"value": value, "label": label, "colour": colour}
        for value, label, colour in zip(VERDICTS, VERDICT_LABELS, VERDICT_COLOURS)
    ]
    return fill("categories.qml", attribute="verdict", classes=classes, polygons=polygons, marked=False, form=())


def domains(places: int, without: str | None) -> str:
    """Labelled outlines that let the units show. ``without`` names the whole, where it would cover the domains."""
    classes = [
        {"value": value, "label": label, "look": look}
        for value, label, look in zip(VERDICTS, VERDICT_LABELS, _OUTLINES)
    ]
    shown = "TRUE" if without is None else f""""domain" <> '{without}'"""
    return fill("changes.qml", classes=classes, shown=shown, places=places)


def raster(changes: np.ndarray, units: str | None) -> str:
    levels = np.linspace(-1, 1, len(DIVERGING)) * reach(changes)
    items = [(level, colour, f"{written(level)} {units or ''}") for level, colour in zip(levels.tolist(), DIVERGING)]
    return fill("raster.qml", items=items, ramp="INTERPOLATED")


def reach(changes: np.ndarray) -> float:
    """How far from zero the colours run, alike on both sides."""
    known = np.abs(changes[np.isfinite(changes)])
    return (float(np.quantile(known, 0.98 if len(known) > 100 else 1)) if len(known) else 0.0) or 1.0
