"""One engine for all resampling: a plan yields replicates, the imputer fills them, the estimator evaluates them."""

from collections.abc import Callable

import numpy as np

from geosurvey.model.fit import Evaluate, Fit
from geosurvey.model.notes import Notes
from geosurvey.model.options import Options
from geosurvey.model.plots import Replicates
from geosurvey.spatial.distances import row_blocks
from geosurvey.support import progress

Plan = Callable[[range], Replicates]  # makes the replicates with these numbers
Rescale = Callable[[np.ndarray], np.ndarray]

_BATCH_ENTRIES = 2**21
_REPLICATES = 1000


def replicate_count(options: Options) -> int:
    return options.replicates or _REPLICATES


def resample(fit: Fit, plan: Plan, count: int, rescale: Rescale = np.asarray) -> tuple[np.ndarray, Notes]:
    """The estimates, for the whole and each domain, in each of ``count`` replicates. Imputation is afresh in each."""
    assert fit.evaluator is not None
    evaluate, notes = fit.evaluator()
    imputer, domain = fit.imputer, fit.plots.domain
    batches, results = list(row_blocks(count, len(fit.plots), _BATCH_ENTRIES)), []
    for batch in progress.track(batches, "Replicates", len(batches)):
        replicates = plan(range(batch.start, batch.stop))
        values = rescale(imputer.fill(replicates) if imputer else fit.values[:, None])
        domain_values = rescale(imputer.fill(replicates, domain)) if imputer and domain is not None else values
        results.append(evaluate_figures(evaluate, values, domain_values, replicates))
    return np.hstack(results), notes


def evaluate_figures(
    evaluate: Evaluate, values: np.ndarray, domain_values: np.ndarray, replicates: Replicates
) -> np.ndarray:
    """The domains' figures get their own imputation, so that the whole's does not depend on --by."""
    figures = evaluate(values, replicates)
    if not np.array_equal(values, domain_values, equal_nan=True):
        figures[1:] = evaluate(domain_values, replicates)[1:]
    return figures
