"""The charts in the report."""

from typing import Any

import numpy as np

from geosurvey.report.pictures import (
    CIRCLE,
    FAINT,
    GREEN,
    INK,
    RED,
    Key,
    Mark,
    Picture,
    line,
    mark,
    round_numbers,
    shortened,
)
from geosurvey.report.styles import IMPUTED, OBSERVED
from geosurvey.spatial.variogram import Variogram

_WIDTH, _ROW = 900, 22
_NAMED_ROWS, _RANKED_ROWS = 50, 200
_DRAWN = ("mean", "ci_low", "ci_high", "threshold")


def intervals(rows: list[dict[str, Any]], whole: float, title: str, confidence: float) -> Picture | None:
    """Each row has ``domain``, ``mean``, ``ci_low``, ``ci_high`` and ``reliable``. The highest comes first."""
    ranked = sorted((row for row in rows if row["mean"] is not None), key=lambda row: -row["mean"])
    if not ranked:
        return None
    shown = [
        ranked[place] for place in np.linspace(0, len(ranked) - 1, min(len(ranked), _RANKED_ROWS)).round().astype(int)
    ]
    named = len(shown) <= _NAMED_ROWS
    step = _ROW if named else 400 / len(shown)
    left = 24 + 9 * min(max(len(row["domain"]) for row in shown), 28) if named else 20
    bottom = step * len(shown) + 4
    ends = [whole, *(row[key] for row in shown for key in _DRAWN if row.get(key) is not None)]
    ticks, labels = round_numbers(min(ends), max(ends), 8)

    def across(value: float) -> float:
        return float(np.interp(value, ticks[[0, -1]], [left, _WIDTH - 20]))

    marks = [line(across(tick), 0, across(tick), bottom, FAINT) for tick in ticks]
    marks += [
        mark("text", text, x=across(tick), y=bottom + 16, text_anchor="middle") for tick, text in zip(ticks, labels)
    ]
    marks.append(mark("line", x1=across(whole), x2=across(whole), y2=bottom, stroke=INK, stroke_dasharray="5 3"))
    for place, row in enumerate(shown):
        y, colour = step * (place + 0.5), GREEN if row["reliable"] else RED
        if row["ci_low"] is not None:
            marks.append(line(across(row["ci_low"]), y, across(row["ci_high"]), y, colour, 2 if named else 0.8))
        if row.get("threshold") is not None:
            x, half = across(row["threshold"]), 8 if named else step / 2
            marks.append(line(x, y - half, x, y + half, IMPUTED, 2.5))
        fill = colour if row["reliable"] else "#fff"
        marks.append(mark("circle", cx=across(row["mean"]), cy=y, r=4 if named else 1.8, fill=fill, stroke=colour))
        if named:
            marks.append(mark("text", shortened(row["domain"], 28), x=left - 10, y=y + 4.5, text_anchor="end"))
    caption = f"Lines are {100 * confidence:g}% intervals, and the dashed line is the figure for the whole."
    caption += " A hollow red point is not reliable." * (not all(row["reliable"] for row in shown))
    caption += " Orange bars are thresholds." * any(row.get("threshold") is not None for row in shown)
    if len(shown) < len(ranked):
        caption += (
            f" These are {len(shown)} of the {len(ranked):,} domains, evenly spaced from the highest to the lowest."
        )
    elif not named:
        caption += " Each is a domain, from the highest to the lowest."
    if len(ranked) < len(rows):
        caption += f" Domains with no estimate ({len(rows) - len(ranked):,}) are left out."
    return Picture(title, caption, _WIDTH, bottom + 22, marks)


def variogram_plot(variogram: Variogram, distance: np.ndarray, semivariance: np.ndarray, pairs: np.ndarray) -> Picture:
    metres, unit = (1000, "km") if distance.max() > 3000 else (1, "m")
    reach = np.linspace(0, distance.max() * 1.05, 100)[1:]
    fitted = variogram.semivariance(reach)
    x_ticks, x_labels = round_numbers(0, reach[-1] / metres)
    y_ticks, y_labels = round_numbers(0, max(semivariance.max(), fitted.max()), 5)
    left, right, top, bottom = 30 + 8 * len(y_labels[-1]), 480, 10, 250

    def placed(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.c_[left + (right - left) * x / metres / x_ticks[-1], bottom - (bottom - top) * y / y_ticks[-1]]

    marks: list[Mark] = []
    for y, text in zip(np.linspace(bottom, top, len(y_ticks)), y_labels):
        marks += [line(left, y, right, y, FAINT), mark("text", text, x=left - 6, y=y + 4, text_anchor="end")]
    for x, text in zip(np.linspace(left, right, len(x_ticks)), x_labels):
        marks.append(mark("text", text, x=x, y=bottom + 17, text_anchor="middle"))
    marks.append(mark("text", f"Distance ({unit})", x=(left + right) / 2, y=bottom + 36, text_anchor="middle"))
    marks.append(mark("text", "Semivariance", transform="translate(12 130) rotate(-90)", text_anchor="middle"))
    curve = " ".join(f"{x:.1f},{y:.1f}" for x, y in placed(reach, fitted))
    marks.append(mark("polyline", points=curve, fill="none", stroke=GREEN, stroke_width=2))
    for (x, y), share in zip(placed(distance, semivariance), pairs / pairs.max()):
        marks.append(mark("circle", cx=x, cy=y, r=np.sqrt(4 + 25 * share), fill=OBSERVED))
    legend = [Key(OBSERVED, "Pairs of plots", CIRCLE), Key(GREEN, "Fitted model", "m-6 -1h12v2h-12z")]
    return Picture("Variogram", "Larger points stand for more pairs.", 500, bottom + 42, marks, legend)
