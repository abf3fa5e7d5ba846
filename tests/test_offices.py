"""Village lists, weighted surveys, stages, pickings and spots."""

import itertools
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
from support import DISTRICT, says, write_raster

import geosurvey as gs

VILLAGES, CUTS, WEIGHTED = (
    pd.read_csv(DISTRICT / f"{name}.csv") for name in ("villages", "village_cuts", "weighted_survey")
)
LIST = ["--id", "village", "--area", "wheat_ha", "--area-unit", "ha"]
DESIGN = {"sampling_weight": "sampling_weight", "strata": "block", "cluster": "village", "area": "plot_ha"}
BLOCKS = VILLAGES.groupby("block", as_index=False)["wheat_ha"].sum()


@pytest.fixture(scope="module")
def villages():
    return gs.read_frame(VILLAGES, id_column="village", area="wheat_ha", area_unit="ha")


@pytest.fixture(scope="module")
def blocks():
    return gs.read_frame(BLOCKS, id_column="block", area="wheat_ha", area_unit="ha")


def ultimate_cluster_variance(table, z):
    totals = z.groupby([table["block"], table["village"]]).sum()
    return totals.groupby(level=0).apply(lambda own: len(own) * own.var()).sum()


def test_a_weighted_survey_follows_the_ultimate_cluster_formula():
    table = WEIGHTED.assign(
        wet=WEIGHTED.index % 3 == 0, village=WEIGHTED.groupby("block")["village"].rank(method="dense")
    )
    result = gs.estimate(gs.read_survey(table, None, "yield", **DESIGN), by="wet")
    for figure, inside in ((result.to_dict(), True), (result.to_dict()["domains"][1], table["wet"])):
        area = table["sampling_weight"] * table["plot_ha"] * inside
        mean = area @ table["yield"] / area.sum()
        influences = {"std_error": area * (table["yield"] - mean) / area.sum(), "area_std_error": area}
        for name, z in (influences | {"total_std_error": area * table["yield"]}).items():
            assert figure[name] ** 2 == pytest.approx(ultimate_cluster_variance(table, z))
        assert (figure["mean"], figure["area"]) == pytest.approx((mean, area.sum()))
    assert result.total_ci_high - result.total > 2 * result.total_std_error


def test_known_areas_calibrate_the_weights(blocks):
    table = WEIGHTED.assign(wet=WEIGHTED.index % 3 == 0)
    survey = gs.read_survey(table, blocks, "yield", **DESIGN)
    result = gs.estimate(survey, by="wet")
    area = table["sampling_weight"] * table["plot_ha"]
    area *= table["block"].map(BLOCKS.set_index("block")["wheat_ha"]) / area.groupby(table["block"]).transform("sum")

    def variance_of_total(y):
        level = (area * y).groupby(table["block"]).transform("sum") / area.groupby(table["block"]).transform("sum")
        return ultimate_cluster_variance(table, area * (y - level))

    assert (result.area, result.area_std_error) == pytest.approx((blocks.area, 0))
    assert result.total == pytest.approx(area @ table["yield"])
    assert result.total_std_error**2 == pytest.approx(variance_of_total(table["yield"]))
    wet = result.domains.iloc[1]
    assert wet["area_std_error"] ** 2 == pytest.approx(variance_of_total(table["wet"]))
    assert wet["total_std_error"] ** 2 == pytest.approx(variance_of_total(table["wet"] * table["yield"]))
    assert gs.estimate(survey, variance="bootstrap", seed=1).std_error == pytest.approx(result.std_error, rel=0.1)
    with pytest.raises(gs.InputError, match=r"crop area for North, but .* no cuts"):
        gs.read_survey(table[table["block"] != "North"], blocks, "yield", **DESIGN)


