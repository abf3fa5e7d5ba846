"""A frame of raster cells. It keeps no cell in memory: every block is a window of the file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from rasterio.enums import ColorInterp
from rasterio.windows import Window

from geosurvey.model.fingerprint import fingerprint
from geosurvey.model.frame import NO_LABEL, Frame, Labels, Numbers, Units
from geosurvey.model.rounded_hashes import digest
from geosurvey.reading.conditions import Condition, as_flags
from geosurvey.reading.frames.auxiliaries import read_auxiliary
from geosurvey.reading.frames.class_maps import ValueCensus
from geosurvey.reading.frames.kept_cells import CellTest, masked
from geosurvey.reading.frames.shares import share_warnings
from geosurvey.reading.inputs import RASTERS, VECTORS, as_file
from geosurvey.reading.layers import vectors
from geosurvey.reading.layers.zones import Zones
from geosurvey.reading.rasters.bands import Band
from geosurvey.reading.rasters.grid import Grid, Layer, band_number, open_raster
from geosurvey.reading.rasters.overlay import at_centres, burnt
from geosurvey.reading.rasters.regrid import averaged_onto
from geosurvey.reading.rasters.zonal import raster_band
from geosurvey.reading.sheets import cells
from geosurvey.reading.sheets.labels import label_warnings
from geosurvey.spatial.ground import Ground
from geosurvey.support import limits, progress
from geosurvey.support.choices import SHARES
from geosurvey.support.errors import InputError, find_column, listing, match_column
from geosurvey.support.seeds import scramble
from geosurvey.support.spelling import relaxed

_LATTICE = 65


class Cells:
    """Ground coordinates and areas of cells. Both change smoothly, so a lattice is projected and the rest splined.

    ``crop_area`` is each cell's area; or, where ``whole`` is given, the crop's part of that whole.
    """

    def __init__(
        self, grid: Grid, ground: Ground, band: Layer, equal: bool, crop_area: Layer | None, whole: float | None = None
    ) -> None:
        from scipy.interpolate import RectBivariateSpline  # slow to load, and every command loads this module

        self.whole = whole
        self.grid, self.ground, self.band, self.equal, self.crop_area = grid, ground, band, equal, crop_area
        rows, columns = (np.linspace(0.25, size - 0.25, _LATTICE) for size in (grid.height, grid.width))
        points = grid.points(*np.meshgrid(rows, columns, indexing="ij")).reshape(-1, 2)
        hectares = ground.area_scale(points) * abs(grid.transform.determinant) / 1e4
        surfaces = np.column_stack([hectares, ground.metres(points)]).T.reshape(3, _LATTICE, _LATTICE)
        if not np.isfinite(surfaces).all():
            raise InputError("The raster reaches past the edge of its CRS. Clip it to the survey region.")
        self._splines = [RectBivariateSpline(rows, columns, surface) for surface in surfaces]
        # Windows without a unit are read only once. A state fills half of its raster, or far less.
        self.empty: set[Window] = set()

    @property
    def windows(self) -> list[Window]:
        """Those that hold units."""
        return [window for window in self.grid.windows if window not in self.empty]

    def valid_in(self, window: Window) -> np.ndarray:
        valid = ~np.isnan(self.band.window(window))
        return valid if self.crop_area is None else valid & (self.crop_area.window(window) > 0)

    def in_window(self, window: Window) -> Units:
        if window in self.empty or not (valid := self.valid_in(window)).any():
            return Units(np.empty(0, np.int64), np.empty((0, 2)), np.empty(0))
        rows = np.arange(window.row_off, window.row_off + window.height)
        columns = np.arange(window.col_off, window.col_off + window.width)
        keys = (rows[:, None] * self.grid.width + columns)[valid]
        return self._units(keys, lambda spline: spline(rows + 0.5, columns + 0.5)[valid])

    def take(self, keys: np.ndarray) -> Units:
        rows, columns = np.divmod(keys, self.grid.width)
        return self._units(keys, lambda spline: spline.ev(rows + 0.5, columns + 0.5))

    def valid(self, keys: np.ndarray) -> np.ndarray:
        valid = ~np.isnan(self.band.at(keys))
        return valid if self.crop_area is None else valid & (self.crop_area.at(keys) > 0)

    def _units(self, keys: np.ndarray, evaluate: Any) -> Units:
        if self.ground.scale:
            xy = self.grid.centres(keys) * self.ground.scale
        else:
            xy = np.column_stack([evaluate(spline) for spline in self._splines[1:]])
        if self.crop_area is not None and self.whole:
            return Units(keys, xy, evaluate(self._splines[0]) * self.crop_area.at(keys) / self.whole)
        if self.crop_area is not None:
            return Units(keys, xy, self.crop_area.at(keys))
        return Units(keys, xy, np.ones(len(keys)) if self.equal else evaluate(self._splines[0]))


@dataclass(frozen=True, eq=False, repr=False)
class RasterFrame(Frame):
    grid: Grid
    cells: Cells
    bands: dict[str, int]
    encoding: str | None  # for layers of domains that do not declare theirs

    @property
    def columns(self) -> list[str]:
        return list(self.bands)

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"unit_id": self.units.keys, "value": self.numbers("value").at(self.units.keys)})

    @property
    def block_count(self) -> int:
        return len(self.grid.windows)

    def blocks(self) -> Iterator[Units]:
        """One block per window of the grid, in their order."""
        if self.block_count == 1:
            return iter([self.remembered("only block", lambda: self.cells.in_window(self.grid.windows[0]))])
        return map(self.cells.in_window, self.grid.windows)

    def take(self, keys: np.ndarray) -> Units:
        return self.cells.take(keys)

    def ids(self, keys: np.ndarray) -> np.ndarray:
        return keys

    def find(self, ids: Sequence[Any]) -> np.ndarray:
        texts = [relaxed(cells.text(cell)) for cell in ids]
        keys = np.array([int(text) if text.isdecimal() and len(text) < 19 else -1 for text in texts], np.int64)
        return self._existing(keys)

    def centres(self, keys: np.ndarray) -> np.ndarray:
        return self.grid.centres(keys)

    def shapes(self, keys: np.ndarray) -> np.ndarray:
        rows, columns = np.divmod(keys[:, None], self.grid.width)
        return shapely.polygons(self.grid.points(rows + np.array([0, 1, 1, 0]), columns + np.array([0, 0, 1, 1])))

    def containing(self, points: np.ndarray, tolerance: float) -> np.ndarray:
        return self._existing(self.grid.keys_at(points))

    def _existing(self, keys: np.ndarray) -> np.ndarray:
        found = (keys >= 0) & (keys < self.grid.width * self.grid.height)
        found[found] = self.cells.valid(keys[found])
        return np.where(found, keys, -1)

    def _read_numbers(self, source: str) -> Numbers:
        if file := as_file(source, RASTERS):
            band = raster_band(*file, self)
            layer = averaged_onto(band, self.grid)
        elif (number := self._band_number(source)) == self.bands["value"]:
            return Numbers(source, self.cells.band.at)
        else:
            band = Band.open(self.files[0], number)
            layer = Layer(band.grid, band.tainted)
        return Numbers(source, lambda keys: band.checked(layer.at(keys)), (file[0],) if file else ())

    def _read_auxiliary(self, source: str) -> list[Numbers]:
        return read_auxiliary(self, source)

    def _band_number(self, name: str) -> int:
        return self.bands[find_column(name, self.bands, self.name)]

    def _read_labels(self, source: str) -> Labels:
        file = as_file(source, VECTORS)
        return self._classes(source) if file is None else self._zones(source, Zones.read(*file, self, self.encoding))

    def _classes(self, source: str) -> Labels:
        """A band of class numbers, of this raster or another."""
        band, files = self._class_layer(source)
        found, blank = np.empty(0), 0
        for block in self.blocks():
            values = band.at(block.keys)
            found, blank = np.union1d(found, pd.unique(values)), blank + int(np.isnan(values).sum())
            limits.within(len(found), limits.DOMAINS, f"Classes in band {source!r}", "Use a band of class numbers.")
        names = tuple(cells.text(value) or NO_LABEL for value in found)
        warnings = label_warnings(names, blank, f"Band {source!r}")
        return Labels(source, names, lambda keys: np.searchsorted(found, band.at(keys)), None, warnings, files)

    def _class_layer(self, source: str) -> tuple[Layer, tuple[Path, ...]]:
        if file := as_file(source, RASTERS):
            return at_centres(raster_band(*file, self), self.grid), (file[0],)
        if self.is_own_band(source):
            return self.cells.band, ()
        return Band.open(self.files[0], self._band_number(source)).as_frame(), ()

    def is_own_band(self, source: str) -> bool:
        return self.bands.get(match_column(source, self.bands, self.name)) == self.bands["value"]

    def cell_test(self, condition: Condition) -> CellTest:
        if file := as_file(condition.column, VECTORS):
            zones = Zones.read(*file, self, self.encoding)
            return CellTest.of_zones(condition, zones, burnt(zones, self.grid))
        return CellTest.of_numbers(condition, *self._class_layer(condition.column))

    def _zones(self, source: str, zones: Zones) -> Labels:
        layer, last_wins = burnt(zones, self.grid), burnt(zones, self.grid, first_wins=False)
        counts, overlaps = np.zeros(len(zones.names), int), 0
        for window in self.cells.windows:
            valid = self.cells.valid_in(window)
            counts += np.bincount(layer.window(window)[valid], minlength=len(counts))
            overlaps += int((layer.window(window) != last_wins.window(window))[valid].sum())
        return zones.labels(source, lambda keys: layer.at(keys).astype(np.int64), counts, overlaps, self)


def read_raster(
    path: Path,
    layer: str | int | None,
    crs: Any,
    area: str | None,
    area_unit: str | None,
    encoding: str | None = None,
    conditions: Sequence[Condition] = (),
) -> RasterFrame:
    warnings: list[str] = []
    with open_raster(path) as dataset:
        limits.within(
            dataset.width * dataset.height, limits.RASTER_CELLS, f"Cells in {path.name}", "Clip or coarsen it."
        )
        band = band_number(dataset, layer, path.name)
        bands = {"value": band} | {f"band{number}": number for number in dataset.indexes if dataset.count > 1}
        bands |= {name: number for number, name in enumerate(dataset.descriptions, 1) if name and name not in bands}
        has_palette = dataset.colorinterp[band - 1] == ColorInterp.palette
        system = vectors.choose_crs(dataset.crs, crs, path.name, warnings)
        grid = Grid(dataset.width, dataset.height, dataset.transform, dataset.crs if crs is None else system)
        if system is None and crs is None:
            needs_metres = area is None or area_unit in SHARES
            vectors.require_crs(np.array(dataset.bounds), path.name, needs_metres, warnings)
    spots = np.meshgrid(*(np.linspace(0.5, size - 0.5, 5) for size in (grid.height, grid.width)))
    ground = Ground.around(system, grid.points(*spots).reshape(-1, 2), path.name, confirmed=crs is not None)
    crop_area, used = None, [Band.open(path, band)]
    if area not in (None, "equal"):
        if as_file(str(area), RASTERS):
            raise InputError(f"--area for a raster is 'equal' or one of its own bands, not the file {area}.")
        used.append(Band.open(path, bands[find_column(str(area), bands, path.name)]))
        crop_area = used[1].as_frame()
        warnings += [f"Cells of {path.name} with no positive {area!r} are not part of the frame."] * (
            area_unit not in SHARES
        )
    unit = "ha" if area is None or area_unit in SHARES else "units" if area == "equal" else area_unit or str(area)
    frame_cells = Cells(grid, ground, used[0].as_frame(), area == "equal", crop_area, SHARES.get(str(area_unit)))
    frame = RasterFrame(
        name=path.name,
        size=0,
        area=0.0,
        area_unit=unit,
        fingerprint="",
        listing=None,
        ground=ground,
        id_column="unit_id",
        files=(path,),
        warnings=(),
        grid=grid,
        cells=frame_cells,
        bands=bands,
        encoding=encoding,
    )
    tests = [frame.cell_test(condition) for condition in conditions]
    frame_cells.band = masked(frame_cells.band, tests)

    # A condition on any band, or an area from one, says which cells are the crop. One on polygons does not.
    settled = crop_area is not None or any(as_file(each.column, VECTORS) is None for each in conditions)
    census = None if settled else ValueCensus()
    frame, largest_share = _counted(frame, census)
    chosen_by_value = any(test.condition.sign == "=" and frame.is_own_band(test.condition.column) for test in tests)
    warnings += dict.fromkeys(note for each in used for note in each.frame_warnings(of_classes=not chosen_by_value))
    if not frame.size and tests:
        raise InputError(f"No cell of {path.name} is left by {as_flags(conditions)}. {_on_offer(tests, path.name)}")
    if not frame.size:
        raise InputError(f"Every cell of {path.name} is nodata or masked. Check its band (--layer) and nodata value.")
    warnings += [warning for test in tests for warning in test.warnings(path.name)]
    if area_unit in SHARES:
        warnings += share_warnings(largest_share, f"{path.name}, band {area!r}", area_unit)
    return replace(
        frame,
        files=(path, *(file for test in tests for file in test.files)),
        warnings=(*warnings, *ground.warnings),
        doubt=census.doubt(path.name, has_palette) if census else None,
    )


def _counted(frame: RasterFrame, census: ValueCensus | None) -> tuple[RasterFrame, float]:
    """With its size, area and fingerprint, from one pass; and the largest crop share of a cell."""
    grid, own = frame.grid, frame.cells
    size, total, ids, areas, largest = 0, 0.0, 0, 0, 0.0
    for window in progress.track(grid.windows, "Reading", len(grid.windows)):
        block = own.in_window(window)
        if not len(block):
            own.empty.add(window)
        hashes = scramble(block.keys)
        size, total, ids = size + len(block), total + float(block.area.sum()), ids + digest(hashes)
        if own.crop_area and own.whole:  # shares are hashed as they are stored, so that PROJ has no part
            shares = own.crop_area.at(block.keys) / own.whole
            areas, largest = areas + digest(hashes, -shares), max(largest, shares.max(initial=0))
        elif own.crop_area:
            areas += digest(hashes, block.area)
        if census and len(block):
            census.add(own.band.window(window))
    places = digest(scramble(np.arange(7)), np.array([*grid.transform[:6], grid.width]))
    return replace(frame, size=size, area=total, fingerprint=fingerprint(ids, places, areas + own.equal)), largest


def _on_offer(tests: list[CellTest], name: str) -> str:
    """What the first condition that nothing met could have asked for."""
    test = next((test for test in tests if test.unmet or test.notes), tests[0])
    if test.notes or as_file(test.condition.column, VECTORS):
        return " ".join(test.notes) or "Check that the polygons overlap it."
    found = np.empty(0)
    for window in test.layer.grid.windows:
        found = np.union1d(found, pd.unique(test.layer.window(window).ravel()))[:1000]
    values = listing(map(cells.text, found[~np.isnan(found)]), 30) or f"none over {name}"
    return f"The values of {test.condition.column!r} are: {values}."
