from ..algorithms.step import EstimateStep
from ..dialog import choices, plain, weighted
from ..dialog.options import Choice, Column
from ..dialog.outputs import Document, Map


class EstimateWeighted(EstimateStep):
    title = "3c. Estimate a weighted survey"
    section = "Estimate a weighted survey"
    keywords = ("production", "household", "enumeration area", "weights", "crop area")
    about = (
        "For a survey that has a sampling weight for each plot, and no list of all fields. Gives the yield, crop area "
        "and production with their errors, as a table and a report.",
        "<b>Example.</b> Choose GeoSurvey > Open the example. Its Weighted survey is in t/ha, and was drawn separately "
        "for each block, in groups by village. Say so, and click Run.",
        "Name the groups if there were any. Without them the interval is too narrow.",
    )
    main = (
        weighted.Survey(),
        weighted.YieldColumn(),
        plain.UNITS,
        weighted.SAMPLING_WEIGHT,
        weighted.STRATA,
        weighted.CLUSTER,
        weighted.AREA,
        plain.AreaUnit("SURVEY"),
        weighted.CROP,
        Column("BY", "Report separately for (a column, such as block)", "SURVEY"),
    )
    advanced = (Choice("SINGLE_CLUSTER", "A stratum with only one group", choices.SINGLE_CLUSTER, preset=True),)
    outputs = (
        Map("OUTPUT", "Layers", {"units": "Yield of each plot", "estimates": "Estimates"}, file="yield.gpkg"),
        Document("REPORT", "Report", flag="--report", file="report.html"),
        Document("WORKBOOK", "Table of estimates", file="estimates.xlsx"),
    )
