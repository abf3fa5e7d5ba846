"""`check` on surveys in progress: what it counts, what it finds, and that it leaves sound records alone."""

import hashlib

import numpy as np
import pandas as pd
import pyogrio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DISTRICT, population, says, sheet_of

import geosurvey as gs
from geosurvey.screening.copies import chance_of_a_match
from geosurvey.screening.enumerators import shifted_enumerators
from geosurvey.screening.expectation import Setting, expectation


def kinds(check):
    return sorted(zip(check.findings["row"].fillna(0), check.findings["kind"]))


def message(check, kind):
    return " ".join(check.findings["message"][check.findings["kind"] == kind])


@pytest.fixture(scope="module")
def sheet(equal):
    return sheet_of(equal, n=40, design="srswor").round({"value": 2})


@pytest.fixture(scope="module")
def workbook(district, tmp_path_factory):
    """Filled in, with the positions that staff noted. Its rows are numbered from 1, as `check` reports them."""
    folder = tmp_path_factory.mktemp("workbook")
    sample = gs.draw(district, "srswor", 30, reserves=3, strata="block", seed=2)
    sample.write(folder / "field.xlsx", folder / "sample.gpkg", plot_size=25)
    book = pd.read_excel(folder / "field.xlsx", engine="openpyxl").sort_values("reserve", kind="stable")
    book, rng = book.set_axis(range(1, len(book) + 1)), np.random.default_rng(1)
    main = book["reserve"] == 0
    book["weight"] = np.where(main, rng.normal(9, 1, len(book)).round(2), np.nan)
    book["moisture"] = np.where(main, rng.normal(16, 2, len(book)).round(1), np.nan)
    book["lat"], book["lon"] = book["plot_lat"] + 3e-5, book["plot_lon"]
    return book.astype({"weight": object, "status": object, "plot_size": float}), folder


def test_a_sound_survey_has_no_findings_and_the_figures_of_estimate(equal, sheet):
    check = gs.check(sheet, equal, "value", aux="prev", by="region", seed=1)
    result = gs.estimate(gs.read_survey(sheet, equal, "value"), aux="prev", by="region", seed=1)
    assert check.findings.empty
    assert not check.warnings
    assert (check.whole["mean"], check.whole["std_error"]) == (result.mean, result.std_error)
    assert check.domains["std_error"].tolist() == result.domains["std_error"].tolist()
    assert check.domains["n_received"].tolist() == result.domains["n_sampled"].tolist()


def test_every_kind_of_faulty_row_is_listed(district, workbook):
    book = workbook[0].copy()
    book.loc[1, "weight"] *= 10
    book.loc[2, "weight"] /= 10
    book.loc[3, "weight"] *= 1000
    book.loc[4, "weight"] = "9.1o"
    book.loc[5, "weight"] = -3
    book.loc[6, "moisture"] = 0.15
    book.loc[7, "moisture"] = 71
    book.loc[8, "lat"] += 0.003
    book.loc[10, ["lat", "lon"]] = book.loc[9, ["lat", "lon"]]
    book.loc[12, ["weight", "moisture"]] = book.loc[11, ["weight", "moisture"]]
    book.loc[13, "status"] = "refused"
    book.loc[14, "weight_unit"] = "g"
    book.loc[15, "plot_size"] = 2.5
    book.loc[16, "weight"] = 19.5
    book.loc[17, ["status", "weight"]] = "cut", np.nan
    book.loc[18, "weight"] = 9999
    book.loc[49], book.loc[50] = book.loc[20], book.loc[21]
    book.loc[50, "unit_id"] = "V99"
    check = gs.check(book, district)
    assert kinds(check) == [
        *[(1, "slipped_decimal"), (2, "slipped_decimal"), (3, "wrong_unit"), (4, "invalid"), (5, "invalid")],
        *[(6, "moisture"), (7, "moisture"), (8, "far_from_spot"), (10, "copied_position"), (10, "far_from_spot")],
        *[(12, "copied_value"), (13, "invalid"), (14, "invalid"), (15, "slipped_decimal"), (16, "outlier")],
        *[(17, "invalid"), (18, "invalid"), (49, "duplicate"), (50, "unmatched")],
    ]
    assert f"It would then be {workbook[0].loc[1, 'weight']:g} kg." in message(check, "slipped_decimal")
    assert "plot size of 2.5" in message(check, "slipped_decimal")
    assert "grams" in message(check, "wrong_unit")
    assert "336 m from its spot" in message(check, "far_from_spot")
    assert f"in the sampled unit {book.loc[21, 'unit_id']}" in message(check, "unmatched")
    assert (check.whole["n_sampled"], check.whole["n_received"]) == (30, 29)
    kept = workbook[0].copy()
    kept.loc[[*range(1, 8), 13, 14, 15, 17, 18], "weight"] = np.nan
    kept.loc[[12, 16], ["weight", "moisture"]] = book.loc[[12, 16], ["weight", "moisture"]]
    expected = gs.estimate(gs.read_survey(kept, district), by="block", single_cluster="collapse")
    assert check.whole["mean"] == pytest.approx(expected.mean)


