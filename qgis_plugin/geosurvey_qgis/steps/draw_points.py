from ..algorithms import lines
from ..algorithms.base import Values
from ..algorithms.sample import FIGURES
from ..algorithms.step import Step
from ..dialog import classes, plain
from ..dialog.job import Job
from ..dialog.options import Whole
from ..dialog.outputs import Document, Layers


class DrawPoints(Step):
    title = "4a. Draw points to check a map"
    section = "Crop area from a map"
    keywords = ("reference", "ground truth", "accuracy", "classification", "crop area")
    about = (
        "Picks places within each class of a map, at which staff record what is really there. Crop area from a map "
        "then reads the filled-in layer or workbook.",
        "<b>Example.</b> Choose GeoSurvey > Open the example. Its Classified map is chosen already; click Run.",
        "Write the class's code or name in the column seen, without looking at the map.",
    )
    command, makes = "sample", "Points"
    main = (classes.ClassifiedMap(), Whole("N", "Number of points", "-n", default=300, required=True))
    advanced = (plain.SEED,)
    outputs = (
        Layers("OUTPUT", "Points", {"sample": "Points to visit"}, file="points.gpkg"),
        Document("WORKBOOK", "Field workbook", file="field.xlsx"),
        Document("WAYPOINTS", "Waypoints", file="waypoints.gpx"),
    )
    figures = FIGURES

    def read_boxes(self, job: Job) -> None:
        super().read_boxes(job)
        job.values["--reference"] = [""]

    def answer(self, result: Values) -> str:
        return lines.sample_answer(result, "points")
