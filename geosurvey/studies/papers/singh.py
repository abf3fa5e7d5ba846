"""Singh & Valdes (2009), Optimal method of imputation in survey sampling."""

import numpy as np
import pandas as pd

from geosurvey.model.study import Panel, Study
from geosurvey.studies.populations import Population, column, correlated, frame_of
from geosurvey.studies.runner import MEAN, Scenario, run
from geosurvey.studies.singh import imputation_theory
from geosurvey.support.parallel import Workers

_RESPONDENTS = (40, 50, 60, 70, 80, 90)
_PUBLISHED = {
    0.1: (612.2, 398.0, 276.7, 203.5, 155.9, 123.3),
    0.3: (519.2, 382.0, 267.8, 198.6, 153.4, 122.3),
    0.5: (531.2, 350.0, 250.0, 188.8, 148.4, 120.4),
    0.7: (441.2, 302.0, 223.3, 174.1, 140.9, 117.4),
    0.9: (321.1, 237.9, 187.7, 154.5, 130.9, 113.4),
}


def study(surveys: int, seed: int, workers: Workers) -> Study:
    rows = []
    for correlation, published in _PUBLISHED.items():
        for respondents, figure in zip(_RESPONDENTS, published):
            errors = imputation_theory(n_population=100_000, n=100, respondents=respondents, correlation=correlation)[
                "mse"
            ]
            rows.append((correlation, respondents / 100, 100 * errors["regression"] / errors["optimal"], figure))
    table = pd.DataFrame(rows, columns=["correlation", "response", "efficiency", "efficiency_paper"])
    table["agrees"] = (table["efficiency"] - table["efficiency_paper"]).abs() < 0.1  # the paper cuts off its last digit
    check = _simulated(surveys, seed, workers)
    notes = [
        f"{table['agrees'].sum()} of Table 4.1's {len(table)} cells agree with eq. 4.1; the others have two "
        "digits transposed.",
        "The second table tests the formulas on 100 of 4,000 units, 70 responding. The gain of optimal "
        "needs the true mean.",
    ]
    panels = [
        Panel("Table 4.1: efficiency (%)", table, ["correlation", "response"], ["efficiency", "efficiency_paper"], 100),
        Panel("Mean squared error", check, ["method", "prior_error"], ["mse", "mse_formula"], 0),
    ]
    return Study({"table 4.1": table, "formulas": check}, notes, seed, panels)


def _simulated(surveys: int, seed: int, workers: Workers) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    values = 30 + 6 * correlated(rng.normal(size=4000), 1, rng)
    frame = frame_of(rng.random((4000, 2)), value=values, aux=45 + 8 * correlated(values, 0.7, rng))
    population = Population.of(frame, frame.units, frame.numbers("value").at(frame.units.keys), ["aux"])
    cases = [(name, 0.0) for name in ("mean", "ratio", "regression", "power", "optimal")] + [
        ("optimal", 1.5),
        ("optimal", 3.0),
    ]
    shared = {"estimator": "mean", "aux": [column("aux")]}
    scenarios = [
        Scenario(
            {"design": "srswor", "n": 100}, shared | {"impute": name, "prior_mean": 30 + off}, 0.3, point_only=True
        )
        for name, off in cases
    ]
    rows = []
    for (name, off), result in zip(cases, run(population, scenarios, surveys, seed, workers)):
        errors, root = result[:, 0, MEAN] - 30, np.sqrt(surveys)
        sizes = {"n_population": 4000, "n": 100, "respondents": 70}
        bias, mse = imputation_theory(
            **sizes, correlation=0.7, mean=30, std=6, aux_mean=45, aux_std=8, prior_error=off
        ).loc[name]
        rows.append(
            (name, off, errors.mean(), errors.std() / root, bias, np.mean(errors**2), np.std(errors**2) / root, mse)
        )
    return pd.DataFrame(
        rows, columns=["method", "prior_error", "bias", "bias_mc", "bias_formula", "mse", "mse_mc", "mse_formula"]
    )