def test_missing_plots_of_a_weighted_survey_keep_their_area():
    whole = gs.estimate(gs.read_survey(WEIGHTED, None, "yield", **DESIGN))
    lossy = WEIGHTED.assign(**{"yield": WEIGHTED["yield"].mask(WEIGHTED.index % 8 == 0)})
    result = gs.estimate(gs.read_survey(lossy, None, "yield", **DESIGN), seed=1)
    assert (result.area, result.area_std_error) == pytest.approx((whole.area, whole.area_std_error))
    assert (result.n_missing, result.imputation) == (18, "mean")
    assert result.total_std_error == pytest.approx(whole.total_std_error, rel=0.25)


@pytest.mark.parametrize("weight", [0, -2, np.nan])
def test_a_weight_must_be_positive(weight):
    table = WEIGHTED.assign(sampling_weight=WEIGHTED["sampling_weight"].mask(WEIGHTED.index == 4, weight))
    with pytest.raises(gs.InputError, match="row 5: the sampling weight"):
        gs.read_survey(table, None, "yield", **DESIGN)


def test_doubtful_weighted_surveys_are_questioned():
    table = WEIGHTED.assign(sampling_weight=1 / WEIGHTED["sampling_weight"], crop=np.tile(["teff", "maize"], 72))
    warnings = gs.read_survey(table, None, "yield", sampling_weight="sampling_weight").warnings
    assert says(warnings, "do not expand")
    assert says(warnings, "--cluster")
    assert says(warnings, "several crops", "pools")


def test_three_stages_are_unbiased_over_all_samples():
    shape = (3, 2, 3)  # blocks, villages in each, fields in each; two, two and two are drawn
    block, village, _ = np.indices(shape).reshape(3, -1)
    values = np.random.default_rng(0).normal(10, 3, shape) + np.arange(3)[:, None, None]
    table = pd.DataFrame({"unit_id": range(18), "block": block, "village": village, "value": values.ravel()})
    table = table[(table["village"] == 0) | (table["unit_id"] % 3 < 2)]  # second villages are cut in full
    frame, results = gs.read_frame(table.drop(columns="value"), area="equal"), []
    for left_out, *fields in itertools.product(range(3), repeat=3):
        drawn = [each for each in range(3) if each != left_out]
        sheet = table[(table["block"] != left_out) & ~table["unit_id"].isin(6 * np.array(drawn) + fields)]
        results.append(
            gs.estimate(gs.read_survey(sheet, frame, "value", design="srswor", cluster=["block", "village"]))
        )
    means = [result.mean for result in results]
    assert np.mean(means) == pytest.approx(table["value"].mean())
    assert np.mean([result.variance for result in results]) == pytest.approx(np.var(means))


def test_block_village_field_and_cut_follow_the_multistage_formula(tmp_path):
    rng = np.random.default_rng(1)
    names = ["block", "village", "field"]
    table = pd.DataFrame(np.indices((5, 4, 6)).reshape(3, -1).T, columns=names).assign(ha=rng.uniform(1, 3, 120))
    frame = gs.read_frame(table.reset_index(names="unit_id"), area="ha")
    drawn = table.query("block < 3 and village < 2 + block % 2 and field < 3").reset_index(names="unit_id")
    cuts = drawn.loc[drawn.index.repeat(2 + drawn.index % 2)]
    cuts = cuts.assign(value=rng.normal(8, 1, len(cuts)) + cuts["block"] + cuts["village"])
    weight = cuts["ha"] * 5 / 3 * 4 / (2 + cuts["block"] % 2) * 2 / cuts.groupby("unit_id")["ha"].transform("size")
    cuts = cuts.assign(
        z=weight * (cuts["value"] - np.average(cuts["value"], weights=weight)) / weight.sum(), cut=range(len(cuts))
    )

    def variance(part, stages):
        (name, size), *rest = stages
        totals = part.groupby(name)["z"].sum()
        fraction = len(totals) / size
        inner = sum(variance(own, rest) for _, own in part.groupby(name)) if rest else 0
        return (1 - fraction) * len(totals) * totals.var() + fraction * inner

    survey = gs.read_survey(cuts[["unit_id", "value"]], frame, "value", design="srswor", cluster=names[:2])
    result = gs.estimate(survey)
    assert result.variance == pytest.approx(variance(cuts, [*zip(names, (5, 4, 6)), ("cut", np.inf)]))
    assert gs.estimate(survey, variance="bootstrap", seed=1).variance == pytest.approx(result.variance, rel=0.2)
    result.write(tmp_path / "result.gpkg")
    again = gs.estimate(gs.read_survey(tmp_path / "result.gpkg", frame, "value"))
    assert again.mean == pytest.approx(result.mean)
    assert result.std_error * 0.9 < again.std_error < result.std_error * 1.2


