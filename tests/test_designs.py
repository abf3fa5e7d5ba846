"""Draws have the sizes and inclusion probabilities that they state."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import population, says, sheet_of, slow_except

import geosurvey as gs
from geosurvey.designs import pool
from geosurvey.designs.allocation import apportion
from geosurvey.spatial.even import HANDS, even_samples
from geosurvey.spatial.pivotal import local_pivotal, proportional

DESIGNS = {
    "srswor": {"design": "srswor"},
    "balanced": {"design": "balanced", "aux": "prev"},
    "pps": {"design": "pps"},
    "rss": {"design": "rss", "aux": "prev", "set_size": 2},
    "two-stage": {"design": "two-stage", "cluster": "village", "per_cluster": 2},
    "two-stage equal": {"design": "two-stage", "cluster": "village", "clusters": 6, "cluster_selection": "equal"},
    "stratified balanced": {"strata": "region"},
    "stratified rss": {"design": "rss", "aux": "prev", "set_size": 2, "strata": "region"},
}


@pytest.fixture(scope="module")
def tiny():
    table = population(48)
    table["village"] = [f"v{number % 12}" for number in range(48)]
    table.loc[0, "acres"] = 40  # certain under any draw by size
    return gs.read_frame(table, area="acres")


def check_frequencies(frame, draws):
    """Each unit's weight, summed over the draws that include it, must come to the number of draws."""
    keys, chances = (np.concatenate(parts) for parts in zip(*draws))
    weight, squares = (np.bincount(keys, chances**-power, frame.size) / len(draws) for power in (1, 2))
    scores = (weight - 1) / np.sqrt(np.maximum(squares - weight**2, 1e-12) / len(draws))
    assert np.abs(scores).max() < 4.2
    assert np.mean(scores**2) < 1.7


@pytest.mark.parametrize("name", slow_except(DESIGNS, "srswor", "pps", "rss", "balanced"))
def test_inclusion_probabilities_by_repeated_draws(tiny, name):
    samples = [gs.draw(tiny, n=12, seed=seed, **DESIGNS[name]) for seed in range(800)]
    assert {len(set(sample.keys)) for sample in samples} == {12}
    check_frequencies(tiny, [(sample.keys, sample.columns["incl_prob"]) for sample in samples])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["srswor", "balanced", "pps", "two-stage"])
def test_probabilities_hold_when_reserves_are_released(tiny, name):
    samples = [gs.draw(tiny, n=12, seed=seed, reserves=2, **DESIGNS[name]) for seed in range(500)]
    for used in (0, 1):
        draws = []
        for sample in samples:
            values = np.where(sample.columns["reserve"] <= used, 1.0, np.nan)
            sheet = pd.DataFrame({"unit_id": tiny.ids(sample.keys), "value": values})
            released = gs.read_survey(sheet, tiny, "value", sample=sample).sample
            draws.append((released.keys, released.columns["incl_prob"]))
        assert len(draws[0][0]) == 12 + used * (6 if name == "two-stage" else 1)
        check_frequencies(tiny, draws)


@pytest.mark.parametrize("name", slow_except(["srswor", "balanced", "stratified rss"], "srswor"))
def test_probabilities_hold_when_a_large_frame_is_thinned(monkeypatch, name):
    monkeypatch.setattr(pool, "THINNED_ABOVE", 10)
    monkeypatch.setattr(pool, "POOL_UNITS", 10)
    frame = gs.read_frame(population(900), area="acres")
    samples = [gs.draw(frame, n=12, seed=seed, **DESIGNS[name]) for seed in range(300)]
    assert says(samples[0].warnings, "thinned")
    assert {len(sample) for sample in samples} == {12}
    for column in (np.ones(900), frame.units.area, frame.units.xy[:, 0]):
        totals = [(column[sample.keys] / sample.columns["incl_prob"]).sum() for sample in samples]
        assert np.mean(totals) == pytest.approx(column.sum(), abs=3.5 * np.std(totals) / np.sqrt(300), rel=1e-3)


def test_a_skipped_reserve_counts_as_missing(equal):
    sheet = sheet_of(equal, design="srswor", n=20, reserves=4)
    sheet.loc[sheet["reserve"].isin([1, 3, 4]), "value"] = np.nan
    survey = gs.read_survey(sheet, equal, "value")
    assert (len(survey), survey.observed.sum()) == (22, 21)
    assert survey.table["incl_prob"].to_numpy() == pytest.approx(22 / 300)
    assert says(survey.warnings, "out of order")


@pytest.mark.parametrize("name", DESIGNS)
def test_the_same_seed_gives_the_same_sample_whatever_the_row_order(table, uneven, name):
    shuffled = gs.read_frame(table.sample(frac=1, random_state=0), area="acres")
    first = gs.draw(uneven, n=24, seed=5, **DESIGNS[name]).table
    pd.testing.assert_frame_equal(first, gs.draw(shuffled, n=24, seed=5, **DESIGNS[name]).table)
    assert set(first["unit_id"]) != set(gs.draw(uneven, n=24, seed=6, **DESIGNS[name]).table["unit_id"])
    assert max(map(len, first.columns)) <= 10


def test_balanced_samples_spread_over_map_and_auxiliary(table, equal):
    def spread(**design):
        keys = np.array([gs.draw(equal, n=40, seed=seed, **design).keys for seed in range(100)])
        return {column: table[column].to_numpy()[keys].mean(axis=1).var() for column in ("x", "acres")}

    balanced = spread()
    assert balanced["x"] < spread(design="srswor")["x"] / 8
    assert spread(aux="acres")["acres"] < balanced["acres"]


