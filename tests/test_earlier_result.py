"""Last season's saved estimate as this season's auxiliary."""

import numpy as np
import pandas as pd
import pytest
from support import smooth_grid, survey_of, write_raster

import geosurvey as gs


@pytest.mark.parametrize(
    ("name", "estimator"), [("last.gpkg", "kriging"), ("last.csv", "spatial"), ("last.shp", "mean")]
)
def test_it_is_the_map_but_does_not_know_its_own_plots(equal, tmp_path, name, estimator):
    survey = survey_of(equal, design="srswor", n=40, lose=2)
    result = gs.estimate(survey, estimator, **({"replicates": 20} if estimator == "spatial" else {}))
    result.write(tmp_path / name)
    found = equal.auxiliaries(tmp_path / name).at(np.arange(len(equal)))[:, 0]
    others = ~np.isin(np.arange(len(equal)), survey.sample.keys)
    assert found[others] == pytest.approx(result.map()["value"][others].to_numpy())
    assert np.nanstd(found[survey.sample.keys] - survey.values) > 1.5  # the population's own noise is 2


def test_a_whole_panel_gains_no_false_precision(table, tmp_path):
    """The same plots and nearly the same yields: last season's map can add nothing."""
    later = table["truth"] + np.random.default_rng(0).normal(0, 0.3, len(table))
    frame = gs.read_frame(table.assign(later=later))
    gs.estimate(survey_of(frame, n=60)).write(tmp_path / "last.gpkg")
    survey = survey_of(frame, n=60, value="later")
    assert gs.estimate(survey, aux=tmp_path / "last.gpkg").std_error > 0.8 * gs.estimate(survey).std_error


def test_one_crops_geotiff_and_layer(tmp_path):
    grid, keys = smooth_grid(12, 12), np.arange(0, 144, 3)
    frame = gs.read_frame(write_raster(tmp_path / "land.tif", grid))
    rows = pd.DataFrame({"unit_id": keys, "crop": np.where(keys % 2, "rice", "red gram"), "v": grid.flat[keys]})
    surveys = gs.read_crops(rows, frame, "crop", value="v", design="srswor")
    gs.estimate_crops(surveys, "mean").write(tmp_path / "last.tif", tmp_path / "last.gpkg")
    raster, layer = (
        frame.auxiliaries(f"{tmp_path}/{name}") for name in ("last_red_gram.tif", "last.gpkg::units_red gram")
    )
    assert raster.at(np.arange(144)) == pytest.approx(layer.at(np.arange(144)), rel=1e-6) and not raster.warnings
    (tmp_path / "last_crops.gpkg").unlink()
    with pytest.raises(gs.InputError, match="needs the plots that were saved with it"):
        frame.auxiliaries(tmp_path / "last_rice.tif")
