"""A whole season on the command line: draw, form, export with mistakes, check, correct, estimate and report."""

import numpy as np
import pandas as pd
import pytest
from phones import Form, visit
from support import DISTRICT, says

FRAME = DISTRICT / "fields.gpkg"
TRUE_MEAN = 3.261


@pytest.mark.slow
def test_a_season(run, district, tmp_path):
    drawing = ["-n", 60, "--reserves", 5, "--aux", "ndvi", "--plot-size", "5x5", "--seed", 7]
    run("sample", FRAME, *drawing, "-o", "sample.gpkg", "--form", "form.xlsx", "--save-settings", "sample.toml")
    assert 'form = "form.xlsx"' in (tmp_path / "sample.toml").read_text()
    form, rng = Form(tmp_path / "form.xlsx"), np.random.default_rng(7)
    labels, truth = form.choices["plots"]["label"], district.table.set_index("unit_id")["true_yield"]
    plots, reserves = (list(labels.index[labels.str.contains("reserve") == held]) for held in (False, True))

    def cut(plot):
        moisture = round(rng.uniform(12, 22), 1)
        weight = round(truth[plot] * rng.normal(1, 0.05) * 2.5 * 86 / (100 - moisture), 2)
        return {"plot": plot, "weight": weight, "moisture": moisture, "north": rng.normal(0, 4)}

    def send(answers, name, **options):
        submissions = [visit(form, **{"enumerator": f"Team {at % 3}"} | each) for at, each in enumerate(answers)]
        return form.central(submissions, tmp_path / name, **options)

    sound = [cut(plot) for plot in plots]
    sound[3] = {"plot": plots[3], "status": "refused", "crop_share": 1.0}
    sound[9] = {"plot": plots[9], "status": "already_harvested"}
    wrong = [dict(answers) for answers in sound[:45]]
    wrong[5] |= {"weight": round(wrong[5]["weight"] * 10, 1), "weighed_again": "OK"}
    wrong[12]["weight"] /= 10
    wrong[20] |= {"north": 400, "notes": "by the road"}
    wrong[26]["moisture"] = 58.0
    wrong[31] |= {name: wrong[30][name] for name in ("weight", "moisture")}
    wrong.append(wrong[40])
    export = send(wrong, "halfway.zip")
    as_sent, reading = export.read_bytes(), ["--sample", "sample.gpkg", "--aux", "ndvi", "--by", "block"]
    check = run("check", FRAME, export, *reading, "--save-settings", "check.toml", "--json")
    assert [check[f"n_{name}"] for name in ("sampled", "received", "lost", "outstanding")] == [60, 43, 2, 15]
    planted = {5: "slipped_decimal", 12: "slipped_decimal", 20: "far_from_spot", 26: "moisture"}
    planted |= {31: "copied_value", 40: "duplicate"}
    found = [(each["unit_id"], each["kind"]) for each in check["findings"]]
    assert sorted(found) == sorted((plots[at], kind) for at, kind in planted.items())
    released = [each["unit_id"] for each in check["reserves"]]
    assert released == reserves[:2]
    assert export.read_bytes() == as_sent
    assert "more than once" in run("estimate", FRAME, export, *reading, code=2).stderr

    # The supervisor rejects what was listed, and staff send those plots again, then the rest and the reserves.
    rejected = [each["row"] - 2 for each in check["findings"]]
    again = [sound[at] for at in planted if at != 40]
    export = send([*wrong, *again, *sound[45:], *map(cut, released)], "final.csv", rejected=rejected)
    final = run("check", "--settings", "check.toml", export, "--json")
    assert (final["n_sampled"], final["n_outstanding"], final["findings"], final["reserves"]) == (62, 0, [], [])
    assert final["std_error"] < check["std_error"]

    naming = ["--title", "Wheat in the district", "--season", "Rabi 2025-26", "--office", "Statistics office"]
    result = run("estimate", FRAME, export, *reading, *naming, "--report", "report.html", "--json")
    assert (result["n_sampled"], result["n_missing"], result["units"]) == (62, 2, "t/ha")
    assert result["mean"] == pytest.approx(final["mean"])
    assert result["ci_low"] < TRUE_MEAN < result["ci_high"]
    assert says(result["warnings"], "6 rows left out, as rejected")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in (*naming[1::2], f"{result['mean']:.3f}", "Northwest"))

    # The tutorial's exports are of this form too.
    assert list(pd.read_csv(DISTRICT / "phones_halfway.csv")) == list(pd.read_csv(export))
