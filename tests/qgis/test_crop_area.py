"""The small tools for crop area from a classified map."""

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import rasterio


def areas(folder):
    table = pyogrio.read_dataframe(folder / "areas.gpkg", layer="areas").query("domain == '(whole map)'")
    return dict(zip(table["class"], table["area"]))


def test_the_examples_map_and_then_its_points_as_if_drawn_elsewhere(in_qgis, cli, folder):
    expected = {
        row["class"]: row["area"] for row in cli("area classes.tif reference.csv --legend legend.csv")["classes"]
    }
    (seen,), panel = in_qgis("in_the_example", ("croparea", {"BY_LAYER": str(folder / "blocks.gpkg")}))
    chosen = {"FRAME_RASTER": "Classified map", "SURVEY": "Points seen", "CLASS": "seen"}
    assert seen["boxes"] | chosen | {"LEGEND": "1=wheat; 2=other land; 3=built or water"} == seen["boxes"]
    assert areas(folder / "Area 1") == pytest.approx(expected)
    assert seen["bar"]["text"].startswith(f"Area 1: wheat: {expected['wheat']:,.0f} ha (95% interval")
    assert panel["Area 1"] == ["Points (Area 1)", "Areas (Area 1)", "Outlines (Area 1)"]

    points = pd.read_csv(folder / "reference.csv")
    with rasterio.open(folder / "classes.tif") as grid:
        places = gpd.points_from_xy(*grid.xy(*divmod(points["unit_id"], grid.width)), crs=grid.crs)
    gpd.GeoDataFrame({"truth": points["seen"]}, geometry=places).to_file(folder / "own.gpkg")
    given = {"FRAME_RASTER": "classes.tif", "SURVEY": "own.gpkg", "CLASS": "truth", "FOLDER": folder}
    given["LEGEND"] = seen["boxes"]["LEGEND"]
    unsaid, _ = in_qgis("runs", ("croparea", given), ("croparea", given | {"DESIGN": 1}))
    assert "“Points were drawn”" in unsaid["error"]
    assert areas(folder / "Area 2") == pytest.approx(expected)


def test_points_are_drawn_and_filled_in_and_confirm_a_map_that_is_right(in_qgis, folder):
    drawn, estimated, _ = in_qgis("points_to_area", {"1": "wheat", "2": "2", "3": "built or water"})
    assert drawn["bar"]["text"].startswith("Points 1: 90 points drawn")
    assert estimated["boxes"]["SURVEY"] == "Points to visit (Points 1)"
    assert estimated["results"]["OVERALL_ACCURACY"] == 1
    with rasterio.open(folder / "classes.tif") as grid:
        assert areas(folder / "Area 1")["wheat"] == pytest.approx(0.04 * (grid.read(1) == 1).sum(), rel=0.001)
