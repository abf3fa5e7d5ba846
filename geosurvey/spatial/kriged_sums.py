"""The errors of weighted sums of a kriged map, gathered tile by tile.

A sum is Σ weight × prediction over some nodes, plus a contrast of the dual weights. Its error variance is that of
simple kriging, plus the trend's, plus the contrast's, which is uncorrelated with both. Once the plots are known, only
nearby nodes still err together, so a tile needs no nodes beyond its halo.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from geosurvey.spatial.distances import row_blocks
from geosurvey.spatial.kriging import Kriging
from geosurvey.spatial.kriging_tiles import Tile
from geosurvey.spatial.nodes import Nodes
from geosurvey.spatial.variogram import Variogram
from geosurvey.support.groups import members, scale_columns, summing

# The self-distance, over the node's radius, at which a square lattice of nodes has the energy of the plane it stands
# for: √6 times the lattice constant 0.2288 of the kernel |d|.
_SELF_DISTANCE = 0.56
_ENTRIES_AT_ONCE = 2**21


@dataclass(frozen=True, eq=False)
class Contrasts:
    """``own + basis @ loadings``: a row for each plot and a column for each sum."""

    own: sparse.csr_array
    basis: np.ndarray
    loadings: np.ndarray


@dataclass(frozen=True, eq=False)
class Square:
    """Asks for Σᵢ ``variance``ᵢ·(λᵢ + ``extra``ᵢ)² of each sum, where λᵢ is what plot i counts for in it."""

    variance: np.ndarray
    extra: sparse.csr_array


@dataclass(frozen=True, eq=False)
class _Part:
    """A tile's share of some ``sums``: of simple kriging's variance, of the trend that it sees, and of each `Square`.

    A square comes without the weights that plots get through the trend, and with what is needed to add them.
    """

    sums: np.ndarray
    variance: np.ndarray
    seen_trend: np.ndarray
    squares: np.ndarray
    crossed: np.ndarray


def sum_errors(
    system: Kriging, nodes: Nodes, trend: np.ndarray, contrasts: Contrasts, squares: list[Square]
) -> tuple[np.ndarray, np.ndarray]:
    """Each sum's error variance over the sill, and its ``squares``. A sum is a group of nodes and a row of trend."""
    count, width = trend.shape
    nodes_of_plot = _nodes_of_plots(system, nodes)

    def arguments(tile: Tile) -> tuple[object, ...]:
        own, halo = (nodes[nodes_of_plot[rows].indices] for rows in np.split(tile.rows, [tile.own]))
        reached = [own.group, *(part[tile.own_rows].indices for part in (contrasts.own, *(s.extra for s in squares)))]
        sums = np.unique(np.concatenate(reached))
        local = Contrasts(contrasts.own[tile.rows][:, sums], contrasts.basis[tile.rows], contrasts.loadings[:, sums])
        asked = [Square(each.variance[tile.own_rows], each.extra[tile.own_rows][:, sums]) for each in squares]
        halo = halo[np.isin(halo.group, sums)]
        return sums, own, halo, local, asked, system.trend[tile.rows], system.trend_weights[tile.own_rows]

    variance, unmatched = np.zeros(count), trend.copy()
    squared, crossed = np.zeros((len(squares), count)), np.zeros((len(squares), count, width))
    for parts in system.over_tiles("Errors", _in_tile, arguments):
        for part in parts:
            variance[part.sums] += part.variance
            unmatched[part.sums] -= part.seen_trend
            squared[:, part.sums] += part.squares
            crossed[:, part.sums] += part.crossed

    solved, weights = system.solved_trend, system.trend_weights
    contrasted = contrasts.own.T @ solved + contrasts.loadings.T @ (contrasts.basis.T @ solved)
    variance += _quadratic(unmatched, system.trend_covariance) - _quadratic(contrasted, system.trend_covariance)
    through_trend = unmatched - contrasted
    for place, square in enumerate(squares):
        squared[place] += 2 * np.einsum("fj,fj->f", crossed[place], through_trend)
        squared[place] += _quadratic(through_trend, (weights.T * square.variance) @ weights)
    return np.maximum(variance, 0), np.maximum(squared, 0)