def test_clusters_within_a_unit(blocks):
    result = gs.estimate(gs.read_survey(CUTS.drop(index=[0, 7, 9]), blocks, "yield", cluster="village"), by="block")
    own = CUTS.drop(index=[0, 7, 9]).query("block == 'Central'")
    totals = (own["yield"] - own["yield"].mean()).groupby(own["village"]).sum()
    central = result.domains.iloc[0]
    assert (central["mean"], central["variance"]) == pytest.approx(
        (own["yield"].mean(), 4 * totals.var() / len(own) ** 2)
    )
    assert says(result.warnings, "positions are used only to show them")


def test_a_listed_stratum_without_cuts_is_named(blocks):
    absent = gs.read_survey(CUTS[CUTS["block"] != "North"], blocks, "yield", cluster="village", design="srswor")
    assert says(absent.warnings, "no cuts for North", "crop area")
    blank = CUTS.assign(**{"yield": CUTS["yield"].mask(CUTS["block"] == "North")})
    assert says(gs.estimate(gs.read_survey(blank, blocks, "yield"), seed=1).warnings, "No cuts have a value in North")


def test_a_cut_in_no_listed_village_is_refused(villages):
    with pytest.raises(gs.InputError, match=r"not in the frame .*V99"):
        gs.read_survey(CUTS.replace({"village": {CUTS["village"][0]: "V99"}}), villages, "yield", design="srswor")


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"estimator": "kriging"}, "kriging estimator"),
        ({"estimator": "spatial"}, "spatial estimator"),
        ({"impute": "idw"}, "idw"),
        ({"variance": "local"}, "local"),
        ({"aux": DISTRICT / "ndvi.tif"}, "ndvi.tif"),
    ],
)
def test_methods_that_need_a_map_are_refused_by_name(villages, options, named):
    sheet = CUTS.assign(**{"yield": CUTS["yield"].mask(CUTS["village"] == CUTS["village"][0])})
    with pytest.raises(gs.InputError, match=f"{named}.* needs a map"):
        gs.estimate(gs.read_survey(sheet, villages, "yield", design="srswor"), **options)


def test_a_season_on_a_village_list(run):
    frame = DISTRICT / "villages.csv"
    assert run("inspect", frame, *LIST, "--value", "last_yield", "--json")["n_population"] == 48
    assert "needs a map" in run("sample", frame, *LIST, "-n", 20, "--design", "balanced", code=2).output
    outputs = ["-o", "field.xlsx", "-o", "sample.gpkg", "-o", "sample.csv"]
    drawn = run("sample", frame, *LIST, "-n", 20, "--cuts", 3, "--reserves", 2, "--seed", 1, *outputs, "--json")
    assert (drawn["design"], drawn["n_sampled"], drawn["n_cuts"]) == ("pps", 20, 60)
    sheet = pd.read_excel("field.xlsx", engine="calamine")
    assert list(sheet["cut"][:4]) == [1, 2, 3, 1]
    sheet["yield"] = np.random.default_rng(0).gamma(20, 0.16, 66).round(2)
    sheet.assign(**{"yield": sheet["yield"].mask(sheet["reserve"] > 0)}).to_csv("filled.csv", index=False)
    result = run(
        "estimate",
        frame,
        "filled.csv",
        *LIST,
        "--by",
        "block",
        "-o",
        "out.gpkg",
        "-o",
        "out.xlsx",
        "-o",
        "out.csv",
        "--report",
        "out.html",
        "--json",
    )
    assert (result["estimator"], result["n_cuts"], result["units"]) == ("mean", 60, "t/ha")
    assert result["mean"] == pytest.approx(sheet["yield"][sheet["reserve"] == 0].mean())
    assert len(pyogrio.read_dataframe("out.gpkg", layer="cuts")) == len(pd.read_csv("out_cuts.csv")) == 60
    sheet.query("reserve == 0")[["unit_id", "cut", "yield"]].to_csv("bare.csv", index=False)
    for saved in ("sample.gpkg", "sample.csv", "field.xlsx"):
        again = run("estimate", frame, "bare.csv", *LIST, "--value", "yield", "--sample", saved, "--json")
        assert again["std_error"] == pytest.approx(result["std_error"])


