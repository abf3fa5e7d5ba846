"""A picture as marks, which templates/macros.html turns into SVG.

The browser sets the text, so names are right in every script. Nothing here needs matplotlib, which is slow to load.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geosurvey.report.numbers import written

INK, FAINT, GREEN, RED = "#1d231c", "#d5d8d2", "#238443", "#a31515"
# Paths that start at their own centre.
SQUARE, CIRCLE, TRIANGLE = "m-6 -6h12v12h-12z", "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0", "m0 -6l6 10h-12z"


@dataclass(frozen=True)
class Mark:
    tag: str
    attributes: dict[str, Any]
    text: str = ""


@dataclass(frozen=True)
class Key:
    colour: str
    label: str
    shape: str = SQUARE


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    width: float
    height: float
    marks: list[Mark]
    legend: list[Key] = field(default_factory=list)


def mark(tag: str, text: str = "", **attributes: Any) -> Mark:
    """An underscore in an attribute's name stands for a hyphen; a last one is dropped, as in ``class_``."""
    plain = {
        name.rstrip("_").replace("_", "-"): round(float(value), 1) if isinstance(value, float | np.number) else value
        for name, value in attributes.items()
    }
    return Mark(tag, plain, text)


def line(x1: float, y1: float, x2: float, y2: float, colour: str = INK, width: float = 1) -> Mark:
    return mark("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=colour, stroke_width=width)


def symbols(points: np.ndarray, shape: str, colour: str) -> Mark:
    return mark("path", d="".join(f"M{x:.1f} {y:.1f}{shape}" for x, y in points), fill=colour)


def shortened(name: str, letters: int) -> str:
    return name if len(name) <= letters else name[: letters - 1] + "…"


def round_numbers(low: float, high: float, most: int = 6) -> tuple[np.ndarray, list[str]]:
    """Evenly spaced, from at or below ``low`` to at or above ``high``, and as text.

    >>> round_numbers(2.31, 4.4)[1]
    ['2.0', '2.5', '3.0', '3.5', '4.0', '4.5']
    """
    size = max(abs(low), abs(high))
    span = high - low if high - low > 1e-9 * size else size / 10 or 1.0
    steps = np.array([1, 2, 5, 10]) * 10.0 ** np.floor(np.log10(span / most))
    step = steps[steps >= span / most * 0.999][0]
    first = np.floor(low / step)
    values = np.arange(first, max(np.ceil(high / step), first + 1) + 1) * step + 0.0
    places = max(0, -int(np.floor(np.log10(step) + 1e-9)))
    return values, [written(value, places) for value in values]
