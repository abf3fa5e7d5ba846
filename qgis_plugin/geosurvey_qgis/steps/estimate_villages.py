from ..algorithms.step import EstimateStep
from ..dialog import choices, plain, villages
from ..dialog.options import Choice, Column, Text
from ..dialog.outputs import Document, Map

_LAYERS = {"units": "Yield of each village", "estimates": "Estimates", "cuts": "Cuts"}


class EstimateVillages(EstimateStep):
    title = "3b. Estimate from a village list"
    section = "Estimate from a village list"
    keywords = ("production", "insurance", "tehsil", "threshold", "crop cutting")
    about = (
        "For an office that knows each village's crop area, and has a row for each cut. It needs no map. Gives the "
        "yield and production with their intervals, as a table and a report.",
        "<b>Example.</b> Choose GeoSurvey > Open the example. Its Villages were chosen at random, separately for each "
        "block, and its Village cuts are in t/ha. Say so, report separately for block, and click Run.",
        "The two boxes on how villages were chosen stay empty if GeoSurvey drew them, or if every village was visited.",
    )
    main = (
        *villages.LIST,
        villages.Cuts(),
        plain.YieldColumn(),
        plain.UNITS,
        Choice("DESIGN", "Villages were chosen (if not by GeoSurvey)", choices.VILLAGE_DESIGNS),
        Column("STRATA", "Chosen separately for (a column, such as block)", "FRAME"),
        plain.BY,
    )
    advanced = (
        Text(
            "THRESHOLD",
            "Threshold yield (a number, or a column of the list)",
            tip="For insurance: each figure gets its shortfall, and its chance of being below the threshold.",
        ),
    )
    outputs = (
        Map("OUTPUT", "Layers", _LAYERS, file="yield.gpkg"),
        Document("REPORT", "Report", flag="--report", file="report.html"),
        Document("WORKBOOK", "Table of estimates", file="estimates.xlsx"),
    )
