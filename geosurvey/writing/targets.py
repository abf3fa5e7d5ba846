"""Which files a command's outputs come to, so that a clash is refused before the work rather than after it."""

from collections.abc import Iterable
from pathlib import Path

from geosurvey.model.frame import Frame, Source
from geosurvey.reading.frames.raster_frame import RasterFrame
from geosurvey.support import limits
from geosurvey.support.errors import InputError
from geosurvey.writing.layers import LAYER_FORMATS, layer_files

GEOTIFF = (".tif", ".tiff")
ESTIMATE_LAYERS = ["units", "estimates", "sample"]
AREA_LAYERS = ["domains", "areas", "points"]

_FORMATS = {
    "sample": (*LAYER_FORMATS, ".xlsx", ".gpx", ".kml"),
    "check": (*LAYER_FORMATS, ".xlsx"),
    "form": (".xlsx",),
    "imputation": (*LAYER_FORMATS, ".xlsx"),
    "estimate": (*LAYER_FORMATS, *GEOTIFF, ".xlsx"),
    "area estimate": (*LAYER_FORMATS, ".xlsx"),
    "cluster map": (*LAYER_FORMATS, *GEOTIFF),
    "report": (".html", ".htm"),
    "distance matrix": (".csv", ".npy"),
    "table": (".csv", ".xlsx"),
    "study": (".csv", ".xlsx", ".png", ".svg", ".pdf"),
}


def files_for(kind: str, paths: Iterable[Source | None], frame: Frame | None = None) -> list[Path]:
    files = []
    for path in (Path(path) for path in paths if path is not None):
        ending = path.suffix.lower()
        if ending not in _FORMATS[kind]:
            raise InputError(
                f"The {kind} cannot be saved as {path.name}. End the name with {', '.join(_FORMATS[kind])}."
            )
        if (ending == ".shp" and path.suffix != ending) or len(path.name.encode()) > 200:
            raise InputError(
                f"{path.name} will not do as a name: keep it under 200 bytes, and write .shp in lower case."
            )
        if frame is not None:
            _check_size(kind, path, frame)
        if ending in GEOTIFF:
            files += [path, path.with_suffix(".qml"), *([beside_geotiff(path)] if kind == "estimate" else [])]
        elif kind == "area estimate" and ending in (".shp", ".geojson"):
            files += layer_files(path, AREA_LAYERS)
        else:
            files += layer_files(path, ESTIMATE_LAYERS) if kind == "estimate" and ending in LAYER_FORMATS else [path]
    return files


def beside_geotiff(path: Path) -> Path:
    """Where the layers go that a raster cannot hold."""
    return path.with_name(f"{path.stem}_estimates.gpkg")


def _check_size(kind: str, path: Path, frame: Frame) -> None:
    ending, is_raster = path.suffix.lower(), isinstance(frame, RasterFrame)
    if ending in GEOTIFF and not is_raster:
        raise InputError(
            f"{path.name} needs a grid, and the frame {frame.name} is not a raster. Write a .gpkg instead."
        )
    if kind == "estimate" and is_raster and ending in LAYER_FORMATS:
        limits.within(frame.size, limits.CELLS_AS_POLYGONS, f"Cells to write to {path.name}", "Write a .tif instead.")
    if kind == "distance matrix":
        fix = f"The matrix would hold {frame.size**2:,} distances. Use part of the frame; no estimate needs this file."
        limits.within(frame.size, limits.DISTANCE_MATRIX_UNITS, "Units in the distance matrix", fix)
