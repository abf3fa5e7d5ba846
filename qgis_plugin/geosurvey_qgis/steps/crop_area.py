from collections.abc import Iterator

from ..algorithms import lines
from ..algorithms.base import Values
from ..algorithms.step import Step
from ..dialog import classes, plain, shared
from ..dialog.outputs import Document, Layers

_CLASSES_IN_BAR = 6


class CropArea(Step):
    title = "4b. Crop area from a map"
    section = "Crop area from a map"
    keywords = ("acreage", "accuracy", "classification", "ground truth", "confusion matrix")
    about = (
        "Counting a map's cells is biased by its mistakes. A random sample of what is really there corrects that. "
        "Gives each class's area with its interval, and the map's accuracy.",
        "<b>Example.</b> Choose GeoSurvey > Open the example. Its Classified map and Points seen are chosen already; "
        "click Run.",
        "The points must have been drawn at random. Those used to make the map will not do.",
    )
    command, makes = "area", "Area"
    main = (
        classes.ClassifiedMap(),
        classes.Legend(),
        classes.Points(),
        classes.SEEN,
        classes.Drawn(),
        plain.Polygons("BY_LAYER", "--by", "Report separately for each polygon of"),
    )
    advanced = (plain.SAMPLE, shared.SETTINGS)
    outputs = (
        Layers("OUTPUT", "Layers", {"domains": "Outlines", "areas": "Areas", "points": "Points"}, file="areas.gpkg"),
        Document("REPORT", "Report", flag="--report", file="report.html"),
        Document("WORKBOOK", "Table of areas", file="areas.xlsx"),
    )
    figures = (("overall_accuracy", "Share of the map that is right"),)

    def answer(self, result: Values) -> str:
        largest = sorted(result["classes"], key=lambda row: -(row["area"] or 0))[:_CLASSES_IN_BAR]
        sentences = [f"{_area(row, result)}." for row in result["classes"] if row in largest]
        if len(largest) < len(result["classes"]):
            sentences.append("Smaller classes are in the table.")
        if result["overall_accuracy"] is not None:
            sentences.append(f"The map is right on {result['overall_accuracy']:.0%} of the land.")
        return " ".join(sentences)

    def summary(self, result: Values) -> Iterator[str]:
        yield from (_area(row, result) for row in result["classes"])
        for domain in result["domains"]:
            yield from (f"{domain['domain']}, {_area(row, result)}" for row in domain["classes"])


def _area(row: Values, result: Values) -> str:
    figure = {key: row[f"area_{key}"] for key in ("std_error", "ci_low", "ci_high")}
    area = lines.with_interval(figure | row | {"confidence": result["confidence"]}, "area", result["area_unit"])
    return f"{row['class']}: {area}" + ("" if row["reliable"] else ", too uncertain to publish")
