"""`plan_reference`: how many reference points each class of a map needs, for a target error of a crop's area."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from geosurvey.jobs.reference_sample import map_strata
from geosurvey.model.frame import Frame, Source
from geosurvey.model.plan import Plan
from geosurvey.reading.conditions import Condition, named
from geosurvey.support.errors import InputError, listing

_USUAL_ACCURACY = 0.8
_LEAST = 20  # points in a stratum: with fewer, its own error is hardly known
_ERRORS_SEEN = 5  # an interval holds only once the sample can be expected to meet the map's mistakes


def plan_reference(
    frame: Frame,
    classes: Any,
    *,
    target_rse: float,
    accuracy: float | Sequence[float] | None = None,
    map_class: Source | None = None,
    missing: float = 0.0,
) -> Plan:
    """Find the points in each class that give the area of each of ``classes`` a relative error of ``target_rse`` %.

    ``accuracy`` is the user's accuracy expected of those classes, once or for each; by default 0.8. The map is taken to
    miss as much of a class as it wrongly includes, evenly over the other land. The allocation is Neyman's; where
    classes disagree, a stratum gets the most that any needs. `draw_reference` reads the result as its ``allocation``.
    """
    if not 0 < target_rse < 100:
        raise InputError(f"--target-rse is a percentage such as 5, not {target_rse}.")
    if not 0 <= missing < 1:
        raise InputError(f"--missing is a share of the points, such as 0.15, not {missing}.")
    strata, warnings = map_strata(frame, map_class, "--map-class"), list(frame.warnings)
    if len(strata.names) < 2:
        raise InputError(f"All of {frame.name} is one class. Give a map that has a value on the other land too.")
    targets = [code for each in np.atleast_1d(classes) for code in _codes(str(each), strata.name, strata.names, frame)]
    expected = np.atleast_1d(_USUAL_ACCURACY if accuracy is None else accuracy).astype(float)
    if len(expected) not in (1, len(targets)) or not ((expected > 0) & (expected < 1)).all():
        raise InputError("--accuracy is a share such as 0.85: give it once, or once for each --class.")
    if accuracy is None:
        warnings.append(
            f"The map is taken to be right on {_USUAL_ACCURACY:.0%} of the class. Set that with --accuracy."
        )
    units = strata.counts(frame)
    areas = np.sum([np.bincount(strata.at(block.keys), block.area, len(units)) for block in frame.blocks()], axis=0)
    shares = [_shares(areas, *each) for each in zip(targets, np.broadcast_to(expected, len(targets)))]
    needed = np.max([_points(areas, each, target_rse / 100, code) for code, each in zip(targets, shares)], axis=0)
    n = np.minimum(np.ceil(needed / (1 - missing)), units).astype(np.int64)

    answered = np.maximum(n * (1 - missing), 1)
    errors = [np.sqrt(areas**2 * each * (1 - each) @ (1 / answered - 1 / units)) / (areas @ each) for each in shares]
    reached = listing(f"{100 * error:.1f}% for class {strata.names[code]}" for code, error in zip(targets, errors))
    row = {"design": "stratified", "estimator": "olofsson", "n": int(n.sum()), "note": f"expect {reached}"}
    by_stratum = pd.DataFrame({"stratum": strata.names, "n_population": units, "area": areas, "n": n})
    return Plan(pd.DataFrame([row]), by_stratum, target_rse, missing, None, warnings, (*frame.files, *strata.files))


def _codes(text: str, column: str, names: tuple[str, ...], frame: Frame) -> list[int]:
    found, faults = named(Condition(column, "=", text), names, "--class", frame.name)
    if faults:
        raise InputError(faults[0])
    return sorted(map(names.index, found))


def _shares(areas: np.ndarray, code: int, accuracy: float) -> np.ndarray:
    """How much of each stratum is really the class."""
    missed = min((1 - accuracy) * areas[code] / (areas.sum() - areas[code]), 0.5)
    return np.where(np.arange(len(areas)) == code, accuracy, missed)


def _points(areas: np.ndarray, shares: np.ndarray, rse: float, code: int) -> np.ndarray:
    """nₕ = AₕSₕ·ΣAₕSₕ / V, where Sₕ² = pₕ(1 − pₕ) and V is the variance wanted."""
    spread, others = areas * np.sqrt(shares * (1 - shares)), np.arange(len(areas)) != code
    n = spread * spread.sum() / (rse * areas @ shares) ** 2
    n[others] *= max(1, _ERRORS_SEEN / (n[others] @ shares[others]))
    return np.maximum(n, _LEAST)
