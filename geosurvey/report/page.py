"""The report: one HTML page that needs nothing else."""

import json

from geosurvey.model.estimate import Estimate
from geosurvey.report import maps, wording
from geosurvey.report.methods import methods_paragraph
from geosurvey.report.pattern import NEIGHBOURS, Pattern, of_plots
from geosurvey.report.templating import fill


def render(result: Estimate, alternatives: list[Estimate]) -> str:
    """``alternatives`` are the same survey under other estimators."""
    pattern, domains = of_plots(result), result.to_dict()["domains"]
    frame = result._map.view.frame
    placed = frame.placed(result._map.plots.sample.keys).any()
    return fill(
        "report.html",
        frame=frame.name,
        has_map=frame.has_map,
        counts=wording.counts(result),
        headline=wording.headline(result),
        warnings=result.warnings,
        yield_map=placed and maps.yield_map(result),
        plot_map=frame.has_map and maps.plot_map(result),
        domains=domains and wording.domain_cells(result),
        reliable=[row["reliable"] for row in domains],
        max_rse=f"{result.audit['options']['max_rse']:g}",
        variogram_plot=pattern and maps.variogram_plot(pattern.variogram, *pattern.lags),
        pattern=_describe(pattern),
        comparison=alternatives and wording.comparison_cells(result, alternatives),
        methods=methods_paragraph(result),
        audit=result.audit,
        options=json.dumps(result.audit["options"], ensure_ascii=False),
    )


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
        + f"The fitted model is {wording.variogram_text(pattern.variogram)}.",
    ]
