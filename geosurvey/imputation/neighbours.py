"""Imputation from the nearest respondents (Biswas, Rai & Ahmad 2020, section 1.2). Ties all count."""

import numpy as np

from geosurvey.imputation.base import Imputer
from geosurvey.model.plots import Replicates
from geosurvey.spatial.neighbours import neighbour_means


class NeighbourMean(Imputer):
    name = "neighbour-mean"
    needs_map = True
    weighted = False

    @property
    def count(self) -> int | None:
        return self.options.neighbours

    def predict(self, targets: np.ndarray, replicates: Replicates) -> np.ndarray:
        xy, known = self.plots.xy, self.plots.observed & replicates.alike[:, 0]
        donors = replicates.donors[known]
        return neighbour_means(xy[targets], xy[known], self.plots.y[known], donors, self.count, self.weighted)


class InverseDistance(NeighbourMean):
    name = "idw"
    weighted = True


class Nearest(NeighbourMean):
    name = "nearest"

    @property
    def count(self) -> int:
        return 1
