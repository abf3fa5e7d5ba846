"""Checks that every input file passes first."""

import os
import zipfile
from pathlib import Path
from typing import Any

from geosurvey.model.frame import Frame
from geosurvey.reading import formats
from geosurvey.support import limits
from geosurvey.support.errors import InputError, suggest

RASTERS = (".tif", ".tiff", ".vrt", ".img", ".jp2", ".j2k", ".asc", ".bil")
VECTORS = (
    *(".gpkg", ".shp", ".gdb", ".zip", ".geojson", ".json", ".geojsonl", ".kml", ".kmz", ".gpx", ".gml", ".fgb"),
    *(".parquet", ".geoparquet", ".mif", ".sqlite"),
)


def readable(path: Path) -> Path:
    if path.exists():
        formats.refuse_by_ending(path)
    if path.is_dir():
        if path.suffix.lower() == ".gdb":
            return path
        raise InputError(f"{path} is a folder. Name the file inside it, or a ZIP of the folder.")
    if not path.exists():
        others = [other.name for other in path.parent.glob(f"*{path.suffix}")] if path.parent.is_dir() else []
        raise InputError(f"{path} does not exist. {suggest(path.name, others) if others else 'Check the path.'}")
    try:
        with path.open("rb") as file:
            empty = not file.read(1)
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Close it in other programs and check its permissions."
        ) from None
    if empty:
        raise InputError(f"{path} is empty. Save or copy it again.")
    return path


def check_archive(path: Path) -> list[str]:
    """The names in a ZIP that unpacks to a size we can handle."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile:
        formats.refuse_by_content(path)
        raise InputError(f"{path.name} is damaged or is not a ZIP archive. Download or save it again.") from None
    unpacked = sum(member.file_size for member in members)
    limit = limits.SHEET_BYTES if path.suffix.lower() not in (".zip", ".kmz") else limits.ARCHIVE_BYTES
    limits.within(unpacked, limit, f"Bytes in {path.name} once unpacked", "Save its data as a GeoPackage.")
    return [member.filename for member in members if not member.filename.startswith("__MACOSX")]


def check_encoding(encoding: str | None) -> None:
    try:
        "a".encode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is unknown. Use a name such as utf-8 or cp1251.") from None


def as_file(source: str, endings: tuple[str, ...]) -> tuple[Path, list[str]] | None:
    """Split ``file::part::part`` into a path and its parts, or None when the text is no such file name."""
    name, *parts = os.fspath(source).split("::")
    if Path(name).suffix.lower() in endings:
        return readable(Path(name)), parts
    if os.path.exists(name):
        formats.refuse_by_ending(Path(name))
    return None


def check_alignable(own: Any, frame: Frame, path: Path) -> None:
    if bool(own) != (frame.crs is not None):
        lacking, fix = (frame.name, "Name it with --crs") if own else (path.name, "Assign one in QGIS or with GDAL")
        raise InputError(f"{path.name} cannot be laid over {frame.name}, because {lacking} has no CRS. {fix}.")
