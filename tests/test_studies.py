"""Inspection, simulation, planning and the papers' studies."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import cdist
from support import population, says, smooth_grid, survey_of, write_raster

import geosurvey as gs
from geosurvey.jobs import inspect as inspection
from geosurvey.studies.nonresponse import lose


def literal_moran(values, links):
    z, weights = values - values.mean(), links / links.sum(axis=1, keepdims=True)
    return z @ weights @ z / (z @ z), z * (weights @ z) / z.var(ddof=1)


def test_moran_for_cells_polygons_and_points(tmp_path):
    values = smooth_grid(9, 11).astype(float)
    values[3, 4] = np.nan
    cells = gs.read_frame(write_raster(tmp_path / "r.tif", values))
    xy, known = cells.units.xy, values[~np.isnan(values)]
    apart = cdist(xy, xy) + np.diag(np.full(len(xy), np.inf))
    overall, local = literal_moran(known, apart < 15)
    polygons = gs.read_frame(gpd.GeoDataFrame(cells.table, geometry=cells.shapes(cells.units.keys), crs=cells.crs))
    for found in (gs.inspect(cells, seed=1), gs.inspect(polygons, "value", seed=1)):
        facts, clusters = found.to_dict(), found.clusters().sort_values("unit_id")
        assert (facts["moran_i"], facts["moran_p"], facts["weights"]) == (
            pytest.approx(overall),
            0.001,
            "queen contiguity",
        )
        assert clusters["local_i"].to_numpy() == pytest.approx(local)
        assert clusters["value"][clusters["cluster"] == "high-high"].min() > known.mean()
    apart_fields = gs.read_frame(
        gpd.GeoDataFrame(cells.table, geometry=shapely.buffer(shapely.points(xy), 2), crs=cells.crs)
    )
    assert gs.inspect(apart_fields, "value").to_dict()["weights"] == "8 nearest neighbours"
    assert gs.inspect(cells, neighbours=3).to_dict()["moran_i"] == pytest.approx(
        literal_moran(known, apart <= np.sort(apart)[:, 2:3])[0]
    )


def test_morans_p_value_is_seeded_and_leaves_numpys_generator_alone(equal):
    state = np.random.get_state()[1].copy()
    first, again, other = (gs.inspect(equal, "acres", seed=seed).to_dict()["moran_p"] for seed in (1, 1, 2))
    assert first == again != other
    assert np.array_equal(state, np.random.get_state()[1])


def test_moran_from_patches_is_close_and_says_so(tmp_path, monkeypatch):
    frame = gs.read_frame(write_raster(tmp_path / "r.tif", smooth_grid(160, 160)))
    monkeypatch.setattr("geosurvey.spatial.reml.EXACT_PLOTS", 200)
    whole = gs.inspect(frame, seed=1).to_dict()
    monkeypatch.setattr(inspection, "MORAN_UNITS", 8000)
    part = gs.inspect(frame, seed=1).to_dict()
    assert part["moran_i"] == pytest.approx(whole["moran_i"], abs=0.02)
    assert says(part["approximations"], "patches")


def test_local_p_values_from_the_normal_curve_are_close_to_permutation(equal, monkeypatch):
    permuted = gs.inspect(equal, "truth", seed=1).clusters()
    monkeypatch.setattr(inspection, "PERMUTED_UNITS", 100)
    found = gs.inspect(equal, "truth", seed=1)
    assert found.clusters()["p_value"].to_numpy() == pytest.approx(permuted["p_value"].to_numpy(), abs=0.06)
    assert says(found.to_dict()["approximations"], "normal curve")


def test_constant_values_have_no_moran(table):
    found = gs.inspect(gs.read_frame(table.assign(flat=2)), "flat")
    assert (found.to_dict()["moran_i"], found.to_dict()["mean"]) == (None, 2)


def test_the_simulator_reproduces_known_theory():
    frame = gs.gaussian_field(15, seed=1)
    row = gs.simulate(frame, n=30, design="srswor", estimator="mean", surveys=600, seed=1, jobs=1).table.iloc[0]
    for name, expected in {"bias": 0, "efficiency": 1, "variance_bias": 0, "coverage": 0.95}.items():
        assert row[name] == pytest.approx(expected, abs=3 * row[f"{name}_mc"])
    assert row["coverage_mc"] == pytest.approx(np.sqrt(row["coverage"] * (1 - row["coverage"]) / 600), rel=0.2)
    assert (row["md"], row["sdd"]) == (0, 0)
    assert frame.table["value"].corr(frame.table["aux"]) == pytest.approx(0.7)


@pytest.mark.slow
def test_a_follow_up_removes_the_bias_of_selective_non_response(equal):
    options = {
        "design": "srswor",
        "n": 60,
        "missing": 0.35,
        "nonresponse": "auxiliary",
        "aux": "prev",
        "impute": [],
        "replicates": 30,
    }
    revisited = gs.simulate(
        equal, "truth", estimator="hansen-hurwitz", surveys=300, seed=1, jobs=1, **options
    ).table.iloc[0]
    ignored = gs.simulate(
        equal, "truth", estimator="mean", surveys=60, seed=1, jobs=1, **options | {"impute": "mean"}
    ).table.iloc[0]
    assert abs(revisited["bias"]) < 3 * revisited["bias_mc"] < ignored["bias"] / 5
    assert revisited["coverage"] > 0.91


def test_clustered_losses_are_close_together(equal):
    sample = gs.draw(equal, n=100, seed=1)
    spread = {
        kind: equal.units.xy[sample.keys[lose(sample, 0.2, kind, None, np.random.default_rng(0))]]
        for kind in ("random", "clustered")
    }
    assert len(spread["random"]) == len(spread["clustered"]) == 20
    assert spread["clustered"].var(axis=0).sum() < spread["random"].var(axis=0).sum() / 3


def test_invalid_combinations_are_named_and_left_out(equal):
    study = gs.simulate(
        equal, "truth", n=20, design=["srswor", "pps"], estimator="spatial", by="region", surveys=5, jobs=1
    )
    assert study.table["design"].tolist() == ["srswor"]
    assert says(study.warnings, "Left out", "pps")
    assert len(study.tables["domains"]) == 3


@pytest.mark.slow
def test_a_plan_matches_the_textbook_for_an_unstructured_field():
    table = population(1500).assign(truth=np.random.default_rng(0).normal(30, 6, 1500))
    spread = table["truth"].var()
    expected = spread / ((0.03 * table["truth"].mean()) ** 2 + spread / 1500)
    assert gs.plan(gs.read_frame(table), "truth", target_rse=3, design="srswor", seed=1, jobs=1).table["n"][
        0
    ] == pytest.approx(expected, rel=0.2)


@pytest.mark.slow
def test_a_plan_meets_its_target_in_every_domain(tmp_path):
    frame = gs.read_frame(population(600), area="acres")
    plan = gs.plan(
        frame, "truth", target_rse=3, by="region", design="balanced", missing=0.1, surveys=100, seed=1, jobs=1
    )
    allocation = plan.write(tmp_path / "plan.csv")[0]
    study = gs.simulate(
        frame,
        "truth",
        n=int(plan.table["n"][0]),
        strata="region",
        by="region",
        allocation=allocation,
        missing=0.1,
        surveys=250,
        seed=2,
        jobs=1,
    )
    domains = study.tables["domains"]
    assert (100 * domains["rmse"] / domains["truth"]).to_numpy() == pytest.approx(3, rel=0.2)


@pytest.mark.slow
def test_a_plan_from_a_past_survey_is_near_that_from_the_truth(equal):
    options = {"target_rse": 2.5, "design": "srswor", "surveys": 150, "seed": 1, "jobs": 1}
    assert gs.plan(equal, survey=survey_of(equal, 5, n=90), **options).table["n"][0] == pytest.approx(
        gs.plan(equal, "truth", **options).table["n"][0], rel=0.3
    )
    with pytest.raises(gs.InputError, match="predict itself"):
        gs.plan(equal, "prev", aux="prev", target_rse=5)


@pytest.mark.slow
def test_singhs_table_and_formulas():
    study = gs.reproduce("singh", surveys=400, seed=1, jobs=1)
    wrong = study.table[~study.table["agrees"]]
    assert dict(zip(wrong["efficiency_paper"], wrong["efficiency"])) == pytest.approx(
        {612.2: 621.2, 519.2: 591.2}, abs=0.1
    )
    check = study.tables["formulas"]
    assert ((check["mse"] - check["mse_formula"]).abs() < 3 * check["mse_mc"]).all()
    assert ((check["bias"] - check["bias_formula"]).abs() < 3 * check["bias_mc"]).all()


@pytest.mark.parametrize(("paper", "rows"), [("psb", 30), ("rss", 12), ("bouza", 36), ("onyango", 18)])
@pytest.mark.slow
def test_each_paper_is_rerun_beside_its_published_figures(paper, rows, tmp_path):
    study = gs.reproduce(paper, surveys=2, seed=1, jobs=1)
    published = [name for name in study.table if name.endswith("_paper")]
    assert len(study.table) == rows
    assert study.table[[*published, *(name.removesuffix("_paper") for name in published)]].notna().all(axis=None)
    files = study.write(tmp_path / "s.csv", tmp_path / "s.png")
    assert (len(pd.read_csv(files[0])), files[-1].read_bytes()[1:4]) == (rows, b"PNG")
