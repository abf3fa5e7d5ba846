"""How well a method did over repeated surveys, each measure with its Monte Carlo error."""

import numpy as np

from geosurvey.studies.runner import HIGH, LOW, MEAN, REPLICATE_MEAN, VARIANCE
from geosurvey.support.groups import divide

_RESAMPLES = 300


def measures(results: np.ndarray, complete: np.ndarray, truth: np.ndarray, plain_variance: float) -> dict[str, float]:
    """``complete`` is the same surveys with no plot lost. ``<name>_mc`` is from resampling the surveys.

    ``variance_bias`` compares the reported variance with the estimator's real one, and ``variance_bias_complete`` with
    that of complete data, as the PSB paper's RB does; both in percent. ``stability`` is the reported variance's root
    mean square error over the real variance. ``md`` and ``sdd`` are how far lost plots move the mean of the replicates
    and their standard deviation.
    """
    used = np.flatnonzero(~np.isnan(results[:, 0, MEAN]) & ~np.isnan(complete[:, 0, MEAN]))
    if len(used) < 2:
        return {"surveys": len(used)}
    rows = np.vstack([used, np.random.default_rng(0).choice(used, (_RESAMPLES, len(used)))])
    own, full = results[:, 0][rows], complete[:, 0][rows]
    errors, reported, real = own[..., MEAN] - truth[0], own[..., VARIANCE], own[..., MEAN].var(axis=1, ddof=1)
    covered = np.where(
        np.isnan(results[..., LOW]),
        np.nan,
        (results[..., LOW] <= truth + _slack(truth)) & (truth - _slack(truth) <= results[..., HIGH]),
    )
    found = {
        "mean": _centre(own).mean(axis=1),
        "bias": errors.mean(axis=1),
        "rmse": np.sqrt((errors**2).mean(axis=1)),
        "efficiency": divide(np.array(plain_variance), (errors**2).mean(axis=1)),
        "variance": reported.mean(axis=1),
        "variance_bias": 100 * (divide(reported.mean(axis=1), real) - 1),
        "variance_bias_complete": 100 * (divide(reported.mean(axis=1), full[..., MEAN].var(axis=1, ddof=1)) - 1),
        "stability": divide(np.sqrt(((reported - real[:, None]) ** 2).mean(axis=1)), real),
        "coverage": covered[:, 0][rows].mean(axis=1),
        "md": np.abs((_centre(own) - _centre(full)).mean(axis=1)),
        "sdd": np.abs((np.sqrt(reported) - np.sqrt(full[..., VARIANCE])).mean(axis=1)),
    }
    if len(truth) > 1:
        given = ~np.isnan(covered[:, 1:])
        found["domain_coverage"] = divide(
            np.nansum(covered[:, 1:], axis=1)[rows].sum(axis=1), given.sum(axis=1)[rows].sum(axis=1)
        )
    table: dict[str, float] = {"surveys": len(used)}
    for name, values in found.items():
        table |= {name: float(values[0]), f"{name}_mc": float(values[1:].std())}
    return table


def by_domain(results: np.ndarray, truth: np.ndarray) -> dict[str, np.ndarray]:
    """Over the surveys in which each domain had an estimate, or an interval."""
    errors, low, high = (np.ma.masked_invalid(results[:, 1:, part]) - truth[1:] for part in (MEAN, LOW, HIGH))
    slack = _slack(truth[1:])
    found = {"bias": errors.mean(axis=0), "rmse": np.ma.sqrt((errors**2).mean(axis=0))}
    found |= {"coverage": ((low <= slack) & (high >= -slack)).mean(axis=0)}
    return (
        {"truth": truth[1:]}
        | {name: np.ma.filled(values, np.nan) for name, values in found.items()}
        | {"intervals": low.count(axis=0)}
    )


def _slack(truth: np.ndarray) -> np.ndarray:
    """A fully observed domain has an interval of no width, which rounding must not make miss."""
    return 1e-12 * np.abs(truth)


def _centre(results: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(results[..., REPLICATE_MEAN]), results[..., MEAN], results[..., REPLICATE_MEAN])