def test_lost_plots_release_the_next_reserves_of_their_stratum(district, workbook):
    book = workbook[0].assign(enumerator=["Team 1", "team  1", "Team 2"] * 16)
    central, north = (book.index[book["stratum"] == name] for name in ("Central", "North"))
    book.loc[[*central[:3], *north[:4]], "weight"] = np.nan
    book.loc[central[:2], "status"] = "refused", "already harvested"
    book.loc[north[:3], "status"] = "not the crop", "failed", "not reached"
    book.loc[central[-3], "status"] = "refused"  # the first reserve
    check = gs.check(book, district)
    assert check.reserves["unit_id"].tolist() == book.loc[sorted([*central[-2:], north[-3]]), "unit_id"].tolist()
    counts = check.domains.set_index("domain")[["n_sampled", "n_received", "n_lost", "n_outstanding"]]
    assert counts.loc["Central"].tolist() == [len(central) - 2, len(central) - 6, 3, 1]
    assert counts.loc["North"].tolist() == [len(north) - 3, len(north) - 5, 1, 1]
    assert check.to_dict()["outstanding"] == book.loc[[central[2], north[3]], "unit_id"].tolist()
    assert len(check.enumerators) == 2
    assert check.enumerators["n_outstanding"].sum() == 2
    book.loc[north[-1], ["weight", "moisture"]] = 9.0, 15.0
    assert says(gs.check(book, district).warnings, "out of order", book.loc[north[-2], "unit_id"])


def test_our_layer_is_checked_before_and_during_harvest(run, workbook, tmp_path):
    frame, saved = DISTRICT / "fields.gpkg", workbook[1] / "sample.gpkg"
    found = run("check", frame, saved, "-o", "empty.gpkg", "-o", "empty.xlsx", "--json")
    assert (found["n_outstanding"], found["mean"], found["findings"], found["warnings"]) == (30, None, [], [])
    layer = pyogrio.read_dataframe(saved, layer="sample")
    filled = layer.index[layer["reserve"] == 0][:12]
    layer.loc[filled, "yield"] = [34, *np.linspace(2.9, 3.8, 11).round(2)]
    layer.loc[filled, "enumerator"] = "=1+1"
    pyogrio.write_dataframe(layer, "sample.gpkg", layer="sample")
    before = hashlib.sha256((tmp_path / "sample.gpkg").read_bytes()).digest()
    printed = run("check", frame, "sample.gpkg", "-o", "c.gpkg", "-o", "c.xlsx", "--save-settings", "c.toml").stdout
    assert "12 of 30 received" in printed
    assert "It would then be 3.4." in " ".join(printed.split())
    findings, plots = (pyogrio.read_dataframe("c.gpkg", layer=name) for name in ("findings", "plots"))
    assert findings["unit_id"].tolist() == [layer.loc[filled[0], "unit_id"]]
    assert layer.geometry[filled[0]].contains(findings.geometry[0])
    assert plots["state"].value_counts().to_dict() == {"outstanding": 18, "reserve": 18, "received": 12}
    assert pd.read_excel("c.xlsx", engine="openpyxl")["enumerator"].tolist() == ["=1+1"]
    assert run("check", "--settings", "c.toml", "--overwrite", "--json")["n_received"] == 12
    assert "input" in run("check", frame, "sample.gpkg", "-o", "sample.gpkg", "--overwrite", code=2).stderr
    assert hashlib.sha256((tmp_path / "sample.gpkg").read_bytes()).digest() == before


def test_a_village_list_with_several_cuts():
    frame = gs.read_frame(DISTRICT / "villages.csv", id_column="village", area="wheat_ha")
    cuts = pd.read_csv(DISTRICT / "village_cuts.csv")
    cuts.loc[5, "yield"] *= 10
    cuts.loc[40:43, "yield"] *= 1000
    cuts.loc[84:87, "yield"] = cuts.loc[72:75, "yield"].to_numpy()
    check = gs.check(cuts, frame, "yield", design="srswor", strata="block", aux="last_yield")
    assert kinds(check) == [
        (6, "slipped_decimal"),
        *((row, "wrong_unit") for row in range(41, 45)),
        *((row, "copied_value") for row in range(85, 89)),
    ]
    assert (check.whole["n_received"], check.whole["n_cuts"], len(check.domains)) == (24, 96, 6)
    assert check.whole["mean"] == pytest.approx(3.26, abs=3 * check.whole["std_error"])
    assert says(check.warnings, "--sample")


