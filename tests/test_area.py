"""Area and accuracy from a classified map, held to the papers' examples and to literal formulas."""

import itertools
import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from support import population, says, sheet_of, write_raster

import geosurvey as gs

BY_CLASS = {"design": "srswor", "strata": "value"}


def listed(mapped, **columns):
    """A map without coordinates, of units of 1 ha."""
    table = pd.DataFrame({"unit_id": np.arange(len(mapped)), "ha": 1, "value": mapped, **columns})
    return gs.read_frame(table, area="ha", area_unit="ha")


@pytest.fixture(scope="module")
def land(tmp_path_factory):
    """A raster of three classes, and a sample of it by class."""
    rng = np.random.default_rng(0)
    mapped = rng.choice([1, 2, 3], (40, 50), p=[0.3, 0.6, 0.1])
    truth = np.where(rng.random(mapped.shape) < 0.2, rng.integers(1, 4, mapped.shape), mapped).ravel()
    path = write_raster(tmp_path_factory.mktemp("land") / "map.tif", mapped.astype("uint8"), nodata=0)
    frame = gs.read_frame(path)
    keys = gs.draw(frame, n=150, min_per_stratum=30, seed=1, **BY_CLASS).keys
    x, y = frame.centres(keys).T
    return frame, pd.DataFrame({"unit_id": keys, "seen": truth[keys], "x": x, "y": y, "mapped": mapped.ravel()[keys]})


def test_the_example_of_olofsson_and_others():
    counts = [[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]]
    mapped, seen = np.repeat(np.indices((4, 4)).reshape(2, -1), np.ravel(counts), axis=1)
    classes = pd.DataFrame({"unit_id": range(4), "value": range(4), "ha": [18_000, 13_500, 288_000, 580_500]})
    points = pd.DataFrame({"unit_id": mapped, "seen": seen})
    result = gs.area(gs.read_frame(classes, area="ha"), points, sampled="points", strata="value")
    table = result.classes
    assert table["area"].round().tolist() == [21_158, 11_686, 285_770, 581_386]
    assert (1.96 * table["area_std_error"]).tolist() == pytest.approx([6_158, 3_756, 15_510, 16_282], abs=1)
    assert table["users_accuracy"].round(2).tolist() == [0.88, 0.73, 0.93, 0.96]
    assert table["producers_accuracy"].round(2).tolist() == [0.75, 0.85, 0.93, 0.96]
    assert (round(result.overall_accuracy, 2), result.estimator) == (0.95, "olofsson")
    assert table["map_area"].tolist() == classes["ha"].tolist()


def test_the_example_of_stehman():
    sizes = np.array([400, 300, 200, 100])
    mapped = np.array(list("AAAAAAABBBABBBBBBBBBBBCCCCCCBBDDDDDDDDDD"))
    seen = np.array(list("AAAAACBABCABBBBBAABBCCCCCDDBBADDDDDDDCCB"))
    keys = ((np.cumsum(sizes) - sizes)[:, None] + np.arange(10)).ravel()
    everywhere = np.concatenate([np.resize(own, size) for own, size in zip(mapped.reshape(4, 10), sizes)])
    frame = listed(everywhere, zone=np.repeat(list("wxyz"), sizes))
    result = gs.area(frame, pd.DataFrame({"unit_id": keys, "seen": seen}), design="srswor", strata="zone")

    def ratio(y, x):
        y, x = (each.reshape(4, 10).astype(float) for each in (y, x))
        found = sizes @ y.mean(axis=1) / (sizes @ x.mean(axis=1))
        variance = (sizes**2 * (1 - 10 / sizes)) @ (y - found * x).var(axis=1, ddof=1) / 10
        return found, np.sqrt(variance) / (sizes @ x.mean(axis=1))

    assert (result.estimator, result.overall_accuracy) == ("stehman", pytest.approx(0.63))
    assert result.overall_accuracy_std_error == pytest.approx(ratio(seen == mapped, seen != "")[1])
    for row in result.to_dict()["classes"]:
        is_mapped, is_seen = mapped == row["class"], seen == row["class"]
        assert (row["area"] / 1000, row["area_std_error"] / 1000) == pytest.approx(ratio(is_seen, seen != ""))
        for name, among in (("users_accuracy", is_mapped), ("producers_accuracy", is_seen)):
            assert (row[name], row[f"{name}_std_error"]) == pytest.approx(ratio(is_mapped & is_seen, among))


