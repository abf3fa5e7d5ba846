"""The crop's area, from the share of each sampled unit that grows it."""

import numpy as np

from geosurvey.model.fit import EstimatedArea
from geosurvey.model.frame_view import FrameView
from geosurvey.model.plots import Plots
from geosurvey.model.stages import Stages
from geosurvey.support.groups import divide, varies_within
from geosurvey.variance.of_influence import design_variance

_OWN_PLOTS = 10  # a domain with fewer leans on the crop share of the whole


def expanded_area(plots: Plots) -> EstimatedArea:
    """Σ aᵢsᵢ/πᵢ, the Horvitz-Thompson total. For a survey without a frame; domains add up to the whole."""
    areas, calibration = plots.membership @ plots.weight, plots.survey.calibration
    if plots.survey.crop_shares is None or calibration:
        influence = plots.contributions(plots.weight[:, None])
        return EstimatedArea(areas, calibration.residual(plots.weight, influence) if calibration else influence)
    return EstimatedArea(areas, plots.contributions((plots.survey.land_weight * _linearised_shares(plots))[:, None]))


def share_of_frame(plots: Plots, view: FrameView, stages: Stages) -> tuple[EstimatedArea, np.ndarray]:
    """The frame's area times the crop's design-weighted share of the sampled land; and its variance.

    A domain with few plots is drawn towards the share of the whole (Fay & Herriot 1979), and the domains are then
    moved a little so that they add up to it.
    """
    land, frame_area, of_plots = plots.survey.land_weight, view.totals.area, _linearised_shares(plots)
    sampled_land = plots.membership @ land
    shares = divide(plots.membership @ plots.weight, sampled_land)
    weights = divide(land[:, None], sampled_land[plots.figures])
    influence = plots.contributions(weights * (of_plots[:, None] - shares[plots.figures]))
    unmeasured = _unmeasured(plots, stages, weights)
    variance = design_variance(plots, stages, influence) + unmeasured
    if plots.domain is not None:
        covered = view.covered(plots.membership, plots.survey.answered)
        spread = np.average((of_plots - shares[0]) ** 2, weights=land)
        noise = spread * plots.contributions(weights).squares(1 - stages.sampling_fraction) + unmeasured
        bare = _of_whole_strata(plots) & (shares == 0)
        shares, variance = _with_small_domains(plots, shares, variance, noise, spread, bare)
        own_area = plots.membership @ plots.area
        shares = np.where(covered, own_area / frame_area, shares)
        variance = np.where(covered, _unmeasured(plots, None, weights), variance)
        shares[1:] = _adding_up(shares[1:], frame_area[1:], shares[0] * frame_area[0], ~(covered | bare)[1:])
    return EstimatedArea(shares * frame_area, influence.times(frame_area)), variance * frame_area**2


def _linearised_shares(plots: Plots) -> np.ndarray:
    assert plots.survey.crop_shares is not None
    return plots.survey.crop_shares.linearised(plots.survey.land_weight, plots.sample.codes("stratum"))


def _unmeasured(plots: Plots, stages: Stages | None, weights: np.ndarray) -> np.ndarray:
    """What the finite-population factor wrongly removes: the error of shares taken from spots, or not known at all."""
    shares = plots.survey.crop_shares
    assert shares is not None
    of_plots = np.where(shares.known, shares.variance, np.nanvar(shares.share) / shares.known.mean())
    return plots.contributions(weights).squares(of_plots * (1 if stages is None else stages.sampling_fraction))


def _with_small_domains(
    plots: Plots, shares: np.ndarray, variance: np.ndarray, noise: np.ndarray, spread: float, settled: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """``noise`` is each share's variance if plots differ as they do overall, by ``spread``. ``settled`` ones stay."""
    counts = plots.membership.sum(axis=1)
    is_domain = np.arange(len(shares)) > 0
    sampled = is_domain & (counts > 0)
    excess = ((shares - shares[0]) ** 2 - noise)[sampled]
    # Domains are never taken to be exactly alike: the estimate of their variance is itself rough.
    between = max(np.average(excess, weights=counts[sampled]), spread / _OWN_PLOTS)
    shrinkage = np.where(counts > 0, np.nan_to_num(divide(noise, noise + between)), 1)
    small = is_domain & (counts < _OWN_PLOTS) & ~settled
    shrunk = shrinkage * shares[0] + (1 - shrinkage) * np.nan_to_num(shares)
    # Plots that all agree do not show that the domain's other units do: its error is that of one plot in n differing.
    agreeing = divide(noise, spread * np.maximum(counts, 1))
    variance = np.where(is_domain, np.fmax(variance, np.minimum(agreeing, noise)), variance)
    return np.where(small, shrunk, shares), np.where(small, shrinkage * between + shrinkage**2 * variance[0], variance)


def _of_whole_strata(plots: Plots) -> np.ndarray:
    """Where such a domain has none of the crop, the whole counts none there, and so it must not borrow any."""
    assert plots.domain is not None
    if "stratum" not in plots.sample.columns:
        return np.zeros(plots.figure_count, bool)
    return np.asarray(plots.membership @ varies_within(plots.domain, plots.sample.codes("stratum")) == 0)


def _adding_up(shares: np.ndarray, land: np.ndarray, whole: float, free: np.ndarray) -> np.ndarray:
    """The gap goes to the domains whose share is least certain, and keeps every share between 0 and 1."""
    gap = whole - shares @ land
    for room in (shares * (1 - shares) * free, (1 - shares if gap > 0 else shares) * free):
        if room @ land >= abs(gap) > 0:
            return shares + room * gap / (room @ land)
    return shares
