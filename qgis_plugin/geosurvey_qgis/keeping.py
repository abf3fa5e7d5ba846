"""Where results go so that they last, and copies of the samples and harvests that a run is about to replace."""

from __future__ import annotations

import filecmp
import itertools
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from qgis.core import QgsProcessingUtils, QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QStandardPaths

from .errors import Problem

_TABLES = (".gpkg", ".shp", ".geojson", ".csv", ".xlsx")
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_FROM_THE_FIELD = ("yield", "weight", "eye_rank")


def is_temporary(path: Path) -> bool:
    """QGIS deletes this folder when it closes."""
    return Path(QgsProcessingUtils.tempFolder()) in path.parents


def usual_folder(project: QgsProject | None) -> Path:
    """Beside the project, or among the user's documents while it is unsaved."""
    if project is not None and project.homePath():
        return Path(project.homePath())
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(documents or Path.home(), "GeoSurvey")


def next_folder(parent: Path, name: str) -> Path:
    """Such as "Sample 3": one more than any that is there, so that the highest is the latest."""
    numbers = [folder.name.removeprefix(f"{name} ") for folder in parent.glob(f"{name} *")]
    return parent / f"{name} {max(map(int, filter(str.isdecimal, numbers)), default=0) + 1}"


def new_folder(parent: Path, name: str) -> Path:
    try:
        folder = next_folder(parent, name)
        folder.mkdir(parents=True)
    except OSError as error:
        raise Problem(f"Nothing can be saved in {parent}: {error.strerror}. Choose another folder.") from None
    return folder


def table_addresses(file: Path) -> dict[str, str]:
    """The address of each layer or sheet in a file, by its name."""
    return {
        part.name(): part.uri()
        for part in QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(file))
    }


def holds_field_work(file: Path, replaced: Iterable[str]) -> bool:
    """Whether it is a sample or a harvest, which no run can make again. A GeoPackage loses only ``replaced``."""
    if file.suffix.lower() not in _TABLES:
        return False
    for name, address in table_addresses(file).items():
        if file.suffix.lower() == ".gpkg" and name.lower() not in replaced:
            continue
        if file.suffix.lower() == ".xlsx" and name == "settings":
            continue  # a result's record of its run, which names the yield column
        columns = _headings(QgsVectorLayer(address, name, "ogr"))
        is_sample = "incl_prob" in columns and "imputed" not in columns
        if is_sample or any(word in column for word in _FROM_THE_FIELD for column in columns):
            return True
    return False


def _headings(table: QgsVectorLayer) -> set[str]:
    """GDAL takes a sheet's headings for data when they are below a title, or when every cell is text."""
    names = table.fields().names()
    if "Field2" in names or "field_2" in names:
        names += [str(cell) for row in itertools.islice(table.getFeatures(), 10) for cell in row.attributes()]
    return {name.lower() for name in names}


@contextmanager
def dated_copies(files: Iterable[Path], tell: Callable[[str], None]) -> Iterator[None]:
    """Each file is copied first. The copy stays if the file was then replaced, unless the engine kept one too."""
    kept = []
    try:
        for file in files:
            neighbours = set(file.parent.iterdir())
            kept.append((file, _state(file), _copy(file), neighbours))
        yield
    finally:
        for file, state, copies, neighbours in kept:
            new = set(file.parent.iterdir()) - neighbours - {file, *copies}
            twins = [other for other in new if other.is_file() and filecmp.cmp(other, copies[0], shallow=False)]
            if twins or _state(file) == state:
                for copy in copies:
                    copy.unlink()
            else:
                tell(f"{file.name} was replaced. What it held is kept beside it, as {copies[0].name}.")


def _state(file: Path) -> tuple[int, ...]:
    return (file.stat().st_ino, file.stat().st_mtime_ns, file.stat().st_size) if file.exists() else ()


def _copy(file: Path) -> list[Path]:
    dated = f"{file.stem} {time.strftime('%Y-%m-%d %H.%M.%S')}"
    stems = (dated + (f" ({count})" if count > 1 else "") for count in itertools.count(1))
    stem = next(stem for stem in stems if not file.with_name(stem + file.suffix).exists())
    parts = filter(Path.exists, map(file.with_suffix, _SHAPEFILE)) if file.suffix == ".shp" else [file]
    copies = {part: file.with_name(stem + part.suffix) for part in parts}
    try:
        for part, copy in copies.items():
            if part.with_name(f"{part.name}-wal").exists():  # its latest edits are not in the file itself yet
                with closing(sqlite3.connect(part)) as source, closing(sqlite3.connect(copy)) as target:
                    source.backup(target)
            else:
                shutil.copy2(part, copy)
    except (OSError, sqlite3.Error) as error:
        raise Problem(f"{file} exists, and no copy of it could be kept ({error}). Choose another name.") from None
    return list(copies.values())
