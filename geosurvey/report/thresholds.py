"""Domains against their threshold yields, on which insurance pays."""

from typing import Any

import numpy as np

from geosurvey.model.estimate import Estimate
from geosurvey.report.numbers import decimals, written
from geosurvey.report.wording import LISTED_DOMAINS, Cells, with_unit
from geosurvey.support.errors import counted

DOUBTFUL = (0.1, 0.9)  # chances between which the survey does not settle the matter


def compared(result: Estimate) -> list[dict[str, Any]]:
    """The domains that have a threshold."""
    return [row for row in result._domains if row.get("threshold") is not None]


def headline(result: Estimate) -> list[tuple[str, str, str]]:
    """The whole frame's, where one threshold holds throughout."""
    if result.threshold is None or result.shortfall is None:
        return []
    if not np.allclose(np.array([row["threshold"] for row in result._domains], float), result.threshold):
        return []
    chance = "" if result.chance_below is None else f"; chance of being below it {_chance(result.chance_below)}%"
    return [("Shortfall", f"{result.shortfall:.1%}", f"of the threshold {result.threshold:g}{chance}")]


def summary(result: Estimate) -> str:
    rows, (low, high) = compared(result), DOUBTFUL
    below = sum(bool(row["shortfall"] and row["shortfall"] > 0) for row in rows)
    chances = np.array([row["chance_below"] for row in rows], float)
    text = f"Below the threshold: {below:,} of {counted(len(rows), 'domain')}."
    if doubtful := int(((chances > low) & (chances < high)).sum()):
        text += f" Too close to tell, with a chance between {low:.0%} and {high:.0%}: {doubtful:,}."
    if unknown := int(np.isnan(chances).sum()):
        text += f" With no standard error to judge by: {unknown:,}."
    if without := len(result._domains) - len(rows):
        text += f" With no threshold: {without:,}."
    return text


def cells(result: Estimate) -> Cells | None:
    """None where the table is left to the workbook."""
    if len(result._domains) > LISTED_DOMAINS:
        return None
    places = decimals(result.std_error, result.mean)
    header = ["Domain", with_unit("Yield", result), "Threshold", "Shortfall %", "Chance below %", "Flag"]
    return header, [
        [
            row["domain"],
            written(row["mean"], places),
            written(row["threshold"], places),
            written(row["shortfall"] and 100 * row["shortfall"], 1),
            _chance(row["chance_below"]),
            row["flag"],
        ]
        for row in compared(result)
    ]


def _chance(chance: float | None) -> str:
    """Rounding never makes a doubt look like certainty.

    >>> [_chance(each) for each in (0, 0.001, 0.42, 0.999, 1, None)]
    ['0', '<1', '42', '>99', '100', '–']
    """
    if chance is not None and 0 < min(chance, 1 - chance) < 0.01:
        return "<1" if chance < 0.5 else ">99"
    return written(chance and 100 * chance, 0)
