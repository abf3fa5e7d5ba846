"""The report: one HTML page that needs nothing else."""

from typing import Any

import numpy as np

from geosurvey.model.estimate import Estimate
from geosurvey.report import auxiliaries, charts, maps, thresholds, wording
from geosurvey.report.canvas import Canvas
from geosurvey.report.losses import losses
from geosurvey.report.masthead import Masthead
from geosurvey.report.methods import methods_paragraph
from geosurvey.report.pattern import NEIGHBOURS, Pattern, of_plots
from geosurvey.report.templating import fill


def render(result: Estimate, alternatives: list[Estimate], masthead: Masthead) -> str:
    return fill("report.html", masthead=masthead, **contents(result, alternatives))


def contents(result: Estimate, alternatives: list[Estimate]) -> dict[str, Any]:
    """``alternatives`` are the same survey under other estimators."""
    view = result._map.view
    frame, pattern = view.frame, of_plots(result) if view.frame.has_map else None
    placed = frame.placed(result._map.plots.sample.keys).any()
    canvas = Canvas.of(frame, view.domains if frame.has_map else None) if placed else None
    return dict(
        frame=frame.name,
        has_map=frame.has_map,
        counts=wording.counts(result),
        headline=[*wording.headline(result), *thresholds.headline(result)],
        warnings=result.warnings,
        unit_maps=canvas and maps.unit_maps(result, canvas),
        **_domains(result, canvas),
        threshold=_threshold(result, canvas),
        losses=losses(result),
        auxiliaries=auxiliaries.cells(result),
        auxiliaries_meaning=auxiliaries.MEANING,
        variogram=pattern and charts.variogram_plot(pattern.variogram, *pattern.lags),
        pattern=_describe(pattern),
        comparison=alternatives and wording.comparison_cells(result, alternatives),
        methods=methods_paragraph(result),
        audit=result.audit,
    )


def _domains(result: Estimate, canvas: Canvas | None) -> dict[str, Any]:
    rows, max_rse = result._domains, result.audit["options"]["max_rse"]
    title, pictures = wording.with_unit("Yield of each domain", result), []
    if canvas and canvas.domains:
        means, errors = (np.array([row[key] for row in rows], float) for key in ("mean", "rse_percent"))
        flagged = np.array(["unreliable" in row["flag"] for row in rows])
        pictures = [maps.domain_map(canvas, means, title), maps.uncertainty_map(canvas, errors, flagged, max_rse)]
    return {
        "domain_maps": pictures,
        "intervals": charts.intervals(rows, result.mean, title, result.confidence),
        "domains": 0 < len(rows) <= wording.LISTED_DOMAINS and wording.domain_cells(result),
        "direct": wording.differs_from_direct(result),
        "many_domains": wording.many_domains(rows),
        "reliable": [row["reliable"] for row in rows],
        "flags": wording.flag_meanings(rows, max_rse),
    }


def _threshold(result: Estimate, canvas: Canvas | None) -> dict[str, Any] | None:
    if not (rows := thresholds.compared(result)):
        return None
    pictures = []
    if canvas and canvas.domains:
        shortfalls, chances = (
            np.array([row[key] for row in result._domains], float) for key in ("shortfall", "chance_below")
        )
        pictures = [maps.shortfall_map(canvas, shortfalls), maps.chance_map(canvas, chances)]
    reliable = [row["reliable"] for row in rows]
    return {
        "summary": thresholds.summary(result),
        "maps": pictures,
        "cells": thresholds.cells(result),
        "reliable": reliable,
    }


def _describe(pattern: Pattern | None) -> list[str]:
    if pattern is None:
        return ["The plots are too few or too alike for a variogram or Moran's I."]
    alike = pattern.moran_i > 0 and pattern.moran_p <= 0.05
    return [
        f"Moran's I among the plots is {pattern.moran_i:.2f} (p = {pattern.moran_p:.3f}, {NEIGHBOURS} "
        "nearest neighbours): "
        + (
            "nearby plots have similar yields."
            if alike
            else "nearby plots are not clearly more alike than distant ones."
        ),
        "The variogram shows how much two plots differ as the distance between them grows"
        + (", once the trend is taken out. " if pattern.detrended else ". ")
        + f"The fitted model is {wording.variogram_text(pattern.variogram)}."
        + f" The chart uses one plot in {pattern.one_plot_in}." * (pattern.one_plot_in > 1),
    ]
