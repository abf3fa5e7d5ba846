"""Sheets as people save them give the clean result, or a message that names the cause."""

import csv
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from support import says

import geosurvey as gs
from geosurvey.reading.sheets.failed_formulas import failed_formulas

IDS = ["01003", "01005", "00077", "20001", "Żółć", "खेत-१", "Поле 7", "=SUM(A1)"]


@pytest.fixture(scope="module")
def frame():
    return gs.read_frame(pd.DataFrame({"unit_id": [*IDS, "spare"], "x": range(9), "y": 0}))


@pytest.fixture(scope="module")
def read(frame, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sheets")

    def values(content, name="s.csv", **options):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        survey = gs.read_survey(folder / name, frame, "yield_kg", design="srswor", **options)
        found = survey.table.set_index("unit_id")["value"]
        return [found[unit] for unit in IDS if unit in found], survey.warnings

    return values


def column(*cells, delimiter=";"):
    return "\n".join([f"unit_id{delimiter}yield_kg", *(f"{unit}{delimiter}{cell}" for unit, cell in zip(IDS, cells))])


def workbook(rows, ending):
    content = io.BytesIO()
    if ending == "xls":
        book = xlwt.Workbook()
        page = book.add_sheet("plots")
        for row, cells in enumerate(rows):
            for place, cell in enumerate(cells):
                page.write(row, place, cell)
        book.save(content)
    else:
        rows = [[f"'{cell}" if str(cell).startswith("=") else cell for cell in [*row, *[None] * 3][:3]] for row in rows]
        pd.DataFrame(rows).to_excel(content, header=False, index=False, engine="odf" if ending == "ods" else "openpyxl")
    return content.getvalue()


yields = st.lists(
    st.one_of(st.none(), st.integers(0, 2_000_000).map(lambda cents: cents / 100)), min_size=7, max_size=7
)
layouts = st.fixed_dictionaries(
    {
        "titles": st.sampled_from([[], [["Crop cuts, 2026"], []], [["District: North"], ["Yield kg", "per ha"], []]]),
        "header": st.sampled_from([["unit_id", "yield_kg"], [" Unit ID ", "YIELD  KG"], ["UNIT-ID", "Yield_Kg"]]),
        "missing": st.sampled_from(["", "NA", "N/A", "-", " n/a "]),
        "spell": st.sampled_from([str, lambda unit: unit.lstrip("0"), lambda unit: f"{int(unit)}.0"]),
        "gap": st.booleans(),
        "footer": st.sampled_from([[], [["Total", 12345, ""]], [[], ["Source: field office"]]]),
    }
)


def laid_out(values, layout, write):
    body = [
        [
            layout["spell"](unit) if unit.isdecimal() else unit,
            layout["missing"] if value is None else write(value),
            "ok",
        ]
        for unit, value in zip(IDS, values)
    ]
    return [
        *layout["titles"],
        [*layout["header"], "note"],
        *body[:3],
        *[[]] * layout["gap"],
        *body[3:],
        *layout["footer"],
    ]


def clean(values):
    return pytest.approx(np.array(values, float), nan_ok=True)


@given(
    yields,
    layouts,
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
    st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0"), (".", "'")]),
)
def test_any_text_table_gives_the_clean_values(read, values, layout, delimiter, encoding, marks):
    text, values = io.StringIO(), [4321.5, *values]
    rows = laid_out(values, layout, lambda value: f"{value:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]}))
    csv.writer(text, delimiter=delimiter).writerows(rows)
    assert read(text.getvalue().encode(encoding))[0] == clean(values)


@given(yields, layouts, st.sampled_from(["xlsx", "xls", "ods"]))
def test_any_workbook_gives_the_clean_values(read, values, layout, ending):
    values = [4321.5, *values]
    assert read(workbook(laid_out(values, layout, float), ending), f"s.{ending}")[0] == clean(values)


@given(st.lists(st.text("0123456789.,- e", max_size=7), min_size=2, max_size=4))
def test_no_cell_crashes_the_reader_or_changes_its_digits(read, cells):
    try:
        values = read(column(*cells))[0]
    except gs.InputError as error:
        assert "s.csv" in str(error)
        return
    for cell, value in zip(cells, values):
        if "e" not in cell and not np.isnan(value):
            assert f"{abs(value):.7f}".replace(".", "").strip("0") == "".join(filter(str.isdigit, cell)).strip("0")


@pytest.mark.parametrize(("page", "unit"), [("cp1250", "Żółć"), ("cp1251", "Поле 7")])
def test_a_legacy_code_page_is_found_from_the_frames_ids(read, page, unit):
    values, warnings = read(f"unit_id,yield_kg\n01003,1\n{unit},2\n".encode(page))
    assert values == [1, 2]
    assert says(warnings, page, "--encoding")


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        (column("1,234", "2,500"), r"row 2.*--decimal", {"decimal": ","}, [1.234, 2.5]),
        (column("1.234", "2.500"), r"row 2.*--decimal", {"decimal": ","}, [1234, 2500]),
        (column("1.234", "987", delimiter=","), r"row 2.*--decimal", {"decimal": ","}, [1234, 987]),
        (column("3.2", "3,456"), r"row 3.*thousand times", {"decimal": "."}, [3.2, 3456]),
        (column("3.2", "flooded"), r"row 3.*flooded.*--missing-value", {"missing_value": "flooded"}, [3.2, np.nan]),
        (column("3.2", "3,5"), "mixes decimal points", None, None),
        (column("3.2", "3,5", delimiter=","), "row 3: more cells", None, None),
        (column("3.2", '"3.5', "4"), "quote is never closed", None, None),
        (column("1", "2") + "\n;3", "row 4: no id", None, None),
        (column("1", "2") + "\n99;3", r"row 4: 1 unit not in the frame", None, None),
        (column("1", "2") + "\n1003;1", "rows 2, 4: repeated ids", {"average_cuts": True}, [1, 2]),
        ("unit_id,yield_kg,notes\n01003,2,48\n01005,3,1", "decimal commas seem to have split", None, None),
        (column("", "NA"), "no respondents", None, None),
        ("unit_id,yield_kg,Yield kg \n01003,1,2".replace("yield_kg,", "YIELD_KG,"), "2 columns named", None, None),
        ("unit_id,yeild_kg\n01003,1", "Did you mean 'yeild_kg'", None, None),
    ],
)
def test_what_is_ambiguous_is_asked_about(read, content, message, option, expected):
    with pytest.raises(gs.InputError, match=message):
        read(content)
    if option:
        assert read(content, **option)[0] == clean(expected)


