"""The report of estimated areas."""

import numpy as np

from geosurvey.model.area_estimate import AreaEstimate
from geosurvey.report import area_wording as wording
from geosurvey.report import maps
from geosurvey.report.canvas import WIDTH, Canvas
from geosurvey.report.masthead import Masthead
from geosurvey.report.pictures import (
    CIRCLE,
    FAINT,
    GREEN,
    INK,
    RED,
    TRIANGLE,
    Key,
    Picture,
    line,
    mark,
    round_numbers,
    shortened,
    symbols,
)
from geosurvey.report.styles import IMPUTED, OBSERVED
from geosurvey.report.templating import fill

# Told apart with any common colour blindness. The smaller classes of a long legend share the last.
_CLASS_COLOURS = ("#ddcc77", "#117733", "#88ccee", "#cc6677", "#332288", "#44aa99", "#aa4499", "#999933", "#bbbbbb")
_MAPPED_CLASSES, _CHARTED_CLASSES, _MATRIX_CLASSES, _LISTED_ROWS, _SHOWN_POINTS = 4, 30, 10, 600, 5000
_CHART_WIDTH, _ROW = 900, 26


def render(result: AreaEstimate, masthead: Masthead) -> str:
    frame, rows = result._reference.frame, [row for each in result._domains for row in each["classes"]]
    canvas = Canvas.of(frame, result._by) if frame.has_map else None
    flags = {row["flag"] for row in (*result._classes, *rows)}
    return fill(
        "area.html",
        masthead=masthead,
        counts=wording.counts(result),
        headline=wording.headline(result),
        warnings=result.warnings,
        classes=wording.area_cells(result),
        reliable=[row["reliable"] for row in result._classes],
        chart=_chart(result),
        matrix=len(result._classes) <= _MATRIX_CLASSES and wording.matrix_cells(result),
        pictures=[_class_map(result, canvas), _point_map(result, canvas)] if canvas else [],
        domain_count=len(result._domains),
        domain_maps=_domain_maps(result, canvas) if canvas and result._domains else [],
        domains=0 < len(rows) <= _LISTED_ROWS and wording.area_cells(result, by_domain=True),
        reliable_in_domains=[row["reliable"] for row in rows],
        flags={flag: meaning for flag, meaning in wording.FLAGS.items() if flag in flags},
        methods=wording.methods(result),
        audit=result.audit,
    )


def _largest(result: AreaEstimate, key: str, most: int) -> list[int]:
    """The places of the largest classes, in their own order."""
    sizes = np.array([row[key] or 0 for row in result._classes])
    return sorted(code for code in np.argsort(-sizes, kind="stable")[:most].tolist() if sizes[code] > 0)


def _chart(result: AreaEstimate) -> Picture:
    rows = [result._classes[code] for code in _largest(result, "area", _CHARTED_CLASSES)]
    left, bottom = 24 + 9 * min(max(len(row["class"]) for row in rows), 28), _ROW * len(rows) + 4
    ticks, labels = round_numbers(0, max(max(row["area_ci_high"] or row["area"], row["map_area"]) for row in rows), 8)

    def across(value: float) -> float:
        return float(np.interp(value, ticks[[0, -1]], [left, _CHART_WIDTH - 30]))

    marks = [line(across(tick), 0, across(tick), bottom, FAINT) for tick in ticks]
    marks += [mark("text", text, x=across(at), y=bottom + 16, text_anchor="middle") for at, text in zip(ticks, labels)]
    for place, row in enumerate(rows):
        y, colour = _ROW * (place + 0.5), GREEN if row["reliable"] else RED
        if row["area_ci_low"] is not None:
            marks.append(line(across(row["area_ci_low"]), y, across(row["area_ci_high"]), y, colour, 2))
        marks.append(symbols(np.array([[across(row["area"]), y]]), CIRCLE, colour))
        marks.append(line(across(row["map_area"]), y - 8, across(row["map_area"]), y + 8, INK, 2))
        marks.append(mark("text", shortened(row["class"], 28), x=left - 10, y=y + 4.5, text_anchor="end"))
    legend = [Key(GREEN, "Estimate", CIRCLE), Key(INK, "Map's count", "m-1 -6h2v12h-2z")]
    legend += [Key(RED, "Not reliable", CIRCLE)] * (not all(row["reliable"] for row in rows))
    caption = f"Lines are {100 * result.confidence:g}% intervals."
    return Picture(f"Area ({result.area_unit})", caption, _CHART_WIDTH, bottom + 22, marks, legend)


def _class_map(result: AreaEstimate, canvas: Canvas) -> Picture:
    reference, own = result._reference, _largest(result, "map_area", len(_CLASS_COLOURS) - 1)
    colour = np.full(len(reference.classes), len(own))
    colour[own] = np.arange(len(own))
    colours = [*_CLASS_COLOURS[: len(own)], _CLASS_COLOURS[-1]]
    legend = [Key(each, reference.classes[code]) for each, code in zip(colours, own)]
    legend += [Key(colours[-1], "smaller classes")] * (sum(row["map_area"] > 0 for row in result._classes) > len(own))
    image = canvas.image(canvas.unit_pixels, colour[reference.mapped.at(canvas.units.keys)], colours)
    marks = [image, *canvas.names, *canvas.scale_bar()]
    return Picture("The map", "Its classes, mistakes included.", WIDTH, canvas.height + 16, marks, legend)


def _point_map(result: AreaEstimate, canvas: Canvas) -> Picture:
    reference = result._reference
    seen, mapped = reference.seen, reference.mapped.at(reference.sample.keys)
    places, step = canvas.place(reference.places), -(-len(seen) // _SHOWN_POINTS)
    shown, small = np.arange(len(seen)) % step == 0, len(seen) > 300
    marks, legend = [canvas.image(canvas.unit_pixels, np.zeros(len(canvas.units)), [FAINT])], []
    for rows, colour, shape, tiny, label in (
        (seen == mapped, OBSERVED, CIRCLE, "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0 -4 0", "As mapped"),
        ((seen >= 0) & (seen != mapped), IMPUTED, TRIANGLE, "m0 -4l4 7h-8z", "Another class"),
        (seen < 0, "#555555", "m-3 -3h6v6h-6z", "m-2 -2h4v4h-4z", "No class recorded"),
    ):
        marks.append(symbols(places[rows & shown], tiny if small else shape, colour))
        legend += [Key(colour, f"{label} ({rows.sum():,})", shape)] * bool(rows.any())
    caption = "What was seen at each." + f" One in {step} is shown." * (step > 1)
    return Picture("Reference points", caption, WIDTH, canvas.height + 16, [*marks, *canvas.scale_bar()], legend)


def _domain_maps(result: AreaEstimate, canvas: Canvas) -> list[Picture]:
    return [
        maps.domain_map(
            canvas,
            np.array([100 * each["classes"][code]["share"] for each in result._domains]),
            f"Share of each domain that is {result._classes[code]['class']} (%)",
        )
        for code in _largest(result, "area", _MAPPED_CLASSES)
    ]
