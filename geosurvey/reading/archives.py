"""ZIP archives, unpacked into a scratch folder so that what is in them is read like any other file."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from geosurvey.reading import formats
from geosurvey.reading.inputs import RASTERS, check_archive
from geosurvey.support import limits
from geosurvey.support.errors import InputError, listing

ARCHIVES = (".zip", ".kmz")
_DEPTH = 3
_ATTACHMENTS = (".jpg", ".jpeg", ".png", ".heic", ".mp3", ".mp4", ".m4a", ".amr", ".3gp", ".pdf", ".html", *RASTERS)


@contextmanager
def unpacked(path: Path) -> Iterator[dict[str, Path]]:
    """Each file by its name in the archive, those of inner archives included. A geodatabase counts as one file."""
    with tempfile.TemporaryDirectory(prefix="geosurvey-") as scratch:
        _unpack(path, Path(scratch), _DEPTH, 0)
        files = {file.parent if _in_geodatabase(file) else file for file in Path(scratch).rglob("*") if file.is_file()}
        yield {file.relative_to(scratch).as_posix(): file for file in sorted(files)}


def unread_warnings(files: dict[str, Path], source: str) -> list[str]:
    """What looks like data, but is no layer that can be read."""
    present = {name.lower() for name in files}
    halves = [name for name in files if name.lower().endswith(".shx") and f"{name[:-4].lower()}.shp" not in present]
    if halves:
        raise InputError(f"{source} has {listing(halves)} but not its .shp. Zip the whole shapefile again.")
    unread = [name for name, file in files.items() if formats.may_hold_data(file)]
    return [f"{source} also holds {listing(unread)}, which was not read."] if unread else []


def nothing_to_read(path: Path) -> InputError:
    names = [name for name in check_archive(path) if not name.endswith("/")]
    if rasters := [name for name in names if name.lower().endswith(RASTERS)]:
        return InputError(f"{path.name} holds a raster ({listing(rasters, 3)}). Unzip it, and name that file.")
    return InputError(
        f"{path.name} holds no map layer or table, only: {listing(names) or 'empty folders'}. Zip the data itself; "
        "for a shapefile, the .shp with its .shx, .dbf and .prj."
    )


def _in_geodatabase(file: Path) -> bool:
    return file.parent.suffix.lower() == ".gdb"


def _unpack(path: Path, folder: Path, depth: int, size: int) -> int:
    """Gives the bytes unpacked so far, which are limited over all inner archives together."""
    names = set(check_archive(path))
    with zipfile.ZipFile(path) as archive:
        if "gdb" in names:  # a geodatabase's own files, zipped without their folder
            folder = folder / f"{path.stem.removesuffix('.gdb')}.gdb"
        for member in archive.infolist():
            parts = PurePosixPath(member.filename.replace("\\", "/")).parts
            place = folder.joinpath(*(part.replace(":", "_") for part in parts if part.strip("./")))
            skipped = member.filename.endswith(("/", "\\")) or place.name.startswith(("._", "~$"))
            if skipped or member.filename not in names or place.suffix.lower() in _ATTACHMENTS:
                continue
            if place.exists():
                raise InputError(f"{path.name} holds two files named {member.filename}. Unzip it and keep one.")
            size += member.file_size
            limits.within(size, limits.ARCHIVE_BYTES, f"Bytes in {path.name} once unpacked", "Split it.")
            _extract(archive, member, place, path.name)
            if place.suffix.lower() in ARCHIVES:
                if not depth:
                    raise InputError(f"{path.name} holds archives within archives. Unzip it, and name the file inside.")
                size = _unpack(place, place.with_name(f"{place.stem}_{place.suffix[1:]}"), depth - 1, size)
                place.unlink()
    return size


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, place: Path, name: str) -> None:
    if member.flag_bits & 1:
        raise InputError(f"{name} has a password. Unzip it with that, and name the file inside.")
    try:
        place.parent.mkdir(parents=True, exist_ok=True)
        with archive.open(member) as packed, place.open("wb") as file:
            shutil.copyfileobj(packed, file)
    except (NotImplementedError, zipfile.BadZipFile, zlib.error, EOFError, OSError) as error:
        raise InputError(
            f"{member.filename} could not be unpacked from {name} ({error}). Unzip it yourself, or download it again."
        ) from None
