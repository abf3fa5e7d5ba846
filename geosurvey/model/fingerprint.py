"""Whether a frame is the one that a sample was drawn from.

A *fingerprint* is three hashes: of the ids, the centroids and the areas. Equal hashes prove a part unchanged, but
unequal ones prove little: however values are rounded first, among many units some lie at the edge of a rounding step,
and another version of PROJ tips them over. So a sample also records three *checksums*, of x, y and area, which can be
compared within a tolerance. `rounded_hashes` does what can be done for a sample that has none.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from geosurvey.model.rounded_hashes import HASH_RANGE, digest, explain_by_rounding
from geosurvey.spatial.earlier_ground import other_measurements
from geosurvey.spatial.ground import Ground
from geosurvey.support.parallel import in_threads
from geosurvey.support.seeds import scramble

_IDS_DIFFER = "units were added, removed or renamed"
_PLACES_DIFFER = "units moved or were reprojected"
_AREAS_DIFFER = "areas differ"

# Relative to the root of the sum of squares. Each is a hundred times the noise or more, and among a million units
# still shows one that moved by a metre or whose area changed by a thousandth of the usual area.
_PLACE_TOLERANCE, _AREA_TOLERANCE = 1e-10, 1e-6
# The most by which versions of PROJ were seen to differ, doubled or more: of the largest coordinate, and of an area.
_PLACE_NOISE, _AREA_NOISE = 1e-13, 2e-9
_CHECKSUMS = struct.Struct(">3d")


@dataclass(frozen=True)
class Change:
    """How a frame differs, in words. It is not ``certain`` where rounding alone might be the cause."""

    what: str
    certain: bool = True


@dataclass(frozen=True, eq=False)
class Listing:
    """What identifies the units of a frame held in memory. ``measured`` areas are the polygons' own, in hectares."""

    id_hashes: np.ndarray
    points: np.ndarray
    areas: np.ndarray
    polygons: np.ndarray | None
    measured: bool
    ground: Ground

    @cached_property
    def fingerprint(self) -> str:
        ids = self.id_hashes
        return fingerprint(digest(ids), digest(ids, *self.points.T), digest(ids, self.areas))

    @cached_property
    def checksums(self) -> np.ndarray:
        """Σ wᵢ·valueᵢ for x, y and area, where each id has a fixed weight of random sign and of size 1 to 2.

        Under random signs the noise of N units adds up to √N times one unit's, even if all err the same way, while a
        change in one unit counts in full, and so does an exchange between two.
        """
        uniform = scramble(self.id_hashes) / 2.0**63 - 1
        weights = uniform + np.copysign(1, uniform)
        return np.array([(weights * values).sum() for values in self._summed])

    @cached_property
    def tolerances(self) -> np.ndarray:
        x, y, area = (np.linalg.norm(values) for values in self._summed)
        return np.array([_PLACE_TOLERANCE * np.hypot(x, y)] * 2 + [_AREA_TOLERANCE * area])

    @property
    def _summed(self) -> tuple[np.ndarray, ...]:
        return (*self._map_centroids.T, self.areas)

    @cached_property
    def _map_centroids(self) -> np.ndarray:
        """In the plane of the file's own coordinates, so that no projection has a part in them."""
        if self.polygons is None:
            return self.points
        # A frame is measured one way throughout, so a few polygons show whether ``points`` are these already.
        if np.array_equal(shapely.get_coordinates(shapely.centroid(self.polygons[:200])), self.points[:200]):
            return self.points
        return shapely.get_coordinates(in_threads(shapely.centroid, self.polygons))

    def measurements(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Centroids and areas as found here, and then as other versions of PROJ find them."""
        yield self.points, self.areas
        yield from self._other_measurements

    @cached_property
    def _other_measurements(self) -> list[tuple[np.ndarray, np.ndarray]]:
        others = () if self.polygons is None else other_measurements(self.ground, self.polygons)
        return [(points, square_metres / 1e4 if self.measured else self.areas) for points, square_metres in others]


def fingerprint(ids: int, places: int, areas: int) -> str:
    return "f" + "-".join(f"{part % HASH_RANGE:010x}" for part in (ids, places, areas))


def with_checksums(frame_fingerprint: str, listing: Listing | None) -> str:
    """What a sample records as ``frame_hash``. A raster needs no listing: PROJ has no part in its hashes."""
    if listing is None:
        return frame_fingerprint
    return f"{frame_fingerprint}-{_CHECKSUMS.pack(*listing.checksums).hex()}"


def without_checksums(frame_hash: str) -> str:
    return "-".join(frame_hash.split("-")[:3])


def frame_change(
    frame_hash: str, now: str, listing: Listing | None, implied_area: float | None = None
) -> Change | None:
    """The first way in which a frame, with the fingerprint ``now``, differs from a sample's ``frame_hash``.

    ``implied_area`` is the frame's area according to the sample's inclusion probabilities, where they follow area.
    """
    same_ids, same_places, same_areas = (
        old == new for old, new in zip([*frame_hash.split("-"), "", ""], now.split("-"))
    )
    if not same_ids:
        return Change(_IDS_DIFFER)
    if same_places and same_areas:
        return None
    recorded = re.fullmatch(r"f\w{10}-([0-9a-f]{10})-([0-9a-f]{10})(?:-([0-9a-f]{48})|-.*)?", frame_hash)
    if listing is None or recorded is None:
        return Change(_AREAS_DIFFER if same_places else _PLACES_DIFFER)
    places_hash, areas_hash, checksums = recorded.groups()

    if checksums:
        drawn = _CHECKSUMS.unpack(bytes.fromhex(checksums))
        close_x, close_y, close_areas = np.abs(listing.checksums - drawn) <= listing.tolerances
        if not (same_places or (close_x and close_y)):
            return Change(_PLACES_DIFFER)
        return None if same_areas or close_areas else Change(_AREAS_DIFFER)

    if not (same_places or _places_round_to(int(places_hash, 16), listing)):
        return Change(_PLACES_DIFFER)
    return None if same_areas else _area_change(int(areas_hash, 16), listing, implied_area)


def _places_round_to(recorded: int, listing: Listing) -> bool:
    noise = _PLACE_NOISE * np.abs(listing.points).max()
    return any(
        explain_by_rounding(recorded, listing.id_hashes, list(points.T), noise).found
        for points, _ in listing.measurements()
    )


def _area_change(recorded: int, listing: Listing, implied_area: float | None) -> Change | None:
    ruled_out = False
    for _, areas in listing.measurements():
        search = explain_by_rounding(recorded, listing.id_hashes, [areas], _AREA_NOISE * areas)
        if search.found:
            return None
        ruled_out |= search.exhaustive
    if ruled_out or not listing.measured:
        return Change(_AREAS_DIFFER)
    if implied_area is None:
        return Change(_AREAS_DIFFER, certain=False)
    return None if abs(implied_area / listing.areas.sum() - 1) <= _AREA_NOISE else Change(_AREAS_DIFFER)
