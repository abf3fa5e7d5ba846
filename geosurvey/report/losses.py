"""What an estimate dropped or imputed."""

import re
from dataclasses import dataclass

import numpy as np

from geosurvey.model.estimate import Estimate
from geosurvey.report.numbers import decimals, written
from geosurvey.report.wording import Cells, with_unit
from geosurvey.support.errors import counted

_LISTED_PLOTS = 30
_DROPPED = re.compile("left out(?! by)|set aside")  # the words in which every reader warns of a row or unit not used


@dataclass(frozen=True)
class Losses:
    sentences: list[str]
    dropped: list[str]
    plots: Cells | None


def losses(result: Estimate) -> Losses:
    plots = result._map.plots
    missing = np.flatnonzero(~plots.survey.answered)
    dropped = [warning for warning in plots.survey.warnings if _DROPPED.search(warning)]
    if not len(missing):
        sentences = ["No plot is missing, and nothing was imputed."]
    else:
        handling = f"imputed by the {result.imputation} method" if result.imputation else "represented by a follow-up"
        share = len(missing) / len(plots.observed)
        sentences = [f"Of {counted(len(plots.observed), 'plot')}, {len(missing):,} ({share:.1%}) gave no value."]
        sentences.append(f"{'It was' if len(missing) == 1 else 'They were'} {handling}.")
    if result.n_not_crop:
        sentences.append(
            f"{counted(result.n_not_crop, 'plot')} without the crop counted towards its area, not its yield."
        )
    if failed := int((plots.survey.values == 0).sum()):
        sentences.append(f"{counted(failed, 'plot')} with a yield of 0 counted as a failed crop, not as missing.")
    for option, rows in (("where", "frame"), ("survey_where", "survey")):
        if conditions := result.audit["options"].get(option):
            sentences.append(f"Only the part of the {rows} with {' and '.join(conditions)} was used.")
    if len(missing) > _LISTED_PLOTS:
        sentences.append(
            f"The first {_LISTED_PLOTS} missing plots are below; the results' sample layer marks them all."
        )
    return Losses(sentences, dropped, _listed(result, missing[:_LISTED_PLOTS]) if len(missing) else None)


def _listed(result: Estimate, rows: np.ndarray) -> Cells:
    view, units = result._map.view, result._map.plots.units[rows]
    columns = {"Missing plot": list(map(str, view.frame.ids(units.keys)))}
    if view.domains:
        columns["Domain"] = list(view.domains.names_at(units.keys))
    if result.imputation:
        places = decimals(result.std_error, result.mean)
        columns[with_unit("Imputed yield", result)] = [written(value, places) for value in result._map.at(units).value]
    return list(columns), [list(cells) for cells in zip(*columns.values())]
