"""The small tools, used through their dialogs: what is chosen already, what is saved, and what the user then sees."""

import pyogrio
import pytest
import rasterio


def test_from_the_example_to_an_estimate_of_the_filled_in_layer(in_qgis, cli, folder):
    drawn, form, estimated, panel = in_qgis("example_to_estimate")
    assert drawn["boxes"] | {"FRAME": "Fields", "ID": "unit_id", "FOLDER": str(folder)} == drawn["boxes"]
    assert drawn["optional"]["Fields"] is drawn["optional"]["Number of plots"] is False
    assert drawn["bar"]["text"] == f"Sample 1: 40 plots drawn out of 3,191. Saved in {folder / 'Sample 1'}."
    assert {file.name for file in (folder / "Sample 1").iterdir()} >= {
        "sample.gpkg",
        "field.xlsx",
        "form.xlsx",
        "waypoints.gpx",
    }

    harvest = ["Yield (t/ha)", "Weight (kg)", "Plot size (m²)", "Moisture (%)", "Crop share"]
    assert form["editable"] == [*harvest, "Status", "Enumerator", "Date", "Notes"]
    assert form["accepts"] == {"NULL": True, "0": True, "-999": False}
    assert form["legend"] == {"to cut": 4, "filled in": 36}

    chosen = {"FRAME": "Fields", "SURVEY": "Plots to cut (Sample 1)", "VALUE": "yield"}
    assert estimated["boxes"] | chosen == estimated["boxes"]
    (folder / "Sample 1").rename(folder / "drawn")
    expected = cli(f"estimate fields.gpkg drawn/sample.gpkg --by block --seed {estimated['results']['SEED']}")
    assert estimated["results"]["PRODUCTION_TONNES"] == pytest.approx(expected["production_tonnes"], rel=1e-9)
    assert estimated["bar"]["text"].startswith("Estimate 1: Yield ")
    assert float(estimated["bar"]["text"].split()[3]) == pytest.approx(expected["mean"], abs=0.005)
    assert "t/ha (95% interval" in estimated["bar"]["text"]
    assert "4 of 40 plots missing" in estimated["bar"]["text"]
    assert estimated["bar"]["buttons"] == ["Open the report", "Open the folder"]
    assert estimated["results"]["ANSWER"] in estimated["log"].rpartition("finished")[2]
    assert panel == {
        "Estimate 1": ["Plots (Estimate 1)", "Estimates (Estimate 1)", "Yield map (Estimate 1)"],
        "Sample 1": ["Plots to cut (Sample 1)"],
        "Example district": ["Harvest", "Blocks", "Fields", "NDVI image", *panel["Example district"][4:]],
    }


def test_a_crop_map_with_weighed_cuts_and_unsaved_edits(in_qgis, folder):
    with rasterio.open(folder / "ndvi.tif") as whole:
        cells, settings = whole.read(1)[::10, ::10], whole.profile
    settings |= {"height": 35, "width": 45, "transform": rasterio.Affine(200, 0, 640_000, 0, -200, 3_197_000)}
    with rasterio.open(folder / "map.tif", "w", **settings) as small:
        small.write((cells > cells.mean()).astype(cells.dtype), 1)
    blocks = pyogrio.read_dataframe(folder / "blocks.gpkg")
    blocks.insert(0, "block_code", blocks["block"].str.upper())
    blocks.insert(0, "state_name", "Haryana")
    pyogrio.write_dataframe(blocks, folder / "boundaries.gpkg")
    refused, drawn, estimated, legend = in_qgis("crop_map_to_estimate")
    assert (drawn["boxes"]["FRAME_RASTER"], drawn["boxes"]["FRAME"]) == ("<i>map", None)
    assert "If only 1 is the crop, set “Crop's values” to value=1;" in refused["own bar"]["text"]
    assert f"30 plots drawn out of {(cells > cells.mean()).sum():,}." in drawn["bar"]["text"]
    assert (estimated["boxes"]["FRAME_RASTER"], estimated["boxes"]["VALUE"]) == ("<i>map", "weight")
    # About 10 kg from 25 square metres, dried from 22.6% to 14%.
    assert estimated["results"]["MEAN"] == pytest.approx(3.6, rel=0.02)
    assert "t/ha" in estimated["bar"]["text"]
    hectares = estimated["results"]["PRODUCTION_TONNES"] / estimated["results"]["MEAN"]
    assert hectares == pytest.approx(4 * (cells > cells.mean()).sum(), rel=0.01)
    figures = pyogrio.read_dataframe(folder / "Estimate 1/yield_estimates.gpkg", layer="estimates")
    assert set(figures["domain"]) > set(blocks["block"])
    assert [label.split()[-1] for label in legend] == ["t/ha", "t/ha"]


def test_an_image_taken_for_a_crop_map_gets_a_warning_until_it_is_narrowed(in_qgis, folder):
    with rasterio.open(folder / "ndvi.tif") as whole:
        cells, settings = whole.read(1)[:20, :20], whole.profile
    with rasterio.open(folder / "image.tif", "w", **settings | {"height": 20, "width": 20}) as small:
        small.write(cells, 1)
    given = {"FRAME_RASTER": "image.tif", "N": 5, "FOLDER": folder}
    whole, narrowed = in_qgis("runs", ("drawsample", given), ("drawsample", given | {"WHERE": f">{cells.mean()}"}))
    assert whole["results"]["WARNINGS"].startswith("Every cell of image that has a value is counted as the crop")
    assert narrowed["results"]["WARNINGS"] == ""
    assert f"out of {(cells > cells.mean()).sum()}." in narrowed["results"]["ANSWER"]


def test_choosing_a_crop_map_empties_the_fields(in_qgis):
    assert in_qgis("switch_to_a_crop_map") == [[True, False], [False, True]]


def test_a_refusal_is_in_sight_and_leaves_no_folder(in_qgis, folder):
    refused = in_qgis("in_dialog_with", ["fields.gpkg"], "drawsample", {"N": 5, "STRATA": "village"})
    assert refused["own bar"]["text"].startswith("Stopped: ")
    assert "Raise “Number of plots”" in refused["own bar"]["text"]
    assert "under GeoSurvey > For experts > Draw a sample, any design" in refused["own bar"]["text"]
    assert not list(folder.glob("Sample*"))


def test_every_tool_offers_to_set_up_a_missing_engine(in_qgis):
    opened, ran, scripted = in_qgis("without_an_engine", engine="")
    assert len(opened) >= 8
    for message in (*opened, ran["own bar"], scripted):
        assert "not set up yet" in message["text"]
        assert message["buttons"] == ["Set up the engine"]


def test_the_menu_the_manual_and_the_diagnostics(in_qgis):
    seen = in_qgis("window")
    steps = seen["menu"][1 : seen["menu"].index("Heading of reports…")]
    assert (seen["menu"][0], steps[0]) == ("Open the example", "1a. Draw a sample…")
    assert steps == sorted(steps)
    assert seen["menu"][-3:] == ["Set up the engine…", "Copy diagnostics", "Help"]
    assert seen["sections"] == seen["headings at the top"]
    for words in ("GeoSurvey plugin", "QGIS 3.", "Engine's state: right version", "numpy==", "Choose a “Frame”"):
        assert words in seen["diagnostics"]
    assert seen["after unloading"] == {"menus": ["Help"], "buttons": 0, "provider": False}
