"""Records that were entered twice, and values that repeat more than their rounding explains."""

import numpy as np
import pandas as pd
from scipy import special

from geosurvey.model.records import Finding, Records
from geosurvey.support.errors import listing
from geosurvey.support.groups import combined, members

_CHANCE = 0.002  # of such a repeat, below which it is listed
_GAPS = 12
_STEPS = np.array([each * 10.0**power for power in range(-9, 7) for each in (1, 5)])


def duplicates(records: Records, usable: np.ndarray, several: bool) -> list[Finding]:
    """Further records of one cut. Rows are told apart by their ``cut``, unless ``several`` may share a unit anyway."""
    entries = np.flatnonzero(usable & records.received)
    if not len(entries):
        return []
    own = records[entries]
    cut = combined(own.key, own.cut, own.picking, own.column)
    in_unit = np.bincount(cut)
    if several or (in_unit > 1).mean() > 0.5:
        return []
    findings = []
    for first, *later in (rows for rows in members(cut).values() if len(rows) > 1):
        for at in later:
            same = own.amount[at] == own.amount[first]
            message = f"Row {own.row[first]} is of this plot too, with {'the same' if same else 'another'} harvest. "
            message += "Keep the right one; if they are separate cuts, pass --average-cuts."
            findings.append(Finding(int(entries[at]), "duplicate", message, set_aside=True))
    return findings


def copied_values(records: Records, usable: np.ndarray) -> list[Finding]:
    """Equal harvests, with equal moistures if there are any: in a run of rows, of one enumerator, or anywhere."""
    entries = np.flatnonzero(usable & (records.amount > 0))
    if len(entries) < 2:
        return []
    own, copies = records[entries], dict[int, np.ndarray]()
    chance, moist = chance_of_a_match(own.amount), np.nan_to_num(own.moisture)
    both = chance * chance_of_a_match(moist)
    staff = pd.factorize(own.enumerator)[0]
    for same, match in ((combined(own.amount, moist), both), (combined(own.amount), chance)):
        run = np.cumsum(np.r_[True, same[1:] != same[:-1]])
        for rows in _repeated(run):
            if match[rows[0]] ** (len(rows) - 1) < _CHANCE:
                copies |= {at: rows for at in rows[1:] if at not in copies}
        for scope in (np.zeros_like(staff), staff):
            others = np.bincount(scope)[scope] - 1
            for rows in _repeated(combined(scope, same)):
                if special.bdtrc(len(rows) - 2, others[rows[0]], match[rows[0]]) < _limit(len(rows)):
                    copies |= {at: rows for at in rows[1:] if at not in copies}
    copies = _copied_units(own, both) | copies
    findings = []
    for at, rows in copies.items():
        others = rows[rows != at]
        with_moisture = bool((own.moisture[rows] == own.moisture[at]).all())
        what = f"{own.amount[at]:,.10g}" + f" with a moisture of {own.moisture[at]:g}%" * with_moisture
        where = listing((f"{own.unit_id[other]} (row {own.row[other]})" for other in others[:50]), 3)
        message = f"{what} is also recorded for {where}, which is unlikely by chance. Check that each was measured."
        findings.append(Finding(int(entries[at]), "copied_value", message))
    return findings


def chance_of_a_match(values: np.ndarray) -> np.ndarray:
    """For each value, the chance that another measurement equals it.

    That is the density around it, times the step to which it is round, times the share of values that are as round.
    So it allows for scales that show only halves, and for staff who like round numbers.
    """
    level = np.zeros(len(values), np.int64)
    for number, step in enumerate(_STEPS):
        level[np.isclose(values, np.round(values / step) * step, rtol=1e-12, atol=0)] = number
    step, ordered = _STEPS[level], np.sort(values)
    as_round = np.cumsum(np.bincount(level)[::-1])[::-1][level] / len(values)
    finest = max(_STEPS[level.min()], hidden_step(values))
    reach = max(0.3 * np.subtract(*np.quantile(values, [0.75, 0.25])), finest / 2)
    near = np.searchsorted(ordered, values + reach, "right") - np.searchsorted(ordered, values - reach)
    return np.minimum(near / len(values) * np.minimum(np.maximum(step * as_round, finest) / (2 * reach), 1), 1)


def hidden_step(values: np.ndarray) -> float:
    """Yields worked out from rounded weights have many digits, yet differ by multiples of one step. 0 if these do not.

    >>> round(hidden_step(np.array([3, 4, 6, 7, 8, 10, 13, 14, 16]) / 7), 3), hidden_step(np.sqrt(np.arange(9) * 7.0))
    (0.143, 0.0)
    """
    gaps = np.sort(np.diff(np.unique(values.round(9))))[:_GAPS]
    for step in gaps[0] / np.arange(1, 4) if len(gaps) > _GAPS / 2 else ():
        if (np.abs(gaps / step - np.round(gaps / step)) < 0.1).all():
            return float(step)
    return 0.0


def _copied_units(own: Records, chance: np.ndarray) -> dict[int, np.ndarray]:
    """Units whose several cuts all equal those of another."""
    alike: dict[tuple[float, ...], list[np.ndarray]] = {}
    units = [rows[np.argsort(own.amount[rows], kind="stable")] for rows in _repeated(own.key)]
    for rows in sorted(units, key=min):
        alike.setdefault(tuple(own.amount[rows]), []).append(rows)
    return {
        at: np.array([source, at])
        for first, *later in alike.values()
        if later and np.prod(chance[first] * np.arange(1, len(first) + 1)) * len(units) < _CHANCE
        for rows in later
        for source, at in zip(first, rows)
    }


def _limit(count: int) -> float:
    """A number that many plots share may only be a favourite, such as the weight of a full basket."""
    return _CHANCE if count == 2 else _CHANCE / 100


def _repeated(codes: np.ndarray) -> list[np.ndarray]:
    rows = np.flatnonzero(pd.Index(codes).duplicated(keep=False))
    return [rows[group] for group in members(codes[rows]).values()]
