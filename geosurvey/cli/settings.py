"""``--settings`` and ``--save-settings``. All is read from a command's own parameters, so none needs code for them."""

import difflib
import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from geosurvey.cli import settings_files as files
from geosurvey.support.errors import InputError, listing
from geosurvey.support.file_names import with_file
from geosurvey.support.provenance import OF_ONE_RUN, UNRECORDED, Settings

# What only the command line may say. A file that could say "overwrite" would replace last season's results unasked.
_TYPED_ONLY = ("settings", "save-settings", "overwrite", "json", "quiet", "verbose", "help")
_OUTPUTS = ("output", "report", "distances", "form")
_LABELS = ("title", "crop-name", "season", "office")  # they change no figure
_NEVER_FILES = ("TEXT", "NAME", "CODE", "UNIT")


class Flags:
    """A command's parameters under their keys: an option's long flag, and an argument's name in the usage line."""

    def __init__(self, command: click.Command) -> None:
        self.name = command.name
        self.options = {_key(each): each for each in command.params if isinstance(each, click.Option)}
        self.arguments = [each for each in command.params if isinstance(each, click.Argument)]
        usage = " ".join(each.metavar or str(each.name) for each in self.arguments)
        self.inputs = re.findall(r"\w+", usage.lower())

    def typed(self, values: dict[str, Any], order: list[click.Parameter]) -> tuple[Settings, list[str]]:
        """The options and arguments that click's parser found."""
        options = {key: _natural(each, values[str(each.name)]) for key, each in self.options.items() if each in order}
        given = (values.get(str(each.name)) for each in self.arguments)
        words = (word for value in given for word in (value if isinstance(value, tuple) else [value]))
        return options, [word for word in words if isinstance(word, str)]

    def words(self, settings: Settings) -> list[str]:
        words = []
        for key, value in settings.items():
            if option := self.options.get(key):
                flag = max(option.opts, key=len)
                for item in value if isinstance(value, list) else [value]:
                    if option.is_flag:
                        words += [flag] if item else option.secondary_opts[:1]
                    else:
                        words += [flag, str(item)]
        return [*words, "--", *(settings[key] for key in self.inputs if key in settings)]

    def with_files(self, settings: Settings, change: Callable[[str], str]) -> Settings:
        def changed(key: str, value: Any) -> Any:
            if isinstance(value, list):
                return [changed(key, item) for item in value]
            kind = "FILE" if key in self.inputs else getattr(self.options.get(key), "metavar", None) or "TEXT"
            if not isinstance(value, str) or not value or kind in _NEVER_FILES:
                return value
            return with_file(value, change, certain=kind == "FILE")

        return {key: changed(key, value) for key, value in settings.items()}

    def checked(self, stored: files.Stored, context: click.Context) -> Settings:
        settings: Settings = {}
        for written, value in stored.settings.items():
            key, where = written.replace("_", "-"), f"{stored.path}: {written!r}"
            if key in settings:
                raise InputError(f"{where} is there twice. Keep one.")
            if key in _TYPED_ONLY:
                raise InputError(f"{where} cannot be a setting. Remove it, and give --{key} on the command line.")
            if key in self.inputs:
                if not isinstance(value, str):
                    raise InputError(f"{where} is the name of one file. Put that in quotation marks.")
            elif key in self.options:
                _check_value(self.options[key], value, where, context)
            elif key in ("command", UNRECORDED):
                continue
            else:
                close = difflib.get_close_matches(key, [*self.inputs, *self.options], 1)
                fix = f"Did you mean {close[0]!r}?" if close else f"See geosurvey {self.name} --help."
                raise InputError(f"{where} is not an option of {self.name}. {fix}")
            settings[key] = value
        return settings


