"""How much each auxiliary helped."""

import numpy as np

from geosurvey.estimators.kriging.model import Model
from geosurvey.model.fit import Usefulness


def usefulness(model: Model) -> tuple[Usefulness, ...]:
    """By the plots' squared leave-one-out errors, with the fitted covariance and other choices of auxiliaries."""
    system, columns = model.system, model.view.aux.columns
    if not columns:
        return ()
    names = np.array([column.category or column.name for column in columns], object)
    first = system.trend.shape[1] - len(columns)
    weights = model.plots.shares[:, 0] * model.plot_scale**2 * ~model.outliers

    def error(kept: np.ndarray) -> float:
        dual, variance = system.left_out(np.r_[np.arange(first), first + np.flatnonzero(kept)])
        return float(weights @ model.floored(dual * variance) ** 2)

    def saved(before: float, after: float) -> float:
        return 100 * (1 - after / before) if before > 0 else 0.0

    with_none, with_all, rows = error(np.zeros(len(names), bool)), error(np.ones(len(names), bool)), []
    for name in dict.fromkeys(names):
        own = [column for column, its in zip(columns, names) if its == name]
        rows.append(
            Usefulness(
                name,
                classes=sum(column.name.startswith(f"{name}=") for column in own),
                n_set_aside=sum(column.set_aside for column in own),
                alone_percent=saved(with_none, error(names == name)),
                added_percent=saved(error(names != name), with_all),
            )
        )
    return tuple(rows)
