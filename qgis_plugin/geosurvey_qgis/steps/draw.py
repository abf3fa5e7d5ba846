from ..algorithms import lines
from ..algorithms.base import Values
from ..algorithms.sample import FIGURES
from ..algorithms.step import Step
from ..dialog import plain
from ..dialog.options import Whole
from ..dialog.outputs import Document, Layers


class DrawSample(Step):
    title = "1a. Draw a sample"
    section = "Draw a sample"
    keywords = ("plots", "random", "crop cutting", "qfield")
    about = (
        "Picks the plots to cut, spread evenly over the map. You get a layer to fill in with QGIS or QField, a "
        "workbook or a form for ODK and Kobo to fill in instead, and waypoints for a GPS.",
        "<b>Example.</b> Choose GeoSurvey > Open the example. Then choose Fields, ask for 120 plots, and click Run.",
        "Keep the fields as they are until the harvest: the estimate needs the same ones.",
    )
    command, makes = "sample", "Sample"
    main = (
        *plain.fields_or_map(as_before=False),
        plain.CropValues(),
        plain.ID,
        Whole("N", "Number of plots", "-n", default=100, required=True),
        plain.STRATA,
        plain.Polygons("STRATA_LAYER", "--strata"),
        plain.AUX,
        plain.UNITS_TO_RECORD,
    )
    advanced = (Whole("RESERVES", "Spare plots (to cut when one is lost)"), plain.KEEP)
    outputs = (
        Layers("OUTPUT", "Sample", {"sample": "Plots to cut"}, file="sample.gpkg"),
        Document("WORKBOOK", "Field workbook", file="field.xlsx"),
        Document("WAYPOINTS", "Waypoints", file="waypoints.gpx"),
        Document("FORM", "Form for ODK or Kobo", flag="--form", file="form.xlsx"),
    )
    figures = FIGURES

    def answer(self, result: Values) -> str:
        return lines.sample_answer(result)
