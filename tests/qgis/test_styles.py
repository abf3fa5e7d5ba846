"""Layers open styled, and the legend puts every feature under the right heading."""

from collections import Counter

import pytest


@pytest.mark.parametrize("output", ["yield.gpkg", "yield.shp"])
def test_an_estimate_loads_styled_with_the_plots_on_top(in_qgis, output):
    given = {"FRAME": "fields.gpkg", "SURVEY": "survey_balanced.csv", "VALUE": "yield", "BY": "village", "MAX_RSE": 9}
    outcome = in_qgis(
        "loaded", "estimate", given | {"OUTPUT": output, "OUTPUT_RASTER": ""}, ["OUTPUT", "OUTPUT_RASTER"]
    )
    assert outcome["errors"] == []  # batch mode asks to load even the outputs that were left empty
    assert list(outcome["layers"]) == ["Plots (yield)", "Estimates (yield)", "Yield map (yield)"]
    assert list(outcome["panel"]) == ["Estimate: yield"]
    plots, estimates, units = outcome["layers"].values()
    assert plots["counts"] == {"observed": 108, "missing, imputed": 12}
    domains = [line for line in outcome["info"] if line.startswith("Domain")]
    flags = Counter(next((flag for flag in ("unreliable", "model-based") if flag in line), "") for line in domains)
    assert flags["unreliable"]
    expected = {"reliable": flags[""], "model-based (few plots)": flags["model-based"], "null": 1}
    assert Counter(estimates["counts"]) == Counter(expected | {"unreliable: do not publish": flags["unreliable"]})
    assert estimates["labelled"]
    assert units["renderer"] == "graduatedSymbol"
    assert len(units["counts"]) == 7
    assert "null" not in units["counts"]


def test_files_from_the_command_line_open_styled(in_qgis, cli):
    cli("sample fields.gpkg -n 20 --reserves 3 -o reserves.gpkg")
    cli("sample fields.gpkg -n 20 -o plain.gpkg")
    cli("sample fields.gpkg --follow-up 2 --survey survey_srswor.csv --value yield -o revisit.gpkg")
    cli("inspect fields.gpkg --value ndvi -o moran.gpkg")
    reserves, plain, revisit, moran = in_qgis("opened", "reserves.gpkg", "plain.gpkg", "revisit.gpkg", "moran.gpkg")
    assert reserves["counts"] == {"to cut": 20, "reserve": 3}
    assert plain["counts"] == {"to cut": 20}
    assert revisit["counts"] == {"sampled": 114, "to revisit": 6}
    assert len(moran["counts"]) == 5
    assert "null" not in moran["counts"]
