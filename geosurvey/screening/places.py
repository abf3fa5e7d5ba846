"""Positions that are far from where the cut belongs, or that several cuts share."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geosurvey.model.frame import Frame
from geosurvey.model.records import Finding, Records
from geosurvey.support.groups import combined

_SAME_PLACE = 0.5  # metres; two readings of a phone at one place differ by more
_BEYOND_USUAL = 4  # a village's point says only roughly where its fields are


def far_positions(records: Records, usable: np.ndarray, frame: Frame, tolerance: float) -> list[Finding]:
    """From the spot; where there is none, from the unit's outline or point."""
    entries = _placed(records, usable)
    if not len(entries):
        return []
    own = records[entries]
    from_spot = np.hypot(*(frame.ground.metres(own.point) - frame.ground.metres(own.spot)).T)
    from_unit, has_spot = frame.distances(own.point, own.key), np.isfinite(own.spot).all(axis=1)
    if not (shapely.area(frame.shapes(own.key[:1])) > 0).all():
        tolerance = max(tolerance, _BEYOND_USUAL * float(np.median(from_unit)))
    distance, findings = np.where(has_spot, from_spot, from_unit), []
    for at in np.flatnonzero(~(distance <= tolerance)):
        message = f"The position is {_length(distance[at])} from {'its spot' if has_spot[at] else 'the unit'}"
        if has_spot[at]:
            message += ", and outside the unit" if from_unit[at] > 0 else ", though inside the unit"
        there = frame.containing(own.point[[at]], 0) if from_unit[at] > 0 else [-1]
        message += f"; it lies in unit {frame.ids(np.array(there))[0]}" if there[0] >= 0 else ""
        findings.append(Finding(int(entries[at]), "far_from_spot", f"{message}. Ask where the cut was made."))
    return findings


def copied_positions(records: Records, usable: np.ndarray, frame: Frame) -> list[Finding]:
    entries = _placed(records, usable)
    xy = frame.ground.metres(records.point[entries]) if len(entries) else np.empty((0, 2))
    entries, xy = (each[np.isfinite(xy).all(axis=1)] for each in (entries, xy))
    if len(entries) < 2:
        return []
    own = records[entries]
    # The earliest record at each place. Equal points are merged first, so that thousands of them cost nothing.
    places, first, place = np.unique(xy, axis=0, return_index=True, return_inverse=True)
    earliest = np.array([first[near].min() for near in KDTree(places).query_ball_point(places, _SAME_PLACE)])[place]
    copied, in_unit = earliest != np.arange(len(own)), own.key[earliest] == own.key
    further_cuts = pd.Index(own.key).duplicated() & ~pd.Index(combined(own.key, own.cut)).duplicated()
    # Where one position is taken for each visit, its cuts share it rightly.
    each_its_own = further_cuts.any() and (copied & in_unit)[further_cuts].mean() < 0.5
    copied &= ~in_unit | (further_cuts & each_its_own & (xy == xy[earliest]).all(axis=1))
    return [
        Finding(
            int(entries[at]),
            "copied_position",
            f"The position is the same as that of {own.unit_id[earliest[at]]} (row {own.row[earliest[at]]}). Ask "
            "whether it was taken at the cut.",
        )
        for at in np.flatnonzero(copied)
    ]


def _placed(records: Records, usable: np.ndarray) -> np.ndarray:
    """One entry for each row with a position. A plot that was lost may have been recorded from anywhere."""
    entries = np.flatnonzero(usable & records.received & np.isfinite(records.point).all(axis=1))
    return entries[np.unique(records.place[entries], return_index=True)[1]]


def _length(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 2000 else f"{metres / 1000:,.1f} km" if np.isfinite(metres) else "very far"
