"""From a fit to the plots that grow the crop, to the yield, area and production of the crop."""

from dataclasses import replace

import numpy as np

from geosurvey.estimators.crop_area.areas import share_of_frame
from geosurvey.estimators.crop_area.mapping import crop_map, over_all_plots
from geosurvey.estimators.crop_area.predictions import predictions
from geosurvey.model.contributions import Contributions
from geosurvey.model.fit import Fit
from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stages
from geosurvey.model.survey import Survey
from geosurvey.support.groups import divide
from geosurvey.variance.area import covariance_with_area
from geosurvey.variance.of_influence import design_variance
from geosurvey.variance.single_clusters import settle
from geosurvey.variance.spread import Spread


def on_crop_area(survey: Survey, fit: Fit, whole: Fit, spread: Spread, single_cluster: str) -> tuple[Fit, Spread]:
    """``fit`` is of the plots that grow the crop, and ``whole`` the same without domains.

    Such a fit gives the yield that the whole frame would have if it all grew the crop. The crop may lie on its better
    or its poorer land, so the difference between two design-weighted means is added: of the fit's predictions over the
    sampled crop, and over all sampled land. Residuals are treated alike. The method's own variance grows by that of
    this difference, taken over the whole sample, so that a cluster without the crop still counts.
    """
    view = fit.map.view
    plots = Plots.of(survey, view.aux, view.domains)
    stages, notes = settle(Stages.of(survey), plots, single_cluster)
    expected = [predictions(whole, replace(plots, domain=None, figure_count=1), by_domain=False)]
    expected += [predictions(fit, plots, by_domain=True)] if view.domains else []
    difference, influence, of_fit = _where_the_crop_is(plots, np.column_stack(expected))
    of_influence = design_variance(plots, stages, influence)
    variance = spread.variance + np.maximum(of_influence - design_variance(plots, stages, of_fit), 0)

    area, area_variance = share_of_frame(plots, view, stages)
    area = replace(area, yield_influence=influence)
    means = _adding_up(fit, difference, area.areas, view.covered(plots.membership, survey.answered), plots)
    replicates = spread.replicates
    if replicates is not None:
        replicates = replicates + (means - fit.means)[: len(replicates), None]
    fit = replace(fit, means=means, area=area)
    return replace(fit, map=crop_map(over_all_plots(fit.map, plots), fit)), replace(
        spread,
        variance=variance,
        replicates=replicates,
        notes=notes + spread.notes,
        area_variance=area_variance,
        covariance=covariance_with_area(plots, stages, area.influence, influence, area_variance, variance),
    )


def with_frame_area(fit: Fit, spread: Spread, single_cluster: str) -> tuple[Fit, Spread]:
    """For the design-weighted mean, whose plots already count by their crop area."""
    assert fit.influence is not None
    stages, _ = settle(fit.stages, fit.plots, single_cluster)
    area, variance = share_of_frame(fit.plots, fit.map.view, stages)
    covariance = covariance_with_area(fit.plots, stages, area.influence, fit.influence, variance, spread.variance)
    fit = replace(fit, area=area)
    return replace(fit, map=crop_map(fit.map, fit)), replace(spread, area_variance=variance, covariance=covariance)


def _where_the_crop_is(plots: Plots, expected: np.ndarray) -> tuple[np.ndarray, Contributions, Contributions]:
    """What to add to each figure; the plots' influence on the sum; and their influence on the fit alone."""
    land, crop, observed = plots.survey.land_weight, plots.weight, plots.observed
    residuals = (plots.y[:, None] - expected) * observed[:, None]

    def mean(values: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shares = np.nan_to_num(divide(weight[:, None], (plots.membership @ weight)[plots.figures]))
        means = np.bincount(plots.figures.ravel(), (shares * values).ravel(), plots.figure_count)
        return means, shares * (values - means[plots.figures])

    on_crop, on_land = mean(expected, crop), mean(expected, land)
    by_crop, by_land = mean(residuals, crop * observed), mean(residuals, land * observed)
    difference = np.where(plots.membership @ crop > 0, on_crop[0] - on_land[0] + by_crop[0] - by_land[0], 0)
    return difference, plots.contributions(on_crop[1] - on_land[1] + by_crop[1]), plots.contributions(by_land[1])


def _adding_up(fit: Fit, difference: np.ndarray, areas: np.ndarray, covered: np.ndarray, plots: Plots) -> np.ndarray:
    """The domains' yields, all moved in proportion so that their production is the whole's.

    Those fully measured stay. Where domains are far apart, it is the whole that follows them.
    """
    exact = covered & (plots.survey.cuts is None)
    means = np.maximum(fit.means + difference, plots.survey.floor)
    means = np.where(exact, divide(plots.membership @ (plots.area * plots.y), areas), means)
    production = np.where(areas > 0, means * areas, 0)
    size = np.where(~exact & (np.arange(len(means)) > 0), np.abs(np.nan_to_num(means)), 0)
    if np.isnan(production).any() or not size @ areas:
        return means
    if fit.domains_apart:
        return np.r_[production[1:].sum() / areas[0], means[1:]]
    return means + size * (production[0] - production[1:].sum()) / (size @ areas)
