"""Sampled units that do not grow the crop, or only on a part."""

import numpy as np
import pandas as pd
import pytest
from support import population, says, sheet_of

import geosurvey as gs

ESTIMATORS = ["kriging", "spatial", "mean", "ratio", "regression"]


@pytest.fixture(scope="module")
def land():
    """The crop avoids the poorer land."""
    table = population()
    rng = np.random.default_rng(3)
    table["share"] = (rng.random(len(table)) < np.where(table["truth"] > 29, 0.9, 0.55)) * 1.0
    return table


@pytest.fixture(scope="module")
def frame(land):
    return gs.read_frame(land, area="acres")


def visited(frame, lose=0, seed=1, design="srswor", n=80, **options):
    sheet = sheet_of(frame, lose, seed=seed, design=design, n=n, **options)
    bare = frame.numbers("share").at(frame.find(sheet["unit_id"])) == 0
    sheet["value"] = sheet["value"].astype(object).mask(bare & sheet["value"].notna(), "Not sown")
    return sheet


def read(sheet, frame, **options):
    return gs.read_survey(sheet, frame, "value", not_crop="not sown", **options)


def test_the_mean_gives_the_textbook_totals(frame, land):
    sheet = visited(frame)
    result = gs.estimate(read(sheet, frame), "mean")
    plots = sheet.merge(land, on="unit_id")
    area = plots["acres"] * plots["share"]
    production, factor = area * plots["truth"], np.sqrt((1 - 80 / 300) / 80)

    def ratio(top, bottom):
        return np.array(
            [top.sum() / bottom.sum(), factor * (top - bottom * top.sum() / bottom.sum()).std() / bottom.mean()]
        )

    assert [result.area, result.area_std_error] == pytest.approx(frame.area * ratio(area, plots["acres"]))
    assert [result.total, result.total_std_error] == pytest.approx(frame.area * ratio(production, plots["acres"]))
    assert [result.mean, result.std_error] == pytest.approx(ratio(production, area))
    assert (result.n_sampled, result.n_missing, result.n_not_crop) == (80, 0, (area == 0).sum())


@pytest.mark.parametrize("lose", [0, 6])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_domains_and_the_map_add_up(frame, land, estimator, lose):
    survey = read(visited(frame, lose), frame)
    options = {"aux": "prev", "seed": 1, "replicates": 50}
    result = gs.estimate(survey, estimator, by="region", **options)
    assert abs(result.total - land.eval("acres * share * truth").sum()) < 3 * result.total_std_error
    assert result.total_std_error > 2 * result.area * result.std_error
    assert result.domains["area"].sum() == pytest.approx(result.area)
    # The mean leaves each domain its own plots' yield.
    assert result.domains["total"].sum() == pytest.approx(result.total, rel=0.01 if estimator == "mean" else 1e-9)
    assert result.total == pytest.approx(gs.estimate(survey, estimator, **options).total)
    units = result.map().merge(land, on="unit_id")
    assert units.loc[units["source"] == "not crop", "value"].isna().all()
    mapped = units.eval("acres * crop_share * value").groupby(units["domain"]).sum()
    assert mapped.to_dict() == pytest.approx(result.domains.set_index("domain")["total"].to_dict())
    assert says(result.warnings, "does not say whether") == bool(lose)
    assert not says(result.warnings, "Non-response is heavy")


@pytest.mark.parametrize("estimator", ["kriging", "mean", "spatial"])
def test_a_census_is_exact(land, estimator):
    few = land.head(40)
    sheet = few[["unit_id", "share"]].assign(value=few["truth"] * few["share"], share=few["share"] / 2)
    survey = gs.read_survey(sheet, gs.read_frame(few, area="acres"), "value", crop_share="share")
    result = gs.estimate(survey, estimator, by="region", replicates=20)
    assert result.total == pytest.approx(few.eval("acres * share * truth").sum() / 2)
    assert (result.total_std_error, result.area_std_error) == pytest.approx((0, 0), abs=1e-6)


