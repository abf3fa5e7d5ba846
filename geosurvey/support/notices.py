"""Warnings that belong to no result, such as a file that was kept. The command line adds them to the result's."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_heard: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def say(text: str) -> None:
    """Where nobody is `collecting`, this is an ordinary Python warning."""
    if (heard := _heard.get()) is None:
        warnings.warn(text, stacklevel=2)
    else:
        heard.append(text)


@contextmanager
def collecting() -> Iterator[list[str]]:
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)
