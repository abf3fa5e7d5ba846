"""Change between two seasons."""

import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from support import population, says, smooth_grid, write_raster

import geosurvey as gs
from geosurvey.variance.between_seasons import Centring, Pairs, covariance

SIZE = 300


@pytest.fixture(scope="module")
def land():
    table = population(SIZE)
    later = table["truth"] + np.random.default_rng(1).normal(0, 1.2, SIZE) - 6 * (table["region"] == "east")
    return table.assign(later=later)


@pytest.fixture(scope="module")
def frame(land):
    return gs.read_frame(land, area="acres", area_unit="acre")


def surveys(frame, land, first, second, **options):
    return [
        gs.read_survey(land.iloc[rows], frame, column, design="srswor", units="t/ha", **options)
        for rows, column in ((first, "truth"), (second, "later"))
    ]


def test_with_every_plot_shared_it_is_the_estimate_of_the_differences(frame, land):
    rows = np.arange(40)
    found = gs.change(*surveys(frame, land, rows, rows), "mean", by="region")
    differences = land.iloc[rows].assign(difference=100 + land["later"] - land["truth"])
    direct = gs.estimate(gs.read_survey(differences, frame, "difference", design="srswor"), "mean", by="region")
    assert (found.change, found.std_error, found.ci_low) == pytest.approx(
        (direct.mean - 100, direct.std_error, direct.ci_low - 100)
    )
    assert found.domains["std_error"].tolist() == pytest.approx(direct.domains["std_error"].tolist())
    assert found.total_std_error == pytest.approx(found.std_error * frame.area)
    assert found.domains.set_index("domain")["verdict"]["east"] == "fall"


def test_with_no_plot_shared_the_variances_add(frame, land):
    found = gs.change(*surveys(frame, land, np.arange(40), np.arange(40, 80)), "mean")
    assert found.std_error == pytest.approx(np.hypot(*(season.std_error for season in found.seasons)))
    assert found.n_shared == 0 and says(found.warnings, "share no plot", "7% too small")


def test_the_covariance_is_unbiased_over_every_rotation_of_a_tiny_population():
    table = population(6).assign(later=lambda table: table["prev"])
    frame, samples = gs.read_frame(table), list(itertools.combinations(range(6), 3))
    fits = {
        rows: [gs.estimate(each, "mean")._fit for each in surveys(frame, table, [*rows], [*rows])] for rows in samples
    }
    means, estimated = [], []
    for first, second in itertools.product(samples, samples):
        shared, *rows = np.intersect1d(first, second, return_indices=True)
        if len(shared) == 2:
            before, after = fits[first][0], fits[second][1]
            centrings = [Centring(before.stages.first)], [Centring(after.stages.first)]
            means.append([before.means[0], after.means[0]])
            estimated.append(covariance(centrings, [Pairs(*rows)], before.influence, after.influence)[0])
    assert np.mean(estimated) == pytest.approx(np.cov(np.transpose(means), bias=True)[0, 1])


@pytest.mark.parametrize(
    "design",
    [
        {"design": "balanced"},
        {"design": "pps", "size": "area", "strata": "region"},
        {"design": "two-stage", "cluster": "village"},
    ],
)
def test_a_whole_panel_gives_the_error_of_the_differences_under_each_design(frame, land, design):
    sheet = gs.draw(frame, n=60, seed=1, **design).table.merge(land[["unit_id", "truth", "later"]])
    sheet["difference"] = 100 + sheet["later"] - sheet["truth"]
    before, after, difference = (gs.read_survey(sheet, frame, name) for name in ("truth", "later", "difference"))
    found, direct = (
        gs.change(before, after, "regression", aux="prev"),
        gs.estimate(difference, "regression", aux="prev"),
    )
    assert found.std_error == pytest.approx(direct.std_error)


def test_the_same_villages_count_though_their_plots_are_new(land):
    rng, rows = np.random.default_rng(0), land.groupby("village").sample(4, random_state=0).assign(weight=5.0)
    halves = [
        rows.iloc[start::2].assign(truth=lambda half: half["truth"] + rng.normal(0, 0.1, len(half))) for start in (0, 1)
    ]
    found = gs.change(
        *(gs.read_survey(half, None, "truth", sampling_weight="weight", cluster="village") for half in halves)
    )
    by_village = halves[1].groupby("village")["truth"].mean() - halves[0].groupby("village")["truth"].mean()
    assert found.n_shared == 0 and found.std_error == pytest.approx(by_village.sem())
    assert found.n_shared_clusters == 24
    assert found.total_std_error == pytest.approx(by_village.sem() * 5 * len(halves[0]))


def test_the_errors_of_cuts_are_never_shared(land):
    rng, villages = np.random.default_rng(0), land.head(12)
    frame, cuts = gs.read_frame(villages), villages.loc[villages.index.repeat(3)]
    sheets = (cuts.assign(cut=cuts["truth"] + rng.normal(0, 1, len(cuts))) for _ in range(2))
    found = gs.change(*(gs.read_survey(sheet.rename(columns={"cut": "v"}), frame, "v") for sheet in sheets), "mean")
    assert found.std_error == pytest.approx(np.hypot(*(season.std_error for season in found.seasons)))


