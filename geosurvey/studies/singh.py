"""First-order bias and mean squared error of the sample mean after imputation (Singh & Valdes 2009)."""

import pandas as pd

from geosurvey.support.errors import InputError


def imputation_theory(
    *,
    n_population: int,
    n: int,
    respondents: int,
    correlation: float,
    mean: float = 1.0,
    std: float = 1.0,
    aux_mean: float = 1.0,
    aux_std: float = 1.0,
    prior_error: float = 0.0,
) -> pd.DataFrame:
    """``bias`` and ``mse`` by method, for a simple random sample whose plots go missing completely at random.

    ``mean`` is eq. 2.4, ``ratio`` 2.1 and 2.3, ``regression`` 2.6, and ``optimal`` 3.4 and 3.6 with a prior mean that
    is off by ``prior_error``. At its best exponent, ``power`` has the error of regression and a bias of order 1/r.

    >>> theory = imputation_theory(n_population=100_000, n=100, respondents=50, correlation=0.5)
    >>> round(float(100 * theory.mse["regression"] / theory.mse["optimal"]), 1)
    350.0
    """
    if not 0 < respondents <= n <= n_population or abs(correlation) > 1 or not (mean and aux_mean and aux_std > 0):
        raise InputError("Give 0 < respondents <= n <= n_population, a correlation from -1 to 1, and non-zero means.")
    p, whole, answered = respondents / n, 1 / n - 1 / n_population, 1 / respondents - 1 / n_population
    lost, ratio = answered - whole, mean / aux_mean
    cv_x, cross = aux_std / aux_mean, correlation * std / mean * aux_std / aux_mean
    theta = (whole - p * answered) ** 2 / (whole + p**2 * answered - 2 * p * whole) if p < 1 else 0.0
    regression, alpha = std**2 * (whole + lost * (1 - correlation**2)), cross / cv_x**2
    residual = std**2 + (ratio * aux_std) ** 2 - 2 * ratio * correlation * std * aux_std
    drift = (1 - p) * prior_error
    rows = {
        "mean": (0.0, answered * std**2),
        "ratio": (lost * mean * (cv_x**2 - cross), whole * std**2 + lost * residual),
        "regression": (0.0, regression),
        "power": (lost * mean * alpha * (1 - alpha) / 2 * cv_x**2, regression),
        "optimal": (drift, p**2 * std**2 * (answered - theta * correlation**2) + drift**2),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["bias", "mse"]).rename_axis("method")
