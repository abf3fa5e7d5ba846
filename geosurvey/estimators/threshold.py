"""Figures against the threshold yield below which insurance pays."""

import os
from contextlib import suppress

import numpy as np
from scipy import special

from geosurvey.model.frame import Source
from geosurvey.model.frame_view import FrameView, domain_sums
from geosurvey.model.notes import Notes, warning
from geosurvey.model.plots import Plots
from geosurvey.support.errors import InputError, counted, listing
from geosurvey.support.groups import divide

Threshold = float | Source
_OTHER_UNITS = 5  # times the yield, or that part of it: such a threshold is likely in other units


def thresholds(view: FrameView, plots: Plots, asked: Threshold) -> tuple[np.ndarray, Notes]:
    """For the whole, then each domain: the number, or the column's mean by area where every unit has one."""
    if isinstance(asked, str) and asked not in view.frame.columns:
        with suppress(ValueError):
            asked = float(asked)
    if not isinstance(asked, str | os.PathLike):
        if not 0 < asked < np.inf:
            raise InputError(f"--threshold is a yield above zero, or a column of the frame, not {asked:g}.")
        return np.full(1 + view.domain_count, float(asked)), Notes()

    column, sums = view.frame.numbers(asked), np.zeros((1 + view.domain_count, 4))
    for block in view.blocks("Thresholds"):
        values, keys = column.at(block.units.keys), block.units.keys
        if (values <= 0).any():
            raise InputError(
                f"The threshold {column.name!r} of {view.frame.name} is zero or negative for unit "
                f"{listing(view.frame.ids(keys[values <= 0]))}. Correct it, or leave it empty where there is none."
            )
        area = block.units.area
        if not view.frame.is_complete:  # its units are the plots, which stand for others
            area = area / plots.inclusion_probability[np.searchsorted(plots.sample.keys, keys)]
        known = np.nan_to_num(values)
        columns = np.column_stack([area, area * known, area * known**2, np.isnan(values)])
        sums += domain_sums(block.domain, columns, view.domain_count)
    if not sums[0, 1]:
        raise InputError(f"The threshold {column.name!r} is empty in {view.frame.name}. Fill it in, or give a number.")
    means, squares = np.where(sums[:, 3:] > 0, np.nan, divide(sums[:, 1:3], sums[:, :1])).T
    notes, names = warning(*column.warnings), np.array(view.domains.names if view.domains else ())
    if sums[0, 3]:
        blank = counted(int(sums[0, 3]), "unit")
        notes += warning(f"The threshold {column.name!r} is empty for {blank}, so the whole has no shortfall.")
    for found, text in (
        (np.isnan(means[1:]), "is empty in {}, wholly or in part, so there is no shortfall for {}."),
        (squares[1:] > means[1:] ** 2 * (1 + 1e-9), "varies within {}, where its mean by area was used: {}."),
    ):
        if found.any():
            where = text.format(counted(int(found.sum()), "domain"), listing(names[found]))
            notes += warning(f"The threshold {column.name!r} {where}")
    return means, notes


def against(
    threshold: np.ndarray, means: np.ndarray, std_errors: np.ndarray, degrees_of_freedom: np.ndarray
) -> tuple[dict[str, np.ndarray], Notes]:
    """The shortfall as a share of the threshold, and the chance of being below it by the interval's Student's t."""
    gap = threshold - means
    chance = special.stdtr(np.maximum(degrees_of_freedom, 1), divide(gap, std_errors))
    chance = np.where((std_errors == 0) & ~np.isnan(gap), gap > 0, chance)
    notes = Notes()
    known = ~np.isnan(gap)
    usual, found = (np.median(each[known]) if known.any() else 0 for each in (threshold, means))
    if found > _OTHER_UNITS * usual or _OTHER_UNITS * found < usual:
        notes = warning(
            f"The threshold, {usual:.4g}, is far from the yield, {found:.4g}. Check that it is in the yield's units."
        )
    return {"threshold": threshold, "shortfall": np.maximum(gap / threshold, 0), "chance_below": chance}, notes
