"""``--help`` in sections. An option is among the common ones unless it stands under a heading."""

from collections.abc import Callable, Iterable
from weakref import WeakKeyDictionary

import click

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

COMMON, RUNNING = "Common options", "Running"
_titles: WeakKeyDictionary[click.Parameter, str] = WeakKeyDictionary()


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Command) -> Command:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def heading(title: str) -> Decorator:
    """For the options below it, down to the next heading. Those of a `section` keep their own."""

    def apply(function: Command) -> Command:
        for parameter in _declared(function):
            _titles.setdefault(parameter, title)
        return function

    return apply


def section(title: str, *decorators: Decorator) -> Decorator:
    """Options that have the same heading in every command."""

    def apply(function: Command) -> Command:
        earlier = len(_declared(function))
        function = together(*decorators)(function)
        for parameter in _declared(function)[earlier:]:
            _titles.setdefault(parameter, title)
        return function

    return apply


def sections(parameters: Iterable[click.Parameter], context: click.Context) -> dict[str, list[tuple[str, str]]]:
    """Each heading's flags and their help: the common ones first, and those about running last."""
    found: dict[str, list[tuple[str, str]]] = {COMMON: []}
    for parameter in parameters:
        if isinstance(parameter, click.Option) and (row := parameter.get_help_record(context)):
            found.setdefault(RUNNING if parameter.name == "help" else _titles.get(parameter, COMMON), []).append(row)
    found[RUNNING] = found.pop(RUNNING, [])
    return {title: rows for title, rows in found.items() if rows}


def _declared(function: Command) -> list[click.Parameter]:
    return getattr(function, "__click_params__", [])
