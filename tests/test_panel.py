"""A rotating panel: `sample --keep`."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import cKDTree
from support import population, says, slow_except

import geosurvey as gs
from geosurvey.designs import pool
from geosurvey.designs.rotation import conditional_probabilities, rotate
from geosurvey.spatial.pivotal import proportional, random_pivotal

DESIGNS = {
    "srswor": {"design": "srswor", "strata": "region"},
    "balanced": {"design": "balanced", "aux": "prev"},
    "pps": {"design": "pps", "size": "area", "reserves": 2},
    "two-stage": {"design": "two-stage", "cluster": "village", "clusters": 6},
}


def test_conditional_probabilities_average_to_those_wanted_over_every_earlier_sample():
    wanted, samples = proportional(np.array([1.0, 1, 2, 3, 5, 9]), 3), itertools.combinations(range(6), 2)
    given = [conditional_probabilities(wanted, np.full(6, 1 / 3), np.isin(range(6), rows), 0.8) for rows in samples]
    assert np.mean(given, axis=0) == pytest.approx(wanted)


@given(st.integers(1, 12), st.integers(1, 12), st.floats(0, 1), st.booleans(), st.integers(0, 99))
def test_a_rotation_has_the_size_asked_for_and_every_certain_unit(before, after, share, spread, seed):
    rng = np.random.default_rng(seed)
    earlier, wanted = (proportional(rng.lognormal(0, 1, 12), n) for n in (before, after))
    drawn = np.isin(range(12), random_pivotal(earlier, rng))
    rows = rotate(wanted, earlier, drawn, share, rng, rng.random((12, 2)) if spread else None)
    assert len(set(rows)) == len(rows) == after and set(np.flatnonzero(wanted == 1)) <= set(rows)


@pytest.mark.parametrize("name", slow_except(DESIGNS, "pps"))
def test_repeated_draws_give_every_unit_its_probability_though_the_frame_changes(name):
    """Units go, others come, and areas change. Each unit's weight, 1/π when drawn, must average 1."""
    table, draws = population(80), 300
    old = gs.read_frame(table.iloc[:74], area="acres")
    new = gs.read_frame(
        table.iloc[5:].assign(acres=lambda rows: rows["acres"] * (1 + rows.index % 3 / 4)), area="acres"
    )
    weights, kept = np.zeros((draws, len(new))), []
    for seed in range(draws):
        sample = gs.draw(new, keep=gs.draw(old, n=18, seed=seed, **DESIGNS[name]), keep_share=0.6, seed=draws + seed)
        weights[seed, sample.keys] = 1 / sample.columns["incl_prob"]
        kept.append(sample.kept_count)
    scores = (weights.mean(axis=0) - 1) / np.maximum(weights.std(axis=0), 1e-6) * np.sqrt(draws)
    assert np.abs(scores).max() < 4.5 and np.mean(scores**2) < 1.6
    assert abs(np.mean(kept) - 0.6 * 18) < 2


def test_a_panel_stays_as_well_spread_as_a_fresh_sample(equal):
    def unevenness(sample):
        nearest = cKDTree(equal.take(sample.keys).xy).query(equal.units.xy)[1]
        return np.var(np.bincount(nearest) * len(sample) / len(equal))

    panels = [gs.draw(equal, n=30, seed=seed) for seed in range(10)]
    fresh = np.mean([unevenness(sample) for sample in panels])
    for season in range(1, 5):
        panels = [gs.draw(equal, keep=sample, seed=100 * season + seed) for seed, sample in enumerate(panels)]
        assert {sample.kept_count for sample in panels} == {15}
    random = np.mean([unevenness(gs.draw(equal, "srswor", 30, seed=seed)) for seed in range(10)])
    assert np.mean([unevenness(sample) for sample in panels]) < fresh + (random - fresh) / 4


@pytest.mark.parametrize("name", DESIGNS)
def test_all_or_none_can_be_kept(uneven, name):
    first = gs.draw(uneven, n=24, seed=1, **DESIGNS[name])
    main = set(first.keys[first.columns.get("reserve", np.zeros(len(first))) == 0])
    assert set(gs.draw(uneven, keep=first.table, keep_share=1, seed=2).keys) == main
    assert not set(gs.draw(uneven, keep=first.table, keep_share=0, seed=2).keys) & main


def test_a_thinned_frame_keeps_its_plots(monkeypatch):
    monkeypatch.setattr(pool, "THINNED_ABOVE", 1000)
    monkeypatch.setattr(pool, "POOL_UNITS", 1000)
    frame = gs.read_frame(population(4000), area="acres")
    second = gs.draw(frame, keep=gs.draw(frame, n=20, seed=1), seed=2)
    assert second.kept_count == 10 and says(second.warnings, "thinned")
    assert (frame.take(second.keys).area / second.columns["incl_prob"]).sum() == pytest.approx(frame.area, rel=0.01)


def test_the_command_takes_over_the_earlier_draw_and_notices_another_frame(run, table):
    table.assign(later=table["acres"] * (1 + table.index % 2)).to_csv("frame.csv", index=False)
    table.iloc[20:].to_csv("smaller.csv", index=False)
    words = ["--area", "acres", "--seed", 1]
    earlier = ["-n", 40, "--strata", "region", "--where", "region=west,east", "--cuts", 2, "--reserves", 1]
    run("sample", "frame.csv", *words, *earlier, "-o", "first.xlsx")
    found = run("sample", "frame.csv", *words, "--keep", "first.xlsx", "--reserves", 2, "-o", "second.xlsx", "--json")
    assert (found["n_sampled"], found["n_cuts"], found["n_reserves"]) == (40, 80, 4) and abs(found["n_kept"] - 20) <= 2
    assert {unit["stratum"] for unit in found["units"]} == {"west", "east"}
    assert "kept" in pd.read_excel("second.xlsx", engine="calamine")
    assert run("sample", "frame.csv", *words, "--keep", "second.xlsx", "--json")["n_sampled"] == 40
    for frame, area, cure in (("smaller.csv", "acres", "--keep-frame"), ("frame.csv", "later", "--keep-area")):
        again = ["sample", frame, "--area", area, "--keep", "first.xlsx"]
        assert cure in run(*again, code=2).stderr
        assert run(*again, cure, "frame.csv" if area == "acres" else "acres", "--json")["n_kept"] > 15
    assert (
        "one of the inputs"
        in run("sample", "frame.csv", *words, "--keep", "first.xlsx", "-o", "first.xlsx", "--overwrite", code=2).stderr
    )


def test_refusals(uneven):
    first = gs.draw(uneven, n=30, seed=1)
    for options, message in (
        ({"keep": first.table.iloc[5:]}, "with all its rows"),
        ({"keep": first, "keep_share": 50}, "from 0 to 1"),
        ({"keep": first, "design": "rss", "aux": "prev"}, "cannot go from"),
        ({"n": 30, "keep_share": 0.5}, "Name it with --keep"),
    ):
        with pytest.raises(gs.InputError, match=message):
            gs.draw(uneven, **options)
    assert says(gs.draw(uneven, n=10, keep=first, keep_share=1, seed=1).warnings, "10 of the 30")
