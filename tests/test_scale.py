"""Approximations stay within their stated bounds, and results do not depend on where they were computed."""

import threading

import numpy as np
import pandas as pd
import pytest
from support import says, smooth_grid, survey_of, write_raster

import geosurvey as gs
from geosurvey.spatial.random_fields import exponential_field
from geosurvey.support import progress


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(0)
    xy = (rng.random((40, 2))[rng.integers(40, size=20_000)] + rng.normal(0, 0.06, (20_000, 2))) * 1e4
    truth = 10 + exponential_field(xy, gs.Variogram("exponential", 2, 2500, 0.2), rng)
    table = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "truth": truth, "ha": rng.lognormal(0, 0.4, len(xy))})
    return gs.read_frame(table.assign(unit_id=table.index, part=(xy[:, 0] // 3000).clip(0, 2)), area="ha")


@pytest.mark.parametrize(
    ("design", "n", "expected"),
    [
        pytest.param("srswor", 300, ["map", "nodes", "distance factor"], marks=pytest.mark.slow),
        ("balanced", 300, ["map", "nodes"]),
        pytest.param("balanced", 1400, ["likelihood", "unit errors"], marks=pytest.mark.slow),
    ],
)
def test_approximations_are_reported_and_close_to_exact(large, design, n, expected):
    survey = survey_of(large, 20, design=design, n=n)
    fast, exact = (gs.estimate(survey, by="part", replicates=100, seed=1, exact=exact) for exact in (False, True))
    assert all(says(fast.approximations, name) for name in expected)
    assert exact.approximations == []
    for ours, theirs in zip(*([each.to_dict(), *each.to_dict()["domains"]] for each in (fast, exact))):
        assert ours["mean"] == pytest.approx(theirs["mean"], abs=0.01 * theirs["std_error"])
        assert ours["std_error"] == pytest.approx(theirs["std_error"], rel=0.005)
    ours, theirs = fast.map(), exact.map()
    assert (np.abs(ours["value"] - theirs["value"]) <= 0.05 * theirs.get("std_error", 1e-3)).all()
    if design == "balanced":
        gaps = (ours["std_error"] / theirs["std_error"] - 1).abs()
        assert gaps.quantile(0.99) < 0.02
        assert gaps.max() < 0.1


@pytest.mark.slow
def test_nodes_hold_on_a_very_smooth_field(large):
    table = large.table.assign(truth=lambda rows: np.sin(rows["x"] / 700) * np.cos(rows["y"] / 900) + rows["ha"] / 50)
    survey = survey_of(gs.read_frame(table), n=700)
    assert gs.estimate(survey).std_error == pytest.approx(gs.estimate(survey, exact=True).std_error, rel=0.005)


def test_small_problems_are_exact(equal):
    assert gs.estimate(survey_of(equal, 3, n=40)).approximations == []


@pytest.fixture
def work(tmp_path, monkeypatch):
    """A stratified draw, kriging and a map in several tiles each, and a simulation."""
    monkeypatch.setattr("geosurvey.reading.rasters.grid.WINDOW_ROWS", 16)
    values = smooth_grid(60, 40)
    frame = gs.read_frame(
        write_raster(tmp_path / "r.tif", np.stack([values, np.indices(values.shape)[1] // 10]).astype("float32"))
    )

    def numbers(surveys, **where):
        survey = survey_of(frame, 4, "value", n=48, strata="band2", **where)
        with monkeypatch.context() as patch:
            for name, plots in (("TILED_PLOTS", 30), ("_LEAST_HALO", 20), ("_MOST_HALO", 20)):
                patch.setattr(f"geosurvey.spatial.kriging_tiles.{name}", plots)
            result = gs.estimate(survey, by="band2", seed=1, **where)
        assert says(result.approximations, "kriged in 4 tiles")
        field, designs = gs.gaussian_field(12, seed=1), ["balanced", "srswor"]
        study = gs.simulate(field, n=20, design=designs, missing=0.1, surveys=surveys, seed=1, **where)
        return survey.table["unit_id"].tolist(), result.to_dict(), result.map().to_dict(), study.to_dict()

    return numbers


def test_local_processes_give_the_same_numbers(work):
    assert work(12, jobs=2) == work(12, jobs=1) == work(12)


@pytest.mark.slow
def test_dask_gives_the_same_numbers_when_a_worker_is_lost(work):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        lost = threading.Event()

        def kill_a_worker(label, done, total):
            if label == "Surveys" and done == 2:
                nanny = next(iter(cluster.workers.values()))
                nanny.process.process._process.kill()
                lost.set()

        with progress.listening(kill_a_worker):
            remote = work(60, scheduler=cluster.scheduler_address)
    assert lost.is_set()
    assert remote == work(60, jobs=1)


@pytest.fixture(scope="module")
def state():
    """Villages of 12 fields, each with a level of its own, in which four fields are cut twice."""
    rng, village = np.random.default_rng(0), np.repeat(np.arange(225), 12)
    x, y = 2000 * (np.array(divmod(village, 15)) + rng.random((2, len(village))))
    ndvi = rng.normal(0.6, 0.08, len(x))
    truth = 1 + 4 * ndvi + 0.5 * np.sin(x / 5000) + rng.normal(0, 0.2, 225)[village] + rng.normal(0, 0.3, len(x))
    table = pd.DataFrame({"unit_id": np.arange(len(x)), "x": x, "y": y, "village": village, "ndvi": ndvi})
    rows = table.assign(value=truth)[table["unit_id"] % 12 < 4].sample(frac=0.95, random_state=0)
    rows = pd.concat([rows, rows])[["unit_id", "value"]]
    rows["value"] += rng.normal(0, 0.2, len(rows))
    frame = gs.read_frame(table.assign(half=table["x"] > 14_000))
    return lambda **design: gs.read_survey(rows, frame, "value", design="srswor", average_cuts=True, **design)


@pytest.mark.parametrize(
    ("design", "by"),
    [({"strata": "village"}, "village"), pytest.param({}, "half", marks=pytest.mark.slow)],
)
def test_kriging_in_tiles_is_named_and_close_to_exact(state, monkeypatch, design, by):
    monkeypatch.setattr("geosurvey.spatial.kriging_tiles.TILED_PLOTS", 500)
    options = {"aux": "ndvi", "by": by, "variogram": gs.Variogram("exponential", 0.15, 5000, 0.1), "seed": 1}
    tiled, exact = (gs.estimate(state(**design), "kriging", exact=exact, **options) for exact in (False, True))
    assert says(tiled.approximations, "kriged in", "tiles")
    assert exact.approximations == []
    for ours, theirs in zip(*([each.to_dict(), *each.to_dict()["domains"]] for each in (tiled, exact))):
        assert ours["mean"] == pytest.approx(theirs["mean"], abs=0.05 * theirs["std_error"])
        assert ours["std_error"] == pytest.approx(theirs["std_error"], rel=0.02)
    assert tiled.map()["value"].sum() == pytest.approx(tiled.total)


@pytest.mark.slow
def test_a_variogram_from_patches_serves_like_one_from_all_plots(state, monkeypatch):
    survey = state(strata="village")
    exact = gs.estimate(survey, "kriging", aux="ndvi", variogram="exponential")
    for name, plots in (("kriging_tiles.TILED_PLOTS", 500), ("reml.FITTED_PLOTS", 800), ("reml._THIN_PLOTS", 200)):
        monkeypatch.setattr(f"geosurvey.spatial.{name}", plots)
    fast = gs.estimate(survey, "kriging", aux="ndvi", variogram="exponential")
    assert says(fast.approximations, "likelihood: of at most 800")
    assert fast.mean == pytest.approx(exact.mean, abs=0.05 * exact.std_error)
    assert fast.std_error == pytest.approx(exact.std_error, rel=0.05)
