"""Settings on disk: a TOML file, or the record in a result."""

import json
import os
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geosurvey.support.errors import InputError
from geosurvey.support.provenance import Settings


@dataclass(frozen=True)
class Stored:
    """``figures`` are those of a result, which running it again should give."""

    path: Path
    settings: Settings
    is_result: bool = False
    figures: dict[str, float] = field(default_factory=dict)


def load(path: Path) -> Stored:
    if not path.is_file():
        raise InputError(f"The settings file {path} does not exist. Check the name, or make it with --save-settings.")
    if path.suffix.lower() == ".toml":
        return Stored(path, _read_toml(path))
    from geosurvey.reading.records import read_record

    record = read_record(path)
    audit = record.get("audit", record)
    settings = audit.get("settings") if isinstance(audit, dict) else None
    if not isinstance(settings, dict):
        raise InputError(
            f"{path} records no settings. Name a file made with --save-settings, or a result of this version. "
            "A sample records them in its .gpkg, not in the field workbook."
        )
    return Stored(path, settings, True, {name: cell for name, cell in record.items() if isinstance(cell, float)})


def _read_toml(path: Path) -> Settings:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it again with that encoding.") from None
    except OSError as error:
        raise InputError(f"{path} could not be read: {error.strerror}. Check its permissions.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write one setting on each line, as value = "yield", and use / in '
            "the names of folders."
        ) from None


def as_toml(settings: Settings, name: str) -> str:
    lines = [
        f"# geosurvey {settings['command']} --settings {_toml(name)}",
        "# Each key is a flag. Flags on the command line override these. Paths start from this file's folder.",
        *(f"{key} = {_toml(value)}" for key, value in settings.items()),
    ]
    return "\n".join(lines) + "\n"


def _toml(value: Any) -> str:
    """TOML spells text, numbers, truth and lists as JSON does, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def relative(file: str, folder: Path) -> str:
    """So that a project's folder can be moved. A file far from it keeps its full path."""
    try:
        path = Path(os.path.relpath(os.path.realpath(file), folder.resolve()))
    except ValueError:  # on another drive
        path = Path(file).absolute()
    return (Path(file).absolute() if path.parts.count("..") > 2 else path).as_posix()


def moved_with(result: Path, file: str) -> str:
    """Where an input now is, if it has gone from its recorded place together with the result."""
    if os.path.exists(file):
        return file
    parts, folder = file.replace("\\", "/").split("/"), result.resolve().parent
    endings = (Path(*parts[start:]) for start in range(1, len(parts)))
    places = (base / ending for ending in endings for base in (folder, folder.parent))
    return str(next((place for place in places if place.exists()), file))
