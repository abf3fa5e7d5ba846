from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..dialog import choices, shared
from ..dialog.job import Job
from ..dialog.options import Choice, Switch, Whole
from ..dialog.outputs import Document, Layers, Output, Tables
from ..errors import Problem
from .base import Expert, Values
from .lines import table

_PLOTS = Layers("OUTPUT", "Filled plots", {"plots": "Filled plots"})
_WORKBOOK = Document("WORKBOOK", "Filled plots as a workbook", "Excel workbooks (*.xlsx)")
_RANKING = Tables("RANKING", "Ranking of the methods", shared.TABLES)


class Impute(Expert):
    title = "Fill in missing plots"
    command, makes = "impute", "Filled plots"
    about = (
        "Gives each missing plot a value, marked as imputed. You do not need this to get a yield: an estimate "
        "fills in missing plots itself, and its error allows for that.",
        "<b>Example.</b> Choose your fields as the Frame, the filled-in workbook as the Survey, and its yield column. "
        "On the map, circles are plots that were cut and triangles are imputed.",
        "Tick Compare to see instead which method best predicts the plots that have a value.",
    )
    main = (
        *shared.FRAME,
        *shared.HARVEST,
        Choice("METHOD", "Method (regression with auxiliaries, else kriging)", choices.IMPUTERS),
        *shared.AUX,
        Switch("COMPARE", "Compare all methods instead"),
    )
    advanced = (
        *shared.IMPUTING,
        shared.AUX_NAMES,
        shared.OTHER_DESIGN,
        shared.UNITS,
        *shared.SURVEY_DETAILS,
        *shared.FRAME_DETAILS,
        Whole("SEED", "Seed (has no effect: imputation is not random)"),
        shared.EXACT,
    )
    outputs = (_PLOTS, _WORKBOOK, _RANKING)
    figures = (
        ("n_sampled", "Plots"),
        ("n_missing", "Plots imputed"),
    )

    def wanted(self, job: Job) -> Sequence[Output]:
        if "--compare" in job.values:
            return [_RANKING]
        if job.parameters.get(_RANKING.name):
            raise Problem(f"Tick “Compare all methods instead”, or skip “{_RANKING.label}”.")
        return [_PLOTS, _WORKBOOK]

    def answer(self, result: Values) -> str:
        if "methods" in result:
            return f"The method that predicts best is {result['methods'][0]['method']}. No plots were filled in."
        return f"{result['n_missing']} of {result['n_sampled']} plots imputed by {result['method']}."

    def summary(self, result: Values) -> Iterator[str]:
        if "methods" in result:
            yield from table("No plots were filled in. The methods, best first", result["methods"])
        else:
            yield self.answer(result)
