"""From any CRS to metres and square metres on the ground."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS, Transformer

from geosurvey.support.errors import InputError
from geosurvey.support.parallel import in_threads

_FLAT = 1.1e-3  # a map whose scale is this even is used as it is: rows and ties then stay exact
_SMALL_POLYGON = 10_000  # metres across; within that, the map's scale at the centroid holds for the whole polygon
_FAR_OUTSIDE = 6  # degrees beyond a CRS's area of use: one UTM zone
_WIDE = 3.4e6  # metres from the centre at which one plane stretches distances by 5%


@dataclass(frozen=True, eq=False)
class Ground:
    """A plane in metres that is true to the ground around one frame.

    With ``centre`` unset the CRS is taken at face value. Otherwise areas come from an equal-area projection about
    the centre, and coordinates from an equidistant one, unless the map's own ``scale`` is even across the frame.
    """

    crs: CRS | None
    scale: float | None = 1.0
    centre: tuple[float, float] | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def around(cls, crs: CRS | None, points: np.ndarray, source: str, confirmed: bool = False) -> "Ground":
        """The ground for a frame spread over ``points``; ``confirmed`` means that the user named the CRS."""
        if crs is None:
            return cls(None)
        metres = crs.axis_info[0].unit_conversion_factor if crs.axis_info else 1.0
        if crs.geodetic_crs is None or not (crs.is_projected or crs.is_geographic):
            return cls(crs, metres)
        points = np.vstack([points[:: max(1, len(points) // 200)], points[points.argmin(0)], points[points.argmax(0)]])
        lon, lat = cls(crs).lonlat(points).T
        if not (np.all(np.abs(lat) <= 90) and np.all(np.abs(lon) <= 360)):
            raise InputError(
                f"{source} has coordinates that are impossible in its CRS, {crs.name}. "
                "Check for swapped longitude and latitude, or name the right CRS with --crs."
            )
        middle = float(np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean())))
        ground = cls(crs, None, (round(middle, 2), round(float(lat.min() + lat.max()) / 2, 2)))
        if np.hypot(*ground.metres(points).T).max() > _WIDE:
            wide = f"{source} spans more than 6,800 km. Areas are true, but methods see distances up to 5% or more off."
            return cls(crs, None, ground.centre, (wide,))
        if crs.is_geographic:
            return ground
        if not confirmed and _far_outside(crs, lon):
            change = ground.area_scale(points).mean() / metres**2 - 1
            if abs(change) > 0.01:
                warning = (
                    f"{source} lies far outside the region its CRS ({crs.name}) is made for, so the CRS may be wrong "
                    f"and lengths are taken from the map as they stand. If it is right, confirm it with "
                    f"--crs {crs.to_string()[:40]}: areas on the ground then differ by {change:+.1%}."
                )
                return cls(crs, metres, None, (warning,))
        stretch = np.linalg.svd(ground._jacobian(points, ground._equidistant), compute_uv=False)
        for scale in (metres, float(stretch.mean())):
            if np.abs(stretch / scale - 1).max() < _FLAT:
                return cls(crs, scale, ground.centre)
        return ground

    @property
    def on_earth(self) -> bool:
        return self.crs is not None and self.crs.geodetic_crs is not None

    def metres(self, points: np.ndarray) -> np.ndarray:
        return points * self.scale if self.scale else _apply(self._equidistant, points)

    def area_scale(self, points: np.ndarray) -> np.ndarray:
        """Square metres on the ground per square unit of the CRS."""
        if self.centre is None:
            return np.full(len(points), (self.scale or 1.0) ** 2)
        return np.abs(np.linalg.det(self._jacobian(points, self._equal_area)))

    def measure(self, polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Centroids in the CRS, and true areas in square metres."""
        bounds = shapely.bounds(polygons)
        widest = (bounds[:, 2:] - bounds[:, :2]).max()
        if self.centre is None or (not self._in_degrees and widest < _SMALL_POLYGON):
            centres = shapely.get_coordinates(in_threads(shapely.centroid, polygons))
            return centres, shapely.area(polygons) * in_threads(self.area_scale, centres)
        flat = shapely.transform(polygons, lambda points: _apply(self._equal_area, points))
        x, y = shapely.get_coordinates(shapely.centroid(flat)).T
        return np.column_stack(self._equal_area.transform(x, y, direction="INVERSE")), shapely.area(flat)

    def lonlat(self, points: np.ndarray) -> np.ndarray:
        return _apply(Transformer.from_crs(self.crs, 4326, always_xy=True), points)

    def from_crs(self, crs: CRS | int, points: np.ndarray) -> np.ndarray:
        return _apply(Transformer.from_crs(crs, self.crs, always_xy=True), points)

    @property
    def _in_degrees(self) -> bool:
        return self.crs is not None and self.crs.is_geographic

    @cached_property
    def _equidistant(self) -> Transformer:
        return self._azimuthal("aeqd")

    @cached_property
    def _equal_area(self) -> Transformer:
        return self._azimuthal("laea")

    def _azimuthal(self, projection: str) -> Transformer:
        # The frame's own ellipsoid and no datum: a datum shift would only move the frame, slowly.
        assert self.crs is not None and self.centre is not None and self.crs.ellipsoid is not None
        shape = {"a": self.crs.ellipsoid.semi_major_metre, "b": self.crs.ellipsoid.semi_minor_metre}
        plane = CRS.from_dict({"proj": projection, "lon_0": self.centre[0], "lat_0": self.centre[1], **shape})
        return Transformer.from_crs(self.crs, plane, always_xy=True)

    def _jacobian(self, points: np.ndarray, plane: Transformer) -> np.ndarray:
        step = 1e-4 if self._in_degrees else 10.0
        here = _apply(plane, points)
        # Stepping towards the equator and the prime meridian never leaves the globe.
        towards = np.where(points > 0, -step, step)
        return np.stack([(_apply(plane, points + towards * axis) - here) / step for axis in np.eye(2)], axis=-1)


def _apply(transformer: Transformer, points: np.ndarray) -> np.ndarray:
    return np.column_stack(transformer.transform(points[:, 0], points[:, 1]))


def _far_outside(crs: CRS, lon: np.ndarray) -> bool:
    code = crs.to_epsg()
    region = crs.area_of_use or (CRS.from_epsg(code).area_of_use if code else None)
    if region is None:
        return False
    width = (region.east - region.west) % 360 or 360
    beside = np.abs((lon - region.west - width / 2 + 180) % 360 - 180) - width / 2
    return bool(np.all(beside > _FAR_OUTSIDE))
