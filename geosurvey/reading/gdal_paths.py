"""pyogrio reads every path as a URI, so that `new!fields.shp` would be `fields.shp`. Such files go by way of a copy."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_MISREAD = re.compile(r"[!;?\t\r\n]")


def is_plain(path: Path) -> bool:
    return not _MISREAD.search(str(path.absolute()))


@contextmanager
def for_reading(path: Path, always_copy: bool = False) -> Iterator[Path]:
    """The file itself, or a copy of it and of its side files."""
    if is_plain(path) and not always_copy:
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory(prefix="geosurvey-") as scratch:
        for part in path.parent.iterdir():
            if part.name == f"{path.name}-wal" or (part.stem == path.stem and (part.is_file() or part == path)):
                (shutil.copytree if part.is_dir() else shutil.copyfile)(part, Path(scratch, _plain_name(part)))
        yield Path(scratch, _plain_name(path))


@contextmanager
def for_writing(path: Path) -> Iterator[Path]:
    """Where to write, or add to, what will be at ``path`` afterwards. Only its folder may have an awkward name."""
    if is_plain(path):
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory(prefix="geosurvey-") as scratch:
        if path.exists():
            shutil.copyfile(path, Path(scratch, path.name))
        yield Path(scratch, path.name)
        for part in Path(scratch).iterdir():
            shutil.copyfile(part, path.with_name(part.name))  # a moved file would keep the scratch folder's rights


def _plain_name(path: Path) -> str:
    return _MISREAD.sub("_", path.name)
