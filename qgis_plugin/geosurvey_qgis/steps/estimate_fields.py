from ..algorithms.step import EstimateStep
from ..dialog import plain
from ..dialog.inputs import Raster
from ..dialog.outputs import Document, Map

_LAYERS = {"units": "Yield map", "estimates": "Estimates", "sample": "Plots", "cuts": "Cuts"}


class EstimateFields(EstimateStep):
    title = "3a. Estimate from fields or a crop map"
    section = "Estimate from fields or a crop map"
    keywords = ("production", "interval", "district", "yield map")
    about = (
        "Gives the yield and production with their intervals, as a map, a table and a report. An empty yield is a "
        "missing plot; 0 is a failed crop.",
        "<b>Example.</b> Choose GeoSurvey > Open the example. Then choose Fields and Harvest, t/ha as the unit, "
        "report separately for block, and click Run.",
        "Read any warning before you publish. Areas hatched in red are too uncertain to publish.",
    )
    main = (
        *plain.fields_or_map(),
        plain.Harvest(),
        plain.YieldColumn(),
        plain.UNITS,
        plain.BY,
        plain.BY_POLYGONS,
        plain.AUX,
        Raster("AUX_RASTERS", "Or images (such as NDVI)", "--aux", many=True),
    )
    advanced = (plain.ID, plain.SAMPLE)
    outputs = (
        Map("OUTPUT", "Yield map", _LAYERS, file="yield.gpkg"),
        Document("REPORT", "Report", flag="--report", file="report.html"),
        Document("WORKBOOK", "Table of estimates", file="estimates.xlsx"),
    )
