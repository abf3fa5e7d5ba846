"""What a plan surveys in place of the coming harvest."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geosurvey.estimators import ESTIMATORS
from geosurvey.estimators.kriging.fit import kriged_values
from geosurvey.jobs.estimate import estimate, pose
from geosurvey.model.frame import Frame, Source, Units
from geosurvey.model.options import Options
from geosurvey.model.stages import Stages
from geosurvey.model.survey import Survey
from geosurvey.spatial.distances import EXACT_UNITS
from geosurvey.spatial.random_fields import exponential_field
from geosurvey.support.parallel import Workers


def stand_in_units(frame: Frame, by: Source | None) -> tuple[Units, np.ndarray]:
    """A large frame is represented by a subsample that favours small domains; and each domain's real count."""
    if not by:
        return frame.preview[:EXACT_UNITS], np.array([frame.size])
    labels, preview = frame.labels(by), frame.preview
    codes = pd.Series(labels.at(preview.keys))
    each = len(preview) if frame.size <= EXACT_UNITS else max(EXACT_UNITS // len(labels.names), 100)
    return preview[(codes.groupby(codes).cumcount() < each).to_numpy()], labels.counts(frame)


def like_survey(survey: Survey, units: Units, aux: list[str], by: Source | None, seed: int) -> np.ndarray:
    """The units' yields, simulated to agree with a past survey. The error of its cuts is no part of them."""
    errors = Stages.of(survey).cuts
    noise = np.zeros(len(survey)) if errors is None else errors.pooled
    if survey.frame.has_map:
        return _on_the_map(survey, units, aux, noise, seed)
    estimator = "regression" if aux else "mean"
    fitted = estimate(survey, estimator, aux=aux, by=by, replicates=2, single_cluster="collapse", seed=seed)._map
    known, level = survey.observed, fitted.mapper(fitted.view.block(units))[0]
    residuals = (survey.values - fitted.mapper(fitted.view.block(fitted.plots.units))[0])[known]
    levels = len(np.unique(fitted.plots.figures[known, -1])) + len(aux)
    variance = residuals @ residuals / max(known.sum() - levels, 1) - noise[known].mean()
    scatter = np.random.default_rng(seed).normal(size=len(units))
    return level + np.sqrt(max(variance, 0)) * (scatter - scatter.mean()) / scatter.std()


def _on_the_map(survey: Survey, units: Units, aux: list[str], noise: np.ndarray, seed: int) -> np.ndarray:
    """Conditional simulation: a random field, plus the kriged map of how the survey differs from it.

    The survey's own map would be too smooth.
    """
    fitted = estimate(survey, "kriging", aux=aux, variogram="exponential", single_cluster="collapse", seed=seed)
    assert fitted.variogram is not None
    keys, place = np.unique(np.r_[units.keys, survey.sample.keys], return_inverse=True)
    rng = np.random.default_rng(seed)
    field = exponential_field(survey.frame.take(keys).xy, fitted.variogram, rng)[place]
    differences = replace(survey, values=survey.values - field[len(units) :] - rng.normal(0, np.sqrt(noise)))
    problem = pose(
        differences,
        ESTIMATORS["kriging"],
        None,
        aux,
        None,
        Options(variogram=fitted.variogram, exact=True),
        seed,
        Workers(),
    )
    return kriged_values(problem, units) + field[: len(units)]