def test_area_and_variance_are_unbiased_over_all_samples():
    frame, truth = listed(list("aaaabbb")), np.array(list("aaabbab"))
    found = []
    for keys in itertools.product(itertools.combinations(range(4), 3), itertools.combinations(range(4, 7), 2)):
        keys = np.concatenate(keys)
        row = gs.area(frame, pd.DataFrame({"unit_id": keys, "seen": truth[keys]}), **BY_CLASS).classes.iloc[0]
        found.append((row["area"], row["area_std_error"] ** 2))
    areas, variances = np.transpose(found)
    assert (areas.mean(), variances.mean()) == pytest.approx((4, areas.var()))


@settings(max_examples=8)
@given(st.integers(0, 99), st.sampled_from(["srswor", "pps", "balanced"]), st.sampled_from([None, "mapped", "region"]))
def test_classes_and_domains_add_up(seed, design, strata):
    table = population(300).assign(mapped=lambda own: np.where(own["prev"] > 45, "crop", "other"))
    frame = gs.read_frame(table.assign(half=table["y"] > 500), area="acres")
    sheet = gs.draw(frame, design, 90, strata=strata, seed=seed).table.merge(table[["unit_id", "truth"]])
    sheet["seen"] = np.where(sheet["truth"] > 31, "crop", "other")
    result = gs.area(frame, sheet.sample(frac=1, random_state=seed), by="half")
    assert result.classes["area"].sum() == pytest.approx(frame.area)
    assert result.domains.groupby("class")["area"].sum().tolist() == pytest.approx(result.classes["area"].tolist())
    assert result.error_matrix.sum().tolist() == pytest.approx(result.classes["area"].tolist())
    assert result.classes["area"].tolist() == pytest.approx(gs.area(frame, sheet).classes["area"].tolist())


def test_a_census_has_no_error_and_a_domain_of_whole_strata_is_its_own_survey():
    frame = listed(list("aabbaabb") * 5, zone=np.repeat(["n", "s"], 20))
    sheet = pd.DataFrame({"unit_id": range(40), "seen": list("abbbaaabbb") * 4})
    census = gs.area(frame, sheet, by="zone", design="srswor").table
    assert (census["area"].tolist(), census["area_std_error"].max()) == (pytest.approx([16, 24, 8, 12, 8, 12]), 0)
    row = gs.area(frame, sheet[::2], by="zone", design="srswor", strata="zone").domains.iloc[0]
    seen = sheet["seen"][:20:2] == "a"
    assert (row["area"], row["area_std_error"]) == pytest.approx((20 * seen.mean(), 20 * np.sqrt(seen.var() / 20)))


def test_the_same_points_in_any_form(land):
    frame, sheet = land
    expected = gs.area(frame, sheet, **BY_CLASS).classes["area"].tolist()
    layer = gpd.GeoDataFrame(sheet[["seen"]], geometry=gpd.points_from_xy(sheet["x"], sheet["y"]), crs=frame.crs)
    degrees = layer.to_crs(4326)
    named = sheet.assign(
        seen=sheet["seen"].map({1: " Wheat", 2: "other", 3: "WATER"}), stratum="s" + sheet["mapped"].astype(str)
    )
    weights = sheet.assign(w=sheet["mapped"].map(frame.table["value"].value_counts() / sheet["mapped"].value_counts()))
    for source, options in (
        (sheet.drop(columns="unit_id"), BY_CLASS),
        (layer.to_crs(3857), BY_CLASS),
        (sheet[["seen"]].assign(lon=degrees.geometry.x, lat=degrees.geometry.y), BY_CLASS),
        (sheet.assign(seen=sheet["seen"].map("{:.1f}".format)), {"design": "srswor"}),
        (named, BY_CLASS | {"legend": ["1=wheat", "2=Other", "3=water"]}),
        (weights, {"sampling_weight": "w", "strata": "mapped"}),
    ):
        result = gs.area(frame, source, **options)
        assert result.classes["area"].tolist() == pytest.approx(expected, rel=1e-5)
    merged = gs.area(frame, sheet, legend="2,3=rest", **BY_CLASS).classes
    assert merged["area"].tolist() == pytest.approx([expected[0], sum(expected[1:])])


