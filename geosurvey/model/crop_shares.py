"""How much of each sampled unit grows the crop, where that is not all of it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class CropShares:
    """Per plot. ``share`` is 0 for a unit that is not the crop, and NaN for a missing plot of which nothing is known.

    ``variance`` is that of a share worked out from a few random spots in the unit; 0 for one that staff stated.
    """

    share: np.ndarray
    variance: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "CropShares":
        return CropShares(self.share[rows], self.variance[rows])

    @property
    def known(self) -> np.ndarray:
        return ~np.isnan(self.share)

    def filled(self, weight: np.ndarray, stratum: np.ndarray) -> np.ndarray:
        """An unknown share is the weighted mean of the known ones in its stratum."""
        return np.where(self.known, self.share, self._class_means(weight, self._classes(weight, stratum)))

    def linearised(self, weight: np.ndarray, stratum: np.ndarray) -> np.ndarray:
        """s̄ + (s − s̄)/r, with r the stratum's response rate: a known share also speaks for the unknown ones."""
        classes = self._classes(weight, stratum)
        means = self._class_means(weight, classes)
        answered, asked = np.bincount(classes, weight * self.known), np.bincount(classes, weight)
        inflation = np.divide(asked, answered, out=np.ones(len(asked)), where=answered > 0)
        return means + np.nan_to_num(self.share - means) * inflation[classes]

    def _classes(self, weight: np.ndarray, stratum: np.ndarray) -> np.ndarray:
        """The strata; or one class, if any stratum has no known share."""
        bare = (np.bincount(stratum, weight * self.known) == 0) & (np.bincount(stratum, ~self.known) > 0)
        return np.zeros_like(stratum) if bare.any() else stratum

    def _class_means(self, weight: np.ndarray, classes: np.ndarray) -> np.ndarray:
        crop, land = (np.bincount(classes, weight * each) for each in (np.nan_to_num(self.share), self.known))
        return np.divide(crop, land, out=np.zeros(len(land)), where=land > 0)[classes]