@given(st.integers(0, 1000), st.integers(1, 60), st.floats(0, 2))
def test_even_samples_have_their_size_and_share_out_each_units_probability(seed, n, skew):
    rng = np.random.default_rng(seed)
    xy, probabilities = rng.integers(12, size=(60, 2)) * 1.0, proportional(rng.lognormal(0, skew, 60), n)
    samples = even_samples(xy, probabilities, rng)
    assert [len(set(rows)) for rows in samples] == [n] * HANDS == [len(rows) for rows in samples]
    assert (np.abs(np.bincount(samples.ravel(), minlength=60) - HANDS * probabilities) < 1).all()


def test_even_samples_are_more_even_than_balanced_ones_in_every_tile(monkeypatch):
    monkeypatch.setattr("geosurvey.spatial.even._TILE_PLOTS", 30)
    rng = np.random.default_rng(0)
    xy, probabilities = rng.random((1500, 2)), np.full(1500, 45 / 1500)
    even = np.vstack([even_samples(xy, probabilities, rng) for _ in range(5)])
    balanced = np.array([local_pivotal(xy, probabilities, rng) for _ in range(60)])
    assert even.shape == balanced.shape
    assert xy[even].mean(axis=1).var(axis=0).sum() < 0.6 * xy[balanced].mean(axis=1).var(axis=0).sum()


@pytest.mark.slow
def test_even_probabilities_by_repeated_draws_with_close_pairs():
    frame = gs.read_frame(population(300), area="acres")
    rng, probabilities = np.random.default_rng(0), proportional(frame.units.area, 20)
    draws = [rows for _ in range(120) for rows in even_samples(frame.units.xy, probabilities, rng)]
    check_frequencies(frame, [(rows, probabilities[rows]) for rows in draws])


def test_ranked_sets_keep_each_ranks_order_statistic(table, equal):
    drawn = pd.concat(gs.draw(equal, "rss", 30, aux="x", set_size=3, seed=seed).table for seed in range(60))
    means = drawn.merge(table, on="unit_id").groupby("rank")["x"].mean()
    assert means.to_numpy() == pytest.approx(table["x"].quantile([0.25, 0.5, 0.75]).to_numpy(), abs=40)


def test_ranking_by_a_perfect_eye_equals_ranking_by_the_truth(equal):
    sets = sheet_of(equal, design="rss", n=12, set_size=4, by_eye=True)
    with pytest.raises(gs.InputError, match="sets to rank"):
        gs.read_survey(sets, equal, "value")
    sets["eye_rank"] = sets.groupby(["cycle", "set"])["value"].rank()
    columns = ["unit_id", "design", "incl_prob", "rank", "cycle"]
    pd.testing.assert_frame_equal(
        gs.read_ranks(sets, equal).table[columns],
        gs.draw(equal, "rss", 12, aux="truth", set_size=4, seed=1).table[columns],
    )
    sets.loc[:1, "eye_rank"] = 2
    with pytest.raises(gs.InputError, match=r"rows 1, 2, 3, 4.*no ties"):
        gs.read_ranks(sets, equal)


def test_allocations(table, equal):
    def shares(**options):
        return gs.draw(equal, "srswor", strata="region", seed=1, **options).table["stratum"].value_counts().sort_index()

    sizes, spreads = table.groupby("region").size(), table.groupby("region")["prev"].std(ddof=0)
    assert np.abs(shares(n=90) - 90 * sizes / 300).max() < 1
    assert (
        np.abs(shares(n=90, allocation="neyman", aux="prev") - 90 * sizes * spreads / (sizes * spreads).sum()).max() < 1
    )
    assert shares(allocation={"east": 2, "middle": 3, "west": 7}).tolist() == [2, 3, 7]
    assert shares(n=90, min_per_stratum=30).tolist() == [30, 30, 30]


@given(
    st.lists(st.tuples(st.floats(0, 1e6), st.integers(0, 5), st.integers(0, 40)), min_size=1, max_size=12),
    st.floats(0, 1),
)
def test_apportionment_adds_up_within_its_bounds(strata, share):
    weights, least, room = (np.array(part) for part in zip(*strata))
    total = int(least.sum() + share * room.sum())
    shares = apportion(total, weights, least, least + room)
    assert shares.sum() == total
    assert np.all((shares >= least) & (shares <= least + room))


@pytest.mark.parametrize("design", ["balanced", "srswor", "pps"])
def test_census_and_coincident_units(design):
    frame = gs.read_frame(pd.DataFrame({"unit_id": range(9), "x": 1.0, "y": 2.0}))
    assert gs.draw(frame, design, 9, seed=1).table["incl_prob"].tolist() == [1] * 9
    assert len(gs.draw(frame, design, 4, seed=1)) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 301}, "larger than"),
        ({"n": 0}, "at least 1"),
        ({}, "-n"),
        ({"n": 100, "design": "rss", "aux": "prev", "set_size": 4}, "400 distinct units"),
        ({"n": 10, "design": "rss", "aux": "prev", "set_size": 4}, "Use 8 or 12"),
        ({"n": 12, "design": "rss"}, "--by-eye"),
        ({"n": 12, "design": "two-stage"}, "--cluster"),
        ({"n": 12, "cluster": "village"}, "is for --design two-stage"),
        ({"n": 5, "strata": "region"}, "at least 6"),
        ({"n": 12, "aux": "prevv"}, "Did you mean 'prev'"),
        ({"strata": "region", "allocation": {"east": 3}}, "no row for middle, west"),
        ({"n": 12, "design": "simple"}, "Choose from"),
    ],
)
def test_refusals(equal, options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.draw(equal, **options)
