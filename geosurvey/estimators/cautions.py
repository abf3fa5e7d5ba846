"""Warnings about the data that no standard error can give."""

import numpy as np

from geosurvey.estimators.base import Estimator
from geosurvey.plots import Plots
from geosurvey.spatial.neighbours import nearest_graph

HEAVY_NONRESPONSE = 0.2
_CLUSTERED_AT = 0.01
_PERMUTATIONS = 499


def cautions(estimator: Estimator, std_error: float, uses_auxiliaries: bool) -> list[str]:
    plots = estimator.problem.plots
    found = [_skewed(plots), _outlier(estimator, std_error), _heavy(plots), _clustered(plots)]
    return [warning for warning in (*found, *(_extrapolated(plots) if uses_auxiliaries else ())) if warning]


def _skewed(plots: Plots) -> str | None:
    """Cochran's rule: a normal interval wants more than 25 × skewness² plots."""
    weights, y = plots.weight[plots.observed], plots.y[plots.observed]
    stakes = weights * (y - np.average(y, weights=weights)) * (plots.probability[plots.observed] < 1)
    if len(y) < 8 or stakes.std() <= 1e-12 * np.abs(weights * y).max():
        return None
    skewness = np.mean(((stakes - stakes.mean()) / stakes.std()) ** 3)
    if abs(skewness) < 1.2 or len(y) > 25 * skewness**2:
        return None
    return (
        f"The sample is very skewed (skewness {skewness:.1f} in {len(y)} plots), so the interval misses the truth more "
        f"often than stated. About {25 * skewness**2:,.0f} plots, or strata that set the extreme "
        "units apart, would help."
    )


def _outlier(estimator: Estimator, std_error: float) -> str | None:
    plots = estimator.problem.plots
    known = np.flatnonzero(plots.observed)
    pulls = plots.weight[known] / plots.weight[known].sum() * estimator.residuals
    worst = int(np.abs(pulls).argmax())
    if (
        len(known) < 8
        or not std_error > 0
        or pulls[worst] ** 2 <= np.clip(12 / len(known), 0.4, 0.75) * (pulls @ pulls)
    ):
        return None
    return (
        f"One outlier dominates: unit {plots.ids(known[[worst]])}, with {plots.y[known[worst]]:g}, moves "
        "the estimate by about "
        f"{pulls[worst]:+.3g} and makes {pulls[worst] ** 2 / (pulls @ pulls):.0%} of its variance. Check that record."
    )


def _heavy(plots: Plots) -> str | None:
    lost = 1 - plots.observed.mean()
    if lost < HEAVY_NONRESPONSE or plots.survey.sample.columns.get("follow_up", np.zeros(1)).any():
        return None
    return (
        f"Non-response is heavy: {lost:.0%} of the plots are missing. If they differ from the rest, as failed crops "
        "do, the estimate is biased beyond its interval. Revisit some with `geosurvey sample --follow-up`."
    )


def _clustered(plots: Plots) -> str | None:
    """A permutation test of how often missing plots are each other's nearest neighbours."""
    lost = (~plots.observed).astype(float)
    if lost.sum() < 3 or len(plots) < 12:
        return None
    links = nearest_graph(plots.xy, 4)
    shuffled = np.random.default_rng(0).permuted(np.tile(lost, (_PERMUTATIONS, 1)), axis=1).T
    as_close = ((links @ shuffled) * shuffled).sum(axis=0) >= lost @ (links @ lost)
    if (1 + as_close.sum()) / (1 + _PERMUTATIONS) > _CLUSTERED_AT:
        return None
    return (
        "The missing plots are clustered in space, as after a flood or an absent team. No method can see what "
        "happened there: if the crop failed, enter zero; otherwise revisit some of them."
    )


def _extrapolated(plots: Plots) -> list[str]:
    preview, known, warnings = plots.survey.frame.preview[:20_000], plots.x[plots.observed], []
    for name, values, low, high in zip(
        plots.aux.names, plots.aux.at(preview.keys).T, known.min(axis=0), known.max(axis=0)
    ):
        beyond = np.maximum(low - values, values - high).clip(0)
        share = np.average(beyond > 0, weights=preview.area)
        # Some land always lies a little outside the sampled range: about 2/n of it.
        if share > max(0.1, 8 / len(known)) or np.average(beyond, weights=preview.area) > 0.5 * (high - low) / len(
            known
        ):
            warnings.append(
                f"The estimate extrapolates: {share:.1%} of the area has {name!r} outside the sampled range, "
                f"{low:g} to {high:g}; the frame's is {values.min():g} to {values.max():g}. Check it for nodata codes."
            )
    return warnings
