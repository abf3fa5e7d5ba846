"""Polygons measured as PROJ measured them up to version 9.5, to the last digit.

A sample without checksums knows its frame only by hashes of rounded centroids and areas. Later PROJ versions round
otherwise, so recognising that frame takes the earlier arithmetic. No estimate uses it.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from pyproj import CRS, Geod, Proj

from geosurvey.spatial.ground import Ground

# numpy's own routines differ from the C library's in the last digit on some processors.
_sin, _cos, _log = (np.vectorize(function, otypes=[float]) for function in (math.sin, math.cos, math.log))


def other_measurements(ground: Ground, polygons: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Centroids and square metres as by PROJ up to 9.5; then with centroids as exact as later versions make them."""
    ellipsoid = None if ground.crs is None else ground.crs.ellipsoid
    if ground.centre is None or ellipsoid is None or not ellipsoid.inverse_flattening:
        return  # planes and spheres are measured alike by every version
    for variant in (_EarlierGround, _ExactGround):
        yield variant(ground.crs, ground.scale, ground.centre).measure(polygons)


class _EarlierGround(Ground):
    exact_inverse = False

    @cached_property
    def _equal_area(self) -> Any:
        assert self.crs is not None and self.centre is not None
        parameters = self._azimuthal("laea").definition.split("proj=laea")[-1].split()
        ellipsoid = Geod(" ".join(f"+{word}" for word in parameters if word.startswith(("ellps=", "a=", "b=", "rf="))))
        return _EqualArea(self.crs, ellipsoid, self.centre, self.exact_inverse)


class _ExactGround(_EarlierGround):
    exact_inverse = True


class _EqualArea:
    """Lambert's azimuthal equal-area projection of the ellipsoid, used like a `pyproj.Transformer` from ``crs``.

    The symbols are those of Snyder (1987), Map Projections: A Working Manual. The order of operations decides the
    rounding, so it must stay.
    """

    def __init__(self, crs: CRS, ellipsoid: Geod, centre: tuple[float, float], exact_inverse: bool) -> None:
        self.crs, self.exact_inverse = crs, exact_inverse
        self.a, self.e_squared = ellipsoid.a, 2 * ellipsoid.f - ellipsoid.f * ellipsoid.f
        self.longitude, latitude = map(math.radians, centre)
        sine = math.sin(latitude)
        self.q_pole = self._q(1.0)
        self.sin_centre = self._q(sine) / self.q_pole
        self.cos_centre = math.sqrt(1 - self.sin_centre * self.sin_centre)
        self.radius = math.sqrt(self.q_pole / 2)
        self.d = math.cos(latitude) / (math.sqrt(1 - self.e_squared * sine * sine) * self.radius * self.cos_centre)

    def transform(self, x: np.ndarray, y: np.ndarray, direction: str = "FORWARD") -> tuple[np.ndarray, np.ndarray]:
        inverse = direction == "INVERSE"
        if not self.crs.is_geographic:
            projection = Proj(self.crs)
            if inverse:
                return projection(*self._inverse(x, y), radians=True)
            return self._forward(*projection(x, y, inverse=True, radians=True))
        radians = self.crs.axis_info[0].unit_conversion_factor
        if inverse:
            longitude, latitude = self._inverse(x, y)
            return longitude / radians, latitude / radians
        return self._forward(x * radians, y * radians)

    def _q(self, sine: Any) -> Any:
        """Proportional to the area between the equator and the latitude of this sine."""
        e = math.sqrt(self.e_squared)
        e_sine = e * sine
        return (1 - self.e_squared) * (sine / (1 - e_sine * e_sine) - 0.5 / e * _log((1 - e_sine) / (1 + e_sine)))

    def _forward(self, longitude: np.ndarray, latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sin_east, cos_east = _sin(longitude - self.longitude), _cos(longitude - self.longitude)
        sin_authalic = self._q(_sin(latitude)) / self.q_pole
        cos_authalic = np.sqrt(1 - sin_authalic * sin_authalic)
        b = np.sqrt(2 / (1 + self.sin_centre * sin_authalic + self.cos_centre * cos_authalic * cos_east))
        x = self.radius * self.d * b * cos_authalic * sin_east
        y = self.radius / self.d * b * (self.cos_centre * sin_authalic - self.sin_centre * cos_authalic * cos_east)
        return self.a * x, self.a * y

    def _inverse(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = x / (self.a * self.d), y * self.d / self.a
        rho = np.maximum(np.hypot(x, y), 1e-300)
        arc = 2 * np.arcsin(rho / (2 * self.radius))
        sin_authalic = np.cos(arc) * self.sin_centre + y * np.sin(arc) * self.cos_centre / rho
        east = np.arctan2(x * np.sin(arc), rho * self.cos_centre * np.cos(arc) - y * self.sin_centre * np.sin(arc))
        longitude = (self.longitude + east + np.pi) % (2 * np.pi) - np.pi
        authalic = np.arcsin(sin_authalic)
        latitude = self._latitude(authalic)
        if self.exact_inverse:
            latitude += latitude - self._latitude(np.arcsin(self._q(np.sin(latitude)) / self.q_pole))
        return longitude, latitude

    def _latitude(self, authalic: np.ndarray) -> np.ndarray:
        """Three terms of a series, which leave an error of about a millimetre."""
        e2, e4, e6 = self.e_squared ** np.arange(1, 4)
        terms = (e2 / 3 + 31 * e4 / 180 + 517 * e6 / 5040, 23 * e4 / 360 + 251 * e6 / 3780, 761 * e6 / 45360)
        return authalic + sum(term * np.sin(2 * order * authalic) for order, term in enumerate(terms, 1))
