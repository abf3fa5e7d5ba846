"""Each imputer against its formula, and in replicates against the same imputer on a smaller survey."""

import numpy as np
import pytest
from pykrige.ok import OrdinaryKriging
from support import literal_idw, plots_of, says, survey_of

import geosurvey as gs
from geosurvey.imputation import IMPUTERS
from geosurvey.imputation.base import make_imputer
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots, Replicates

MODEL = gs.Variogram("exponential", 20, 300, 3)


@pytest.fixture(scope="module")
def survey(equal):
    return survey_of(equal, lose=12, design="srswor", n=60)


def test_auxiliary_rules_match_the_papers(survey, table):
    plots = plots_of(survey, table)
    known, x = plots.dropna(subset="value"), plots["prev"][plots["value"].isna()].to_numpy()
    n, r, size, mu, prior = 60, 48, 300, table["prev"].mean(), 31.0
    y_r, x_r, x_n = known["value"].mean(), known["prev"].mean(), plots["prev"].mean()
    beta = np.polyfit(known["prev"], known["value"], 1)[0]
    p, a, b = r / n, 1 / n - 1 / size, 1 / r - 1 / size
    nabla, rho_cy_cx = (a - p * b) / (a + p**2 * b - 2 * p * a), beta * mu / prior
    expected = {
        "mean": y_r + 0 * x,
        "ratio": y_r / x_r * x,
        "mean-ratio": (known["value"] / known["prev"]).mean() * x,
        "regression": y_r + beta * (x - x_r),
        "power": y_r * (n * (x_n / x_r) ** (beta * x_r / y_r) - r) / (n * x_n - r * x_r) * x,
        "optimal": prior * (1 + p * nabla * rho_cy_cx) - prior / mu * p * nabla * rho_cy_cx * x,
        "product-combined": y_r * x / mu,
        "product-separate": y_r * x_r * x / mu**2,
    }
    for method, values in expected.items():
        filled = gs.impute(survey, method, aux="prev", prior_mean=prior).table
        assert filled["value"][filled["imputed"]].to_numpy() == pytest.approx(values), method
        assert filled["value"][~filled["imputed"]].tolist() == known["value"].tolist()


def test_idw_from_all_respondents(survey, table):
    plots = plots_of(survey, table)
    known, lost = plots.dropna(subset="value"), plots[plots["value"].isna()]
    expected = [
        literal_idw(point, known[["x", "y"]].to_numpy(), known["value"]) for point in lost[["x", "y"]].to_numpy()
    ]
    assert gs.impute(survey, "idw", neighbours=None).table["value"][lost.index].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(("model", "stretch"), [("exponential", 3), ("spherical", 1), ("gaussian", 7 / 4)])
def test_kriging_matches_pykriges_own_models(survey, table, model, stretch):
    plots = plots_of(survey, table)
    known, lost = plots.dropna(subset="value"), plots[plots["value"].isna()]
    theirs = OrdinaryKriging(known["x"], known["y"], known["value"], model, [23, 300 * stretch, 3])
    ours = gs.impute(survey, "kriging", variogram=gs.Variogram(model, 20, 300, 3)).table["value"][lost.index]
    assert ours.to_numpy() == pytest.approx(np.asarray(theirs.execute("points", lost["x"], lost["y"])[0]))


@pytest.mark.parametrize("method", [name for name in IMPUTERS.names if name != "optimal"])
def test_a_replicate_is_imputed_like_a_survey_of_its_own(uneven, method):
    survey = survey_of(uneven, lose=12, design="srswor", n=60)
    imputer = make_imputer(method, Plots.of(survey, uneven.auxiliaries("prev")), Options(4, MODEL))
    drawn = np.random.default_rng(0).random((60, 4)) < 0.55
    filled = imputer.fill(Replicates.of(imputer.plots, drawn.astype(float)))
    for column, rows in enumerate(drawn.T):
        smaller = gs.Survey(survey.sample.only(rows), survey.values[rows])
        assert filled[rows, column] == pytest.approx(
            gs.impute(smaller, method, aux="prev", neighbours=4, variogram=MODEL).values
        )


def test_defaults_and_warnings(survey):
    assert (gs.impute(survey).method, gs.impute(survey, aux="prev").method) == ("kriging", "regression")
    assert says(gs.impute(survey, "product-combined", aux="prev").warnings, "not negatively correlated")
    assert says(gs.impute(survey, "optimal", aux="prev", prior_mean=30).warnings, "bias of 0.20 times")


def test_refusals(survey, table):
    for options, message in [
        ({"method": "ratio"}, "--aux"),
        ({"method": "regression"}, "--aux"),
        ({"method": "optimal", "aux": "prev"}, "--prior-mean"),
    ]:
        with pytest.raises(gs.InputError, match=message):
            gs.impute(survey, **options)
    centred = gs.read_frame(table.assign(prev=table["prev"] - 44))
    with pytest.raises(gs.InputError, match="positive auxiliary"):
        gs.impute(survey_of(centred, lose=3, n=30), "power", aux="prev")


def test_comparison_is_leave_one_out(survey):
    ranking = gs.compare_imputers(survey, aux="prev").set_index("method")
    values = survey.values[survey.observed]
    errors = [np.delete(values, place).mean() - value for place, value in enumerate(values)]
    assert ranking["rmse"]["mean"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))
    assert ranking["rank"]["kriging"] < ranking["rank"]["mean"]
    assert ranking["rmse"].dropna().is_monotonic_increasing
    assert "--prior-mean" in ranking["note"]["optimal"]
