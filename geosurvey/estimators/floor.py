"""Where no plot yields less than nothing, no unit on a map does."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from geosurvey.estimators.base import Flat, per_domain
from geosurvey.model.frame_view import Block, FrameView, domain_sums
from geosurvey.model.unit_map import Mapper
from geosurvey.support.groups import divide


def floored(line: Flat, view: FrameView) -> Mapper:
    """Negative predictions become 0, and the rest of their domain is lowered in proportion to keep its mean."""
    aux = view.aux
    ends = np.stack([aux.low - aux.mean, aux.high - aux.mean]) / aux.span
    if line.levels.min() + (ends * line.slopes).min(axis=0).sum() >= 0:
        return line
    total, positive = view.frame_sums("Mapping", partial(_sums, line, view.domain_count)).T
    return _Floored(line, per_domain(np.nan_to_num(divide(np.maximum(total, 0), positive))))


def _sums(line: Flat, domains: int, block: Block) -> np.ndarray:
    production = line(block)[0] * block.units.area
    return domain_sums(block.domain, np.column_stack([production, np.maximum(production, 0)]), domains)


@dataclass(frozen=True, eq=False)
class _Floored:
    line: Flat
    factors: np.ndarray

    def __call__(self, block: Block) -> tuple[np.ndarray, None]:
        return np.maximum(self.line(block)[0], 0) * self.factors[block.domain], None