@pytest.mark.parametrize(
    "design",
    [
        {"design": "two-stage", "cluster": "village", "n": 60},
        {"design": "rss", "aux": "prev", "n": 60},
        {"design": "balanced", "strata": "region"},
        {"design": "pps"},
    ],
    ids=lambda design: design["design"],
)
def test_every_design_with_its_default(frame, land, design):
    result = gs.estimate(read(visited(frame, **design), frame), by="village", seed=1, replicates=50)
    assert abs(result.total - land.eval("acres * share * truth").sum()) < 3.5 * result.total_std_error
    assert (result.domains["area"] <= land.groupby("village")["acres"].sum().to_numpy() + 1e-9).all()


def test_spots_outside_the_crop_give_a_share_with_an_error():
    frame = gs.read_frame(pd.DataFrame({"unit_id": list("abc"), "ha": [10, 20, 30]}), area="ha")
    cuts = pd.DataFrame({"unit_id": list("aaaabbcc"), "value": [2, 3, 4, "not sown", 3, 5, "not sown", "not sown"]})
    result = gs.estimate(read(cuts, frame))
    assert (result.area, result.total) == pytest.approx((27.5, 7.5 * 3 + 20 * 4))
    assert result.area_std_error == pytest.approx(10 * np.std([1, 1, 1, 0], ddof=1) / 2)


def test_without_a_frame_it_is_a_plot_of_no_area():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"ea": np.arange(40) // 4, "w": 50.0, "ha": rng.random(40), "value": rng.normal(3, 0.5, 40)})
    bare, options = np.arange(40) < 9, {"sampling_weight": "w", "cluster": "ea", "area": "ha"}
    marked = rows.assign(
        status=np.where(bare, "fallow", "cut"), value=rows["value"].mask(bare), ha=rows["ha"].mask(bare)
    )
    result = gs.estimate(gs.read_survey(marked, None, "value", not_crop="status=fallow", **options))
    same = gs.estimate(gs.read_survey(rows.assign(ha=rows["ha"] * ~bare), None, "value", **options))
    for name in ("mean", "std_error", "total", "total_std_error", "area_std_error"):
        assert getattr(result, name) == pytest.approx(getattr(same, name))


def test_not_sown_leads_to_the_right_flag(frame):
    sheet = visited(frame)
    with pytest.raises(gs.InputError, match='--not-crop "Not sown"') as error:
        gs.read_survey(sheet, frame, "value")
    assert "--missing-value" not in str(error.value)
    assert says(gs.read_survey(sheet, frame, "value", missing_value="not sown").warnings, "too high", "--not-crop")


def test_refusals(frame):
    with pytest.raises(gs.InputError, match="multiple-imputation estimator takes the crop's area as known"):
        gs.estimate(read(visited(frame, design="pps"), frame), "multiple-imputation")
    sheet = sheet_of(frame, n=20)
    with pytest.raises(gs.InputError, match="not to grow the crop, but has a harvest"):
        gs.read_survey(sheet.assign(part=0), frame, "value", crop_share="part")
    with pytest.raises(gs.InputError, match="not between 0 and 1"):
        gs.read_survey(sheet.assign(part=[0.5, 50] * 10), frame, "value", crop_share="part")
    for half in ("50%", 50, 0.5):
        assert (gs.read_survey(sheet.assign(part=half), frame, "value", crop_share="part").crop_share == 0.5).all()


def test_the_workbook_and_a_saved_result_need_no_flags(frame, tmp_path):
    gs.draw(frame, n=40, reserves=2, seed=1).write(tmp_path / "field.xlsx")
    book = pd.read_excel(tmp_path / "field.xlsx", dtype={"unit_id": str}, engine="openpyxl")
    book.loc[5:39, "yield"] = np.linspace(2, 4, 35)
    book.loc[[0, 1, 2, 3, 4, 40], "crop_share"] = 0
    result = gs.estimate(gs.read_survey(book, frame), seed=1)
    assert (result.n_sampled, result.n_not_crop, result.n_missing) == (41, 6, 0)
    result.write(tmp_path / "result.gpkg", tmp_path / "result.xlsx")
    again = gs.estimate(gs.read_survey(tmp_path / "result.gpkg", frame, "value"), seed=1)
    assert again.total == pytest.approx(result.total)
