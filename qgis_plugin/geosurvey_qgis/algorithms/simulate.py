from __future__ import annotations

from collections.abc import Iterator

from ..dialog import choices, shared
from ..dialog.options import Choice, Column, Number, Text, Whole
from ..dialog.outputs import Document, Tables
from .base import Expert, Values
from .lines import table


class Simulate(Expert):
    title = "Compare methods by simulation"
    command, makes = "simulate", "Simulation"
    about = (
        "Surveys a population whose true yield is known, many times over, and shows how close each method comes and "
        "how often its interval holds the truth. Without a frame, the population is a generated field.",
        "<b>Example.</b> Choose your fields, last_yield as the true yield, the sample sizes 60; 120, and two designs. "
        "Look for a low rmse with a coverage near 0.95.",
        "To rerun a paper's study, choose it under Advanced Parameters and leave the rest empty.",
    )
    needs_frame = False
    main = (
        *shared.FRAME,
        Column("VALUE", "True yield column", "FRAME"),
        Text("N", "Sample sizes (100 if empty; for several, write 60; 120)", "-n", many=True),
        shared.DESIGNS,
        Choice("ESTIMATOR", "Estimators to compare", choices.ESTIMATORS, many=True),
        Text("MISSING", "Shares of plots lost (such as 0; 0.1)", many=True),
        Whole("SURVEYS", "Surveys to simulate (200 if not set)"),
        shared.SEED,
    )
    advanced = (
        Choice("PAPER", "Paper to rerun", choices.PAPERS),
        Choice("VARIANCE", "Variance methods to compare", choices.VARIANCES, many=True),
        Choice("IMPUTE", "Imputation methods to compare", choices.IMPUTERS, many=True),
        Choice("NONRESPONSE", "How plots are lost", choices.NONRESPONSE, preset=True),
        Number("FOLLOW_UP", "Follow-up (revisit 1 in this many; 2 if not set)"),
        Whole("REPLICATES", "Bootstrap replicates (200 if not set)"),
        shared.typed("VALUE", "True yield"),
        *shared.AUX,
        shared.AUX_NAMES,
        *(shared.BY, *shared.BY_DETAILS),
        *(shared.STRATA, *shared.STRATA_DETAILS, *shared.ALLOCATION),
        *(shared.CLUSTER, *shared.CLUSTER_DETAILS, shared.PER_CLUSTER),
        *shared.SIZE,
        shared.SET_SIZE,
        shared.NEIGHBOURS,
        shared.PRIOR_MEAN,
        shared.INTERVAL,
        Whole("SIDE", "Generated field: cells along a side (30 if not set)"),
        Number("MEAN", "Generated field: mean (30 if not set)", signed=True),
        Number("SILL", "Generated field: partial sill (36 if not set)"),
        Number("RANGE", "Generated field: range in cells (10 if not set)"),
        Number("NUGGET", "Generated field: nugget (1 if not set)"),
        Number("ANISOTROPY", "Generated field: longest over shortest range (1 if not set)"),
        Number("ANGLE", "Generated field: bearing of the longest range (degrees)", signed=True),
        Number("AUX_CORRELATION", "Generated field: correlation of its column aux (0.7 if not set)", signed=True),
        *shared.FRAME_DETAILS,
        *shared.WORKERS,
    )
    outputs = (
        Tables("OUTPUT", "Tables", "Excel workbooks (*.xlsx);;CSV files (*.csv)", usual=True),
        Document("CHARTS", "Charts", "PNG images (*.png);;SVG images (*.svg);;PDF files (*.pdf)"),
    )
    figures = (("seed", "Seed"),)

    def answer(self, result: Values) -> str:
        return f"The results are in these tables: {', '.join(result['tables'])}."

    def summary(self, result: Values) -> Iterator[str]:
        for name, rows in result["tables"].items():
            yield from table(name.capitalize(), rows)
        yield from result["notes"]
