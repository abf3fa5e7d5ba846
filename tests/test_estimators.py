"""The design-weighted, kriging and follow-up estimators against literal formulas and enumeration."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, stats
from scipy.spatial.distance import cdist
from support import plots_of, population, says, sheet_of, survey_of

import geosurvey as gs
from geosurvey.estimators.multiple import constrain, polya_counts

MODEL = gs.Variogram("exponential", 20, 300, 3)


def test_two_stage_mean_and_variance_are_unbiased_over_all_samples():
    table = population(12).assign(village=np.repeat(list("abcd"), 3))
    frame, results = gs.read_frame(table), []
    for villages in itertools.combinations(range(4), 2):
        for picks in itertools.product(itertools.combinations(range(3), 2), repeat=2):
            rows = table.iloc[[3 * village + pick for village, own in zip(villages, picks) for pick in own]]
            sheet = rows[["unit_id", "truth"]].assign(
                design="two-stage", cluster=rows["village"], clus_prob=0.5, incl_prob=1 / 3
            )
            results.append(gs.estimate(gs.read_survey(sheet, frame, "truth"), "mean"))
    means = [each.mean for each in results]
    assert np.mean(means) == pytest.approx(table["truth"].mean())
    assert np.mean([each.variance for each in results]) == pytest.approx(np.var(means))


def test_textbook_formulas_under_simple_random_sampling(table, equal):
    survey = survey_of(equal, design="srswor", n=50)
    y, x = plots_of(survey, table)[["value", "prev"]].to_numpy().T
    known, factor = table["prev"].mean(), (1 - 50 / 300) / 50
    mean = gs.estimate(survey, "mean", confidence=0.9)
    assert (mean.mean, mean.variance) == pytest.approx((y.mean(), factor * y.var(ddof=1)))
    assert mean.ci_high == pytest.approx(y.mean() + stats.t.ppf(0.95, 49) * mean.std_error)
    ratio, slope = gs.estimate(survey, "ratio", aux="prev"), y.mean() / x.mean()
    assert (ratio.mean, ratio.variance) == pytest.approx(
        (slope * known, factor * (known / x.mean()) ** 2 * np.var(y - slope * x, ddof=1))
    )
    line, regression = np.polyfit(x, y, 1), gs.estimate(survey, "regression", aux="prev")
    g = 1 + (known - x.mean()) * (x - x.mean()) / x.var()
    assert (regression.mean, regression.variance) == pytest.approx(
        (np.polyval(line, known), factor * np.var(g * (y - np.polyval(line, x)), ddof=1))
    )


@pytest.mark.parametrize("estimator", ["mean", "ratio", "regression"])
@pytest.mark.parametrize(
    "design", [{"design": "pps", "strata": "region"}, {"design": "two-stage", "cluster": "village"}]
)
def test_bootstrap_agrees_with_linearisation_in_every_domain(uneven, estimator, design):
    survey = survey_of(uneven, n=72 if "cluster" in design else 120, **design)
    formula, resampled = (
        gs.estimate(survey, estimator, aux="prev", by="region", variance=name, replicates=4000, seed=1)
        for name in ("linearised", "bootstrap")
    )
    assert resampled.std_error == pytest.approx(formula.std_error, rel=0.06)
    assert resampled.domains["std_error"].to_numpy() == pytest.approx(formula.domains["std_error"].to_numpy(), rel=0.2)


def test_local_variance_is_half_the_squared_neighbour_differences(table, equal):
    survey = survey_of(equal, n=40)
    plots = plots_of(survey, table)
    nearest = np.argsort(cdist(*[plots[["x", "y"]]] * 2))[:, 1]
    expected = (1 - 40 / 300) * ((survey.values - survey.values[nearest]) ** 2).sum() / 2 / 40**2
    assert gs.estimate(survey, "mean").variance == pytest.approx(expected)


@pytest.mark.parametrize("lose", [0, 4])
def test_kriging_estimate_and_variance_equal_dense_algebra(table, uneven, lose):
    survey = survey_of(uneven, lose=lose, n=30, aux="prev")
    result = gs.estimate(survey, aux="prev", variogram=MODEL)
    s, y = survey.sample.keys[survey.observed], survey.values[survey.observed]
    pi, share = (
        survey.table["incl_prob"].to_numpy()[survey.observed] * (1 - lose / 30),
        table["acres"].to_numpy() / table["acres"].sum(),
    )
    spatial = 20 * np.exp(-cdist(*[table[["x", "y"]]] * 2) / 300) + 3 * np.eye(300)
    trend, x = np.column_stack([np.ones(300), np.log(table["acres"])]), stats.zscore(table["prev"].to_numpy())

    def with_slope(log_variance):
        return spatial + 23 * np.exp(log_variance) * np.outer(x, x)

    def deviance(log_variance):
        contrasts = linalg.null_space(trend[s].T)
        among, z = contrasts.T @ with_slope(log_variance)[np.ix_(s, s)] @ contrasts, contrasts.T @ y
        return np.linalg.slogdet(among)[1] + len(z) * np.log(z @ np.linalg.solve(among, z)) + (log_variance / 2.5) ** 2

    covariance = with_slope(optimize.minimize_scalar(deviance).x)

    def blup(rows, target):
        system = np.block([[covariance[np.ix_(rows, rows)], trend[rows]], [trend[rows].T, np.zeros((2, 2))]])
        return np.bincount(rows, np.linalg.solve(system, np.r_[covariance[rows] @ target, trend.T @ target])[:-2], 300)

    left_out = np.array([np.eye(300)[unit] - blup(s[s != unit], np.eye(300)[unit]) for unit in s])
    q = share[s] / pi / (share[s] / pi).sum()
    residuals, expected = left_out[:, s] @ y, np.diag(left_out @ covariance @ left_out.T)
    correction = q * (1 - pi) @ left_out
    z = correction[s] @ y / np.sqrt(correction @ covariance @ correction * (residuals @ residuals) / expected.sum())
    by_chance = 0.9 * stats.norm.pdf(z) / (0.9 * stats.norm.pdf(z) + 0.1 * stats.norm.pdf(z, scale=5))
    weights = blup(s, share) + (1 - 0.75 * by_chance) * correction
    # The slope's variance is found by a search, which stops within a few percent of the best.
    assert result.mean == pytest.approx(weights[s] @ y, abs=2e-3 * result.std_error)
    stakes = q**2 * (1 - pi)
    calibration = stakes @ residuals**2 / (stakes @ expected)
    assert result.variance == pytest.approx(calibration * (weights - share) @ covariance @ (weights - share), rel=1e-3)
    assert result.map()["value"] @ share == pytest.approx(result.mean)


@pytest.mark.parametrize("design", [{}, {"design": "two-stage", "cluster": "village"}])
def test_kriged_domains_all_have_errors_and_add_up(table, uneven, design):
    survey = survey_of(uneven, lose=3, n=32, **design)
    result = gs.estimate(survey, by="village")
    domains, units = result.domains, result.map()
    assert (domains["n_sampled"] == 0).any()
    assert (domains["std_error"] > 0).all()
    assert domains["flag"].str.contains("model-based").all()
    assert domains["total"].sum() == pytest.approx(result.total)
    assert result.mean == pytest.approx(gs.estimate(survey).mean)
    assert (units["value"] * table["acres"]).groupby(table["village"]).sum().tolist() == pytest.approx(
        domains["total"].tolist()
    )
    assert ((units["std_error"] > 0) == (units["source"] != "observed")).all()


def test_kriged_domains_see_a_difference_that_is_not_on_the_map(table):
    irrigated = np.arange(300) % 3 == 0
    table = table.assign(truth=table["truth"] + 10 * irrigated, irrigated=irrigated)
    domains = gs.estimate(survey_of(gs.read_frame(table), n=70), by="irrigated").domains
    assert np.all(
        np.abs(domains["mean"] - table.groupby("irrigated")["truth"].mean().to_numpy()) < 2.5 * domains["std_error"]
    )


def test_a_stratum_with_one_cluster_is_a_choice(equal):
    sheet = sheet_of(equal, design="two-stage", n=36, clusters=9, cluster="village", strata="region")
    lone = sheet[(sheet["stratum"] != "east") | (sheet["cluster"] == sheet["cluster"][0])]
    survey = gs.read_survey(lone, equal, "value")
    for estimator in ("mean", "kriging"):
        with pytest.raises(gs.InputError, match=r"stratum east.*--single-cluster collapse"):
            gs.estimate(survey, estimator)
    for choice, variance in itertools.product(("collapse", "centre"), ("linearised", "bootstrap")):
        result = gs.estimate(survey, "mean", variance=variance, single_cluster=choice, seed=1)
        assert result.std_error > 0
        assert says(result.warnings, "stratum east")


@pytest.fixture
def revisited(equal):
    sheet = gs.draw_follow_up(survey_of(equal, lose=24, design="srswor", n=80), 3, seed=1).table
    chosen = sheet["follow_up"] == 1
    sheet.loc[chosen, "value"] = equal.numbers("truth").at(equal.find(sheet["unit_id"][chosen])) - 8
    return gs.read_survey(sheet, equal, "value")


def test_follow_up_estimators_match_bouzas_formulas(table, revisited):
    plots, mu = plots_of(revisited, table), table["prev"].mean()
    first, again = plots[(plots["follow_up"] == 0) & plots["value"].notna()], plots[plots["follow_up"] == 1]
    assert (len(first), len(again)) == (56, 8)
    y_1, y_2, x_2 = first["value"].mean(), again["value"].mean(), plots.drop(first.index)["prev"].mean()
    result = gs.estimate(revisited)
    assert (result.estimator, result.mean) == ("hansen-hurwitz", pytest.approx(0.7 * y_1 + 0.3 * y_2))
    spread = 0.7 * np.mean((first["value"] - result.mean) ** 2) + 0.3 * (
        again["value"].var() + (y_2 - result.mean) ** 2
    )
    assert result.variance == pytest.approx(
        (1 - 80 / 300) * spread / 80 + 0.3 * (3 - 1) * again["value"].var() / 80, rel=0.02
    )
    assert gs.estimate(revisited, variance="bootstrap", seed=1).std_error == pytest.approx(result.std_error, rel=0.1)
    assert gs.estimate(revisited, "product-separate", aux="prev").mean == pytest.approx(
        0.7 * y_1 + 0.3 * y_2 * x_2 / mu
    )
    assert gs.estimate(revisited, "product-combined", aux="prev").mean == pytest.approx(
        result.mean * plots["prev"].mean() / mu
    )


def test_hansen_hurwitz_is_unbiased_over_all_samples_when_non_respondents_differ():
    values = np.array([10.0, 12, 15, 1, 2, 4, 0])  # the last four never answer at the first visit
    frame = gs.read_frame(pd.DataFrame({"unit_id": range(7), "x": range(7), "y": 0}))
    means = []
    for units in itertools.combinations(range(7), 5):
        silent, own = [unit for unit in units if unit >= 3], []
        for again in itertools.combinations(silent, 2):
            sheet = pd.DataFrame({"unit_id": units, "follow_up": np.isin(units, again)})
            sheet["value"] = [values[unit] if unit < 3 or unit in again else None for unit in units]
            own.append(gs.estimate(gs.read_survey(sheet, frame, "value", design="srswor")).mean)
        means.append(np.mean(own))
    assert np.mean(means) == pytest.approx(values.mean())


def test_polya_counts_match_a_literal_urn():
    rng, weights, size = np.random.default_rng(0), np.array([1.0, 3, 6, 10]), 20
    added = np.zeros((3000, 4))  # an urn in each row
    for step in range(size - 4):
        shares = (weights - 1 + added * (size - 4) / 4) / (size - 4 + step * (size - 4) / 4)
        added += rng.multinomial(1, shares)
    literal = 1 + added
    counts = polya_counts(weights, size, 20_000, rng)
    assert counts.mean(axis=1) == pytest.approx(np.mean(literal, axis=0), rel=0.04)
    assert counts.var(axis=1) == pytest.approx(np.var(literal, axis=0), rel=0.12)


def test_the_constraint_matches_the_frames_count_and_size():
    weights, sizes = np.array([0.5, 4, 9, 20]), np.array([30.0, 8, 3, 1])
    constrained = constrain(weights, sizes, 40, 130.0)
    assert (constrained.sum(), constrained @ sizes, constrained.min()) == pytest.approx((40, 130, 1))
    assert constrain(weights, sizes, 40, 1000.0) is None


def test_the_three_intervals(equal):
    survey = survey_of(equal, design="srswor", n=8)
    normal, around, percentile = (
        gs.estimate(survey, "mean", variance="bootstrap", interval=kind, seed=1)
        for kind in ("normal", "bootstrap-normal", "percentile")
    )
    assert normal.ci_high - normal.mean == pytest.approx(stats.t.ppf(0.975, 7) * normal.std_error)
    assert around.ci_high - normal.mean == pytest.approx(1.96 * normal.std_error, rel=0.01)
    assert percentile.ci_high - percentile.ci_low == pytest.approx(around.ci_high - around.ci_low, rel=0.1)
    assert percentile.ci_high + percentile.ci_low != pytest.approx(2 * normal.mean)
