"""The error within units, under every estimator and variance."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import population, says, sheet_of

import geosurvey as gs
from geosurvey.spatial import kriging, reml
from geosurvey.spatial.random_fields import exponential_field

TABLE = population(60)
FRAME = gs.read_frame(TABLE, area="acres")
AREA = TABLE.set_index("unit_id")["acres"]


def with_cuts(sheet, counts, noise=4.0, seed=0):
    rows = sheet.loc[sheet.index.repeat(counts)].reset_index(drop=True)
    return rows.assign(value=rows["value"] + np.random.default_rng(seed).normal(0, noise, len(rows)))


def cut_survey(n, counts=None, **design):
    sheet = sheet_of(FRAME, n=n, **({"design": "srswor"} | design))
    rows = with_cuts(sheet, 2 + np.arange(n) % 4 if counts is None else counts)
    return rows, gs.read_survey(rows, FRAME, "value")


def test_the_variance_is_unbiased_over_all_samples_and_all_cuts():
    spots = {"a": [1.0, 4.0], "b": [2.0, 9.0], "c": [5.0, 6.5]}
    frame = gs.read_frame(pd.DataFrame({"unit_id": list(spots)}), area="equal")
    results = []
    for units in itertools.combinations(spots, 2):
        for values in itertools.product(*(spots[unit] for unit in np.repeat(units, 2))):
            sheet = pd.DataFrame({"unit_id": np.repeat(units, 2), "value": values})
            results.append(gs.estimate(gs.read_survey(sheet, frame, "value", design="srswor", average_cuts=True)))
    means = [result.mean for result in results]
    assert np.mean(means) == pytest.approx(np.mean(list(spots.values())))
    assert np.mean([result.variance for result in results]) == pytest.approx(np.var(means))


def test_unequal_cuts_follow_the_two_stage_formula():
    rows, survey = cut_survey(20)
    units = rows.groupby("unit_id")["value"].agg(["mean", "var", "size"])
    share = AREA[units.index] / AREA[units.index].sum()
    mean = share @ units["mean"]
    between = (1 - 1 / 3) * 20 * (share * (units["mean"] - mean)).var()
    result = gs.estimate(survey, "mean")
    assert result.mean == pytest.approx(mean)
    assert result.variance == pytest.approx(between + share**2 @ (units["var"] / units["size"]) / 3)
    assert (result.n_sampled, result.n_cuts, result.measured) == (20, len(rows), "cut")


@pytest.mark.parametrize(
    ("estimator", "variance"),
    [
        *(("kriging", name) for name in ("model", "linearised", "bootstrap")),
        *(("spatial", name) for name in ("rsb", "jackknife", "approximate")),
        *(("mean", name) for name in ("linearised", "bootstrap", "jackknife")),
        ("ratio", "linearised"),
        ("regression", "linearised"),
        ("multiple-imputation", "bootstrap"),
    ],
)
def test_cutting_every_unit_leaves_the_error_within_them(estimator, variance):
    rows, survey = cut_survey(60)
    units = rows.groupby("unit_id")["value"].agg(["mean", "var", "size"])
    result = gs.estimate(survey, estimator, variance=variance, aux="prev", by="region", replicates=5, populations=2)
    assert result.mean == pytest.approx(np.average(units["mean"], weights=AREA))
    assert result.variance == pytest.approx((AREA / AREA.sum()) ** 2 @ (units["var"] / units["size"]))
    assert (result.domains["std_error"] > result.std_error).all()
    assert result.domains["total"].sum() == pytest.approx(result.total)


def test_a_sampled_unit_as_a_domain_has_its_whole_error():
    rows, survey = cut_survey(20)
    domains = gs.estimate(survey, "mean", by="unit_id").domains.set_index("domain")
    own = rows.groupby("unit_id")["value"].sem()
    assert domains.loc[own.index, "std_error"].to_numpy(float) == pytest.approx(own.to_numpy())
    assert set(domains.drop(own.index)["flag"]) == {"no plots"}


@pytest.mark.parametrize("n", [30, 60])
def test_single_cuts_drop_the_factor(n):
    sheet = sheet_of(FRAME, n=n, design="srswor")
    share = AREA[sheet["unit_id"]].to_numpy() / AREA[sheet["unit_id"]].sum()
    expected = n * (share * (sheet["value"] - share @ sheet["value"])).var()
    survey = gs.read_survey(sheet, FRAME, "value", measured="cut")
    result = gs.estimate(survey, "mean")
    assert result.variance == pytest.approx(expected)
    assert says(result.warnings, "one cut in a unit")
    assert gs.estimate(survey, "spatial", seed=1, replicates=400).variance == pytest.approx(expected, rel=0.3)
    as_units = gs.estimate(gs.read_survey(sheet, FRAME, "value"), "kriging")
    kriged = gs.estimate(survey, "kriging")
    assert kriged.mean == pytest.approx(as_units.mean)
    assert kriged.variance > 1.3 * as_units.variance + 0.05
    assert (kriged.map()["std_error"] > 0).all()


def test_what_is_assumed_of_whole_harvests_is_said():
    def warnings(n, **options):
        survey = gs.read_survey(sheet_of(FRAME, n=n, design="srswor"), FRAME, "value", **options)
        return gs.estimate(survey, "mean").warnings

    assert says(warnings(30), "shrinks the standard error by 29%", "--measured cut")
    assert not says(warnings(30, measured="unit"), "--measured")
    assert not says(warnings(5), "--measured")
    assert says(warnings(60, measured="unit"), "standard error is 0", "assumed")


def test_a_unit_cut_once_takes_the_pooled_error():
    rows, survey = cut_survey(60, [1] + [3] * 59)
    result = gs.estimate(survey, "mean", by="unit_id")
    once = result.domains.set_index("domain").loc[rows["unit_id"][0]]
    assert once["variance"] == pytest.approx(rows.groupby("unit_id")["value"].var().mean())
    assert says(result.warnings, "single cut", rows["unit_id"][0])


def test_cuts_that_agree_give_no_domain_an_error_of_zero():
    rows, _ = cut_survey(60, 3)
    rows.loc[:2, "value"] = 0.0
    result = gs.estimate(gs.read_survey(rows, FRAME, "value"), "mean", by="unit_id")
    assert (result.domains["std_error"] > 0).all()


def test_kriging_with_noise_solves_the_textbook_system():
    rng = np.random.default_rng(0)
    xy, values, noise = rng.random((12, 2)), rng.normal(size=12), rng.uniform(0.1, 1, 12)
    model = gs.Variogram("exponential", 0.7, 0.4, 0.3)
    signal = 0.7 * np.exp(-np.linalg.norm(xy[:, None] - xy, axis=2) / 0.4) + 0.3 * np.eye(12)
    bordered = np.block([[signal + np.diag(noise), np.ones((12, 1))], [np.ones((1, 12)), np.zeros((1, 1))]])
    weights = np.linalg.solve(bordered, np.vstack([signal, np.ones(12)]))[:12]
    system = kriging.Kriging(xy, np.ones((12, 1)), values, model, noise)
    assert values - noise * system.dual == pytest.approx(weights.T @ values)


def test_the_variogram_leaves_known_noise_out():
    rng = np.random.default_rng(0)
    xy = rng.random((300, 2))
    values = exponential_field(xy, gs.Variogram("exponential", 1, 0.2, 0.5), rng) + rng.normal(0, 1, 300)
    with_noise, without = (reml.fit(xy, values, models=["exponential"], noise=noise) for noise in (None, np.ones(300)))
    assert with_noise.nugget - without.nugget == pytest.approx(1, abs=0.25)


def test_kriging_smooths_cut_units_but_not_a_disaster():
    sheet = sheet_of(FRAME, n=60, design="srswor").sort_values("unit_id", ignore_index=True)
    rows = with_cuts(sheet, 4, noise=6)
    own = rows.groupby("unit_id")["value"].mean().to_numpy()
    result = gs.estimate(gs.read_survey(rows, FRAME, "value"), "kriging", by="unit_id")
    mapped = result.map()
    assert np.std(mapped["value"] - sheet["value"]) < 0.9 * np.std(own - sheet["value"])
    assert mapped["std_error"].between(1, 3.3).all()
    assert result.domains["mean"].to_numpy() == pytest.approx(mapped["value"].to_numpy())
    rows.loc[:3, "value"] = [0, 0.5, 1, 0.5]
    assert gs.estimate(gs.read_survey(rows, FRAME, "value"), "kriging").map()["value"][0] < 3


@settings(max_examples=12)
@given(st.integers(0, 1000), st.floats(0.1, 100))
def test_row_order_and_units_do_not_matter(seed, scale):
    rows = with_cuts(sheet_of(FRAME, n=8, design="srswor"), np.random.default_rng(seed).integers(1, 5, 8), seed=seed)
    other = rows.sample(frac=1, random_state=seed).assign(value=lambda table: scale * table["value"])
    one, two = (gs.estimate(gs.read_survey(each, FRAME, "value"), "mean") for each in (rows, other))
    assert (two.mean, two.std_error) == pytest.approx((scale * one.mean, scale * one.std_error))


@pytest.mark.slow
@pytest.mark.parametrize("cuts", [1, 3])
def test_intervals_cover_when_most_units_are_cut(cuts):
    options = {"design": "srswor", "estimator": ["kriging", "spatial", "mean"], "missing": 0.1, "impute": "mean"}
    table = gs.simulate(
        FRAME, "truth", n=45, cuts=cuts, cut_error=25, surveys=120, replicates=60, seed=1, jobs=1, **options
    ).table
    assert len(table) == 3
    assert (table["coverage"] > 0.9).all()
    assert table["variance_bias"].between(-25, 60).all()


@pytest.mark.slow
def test_a_plan_weighs_villages_against_cuts():
    rng = np.random.default_rng(0)
    villages = gs.read_frame(pd.DataFrame({"unit_id": range(400), "past": rng.normal(3, 0.45, 400)}), area="equal")
    options = {"target_rse": 3, "cut_error": 30, "design": "srswor", "surveys": 150, "seed": 1, "jobs": 1}
    cheap, dear = (gs.plan(villages, "past", unit_cost=cost, **options).table.iloc[0] for cost in (0.25, 9))
    # Cochran's optimum is √(cost × within / between): 1 and 6.
    assert cheap["cuts_per_unit"] == 1
    assert dear["cuts_per_unit"] in (5, 6, 7)
    study = gs.simulate(
        villages, "past", n=dear["n"], cuts=dear["cuts_per_unit"], cut_error=30, surveys=150, seed=2, jobs=1
    )
    assert study.table["rmse"][0] / 3 == pytest.approx(0.03, rel=0.2)
