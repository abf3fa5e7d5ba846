"""Figures against the threshold yield below which insurance pays."""

import os
from contextlib import suppress

import numpy as np
from scipy import special

from geosurvey.model.frame import Source
from geosurvey.model.frame_view import FrameView, domain_sums
from geosurvey.model.notes import Notes, warning
from geosurvey.support.errors import InputError, counted, listing
from geosurvey.support.groups import divide

Threshold = float | Source
_OTHER_UNITS = 5  # times the yield, or that part of it: such a threshold is likely in other units


def thresholds(view: FrameView, asked: Threshold) -> tuple[np.ndarray, Notes]:
    """For the whole, then each domain: the number, or the column's mean by area over the units that have one."""
    if isinstance(asked, str) and asked not in view.frame.columns:
        with suppress(ValueError):
            asked = float(asked)
    if not isinstance(asked, str | os.PathLike):
        if not 0 < asked < np.inf:
            raise InputError(f"--threshold is a yield above zero, or a column of the frame, not {asked:g}.")
        return np.full(1 + view.domain_count, float(asked)), Notes()

    column, sums = view.frame.numbers(asked), np.zeros((1 + view.domain_count, 3))
    for block in view.blocks("Thresholds"):
        values, keys = column.at(block.units.keys), block.units.keys
        if (values <= 0).any():
            raise InputError(
                f"The threshold {column.name!r} of {view.frame.name} is zero or negative for unit "
                f"{listing(view.frame.ids(keys[values <= 0]))}. Correct it, or leave it empty where there is none."
            )
        powers = np.nan_to_num(values)[:, None] ** np.arange(3) * (block.units.area * ~np.isnan(values))[:, None]
        sums += domain_sums(block.domain, powers, view.domain_count)
    means, squares = divide(sums[:, 1:], sums[:, :1]).T
    notes, names = warning(*column.warnings), np.array(view.domains.names if view.domains else ())
    for found, text in (
        (np.isnan(means[1:]), "is empty in {}, which got no shortfall: {}."),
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
    if means[0] > _OTHER_UNITS * threshold[0] or _OTHER_UNITS * means[0] < threshold[0]:
        notes = warning(
            f"The threshold, {threshold[0]:.4g}, is far from the yield, {means[0]:.4g}. Check that it is in the "
            "yield's units."
        )
    return {"threshold": threshold, "shortfall": np.maximum(gap / threshold, 0), "chance_below": chance}, notes
