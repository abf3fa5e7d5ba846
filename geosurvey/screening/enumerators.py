"""Enumerators whose yields run high or low.

Staff work in areas of their own, so a plain comparison of their means would only find good and poor land. Each one's
shift is therefore estimated by generalised least squares, under a covariance in which near plots, and those of one
group, are alike. What tells an enumerator from the land is a step where their plots meet another's.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import linalg, sparse, special
from scipy.spatial.distance import cdist

from geosurvey.model.records import Finding
from geosurvey.screening.expectation import Setting, box_cox
from geosurvey.spatial.summation import tiles
from geosurvey.support.groups import combined, summing

_FEWEST_PLOTS = 4
_BLOCK = 300  # plots; larger surveys are taken in independent blocks
_LEVEL = 0.02  # the chance of naming anyone when all are sound
_LEAST_SHIFT = 0.05
_SHARES, _RANGES = (0, 0.25, 0.5, 0.75, 0.9, 0.97), (0.04, 0.12, 0.35, 1)


@dataclass(frozen=True, eq=False)
class _Block:
    """``fixed`` has the intercept and auxiliaries, and ``shifts`` a column for each of ``staff``."""

    target: np.ndarray
    fixed: np.ndarray
    shifts: np.ndarray
    staff: np.ndarray
    distances: np.ndarray
    together: np.ndarray

    def whitened(self, share: float, reach: float, grouped: float) -> tuple[np.ndarray, np.ndarray, float]:
        """The target and the shifts without their correlation and the fixed part, and the log-determinant of REML."""
        pattern = (1 - grouped) * np.exp(-self.distances / reach) + grouped * self.together
        root = linalg.cholesky(share * pattern + (1 - share) * np.eye(len(self.target)), lower=True)
        target, fixed, shifts = (
            linalg.solve_triangular(root, each, lower=True) for each in (self.target, self.fixed, self.shifts)
        )
        sizes = linalg.svdvals(np.column_stack([fixed, shifts]))
        basis = linalg.orth(fixed)
        determinant = 2 * (np.log(np.diag(root)).sum() + np.log(sizes[sizes > 1e-8 * sizes[0]]).sum())
        return target - basis @ (basis.T @ target), shifts - basis @ (basis.T @ shifts), determinant

    def misfit(self, target: np.ndarray, shifts: np.ndarray) -> tuple[float, int]:
        """The sum of squares left once every enumerator has a shift, and its degrees of freedom."""
        sizes, _, rank, _ = np.linalg.lstsq(shifts, target, rcond=1e-8)
        rank = min(rank, len(self.staff) - 1)
        return float(np.sum((target - shifts @ sizes * bool(rank)) ** 2)), len(target) - rank - self.fixed.shape[1]


def shifted_enumerators(values: np.ndarray, names: np.ndarray, setting: Setting, power: float) -> list[Finding]:
    """``values`` are above 0, and compared on the Box-Cox scale of ``power``."""
    staff, labels = pd.factorize(names)
    if len(set(labels) - {""}) < 2:
        return []
    plot = combined(setting.unit, staff)
    first, typical = np.unique(plot, return_index=True)[1], np.median(values)
    target = np.bincount(plot, box_cox(values / typical, power)) / np.bincount(plot)
    staff, blocks = staff[first], _blocks(target, staff[first], setting[first])
    shape = _covariance(blocks[:2], setting.xy is not None, setting.group.max() > 0)
    scores, parts, squares, degrees = np.zeros(len(labels)), [], 0.0, 0
    for block in blocks:
        rest, shifts, _ = block.whitened(*shape)
        scores[block.staff] += shifts.T @ rest
        spread = summing(block.staff, len(labels))
        parts.append(spread @ sparse.csr_array(shifts.T @ shifts) @ spread.T)
        misfit = block.misfit(rest, shifts)
        squares, degrees = squares + misfit[0], degrees + misfit[1]
    plots = np.bincount(staff)
    tested = (plots >= _FEWEST_PLOTS) & (np.asarray(labels) != "")
    if degrees < 8 or not squares > 1e-12 or not tested.any():
        return []
    information, findings = sparse.csr_array(sum(parts)), []
    precision = information.diagonal()
    tested &= precision > 1e-6
    limit = -special.stdtrit(degrees, _LEVEL / 2 / max(tested.sum(), 1)) * np.sqrt(squares / degrees)
    # The clearest first, and then the others without that one's shift.
    while (evidence := np.where(tested, np.abs(scores) / np.sqrt(np.maximum(precision, 1e-6)), 0)).max() > limit:
        one = int(evidence.argmax())
        shift, level = scores[one] / precision[one], target[staff == one].mean()
        scores, tested[one] = scores - information[[one]].toarray()[0] * shift, False
        with_it, without = (special.inv_boxcox(max(each, target.min()), power) for each in (level, level - shift))
        if abs(change := with_it / without - 1) >= _LEAST_SHIFT:
            findings.append(_finding(str(labels[one]), change, int(plots[one]), setting.xy is not None))
    return findings


def _blocks(target: np.ndarray, staff: np.ndarray, setting: Setting) -> list[_Block]:
    xy = np.column_stack([setting.group, np.zeros(len(staff))]) if setting.xy is None else setting.xy
    blocks = []
    for rows in tiles(xy.astype(float), _BLOCK):
        aux = setting.aux[rows][:, : len(rows) // 8]
        aux = aux[:, aux.std(axis=0) > 1e-12]
        fixed = np.column_stack([np.ones(len(rows)), (aux - aux.mean(axis=0)) / aux.std(axis=0)])
        present, distances = np.unique(staff[rows]), cdist(xy[rows], xy[rows])
        shifts = (staff[rows, None] == present).astype(float)
        together = setting.group[rows, None] == setting.group[rows]
        blocks.append(_Block(target[rows], fixed, shifts, present, distances / (distances.max() or 1), together))
    return blocks


def _covariance(blocks: list[_Block], has_map: bool, has_groups: bool) -> tuple[float, float, float]:
    """By restricted likelihood on a grid: the share of variance in the pattern, its range, and the groups' part."""

    def deviance(shape: tuple[float, float, float]) -> float:
        total = 0.0
        for block in blocks:
            target, shifts, determinant = block.whitened(*shape)
            squares, degrees = block.misfit(target, shifts)
            total += determinant + max(degrees, 0) * np.log(squares + 1e-300)
        return total

    ranges, grouped = (_RANGES, (0, 0.3) if has_groups else (0,)) if has_map else ((1,), (1,))
    shapes = list(product(_SHARES, ranges, grouped))
    deviances = np.array([deviance(shape) for shape in shapes])
    # Of those that fit about as well, the one that leaves most to the land: nobody is named for want of data.
    return max(shape for shape, each in zip(shapes, deviances) if each <= deviances.min() + 1)


def _finding(name: str, change: float, plots: int, has_map: bool) -> Finding:
    size = f"{1 + change:.1f} times" if change >= 1 else f"{abs(change):.0%} {'above' if change > 0 else 'below'}"
    land = "a sharp change in the land" if has_map else "the land, since there is no map to compare by"
    message = (
        f"The {plots} plots of {name} yield about {size} what the other enumerators' plots suggest. Check the scale, "
        f"the plot size and the unit, and repeat a cut together: it could also be {land}."
    )
    return Finding(None, "enumerator", message, enumerator=name)
