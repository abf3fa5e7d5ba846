"""Biswas, Rai & Ahmad (2020), Spatial bootstrap variance estimation method for missing survey data."""

import numpy as np
import pandas as pd

from geosurvey.model.study import Panel, Study
from geosurvey.studies.papers import biswas
from geosurvey.studies.populations import column
from geosurvey.studies.runner import MEAN, VARIANCE, Scenario, run
from geosurvey.studies.simulation import compare
from geosurvey.support.parallel import Workers
from geosurvey.variance.subsampling import optimum_size, rescaling

_N, _SIZE = 120, 400
_IMPUTERS = [("nearest", 1), *((name, k) for name in ("neighbour-mean", "idw") for k in (4, 8, 16)), ("idw", None)]
_IMPUTERS += [("regression", 8), ("kriging", 8)]
# Table 1: for each rate, the variance, RB, MD and SDD of the imputers in the order above.
_PUBLISHED = {
    0.05: (
        [0.177, 0.172, 0.172, 0.171, 0.172, 0.172, 0.171, 0.171, 0.168, 0.168],
        [8.258, 5.511, 5.293, 4.965, 5.296, 5.182, 4.742, 5.020, 2.909, 3.085],
        [0.006, 0.008, 0.009, 0.010, 0.007, 0.008, 0.009, 0.003, 0.000, 0.001],
        [0.016, 0.011, 0.011, 0.010, 0.011, 0.010, 0.009, 0.010, 0.006, 0.006],
    ),
    0.10: (
        [0.197, 0.186, 0.185, 0.184, 0.185, 0.184, 0.183, 0.184, 0.175, 0.175],
        [20.928, 13.748, 13.148, 12.765, 13.399, 12.615, 12.282, 12.945, 6.985, 7.364],
        [0.010, 0.013, 0.017, 0.021, 0.012, 0.015, 0.018, 0.011, 0.002, 0.001],
        [0.040, 0.027, 0.026, 0.025, 0.026, 0.025, 0.024, 0.025, 0.014, 0.015],
    ),
    0.15: (
        [0.215, 0.196, 0.194, 0.193, 0.195, 0.193, 0.192, 0.193, 0.180, 0.183],
        [31.703, 20.140, 18.867, 18.121, 19.542, 18.149, 17.542, 18.367, 10.046, 11.969],
        [0.016, 0.019, 0.023, 0.027, 0.018, 0.021, 0.024, 0.017, 0.004, 0.007],
        [0.060, 0.039, 0.036, 0.035, 0.038, 0.035, 0.034, 0.035, 0.020, 0.023],
    ),
}


def study(surveys: int, seed: int, workers: Workers) -> Study:
    population, drawing = biswas.population(20, 46.29, seed), {"design": "srswor", "n": _N}
    factor, sizes = population.frame.distance_factor, [40, 50, 60, 65, 68, 70, 75]
    # RB divides by the complete-data variance, which 200 surveys would leave 10% uncertain.
    many = run(population, [Scenario(drawing, point_only=True)], 25 * surveys, seed, workers, "True variance")[0]
    real, uncertainty = many[:, 0, MEAN].var(ddof=1), np.sqrt(2 / (len(many) - 1))
    subsampled = [Scenario(drawing, {"replicates": 200, "subsample": m}) for m in sizes]
    rescaled = np.array(
        [each[:, 0, VARIANCE].mean() for each in run(population, subsampled, surveys, seed, workers, "Figure 1")]
    )
    plain = rescaled / [rescaling(m, _N, _SIZE, factor) for m in sizes]
    figure_1 = pd.DataFrame(
        {"m": sizes, "rb_rescaled": 100 * (rescaled / real - 1), "rb_not_rescaled": 100 * (plain / real - 1)}
    )

    scenarios = [
        Scenario(
            drawing,
            {"impute": name, "neighbours": k, "aux": [column("aux")], "replicates": 200},
            rate,
            label={"imputer": _name(name, k)},
        )
        for rate in _PUBLISHED
        for name, k in _IMPUTERS
    ]
    ours = compare(population, scenarios, surveys, seed, workers).table
    variance, rb, md, sdd = np.hstack(list(_PUBLISHED.values()))
    ratio = ours["variance"] / real
    columns = {
        "variance": ours["variance"],
        "variance_paper": variance,
        "rb": 100 * (ratio - 1),
        "rb_mc": 100 * ratio * uncertainty,
    }
    columns |= {"rb_paper": rb, "md": ours["md"], "md_mc": ours["md_mc"], "md_paper": md}
    columns |= {"sdd": ours["sdd"], "sdd_mc": ours["sdd_mc"], "sdd_paper": sdd}
    # The estimator's own variance, as a multiple of the complete-data one on the same surveys, is far less noisy.
    growth = (100 + ours["variance_bias_complete"]) / (100 + ours["variance_bias"])
    columns |= {"rb_true": 100 * (ratio / growth - 1), "coverage": ours["coverage"]}
    table_1 = ours[["missing", "imputer"]].assign(**columns)
    notes = [
        biswas.NOTE,
        f"Complete data: the spatial estimator's variance is {real:.3f} over {len(many):,} surveys (paper: 0.163).",
        f"The optimum bootstrap size is {optimum_size(_N, _SIZE, factor):.2f}, which rounds to "
        f"{round(optimum_size(_N, _SIZE, factor))} (paper: 68).",
        "rb compares with the complete-data variance, as the paper does; rb_true with the variance after imputation.",
    ]
    panels = [Panel("Fig. 1: relative bias (%)", figure_1, ["m"], ["rb_rescaled", "rb_not_rescaled"], 0)]
    panels += [
        Panel(f"Fig. 2: {name.upper()}", table_1, ["missing", "imputer"], [name, f"{name}_paper"], 0)
        for name in ("rb", "md", "sdd")
    ]
    return Study({"table 1": table_1, "figure 1": figure_1}, notes, seed, panels)


def _name(imputer: str, neighbours: int | None) -> str:
    return f"{imputer} {neighbours or 'all'}" if imputer in ("idw", "neighbour-mean") else imputer
