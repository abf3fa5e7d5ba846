"""One crop out of a survey of several. The other crops' plots stay in the sample, as plots that do not grow it."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geosurvey.reading.sheets import no_crop
from geosurvey.reading.sheets.sheet import Sheet
from geosurvey.reading.surveys.gathering import Rows
from geosurvey.support.errors import InputError, counted, listing, suggest, typed
from geosurvey.support.groups import combined, varies_within
from geosurvey.support.spelling import relaxed


class NoHarvestError(InputError):
    """Not one plot of a crop has a value. Among several crops, that only leaves this one out."""


def crop_names(sheet: Sheet, column: str) -> np.ndarray:
    """Each row's crop, in its commonest spelling: Maize and maize apart would each get a part of the area."""
    codes, written = pd.factorize(sheet.text(column))
    usual: dict[str, str] = {}
    for code, _ in Counter(codes.tolist()).most_common():
        usual.setdefault(relaxed(written[code]), written[code])
    if others := [name for name in written if usual[relaxed(name)] != name]:
        pairs = (f"{name!r} as {usual[relaxed(name)]!r}" for name in others)
        sheet.warnings.append(f"{sheet.name}: in {column!r}, {listing(pairs)} was read.")
    return np.array([usual[relaxed(name)] for name in written], object)[codes]


@dataclass(frozen=True)
class OneCrop:
    column: str
    name: str

    @classmethod
    def parse(cls, text: str) -> "OneCrop":
        column, is_pair, name = text.partition("=")
        if not is_pair:
            raise InputError(f"Name one crop, as in crop='{text}=maize'. `read_crops` reads all of them.")
        return cls(column.strip(), name.strip())

    def rows(self, rows: Rows, unit: np.ndarray) -> Rows:
        """The crop's own rows, and one without a harvest for every other ``unit``, or every other spot in one.

        A row with neither a crop nor a harvest is a plot of which nothing is known, and so missing for every crop.
        """
        assert rows.shares is not None
        sheet, crops = rows.sheet, crop_names(rows.sheet, self.column)
        harvested = ~np.isnan(rows.values).all(axis=1)
        sheet.refuse((crops == "") & harvested, f"there is a harvest, but {self.column!r} is empty", "Name the crop.")
        names = [name for name in pd.unique(crops) if name]
        name = next((name for name in names if relaxed(name) == relaxed(self.name)), None)
        if name is None:
            raise InputError(f"{sheet.name} has no crop {self.name!r} in {self.column!r}. {suggest(self.name, names)}")
        own = crops == name
        if not (harvested & own).any() or (no_crop.is_meant(name) and not (rows.values[own] > 0).any()):
            raise NoHarvestError(
                f"No plot of {name} in {sheet.name} has a harvest. They count as land without the other crops; if "
                f"their crop is not known, leave {self.column!r} empty."
            )
        spot = combined(unit, *([sheet.text("cut")] if sheet.has("cut") else []))
        self._question_mixtures(rows, crops, spot)

        def anywhere(marked: np.ndarray, group: np.ndarray) -> np.ndarray:
            return (np.bincount(group, marked) > 0)[group]

        known = anywhere((crops != "") | rows.not_crop, spot)
        stated = anywhere(own & (rows.shares > 0).any(axis=1), pd.factorize(unit)[0])
        shares = np.where(own[:, None], rows.shares, np.where(known, 0, np.nan)[:, None])
        # A plot that names its crop does grow it, even if the harvest was lost.
        shares[(own & ~harvested & ~stated)[:, None] & np.isnan(shares)] = 1
        cells = sheet.cells.copy(deep=False)
        cells[sheet.column(self.column).name] = name
        values = np.where(own[:, None], rows.values, np.nan)
        chosen = own | ~(anywhere(own, spot) | pd.Index(spot).duplicated())
        return replace(rows, sheet=replace(sheet, cells=cells), values=values, shares=shares).only(chosen)

    def _question_mixtures(self, rows: Rows, crops: np.ndarray, spot: np.ndarray) -> None:
        assert rows.shares is not None
        grown = (crops != "") & ~rows.not_crop
        mixed = np.zeros(len(crops), bool)
        mixed[grown] = varies_within(crops[grown], spot[grown])
        if (whole := mixed & np.isnan(rows.shares).all(axis=1)).any():
            rows.sheet.warnings.append(
                f"{rows.sheet.name}: {counted(len(set(spot[whole])), 'plot has', 'plots have')} several crops, and "
                "each crop is given the plot's whole area, so the crops' areas add up to more than the land. If they "
                "grow side by side, give each row its --crop-share; if the frame has an area for each crop, name "
                f"those columns as in --area {typed('{crop}_ha')}."
            )
