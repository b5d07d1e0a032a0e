"""The classifiers' votes. scikit-learn's own would search by brute force, past the index."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from sklearn.utils.validation import check_array

from ballcover.sklearn._search import Indexed


class Voting(Indexed):
    """Keeps each point's classes, and counts them among neighbours."""

    def fit(self, X: Any, y: Any) -> Any:  # type: ignore[override]
        """Fit as scikit-learn does, and index the points if that can be done."""
        super().fit(X, y)
        if self._index is not None:
            targets = check_array(y, ensure_2d=False, dtype=None).reshape(len(self._index), -1)
            self._codes = [
                np.searchsorted(known, column)
                for known, column in zip(self._classes(), targets.T, strict=True)
            ]
        return self

    def _classes(self) -> list[NDArray[Any]]:
        return list(self.classes_) if self.outputs_2d_ else [self.classes_]

    def _votes(self, distances: Any, ids: Any) -> list[Any]:
        """Return a sparse matrix of queries by classes for each output."""
        is_ragged = ids.dtype == object
        sizes = (
            np.fromiter(map(len, ids), np.intp) if is_ragged else np.full(len(ids), ids.shape[1])
        )
        offsets = np.append(0, sizes.cumsum())
        flat = np.concatenate if is_ragged else np.ravel
        weights = np.ones(offsets[-1])
        if callable(self.weights):
            weights = flat(self.weights(distances)).astype(np.float64)
        elif self.weights == "distance":
            weights = _inverses(flat(distances), sizes)
        neighbours = flat(ids)
        matrices = []
        for known, codes in zip(self._classes(), self._codes, strict=True):
            votes = csr_array(
                (weights, codes[neighbours], offsets), (len(ids), len(known)), copy=True
            )
            votes.sum_duplicates()
            matrices.append(votes)
        return matrices

    def _labels(self, columns: list[NDArray[Any]]) -> NDArray[Any]:
        return np.stack(columns, axis=1) if self.outputs_2d_ else columns[0]


def _inverses(distances: NDArray[np.float64], sizes: NDArray[np.intp]) -> NDArray[np.float64]:
    """Return 1 / distance, except that a query's exact matches take all of its weight."""
    with np.errstate(divide="ignore", over="ignore"):
        inverses = 1 / distances
    is_match = np.isinf(inverses)
    queries = np.repeat(np.arange(len(sizes)), sizes)
    has_match = np.bincount(queries[is_match], minlength=len(sizes)) > 0
    return np.where(has_match[queries], is_match, inverses)


def winners(votes: Any) -> NDArray[np.intp]:
    """Return the lowest class with the most votes in each row, none of which is empty."""
    starts = votes.indptr[:-1]
    most = np.repeat(np.maximum.reduceat(votes.data, starts), np.diff(votes.indptr))
    leading = np.where(votes.data == most, votes.indices, votes.shape[1])
    classes: NDArray[np.intp] = np.minimum.reduceat(leading, starts)
    return classes


def shares(votes: Any) -> NDArray[np.float64]:
    """Return each class's share of each row. A row with no votes has none."""
    dense: NDArray[np.float64] = votes.toarray()
    totals = dense.sum(axis=1, keepdims=True)
    dense /= np.where(totals == 0, 1, totals)
    return dense
