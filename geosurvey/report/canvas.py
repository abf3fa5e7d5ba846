"""A frame as pixels. A map drawn from these has much the same size and cost for six domains as for 50,000."""

import base64
import io
import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from PIL import Image
from rasterio import Affine, features
from scipy import ndimage
from scipy.spatial import cKDTree

from geosurvey.model.frame import Frame, Labels, Units
from geosurvey.report.pictures import INK, Mark, line, mark, shortened

WIDTH, TALLEST = 500, 560  # in the picture's own units
PIXELS = 2  # to each of those: about 280 to the inch in print
_MARGIN = 14
_DRAWN_AS_SHAPES = 20_000
_NAMED_DOMAINS = 80


@dataclass(frozen=True, eq=False)
class Canvas:
    """``transform`` takes a pixel to the frame's CRS. The scale is true at the middle of the map."""

    frame: Frame
    domains: Labels | None
    units: Units
    transform: Affine
    height: int
    metres_per_pixel: float

    @classmethod
    def of(cls, frame: Frame, domains: Labels | None) -> "Canvas":
        units = frame.preview[frame.placed(frame.preview.keys)]
        points = frame.centres(units.keys)
        low, high = points.min(axis=0), points.max(axis=0)
        if frame.has_map and frame.size <= _DRAWN_AS_SHAPES:
            low, high = shapely.total_bounds(frame.shapes(units.keys)).reshape(2, 2)
        if domains and domains.shapes:  # as far as they stay near the frame
            outer, slack = shapely.total_bounds(list(domains.shapes.values())), 0.2 * (high - low)
            low, high = np.clip(outer[:2], low - slack, low), np.clip(outer[2:], high, high + slack)
        middle, step = (low + high) / 2, ((high - low).max() or 1e-4) / 100
        moved = frame.ground.metres(middle + step * np.eye(2)) - frame.ground.metres(middle[None])
        metres = np.hypot(*moved.T) / step  # in one unit of the CRS, east and north
        extent = np.maximum(high - low, step) * metres
        pixel = float((extent / (np.array([WIDTH, TALLEST]) - 2 * _MARGIN)).max()) / PIXELS
        height = int(extent[1] / pixel / PIXELS) + 2 * _MARGIN + 1
        across, down = pixel / metres
        left, top = middle + np.array([-across * WIDTH, down * height]) * PIXELS / 2
        return cls(frame, domains, units, Affine(across, 0, left, 0, -down, top), height, pixel)

    def place(self, points: np.ndarray) -> np.ndarray:
        """From the frame's CRS to the picture's units."""
        grid = self.transform
        return (points - [grid.c, grid.f]) / [grid.a, grid.e] / PIXELS

    @cached_property
    def unit_pixels(self) -> np.ndarray:
        """Each pixel's row in ``units``, or -1."""
        found = np.full((self.height * PIXELS, WIDTH * PIXELS), -1, np.int32)
        columns, rows = self._centres.astype(int).T
        found[rows, columns] = np.arange(len(self.units))
        if self.frame.has_map and self.frame.size <= _DRAWN_AS_SHAPES:
            shapes = self.frame.shapes(self.units.keys)
            if shapely.area(shapes[0]) > 0:
                # Fields too small to cover a pixel would otherwise vanish.
                if np.median(shapely.area(shapes)) < 9 * abs(self.transform.determinant):
                    found = _spread(found, max(2, self._smallest_dot))
                return self._burnt(shapes, np.arange(len(shapes)), found)
        return _spread(found, float(np.clip(0.72 * self._spacing, self._smallest_dot, 14)) if self.frame.has_map else 7)

    @cached_property
    def domain_pixels(self) -> np.ndarray:
        """Each pixel's domain, or -1. The gaps between units go to the nearest, unless the domains have polygons."""
        assert self.domains is not None
        found = np.append(self.domains.at(self.units.keys), -1).astype(np.int32)[self.unit_pixels]
        own = self.domains.shapes or {}
        if codes := [code for code, name in enumerate(self.domains.names) if name in own]:
            return self._burnt(np.array([own[self.domains.names[code]] for code in codes]), np.array(codes), found)
        reach = int(np.clip(2 * self._spacing, 12, 120))
        grown = _spread(np.pad(found, reach + 1, constant_values=-1), reach)
        closed = np.where(ndimage.distance_transform_edt(grown >= 0) > reach - 3, grown, -1)
        return np.where(found >= 0, found, closed[reach + 1 : -reach - 1, reach + 1 : -reach - 1])

    @cached_property
    def borders(self) -> np.ndarray | None:
        """None where there are no domains, or where they are so small or so mingled that lines would hide the map."""
        if self.domains is None:
            return None
        return self._edges if self._edges.sum() < 0.3 * (self.domain_pixels >= 0).sum() else None

    @cached_property
    def names(self) -> list[Mark]:
        """Each at the point deepest inside its domain. One that would cover another is left out."""
        if self.domains is None or len(self.domains.names) > _NAMED_DOMAINS:
            return []
        codes = self.domain_pixels[::PIXELS, ::PIXELS]
        depth = ndimage.distance_transform_edt(np.pad(~_edges_of(codes), 1))[1:-1, 1:-1]
        size = 14 if len(self.domains.names) <= 15 else 10
        marks, taken = [], np.empty((0, 3))
        for code, name in enumerate(self.domains.names):
            if not len(inside := np.flatnonzero(codes == code)):
                continue
            y, x = divmod(int(inside[depth.flat[inside].argmax()]), WIDTH)
            text = shortened(name, 22)
            half = size * sum(0.5 if letter >= "\u2e80" else 0.3 for letter in text)  # East Asian letters are square
            middle = float(np.clip(x, half, WIDTH - half))
            if not ((np.abs(taken[:, 0] - middle) < taken[:, 2] + half) & (np.abs(taken[:, 1] - y) < size)).any():
                taken = np.vstack([taken, [middle, y, half]])
                marks.append(mark("text", text, x=middle, y=y + size / 3, font_size=size, class_="name"))
        return marks

    def image(self, pixels: np.ndarray, classes: np.ndarray, colours: list[str]) -> Mark:
        """``pixels`` index ``classes``, which index ``colours``. The domains' outlines are drawn on top."""
        painted = np.append(classes, len(colours)).astype(np.uint8)[pixels]
        if self.borders is not None:
            painted[self.borders] = len(colours) + 1
        picture, file = Image.fromarray(painted), io.BytesIO()
        picture.putpalette(bytes.fromhex("".join([*colours, "#ffffff", "#3c463a"]).replace("#", "")))
        picture.save(file, "png")
        address = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
        return mark("image", href=address, width=WIDTH, height=self.height)

    def scale_bar(self) -> list[Mark]:
        quarter = self.metres_per_pixel * PIXELS * WIDTH / 4
        lengths = np.array([1, 2, 5]) * 10 ** np.floor(np.log10(quarter))
        length = lengths[lengths <= quarter * 1.001].max()
        end, y = _MARGIN + length / self.metres_per_pixel / PIXELS, self.height + 6
        text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
        return [line(_MARGIN, y, end, y, INK, 2), mark("text", text, x=end + 6, y=y + 4)]

    @cached_property
    def _centres(self) -> np.ndarray:
        return self.place(self.frame.centres(self.units.keys)) * PIXELS

    @cached_property
    def _spacing(self) -> float:
        """The usual distance in pixels from a unit to those around it."""
        tree = cKDTree(self._centres)
        return float(np.median(tree.query(self._centres[:2000], [min(4, tree.n)])[0]))

    @property
    def _smallest_dot(self) -> float:
        """In pixels: large enough to show its colour where units are few and far apart."""
        return float(np.clip(100 / np.sqrt(len(self.units)), 1.5, 7))

    @cached_property
    def _edges(self) -> np.ndarray:
        return _edges_of(self.domain_pixels)

    def _burnt(self, shapes: np.ndarray, codes: np.ndarray, onto: np.ndarray) -> np.ndarray:
        pairs = zip(map(json.loads, shapely.to_geojson(shapes)), codes.tolist())
        return features.rasterize(pairs, out=onto, transform=self.transform)


def _spread(codes: np.ndarray, reach: float) -> np.ndarray:
    """Empty pixels take the nearest code within ``reach``."""
    if not reach:
        return codes
    distance, nearest = ndimage.distance_transform_edt(codes < 0, return_indices=True)
    return np.where(distance <= reach, codes[tuple(nearest)], -1)


def _edges_of(codes: np.ndarray) -> np.ndarray:
    around = np.pad(codes, 1, mode="edge")
    sides = (around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:])
    return np.any([side != codes for side in sides], axis=0)