def test_plots_known_only_by_position(district, workbook):
    book = workbook[0].loc[:12, ["lat", "lon", "weight"]]
    book.loc[3, "lat"] += 1
    book.loc[5, ["lat", "lon"]] = book.loc[5, ["lon", "lat"]].to_numpy()
    check = gs.check(book, district, weight="weight", plot_size=25, sample=workbook[1] / "sample.gpkg")
    assert kinds(check) == [(3, "unmatched"), (5, "invalid")]
    assert "swapped" in message(check, "invalid")
    assert (check.whole["n_received"], check.whole["n_outstanding"]) == (10, 20)


def test_pickings_and_cuts_in_columns(equal, sheet):
    wide = sheet.assign(second=(sheet["value"] * np.random.default_rng(1).normal(0.11, 0.005, 40)).round(3))
    wide.loc[3, "second"] *= 10
    check = gs.check(wide, equal, ["value", "second"], pickings="columns")
    assert kinds(check) == [(4, "slipped_decimal")]
    assert check.findings["expected"][0] == pytest.approx(wide.loc[3, "second"] / 10, rel=0.3)
    assert check.whole["n_cuts"] == 40


def test_the_frame_says_whose_the_outstanding_plots_are(table, sheet):
    frame = gs.read_frame(table.assign(team=table["region"]))
    sample = gs.read_sample(sheet, frame)
    check = gs.check(sheet[["unit_id", "value"]][:25], frame, "value", sample=sample, enumerator="team")
    waiting = table.set_index("unit_id")["region"][sheet["unit_id"][25:]].value_counts()
    assert check.enumerators.set_index("enumerator")["n_outstanding"].to_dict() == waiting.to_dict()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"value": "valeu"}, "Did you mean"),
        ({"enumerator": "who"}, "no column 'who'"),
        ({"survey_id": "value"}, "not in the frame"),
    ],
)
def test_a_wrong_flag_is_refused_rather_than_blamed_on_the_rows(equal, sheet, options, words):
    with pytest.raises(gs.InputError, match=words):
        gs.check(sheet, equal, **{"value": "value"} | options)


@pytest.fixture(scope="module")
def land():
    table = population(90, seed=3)
    return table, Setting(np.arange(90), np.zeros(90, int), np.empty((90, 0)), table[["x", "y"]].to_numpy())


def test_an_enumerator_is_told_from_the_land(land):
    table, setting = land
    values, names = table["truth"].to_numpy(), table["region"].to_numpy(object)
    assert np.ptp(table.groupby("region")["truth"].mean()) > 0.2 * values.mean()
    assert shifted_enumerators(values, names, setting, 0) == []
    (found,) = shifted_enumerators(values * np.where(names == "middle", 0.7, 1), names, setting, 0)
    assert found.enumerator == "middle"
    assert 24 <= int(found.message.split("%")[0].split()[-1]) <= 36
    assert "below" in found.message


def test_a_patch_struck_by_hail_is_no_slip(land):
    table, setting = land
    struck = np.argsort(np.hypot(table["x"] - 500, table["y"] - 500).to_numpy())[:7]
    values = table["truth"].to_numpy().copy()
    values[struck] /= 10
    assert (expectation(values, setting).factor == 1).all()


@pytest.mark.parametrize("step", [0.01, 0.1, 0.5, 1 / 7])
def test_the_chance_of_a_match_is_that_of_two_draws(step):
    values = (np.round(np.random.default_rng(1).normal(10, 2, 4000) / step) * step).round(6)
    assert chance_of_a_match(values).mean() == pytest.approx(step / (4 * np.sqrt(np.pi)), rel=0.15)


@settings(max_examples=8)
@given(st.integers(0, 89), st.sampled_from([10, 0.1, 100, 1000]), st.floats(0.01, 1000), st.permutations(range(90)))
def test_a_slip_is_found_in_any_unit_and_order(land, slipped, factor, scale, order):
    table, setting = land
    factors, order = np.where(np.arange(90) == slipped, factor, 1), np.array(order)
    assert expectation((table["truth"].to_numpy() * factors * scale)[order], setting[order]).factor == pytest.approx(
        factors[order]
    )


@settings(max_examples=15)
@given(
    st.lists(st.sampled_from([None, 0, 3.0, 3.0, 3.1, 31, -1, 999, 1e-9, 1e20, "x", "3,2"]), min_size=1, max_size=14)
)
def test_whatever_is_written_the_counts_add_up(equal, sheet, written):
    cells = pd.Series([2.5, *written], dtype=object).reindex(sheet.index)
    check = gs.check(sheet.assign(value=cells, enumerator=["a", "b"] * 20), equal, "value").to_dict()
    assert check["n_received"] == cells.notna().sum()
    assert check["n_received"] + check["n_outstanding"] == check["n_sampled"] == 40
    assert {at + 2 for at, cell in enumerate(written) if cell in ("x", -1, 1e20)} <= {
        each["row"] for each in check["findings"]
    }
