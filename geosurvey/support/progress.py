"""How long work reports its progress. Silent unless a front end listens."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Listener = Callable[[str, int, int], None]
Item = TypeVar("Item")

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send (label, done, total) to ``listener`` inside the block; None silences nested work."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def track(items: Iterable[Item], label: str, total: int) -> Iterator[Item]:
    listener = _listener.get()
    if listener is None or total < 2:
        yield from items
        return
    listener(label, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        listener(label, done, total)


def steps(label: str, total: int) -> Callable[[], object]:
    """For work that is not a loop: call the result after each of ``total`` steps."""
    counter = track(range(total), label, total)
    next(counter)
    return lambda: next(counter, None)
