from ..algorithms import lines
from ..algorithms.base import Values
from ..algorithms.sample import FIGURES
from ..algorithms.step import Step
from ..dialog import plain, villages
from ..dialog.options import Whole
from ..dialog.outputs import Document, Layers


class DrawVillages(Step):
    title = "1b. Draw villages from a list"
    section = "Draw villages from a list"
    keywords = ("insurance", "tehsil", "random", "crop cutting")
    about = (
        "Picks the villages to visit, those with more of the crop more often. You get a table with a row for each cut, "
        "to fill in with QGIS, and a workbook or a form for ODK and Kobo to fill in instead.",
        "<b>Example.</b> Choose GeoSurvey > Open the example. Then ask for 24 of its Villages, drawn separately for "
        "block, and click Run.",
        "Keep the list as it is until the harvest: the estimate needs the same one.",
    )
    command, makes = "sample", "Sample"
    main = (
        *villages.LIST,
        Whole("N", "Number of villages", "-n", default=24, required=True),
        Whole("CUTS", "Cuts in each village", default=4, required=True),
        plain.STRATA,
        plain.UNITS_TO_RECORD,
    )
    advanced = (Whole("RESERVES", "Spare villages (to visit when one is lost)"), plain.KEEP, plain.SEED)
    outputs = (
        Layers("OUTPUT", "Sample", {"sample": "Cuts to take"}, file="sample.gpkg"),
        Document("WORKBOOK", "Field workbook", file="field.xlsx"),
        Document("FORM", "Form for ODK or Kobo", flag="--form", file="form.xlsx"),
    )
    figures = FIGURES

    def answer(self, result: Values) -> str:
        return lines.sample_answer(result, "villages")
