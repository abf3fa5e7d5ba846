from __future__ import annotations

from collections.abc import Iterator

from ..dialog import choices, shared
from ..dialog.inputs import Table
from ..dialog.options import Choice, Column, Number, Switch, Whole
from ..dialog.outputs import Document, Layers
from . import lines
from .base import Expert, Values

FIGURES = (
    ("n_sampled", "Units sampled"),
    ("n_reserves", "Reserves"),
    ("seed", "Seed"),
)


class Sample(Expert):
    title = "Draw a sample, any design"
    command, makes = "sample", "Sample"
    about = (
        "Picks the units to cut, and makes a workbook for field staff to fill in. The workbook records how the sample "
        "was drawn, so keep all its rows and columns.",
        "<b>Example.</b> Choose your fields as the Frame, 120 units, and ndvi as an auxiliary.",
        "The Sample and the Field workbook are never temporary: without names of yours, they go into a new folder. A "
        "sample or workbook that is replaced is kept as a dated copy.",
        "Keep the frame as it is: the estimate needs the same one, with the same selection or filter.",
        "Clusters, reserves, ranking by eye and revisits to missing plots are under Advanced Parameters.",
    )
    main = (
        *shared.FRAME,
        Whole("N", "Number of units to cut", "-n"),
        Choice("DESIGN", "Design", choices.DESIGNS, preset=True),
        *shared.AUX,
        shared.STRATA,
        shared.SEED,
    )
    advanced = (
        Whole("RESERVES", "Reserves in each stratum or cluster"),
        shared.AUX_NAMES,
        *shared.STRATA_DETAILS,
        *shared.ALLOCATION,
        Whole("MIN_PER_STRATUM", "Fewest units in a stratum (2 if not set)"),
        shared.CLUSTER,
        *shared.CLUSTER_DETAILS,
        shared.PER_CLUSTER,
        Whole("CLUSTERS", "Number of clusters (instead of units in each)"),
        Choice("CLUSTER_SELECTION", "How clusters are drawn", choices.CLUSTER_SELECTION, preset=True),
        *shared.SIZE,
        shared.SET_SIZE,
        Switch("BY_EYE", "Write sets for field staff to rank by eye"),
        Table("RANKS", "Ranked sets from the field"),
        *shared.FRAME_DETAILS,
        Number("FOLLOW_UP", "Follow-up (revisit 1 in this many missing plots)"),
        shared.survey("Survey so far (for a follow-up)", "--survey"),
        Column("VALUE", "Yield column (for a follow-up)", "SURVEY"),
        shared.UNITS,
        *shared.SURVEY_DETAILS,
        shared.EXACT,
        *shared.WORKERS,
    )
    outputs = (
        Layers("OUTPUT", "Sample", {"sample": "Sample"}, file="sample.gpkg"),
        Document("WORKBOOK", "Field workbook", "Excel workbooks (*.xlsx)", usual=True, file="field.xlsx"),
        Document("WAYPOINTS", "Waypoints for a GPS or phone", "GPX files (*.gpx);;KML files (*.kml)"),
    )
    figures = FIGURES

    def answer(self, result: Values) -> str:
        if revisits := _revisits(result):
            return f"{revisits} missing plots drawn to revisit: those with follow_up = 1."
        if "--by-eye" in self.job.values:
            return f"{result['n_sampled']:,} units drawn for field staff to rank."
        return lines.sample_answer(result)

    def summary(self, result: Values) -> Iterator[str]:
        yield f"Sample: {result['n_sampled']} of {result['n_population']} units, {result['design']} design"
        if result["n_reserves"]:
            yield f"Reserves: {result['n_reserves']}"
        if revisits := _revisits(result):
            yield f"Follow-up: revisit the {revisits} rows with follow_up = 1"
        if "--by-eye" in self.job.values:
            yield "Next, have field staff fill in eye_rank. Then run this again with “Ranked sets from the field”."
        yield f"Seed: {result['seed']}"


def _revisits(result: Values) -> int:
    return sum(unit.get("follow_up", 0) for unit in result["units"])
