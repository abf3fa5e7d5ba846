"""Villages or fields that were cut in both seasons, within a unit of the frame such as a tehsil."""

import numpy as np

from geosurvey.estimators.change.sharing import pairs_of, spelt
from geosurvey.model.cuts import Cuts
from geosurvey.model.survey import Survey
from geosurvey.variance.between_seasons import Pairs


def within_plots(before: Survey, after: Survey, plots: Pairs) -> np.ndarray:
    """For each shared plot, the covariance of its two means: Σ t₁t₂ / (m₁m₂κ) over the clusters named in both.

    The t add up the departures of a cluster's cuts, m counts the plot's cuts, and κ is the share of a cluster's own
    covariance that centring leaves. With every cluster shared this is the textbook covariance.
    """
    if before.cuts is None or after.cuts is None or before.cuts.cluster is None or after.cuts.cluster is None:
        return np.zeros(len(plots))
    (names, _, first, sizes), (later_names, pair, second, later_sizes) = (
        _clusters(before.cuts, len(before), plots.before),
        _clusters(after.cuts, len(after), plots.after),
    )
    both = pairs_of(names, later_names)
    shared = np.bincount(pair[both.after], minlength=len(plots))
    products = np.bincount(pair[both.after], first[both.before] * second[both.after], len(plots))
    one, other = 1 / np.maximum(sizes, 1), 1 / np.maximum(later_sizes, 1)
    kept = 1 - one - other + shared * one * other
    return np.divide(products, kept, out=np.zeros(len(plots)), where=(sizes > 1) & (later_sizes > 1) & (shared > 0))


def _clusters(cuts: Cuts, count: int, shared: np.ndarray) -> tuple[list, np.ndarray, np.ndarray, np.ndarray]:
    """Of the clusters in the ``shared`` plots: their names, their plots' places among those, and t/m; and how many
    clusters each such plot has."""
    assert cuts.cluster is not None
    place = np.full(count, -1)
    place[shared] = np.arange(len(shared))
    totals = np.bincount(cuts.draw, (cuts.value - cuts.means(count)[cuts.plot]) / cuts.counts(count)[cuts.plot])
    first = np.unique(cuts.draw, return_index=True)[1]
    first = first[place[cuts.plot[first]] >= 0]
    pair = place[cuts.plot[first]]
    names = list(zip(pair.tolist(), spelt(cuts.cluster[first])))
    return names, pair, totals[cuts.draw[first]], np.bincount(pair, minlength=len(shared))
