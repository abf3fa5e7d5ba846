from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..dialog import choices, shared
from ..dialog.inputs import own_band_by_default
from ..dialog.job import Job
from ..dialog.options import Choice, Column, Number, Whole
from ..dialog.outputs import Output, Tables
from .base import Expert, Values
from .lines import shown, table


class Plan(Expert):
    title = "Plan the sample size"
    command, makes = "plan", "Plan"
    about = (
        "Finds how many plots each design needs for the precision you want, by trying out surveys on a stand-in for "
        "the harvest. The plan is added as a table. It can take a few minutes.",
        "<b>Example.</b> Choose your fields, last_yield as the stand-in, a target of 3 and a share lost of 0.1. With "
        "Domains, the target is met in every domain, and Draw a sample can read the saved plan as its table of stratum "
        "and n.",
        "A raster frame's own band is the stand-in. To plan from a past survey instead, choose it and its yield column "
        "under Advanced Parameters.",
    )
    main = (
        *shared.FRAME,
        Column("VALUE", "Stand-in for the harvest (such as last year's yield)", "FRAME"),
        Number("TARGET_RSE", "Target relative standard error (percent)", default=5, required=True),
        Number("MISSING", "Share of plots expected to be lost (such as 0.1)"),
        shared.BY,
        *shared.AUX,
        shared.DESIGNS,
    )
    advanced = (
        *shared.BY_DETAILS,
        shared.AUX_NAMES,
        shared.SET_SIZE,
        shared.CLUSTER,
        *shared.CLUSTER_DETAILS,
        shared.PER_CLUSTER,
        Whole("SURVEYS", "Simulated surveys near the final size (300 if not set)"),
        *shared.FRAME_DETAILS,
        shared.survey("Past survey (instead of a stand-in)", "--survey"),
        Column("SURVEY_VALUE", "Past survey's yield column", "SURVEY", "--value"),
        Choice("SURVEY_DESIGN", "Past survey's design (if drawn elsewhere)", choices.DESIGNS),
        shared.UNITS,
        *shared.SURVEY_DETAILS,
        shared.SEED,
        *shared.WORKERS,
    )
    outputs = (Tables("OUTPUT", "Plan", shared.TABLES, usual=True),)
    figures = (("seed", "Seed"),)

    def wanted(self, job: Job) -> Sequence[Output]:
        own_band_by_default(job)
        return self.outputs

    def answer(self, result: Values) -> str:
        def size(row: Values) -> str:
            design = str(choices.DESIGNS.get(row["design"], row["design"])).lower()
            return f"{shown(row['n'])} ({', '.join(filter(None, [design, row['note']]))})"

        return f"{_goal(result)}: {'; '.join(map(size, result['designs']))}."

    def summary(self, result: Values) -> Iterator[str]:
        yield from table(_goal(result), result["designs"])
        yield from table("In each domain", result["domains"])


def _goal(result: Values) -> str:
    return f"Plots to draw for {shown(result['target_rse'])}%, with {result['missing']:.0%} lost"
