"""What each plot contributes to each figure, without ever holding plots × domains."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geosurvey.support.groups import scale_columns, scale_rows

_FEW_FIGURES = 8


@dataclass(frozen=True, eq=False)
class Contributions:
    """The matrix ``own + basis @ loadings``, with a row for each plot and a column for each figure.

    ``own`` reaches a few figures from each plot. The product is for what all figures share, such as a slope.
    """

    own: sparse.csr_array
    basis: sparse.csr_array | None = None
    loadings: sparse.csr_array | None = None

    def plus(self, basis: np.ndarray | sparse.csr_array, loadings: np.ndarray | sparse.csr_array) -> "Contributions":
        """With ``basis @ loadings`` added. The terms that reach only a few figures are multiplied out."""
        basis, loadings = sparse.csr_array(basis), sparse.csr_array(loadings)
        narrow = np.diff(loadings.indptr) <= _FEW_FIGURES
        own = sparse.csr_array(self.own + basis[:, narrow] @ loadings[narrow])
        if narrow.all():
            return Contributions(own, self.basis, self.loadings)
        basis, loadings = basis[:, ~narrow], loadings[~narrow]
        if self.basis is not None:
            basis = sparse.hstack([self.basis, basis], format="csr")
            loadings = sparse.vstack([self.loadings, loadings], format="csr")
        return Contributions(own, basis, loadings)

    def combined(self, matrix: sparse.csr_array) -> "Contributions":
        """``matrix @ self``: for instance the totals of clusters."""
        return Contributions(matrix @ self.own, None if self.basis is None else matrix @ self.basis, self.loadings)

    def times(self, factors: np.ndarray) -> "Contributions":
        """Each figure's column times its factor."""
        loadings = None if self.loadings is None else scale_columns(self.loadings, factors)
        return Contributions(scale_columns(self.own, factors), self.basis, loadings)

    def squares(self, weights: np.ndarray) -> np.ndarray:
        """Σᵢ weightᵢ·zᵢ², for each figure."""
        return np.maximum(self.products(self, weights), 0)

    def products(self, other: "Contributions", weights: np.ndarray) -> np.ndarray:
        """Σᵢ weightᵢ·zᵢ·z′ᵢ, for each figure."""
        own = scale_rows(self.own, weights)
        total = _column_products(own, other.own)
        if other.basis is not None:
            total += _column_products(other.basis.T @ own, other.loadings)
        if self.basis is not None:
            across = scale_rows(self.basis, weights).T
            total += _column_products(across @ other.own, self.loadings)
            if other.basis is not None:
                total += _column_products(across @ other.basis @ other.loadings, self.loadings)
        return total


def _column_products(left: sparse.sparray, right: sparse.sparray) -> np.ndarray:
    product = sparse.csr_array(left.multiply(right))
    return np.bincount(product.indices, product.data, product.shape[1]).astype(float)
