"""Onyango & Ouma (2017), Application of auxiliary variables in two-step semi-parametric multiple imputation."""

import numpy as np
from scipy import special

from geosurvey.model.study import Panel, Study
from geosurvey.studies.populations import Population, column, frame_of
from geosurvey.studies.runner import Scenario
from geosurvey.studies.simulation import compare
from geosurvey.support.parallel import Workers

_BOOTSTRAPS = range(20, 101, 10)
# Table 4: the root mean squared error (the paper's "MSE") and the coverage, for each L.
_PUBLISHED = {
    "z*logz": (
        [0.146, 0.100, 0.096, 0.092, 0.085, 0.077, 0.070, 0.056, 0.053],
        [1, 1, 1, 0.98, 0.917, 0.943, 0.9, 0.9, 0.87],
    ),
    "x*logz": (
        [0.155, 0.110, 0.104, 0.098, 0.088, 0.077, 0.066, 0.059, 0.050],
        [0.95, 0.966, 0.975, 0.98, 0.917, 0.914, 0.913, 0.922, 0.92],
    ),
}


def population(seed: int) -> Population:
    """Section 3.1, with 1 for the two variances that it leaves open."""
    rng = np.random.default_rng(seed)
    log_z = rng.normal(2, 1, 4000)
    x = rng.normal(0.1 * log_z)
    values = rng.normal(0.1 * x + 0.5 * log_z + 0.6 * x * log_z)
    frame = frame_of(
        rng.random((4000, 2)), value=values, z=np.exp(log_z), covariate=x, risk=special.ndtr(-0.635 + 0.4 * x)
    )
    return Population.of(frame, frame.units, frame.numbers("value").at(frame.units.keys), ["z", "covariate", "risk"])


def scenario(model: str, bootstraps: int) -> Scenario:
    options = {"estimator": "multiple-imputation", "imputation_model": "interaction", "replicates": bootstraps}
    options |= {"aux": [column("covariate")]} if model == "x*logz" else {}
    drawing = {"design": "pps", "n": 200, "size": column("z")}
    return Scenario(drawing, options, 0.3, "propensity", column("risk"), label={"model": model, "L": bootstraps})


def study(surveys: int, seed: int, workers: Workers) -> Study:
    known = population(seed)
    ours = compare(
        known,
        [scenario(model, count) for model in _PUBLISHED for count in _BOOTSTRAPS],
        surveys,
        seed,
        workers,
        paired=False,
    ).table
    rmse, coverage = np.hstack(list(_PUBLISHED.values()))
    names = [
        "model",
        "L",
        "bias",
        "bias_mc",
        "rmse",
        "rmse_mc",
        "rmse_paper",
        "coverage",
        "coverage_mc",
        "coverage_paper",
    ]
    table = ours.assign(rmse_paper=rmse, coverage_paper=coverage)[names]
    notes = [
        f"n = 200 of 4,000 by size, B = 20, M = 5. Our population's mean is {known.means()[0]:.3f} (paper: 1.456).",
        'The paper heads its columns "sample size", but its text says they are L, with n fixed; we follow the text.',
        "Plots go missing according to x, so the model z*logz, which leaves x out, is biased.",
    ]
    panels = [
        Panel(name, table, ["model", "L"], [name, f"{name}_paper"], line)
        for name, line in (("rmse", 0), ("coverage", 0.95))
    ]
    return Study({"table 4": table}, notes, seed, panels)
