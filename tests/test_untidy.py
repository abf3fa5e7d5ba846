"""The default method under wild, many and categorical auxiliaries, failed crops, slips and local disasters."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import population, says, sheet_of, survey_of, write_raster

import geosurvey as gs
from geosurvey.spatial.fences import fences


def errors_of(frame, seeds, n=50, **options):
    truth = frame.table["truth"].mean()
    return np.array([gs.estimate(survey_of(frame, n=n, seed=seed), **options).mean - truth for seed in range(seeds)])


class TestWildValues:
    @given(st.integers(0, 10_000), st.sampled_from(["normal", "uniform", "exponential", "flags", "frost"]))
    def test_honest_values_are_left_alone(self, seed, kind):
        rng = np.random.default_rng(seed)
        special = {"flags": rng.random(400) < 0.03, "frost": rng.exponential(3, 400) * (rng.random(400) < 0.07)}
        values = 1.0 * special[kind] if kind in special else getattr(rng, kind)(size=400)
        assert not fences(values).wild(values).any()

    def test_a_long_tail_of_areas_is_seldom_touched(self):
        frames = np.random.default_rng(0).lognormal(0, 1.2, (200, 500))
        assert np.mean([fences(areas).wild(areas).any() for areas in frames]) <= 0.04

    @pytest.mark.parametrize("estimator", ["kriging", "regression", "ratio"])
    @pytest.mark.parametrize("wild", [0, 450, -900])
    def test_they_are_named_and_count_as_gaps(self, table, equal, estimator, wild):
        sheet = sheet_of(equal, n=50)
        spoiled = table["unit_id"].isin([sheet["unit_id"][3], "00007", "00123"])
        result, blank = (
            gs.estimate(gs.read_survey(sheet, frame, "value"), estimator, aux="prev")
            for frame in (gs.read_frame(table.assign(prev=table["prev"].mask(spoiled, v))) for v in (wild, np.nan))
        )
        leeway = 0.25 if estimator == "kriging" else 1e-9  # it also tries such units as a class
        expected = pytest.approx((blank.mean, blank.std_error), abs=leeway * blank.std_error)
        assert (result.mean, result.std_error) == expected
        assert says(result.warnings, "'prev' has a wild value in 3 units", f"00123 ({wild})", sheet["unit_id"][3])
        assert not says(result.warnings, "outlier")

    def test_a_wrong_auxiliary_is_blamed_before_an_ordinary_yield(self, table, equal):
        sheet = sheet_of(equal, n=40)
        unit = sheet["unit_id"][(sheet["value"] - sheet["value"].mean()).abs().idxmin()]
        frame = gs.read_frame(table.assign(prev=table["truth"].mask(table["unit_id"] == unit, 47)))
        warnings = gs.estimate(gs.read_survey(sheet, frame, "value"), aux="prev").warnings
        assert says(warnings, unit, "is ordinary", "prev 47")


@pytest.mark.slow
def test_many_useless_auxiliaries_cost_little(table):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 45))).add_prefix("band")
    frame = gs.read_frame(table.join(noise))
    many, one = (errors_of(frame, 20, 40, aux=aux) for aux in ([*noise, "prev"], "prev"))
    assert many @ many < 1.25 * one @ one


def test_the_result_says_what_each_auxiliary_did(table):
    frame = gs.read_frame(table.assign(noise=np.random.default_rng(0).normal(size=300), same=1))
    found = gs.estimate(survey_of(frame, n=60), aux=["noise", "prev", "same", "region"]).auxiliaries
    noise, prev, same, region = found
    assert [each["name"] for each in found] == ["noise", "prev", "same", "region"]
    assert min(prev["alone_percent"], prev["added_percent"]) > 10 > max(noise["alone_percent"], noise["added_percent"])
    assert (same["alone_percent"], region["classes"], prev["classes"]) == (pytest.approx(0, abs=1e-6), 3, 0)


class TestLayers:
    @pytest.fixture
    def soils(self, tmp_path):
        """Squares of 50 m with one of five soils, whose codes say nothing of their yields."""
        rng, table = np.random.default_rng(0), population(400)
        grid = rng.integers(5, size=(20, 20))
        soil = grid[19 - (table["y"] // 50).astype(int), (table["x"] // 50).astype(int)]
        table = table.assign(truth=table["truth"] + np.array([0, 14, 3, 18, 1])[soil], code=10 * soil + 11)
        table["soil"] = np.array(["loam", "clay", "sand", "silt", "peat"])[soil]
        transform, (rows, columns) = rasterio.Affine(50, 0, 500_000, 0, -50, 1000), np.indices(grid.shape)
        write_raster(tmp_path / "soil.tif", (10 * grid + 11).astype("uint8"), transform)
        write_raster(tmp_path / "dates.tif", rng.normal(size=(4, 20, 20)).astype("float32"), transform)
        left, top = 500_000 + 50 * columns.ravel(), 1000 - 50 * rows.ravel()
        squares = shapely.box(left, top - 50, left + 50, top)
        gpd.GeoDataFrame({"name": grid.ravel().astype(str)}, geometry=squares, crs=32643).to_file(
            tmp_path / "soil.gpkg"
        )
        return gs.read_frame(table.assign(x=table["x"] + 500_000), crs="EPSG:32643")

    def test_a_category_helps_in_whatever_form_it_comes(self, soils, tmp_path):
        survey = survey_of(soils, n=60)
        text, polygons, *codes = (
            gs.estimate(survey, aux=aux) for aux in ("soil", tmp_path / "soil.gpkg", "code", tmp_path / "soil.tif")
        )
        assert text.std_error < 0.5 * gs.estimate(survey).std_error
        assert polygons.mean == pytest.approx(text.mean, abs=1e-3 * text.std_error)
        assert [each.mean for each in codes] == pytest.approx([text.mean] * 2, abs=0.1 * text.std_error)

    def test_regression_on_a_category_is_post_stratification(self, soils, tmp_path):
        survey = survey_of(soils, n=60, design="srswor")
        means = survey.table.merge(soils.table, on="unit_id").groupby("soil")["value"].mean()
        expected = means @ soils.table["soil"].value_counts(normalize=True)
        assert gs.estimate(survey, "regression", aux="soil").mean == pytest.approx(expected)
        assert says(gs.estimate(survey, "regression", aux=tmp_path / "soil.tif").warnings, "taken as amounts")

    def test_a_raster_can_be_given_whole(self, soils, tmp_path):
        path = tmp_path / "dates.tif"
        survey = survey_of(soils, n=40, aux=[path, "soil"])
        whole, bands = (gs.estimate(survey, aux=aux) for aux in (path, [f"{path}::{band}" for band in range(1, 5)]))
        assert (whole.mean, len(whole.auxiliaries)) == (bands.mean, 4)
        study = gs.simulate(soils, "truth", n=40, aux=[path, "soil"], surveys=4, seed=1, jobs=1)
        assert study.table["efficiency"][0] > 2

    def test_what_cannot_be_a_category_is_refused(self, soils, table):
        with pytest.raises(gs.InputError, match="one auxiliary of numbers"):
            gs.draw(soils, "rss", 12, aux="soil")
        frame = gs.read_frame(
            table.assign(prev=table["prev"].astype(object).mask(table.index == 4, "4O.1"), owner="x" + table["unit_id"])
        )
        for name, message in (("prev", "4O.1"), ("owner", "nearly every unit")):
            with pytest.raises(gs.InputError, match=message):
                gs.estimate(survey_of(frame, n=20), aux=name)


class TestFailedCrops:
    @pytest.fixture
    def drought(self, table):
        return gs.read_frame(table.assign(truth=table["truth"].mask(table["x"] < 300, 0), prev=table["x"]))

    @pytest.mark.parametrize("seed", range(3))
    @pytest.mark.parametrize("estimator", ["kriging", "regression"])
    def test_nothing_is_negative_and_kriging_adds_up(self, drought, estimator, seed):
        result = gs.estimate(survey_of(drought, 4, n=50, seed=seed), estimator, aux="prev", by="village", replicates=20)
        assert result.map()["value"].min() == 0
        assert result.domains[["mean", "ci_low", "total_ci_low"]].min().min() == 0
        if estimator == "kriging":
            assert result.variogram.model == "exponential"
            assert (result.domains["total"].sum(), result.map()["value"].sum()) == pytest.approx([result.total] * 2)

    @pytest.mark.slow
    def test_the_floor_leaves_no_bias(self, drought):
        errors = errors_of(drought, 40, 40)
        assert abs(errors.mean()) < 2.5 * stats.sem(errors)

    def test_values_that_can_be_negative_have_no_floor(self, table):
        frame = gs.read_frame(table.assign(truth=table["truth"] - 31))
        assert gs.estimate(survey_of(frame, n=40), by="village").domains["mean"].min() < -3


@pytest.mark.parametrize("seed", range(3))
def test_a_slipped_decimal_moves_kriging_as_it_moves_the_mean(equal, seed):
    sheet = sheet_of(equal, n=40, seed=seed, design="srswor")
    most_leverage = equal.numbers("prev").at(equal.find(sheet["unit_id"])).argmax()
    slipped = sheet.assign(value=sheet["value"] * np.where(sheet.index == most_leverage, 10, 1))
    sound, spoiled = (
        gs.estimate(gs.read_survey(rows, equal, "value"), "kriging", aux="prev") for rows in (sheet, slipped)
    )
    assert spoiled.mean - sound.mean == pytest.approx(slipped["value"].mean() - sheet["value"].mean(), rel=0.02)
    assert spoiled.ci_low < sound.mean


class TestDomains:
    @pytest.fixture
    def hailed(self):
        table = population(1500)
        table["village"] = (table["x"] // 125 * 8 + table["y"] // 125).astype(int)
        table["truth"] *= np.where(table["village"].isin([9, 30, 52]), 0.5, 1)
        return gs.read_frame(table.assign(insured=np.where(table["village"] == 5, np.nan, 24)))

    def test_a_stratum_keeps_its_level_among_many(self, hailed):
        survey = survey_of(hailed, n=256, strata="village", allocation=dict.fromkeys(map(str, range(64)), 4))
        result = gs.estimate(survey, by="village", threshold="insured")
        domains, own = result.domains, survey.table.groupby(survey.table["stratum"].astype(int))["value"]
        assert domains["direct_mean"].tolist() == pytest.approx(own.mean().tolist())
        finite = np.sqrt(1 - 4 / domains["n_population"])
        assert domains["direct_std_error"].tolist() == pytest.approx((own.sem() * finite).tolist())
        hit = domains.loc[[9, 30, 52]]
        assert hit["mean"].mean() == pytest.approx(hit["direct_mean"].mean(), rel=0.03)
        assert (hit["std_error"] < 2 * domains["direct_std_error"].median()).all()
        assert hit["shortfall"].tolist() == pytest.approx((1 - hit["mean"] / 24).tolist())
        assert (hit["chance_below"] > 0.99).all()
        assert says(result.warnings, "'insured' is empty in 1 domain")

    def test_the_chance_below_agrees_with_the_interval(self, equal):
        survey = survey_of(equal, n=40)
        first = gs.estimate(survey, by="region").domains.iloc[0]
        row = gs.estimate(survey, by="region", threshold=str(first["ci_low"])).domains.iloc[0]
        assert (row["chance_below"], row["shortfall"]) == pytest.approx((0.025, 0))
        assert says(gs.estimate(survey, threshold=3000).warnings, "units")
        with pytest.raises(gs.InputError, match="above zero"):
            gs.estimate(survey, threshold=-1)

    @pytest.mark.parametrize("layout", ["belts", "mingled"])
    def test_crops_of_very_different_level_are_not_mixed(self, table, layout):
        place = table["x"] / 1000 if layout == "belts" else np.random.default_rng(1).random(300)
        crop = np.array(["cane", "mustard", "wheat"])[np.digitize(place, [0.2, 0.32])]
        table = table.assign(
            crop=crop, truth=table["truth"] * pd.Series(crop).map({"cane": 2.5, "mustard": 0.04, "wheat": 0.13})
        )
        frame, truth, errors = gs.read_frame(table), table.groupby("crop")["truth"].mean().to_numpy(), []
        for seed in range(6):
            result = gs.estimate(survey_of(frame, n=60, seed=seed), by="crop")
            assert result.domains["total"].sum() == pytest.approx(result.total)
            errors.append(result.domains[["mean", "direct_mean"]].to_numpy(float).T - truth)
        assert says(result.warnings, "differ in level")
        kriged, direct = np.mean(np.square(errors), axis=0)
        assert (kriged < 1.5 * direct).all()

    @staticmethod
    def three_crops(size=900):
        table, crop = population(size), np.random.default_rng(1).choice(["cane", "mustard", "wheat"], size)
        level = pd.Series(crop).map({"cane": 2.5, "mustard": 0.04, "wheat": 0.13})
        return table.assign(crop=crop, truth=table["truth"] * level, part=table["village"] + crop)

    def test_crops_in_many_domains_keep_their_own_levels(self):
        frame = gs.read_frame(self.three_crops())
        result = gs.estimate(survey_of(frame, n=250), by="part")
        domains = result.domains.dropna(subset="direct_mean")
        assert len(domains) > 60
        assert domains["mean"].tolist() == pytest.approx(domains["direct_mean"].tolist(), rel=0.1)
        assert result.domains["total"].sum() == pytest.approx(result.total)

    def test_crops_stay_apart_with_a_slip_and_plots_that_are_not_the_crop(self):
        frame = gs.read_frame(self.three_crops(300))
        sheet = sheet_of(frame, n=70).merge(frame.table[["unit_id", "crop"]])
        slip = sheet.index[sheet["crop"] == "mustard"][5]
        sheet.loc[slip, "value"] *= 10
        sheet["value"] = sheet["value"].astype(object).mask((sheet.index % 7 == 0) & (sheet.index != slip), "none")
        result = gs.estimate(gs.read_survey(sheet.drop(columns="crop"), frame, "value", not_crop="none"), by="crop")
        assert result.domains["mean"].tolist() == pytest.approx(result.domains["direct_mean"].tolist(), rel=0.1)
        assert result.domains["total"].sum() == pytest.approx(result.total)
        assert says(result.warnings, sheet["unit_id"][slip], "outlier")

    def test_a_slip_takes_nothing_from_the_other_domains(self, equal):
        sheet = sheet_of(equal, n=50)
        sound = gs.estimate(gs.read_survey(sheet, equal, "value"), by="village").domains
        village = sheet.merge(equal.table, on="unit_id")["village"]
        alone = village.map(village.value_counts()).idxmin()
        sheet.loc[alone, "value"] *= 10
        spoiled = gs.estimate(gs.read_survey(sheet, equal, "value"), by="village").domains
        assert (spoiled["mean"] - sound["mean"]).drop(sound.index[sound["domain"] == village[alone]]).min() > -1

    def test_a_threshold_column_follows_the_sampling_weights(self):
        rows = pd.DataFrame({"value": [1, 2, 4, 5.0], "w": [1, 1, 9, 9], "insured": [2, 2, 5, 5]})
        result = gs.estimate(gs.read_survey(rows, None, "value", sampling_weight="w"), threshold="insured")
        assert (result.threshold, result.shortfall) == pytest.approx((4.7, 1 - 4.2 / 4.7))


def test_a_real_disaster_in_an_auxiliary_still_shows_on_the_map():
    table = population(600)
    hit = np.hypot(table["x"] - 500, table["y"] - 500) < 140
    table = table.assign(truth=table["truth"].mask(hit, 3), prev=table["prev"].mask(hit, table["prev"] / 20))
    result = gs.estimate(survey_of(gs.read_frame(table), n=80), aux="prev")
    assert says(result.warnings, f"wild value in {hit.sum()} units")
    assert result.map()["value"][hit].max() < 10


def test_dates_count_in_days_and_names_may_be_numbers(table):
    days = table["prev"].round().astype(int)
    sown = (pd.Timestamp("2025-10-01") + pd.to_timedelta(days, "D")).dt.strftime("%Y-%m-%d")
    variety = np.array(["2967", "HD 343", "1121 basmati"])[np.arange(300) % 3]
    survey = survey_of(gs.read_frame(table.assign(days=days, sown=sown, variety=variety)), n=40)
    by_date, by_number = (gs.estimate(survey, "regression", aux=name).mean for name in ("sown", "days"))
    assert by_date == pytest.approx(by_number)
    assert gs.estimate(survey, aux="variety").auxiliaries[0]["classes"] == 3