@dataclass(frozen=True)
class Request:
    """What a command was asked, from its words and any settings. ``expected`` are the figures of a result rerun."""

    flags: Flags
    settings: Settings
    source: Path | None = None
    expected: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def to_record(self) -> Settings:
        """Without the outputs, so that running a result again replaces nothing."""
        return self._kept((*_TYPED_ONLY, *_OUTPUTS, *OF_ONE_RUN), os.path.abspath)

    def to_toml(self, path: Path) -> str:
        return files.as_toml(self._kept(_TYPED_ONLY, lambda file: files.relative(file, path.parent)), path.name)

    def differences(self, data: dict[str, Any]) -> list[str]:
        changed = [
            f"{name} was {old:.8g} and is {data[name]:.8g}"
            for name, old in self.expected.items()
            if isinstance(data.get(name), float) and not math.isclose(old, data[name], rel_tol=1e-6, abs_tol=1e-12)
        ]
        cause = "An input, or the version of geosurvey, has changed since."
        return [f"The figures differ from those in {self.source}: {changed[0]}. {cause}"] if changed else []

    def _kept(self, without: tuple[str, ...], place: Callable[[str], str]) -> Settings:
        keys = [key for key in (*self.flags.inputs, *self.flags.options) if key in self.settings and key not in without]
        return {"command": self.flags.name} | self.flags.with_files({key: self.settings[key] for key in keys}, place)


def understand(context: click.Context, words: list[str]) -> tuple[Request, list[str]]:
    """The request, and the words for click to parse: with ``--settings``, as if those had been typed too."""
    flags = Flags(context.command)
    values, extra, order = context.command.make_parser(context).parse_args(list(words))
    typed, paths = flags.typed(values, order)
    # Fewer files than the usage line names are its last ones: next season's survey, with the same frame.
    typed |= dict(zip(reversed(flags.inputs), reversed(paths)))
    too_many = extra or len(paths) > len(flags.inputs)
    if "settings" not in typed or values.get("help") is True or too_many:
        return Request(flags, typed), words
    stored = files.load(Path(typed["settings"]))
    if (command := stored.settings.get("command", flags.name)) != flags.name:
        raise InputError(f"{stored.path} holds settings of {command}, not of {flags.name}. Run geosurvey {command}.")
    if lacking := [key for key in stored.settings.get(UNRECORDED, ()) if key not in typed]:
        raise InputError(
            f"{stored.path} was made in Python, and could not record its {listing(lacking)}, as happens with a table "
            "in memory. Save that to a file if need be, and give it on the command line."
        )
    kept = {key: value for key, value in flags.checked(stored, context).items() if key not in typed}
    warnings = []

    def located(file: str) -> str:
        if not stored.is_result:
            return str(stored.path.parent / file)
        if (found := files.moved_with(stored.path, file)) != file:
            warnings.append(f"{file} is no longer there, so {found} was read in its place.")
        return found

    if stored.is_result:
        kept = {key: value for key, value in kept.items() if key not in (*_OUTPUTS, *OF_ONE_RUN)}
    merged = {key: value for key, value in (flags.with_files(kept, located) | typed).items() if value not in ("", [""])}
    is_rerun = set(typed) <= {*_TYPED_ONLY, *_OUTPUTS, *_LABELS, *OF_ONE_RUN}
    last = flags.inputs[-1]
    if "season" in kept and last in typed and not _is_same_file(typed[last], stored, last):
        warnings.append(
            f"The season is still {kept['season']!r}, from {stored.path}, though the survey is another. "
            "If that is out of date, pass --season."
        )
    return Request(flags, merged, stored.path, stored.figures if is_rerun else {}, warnings), flags.words(merged)


def _is_same_file(file: str, stored: files.Stored, key: str) -> bool:
    return os.path.realpath(file) == os.path.realpath(stored.path.parent / str(stored.settings.get(key)))


def _key(option: click.Option) -> str:
    return max(option.opts, key=len).lstrip("-")


def _natural(option: click.Option, value: Any) -> Any:
    """A number as a number. What is wrong is left for click to refuse."""
    if isinstance(value, list):
        return [_natural(option, item) for item in value]
    if option.type not in (click.INT, click.FLOAT):
        return value
    try:
        number = option.type.convert(value, option, None)
    except click.BadParameter:
        return value
    return number if math.isfinite(number) else value


def _check_value(option: click.Option, value: Any, where: str, context: click.Context) -> None:
    if option.is_flag:
        if not isinstance(value, bool):
            raise InputError(f"{where} is true or false, without quotation marks.")
        return
    if isinstance(value, list) and len(value) > 1 and not option.multiple:
        raise InputError(f"{where} takes one value, not a list.")
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, bool) or not isinstance(item, str | int | float):
            raise InputError(f"{where} takes a number, or text in quotation marks.")
        try:
            option.type.convert(str(item), option, context)
        except click.BadParameter as error:
            raise InputError(f"{where}: {error.message}") from None