def test_a_place_named_like_a_total_is_kept(tmp_path):
    (tmp_path / "f.csv").write_text("unit_id,x,y\nA,1,2\nB,2,3\nMedia Luna,3,4\nTotal of all,,\n")
    assert gs.read_frame(tmp_path / "f.csv").table["unit_id"].tolist() == ["A", "B", "Media Luna"]


def test_missing_value_codes(read):
    content = column("3.5", "-999", "0", "9999")
    assert says(read(content)[1], "rows 3, 5", "--missing-value=-999")
    assert says(read(column("5800", "9999", "3100"))[1], "row 3", "--missing-value=9999")
    assert read(content, missing_value=[-999, "9999"]) == (clean([3.5, np.nan, 0, np.nan]), ())


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_failed_formula_is_not_a_missing_plot(read, cell):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [[], [None, "unit_id", "yield_kg"], [None, "01003", 1], [None, "01005", cell]]:
        book.active.append(row)
    book.save(content)
    with pytest.raises(gs.InputError, match="not a number in row 4"):
        read(content.getvalue(), "s.xlsx")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"", b""),
        (rb'(<c|<row) r="\w+"', rb"\1"),
        (rb'<row r="\w+"', b"<row"),
        (rb"workbook\.xml", b"workbook2.xml"),
        (rb"<f>1\+1</f><v\s*(/>|></v>)", b'<f t="shared" si="0"/>'),
        (rb"</sheetData>", b'</sheetData><mergeCells><mergeCell ref="B2:C2"/></mergeCells>'),
    ],
)
def test_failed_formulas_are_placed_however_the_workbook_was_written(old, new):
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["fine", 1])
    for row in (["a", "b", "c"], [1, "#N/A", "#REF!" if b"merge" in new else 2]):
        (book["R&D"] if "R&D" in book else book.create_sheet("R&D")).append(row)
    book.create_sheet("sums").append([3, 4, "=1+1"])
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            target.writestr(re.sub(old, new, name.encode()).decode(), re.sub(old, new, source.read(name)))
    assert list(failed_formulas(changed.getvalue())) == [
        ("R&D", 1, 1, "#N/A"),
        ("sums", 0, 2, "(a formula with no saved result)"),
    ]


def test_an_error_cell_is_seen_in_xls_and_ods_too(read):
    book, xls = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("plots")
    for place, cell in enumerate(["unit_id", "yield_kg", "01003", 1, "01005"]):
        page.write(*divmod(place, 2), cell)
    page.row(2).set_cell_error(1, "#DIV/0!")
    book.save(xls)
    # As LibreOffice saves it: an empty string, marked as an error.
    marked = b'"string" office:string-value="" '
    marked += b'xmlns:c="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    marked += b' c:value-type="error"'
    plain, ods = workbook([["unit_id", "yield_kg"], ["01003", 1], ["01005", "#DIV/0!"]], "ods"), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(plain)) as source, zipfile.ZipFile(ods, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb'"string" office:string-value="#DIV/0!"', marked, source.read(name)))
    assert b"error" in ods.getvalue()
    for ending, content in (("xls", xls), ("ods", ods)):
        with pytest.raises(gs.InputError, match=r"row 3 \('#DIV/0!'\)"):
            read(content.getvalue(), f"s.{ending}")


def test_two_likely_worksheets_need_a_choice(read):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as book:
        for year in (2025, 2026):
            pd.DataFrame({"unit_id": IDS[:2], "yield_kg": year}).to_excel(book, sheet_name=str(year), index=False)
    with pytest.raises(gs.InputError, match=r"2025, 2026.*--sheet"):
        read(content.getvalue(), "s.xlsx")
    assert read(content.getvalue(), "s.xlsx", sheet="2026")[0] == [2026, 2026]


def test_an_id_that_lost_its_zeros_must_fit_one_unit():
    frame = gs.read_frame(pd.DataFrame({"unit_id": ["7", "007", "8"], "x": range(3), "y": 0}))
    with pytest.raises(gs.InputError, match="could be any of"):
        gs.read_survey(pd.DataFrame({"unit_id": [7.0, 8.0], "value": 1}), frame, "value", design="srswor")
