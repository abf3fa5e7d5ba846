"""Strata and domains that differ in a way that the map cannot see, such as irrigation."""

import numpy as np
import pytest
from support import population, says, sheet_of

import geosurvey as gs


@pytest.fixture(scope="module")
def known():
    table = population(600).assign(water=np.where(np.arange(600) % 4 == 0, "irrigated", "rain"))
    table["truth"] += 25 * (table["water"] == "irrigated")
    return table, gs.read_frame(table)


@pytest.mark.parametrize("impute", ["kriging", "idw", "regression", "mean", "ratio"])
@pytest.mark.slow
def test_domains_are_not_pulled_together_by_imputation(known, impute):
    options = {"design": "srswor", "n": 80, "missing": 0.25, "aux": "prev", "by": "water", "replicates": 50}
    domains = gs.simulate(known[1], "truth", impute=impute, surveys=40, seed=1, jobs=1, **options).tables["domains"]
    assert domains["bias"].abs().max() < 0.6
    assert domains["coverage"].min() >= 0.85


@pytest.mark.parametrize("estimator", ["spatial", "mean", "regression", "kriging", "multiple-imputation"])
@pytest.mark.slow
def test_uneven_response_among_strata_leaves_no_bias(known, estimator):
    table, frame = known
    errors = []
    for seed in range(15):
        sheet = sheet_of(frame, design="srswor", n=100, strata="water", seed=seed)
        sheet["value"] = sheet["value"].mask((sheet["stratum"] == "irrigated") & (sheet.index % 2 == 0))
        result = gs.estimate(gs.read_survey(sheet, frame, "value"), estimator, aux="prev", replicates=20, seed=1)
        errors.append((result.mean - table["truth"].mean()) / result.std_error)
    assert abs(np.mean(errors)) < 0.8
    assert 0.5 < np.std(errors) < 1.6


def test_the_whole_does_not_depend_on_the_domains(known):
    survey = gs.read_survey(sheet_of(known[1], 12, design="srswor", n=60), known[1], "value")
    whole, split = (gs.estimate(survey, by=by, replicates=50, seed=1) for by in (None, "water"))
    assert (whole.mean, whole.variance) == pytest.approx((split.mean, split.variance))


@pytest.mark.parametrize("estimator", ["kriging", "mean"])
def test_a_stratum_with_no_value_is_named(known, estimator):
    sheet = sheet_of(known[1], n=60, strata="water")
    rain = sheet["stratum"] == "rain"
    for partial in (sheet.assign(value=sheet["value"].where(rain)), sheet[rain]):
        warnings = gs.estimate(gs.read_survey(partial, known[1], "value"), estimator).warnings
        assert says(warnings, "stratum irrigated (25% of the area)")


def test_a_domain_whose_plots_all_failed_is_not_certain(known):
    sheet = sheet_of(known[1], design="srswor", n=24, strata="water")
    sheet["value"] *= sheet["stratum"] == "rain"
    failed = gs.estimate(gs.read_survey(sheet, known[1], "value"), by="water").to_dict()["domains"][0]
    assert (failed["mean"], failed["std_error"], failed["reliable"]) == (0, None, False)


def test_a_thin_stratum_that_carries_the_variance_sets_the_degrees_of_freedom(known):
    sheet = sheet_of(known[1], design="srswor", strata="water", allocation={"irrigated": 60, "rain": 3})
    parts = sheet.groupby("stratum")["value"].var() * [0.25**2 * (1 / 60 - 1 / 150), 0.75**2 * (1 / 3 - 1 / 450)]
    result = gs.estimate(gs.read_survey(sheet, known[1], "value"), "mean")
    assert result.degrees_of_freedom == pytest.approx(parts.sum() ** 2 / (parts**2 / [59, 2]).sum())


def test_a_follow_up_recorded_only_in_the_sheet_is_used(equal):
    sheet = sheet_of(equal, design="srswor", n=40)
    plain = sheet[["unit_id"]].assign(value=sheet["value"].mask(sheet.index > 34), follow_up=sheet.index < 5)
    assert gs.estimate(gs.read_survey(plain, equal, "value", sample=sheet)).estimator == "hansen-hurwitz"


def test_reserves_of_a_sample_drawn_elsewhere_do_not_count_as_drawn(equal):
    sheet = sheet_of(equal, design="srswor", n=30, reserves=5)
    plain = sheet[["unit_id", "reserve"]].assign(value=sheet["value"].where(sheet["reserve"] < 2))
    assert gs.read_survey(plain, equal, "value", design="srswor").table["incl_prob"].tolist() == pytest.approx(
        [31 / 300] * 31
    )


def test_multiple_imputation_keeps_the_error_of_certain_units(equal):
    survey = gs.read_survey(sheet_of(equal, 60, design="srswor", n=300), equal, "value")
    multiple, single = (
        gs.estimate(survey, name, aux="prev", replicates=20) for name in ("multiple-imputation", "mean")
    )
    assert multiple.std_error == pytest.approx(single.std_error, rel=0.15)


def test_an_imputer_blind_to_area_is_warned_about(table):
    frame = gs.read_frame(table.assign(truth=table["truth"] + 12 * np.log(table["acres"])), area="acres")
    survey = gs.read_survey(sheet_of(frame, 25, design="srswor", n=140), frame, "value")
    assert says(gs.estimate(survey, impute="idw", seed=1).warnings, "misjudges the large units")
