"""The spatial estimator of Biswas et al. (2017, 2020): the mean over the frame of an inverse-distance map."""

from dataclasses import replace
from functools import partial

import numpy as np

from geosurvey.estimators.base import completed, plain_fit, with_mapper
from geosurvey.estimators.problem import Problem
from geosurvey.model.fit import Evaluate, Fit
from geosurvey.model.frame_view import Block, FrameView
from geosurvey.model.notes import Notes, warning
from geosurvey.model.partition import Partition
from geosurvey.model.plots import Plots, Replicates
from geosurvey.model.strata import frame_strata
from geosurvey.spatial import idw
from geosurvey.spatial.nodes import Nodes
from geosurvey.support.errors import InputError, listing
from geosurvey.support.groups import divide, members

_EQUAL_ENOUGH = 1.05  # the cells of a raster differ a little in area, and so in probability
_UNEVEN_AREAS = 0.8  # coefficient of variation


def spatial(problem: Problem) -> Fit:
    """spatial(area × yield) / spatial(area), within each stratum; the papers' estimator when areas are equal.

    Weighting the map by area instead is badly biased where large units yield more. The map pulls towards the overall
    mean, so a domain uses its own plots only. Inclusion probabilities play no part, so they must be equal.
    """
    plots = problem.plots
    _require_equal_probabilities(plots)
    values, domain_values = completed(problem)
    problem = problem.with_strata(frame_strata(plots.sample, problem.options.strata))
    view = problem.view
    partitions = [_partition(view, plots, values, by_domain=False)]
    if view.domains:
        partitions.append(_partition(view, plots, domain_values, by_domain=True))
    means = np.vstack([partition.combine(partition.means[:, None]) for partition in partitions])[:, 0]
    fit = plain_fit(problem, values, means)
    notes = fit.notes + view.map_notes + _check_strata(view, partitions, means) + _check_areas(view)
    fit = replace(
        fit, evaluator=partial(_evaluator, view, plots, partitions), partitions=tuple(partitions), notes=notes
    )
    return with_mapper(fit, partial(_map, partitions[0].plots, plots.xy, values, view.exact))


def evaluate(
    plots: Plots, partitions: list[Partition], nodes: list[dict[int, Nodes]], values: np.ndarray, replicates: Replicates
) -> np.ndarray:
    figures, drawn = [], replicates.drawn.copy()
    for cell, rows in partitions[0].plots.items():
        drawn[rows] |= partitions[0].count[cell] == 1
    values = np.broadcast_to(values, drawn.shape)
    for partition, own_nodes in zip(partitions, nodes):
        cells = np.full((len(partition.count), drawn.shape[1]), np.nan)
        for cell, rows in partition.plots.items():
            weights = idw.shares(own_nodes[cell], plots.xy[rows], drawn[rows]) * plots.area[rows, None]
            cells[cell] = divide((weights * values[rows]).sum(axis=0), weights.sum(axis=0))
        figures.append(partition.combine(cells))
    return np.vstack(figures)


def _evaluator(view: FrameView, plots: Plots, partitions: list[Partition]) -> tuple[Evaluate, Notes]:
    """The plots stay as nodes of their own: a replicate predicts those that it leaves out."""
    by_cell, notes = [], Notes()
    for by_domain, partition in zip((False, True), partitions):
        cell = partial(_cell, partition.strata, by_domain)
        rest, note = view.nodes(cell, by_area=False, without=plots.sample.keys, count=max(4096, 2 * len(plots)))
        nodes = Nodes.join([rest, Nodes.single(plots.xy, np.ones(len(plots)), cell(view.block(plots.units)))])
        by_cell.append({code: nodes[rows] for code, rows in members(nodes.group).items()})
        notes += note
    return partial(evaluate, plots, partitions, by_cell), notes


def _partition(view: FrameView, plots: Plots, values: np.ndarray, by_domain: bool) -> Partition:
    strata = len(view.strata.names) if view.strata else 1
    cell = partial(_cell, strata, by_domain)
    rows = members(cell(view.block(plots.units)))
    columns = np.column_stack([plots.area * values, plots.area])
    size = strata * (view.domain_count if by_domain else 1)
    sums = partial(_cell_sums, cell, size, rows, plots.xy, columns, view.exact)
    count, area, production, mapped_area = view.frame_sums("Mapping", sums).T
    return Partition(strata, rows, count.astype(np.int64), area, divide(production, mapped_area))


def _require_equal_probabilities(plots: Plots) -> None:
    design = plots.sample.design
    strata = [plots.inclusion_probability[rows] for rows in members(plots.sample.codes("stratum")).values()]
    if design in ("pps", "two-stage") or any(own.max() > _EQUAL_ENOUGH * own.min() for own in strata):
        raise InputError(
            f"The spatial estimator needs plots drawn one by one with equal probability, which this {design} "
            "sample's were not. Use --estimator kriging, mean, ratio or regression."
        )


def _check_areas(view: FrameView) -> Notes:
    areas = view.frame.preview.area
    if areas.std() <= _UNEVEN_AREAS * areas.mean():
        return Notes()
    return warning(
        "The units' areas vary so much that the spatial estimator's interval may be too narrow. "
        "Use --estimator kriging, and draw a balanced sample next time."
    )


def _check_strata(view: FrameView, partitions: list[Partition], means: np.ndarray) -> Notes:
    if view.strata is None:
        return Notes()
    whole = partitions[0]
    needed = np.minimum(whole.count, 2)
    if thin := [name for cell, name in enumerate(view.strata.names) if len(whole.plots.get(cell, ())) < needed[cell]]:
        raise InputError(
            f"The spatial estimator needs two plots in every stratum, and {listing(thin)} has fewer. Use "
            "--estimator kriging, or --estimator mean with --single-cluster collapse."
        )
    if view.domains is None:
        return Notes()
    cells = partitions[1]
    has_bare_cell = (np.isnan(cells.means) & (cells.count > 0)).reshape(-1, cells.strata).any(axis=1)
    incomplete = np.array(view.domains.names)[has_bare_cell & ~np.isnan(means[1:])]
    if not len(incomplete):
        return Notes()
    return warning(
        f"Domain {listing(incomplete)} has land in a stratum where it has no plot, and its yield leaves "
        "that land out. --estimator kriging covers it."
    )


def _cell(strata: int, by_domain: bool, block: Block) -> np.ndarray:
    return block.domain * strata + block.stratum if by_domain else block.stratum


def _cell_sums(
    cell: partial[np.ndarray],
    size: int,
    plots: dict[int, np.ndarray],
    xy: np.ndarray,
    columns: np.ndarray,
    exact: bool,
    block: Block,
) -> np.ndarray:
    """For each cell: its units, its area, and the sums of the mapped columns."""
    sums = np.zeros((size, 4))
    for code, rows in members(cell(block)).items():
        sums[code, :2] = len(rows), block.units.area[rows].sum()
        if code in plots:
            sums[code, 2:] = idw.predict(block.units.xy[rows], xy[plots[code]], columns[plots[code]], exact).sum(axis=0)
    return sums


def _map(
    plots: dict[int, np.ndarray], xy: np.ndarray, values: np.ndarray, exact: bool, block: Block
) -> tuple[np.ndarray, None]:
    mapped = np.empty(len(block.units))
    for code, rows in members(block.stratum).items():
        mapped[rows] = idw.predict(block.units.xy[rows], xy[plots[code]], values[plots[code]], exact)[:, 0]
    return mapped, None
