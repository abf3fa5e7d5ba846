"""Bouza (2008), Estimation of the population mean with missing observations using product type estimators."""

import numpy as np
import pandas as pd
from scipy import stats

from geosurvey.model.study import Panel, Study
from geosurvey.studies.populations import Population, column, correlated, frame_of
from geosurvey.studies.runner import Scenario
from geosurvey.studies.simulation import compare
from geosurvey.support.choices import INTERVALS
from geosurvey.support.parallel import Workers

_METHODS = {
    "separate estimator": {"estimator": "product-separate"},
    "combined estimator": {"estimator": "product-combined"},
    "separate imputation": {"estimator": "mean", "impute": "product-separate"},
    "combined imputation": {"estimator": "mean", "impute": "product-combined"},
}
_LOG_SPREAD = float(np.sqrt(np.log1p((0.586 / 4.9) ** 2)))
# The distribution, the paper's B, and Table 3's coverage: one row for each method, one column for each interval.
_CASES = {
    "normal": (stats.norm(4.9, 0.586), 100, [0.83, 0.89, 0.93, 0.71, 0.81, 0.87, 0.44, 0.52, 0.58, 0.49, 0.57, 0.68]),
    "lognormal": (
        stats.lognorm(_LOG_SPREAD, scale=4.9 * np.exp(-(_LOG_SPREAD**2) / 2)),
        20,
        [0.87, 0.88, 0.94, 0.81, 0.85, 0.89, 0.72, 0.77, 0.80, 0.66, 0.70, 0.79],
    ),
    "exponential": (
        stats.expon(scale=4.9),
        20,
        [0.74, 0.79, 0.92, 0.67, 0.71, 0.89, 0.53, 0.65, 0.71, 0.45, 0.56, 0.67],
    ),
}


def study(surveys: int, seed: int, workers: Workers) -> Study:
    rng, parts = np.random.default_rng(seed), []
    for name, (distribution, replicates, published) in _CASES.items():
        scores = rng.normal(size=1000)
        values, aux = distribution.ppf(stats.norm.cdf([scores, correlated(scores, -0.7, rng)]))
        frame = frame_of(rng.random((1000, 2)), value=values, aux=aux)
        population = Population.of(frame, frame.units, frame.numbers("value").at(frame.units.keys), ["aux"])
        scenarios = [
            Scenario(
                {"design": "srswor", "n": 80},
                options
                | {
                    "aux": [column("aux")],
                    "interval": interval,
                    "replicates": 200 if interval == "normal" else replicates,
                },
                0.372,
                follow_up=None if "impute" in options else 2,
                label={"distribution": name, "method": method, "interval": interval},
            )
            for method, options in _METHODS.items()
            for interval in INTERVALS
        ]
        ours = compare(population, scenarios, surveys, seed, workers, paired=False).table
        parts.append(
            ours[["distribution", "method", "interval", "bias", "bias_mc", "coverage", "coverage_mc"]].assign(
                coverage_paper=published
            )
        )
    notes = [
        "n = 80 of 1,000 with 37.2% not responding. The paper gives neither K nor the auxiliary: ours "
        "revisits 1 in 2, and "
        "the auxiliary has the yield's distribution with a normal-score correlation of -0.7.",
        "The two bootstrap intervals use the paper's B: 100 for the normal population and 20 for the others.",
    ]
    panels = [
        Panel(f"Coverage, {name}", part, ["method", "interval"], ["coverage", "coverage_paper"], 0.95)
        for name, part in zip(_CASES, parts)
    ]
    return Study({"table 3": pd.concat(parts, ignore_index=True)}, notes, seed, panels)
