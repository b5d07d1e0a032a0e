"""Fitting and searching through an index, with scikit-learn's own for everything else.

scikit-learn still fits each estimator, by brute force, which builds nothing. So it checks the
arguments, sets the attributes and raises the errors, and is ready for whatever an index declines.
"""

import sys
from functools import partial
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse
from sklearn.utils.validation import validate_data

from ballcover import Index
from ballcover._containers import refuse_masked
from ballcover.sklearn._indexing import Indexing
from ballcover.sklearn._inputs import readable_radius


class Indexed(Indexing):
    """Fits one of scikit-learn's neighbours estimators, and an index beside it."""

    algorithm: str

    def fit(self, X: Any, y: Any = None) -> Any:
        """Fit as scikit-learn does, and index the points if that can be done."""
        X = self._readable(X)
        refuse_masked(y, "y")
        self._refuse_masked_options()
        points = self._indexable(X)
        index = None if points is None else self._try_index(points, X)
        algorithm, before = self.algorithm, vars(self).get("_index")
        try:
            self.algorithm = algorithm if index is None else "brute"
            self._index = index  # LocalOutlierFactor searches while it is fitted.
            super().fit(X, y)
        finally:
            self.algorithm, self._index = algorithm, before
        self._keep(index, points)
        return self

    def _fitted_function(self) -> Any:
        return partial(self.effective_metric_, **self.effective_metric_params_)

    def _prepare(self, X: Any) -> tuple[Index | None, Any]:
        """Return the index, unless it cannot take these queries, and the queries as an array."""
        index = self.index_
        if index is None:
            return None, X
        if issparse(X):
            if self.algorithm in ("kd_tree", "ball_tree"):
                raise ValueError(
                    f"{self.algorithm} does not work with sparse matrices; make the queries "
                    "dense, or use algorithm='brute'"
                )
            return None, X
        index.threads = self._threads()
        if X is None:
            return index, None
        queries = validate_data(self, X, reset=False, order="C")
        return index, queries.astype(np.float64) if callable(self.metric) else queries


class Nearest(Indexed):
    """Finds the k nearest."""

    def kneighbors(
        self, X: Any = None, n_neighbors: Any = None, return_distance: bool = True
    ) -> Any:
        """Find the nearest neighbours, as scikit-learn does. Ties go to the lowest row number."""
        X = self._readable(X)
        index, queries = self._prepare(X)
        refuse_masked(n_neighbors, "n_neighbors")
        k = self.n_neighbors if n_neighbors is None else n_neighbors
        if index is not None and isinstance(k, Integral):
            try:
                found = index.knn_self(int(k)) if X is None else index.knn(queries, int(k))
            except ValueError:
                pass  # A bad k is for scikit-learn to refuse. It also takes more kinds of query.
            else:
                return tuple(found) if return_distance else found.ids
        return super().kneighbors(X, n_neighbors, return_distance)


class Within(Indexed):
    """Finds all within a radius."""

    def radius_neighbors(
        self,
        X: Any = None,
        radius: Any = None,
        return_distance: bool = True,
        sort_results: bool = False,
    ) -> Any:
        """Find the neighbours within a radius, as scikit-learn does. They always come sorted."""
        X, radius = self._readable(X), readable_radius(radius)
        index, queries = self._prepare(X)
        reach = self.radius if radius is None else radius
        if index is not None and (return_distance or not sort_results):
            try:
                if X is None:
                    offsets, distances, ids = index.range_self(reach, max_results=sys.maxsize)
                else:
                    offsets, distances, ids = index.range(queries, reach, max_results=sys.maxsize)
            except (ValueError, TypeError):
                if np.ndim(reach):
                    raise  # scikit-learn's brute force takes only one radius, and would not say so.
                # Otherwise as in kneighbors.
            else:
                rows = as_rows(ids, offsets)
                return (as_rows(distances, offsets), rows) if return_distance else rows
        return super().radius_neighbors(X, radius, return_distance, sort_results)


def as_rows(values: NDArray[Any], offsets: NDArray[np.int64]) -> NDArray[np.object_]:
    """Return an array that holds an array for each query."""
    ends = offsets.tolist()
    rows = (values[begin:end] for begin, end in pairwise(ends))
    return np.fromiter(rows, object, len(ends) - 1)
