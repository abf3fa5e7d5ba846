"""Writing that loses nothing: files are made in a hidden folder beside their place, and moved in when all are whole."""

import errno
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from geosurvey.support.errors import InputError

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")


class Staging:
    def __init__(self) -> None:
        self.folders: dict[Path, Path] = {}
        self.targets: list[Path] = []

    def stage(self, target: Path) -> Path:
        """Where to write what will become ``target``."""
        target = target.resolve()
        if target not in self.targets:
            self.targets.append(target)
        if target.parent not in self.folders:
            target.parent.mkdir(parents=True, exist_ok=True)
            self.folders[target.parent] = Path(tempfile.mkdtemp(prefix=".geosurvey-", dir=target.parent))
        return self.folders[target.parent] / target.name

    def commit(self) -> None:
        for folder in self.folders.values():
            for file in folder.iterdir():
                with file.open("r+b") as handle:
                    os.fsync(handle.fileno())
        for target in self.targets:
            _check_unlocked(target)
        for target in self.targets:
            staged = self.stage(target)
            if target.exists():
                shutil.copymode(target, staged)
            # A shapefile is several files. Its .shp goes first and comes last, so old and new never open as one.
            if target.suffix.lower() == ".shp":
                target.unlink(missing_ok=True)
            for part in companions(target):
                part.unlink(missing_ok=True)
                if (staged.parent / part.name).exists():
                    os.replace(staged.parent / part.name, part)
            os.replace(staged, target)


@contextmanager
def writing(targets: list[Path], inputs: Iterable[Path], overwrite: bool) -> Iterator[Staging]:
    check_targets(targets, inputs, overwrite)
    staging = Staging()
    try:
        yield staging
        staging.commit()
    except (OSError, sqlite3.Error) as error:
        full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cause = "the disk is full" if full else getattr(error, "strerror", None) or str(error)[:300]
        raise InputError(
            f"{staging.targets[-1] if staging.targets else targets[0]} could not be written: {cause}. Nothing was "
            "changed. Check the free space and the folder's permissions, or write somewhere else."
        ) from None
    finally:
        for folder in staging.folders.values():
            shutil.rmtree(folder, ignore_errors=True)


def companions(path: Path) -> list[Path]:
    """The files that are part of this one, or that would describe its old contents."""
    if path.suffix.lower() == ".shp":
        return [path.with_suffix(ending) for ending in _SHAPEFILE_PARTS]
    if path.suffix.lower() in (".tif", ".tiff"):
        return [path.with_name(path.name + ending) for ending in (".aux.xml", ".ovr")]
    return []


def check_targets(targets: list[Path], inputs: Iterable[Path], overwrite: bool) -> None:
    sources = [part for path in inputs for part in (path, *companions(path)) if part.exists()]
    resolved = [target.resolve() for target in targets]
    for target in targets:
        if resolved.count(target.resolve()) > 1:
            raise InputError(f"Two outputs would both be {target}. Give them different names.")
        if target.exists() and not target.is_file():
            raise InputError(f"{target} is a folder or a device. Name a file to write.")
        existing = [part for part in (target, *companions(target)) if part.exists()]
        if any(part.samefile(source) for part in existing for source in sources):
            raise InputError(f"{target} is one of the inputs, and an input is never overwritten. Choose another name.")
        if existing and not overwrite and (target.exists() or target.suffix.lower() == ".shp"):
            keeps = " (its other layers are kept)" if target.suffix.lower() == ".gpkg" else ""
            raise InputError(f"{existing[0]} already exists. Choose another name, or pass --overwrite{keeps}.")
        _check_unlocked(target)


def _check_unlocked(target: Path) -> None:
    if not target.exists():
        return
    locked = any(target.with_name(name).exists() for name in (f"~${target.name}", f".~lock.{target.name}#"))
    try:
        for part in (target, *companions(target)):
            if part.exists():
                part.open("r+b").close()
        if target.suffix.lower() == ".gpkg" and target.stat().st_size:
            with closing(sqlite3.connect(target, timeout=0.5)) as database:
                database.execute("BEGIN EXCLUSIVE")
                database.rollback()
            # The log outlives our connection only while another program has the file open.
            locked |= target.with_name(f"{target.name}-wal").exists()
    except (PermissionError, sqlite3.OperationalError):
        locked = True
    except sqlite3.DatabaseError:
        raise InputError(f"{target} exists but is not a GeoPackage. Move it away, or choose another name.") from None
    if locked:
        raise InputError(f"{target} is locked or read-only. Close it in Excel or QGIS, or choose another name.")
