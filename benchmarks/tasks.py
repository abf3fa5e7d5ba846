"""The timed pieces of work. Each runs in a process of its own: python tasks.py NAME [ARGUMENT...]

A task prepares its inputs, and returns the function to time. Imports and preparation are left out of the time, for us
and for the peers alike.
"""

import sys
import time

import geopandas as gpd
import numpy as np
import workloads
from pykrige.ok import OrdinaryKriging
from scipy.spatial.distance import cdist

import geosurvey as gs

VARIOGRAM = gs.Variogram("exponential", 0.8, 15_000, 0.25)


def _estimate_and_map(missing, **options):
    table, sheet = workloads.district_survey("srswor", missing)
    gs.estimate(
        gs.read_survey(sheet[:50], gs.read_frame(table[table["unit_id"].isin(sheet["unit_id"])]), "value")
    ).map()
    survey = gs.read_survey(sheet, gs.read_frame(table), "value")
    return lambda: gs.estimate(survey, seed=1, **options).map()


def spatial():
    return _estimate_and_map(0.0, replicates=1000)


def spatial_missing():
    return _estimate_and_map(0.15, replicates=1000, impute="kriging")


def kriging():
    return _estimate_and_map(0.0, estimator="kriging", variogram=VARIOGRAM)


def _arrays():
    table, sheet = workloads.district_survey("srswor")
    xy = table[["x", "y"]].to_numpy()
    return xy, xy[sheet["unit_id"]], sheet["value"].to_numpy()


def numpy_idw():
    xy, places, values = _arrays()

    def run():
        mapped = np.empty(len(xy))
        for start in range(0, len(xy), 200):
            weights = 1 / np.maximum(cdist(xy[start : start + 200], places), 1e-9)
            mapped[start : start + 200] = weights @ values / weights.sum(axis=1)

    return run


def pykrige():
    xy, places, values = _arrays()
    parameters = [VARIOGRAM.sill, 3 * VARIOGRAM.range, VARIOGRAM.nugget]
    return lambda: OrdinaryKriging(*places.T, values, "exponential", parameters).execute("points", *xy.T)


def read_and_write(source, target):
    return lambda: gpd.read_file(source).to_file(target)


if __name__ == "__main__":
    work = globals()[sys.argv[1]](*sys.argv[2:])
    start = time.perf_counter()
    work()
    print(time.perf_counter() - start)
