"""Colours and QGIS styles for maps of change. Orange and blue stay apart for colour-blind readers."""

import numpy as np

from geosurvey.model.change import VERDICTS
from geosurvey.report.numbers import written
from geosurvey.report.templating import fill

DIVERGING = ("#b35806", "#f1a340", "#fee0b6", "#d1e5f0", "#67a9cf", "#2166ac")
VERDICT_COLOURS = ("#b35806", "#e8e8e4", "#2166ac", "#9a9a9a")
VERDICT_LABELS = ("fall beyond chance", "within chance", "rise beyond chance", "not known")


def by_verdict(polygons: bool, without: str | None = None) -> str:
    """``without`` names a domain that is not drawn, as the whole would cover the rest."""
    attribute = "verdict" if without is None else f"""if("domain" = '{without}', NULL, "verdict")"""
    classes = [
        {"value": value, "label": label, "colour": colour}
        for value, label, colour in zip(VERDICTS, VERDICT_LABELS, VERDICT_COLOURS)
    ]
    return fill("categories.qml", attribute=attribute, classes=classes, polygons=polygons, marked=False, form=())


def raster(changes: np.ndarray, units: str | None) -> str:
    levels = np.linspace(-1, 1, len(DIVERGING)) * reach(changes)
    items = [(level, colour, f"{written(level)} {units or ''}") for level, colour in zip(levels.tolist(), DIVERGING)]
    return fill("raster.qml", items=items, ramp="INTERPOLATED")


def reach(changes: np.ndarray) -> float:
    """How far from zero the colours run, alike on both sides."""
    known = np.abs(changes[np.isfinite(changes)])
    return (float(np.quantile(known, 0.98 if len(known) > 100 else 1)) if len(known) else 0.0) or 1.0