def own_weights(
    system: Kriging, nodes: Nodes, trend: np.ndarray, group: np.ndarray, contrast: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sums that each have a ``group`` of plots, and a ``contrast`` among those.

    Gives what its own plots together count for in each sum of nodes, the same in its contrast, and the contrast's
    variance over the sill.
    """
    count, nodes_of_plot = len(trend), _nodes_of_plots(system, nodes)

    def arguments(tile: Tile) -> tuple[object, ...]:
        own = nodes[nodes_of_plot[tile.own_rows].indices]
        return own, group[tile.rows], contrast[tile.rows], system.trend[tile.rows]

    found, unmatched = np.zeros((3, count)), trend.copy()
    for parts in system.over_tiles("Domains", _own_in_tile, arguments):
        for sums, values, seen_trend in parts:
            found[:, sums] += values
            unmatched[sums] -= seen_trend
    adding = summing(group, count)
    own_trend, contrasted = adding @ system.trend_weights, scale_columns(adding, contrast) @ system.solved_trend
    return (
        found[0] + np.einsum("fj,fj->f", own_trend, unmatched),
        found[1] - np.einsum("fj,fj->f", own_trend, contrasted),
        np.maximum(found[2] - _quadratic(contrasted, system.trend_covariance), 0),
    )


def _own_in_tile(
    tile: Tile, nodes: Nodes, group: np.ndarray, contrast: np.ndarray, trend: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Sums without a plot in the tile have no weight of their own there."""
    sums, parts, mine = np.unique(group), [], slice(tile.own)
    sums = sums[np.isin(sums, np.r_[nodes.group, group[mine]])]
    solved_trend = tile.inverse @ trend
    for some in row_blocks(len(sums), len(tile.rows), _ENTRIES_AT_ONCE):
        chosen = sums[some]
        inside = group[:, None] == chosen
        covariance, contrasts = (
            _with_plots(tile, nodes[np.isin(nodes.group, chosen)], chosen),
            inside * contrast[:, None],
        )
        solved_inside, solved_contrasts = (
            (sparse.csr_array(each.T) @ tile.inverse).T for each in (inside * 1.0, contrasts)
        )
        products = (solved_inside * covariance, (solved_inside * contrasts)[mine], (solved_contrasts * contrasts)[mine])
        parts.append((chosen, np.array([each.sum(axis=0) for each in products]), covariance.T @ solved_trend))
    return parts


def _nodes_of_plots(system: Kriging, nodes: Nodes) -> sparse.csr_array:
    """A node goes with its nearest plot (row), and so to that plot's tile."""
    nearest = np.zeros(len(nodes), int)
    if system.is_tiled:
        nearest = cKDTree(system.scaled).query(system.variogram.scaled(nodes.xy))[1]
    return summing(nearest, len(system.values))


def _quadratic(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return np.einsum("fj,fj->f", rows @ matrix, rows)


def _in_tile(
    tile: Tile,
    sums: np.ndarray,
    own: Nodes,
    halo: Nodes,
    contrasts: Contrasts,
    squares: list[Square],
    trend: np.ndarray,
    trend_weights: np.ndarray,
) -> list[_Part]:
    parts, own_contrasts, mine = [], sparse.csc_array(contrasts.own), slice(tile.own)
    extras = [sparse.csc_array(square.extra) for square in squares]
    for some in row_blocks(len(sums), len(tile.rows), _ENTRIES_AT_ONCE):
        chosen = sums[some]
        inside, around = (nodes[(nodes.group >= chosen[0]) & (nodes.group <= chosen[-1])] for nodes in (own, halo))
        of_own = _with_plots(tile, inside, chosen)
        of_all = of_own + _with_plots(tile, around, chosen)
        contrast = own_contrasts[:, some].toarray() + contrasts.basis @ contrasts.loadings[:, some]
        solved_own, solved_contrast = tile.inverse @ of_own, tile.inverse[mine] @ contrast
        variance = _among_nodes(tile.variogram, inside, around, chosen) - (solved_own * of_all).sum(axis=0)
        variance += (solved_contrast * contrast[mine]).sum(axis=0)

        squared, crossed = np.empty((len(squares), len(chosen))), np.empty((len(squares), len(chosen), trend.shape[1]))
        if squares:
            weights = solved_contrast + (tile.inverse[mine] @ of_all if len(around) else solved_own[mine])
        for place, (square, extra) in enumerate(zip(squares, extras)):
            whole = weights + extra[:, some].toarray()
            squared[place], crossed[place] = square.variance @ whole**2, (whole.T * square.variance) @ trend_weights
        parts.append(_Part(chosen, variance, solved_own.T @ trend, squared, crossed))
    return parts


def _with_plots(tile: Tile, nodes: Nodes, sums: np.ndarray) -> np.ndarray:
    """The covariance of each plot (row) with each sum of these nodes."""
    model, covariance = tile.variogram, np.zeros((len(sums), len(tile.rows)))
    nodes = nodes[np.argsort(nodes.group, kind="stable")]
    scaled, place = model.scaled(nodes.xy), np.searchsorted(sums, nodes.group)
    for rows in row_blocks(len(nodes), len(tile.rows)):
        first, last = place[rows][[0, -1]]
        adding = scale_columns(summing(place[rows] - first), nodes.weight[rows])
        covariance[first : last + 1] += adding @ model.correlation(cdist(scaled[rows], tile.scaled))
    return covariance.T


def _among_nodes(model: Variogram, own: Nodes, halo: Nodes, sums: np.ndarray) -> np.ndarray:
    """For each sum, the covariance of its own nodes' part with all of it."""
    inside = _SELF_DISTANCE * own.radius * np.sqrt((1 + model.anisotropy**2) / 2) / model.range
    # Only a model's cusp at the origin needs this. Smooth terms cancel against those of the plots.
    cusp = -np.diff(model.correlation(np.array([0, 1e-7])))[0] / 1e-7
    alone = model.nugget_share * own.weight_squared + own.weight**2 * np.expm1(-cusp * inside)
    place = np.searchsorted(sums, own.group)
    total = np.bincount(place, alone, len(sums)).astype(float)
    both = Nodes.join([own, halo])
    scaled = model.scaled(both.xy)
    for number, rows in members(np.searchsorted(sums, both.group)).items():
        points, weight, mine = scaled[rows], both.weight[rows], int(np.searchsorted(rows, len(own)))
        # Among its own nodes the matrix is symmetric, so only half is worked out.
        doubled = np.r_[2 * weight[:mine], weight[mine:]]
        for block in row_blocks(mine, len(rows)):
            others = np.concatenate([weight[block], doubled[block.stop :]])
            total[number] += weight[block] @ (model.correlation(cdist(points[block], points[block.start :])) @ others)
    return total
