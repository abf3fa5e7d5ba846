"""What every estimator returns: its figures, and all that a variance or a report may know of how they came about."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from geosurvey.model.contributions import Contributions
from geosurvey.model.notes import Notes
from geosurvey.model.partition import Partition
from geosurvey.model.plots import Plots, Replicates
from geosurvey.model.stages import Stages
from geosurvey.model.unit_map import UnitMap
from geosurvey.spatial.variogram import Variogram

# The figures (rows) in every replicate (column), from values with one column or one for each replicate.
Evaluate = Callable[[np.ndarray, Replicates], np.ndarray]


class Filler(Protocol):
    """What a variance needs of an imputer."""

    name: str

    def fill(self, replicates: Replicates, domain: np.ndarray | None = None) -> np.ndarray: ...

    def with_influence(self, influence: Contributions) -> Contributions: ...

    @property
    def cross_validation(self) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class FigureErrors:
    """Mean squared errors: from units' yields, over the sill, and from cuts, in the data's units."""

    between_units: np.ndarray
    within_units: np.ndarray
    notes: Notes


@dataclass(frozen=True, eq=False)
class ModelErrors:
    """The errors that a model expects, in units of its sill, beside those that it makes.

    ``of_figures`` gives each figure's, at the cost of a pass over the frame, and ``of_residuals`` those of the fit's
    residuals. ``observed`` and ``expected`` are the squared residuals that calibrate each of a plot's figures, and
    ``sill`` is the survey's, as each figure takes it. ``optimism`` allows for fitted parameters.
    ``effect_variance`` is already in the data's units.
    """

    of_figures: Callable[[], FigureErrors]
    of_residuals: np.ndarray
    observed: np.ndarray
    expected: np.ndarray
    sill: np.ndarray
    optimism: float
    degrees_of_freedom: int
    effect_variance: np.ndarray


@dataclass(frozen=True)
class Usefulness:
    """The percentage of a plot's squared prediction error that an auxiliary saves: alone, and added to the others.

    ``classes`` is 0 for one that was taken only as a number.
    """

    name: str
    classes: int
    n_set_aside: int
    alone_percent: float
    added_percent: float


@dataclass(frozen=True, eq=False)
class EstimatedArea:
    """Each figure's crop area, where no frame fixes it, and each plot's influence on that.

    ``yield_influence`` is set where the fit's own leaves out the plots that are not the crop.
    """

    areas: np.ndarray
    influence: Contributions
    yield_influence: Contributions | None = None


@dataclass(frozen=True, eq=False)
class SecondPhase:
    """A subsample, such as a follow-up, that carries this ``share`` of each figure's variance."""

    share: np.ndarray
    degrees_of_freedom: int


@dataclass(frozen=True, eq=False)
class Fit:
    """One method applied to one survey.

    Attributes
    ----------
    means
        For the whole, then each domain; NaN where there is none.
    plots, values, stages
        The plots that the variance rests on, their values with the gaps filled, and how they were drawn.
    residuals, detrended
        For each respondent: what the method leaves unexplained, and what its trend alone does.
    influence, influence_within
        Each plot's first-order contribution to each mean; and, if it differs, the same among the plots of a cluster.
    linear_weights
        What each plot's value counts for in each mean, where that is not its share of the design weights.
    area
        None where the frame's area is known.
    evaluator
        Prepares to estimate again in replicates, which ``imputer`` fills afresh.
    nonresponse_variance
        What a finite-population factor wrongly removes, from a method that has no ``imputer``.
    model, partitions, second_phase, synthetic_means
        Set only by kriging, the spatial estimator, a follow-up and multiple imputation.
    borrows
        Whether a domain without plots still gets an estimate.
    domains_apart
        Whether the domains differ so much that the whole is their sum, and nothing may be spread over them.
    """

    means: np.ndarray
    plots: Plots
    values: np.ndarray
    stages: Stages
    map: UnitMap
    residuals: np.ndarray
    evaluator: Callable[[], tuple[Evaluate, Notes]] | None = None
    influence: Contributions | None = None
    influence_within: Contributions | None = None
    linear_weights: Contributions | None = None
    area: EstimatedArea | None = None
    detrended: np.ndarray | None = None
    imputer: Filler | None = None
    nonresponse_variance: np.ndarray | float = 0.0
    model: ModelErrors | None = None
    partitions: tuple[Partition, ...] = ()
    second_phase: SecondPhase | None = None
    synthetic_means: np.ndarray | None = None
    imputation: str | None = None
    variogram: Variogram | None = None
    borrows: bool = False
    domains_apart: bool = False
    uses_auxiliaries: bool = False
    usefulness: Callable[[], tuple[Usefulness, ...]] = tuple
    notes: Notes = field(default_factory=Notes)
