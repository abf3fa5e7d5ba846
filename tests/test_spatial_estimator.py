"""The spatial estimator and its variances against the papers' steps, written out as loops."""

import itertools

import numpy as np
import pytest
from support import literal_idw, literal_spatial, plots_of, population, says, survey_of

import geosurvey as gs
from geosurvey.estimators import spatial
from geosurvey.variance.subsampling import optimum_size


@pytest.fixture(scope="module")
def small():
    table = population(80)
    return table, gs.read_frame(table)


@pytest.fixture
def drawn(monkeypatch):
    """The subsamples that the engine evaluates, so that a loop can repeat them."""
    columns, evaluate = [], spatial.evaluate

    def spy(*arguments):
        columns.extend(arguments[-1].drawn.T)
        return evaluate(*arguments)

    monkeypatch.setattr(spatial, "evaluate", spy)
    return columns


def places(table):
    return table[["x", "y"]].to_numpy()


def weighted(table, plots):
    xy = places(table), places(plots)
    return literal_spatial(*xy, plots["acres"] * plots["value"]) / literal_spatial(*xy, plots["acres"])


def literal_variance(table, plots, subsamples, factor):
    estimates, centre = [], plots["value"].mean()
    for rows in subsamples:
        own = plots[rows]
        known = own.dropna(subset="value")
        values = np.array([literal_idw(point, places(known), known["value"]) for point in places(own)])
        estimates.append(literal_spatial(places(table), places(own), centre + np.sqrt(factor) * (values - centre)))
    return np.var(estimates, ddof=1)


def test_area_weights_domains_and_strata(table, uneven):
    survey = survey_of(uneven, design="srswor", n=40)
    plots, result = plots_of(survey, table), gs.estimate(survey, by="region", seed=1, replicates=20)
    assert result.mean == pytest.approx(weighted(table, plots))
    assert result.total == pytest.approx(result.mean * table["acres"].sum())
    assert result.domains["mean"].tolist() == pytest.approx(
        [weighted(part, plots[plots["region"] == name]) for name, part in table.groupby("region")]
    )

    survey = survey_of(uneven, design="srswor", n=40, strata="region")
    plots = plots_of(survey, table)
    production = sum(
        part["acres"].sum() * weighted(part, plots[plots["region"] == name]) for name, part in table.groupby("region")
    )
    assert gs.estimate(survey, seed=1, replicates=20).total == pytest.approx(production)


def test_optimum_bootstrap_size():
    assert optimum_size(120, 400, 0.701697) == pytest.approx(67.62, abs=0.005)
    assert round(optimum_size(300, 400, 0.701697)) == 235


@pytest.mark.parametrize("lose", [0, 5])
def test_rsb_and_psb_equal_the_papers_loop(small, drawn, lose):
    table, frame = small
    survey = survey_of(frame, lose=lose, design="srswor", n=24)
    result = gs.estimate(survey, impute="idw", neighbours=None, replicates=30, seed=1)
    d, m = frame.distance_factor, round(optimum_size(24, 80, frame.distance_factor))
    assert result.variance_method == ("psb" if lose else "rsb")
    assert {(rows.sum(), (rows & ~survey.observed).sum()) for rows in drawn} == {(m, round(m * lose / 24))}
    factor = m * (80 - 24) / (80 * (24 - m)) * ((24 + 56 * d) / (m + (80 - m) * d)) ** 2
    assert result.variance == pytest.approx(literal_variance(table, plots_of(survey, table), drawn, factor))


@pytest.mark.parametrize("variance", ["rssb", "rscb"])
@pytest.mark.parametrize("lose", [0, 4])
def test_ranked_set_bootstraps_equal_the_papers_loop(small, drawn, variance, lose):
    table, frame = small
    survey = survey_of(frame, lose=lose, design="rss", n=24, aux="prev", set_size=3)
    result = gs.estimate(survey, variance=variance, impute="idw", neighbours=None, replicates=30, seed=1)
    plots, d, z = plots_of(survey, table), frame.distance_factor, 3
    assert all(plots[rows]["rank"].value_counts().tolist() == [z] * 3 for rows in drawn)
    assert (variance == "rscb") == all(plots[rows]["cycle"].nunique() == z for rows in drawn)
    factor = z * (80 - 1 - 24) / ((8 - z) * 79) * ((24 + 56 * d) / (3 * z + (80 - 3 * z) * d)) ** 2
    assert result.variance == pytest.approx(literal_variance(table, plots, drawn, factor))


def test_jackknife_and_approximate(small):
    table, frame = small
    survey = survey_of(frame, design="srswor", n=15)
    plots = plots_of(survey, table)
    deleted = [literal_spatial(places(table), places(plots.drop(row)), plots["value"].drop(row)) for row in plots.index]
    assert gs.estimate(survey, variance="jackknife").variance == pytest.approx((1 - 15 / 80) * 14 * np.var(deleted))
    result = gs.estimate(survey, variance="approximate")
    assert result.variance == pytest.approx(
        65 / (80 * 15) * plots["value"].var() * ((15 + 65 * frame.distance_factor) / 80) ** 2
    )
    assert says(result.warnings, "too low")


def test_rsb_is_unbiased_over_all_samples_where_its_theory_is_exact():
    table = population(10, seed=4).assign(x=0.0, y=0.0)  # with no distances, the estimator is the plain mean
    frame, results = gs.read_frame(table), []
    for rows in itertools.combinations(range(10), 4):
        survey = gs.read_survey(table.iloc[list(rows)][["unit_id", "truth"]], frame, "truth", design="srswor")
        results.append(gs.estimate(survey, seed=len(results), replicates=100))
    assert np.mean([each.variance for each in results]) == pytest.approx(
        np.var([each.mean for each in results]), rel=0.03
    )


def test_a_domain_with_too_few_plots_gets_no_error(equal):
    domains = gs.estimate(survey_of(equal, design="srswor", n=40), by="village", seed=1).to_dict()["domains"]
    for row in domains:
        assert (row["std_error"] is None) == (row["ci_low"] is None) == (row["n_sampled"] < 3)
        assert (row["mean"] is None) == (row["n_sampled"] == 0) == (row["flag"] == "no plots")
    assert {"no plots", "too few plots", ""} <= {row["flag"] for row in domains}
