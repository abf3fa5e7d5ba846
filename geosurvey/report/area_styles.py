"""QGIS styles for the layers of estimated areas."""

from geosurvey.report.styles import IMPUTED, OBSERVED
from geosurvey.report.templating import fill

AS_MAPPED, ANOTHER_CLASS, NO_CLASS = "as mapped", "another class", "no class"


def points() -> str:
    looks = {AS_MAPPED: (OBSERVED, "circle"), ANOTHER_CLASS: (IMPUTED, "triangle"), NO_CLASS: ("#777777", "square")}
    classes = [{"value": name, "label": name, "colour": look[0], "shape": look[1]} for name, look in looks.items()]
    return fill("categories.qml", attribute="finding", classes=classes, polygons=False, marked=True, form=(), spot="")


def outlines() -> str:
    return fill("outlines.qml")
