"""The engine's figures as lines of the log."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any


def shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "not available" if value is None else str(value)


def table(title: str, rows: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """A row to a line, as the log's font cannot align columns. A simulated figure keeps its Monte Carlo error."""
    for place, row in enumerate(rows):
        if not place:
            yield f"{title}:"
        yield ", ".join(
            f"{name.replace('_', ' ')} {shown(value)}"
            + (f" ±{shown(error)}" if (error := row.get(f"{name}_mc")) else "")
            for name, value in row.items()
            if value not in (None, "") and not name.endswith("_mc")
        )
