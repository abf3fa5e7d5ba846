"""The array routines against literal formulas and other libraries."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pykrige.uk import UniversalKriging
from pyproj import Geod
from scipy import optimize
from scipy.spatial.distance import cdist
from support import literal_idw

import geosurvey as gs
from geosurvey.spatial import distances, idw, reml
from geosurvey.spatial.kriging import Kriging
from geosurvey.spatial.neighbours import nearest_graph, neighbour_means
from geosurvey.spatial.nodes import Nodes
from geosurvey.spatial.random_fields import exponential_field
from geosurvey.spatial.summation import kernel_sums
from geosurvey.spatial.variogram import CORRELATIONS, empirical

seeds = st.integers(0, 10**6)


@pytest.mark.parametrize(("side", "expected"), [(20, 0.701697), (30, 0.687975)])
def test_distance_factor_of_the_papers_grids(side, expected):
    assert distances.distance_factor(np.indices((side, side)).reshape(2, -1).T) == pytest.approx(expected, abs=1e-6)


def test_distance_factor_leaves_out_coincident_pairs():
    xy = np.random.default_rng(0).integers(0, 4, (30, 2))
    ratios = []
    for point in xy:
        apart = [math.dist(point, other) for other in xy if math.dist(point, other) > 0]
        ratios.append(1 / (np.mean(apart) * np.mean([1 / d for d in apart])))
    assert distances.distance_factor(xy) == pytest.approx(np.mean(ratios))


def test_distances_in_degrees_are_geodesics():
    points = np.random.default_rng(0).uniform([70, 10], [90, 30], (40, 2))
    first, second = np.indices((40, 40)).reshape(2, -1)
    expected = Geod(ellps="WGS84").inv(*points[first].T, *points[second].T)[2]
    assert np.vstack(list(distances.distance_rows(points, True))).ravel() == pytest.approx(expected, rel=1e-4)


@given(seeds)
def test_idw_and_its_shares_match_the_formula_with_coincident_points(seed):
    rng = np.random.default_rng(seed)
    points, values = rng.integers(0, 5, (25, 2)).astype(float), rng.normal(size=8)
    expected = [literal_idw(point, points[:8], values) for point in points]
    assert idw.predict(points, points[:8], values, True)[:, 0] == pytest.approx(expected)
    shares = idw.shares(Nodes.single(points, np.ones(25), np.zeros(25, int)), points[:8], np.ones((8, 1), bool))
    assert shares[:, 0] @ values == pytest.approx(np.mean(expected))


@given(seeds, st.integers(1, 12), st.booleans())
def test_neighbour_means_include_ties(seed, k, weighted):
    rng = np.random.default_rng(seed)
    sources, points = rng.integers(0, 9, (90, 2)), rng.integers(0, 9, (5, 2)) + 0.5
    values, present = rng.normal(size=90), rng.random((90, 3)) < [0.08, 0.5, 1]
    present[0] = True
    found = neighbour_means(points, sources, values, present, k, weighted)
    for row, point in enumerate(points):
        for column, here in enumerate(present.T):
            apart = cdist([point], sources[here])[0]
            near = apart <= np.sort(apart)[min(k, len(apart)) - 1]
            assert found[row, column] == pytest.approx(
                np.average(values[here][near], weights=apart[near] ** -float(weighted))
            )


def test_nearest_graph_includes_ties_and_coincident_points():
    xy = np.random.default_rng(1).integers(0, 3, (80, 2))
    apart = cdist(xy, xy) + np.diag(np.full(80, np.inf))
    assert np.array_equal(nearest_graph(xy, 10).toarray(), apart <= np.sort(apart, axis=1)[:, 9:10])


@pytest.mark.parametrize("kernel", [idw.inverse, *map(CORRELATIONS.get, ["exponential", "gaussian", "matern"])])
def test_tiled_sums_agree_with_direct_sums(kernel):
    rng = np.random.default_rng(0)
    points, sources, weights = rng.random((20_000, 2)) * 3, rng.random((300, 2)) * 3, rng.random((300, 2))
    assert kernel_sums(points, sources, weights, kernel, False) == pytest.approx(
        kernel_sums(points, sources, weights, kernel, True), rel=2e-6
    )


def test_universal_kriging_and_its_errors_match_pykrige():
    rng = np.random.default_rng(0)
    xy, points = rng.random((50, 2)) * 100, rng.random((20, 2)) * 100
    x, new, values = rng.normal(size=50), rng.normal(size=20), rng.normal(size=50)
    theirs = UniversalKriging(
        *xy.T,
        values,
        "exponential",
        [2.5, 90, 0.5],
        drift_terms=["specified"],
        specified_drift=[x],
        anisotropy_scaling=2,
        anisotropy_angle=60,
    ).execute("points", *points.T, specified_drift_arrays=[new])
    system = Kriging(xy, np.column_stack([np.ones(50), x]), values, gs.Variogram("exponential", 2, 30, 0.5, 2, 30))
    surface, trend = system.surface(True, False), np.column_stack([np.ones(20), new])
    assert surface.predict(points, trend) == pytest.approx(np.asarray(theirs[0]))
    assert 2.5 * surface.error_variance(points, trend) == pytest.approx(np.asarray(theirs[1]))


def test_left_out_residuals_equal_refitting():
    rng = np.random.default_rng(0)
    xy, values, model = rng.random((30, 2)), rng.normal(size=30), gs.Variogram("matern", 1, 0.2, 0.1)
    trend = np.column_stack([np.ones(30), rng.normal(size=30)])
    system = Kriging(xy, trend, values, model)
    for group in (np.array([4]), np.array([1, 7, 9])):
        rest = np.setdiff1d(np.arange(30), group)
        expected = values[group] - Kriging(xy[rest], trend[rest], values[rest], model).surface(True, True).predict(
            xy[group], trend[group]
        )
        assert system.solve_groups(np.isin(np.arange(30), group) * 1, system.dual)[group] == pytest.approx(expected)
    assert system.left_out_residuals == pytest.approx(system.solve_groups(np.arange(30), system.dual))


def test_generated_fields_have_their_variogram():
    model, xy = gs.Variogram("exponential", 4, 5, 1), np.random.default_rng(0).random((400, 2)) * 40
    runs = [empirical(xy, exponential_field(xy, model, np.random.default_rng(seed)), 8) for seed in range(30)]
    assert np.mean([run[1] for run in runs], axis=0) == pytest.approx(model.semivariance(runs[0][0]), rel=0.1)


def test_reml_recovers_a_known_anisotropic_field():
    rng = np.random.default_rng(3)
    xy, model = rng.random((500, 2)) * 100, gs.Variogram("exponential", 4, 20, 0.5, 4, 60)
    fitted = reml.fit(xy, 10 + exponential_field(xy, model, rng), models=["exponential"])
    assert fitted.angle == pytest.approx(60, abs=10)
    assert (fitted.anisotropy, fitted.partial_sill / fitted.range, fitted.nugget) == pytest.approx(
        (4, 0.2, 0.5), rel=0.45
    )


def test_reml_sill_maximises_the_literal_restricted_likelihood():
    rng = np.random.default_rng(0)
    xy = rng.random((60, 2))
    trend = np.column_stack([np.ones(60), xy[:, 0]])
    values = exponential_field(xy, gs.Variogram("exponential", 1, 0.2, 0.2), rng)
    fitted = reml.fit(xy, values, trend)

    def deviance(sill):
        covariance = sill * fitted.correlation_matrix(fitted.scaled(xy))
        inverse = np.linalg.inv(covariance)
        residuals = values - trend @ np.linalg.solve(trend.T @ inverse @ trend, trend.T @ inverse @ values)
        return (
            np.linalg.slogdet(covariance)[1]
            + np.linalg.slogdet(trend.T @ inverse @ trend)[1]
            + residuals @ inverse @ residuals
        )

    assert fitted.sill == pytest.approx(optimize.minimize_scalar(deviance, bounds=(0.01, 50)).x, rel=1e-4)
