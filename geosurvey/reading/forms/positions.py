"""The columns that hold positions in degrees. A form may record several, of which one is the plot's."""

import re
from dataclasses import dataclass, replace

import numpy as np

from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.support.errors import loose, typed

LONGITUDES = ("lon", "longitude", "long", "lng")
LATITUDES = ("lat", "latitude")
SHAPES = "(shapes)"  # the column in which a layer's geometry goes through a join

_NUMBER = r"([+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)"
GEOPOINT = re.compile(rf"{_NUMBER}(?:,\s*|\s+){_NUMBER}(?:\s+{_NUMBER}(?:\s+{_NUMBER})?)?")
_GEOPOINT_WORDS = ("geopoint", "gps", "location")
# Where the form was opened or closed, and where the field workbook sent staff: not where they cut.
_ELSEWHERE = re.compile(r"(^|[\W_])(start|end|background)([\W_]|geopoint|gps|$)", re.IGNORECASE)


@dataclass(frozen=True)
class Position:
    """A pair of columns, or one ODK geopoint."""

    lon: str | None = None
    lat: str | None = None
    geopoint: str | None = None

    def __str__(self) -> str:
        return repr(self.geopoint) if self.geopoint else f"{self.lon!r} and {self.lat!r}"

    @property
    def flags(self) -> str:
        return (
            f"--geopoint {typed(self.geopoint)}"
            if self.geopoint
            else f"--lon {typed(self.lon)} --lat {typed(self.lat)}"
        )

    @property
    def is_planned(self) -> bool:
        return self.lon == "plot_lon"

    @property
    def is_elsewhere(self) -> bool:
        return bool(_ELSEWHERE.search(str(self.geopoint or self.lon)))

    def degrees(self, sheet: Sheet) -> np.ndarray:
        """Longitude and latitude; NaN where there is none."""
        if self.geopoint:
            texts = sheet.text(self.geopoint)
            found = [GEOPOINT.fullmatch(text) for text in texts]
            malformed = np.array([match is None and not cells.is_missing(text) for match, text in zip(found, texts)])
            fix = 'Write it as "latitude longitude altitude accuracy".'
            sheet.refuse(malformed, f"{self.geopoint!r} is not a geopoint", fix)
            points = np.array([(float(match[2]), float(match[1])) if match else (np.nan, np.nan) for match in found])
        else:
            points = np.column_stack([sheet.numbers(str(self.lon)), sheet.numbers(str(self.lat))])
        return without_null_island(points)


def without_null_island(degrees: np.ndarray) -> np.ndarray:
    """Some apps write 0, 0 where they have no position."""
    return np.where((degrees == 0).all(axis=1, keepdims=True), np.nan, degrees)


def candidates(sheet: Sheet) -> list[Position]:
    """Every position that the sheet has values for. Kobo gives each twice, whole and in parts, which counts once."""
    columns = sheet.cells.loc[:, ~sheet.cells.columns.duplicated(keep=False)]
    longitudes, latitudes, geopoints = dict[str, str](), dict[str, str](), dict[str, str]()
    for name in map(str, columns.columns):
        words = re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower().strip("_ "))
        axis = next((word for word in (words[-1], words[0]) if word in LONGITUDES + LATITUDES), None)
        if (first := _first_value(sheet, name)) is None:
            continue
        if axis is not None:
            (longitudes if axis in LONGITUDES else latitudes)[loose("".join(w for w in words if w != axis))] = name
        elif (match := GEOPOINT.fullmatch(first)) and (match[4] or (words[-1] in _GEOPOINT_WORDS and "." in first)):
            geopoints[loose("".join(words))] = name
    pairs = [Position(longitudes[key], latitudes[key]) for key in longitudes if key in latitudes]
    return pairs + [Position(geopoint=name) for key, name in geopoints.items() if key not in longitudes]


def likeliest(found: list[Position]) -> list[Position]:
    """Without those that are by their names not the plot's, as long as another is left."""
    measured = [position for position in found if not position.is_planned and not position.is_elsewhere]
    return measured or [position for position in found if position.is_planned] or found


def has_any(sheet: Sheet) -> bool:
    return SHAPES in sheet.cells or bool(candidates(sheet)) or (sheet.has("x") and sheet.has("y"))


def without_blank_xy(sheet: Sheet) -> Sheet:
    """Survey123 gives x and y to a repeat that asked for no position too, as zeros or empty."""
    if "x" in sheet.cells and "y" in sheet.cells and {*sheet.text("x"), *sheet.text("y")} <= {"", "0", "0.0"}:
        return replace(sheet, cells=sheet.cells.drop(columns=["x", "y"]))
    return sheet


def _first_value(sheet: Sheet, name: str) -> str | None:
    if name not in sheet.cells:
        return None
    texts = map(cells.text, sheet.cells[name].iloc[:5000].tolist())
    return next((text for text in texts if not cells.is_missing(text)), None)
