"""One engine for all resampling: a plan yields replicates, the imputer fills them, the estimator evaluates them."""

from collections.abc import Callable

import numpy as np

from geosurvey.estimators.base import Estimator
from geosurvey.model.plots import Replicates
from geosurvey.spatial.distances import row_blocks
from geosurvey.support import progress

Plan = Callable[[range], Replicates]  # makes the replicates with these numbers
Rescale = Callable[[np.ndarray], np.ndarray]

_BATCH_ENTRIES = 2**21


def resample(estimator: Estimator, plan: Plan, count: int, rescale: Rescale = np.asarray) -> np.ndarray:
    """The estimates, for the whole and each domain, in each of ``count`` replicates. Imputation is afresh in each."""
    batches, results = list(row_blocks(count, len(estimator.plots), _BATCH_ENTRIES)), []
    for batch in progress.track(batches, "Replicates", len(batches)):
        replicates = plan(range(batch.start, batch.stop))
        imputer, domain = estimator.imputer, estimator.domain
        values = rescale(imputer.fill(replicates) if imputer else estimator.values[:, None])
        own = rescale(imputer.fill(replicates, domain)) if imputer and domain is not None else values
        results.append(estimator.evaluate(values, own, replicates))
    return np.hstack(results)
