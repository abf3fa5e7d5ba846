"""The settings that made a result, named as the command line's flags, so that it can be made again.

The command line announces its own. In Python they are pieced together from the calls that were `recorded`.
"""

import dataclasses
import functools
import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from geosurvey.support.file_names import with_file

Settings = dict[str, Any]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

UNRECORDED = "unrecorded"  # lists the settings that no flag can express, such as a table in memory
OF_ONE_RUN = ("jobs", "scheduler")  # they change no figure, and would not suit another computer

_FLAGS = {"id_column": "id"}
_current: ContextVar[Settings | None] = ContextVar("settings", default=None)
_made_with: WeakKeyDictionary[Any, Settings] = WeakKeyDictionary()


@contextmanager
def announced(settings: Settings) -> Iterator[None]:
    token = _current.set(settings)
    try:
        yield
    finally:
        _current.reset(token)


def current(seed: int | None) -> Settings | None:
    """Those of the work in hand, with the seed that it picked."""
    if (settings := _current.get()) is None:
        return None
    alone = {key: value[0] for key, value in settings.items() if isinstance(value, list) and len(value) == 1}
    alone.pop(UNRECORDED, None)
    return settings | alone | ({} if seed is None else {"seed": seed})


def recorded(
    command: str | None = None, **flags: str
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """For a function that reads an input, or that does a ``command``.

    ``flags`` are those not named as its arguments.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def call(*args: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            if _current.get() is not None:
                return function(*args, **keywords)
            settings = _of_call(signature, signature.bind(*args, **keywords).arguments, _FLAGS | flags)
            with announced({"command": command} | settings):
                result = function(*args, **keywords)
            if command is None:
                _made_with[result] = settings
            return result

        return call

    return decorate


def _of_call(signature: inspect.Signature, arguments: Mapping[str, Any], flags: dict[str, str]) -> Settings:
    settings: Settings = {}
    unrecorded: list[str] = []
    passed_on = next((name for name, each in signature.parameters.items() if each.kind is each.VAR_KEYWORD), "")
    arguments = {name: value for name, value in arguments.items() if name != passed_on} | arguments.get(passed_on, {})
    for name, value in arguments.items():
        default = signature.parameters[name].default if name in signature.parameters else None
        if name in OF_ONE_RUN or (type(value) is type(default) and value == default):
            continue
        if value is None and name != "neighbours":
            continue
        flag = flags.get(name, name.replace("_", "-"))
        if name == "area" and arguments.get("frame") is not None:
            flag = "survey-area"
        try:
            found = dict(_inherited(value) or {flag: _as_flag(name, value)})
        except TypeError:
            found = {UNRECORDED: [flag]}
        unrecorded += found.pop(UNRECORDED, [])
        # One flag serves the frame, the survey and the estimate, so it cannot hold two values.
        unrecorded += [key for key in found if settings.get(key, found[key]) != found[key]]
        settings |= found
    kept = {key: value for key, value in settings.items() if key not in unrecorded and value != []}
    return kept | ({UNRECORDED: unrecorded} if unrecorded else {})


def _inherited(value: Any) -> Settings | None:
    return _made_with.get(value) if dataclasses.is_dataclass(value) else None


def _as_flag(name: str, value: Any) -> Any:
    """Raises TypeError for what cannot be typed on a command line."""
    if value is None:
        return "all"
    if name == "crs" and not isinstance(value, str):
        return f"EPSG:{value}" if isinstance(value, int) else str(value)
    if name == "variogram" and not isinstance(value, str):
        return ",".join(map(str, dataclasses.astuple(value)))
    if isinstance(value, str | os.PathLike):
        return with_file(os.fspath(value), os.path.abspath, certain=name == "source")
    if isinstance(value, list | tuple | set):
        return [_as_flag(name, item) for item in value]
    if isinstance(value, Mapping):
        each = {key: item if isinstance(item, list | tuple | set) else [item] for key, item in value.items()}
        return [f"{key}={','.join(map(str, items))}" for key, items in each.items()]
    if getattr(value, "shape", None) == ():  # a NumPy number
        value = value.item()
    if not isinstance(value, int | float):
        raise TypeError(name)
    return value if abs(value) < float("inf") else str(value)