def test_untidy_points(land):
    frame, sheet = land
    off = pd.concat([sheet, sheet[:1].assign(x=0)]).drop(columns="unit_id")
    with pytest.raises(gs.InputError, match=r"row 151.*--unmatched drop"):
        gs.area(frame, off, **BY_CLASS)
    assert gs.area(frame, off, unmatched="drop", **BY_CLASS).n_sampled == 150
    with pytest.raises(gs.InputError, match="differ in 'seen'"):
        gs.area(frame, pd.concat([sheet, sheet[:1].assign(seen=9)]), **BY_CLASS)
    with pytest.raises(gs.InputError, match="--design"):
        gs.area(frame, sheet)

    odd = sheet.assign(seen=["cloud", None, "fallow", *sheet["seen"][3:]])
    result = gs.area(frame, odd, missing_value="cloud", **BY_CLASS)
    fallow = result.to_dict()["classes"][-1]
    assert (result.n_missing, fallow["class"], fallow["map_area"], fallow["users_accuracy"]) == (2, "fallow", 0, None)
    assert says(result.warnings, "'fallow' was seen but is no class")
    assert result.classes["area"].tolist() == pytest.approx(
        gs.area(frame, odd[2:], **BY_CLASS).classes["area"].tolist()
    )

    unpaired = gs.area(frame, sheet.assign(seen="class " + sheet["seen"].astype(str)), **BY_CLASS)
    assert (unpaired.overall_accuracy, says(unpaired.warnings, "--legend")) == (None, True)
    assert unpaired.classes["area"].isna().tolist() == [True] * 3 + [False] * 3


def test_a_stratum_with_one_point_or_none(land):
    frame, sheet = land
    rest = sheet[sheet["mapped"] != 3]
    for options in (BY_CLASS, {"design": "srswor"}):
        with pytest.raises(gs.InputError, match=r"nothing is known.*--where \"?value=1,2"):
            gs.area(frame, rest, **options)
    without = gs.area(gs.read_frame(frame.files[0], where="value=1,2"), rest, **BY_CLASS).classes
    result = gs.area(frame, pd.concat([rest, sheet[-1:]]), **BY_CLASS)
    added = result.classes["area_std_error"] ** 2 - without["area_std_error"] ** 2
    assert added.tolist() == pytest.approx([(result.classes["map_area"][2] / 2) ** 2] * 3, rel=0.01)
    assert says(result.warnings, "single point", "stratum 3")
    assert np.isnan(result.classes["users_accuracy_std_error"][2])


def test_points_in_segments_vary_as_their_segments_do(land):
    frame, sheet = land
    single = gs.area(frame, sheet.drop(columns="unit_id"), **BY_CLASS).classes
    tripled = pd.concat([sheet] * 3).rename(columns={"unit_id": "segment"})
    for options in (BY_CLASS, {"design": "two-stage"}):
        found = gs.area(frame, tripled, cluster="segment", **options).classes
        assert found["area_std_error"].tolist() == pytest.approx(single["area_std_error"].tolist(), rel=0.02)
    tripled.loc[tripled["mapped"] == 3, "segment"] = sheet["unit_id"][0]
    assert says(
        gs.area(frame, tripled, design="srswor", cluster="segment").warnings, "single point or cluster in class 3"
    )


def test_a_sample_that_was_not_drawn_as_described_is_noticed():
    frame = listed(["a"] * 100 + ["b"] * 1900, zone=["n", "s"] * 1000)
    sheet = pd.DataFrame({"unit_id": range(60, 140), "seen": ["a"] * 38 + ["b"] * 42})
    assert says(gs.area(frame, sheet, design="srswor", strata="zone").warnings, "hardly drawn at random")
    result = gs.area(frame, sheet, **BY_CLASS)
    assert says(result.warnings, "never seen in a stratum")
    assert result.classes["area_ci_high"][0] > result.classes["area"][0] + 2.9 * 1900 / 40


def test_points_on_polygons_count_equally_and_polygons_by_area():
    edges = 500_000 + np.array([0, 100, 400, 500, 600, 700])
    shapes = shapely.box(edges[:-1], 3_000_000, edges[1:], 3_000_100)
    frame = gs.read_frame(gpd.GeoDataFrame({"crop": list("aaabb"), "n": range(5)}, geometry=shapes, crs=32643))
    spots = pd.DataFrame({"x": edges[[0, 1, 3, 4]] + 50, "y": 3_000_050, "seen": list("abbb")})
    points = gs.area(frame, spots, design="srswor", strata="crop")
    units = gs.area(frame, spots, design="srswor", strata="crop", sampled="units")
    assert says(points.warnings, "--sampled units")
    patches = gs.read_frame(population(60).assign(ha=[200] + [1] * 59), area="ha")
    drawn = gs.draw_reference(patches, n=12, strata="region", seed=1).table
    assert says(gs.area(patches, drawn.assign(seen=drawn["stratum"])).warnings, "one class throughout")
    assert [each.classes["area"][0] for each in (points, units)] == pytest.approx([5 / 2, 5 / 4], rel=1e-2)


