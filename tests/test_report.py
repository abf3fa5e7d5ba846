"""The report's title, maps, chart and account of missing plots."""

import base64
import html
import io
import re
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from support import DISTRICT

import geosurvey as gs
from geosurvey.report import charts, maps, text
from geosurvey.report.canvas import PIXELS, Canvas
from geosurvey.report.pictures import round_numbers
from geosurvey.spatial import moran
from geosurvey.spatial.neighbours import nearest_graph
from geosurvey.writing.outlines import outlines


@pytest.fixture(scope="module")
def result(district):
    survey = gs.read_survey(DISTRICT / "survey_balanced.csv", district, "yield", units="t/ha")
    return gs.estimate(survey, "mean", by="block", impute="mean", replicates=20, seed=1)


def villages(count, names=None):
    """Two fields in each, on a grid, and all of them cut."""
    rows = np.arange(2 * count)
    table = pd.DataFrame({"unit_id": rows, "x": rows % 40 * 100.0, "y": rows // 40 * 100.0})
    table["village"] = np.repeat(names or [f"v{number}" for number in range(count)], 2)
    frame = gs.read_frame(table, crs="planar")
    cuts = pd.DataFrame({"unit_id": rows, "yield": np.random.default_rng(1).uniform(2, 4, len(rows))})
    return gs.estimate(gs.read_survey(cuts, frame, "yield", design="srswor"), "mean", by="village", seed=1)


def page_of(result, tmp_path, **masthead):
    return result.write(report=tmp_path / "r.html", **masthead)[0].read_text(encoding="utf-8")


def test_the_page_has_its_masthead_and_lists_the_missing_plots(result, tmp_path):
    page = page_of(result, tmp_path, title="Yields <b>", crop_name="Wheat", season="Rabi 2026", office="कृषि विभाग")
    assert "<title>Yields &lt;b&gt;, Wheat, Rabi 2026</title>" in page
    assert "कृषि विभाग" in page
    assert "Of 120 plots, 12 (10.0%) gave no value" in page
    for row in result.map().query("source == 'imputed'").itertuples():
        assert re.search(rf">{row.unit_id}</td><td[^>]*>{row.domain}</td><td[^>]*>{row.value:.3f}<", page)


@pytest.mark.parametrize("by", ["block", f"{DISTRICT / 'blocks.gpkg'}::block"])
def test_each_field_lies_in_its_domains_colour_and_each_name_in_its_domain(district, by):
    domains, values = district.labels(by), np.array([1.5, 2.5, np.nan, 4.5, 5.5, 6.5])
    canvas = Canvas.of(district, domains)
    picture = maps.domain_map(canvas, values, "Yield")
    image = Image.open(io.BytesIO(base64.b64decode(picture.marks[0].attributes["href"].split(",")[1]))).convert("RGB")
    legend = {key.colour: key.label for key in picture.legend}
    keys = np.arange(0, len(district), 7)
    spots = (canvas.place(district.centres(keys)) * PIXELS).astype(int).tolist()
    read = np.array([legend.get("#" + bytes(image.getpixel(tuple(spot))).hex(), "outline") for spot in spots])
    expected = np.array(["1 – 2", "2 – 3", "no estimate", "4 – 5", "5 – 6", "6 – 7"])[domains.at(keys)]
    assert ((read == expected) | (read == "outline")).all()
    assert (read == expected).mean() > 0.95
    under = [
        canvas.domain_pixels[int(name.attributes["y"] * PIXELS), int(name.attributes["x"] * PIXELS)]
        for name in canvas.names
    ]
    assert [name.text for name in canvas.names] == [domains.names[code] for code in under] == list(domains.names)


def test_the_chart_puts_intervals_on_its_axis():
    rows = [
        {"domain": "a", "mean": 2.0, "ci_low": 1.0, "ci_high": 3.0, "reliable": True},
        {"domain": "b", "mean": 5.0, "ci_low": None, "ci_high": None, "reliable": False},
        {"domain": "c", "mean": None, "ci_low": None, "ci_high": None, "reliable": False},
    ]
    chart = charts.intervals(rows, 3.0, "Yield", 0.95)
    at = {mark.text: mark.attributes["x"] for mark in chart.marks if mark.tag == "text"}
    assert [mark.attributes["cx"] for mark in chart.marks if mark.tag == "circle"] == [at["5.0"], at["2.0"]]
    level = [
        mark.attributes for mark in chart.marks if mark.tag == "line" and mark.attributes["x1"] != mark.attributes["x2"]
    ]
    assert [(line["x1"], line["x2"]) for line in level] == [(at["1.0"], at["3.0"])]
    assert "no estimate (1)" in chart.caption


@given(st.integers(-(10**6), 10**6), st.integers(0, 10**6), st.sampled_from([1e-4, 0.01, 1.0]))
def test_round_numbers_cover_their_range(start, span, scale):
    values, labels = round_numbers(start * scale, (start + span) * scale)
    assert values[0] - 1e-6 <= start * scale <= (start + span) * scale <= values[-1] + 1e-6
    assert 2 <= len(set(labels)) == len(values) <= 9


def test_names_in_other_scripts_stay_text(tmp_path):
    names = ["करनाल", "ኦሮሚያ", "بغداد", "黑龙江", "a<b"]
    page = page_of(villages(5, names), tmp_path)
    assert all(f">{html.escape(name)}</text>" in page for name in names)


def test_a_long_table_is_left_to_the_workbook(tmp_path, capsys):
    many = villages(400)
    page = page_of(many, tmp_path)
    text.show(*text.estimate(many))
    printed = capsys.readouterr().out
    for shown in (page, printed):
        assert "400 domains" in shown
        assert "v399" not in shown
    assert len(printed.splitlines()) < 20


@pytest.mark.parametrize(
    ("words", "pictures"),
    [
        ("villages.csv village_cuts.csv --id village --area wheat_ha --design srswor --strata block", 1),
        ("weighted_survey.csv --sampling-weight sampling_weight --strata block --cluster village", 2),
    ],
)
def test_surveys_without_a_map_get_the_chart(run, tmp_path, words, pictures):
    words = [DISTRICT / word if word.endswith(".csv") else word for word in words.split()]
    run("estimate", *words, "--value", "yield", "--by", "block", "--report", "r.html", "--season", "Kharif")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.count("<figure>") == pictures
    assert "<title>Crop yield estimate, Kharif</title>" in page


def test_rows_that_were_dropped_are_listed(district, tmp_path):
    (tmp_path / "cuts.csv").write_text((DISTRICT / "survey_srswor.csv").read_text() + "Total\n")
    survey = gs.read_survey(tmp_path / "cuts.csv", district, "yield")
    page = page_of(gs.estimate(survey, "mean", impute="mean", replicates=20), tmp_path)
    assert "was set aside" in page.partition("What was dropped or imputed")[2]


def test_the_reports_moran_is_esdas():
    xy = np.random.default_rng(2).uniform(size=(40, 3))
    values, links = xy[:, 0] / 3 + xy[:, 2], nearest_graph(xy[:, :2], 8)
    assert moran.permuted_moran(values, links, 5) == pytest.approx(moran.global_moran(values, links, 5))


def test_the_report_loads_no_slow_library():
    code = "import sys, geosurvey.report.page; print({'matplotlib', 'esda', 'libpysal'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"


def test_outlines_hold_their_own_fields(district):
    domains, keys = district.labels("block"), np.arange(len(district))
    shapes, inside = outlines(district, domains), shapely.point_on_surface(district.shapes(keys))
    assert shapely.is_valid(shapes).all()
    assert shapely.contains(shapes[0], inside).all()
    assert shapely.contains(shapes[1:][domains.at(keys)], inside).all()


def test_the_workbook_is_headed_and_rounds_only_what_it_shows(result, tmp_path):
    book = openpyxl.load_workbook(result.write(tmp_path / "e.xlsx", title="=R&D", season="Rabi")[0])
    first, second = (book["about"].cell(row, 1) for row in (2, 3))
    assert (first.value, first.data_type, second.value) == ("=R&D", "s", "Rabi")
    mean = book["estimates"]["B2"]
    assert (mean.value, mean.number_format) == (pytest.approx(result.mean, rel=1e-12), "#,##0.000")


def test_thresholds_direct_means_and_auxiliaries_are_shown(district, tmp_path, capsys):
    survey = gs.read_survey(DISTRICT / "survey_balanced.csv", district, "yield", units="t/ha")
    result = gs.estimate(survey, by="block", aux=["ndvi", "block"], threshold=3.4, seed=1)
    book, _ = result.write(tmp_path / "e.xlsx", report=tmp_path / "r.html")
    page = re.sub(r"(<[^>]+>|\s)+", " ", (tmp_path / "r.html").read_text(encoding="utf-8"))
    text.show(*text.estimate(result))
    printed, worst = " ".join(capsys.readouterr().out.split()), result.domains.sort_values("mean").iloc[0]
    saved = {row["name"]: round(row["alone_percent"]) for row in result.auxiliaries}
    for shown in (page, printed):
        assert f"Below the threshold: {(result.domains['mean'] < 3.4).sum()} of 6" in shown
        assert f"{worst['mean']:.3f} 3.400 {100 * (1 - worst['mean'] / 3.4):.1f}" in shown
        assert f"{worst['direct_mean']:.3f} {worst['direct_std_error']:.3f}" in shown
        assert f"Shortfall {1 - result.mean / 3.4:.1%}" in shown
        assert f"ndvi {saved['ndvi']}" in shown
    assert "Other valid estimators" in page
    sheets, names = (
        pd.read_excel(book, None, engine="calamine"),
        ["direct_mean", "direct_std_error", "shortfall", "chance_below"],
    )
    np.testing.assert_allclose(sheets["estimates"][names][1:], result.domains[names])
    assert sheets["estimates"]["shortfall"][0] == pytest.approx(result.shortfall)
    assert set(sheets["auxiliaries"]["name"]) == {"ndvi", "block"}


def test_a_threshold_needs_no_domains(district, tmp_path):
    survey = gs.read_survey(DISTRICT / "survey_srswor.csv", district, "yield")
    result = gs.estimate(survey, "mean", impute="mean", replicates=20, threshold=4)
    (whole,) = pd.read_excel(result.write(tmp_path / "e.xlsx")[0], engine="calamine").itertuples()
    assert whole.shortfall == pytest.approx(1 - result.mean / 4)
