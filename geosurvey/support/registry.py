"""Tables of named methods. They import no method until it is used, so help text stays instant."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Generic, TypeVar

from geosurvey.support.errors import one_of


@dataclass(frozen=True)
class Method:
    """One row: the name users type, ``module:object`` within geosurvey, and a line of help."""

    name: str
    target: str
    summary: str

    def load(self) -> Any:
        module, _, attribute = self.target.partition(":")
        return getattr(import_module(f"geosurvey.{module}"), attribute)


Row = TypeVar("Row", bound=Method)


class MethodTable(Generic[Row]):
    def __init__(self, flag: str, *rows: Row) -> None:
        self._flag = flag
        self._rows = {row.name: row for row in rows}

    @property
    def names(self) -> list[str]:
        return list(self._rows)

    def __getitem__(self, name: str) -> Row:
        return self._rows[one_of(name, self._rows, self._flag)]

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows.values())