def test_from_a_plan_to_production(run, land):
    frame, _ = land
    path, values = frame.files[0], frame.table["value"].to_numpy()
    plan = run("plan", path, "--class", 1, "--accuracy", 0.8, "--target-rse", 6, "-o", "n.csv", "--json")
    sizes, n = (np.array([row[key] for row in plan["domains"]]) for key in ("n_population", "n"))
    shares = np.r_[0.8, [0.2 * sizes[0] / sizes[1:].sum()] * 2]
    assert 5.5 < 100 * np.sqrt(sizes**2 * shares * (1 - shares) @ (1 / n)) / sizes[0] <= 6
    run("sample", path, "--reference", "--allocation", "n.csv", "-o", "points.xlsx", "-o", "points.gpkg", "--seed", 1)
    assert (
        "reference sample"
        in run("sample", path, "--reference", "-n", 30, "-o", "s.csv", "--form", "f.xlsx", code=2).stderr
    )
    sheet = pd.read_excel("points.xlsx", engine="calamine")
    assert (list(sheet)[:5], len(sheet)) == (["unit_id", "plot_lat", "plot_lon", "seen", "notes"], n.sum())
    sheet["seen"] = np.where(sheet["unit_id"] % 7, values[sheet["unit_id"]], 1)
    sheet.to_excel("points.xlsx", index=False)
    outputs = [word for name in ("a.csv", "a.xlsx", "a.gpkg", "a.shp") for word in ("-o", name)]
    found = run("area", path, "points.xlsx", *outputs, "--report", "a.html", "--json")
    Path("a.json").write_text(json.dumps(found))
    assert run("area", "--settings", "a.xlsx", "--json")["classes"] == found["classes"]
    assert (len(gpd.read_file("a.gpkg", layer="points")), len(gpd.read_file("a.shp"))) == (n.sum(), 1)
    assert "Producer&#39;s accuracy" in Path("a.html").read_text(encoding="utf-8")

    cuts = gs.draw(gs.read_frame(path, where="value=1"), "srswor", 20, seed=1).table.assign(cut_yield=np.arange(20) % 5)
    cuts.to_csv("cuts.csv", index=False)
    words = ["estimate", path, "cuts.csv", "--value", "cut_yield", "--units", "t/ha", "--estimator", "mean", "--json"]
    crop = found["classes"][0]
    for name in ("a.csv", "a.xlsx=1", "a.gpkg", "a.json"):
        result = run(*words, "--crop-area", name)
        error = np.hypot(crop["area"] * result["std_error"], result["mean"] * crop["area_std_error"])
        assert (result["production_tonnes"], result["production_tonnes_std_error"]) == pytest.approx(
            (result["mean"] * crop["area"], error)
        )
    assert "no class 'rye'" in run(*words, "--crop-area", "a.csv=rye", code=2).stderr
    assert "same --by" in run(*words, "--crop-area", "a.csv", "--by", "value", code=2).stderr


def test_a_typed_area_gives_points_a_production(equal):
    survey = gs.read_survey(sheet_of(equal, design="srswor", n=60), equal, "value", units="q/ha")
    typed = pd.DataFrame({"domain": ["", "West", "middle", "east"], "area": [60, 10, 20, 30], "area_unit": "km2"})
    result = gs.estimate(survey, "mean", by="region", crop_area=typed.assign(area_std_error=[0, 0, 0, 15]))
    assert (result.production_tonnes_ci_low, result.area_unit) == (pytest.approx(600 * result.ci_low), "km2")
    assert result.domains["area"].tolist() == [30, 20, 10]
    assert says(result.warnings, "east", "not its production")
    with pytest.raises(gs.InputError, match="crop_area"):
        gs.change(result, result)


def test_names_stay_text_in_every_output(land, tmp_path):
    frame, sheet = land
    result = gs.area(frame, sheet, legend={1: "<b>wheat", 2: "=1+1"}, **BY_CLASS)
    result.write(tmp_path / "a.csv", report=tmp_path / "a.html")
    assert "<b>wheat" not in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert ",'=1+1," in (tmp_path / "a.csv").read_text(encoding="utf-8")
