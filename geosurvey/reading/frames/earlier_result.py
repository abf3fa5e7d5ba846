"""An earlier season's saved estimate, as an auxiliary.

Its map passes through its own plots. If those are sampled again, the auxiliary would look far better there than it is
anywhere else, and the standard error would be too small. So they get what was predicted without them.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely

from geosurvey.model.frame import Frame, Numbers
from geosurvey.reading.inputs import as_file
from geosurvey.reading.records import read_record
from geosurvey.reading.sheets.sheet import SheetOptions
from geosurvey.reading.tables import SourceTable, read_table
from geosurvey.support.errors import InputError
from geosurvey.support.file_names import plain_name

LEFT_OUT = "left_out"  # the column of the sample layer that holds those predictions
_TABLES, _GEOTIFFS = (".gpkg", ".shp", ".geojson", ".csv"), (".tif", ".tiff")
_MARKS = ("unit_id", "value", "source")

Lookup = Callable[[np.ndarray], np.ndarray]


def earlier_result(frame: Frame, source: str) -> Numbers | None:
    """None for anything but a result. One crop among several is ``FILE::units_maize``, or its own file."""
    if (file := as_file(source, _TABLES + _GEOTIFFS)) is None:
        return None
    path, parts = file
    if path.suffix.lower() in _GEOTIFFS:
        if parts not in ([], ["1"], ["value"]) or not _is_map_of_yield(path):
            return None
        of_units, plots = frame.numbers(f"{path}::1").at, _plots_of_geotiff(path)
        keys = _at_positions(frame, plots)
    else:
        layer = next((part for part in parts if part != "value"), "units")
        layer = f"units_{plain_name(layer.removeprefix('units_'))}" if layer.startswith("units_") else layer
        if (units := _units(path, layer)) is None:
            return None
        of_units, plots = _lookup(_by_id(frame, units), units.sheet.numbers("value"), _nothing), _plots(path, layer)
        keys = _by_id(frame, plots)
    warnings = []
    if plots.sheet.has(LEFT_OUT):
        predicted = plots.sheet.numbers(LEFT_OUT)
    else:
        predicted = np.full(len(keys), np.nan)
        warnings.append(f"{path.name} does not say what was predicted for its own plots. Estimate that season again.")
    return Numbers(source, _lookup(keys, predicted, of_units), (path, *plots.files), tuple(warnings))


def _is_map_of_yield(path: Path) -> bool:
    with suppress(InputError):  # a fault is reported when the raster is read in earnest
        return "variance_method" in read_record(path)
    return False


def _units(path: Path, layer: str) -> SourceTable | None:
    with suppress(InputError):
        table = _table(path, layer if path.suffix.lower() == ".gpkg" else None)
        if all(map(table.sheet.has, _MARKS)) and not table.sheet.has("imputed"):
            return table
    return None


def _plots(path: Path, layer: str) -> SourceTable:
    if path.suffix.lower() == ".gpkg":
        return _first_of(path, [(path, layer.replace("units", "sample", 1))])
    start, is_of_a_crop, crop = path.stem.rpartition("_units_")
    names = [f"{path.stem}_sample", *[f"{start}_sample_{crop}"] * bool(is_of_a_crop)]
    return _first_of(path, [(path.with_stem(name), None) for name in names])


def _plots_of_geotiff(path: Path) -> SourceTable:
    pieces = path.stem.split("_")
    of_crops = [("_".join(pieces[:cut]), "_".join(pieces[cut:])) for cut in range(1, len(pieces))]
    places = [(f"{path.stem}_estimates", "sample"), *((f"{start}_crops", f"sample_{crop}") for start, crop in of_crops)]
    return _first_of(path, [(path.with_name(f"{name}.gpkg"), layer) for name, layer in places])


def _first_of(result: Path, places: list[tuple[Path, str | None]]) -> SourceTable:
    for file, layer in places:
        with suppress(InputError):
            return _table(file, layer)
    raise InputError(
        f"{result.name} is an earlier result, and as an auxiliary it needs the plots that were saved with it, in "
        f"{places[0][0].name}. Put that back, or estimate that season again."
    )


def _table(path: Path, layer: str | None) -> SourceTable:
    return read_table(path, "the earlier result", _MARKS, SheetOptions(layer))


def _by_id(frame: Frame, table: SourceTable) -> np.ndarray:
    return frame.find(table.sheet.column("unit_id").tolist())


def _at_positions(frame: Frame, plots: SourceTable) -> np.ndarray:
    assert plots.shapes is not None
    points = shapely.get_coordinates(shapely.centroid(plots.shapes))
    return frame.containing(frame.ground.from_crs(plots.crs, points) if frame.ground.on_earth else points, 0)


def _nothing(keys: np.ndarray) -> np.ndarray:
    return np.full(len(keys), np.nan)


def _lookup(keys: np.ndarray, values: np.ndarray, otherwise: Lookup) -> Lookup:
    """These values at these keys, of which a negative one stands for no unit."""
    order = np.argsort(keys)
    keys, values = keys[order], values[order]

    def at(asked: np.ndarray) -> np.ndarray:
        place = np.minimum(np.searchsorted(keys, asked), len(keys) - 1)
        return np.where(keys[place] == asked, values[place], otherwise(asked))

    return at
