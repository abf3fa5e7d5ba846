"""Crop maps and registers as frames: --where, --survey-where, and the refusal of a mask used whole."""

import re
import shlex

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from support import population, says, smooth_grid, write_raster

import geosurvey as gs

MEAN = ("--estimator", "mean", "--json")


@pytest.fixture
def register(tmp_path):
    table = population(90).assign(crop=["wheat", "Barley", "grass, permanent"] * 30)
    table.to_csv(tmp_path / "register.csv", index=False)
    return table


def patches(codes, side=40, seed=0, shares=None):
    return np.kron(np.random.default_rng(seed).choice(codes, (side // 4, side // 4), p=shares), np.ones((4, 4), int))


def advice(result):
    return [shlex.split(text) for text in re.findall(r"--where value=[\w,]*\w", result.stderr)]


@pytest.mark.parametrize(
    ("where", "size"),
    [
        ("crop=wheat", 30),
        ("Crop = WHEAT, barley", 60),
        ("crop=grass, permanent,wheat", 60),
        ({"crop": ["grass, permanent", "wheat"]}, 60),
        (["crop=wheat", "crop=barley"], 60),
        ("crop!=wheat", 60),
        (["crop=wheat,barley", "crop!=barley"], 30),
    ],
)
def test_rows_are_kept_by_name(register, where, size):
    frame = gs.read_frame(register, where=where)
    assert (len(frame), frame.warnings) == (size, ())


@given(st.sets(st.sampled_from(["west", "middle", "east"]), min_size=1), st.floats(0, 2))
def test_where_is_the_same_as_a_filtered_file(regions, least):
    table = population(60)
    chosen = gs.read_frame(table, area="acres", where=[f"region={','.join(regions)}", f"acres>={least}"])
    filtered = gs.read_frame(table[table["region"].isin(regions) & (table["acres"] >= least)], area="acres")
    assert (chosen.fingerprint, chosen.area) == (filtered.fingerprint, filtered.area)


def test_slips_are_named(register):
    assert says(gs.read_frame(register, where="crop=wheat,barly").warnings, "'barly'", "Did you mean 'Barley'")
    register.loc[3, "crop"] = None
    assert says(gs.read_frame(register, where="crop=wheat").warnings, "row 4", "is empty")
    register.loc[3, "crop"] = "wheat,Barley"
    assert says(gs.read_frame(register, where="crop=wheat,barley").warnings, "--where crop=wheat --where crop=barley")
    for where, message in {"crop=rye": "has: wheat, Barley", "crop": "as in crop=", "crp=a": "'crop'"}.items():
        with pytest.raises(gs.InputError, match=message):
            gs.read_frame(register, where=where)


def test_rows_keep_their_numbers_as_ids(register):
    assert gs.read_frame(register.drop(columns="unit_id"), where="crop=barley").table["unit_id"][:2].tolist() == [2, 5]


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".gpkg", ".shp"])
def test_a_sample_remembers_its_frame(run, register, ending):
    # With a row for each crop of a unit, the file is no frame at all until it is narrowed.
    pd.concat([register, register.assign(crop="fallow")]).to_csv("long.csv", index=False)
    drawn = run("sample", "long.csv", "--where", "crop=wheat", "-n", 12, "-o", f"s{ending}", "--json")
    ids = [unit["unit_id"] for unit in drawn["units"]]
    register[register["unit_id"].isin(ids)][["unit_id", "truth"]].to_csv("cuts.csv", index=False)
    for frame in ("long.csv", "register.csv"):
        result = run("estimate", frame, "cuts.csv", "--sample", f"s{ending}", "--value", "truth", *MEAN)
        assert (result["n_population"], result["audit"]["options"]["where"]) == (30, ["crop=wheat"])
        assert not says(result["warnings"], "changed")


def test_the_record_and_a_new_condition_both_hold(register):
    sheet = gs.draw(gs.read_frame(register, where="crop=wheat"), "srswor", 20, seed=1).table.merge(register)

    def read(frame, **options):
        return gs.read_survey(sheet, frame, "truth", **options)

    assert len(read(gs.read_frame(register)).frame) == 30
    assert not read(gs.read_frame(register[register["crop"] == "wheat"].drop(columns="crop"))).warnings
    west = read(gs.read_frame(register, where="region=west"), survey_where="region=west")
    assert len(west.frame) == ((register["crop"] == "wheat") & (register["region"] == "west")).sum()
    assert says(read(gs.read_frame(register, where="crop!=barley")).warnings, "drawn with --where crop=wheat")
    with pytest.raises(gs.InputError, match=r"drawn with --where crop=wheat.*no column 'crop'"):
        read(gs.read_frame(register.drop(columns="crop")))


def test_a_long_condition_is_never_dropped_from_the_record(register):
    where = f"unit_id={','.join(register['unit_id'][:60])}"
    drawn = gs.draw(gs.read_frame(register, where=where), "srswor", 12, strata="region")
    assert (drawn.options["strata"], len(gs.read_sample(drawn.table, gs.read_frame(register)).frame)) == ("region", 60)


def test_one_season_of_a_survey(run, register):
    cuts = register[["unit_id", "truth"]][:30]
    pd.concat([cuts.assign(season=2025), cuts.assign(season=2026, truth=cuts["truth"] + 1)]).to_csv("both.csv")
    words = [
        "estimate",
        "register.csv",
        "both.csv",
        "--value",
        "truth",
        "--design",
        "srswor",
        "--measured",
        "unit",
        *MEAN,
    ]
    assert "--survey-where season=2025" in run(*words, code=2).stderr
    result = run(*words, "--survey-where", "season=2026")
    assert (result["mean"], result["warnings"]) == (pytest.approx(cuts["truth"].mean() + 1), [])


def test_plots_taken_out_of_a_sample_are_questioned(register):
    sheet = register[:45].assign(weight_=2)
    survey = gs.read_survey(sheet, gs.read_frame(register), "truth", design="srswor", survey_where="crop=wheat")
    assert says(survey.warnings, "no row for 30 units", "too high")
    weighted = {"sampling_weight": "weight_", "strata": "region"}
    assert says(
        gs.read_survey(sheet, None, "truth", survey_where="crop=wheat", **weighted).warnings, "part of the sample"
    )
    assert not says(
        gs.read_survey(sheet, None, "truth", survey_where="region=east", **weighted).warnings, "part of the sample"
    )


@pytest.mark.parametrize("codes", [[0, 1], [0, 255], [5, 24, 111, 176], [0, 1, 255], list(range(1, 200, 7))])
def test_a_mask_or_class_map_is_refused_with_advice_that_works(run, tmp_path, codes):
    shares = np.random.default_rng(1).dirichlet(np.ones(len(codes)) * (1 if len(codes) > 9 else 9))
    values = patches(codes, 60, shares=shares).astype("uint8")
    path = write_raster(tmp_path / "map.tif", values)
    words = ["sample", path, "-n", 9, "--design", "srswor", "--json"]
    one, every = advice(run(*words, code=2))
    assert run(*words, *one)["n_population"] == (values == int(one[1][6:])).sum()
    assert run(*words, *every)["n_population"] == values.size
    assert says(run(*words[:3], 99, *words[4:], "--strata", "value")["warnings"], "counts as crop")
    assert advice(run("inspect", path, code=2))


def test_measurements_are_not_taken_for_classes(tmp_path):
    smooth = smooth_grid(40, 40)
    fields = np.kron(np.random.default_rng(0).normal(50, 6, (25, 25)).round(), np.ones((4, 4)))
    border = np.pad((smooth * 10).round(), 20)
    for values in (smooth, smooth.round(), (smooth * 10).round(), fields, border, np.ones((9, 9))):
        assert len(gs.draw(gs.read_frame(write_raster(tmp_path / "a.tif", values)), "srswor", 5)) == 5


def test_estimate_finds_the_class_that_was_sampled(run, tmp_path):
    values = patches([0, 1]).astype("uint8")
    path = write_raster(tmp_path / "mask.tif", values)
    sheet = gs.draw(gs.read_frame(path, where="value=1"), "srswor", 20, seed=1).table.assign(cut_yield=np.arange(20))
    sheet.to_csv("ours.csv", index=False)
    sheet[["unit_id", "cut_yield"]].to_csv("plain.csv", index=False)
    words = ["--value", "cut_yield", "-o", "yield.tif", *MEAN]
    assert advice(run("estimate", path, "plain.csv", "--design", "srswor", *words, code=2))
    assert run("estimate", path, "ours.csv", *words)["n_population"] == values.sum()
    with rasterio.open("yield.tif") as written:
        assert np.array_equal(written.read_masks(1) > 0, values == 1)


def test_cells_and_fields_are_kept_by_another_band_raster_or_polygons(tmp_path):
    classes, index = patches([1, 2, 3]).astype("float32"), smooth_grid(40, 40)
    stack = write_raster(tmp_path / "stack.tif", np.stack([index, classes]))
    coarse = write_raster(tmp_path / "c.tif", classes[::4, ::4], rasterio.Affine(40, 0, 500_000, 0, -40, 3_000_000))
    halves = [shapely.box(x, 2_999_600, x + 200, 3_000_000) for x in (500_000, 500_200)]
    gpd.GeoDataFrame({"name": ["west", "east"]}, geometry=halves, crs=32643).to_crs(4326).to_file(tmp_path / "z.gpkg")
    west = f"{tmp_path / 'z.gpkg'}::name=west"
    for where, kept in (
        ("band2=1,3", classes != 2),
        (f"{coarse}=2", classes == 2),
        (["value>5", "band2!=1"], (index > 5) & (classes != 1)),
        (west, np.indices(index.shape)[1] < 20),
    ):
        assert np.array_equal(gs.read_frame(stack, where=where).units.keys, np.flatnonzero(kept))
    points = pd.DataFrame({"x": [500_050, 500_150, 500_300], "y": 2_999_700})
    assert len(gs.read_frame(points, crs=32643, where=west)) == 2
    assert says(gs.read_frame(coarse, where="value=2,7").warnings, "no cell", "7")
    with pytest.raises(gs.InputError, match="are: 1, 2, 3"):
        gs.read_frame(coarse, where="value=7")


def test_a_band_of_crop_shares_weights_the_cells(tmp_path):
    percent = np.random.default_rng(0).integers(0, 101, (30, 30)) * patches([0, 1], 32)[:30, :30]
    path = write_raster(tmp_path / "share.tif", percent.astype("uint8"))
    assert says(gs.inspect(gs.read_frame(path), seed=1).warnings, "--area value --area-unit percent")
    frame = gs.read_frame(path, area="value", area_unit="percent")
    cell = gs.read_frame(path).area / percent.size
    assert (len(frame), frame.area) == ((percent > 0).sum(), pytest.approx(cell * percent.sum() / 100, rel=1e-6))
    sheet = gs.draw(frame, "pps", 20, size="area", seed=1).table.assign(cut_yield=np.arange(20))
    result = gs.estimate(gs.read_survey(sheet, gs.read_frame(path), "cut_yield", units="t/ha"), "mean")
    assert result.production_tonnes == pytest.approx(9.5 * frame.area)
    with pytest.raises(gs.InputError, match="--area-unit percent"):
        gs.read_frame(path, area="value", area_unit="fraction")


def test_a_sample_of_every_class_estimates_the_crop_on_all_of_them(tmp_path):
    values = patches([1, 2]).astype("uint8")
    frame = gs.read_frame(write_raster(tmp_path / "map.tif", values))
    sheet = gs.draw(frame, n=40, strata="value", seed=1).table
    sheet["cut_yield"] = np.where(sheet["stratum"] == "1", np.arange(40) % 4 + 2, 0)
    survey = gs.read_survey(sheet, frame, "cut_yield", not_crop="stratum=2")
    result = gs.estimate(survey)
    assert result.area == pytest.approx(frame.area * (values == 1).mean(), rel=1e-4)
    assert not says(result.warnings, "counts as crop")