@pytest.mark.slow
@settings(max_examples=8)
@given(st.integers(0, 30), st.sampled_from(["mean", "kriging", "spatial"]), st.booleans())
def test_turning_the_seasons_round_only_turns_the_sign(frame, land, start, estimator, bare):
    land = land.assign(share=np.where(bare & (land.index % 7 == 0), 0.5, 1), later=land["later"].mask(land.index == 33))
    both = surveys(frame, land, np.arange(30), start + np.arange(35), crop_share="share")
    first, second = (gs.estimate(each, estimator, by="region", replicates=50, seed=1) for each in both)
    forth, back = gs.change(first, second), gs.change(second, first)
    assert (forth.change, forth.std_error, forth.total_std_error) == pytest.approx(
        (-back.change, back.std_error, back.total_std_error)
    )
    assert abs(first.std_error - second.std_error) <= forth.std_error <= first.std_error + second.std_error


def test_frames_may_differ_and_row_numbers_are_not_trusted(land):
    gone = (land["village"] == "v00") | (land.index % 50 == 49)
    old, new = land.drop(columns="unit_id"), land[~gone].drop(columns="unit_id").reset_index(drop=True)
    rows = np.flatnonzero(~gone)[:40]
    before = gs.read_survey(old.iloc[rows].assign(unit_id=rows + 1), gs.read_frame(old), "truth", design="srswor")
    after = gs.read_survey(new.head(40).assign(unit_id=np.arange(1, 41)), gs.read_frame(new), "later", design="srswor")
    found = gs.change(before, after, "kriging", by="village")
    assert found.n_shared == 40 and found.correlation > 0.4
    assert says(found.warnings, "0 units are new", f"{gone.sum()} are gone") and says(found.warnings, "by position")
    lost = found.domains.set_index("domain").loc["v00"]
    assert "only before" in lost["flag"] and lost["total_change"] == -lost["total_before"] < 0
    assert found.map()["change"].head(40).tolist() == pytest.approx((new["later"] - new["truth"]).head(40).tolist())


def test_what_cannot_be_compared_is_refused_or_questioned(frame, land):
    before = gs.read_survey(land.head(30), frame, "truth", design="srswor", units="t/ha")
    with pytest.raises(gs.InputError, match="units of yield: t/ha and kg/ha"):
        gs.change(before, gs.read_survey(land.head(30), frame, "later", design="srswor", units="kg/ha"), "mean")
    found = gs.change(before, before, "mean")
    assert found.std_error == 0 and found.verdict == "within chance" and says(found.warnings, "very same value")
    parts = (rows.assign(weight=5) for rows in (land, land[land["region"] != "east"]))
    found = gs.change(
        *(gs.read_survey(rows, None, "truth", sampling_weight="weight", strata="region") for rows in parts)
    )
    assert says(found.warnings, "Stratum east is in only one season")


def test_the_command_writes_every_output_and_runs_again(run, land, tmp_path):
    land.assign(region="=" + land["region"]).to_csv("frame.csv", index=False)
    land.head(60).to_csv("before.csv", index=False)
    land.iloc[20:80].to_csv("after.csv", index=False)
    words = ["change", "frame.csv", "before.csv", "after.csv", "--value", "truth", "--after-value", "later"]
    words += ["--design", "srswor", "--estimator", "kriging", "--by", "region"]
    found = run(*words, "-o", "c.gpkg", "-o", "c.xlsx", "-o", "c.shp", "--report", "c.html", "--json")
    assert found["change"] == pytest.approx(found["after"] - found["before"]) and found["n_shared"] == 40
    units = gpd.read_file("c.gpkg", layer="unit_changes")
    assert units["change"].mean() == pytest.approx(found["change"])
    falls = (units["verdict"] == "fall")[units["std_error"] > 0].groupby(units["domain"]).mean()
    assert falls["=east"] > 0.5 and falls["=west"] < 0.1
    assert pd.read_excel("c.xlsx", engine="calamine")["verdict"].tolist()[1:] == [
        row["verdict"] for row in found["domains"]
    ]
    assert "Domains beyond chance" in (tmp_path / "c.html").read_text(encoding="utf-8")
    assert run("change", "--settings", "c.gpkg", "--json")["std_error"] == found["std_error"]
    land.iloc[5:].to_csv("smaller.csv", index=False)
    assert "--after-frame" in run("change", "smaller.csv", *words[2:], code=2).stderr


def test_a_raster_of_change(tmp_path):
    grid = smooth_grid(20, 20)
    frame, keys = gs.read_frame(write_raster(tmp_path / "frame.tif", grid)), np.arange(0, 400, 9)
    sheets = (pd.DataFrame({"unit_id": keys, "v": grid.flat[keys] * factor}) for factor in (1, 1.5))
    found = gs.change(*(gs.read_survey(sheet, frame, "v", design="srswor") for sheet in sheets), "mean")
    found.write(tmp_path / "change.tif")
    with rasterio.open(tmp_path / "change.tif") as written:
        assert written.read(1).flat[9] == pytest.approx(grid.flat[9] / 2) and (written.read(2) == 1).all()


def test_a_change_made_in_python_runs_again_from_its_file(run, land):
    land.to_csv("frame.csv", index=False)
    land.head(30).to_csv("cuts.csv", index=False)
    both = (
        gs.read_survey("cuts.csv", gs.read_frame("frame.csv"), name, design="srswor") for name in ("truth", "later")
    )
    found = gs.change(*both, "mean")
    found.write("c.xlsx")
    assert run("change", "--settings", "c.xlsx", "--json")["change"] == found.change