def test_the_plots_of_a_weighted_survey_come_out_as_points(run):
    WEIGHTED.assign(lon=WEIGHTED["lon"].mask(WEIGHTED.index == 143)).to_csv("survey.csv", index=False)
    design = [word for name, column in DESIGN.items() for word in (f"--{name.replace('_', '-')}", column)]
    run(
        "estimate", "survey.csv", "--value", "yield", *design, "--by", "block", "-o", "out.gpkg", "--report", "out.html"
    )
    plots = gpd.read_file("out.gpkg", layer="sample")
    assert plots.crs == 4326
    assert plots.geometry.x[:143].tolist() == WEIGHTED["lon"][:143].tolist()
    assert "--sampling-weight" in run("estimate", "survey.csv", "--value", "yield", code=2).output
    assert (
        "needs a frame"
        in run("estimate", "survey.csv", "--value", "yield", *design, "--estimator", "ratio", code=2).output
    )


def test_spots_are_uniform_over_the_crop_and_survive_saving(tmp_path):
    squares = shapely.box(500_000 + np.array([0, 200]), 2_999_800, 500_200 + np.array([0, 200]), 3_000_000)
    frame = gs.read_frame(gpd.GeoDataFrame({"unit_id": ["a", "b"]}, geometry=squares, crs=32643))
    classes = np.full((20, 40), 7, "uint8")
    classes[:, :5], classes[:10, 15:20] = 2, 2  # two thirds of a's crop is in the west; b has none
    mask = write_raster(tmp_path / "classes.tif", classes)
    with pytest.raises(gs.InputError, match=r"classes\.tif=7"):
        gs.draw(frame, n=2, cuts=2, crop_mask=mask)
    sample = gs.draw(frame, n=2, cuts=300, crop_mask=f"{mask}=2", seed=1)
    with rasterio.open(mask) as raster:
        assert {value[0] for value in raster.sample(sample.spots[0])} == {2}
    assert np.mean(sample.spots[0, :, 0] < 500_100) == pytest.approx(2 / 3, abs=0.08)
    assert says(sample.warnings, "no crop", "(b)")
    for saved in sample.write(*(tmp_path / f"spots.{ending}" for ending in ("gpkg", "xlsx", "csv", "shp"))):
        assert gs.read_sample(saved, frame).spots == pytest.approx(sample.spots, abs=0.05)
    assert sample.write(tmp_path / "spots.gpx")[0].read_text().count("<wpt") == 600
    crop = gpd.GeoSeries([shapely.box(500_000, 2_999_800, 500_400, 2_999_820)], crs=32643).to_crs(4326)
    crop.to_file(tmp_path / "crop.geojson")
    assert gs.draw(frame, n=2, cuts=9, crop_mask=tmp_path / "crop.geojson").spots[..., 1].max() < 2_999_821


def picked(**extra):
    """Four pickings in each of ten villages, each lighter than the last."""
    weights = np.random.default_rng(0).uniform(0.8, 1.2, 40) * np.tile([4, 3, 2, 1], 10)
    return pd.DataFrame({"village": np.repeat(VILLAGES["village"][:10].to_numpy(), 4), "kg": weights, **extra})


