"""What holds for every method: defaults, refusals, invariants, edge cases, warnings and coverage."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import population, says, sheet_of, survey_of

import geosurvey as gs
from geosurvey.estimators import ESTIMATORS
from geosurvey.imputation import IMPUTERS
from geosurvey.variance import VARIANCES

DESIGNS = {
    "srswor": {"design": "srswor"},
    "rss": {"design": "rss", "aux": "prev"},
    "balanced": {"design": "balanced"},
    "even": {"design": "even"},
    "pps": {"design": "pps"},
    "two-stage": {"design": "two-stage", "cluster": "village"},
}
PLAIN = ["kriging", "spatial", "mean", "ratio", "regression"]


@pytest.mark.parametrize(
    ("design", "lose", "aux", "expected"),
    [
        ("srswor", 0, None, ("spatial", "rsb", None)),
        ("srswor", 4, None, ("spatial", "psb", "kriging")),
        ("rss", 4, "prev", ("spatial", "rssb", "regression")),
        ("balanced", 4, "prev", ("kriging", "model", "kriging")),
        ("pps", 0, None, ("kriging", "model", None)),
        ("two-stage", 0, None, ("kriging", "linearised", None)),
    ],
)
def test_defaults_follow_from_the_design(uneven, design, lose, aux, expected):
    survey = survey_of(uneven, lose, n=36, **DESIGNS[design])
    result = gs.estimate(survey, aux=aux)
    assert (result.estimator, result.variance_method, result.imputation) == expected
    assert gs.estimate(survey, aux=aux, seed=result.seed).to_dict() == result.to_dict()


@pytest.mark.parametrize(("design", "lose", "strata"), list(itertools.product(DESIGNS, (0, 7), (None, "region"))))
def test_every_combination_is_sensible_or_refused(table, uneven, design, lose, strata):
    survey, truth = (
        survey_of(uneven, lose, n=54, strata=strata, **DESIGNS[design]),
        np.average(table["truth"], weights=table["acres"]),
    )
    accepted = 0
    for estimator, variance in itertools.product(ESTIMATORS.names, VARIANCES.names):
        try:
            result = gs.estimate(survey, estimator, variance=variance, aux="prev", by="village", replicates=40, seed=1)
        except gs.InputError as error:
            assert "--" in str(error)
            continue
        accepted += 1
        assert abs(result.mean - truth) < 4.5 * result.std_error < 9, (estimator, variance)
        json.dumps(result.to_dict(), allow_nan=False)
    assert accepted >= 6


@pytest.mark.parametrize("design", ["srswor", "rss"])
@pytest.mark.parametrize("impute", IMPUTERS.names)
def test_every_imputer_works_under_both_designs(table, equal, design, impute):
    survey = survey_of(equal, 9, n=60, **DESIGNS[design])
    result = gs.estimate(survey, impute=impute, aux="prev", prior_mean=table["truth"].mean(), replicates=100, seed=1)
    assert result.imputation == impute
    assert abs(result.mean - table["truth"].mean()) < 3 * result.std_error < 3


@pytest.mark.parametrize(
    ("design", "lose", "options", "message"),
    [
        ("pps", 0, {"estimator": "spatial"}, "kriging"),
        ("balanced", 0, {"estimator": "spatial"}, "equal probability"),
        ("srswor", 3, {"variance": "rsb"}, "Valid here: psb"),
        ("srswor", 0, {"variance": "rssb"}, "Valid here: rsb"),
        ("srswor", 3, {"estimator": "mean", "variance": "linearised"}, "bootstrap"),
        ("balanced", 3, {"impute": "idw"}, "missing plots itself"),
        ("srswor", 3, {"estimator": "hansen-hurwitz"}, "--follow-up"),
        ("srswor", 0, {"variance": "jackknife", "interval": "percentile"}, "replicates"),
        ("srswor", 0, {"confidence": 95}, "0.95"),
        ("srswor", 0, {"by": "regoin"}, "Did you mean 'region'"),
        ("pps", 0, {"estimator": "spatial", "interval": "percentile"}, "not valid for a pps"),
        ("srswor", 29, {}, "at least two"),
    ],
)
def test_refusals_name_what_is_valid(uneven, design, lose, options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.estimate(survey_of(uneven, lose, n=30, **DESIGNS[design]), **options)


@given(
    st.sampled_from(["kriging", "spatial", "mean", "regression"]),
    st.integers(0, 99),
    st.floats(0.01, 1000),
    st.floats(-50, 50),
)
def test_estimates_follow_the_values_units_and_ignore_row_order(uneven, table, estimator, seed, scale, shift):
    sheet = sheet_of(uneven, 3, design="srswor", n=25, seed=seed)
    moved = gs.read_frame(
        table.assign(x=table["x"] * 3 + 1e6, y=table["y"] * 3).sample(frac=1, random_state=seed), area="acres"
    )
    other = sheet.assign(value=sheet["value"] * scale + shift).sample(frac=1, random_state=seed)
    first, second = (
        gs.estimate(gs.read_survey(*pair, "value"), estimator, aux="prev", replicates=30, seed=1)
        for pair in ((sheet, uneven), (other, moved))
    )
    assert (second.mean - shift) / scale == pytest.approx(first.mean, abs=0.01 * first.std_error)
    assert second.std_error / scale == pytest.approx(first.std_error, rel=0.01)


@pytest.mark.parametrize("estimator", PLAIN)
class TestEdges:
    def test_a_census_has_no_error(self, table, uneven, estimator):
        result = gs.estimate(
            survey_of(uneven, design="srswor", n=300), estimator, aux="prev", by="region", replicates=20
        )
        assert result.mean == pytest.approx(np.average(table["truth"], weights=table["acres"]))
        assert result.std_error == 0 == result.domains["std_error"].max()

    @pytest.mark.slow
    def test_a_census_with_missing_plots_keeps_the_error_of_imputing_them(self, estimator):
        table = population(60)
        frame = gs.read_frame(table)
        results = [
            gs.estimate(
                survey_of(frame, 15, design="srswor", n=60, seed=seed), estimator, aux="prev", replicates=20, seed=1
            )
            for seed in range(80)
        ]
        real = np.mean([(each.mean - table["truth"].mean()) ** 2 for each in results])
        assert 0.65 < np.mean([each.variance for each in results]) / real < 1.6

    @pytest.mark.parametrize("level", [0.0, 4.2])
    def test_constant_values(self, table, estimator, level):
        frame = gs.read_frame(table.assign(truth=level))
        result = gs.estimate(
            survey_of(frame, 3, design="srswor", n=30),
            estimator,
            aux="prev",
            by="region",
            impute=None if estimator == "kriging" else "kriging",
            replicates=20,
        )
        assert result.mean == pytest.approx(level, rel=0.03 if estimator == "ratio" else 1e-9)
        assert estimator == "ratio" or result.std_error < 1e-9

    @pytest.mark.parametrize("places", [1, 5])
    def test_coincident_units(self, table, estimator, places):
        frame = gs.read_frame(table.assign(x=np.arange(300) % places * 100.0, y=0.0))
        result = gs.estimate(
            survey_of(frame, 4, design="srswor", n=40), estimator, aux="prev", impute="kriging", replicates=50, seed=1
        )
        assert abs(result.mean - table["truth"].mean()) < 3 * result.std_error < 4

    @pytest.mark.parametrize("n", [3, 4])
    def test_tiny_samples(self, equal, estimator, n):
        assert (
            gs.estimate(survey_of(equal, design="srswor", n=n), estimator, aux="prev", by="region", seed=1).std_error
            > 0
        )


def test_warnings_appear_only_when_earned(table, equal):
    sheet = sheet_of(equal, n=80, aux="prev")
    places = sheet.merge(table, on="unit_id")

    def warnings(values, frame=equal):
        survey = gs.read_survey(sheet.assign(value=values), frame, "value", measured="unit")
        return gs.estimate(survey, aux="prev").warnings

    assert warnings(sheet["value"]) == []
    assert says(warnings(np.exp(sheet["value"] / 2)), "skewed")
    assert says(warnings(sheet["value"] * np.where(sheet.index == 5, 10, 1)), "outlier", sheet["unit_id"][5])
    assert says(warnings(sheet["value"].where(sheet.index % 3 > 0)), "heavy")
    assert says(warnings(sheet["value"].where(places["x"] + places["y"] > 550)), "clustered")
    beyond = table.assign(prev=table["prev"] + 20 * ~table["unit_id"].isin(sheet["unit_id"]))
    assert says(warnings(sheet["value"], gs.read_frame(beyond)), "extrapolates")
    unsampled = table.index[~table["unit_id"].isin(sheet["unit_id"])][:2]
    for code, word in ((-900, "wild value in 2 units"), (np.nan, "no value for 2 units")):
        assert says(
            warnings(
                sheet["value"], gs.read_frame(table.assign(prev=table["prev"].mask(table.index.isin(unsampled), code)))
            ),
            word,
        )
    flagged = gs.estimate(gs.read_survey(sheet, equal, "value"), by="village", max_rse=3).domains
    assert ((flagged["rse_percent"] > 3) == flagged["flag"].str.contains("unreliable")).all()
    assert 0 < flagged["reliable"].sum() < len(flagged)


@pytest.mark.parametrize(
    "options",
    [
        {"design": "balanced"},
        {"design": "srswor", "strata": "region"},
        {"design": "rss"},
        {"design": "pps", "estimator": "regression"},
        {"design": "pps", "estimator": "multiple-imputation", "replicates": 40},
        {"design": "srswor", "estimator": "mean", "impute": "idw"},
        {"design": "two-stage", "cluster": "village"},
    ],
    ids=str,
)
@pytest.mark.slow
def test_intervals_cover_with_missing_plots(options):
    frame = gs.read_frame(population(700), area="acres")
    row = gs.simulate(
        frame, "truth", n=48, aux="prev", missing=0.15, surveys=150, seed=1, jobs=1, **{"replicates": 100} | options
    ).table.iloc[0]
    assert row["coverage"] >= 0.9
    assert -30 < row["variance_bias"] < 60
