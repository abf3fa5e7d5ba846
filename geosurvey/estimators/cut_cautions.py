"""The warnings that say what was assumed about the error within units."""

import numpy as np

from geosurvey.model.fit import Fit
from geosurvey.support.errors import counted, listing
from geosurvey.support.groups import divide

_NOTICEABLE = 0.95  # of the standard error without the finite-population factor


def about_cuts(fit: Fit, rows: list[dict]) -> list[str]:
    """``rows`` are the figures: the whole, then each domain."""
    names = np.array(["the whole", *(f"domain {row['domain']}" for row in rows[1:])], object)
    errors = np.array([row["std_error"] for row in rows], float)
    found = [_zero(fit, names, errors), _pooled(fit), _agreeing(fit), _single(fit), _empty_units(fit)]
    if fit.plots.survey.cuts is None and "measured" not in fit.plots.survey.options:
        found.append(_taken_as_exact(fit, names, errors))
    return [warning for warning in found if warning]


def _zero(fit: Fit, names: np.ndarray, errors: np.ndarray) -> str | None:
    if not (errors == 0).any():
        return None
    survey, start = fit.map.plots.survey, f"The standard error is 0 for {listing(names[errors == 0], 4)}"
    values = survey.values[survey.observed] if survey.cuts is None else survey.cuts.value
    if len(values) > 1 and np.ptp(values) == 0:
        return f"{start}: every plot has the same value, and so all units are assumed to. Check the value column."
    covered = fit.map.view.covered(fit.map.plots.membership, survey.observed)
    if survey.cuts is None and covered[errors == 0].all():
        return (
            f"{start}: every unit there has a value, which is assumed to be its whole harvest, known exactly. If the "
            "values are crop cuts, pass --measured cut."
        )
    return (
        f"{start}: the plots leave nothing unexplained, and the other units are assumed not to either. Check the data."
    )


def _taken_as_exact(fit: Fit, names: np.ndarray, errors: np.ndarray) -> str | None:
    departures = fit.plots.departures(fit.values, fit.means)
    removed = divide(departures.squares(fit.stages.sampling_fraction), departures.squares(np.ones(len(fit.plots))))
    kept = np.sqrt(np.clip(1 - removed, 0, 1))
    shrunk = np.flatnonzero((kept < _NOTICEABLE) & (errors > 0))
    if not len(shrunk):
        return None
    where = (
        f"by {1 - kept[0]:.0%}" if shrunk[0] == 0 else f"of {listing(names[shrunk], 4)} by over {1 - _NOTICEABLE:.0%}"
    )
    return (
        "Each value is taken for its unit's whole harvest, which with so many units sampled shrinks the standard "
        f"error {where}. If the values are crop cuts, pass --measured cut; --measured unit confirms whole harvests."
    )


def _pooled(fit: Fit) -> str | None:
    cuts = fit.stages.cuts
    if cuts is None or not (single := (cuts.draws == 1) & (fit.stages.sampling_fraction > 0)).any():
        return None
    return (
        f"{counted(int(single.sum()), 'unit has', 'units have')} a single cut or cluster of cuts "
        f"({fit.plots.ids(single)}). The error within them is assumed to be like that within the other units."
    )


def _agreeing(fit: Fit) -> str | None:
    """Several failed cuts are ordinary; several equal harvests are not, unless there are only two."""
    cuts = fit.stages.cuts
    if cuts is None or not (same := (cuts.own == 0) & (cuts.draws > 2) & (fit.plots.y != 0)).any():
        return None
    return (
        f"All cuts have the same value in {counted(int(same.sum()), 'unit')} ({fit.plots.ids(same)}). If the unit's "
        "mean was copied to each row, the error within it is lost: give each cut its own value."
    )


def _single(fit: Fit) -> str | None:
    if not fit.stages.single_cuts or not fit.map.view.frame.is_complete:
        return None
    if np.average(fit.plots.inclusion_probability, weights=fit.plots.weight**2) < 1 - _NOTICEABLE**2:
        return None
    return (
        "With one cut in a unit, the error within units cannot be told from that between them, so the standard error "
        "takes no credit for the share of units sampled. It errs on the wide side; two cuts in each would settle it."
    )


def _empty_units(fit: Fit) -> str | None:
    """In a list of villages or strata, a unit without cuts is no small thing."""
    plots, frame = fit.map.plots, fit.map.view.frame
    empty = ~plots.observed & (plots.inclusion_probability == 1)
    if fit.stages.cuts is None or not frame.is_complete or not empty.any():
        return None
    return (
        f"No cuts have a value in {plots.ids(empty)}, with {plots.area[empty].sum() / frame.area:.1%} of the crop "
        "area. That is estimated from the other units, and is biased if it differs from them. Add its cuts, if there "
        "are any."
    )
