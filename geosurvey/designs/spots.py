"""Where in a unit to cut: uniformly random spots, which depend only on the seed and the unit."""

from collections.abc import Callable

import numpy as np
import shapely

from geosurvey.model.sample import Sample
from geosurvey.support.errors import counted, listing

# The share of crop, from 0 to 1, at points in the frame's CRS.
CropMask = Callable[[np.ndarray], np.ndarray]

_FIRST_TRIES, _MOST_TRIES = 64, 2**18


def draw_spots(sample: Sample, count: int, mask: CropMask | None = None) -> tuple[np.ndarray, list[str]]:
    """Units × count × 2 in the frame's CRS, and warnings. A unit without an outline gets its centre every time."""
    frame = sample.frame
    spots, bare = np.repeat(frame.centres(sample.keys)[:, None], count, axis=1), []
    for row, (key, shape) in enumerate(zip(sample.keys.tolist(), frame.shapes(sample.keys))):
        if shape is not None and shape.area > 0:
            rng = np.random.default_rng([sample.seed or 0, key])
            found = _in_crop(shape, count, mask, rng) if mask else random_points(shape, count, rng)
            if len(found) < count:
                found = random_points(shape, count, rng)
                bare.append(key)
            spots[row] = found
    if not bare:
        return spots, []
    return spots, [
        f"The crop mask shows next to no crop in {counted(len(bare), 'unit')} ({listing(frame.ids(np.array(bare)))}), "
        "so their spots lie anywhere in them. Check the mask, and their crop areas."
    ]


def random_points(polygon: shapely.Geometry, count: int, rng: np.random.Generator) -> np.ndarray:
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(polygon))
    areas = shapely.area(triangles)
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    chosen = rng.choice(len(areas), count, p=areas / areas.sum())
    return np.einsum("pc,pcj->pj", rng.dirichlet(np.ones(3), count), corners[chosen])


def _in_crop(polygon: shapely.Geometry, count: int, mask: CropMask, rng: np.random.Generator) -> np.ndarray:
    """By rejection, which keeps the spots uniform over the crop. Fewer than ``count`` if it gives up."""
    found, tries = np.empty((0, 2)), _FIRST_TRIES + count
    while len(found) < count and tries < _MOST_TRIES:
        points = random_points(polygon, tries, rng)
        found = np.vstack([found, points[rng.random(tries) < mask(points)]])
        tries *= 4
    return found[:count]
