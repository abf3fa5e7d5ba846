"""Finding the units of one season's frame in another's."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from geosurvey.model.frame import Frame

_EXAMINED = 2_000
_SAME_POINT = 1.0  # metres


@dataclass(frozen=True, eq=False)
class Counterparts:
    """Units are matched by id; or by position, where the same ids stand for other places, as row numbers may."""

    source: Frame
    target: Frame
    by_position: bool

    @classmethod
    def between(cls, source: Frame, target: Frame) -> "Counterparts":
        comparable = source.has_map and target.has_map and source.ground.on_earth == target.ground.on_earth
        differ = source.fingerprint != target.fingerprint
        return cls(source, target, differ and comparable and not _ids_agree(source, target))

    @property
    def is_one_frame(self) -> bool:
        return self.source.fingerprint == self.target.fingerprint

    def __call__(self, keys: np.ndarray) -> np.ndarray:
        """The target's key for each of the source's; -1 for a unit that it lacks."""
        if self.is_one_frame or not len(keys):
            return keys
        if self.by_position:
            return self.target.containing(_centres_in(self.target, self.source, keys), _SAME_POINT)
        return self.target.find(self.source.ids(keys).tolist())


def _centres_in(target: Frame, source: Frame, keys: np.ndarray) -> np.ndarray:
    points = source.centres(keys)
    return points if source.crs == target.crs else target.ground.from_crs(source.crs, points)


def _ids_agree(source: Frame, target: Frame) -> bool:
    """Whether nearly all units of the same id are nearer to each other than to their neighbours."""
    keys = source.preview.keys[:_EXAMINED]
    found = target.find(source.ids(keys).tolist())
    if not (found >= 0).any():
        return False
    places = target.take(found[found >= 0]).xy
    moved = np.hypot(*(target.ground.metres(_centres_in(target, source, keys[found >= 0])) - places).T)
    around = target.preview.xy
    spacing = cKDTree(around).query(places, [min(2, len(around))])[0][:, 0] * np.sqrt(len(around) / target.size)
    return bool((moved <= np.maximum(spacing / 2, _SAME_POINT)).mean() > 0.8)
