from __future__ import annotations

from collections.abc import Iterator

from qgis.core import QgsProcessingOutputVectorLayer

from ..dialog import choices, shared
from ..dialog.options import Choice, Number, Whole
from ..dialog.outputs import Document, Grid, Layers
from . import lines
from .base import Expert, Values

_TITLES = {"units": "Yield map", "estimates": "Estimates", "sample": "Plots"}
FIGURES = (
    ("mean", "Yield"),
    ("std_error", "Standard error"),
    ("ci_low", "Lower end of the interval"),
    ("ci_high", "Upper end of the interval"),
    ("rse_percent", "Relative standard error in percent"),
    ("total", "Yield × area"),
    ("total_std_error", "Standard error of yield × area"),
    ("production_tonnes", "Production in tonnes"),
    ("seed", "Seed"),
)


class Estimate(Expert):
    title = "Estimate, any method"
    command, makes = "estimate", "Estimate"
    about = (
        "Gives yield and production with their standard errors, for the whole frame and for each domain, as a map and "
        "a report. Missing plots are filled in, and the method follows from how the sample was drawn.",
        "<b>Example.</b> Choose the fields that the sample was drawn from as the Frame, and the filled-in workbook's "
        "plots as the Survey. Choose yield as the Yield column, t/ha as its unit and block as the Domains.",
        "An empty yield is a missing plot; 0 is a failed crop. Read any warning before you publish. "
        "Domains hatched in red are too uncertain to publish.",
        "For a large raster frame, skip Layers and fill in Map as a raster.",
    )
    main = (*shared.FRAME, *shared.HARVEST, shared.UNITS, shared.BY, *shared.AUX)
    advanced = (
        *shared.BY_DETAILS,
        shared.AUX_NAMES,
        shared.SEED,
        Number("CONFIDENCE", "Confidence level (0.95 if not set)"),
        Number("MAX_RSE", "Largest relative standard error to publish (percent; 20 if not set)"),
        shared.OTHER_DESIGN,
        *shared.SURVEY_DETAILS,
        *shared.FRAME_DETAILS,
        Choice("ESTIMATOR", "Estimator (follows from the design if not selected)", choices.ESTIMATORS),
        Choice("VARIANCE", "Variance method (follows from the design if not selected)", choices.VARIANCES),
        Choice("IMPUTE", "Imputation method (regression with auxiliaries, else kriging)", choices.IMPUTERS),
        *shared.IMPUTING,
        Whole("REPLICATES", "Bootstrap replicates"),
        Whole("SUBSAMPLE", "Plots or cycles in each replicate"),
        shared.INTERVAL,
        shared.STRATA,
        *shared.STRATA_DETAILS,
        Choice("SINGLE_CLUSTER", "A stratum with one cluster or plot", choices.SINGLE_CLUSTER, preset=True),
        *shared.SIZE,
        Whole("POPULATIONS", "Synthetic populations (for multiple imputation; 20 if not set)"),
        Whole("IMPUTATIONS", "Imputations of each population (5 if not set)"),
        Choice("IMPUTATION_MODEL", "Model for multiple imputation", choices.IMPUTATION_MODELS, preset=True),
        shared.EXACT,
        *shared.WORKERS,
    )
    outputs = (
        Layers("OUTPUT", "Layers (yield map, estimates and plots)", _TITLES),
        Document("REPORT", "Report", "HTML files (*.html)", "--report", usual=True),
        Document("WORKBOOK", "Table of domains", "Excel workbooks (*.xlsx)"),
        Grid("OUTPUT_RASTER", "Map as a raster (for a raster frame)", _TITLES),
    )
    figures = FIGURES

    def initAlgorithm(self, configuration: Values | None = None) -> None:
        super().initAlgorithm(configuration)
        for name, title in _TITLES.items():
            self.addOutput(QgsProcessingOutputVectorLayer(f"{name.upper()}_LAYER", title))

    def answer(self, result: Values) -> str:
        return lines.estimate_answer(result)

    def needs_attention(self, result: Values) -> bool:
        return lines.is_too_uncertain(result)

    def summary(self, result: Values) -> Iterator[str]:
        return lines.estimate_summary(result)
