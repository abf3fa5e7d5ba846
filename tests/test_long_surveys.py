"""The shortcuts for long tables and large surveys give what the careful ways do."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from support import DISTRICT, sheet_of, survey_of

import geosurvey as gs
from geosurvey.imputation import LINEAR_IMPUTERS
from geosurvey.imputation.base import make_imputer
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots, Replicates
from geosurvey.reading.sheets import long_columns
from geosurvey.reading.sheets.sheet import SheetOptions
from geosurvey.reading.tables import read_table

ROWS = [f"u{number},{number}.5,name {number % 7}" for number in range(40)]
HEADER = "unit_id,value,place"
TABLES = {
    "plain": [HEADER, *ROWS],
    "titled": ["Harvest,,", ",,", HEADER, *ROWS],
    "quoted": [HEADER, *ROWS, '"z","1.5","a, b"'],
    "padded": [HEADER, *ROWS, " z , 1.5 ,\u00a0São ", "'=y,NA,'-x", 'x,2, "a,b"'],
    "gaps": [HEADER, *ROWS[:30], ",,", " , ,", *ROWS[30:], "z,,", "y,n/a,", "x,-999,"],
    "empty line": [HEADER, *ROWS[:30], "", *ROWS[30:]],
    "header again": [HEADER, *ROWS[:30], HEADER, *ROWS[30:]],
    "totals": [HEADER, *ROWS[:30], "Subtotal,9.5,", *ROWS[30:], "Total,99.5,", "Source: the office,,"],
    "spaced": [f" {line}".replace(",", ", ") for line in (HEADER, *ROWS)],
    "spaced within quotes": [HEADER, *ROWS, 'z, 1.5," a"'],
    "footnotes": [HEADER, *ROWS, "", "Total,99.5", "", "Source: the office", ""],
    "two lines": [HEADER, *ROWS, 'z,1.5,"one\ntwo"'],
    "stray quotes": [HEADER, *ROWS[:30], 'z,1.5,"5 bags', *ROWS[30:], 'y,1.5,6 bags"'],
    "open quote": [HEADER, *ROWS, 'z,1.5,"5 bags'],
    "long row": [HEADER, *ROWS, "z,1,5,a"],
    "words": [HEADER, *ROWS, "z,lost,a"],
    "infinite": [HEADER, *ROWS, "z,inf,a"],
    "commas": [line.replace(",", ";").replace(".", ",") for line in (HEADER, *ROWS)],
    "mixed marks": [line.replace(",", ";") for line in (HEADER, *ROWS)] + ["z;1,5;a"],
    "thousands": ["unit_id;value;place", *(f"u{number};{number + 1}.500;a" for number in range(40))],
    "exponents": [HEADER, *ROWS, "z,1e-3,a", "y,+2,a", "x,.5,a"],
}


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("name", TABLES)
def test_a_long_table_reads_as_a_short_one(tmp_path, monkeypatch, name, ending):
    (tmp_path / "t.csv").write_bytes((ending.join(TABLES[name]) + ending).encode())

    def read():
        try:
            options = SheetOptions(missing_value=[-999])
            sheet = read_table(
                tmp_path / "t.csv", "", ["value", "unit_id"], options, lambda ids: np.zeros(len(ids), bool)
            ).sheet
            found = [
                *sheet.cells.index,
                *sheet.text("unit_id"),
                *sheet.text("place"),
                *map(str, sheet.numbers("value")),
            ]
        except gs.InputError as error:
            return str(error), False
        return [*found, *sheet.warnings, sheet.cells.to_numpy().tolist()], sheet.cells["value"].dtype != object

    careful, _ = read()
    monkeypatch.setattr(long_columns, "LONG", 20)
    quick, took_the_shortcut = read()
    assert quick == careful
    assert took_the_shortcut or name not in ("plain", "titled", "quoted", "gaps", "totals", "footnotes", "commas")


@pytest.mark.parametrize("method", LINEAR_IMPUTERS)
def test_a_linear_rule_fills_as_the_loop_over_classes(uneven, method):
    survey = survey_of(uneven, 25, n=90, design="srswor", strata="region")
    plots = Plots.of(survey, uneven.auxiliaries("prev"), uneven.labels("village"))
    imputer = make_imputer(method, plots, Options())
    for domain in (None, plots.domain):
        assert imputer.completed(domain) == pytest.approx(imputer.fill(Replicates.of(plots), domain)[:, 0])


@pytest.mark.parametrize("method", LINEAR_IMPUTERS)
def test_the_linearised_variance_allows_for_imputation(uneven, method):
    survey = survey_of(uneven, 40, n=140, design="srswor", strata="region")
    formula, jackknife = (
        gs.estimate(survey, "mean", impute=method, aux="prev", by="region", variance=variance)
        for variance in ("linearised", "jackknife")
    )
    assert formula.mean == pytest.approx(jackknife.mean)
    assert formula.std_error == pytest.approx(jackknife.std_error, rel=0.04)
    assert formula.domains["std_error"].to_numpy() == pytest.approx(jackknife.domains["std_error"].to_numpy(), rel=0.08)


@pytest.mark.parametrize("aux", [None, "x1"])
def test_villages_that_lose_cuts_keep_their_level_and_an_honest_error(aux):
    rng, village = np.random.default_rng(0), np.repeat(np.arange(1500), 20)
    x = rng.normal(size=len(village))
    truth = 30 + rng.normal(0, 3, 1500)[village] + x + rng.normal(size=len(village))
    table = pd.DataFrame({"unit_id": range(len(x)), "village": village, "x1": x, "truth": truth})
    frame = gs.read_frame(table, area="equal")
    sheet = table[table["unit_id"] % 20 < 4].assign(value=lambda own: own["truth"].mask(rng.random(6000) < 0.15))
    survey = gs.read_survey(sheet[["unit_id", "value"]], frame, "value", design="srswor", strata="village")
    result = gs.estimate(survey, aux=aux, by="village")
    assert result.variance_method == "linearised"
    three = result.domains[result.domains["n_missing"] == 1]
    errors = three["mean"] - table.groupby("village")["truth"].mean()[three.index]
    assert three["variance"].mean() == pytest.approx((errors**2).mean(), rel=0.15)
    if aux is None:
        assert three["mean"].to_numpy() == pytest.approx(
            sheet.groupby("village")["value"].mean()[three.index].to_numpy()
        )


def test_filling_very_many_groups_one_by_one_is_refused_at_once(uneven, monkeypatch):
    monkeypatch.setattr("geosurvey.support.limits.IMPUTATION_WORK", 100)
    survey = gs.read_survey(sheet_of(uneven, 20, n=90, design="srswor", strata="region"), uneven, "value")
    with pytest.raises(gs.InputError, match="--impute mean"):
        gs.estimate(survey, "mean", impute="idw")


def test_a_long_layer_is_read_and_written_as_a_short_one(tmp_path, monkeypatch):
    fields = gpd.read_file(DISTRICT / "fields.gpkg", rows=60).assign(code=pd.array([1, None] * 30, "Int64"))
    fields.assign(village=fields["village"].mask(fields.index < 3)).to_file(tmp_path / "fields.gpkg")

    def round_trip(name):
        frame = gs.read_frame(tmp_path / "fields.gpkg", id_column="fid")
        survey = survey_of(frame, value="true_yield", n=20, design="srswor")
        gs.estimate(survey, "mean", by="village").write(tmp_path / name)
        return frame.fingerprint, frame.labels("code").names, gpd.read_file(tmp_path / name, layer="units").to_json()

    careful = round_trip("careful.gpkg")
    monkeypatch.setattr("geosurvey.reading.layers.catalogue.BULK_FEATURES", 50)
    assert round_trip("bulk.gpkg") == careful