WEIGHED = {"weight": "kg", "plot_size": 25, "units": "t/ha", "design": "srswor"}


def test_pickings_add_up_and_gaps_are_reported(villages):
    sheet = picked(picking=np.tile([1, 2, 3, 4], 10))
    totals = sheet.groupby("village")["kg"].sum().to_numpy() * 0.4
    assert gs.read_survey(sheet, villages, pickings="picking", **WEIGHED).values == pytest.approx(totals)
    wide = sheet.pivot(index="village", columns="picking", values="kg").add_prefix("pick")
    columns = WEIGHED | {"weight": list(wide)}
    assert gs.read_survey(wide, villages, pickings="columns", **columns).values == pytest.approx(totals)
    with pytest.raises(gs.InputError, match="look like pickings"):
        gs.read_survey(wide, villages, **columns)
    gaps = gs.read_survey(
        sheet.assign(kg=sheet["kg"].mask(sheet.index == 1)).drop(index=[5, 11]), villages, pickings="picking", **WEIGHED
    )
    assert gaps.values[:3] == pytest.approx([np.nan, np.nan, totals[2] - 0.4 * sheet["kg"][11]], nan_ok=True)
    assert [says(gaps.warnings, words) for words in ("is empty", "has no row", "fewer pickings")] == [True] * 3
    two_cuts = pd.concat([sheet.assign(cut=1), sheet.assign(cut=2, kg=2 * sheet["kg"])])
    assert gs.read_survey(two_cuts, villages, pickings="picking", **WEIGHED).values == pytest.approx(1.5 * totals)
    with pytest.raises(gs.InputError, match="same 'picking' twice"):
        gs.read_survey(two_cuts.drop(columns="cut"), villages, pickings="picking", **WEIGHED)


@pytest.mark.parametrize("column", ["Picking No", "harvest_round", "season", "Year", "crop_name"])
def test_rows_that_are_not_cuts_are_not_averaged_in_silence(villages, column):
    sheet = picked(**{column: np.tile(list("abcd"), 10)})
    with pytest.raises(gs.InputError, match=f"differ in '{column}'"):
        gs.read_survey(sheet, villages, **WEIGHED)
    assert says(gs.read_survey(sheet, villages, average_cuts=True, **WEIGHED).warnings, column, "averaged")


def test_pickings_under_another_name_show_in_their_yields(villages):
    sheet = picked(visite=np.tile([1, 2, 3, 4], 10))
    assert says(gs.read_survey(sheet, villages, **WEIGHED).warnings, "goes with 'visite'")
    assert not gs.read_survey(
        sheet.assign(kg=np.random.default_rng(1).permutation(sheet["kg"])), villages, **WEIGHED
    ).warnings


def test_each_quadrat_has_its_own_weight_and_moisture(villages):
    sheet = pd.DataFrame(
        {"village": ["V01", "V02"], "a": [10, 8], "b": [12, np.nan], "ma": [20, 14], "mb": [14, np.nan]}
    )
    options = WEIGHED | {"weight": ["a", "b"], "standard_moisture": 14}
    survey = gs.read_survey(sheet, villages, moisture=["ma", "mb"], **options)
    assert survey.values == pytest.approx([0.4 * (10 * 80 / 86 + 12) / 2, 3.2])
    assert says(survey.warnings, "row 2", "a cut has no value")
    with pytest.raises(gs.InputError, match="3 times for 2 cuts"):
        gs.read_survey(sheet, villages, moisture=["ma", "mb", 14], **options)
    with pytest.raises(gs.InputError, match="cannot each be its whole harvest"):
        gs.read_survey(sheet, villages, moisture=14, measured="unit", **options)


@pytest.mark.slow
def test_surveys_agree_with_r(shared):
    check = subprocess.run([sys.executable, shared / "checks" / "cases.py", "offices"], capture_output=True, text=True)
    assert check.returncode == 0, check.stdout
