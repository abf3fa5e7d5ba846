"""One door for anything with rows: a DataFrame, a sheet, a form's export or a vector layer."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geosurvey.model.frame import Source
from geosurvey.reading import archives
from geosurvey.reading.forms import exports, own_form, repeats, review
from geosurvey.reading.forms.exports import Page
from geosurvey.reading.forms.positions import LATITUDES, LONGITUDES, SHAPES
from geosurvey.reading.inputs import RASTERS, check_encoding, readable
from geosurvey.reading.layers.catalogue import StoredLayer, is_layer_file, layers_in
from geosurvey.reading.layers.choosing import pick_layer
from geosurvey.reading.sheets import headers, sheet_files
from geosurvey.reading.sheets.sheet import Sheet, SheetOptions, from_rows, from_table, header_of, read_text_table
from geosurvey.reading.sheets.statistical import STATISTICAL, read_statistical
from geosurvey.support.errors import InputError, listing, loose, one_of

__all__ = ["LATITUDES", "LONGITUDES", "SourceTable", "read_table"]

_TABLES = (*sheet_files.WORKBOOKS, *sheet_files.TEXT_TABLES, *STATISTICAL)


@dataclass(frozen=True, eq=False)
class SourceTable:
    sheet: Sheet
    shapes: np.ndarray | None = None
    crs: Any = None
    files: tuple[Path, ...] = ()
    rejected: "SourceTable | None" = None  # the rows that a supervisor rejected, which ``sheet`` is without

    def only(self, chosen: np.ndarray) -> "SourceTable":
        return replace(self, sheet=self.sheet.only(chosen), shapes=None if self.shapes is None else self.shapes[chosen])


def read_table(
    source: Source | pd.DataFrame | SourceTable,
    nameless: str,
    wanted: Sequence[str],
    options: SheetOptions,
    is_id: Callable[[list[str]], np.ndarray] | None = None,
    usual_layer: str | None = None,
) -> SourceTable:
    """``nameless`` is what messages call a DataFrame; ``usual_layer`` is taken without asking where a file has it.

    ``wanted`` are headers that mark the table, the most telling first. ``is_id`` says which texts are the frame's ids.
    """
    if options.decimal is not None:
        one_of(options.decimal, (".", ","), "--decimal")
    check_encoding(options.encoding)
    if isinstance(source, SourceTable):
        return source
    if isinstance(source, pd.DataFrame):
        is_named = source.index.name is not None and source.index.name not in source
        table = _split(source.reset_index() if is_named else source.copy(), nameless, options)
    else:
        table = _Reader(readable(Path(source)), wanted, options, is_id, usual_layer).read()
    table = replace(table, sheet=own_form.with_plain_names(review.without_unanswered(table.sheet)))
    rejected = review.rejected_rows(table.sheet)
    if not rejected.any():
        return table
    if rejected.all():
        raise InputError(f"Every row of {table.sheet.name} was rejected in review. Export the approved submissions.")
    return replace(table.only(~rejected), rejected=table.only(rejected))


def _split(table: pd.DataFrame, name: str, options: SheetOptions) -> SourceTable:
    if not isinstance(table, gpd.GeoDataFrame) or table.active_geometry_name is None:
        return SourceTable(from_table(table, name, options))
    sheet = from_table(table.drop(columns=table.active_geometry_name), name, options)
    return SourceTable(sheet, table.geometry.to_numpy(), table.crs)


@dataclass(frozen=True)
class _Reader:
    path: Path
    wanted: Sequence[str]
    options: SheetOptions
    is_id: Callable[[list[str]], np.ndarray] | None
    usual_layer: str | None

    def read(self) -> SourceTable:
        path, ending = self.path, self.path.suffix.lower()
        if ending in RASTERS:
            raise InputError(
                f"{path.name} is a raster, but a table is needed here. The frame comes first in the command."
            )
        if ending in archives.ARCHIVES:
            with archives.unpacked(path) as files:
                notes, table = archives.unread_warnings(files, path.name), self._archive(files)
            table.sheet.warnings.extend(notes)
            return replace(table, files=(path,))
        if ending not in _TABLES or is_layer_file(path):
            return replace(self._layers({path.name: path}, None), files=(path,))
        pages = self._pages(path, path.name)
        if ending in sheet_files.WORKBOOKS:
            return SourceTable(exports.choose(pages, path.name, self.wanted, self.options), files=(path,))
        # An export that was unzipped has a repeat's parents in the files beside it.
        beside = self._beside() if repeats.is_repeat(pages[""].headers) else {}
        pages = {path.stem: pages[""]} | {file.stem: page for file, page in beside.items()}
        return SourceTable(exports.with_parents(path.stem, pages, self.wanted), files=(path, *beside))

    def _archive(self, files: dict[str, Path]) -> SourceTable:
        files = {name: file for name, file in files.items() if not exports.is_log(name)}
        maps = {name: file for name, file in files.items() if is_layer_file(file)}
        tables = {name: file for name, file in files.items() if file.suffix.lower() in _TABLES and name not in maps}
        if not maps and not tables:
            raise archives.nothing_to_read(self.path)
        pages, faults = self._pages_of_all(tables)
        asked, telling = self.options.sheet, loose(self.wanted[0]) if self.wanted else None
        holding = [name for name, page in pages.items() if telling in headers.known_as(page.headers)]
        if maps and (asked not in pages or asked in (file.stem for file in maps.values())):
            table = self._layers(maps, self.path.name)
            if holding and asked is None:
                table.sheet.warnings.append(
                    f"{self.path.name}: its map layer was read, not the table {listing(holding)}. "
                    f"{self.options.choosing} if that is wrong."
                )
            if not holding or asked is not None or self.is_id is None or table.sheet.has(self.wanted[0]):
                return table
        # A note that is no table does no harm, but a table that cannot be read might be the one that is meant.
        if grave := [error for name, error in faults.items() if not pages or not name.lower().endswith(".txt")]:
            raise grave[0]
        return SourceTable(exports.choose(pages, self.path.name, self.wanted, self.options))

    def _pages_of_all(self, tables: dict[str, Path]) -> tuple[dict[str, Page], dict[str, InputError]]:
        stems = [PurePosixPath(name).with_suffix("").as_posix() for name in tables]
        pages, faults = dict[str, Page](), dict[str, InputError]()
        for stem, (name, file) in zip(stems, tables.items()):
            title = stem if stems.count(stem) == 1 else name
            try:
                found = self._pages(file, f"{self.path.name} ({name})")
            except InputError as error:
                faults[name] = error
            else:
                pages |= {f"{title}/{page}" if len(found) > 1 else title: found[page] for page in found}
        return pages, faults

    def _pages(self, file: Path, name: str) -> dict[str, Page]:
        """A workbook's sheets by name; any other table under an empty one."""
        if file.suffix.lower() in sheet_files.WORKBOOKS:
            book = sheet_files.workbook_pages(file)
            titles = {page: name if len(book) == 1 else f"{name} (sheet {page!r})" for page in book}
            return {
                page: Page(
                    header_of(rows, self.wanted),
                    partial(from_rows, rows, titles[page], self.wanted, self.options, self.is_id),
                )
                for page, rows in book.items()
            }
        if file.suffix.lower() in STATISTICAL:
            table = read_statistical(file, self.options.encoding, self.wanted, self.is_id)
            return {"": Page(list(table.columns), partial(from_table, table, name, self.options))}
        return {"": Page(*read_text_table(file, name, self.wanted, self.options, self.is_id))}

    def _beside(self) -> dict[Path, Page]:
        pages = {}
        for file in sorted(self.path.parent.glob(f"*{self.path.suffix}")):
            if file != self.path and not exports.is_log(file.name):
                with suppress(InputError):  # a neighbour need not be a table at all
                    if repeats.has_keys((page := self._pages(file, file.name)[""]).headers):
                        pages[file] = page
        return pages

    def _layers(self, files: dict[str, Path], archive: str | None) -> SourceTable:
        source, options, notes = self.path.name, self.options, list[str]()
        with layers_in(files, archive) as layers:
            if len(layers) > 1 and any(repeats.is_repeat(layer.columns()) for layer in layers.values()):
                return self._survey123(layers)
            table = pick_layer(
                layers, source, options.sheet, options.choosing, self.usual_layer, options.encoding, notes
            )
        found = _split(table, source, options)
        found.sheet.warnings.extend(notes)
        return found

    def _survey123(self, layers: dict[str, StoredLayer]) -> SourceTable:
        """A geodatabase with a layer for the form and one for each repeat."""
        systems = []

        def read(layer: StoredLayer) -> Sheet:
            notes: list[str] = []
            part = _split(layer.read(self.options.encoding, notes), f"{self.path.name} ({layer.name})", self.options)
            if part.shapes is None:
                return replace(part.sheet, warnings=notes)
            systems.append(part.crs)
            return replace(part.sheet, cells=part.sheet.cells.assign(**{SHAPES: part.shapes}), warnings=notes)

        pages = {name: Page(layer.columns(), partial(read, layer)) for name, layer in layers.items()}
        sheet = exports.choose(pages, self.path.name, self.wanted, self.options)
        carried = [name for name in sheet.cells.columns if str(name).endswith(SHAPES)]
        if not carried:
            return SourceTable(sheet)
        if any(crs != systems[0] for crs in systems):
            raise InputError(f"The layers of {self.path.name} ({listing(layers)}) differ in CRS. Export them in one.")
        shapes = gpd.GeoSeries(sheet.cells[carried[0]].tolist()).to_numpy()
        return SourceTable(replace(sheet, cells=sheet.cells.drop(columns=carried)), shapes, systems[0])
