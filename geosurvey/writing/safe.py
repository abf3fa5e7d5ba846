"""Writing that loses nothing: files are made in a hidden folder beside their place, and moved in when all are whole."""

import errno
import os
import secrets
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from geosurvey.support import notices
from geosurvey.support.errors import InputError, listing
from geosurvey.writing.harvests import holds_harvest

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")


class Staging:
    def __init__(self) -> None:
        self.token = secrets.token_hex(4)
        self.staged: dict[Path, Path] = {}
        self.current: Path | None = None  # the file to name if something fails
        self._new_folders: list[Path] = []
        self._moves: list[tuple[Path, Path]] = []

    def stage(self, target: Path) -> Path:
        """Where to write what will become ``target``. The name is fixed, so no library can misread the user's."""
        self.current = target = target.resolve()
        if target not in self.staged:
            self._new_folders += [folder for folder in target.parents if not folder.exists()]
            # Not mkdtemp: on Windows its owner-only rights would stay on the files.
            folder = target.with_name(f".geosurvey-{self.token}")
            self.staged[target] = folder / f"staged-{len(self.staged)}{target.suffix.lower()}"
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"{target.name}.pending").touch()  # tells whoever finds the folder after a kill whose it is
        return self.staged[target]

    def commit(self) -> None:
        """All old files move aside, then all new ones move in. Any failure moves everything back."""
        for target, staged in self.staged.items():
            self.current = target
            for part in filter(Path.exists, _parts(staged)):
                with part.open("r+b") as handle:
                    os.fsync(handle.fileno())
            _check_unlocked(target)
            if target.exists():
                with suppress(OSError):  # some network drives have no modes
                    shutil.copymode(target, staged)
        kept = {target: _dated(target) for target in self.staged if target.exists() and holds_harvest(target)}
        try:
            # A shapefile is several files. Its .shp goes first and comes last, so old and new never open as one.
            for target in self.staged:
                self.current = target
                self._move(_parts(target), _parts(kept.get(target, self._aside(target) / target.name)))
            for target, staged in self.staged.items():
                self.current = target
                self._move(_parts(staged)[::-1], _parts(target)[::-1])
        except BaseException:
            self._move_back()
            raise
        for target in self.staged:
            shutil.rmtree(self._aside(target), ignore_errors=True)
        for target, copy in kept.items():
            notices.say(f"{target.name} held field data, so the old file was kept beside it as {copy.name}.")

    def tidy(self) -> None:
        for target, staged in self.staged.items():
            shutil.rmtree(staged.parent, ignore_errors=True)
            self._new_folders.append(self._aside(target))
        for folder in sorted(self._new_folders, reverse=True):
            with suppress(OSError):
                folder.rmdir()  # only if it is empty

    def _aside(self, target: Path) -> Path:
        """In plain sight, because a power cut could leave the only copy here."""
        return target.with_name(f"geosurvey-old-{self.token}")

    def _move(self, sources: list[Path], places: list[Path]) -> None:
        for source, place in zip(sources, places, strict=True):
            if source.exists():
                place.parent.mkdir(exist_ok=True)
                self._moves.append((source, place))  # first, so that no interruption can come between
                os.replace(source, place)

    def _move_back(self) -> None:
        stuck = []
        for source, place in reversed(self._moves):
            try:
                if place.exists():
                    os.replace(place, source)
            except OSError:
                is_new = source.parent.name == f".geosurvey-{self.token}"
                stuck.append(f"{place} is new" if is_new else f"the old {source.name} is at {place}")
        if stuck:
            raise InputError(
                f"{self.current} could not be written, and not everything could be put back: {listing(stuck, 30)}. "
                "Close these files in other programs, then move the old ones back."
            )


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
        fix = (
            "Close it in Excel or QGIS, check the folder's permissions"
            if isinstance(error, PermissionError)
            else "Check the free space and the folder's permissions"
        )
        raise InputError(
            f"{staging.current or targets[0]} could not be written: {cause}. Nothing was changed. {fix}, or write "
            "somewhere else."
        ) from None
    finally:
        staging.tidy()


def _dated(path: Path) -> Path:
    """A free name such as field-2026-04-02.xlsx, by the day the file was last saved."""
    day = datetime.fromtimestamp(path.stat().st_mtime).date()
    names = (path.with_stem(f"{path.stem}-{day}{f'-{number}' * (number > 1)}") for number in count(1))
    return next(name for name in names if not any(map(Path.exists, _parts(name))))


def _parts(path: Path) -> list[Path]:
    return [path, *companions(path)]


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
        inside = any(source.is_dir() and source.resolve() in target.resolve().parents for source in sources)
        if inside or any(part.samefile(source) for part in existing for source in sources):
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
