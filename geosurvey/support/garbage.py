"""Python's garbage collector, in a process that is all ours."""

import atexit
import gc


def collect_seldom() -> None:
    """Searching the libraries' objects for garbage would take a fifth of a short run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
