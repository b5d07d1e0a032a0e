"""Fitting and searching through an index, with scikit-learn's own for everything else.

scikit-learn still fits each estimator, by brute force, which builds nothing. So it checks the
arguments, sets the attributes and raises the errors, and is ready for whatever an index declines.
"""

import os
import sys
from functools import partial
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import NDArray
from scipy.sparse import issparse
from sklearn.base import BaseEstimator
from sklearn.neighbors import VALID_METRICS
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from ballcover import Index, info
from ballcover._containers import refuse_masked
from ballcover._names import column_names
from ballcover.sklearn._inputs import readable, readable_radius

# The metrics that mean the same to both, and the sets of options that they may come with.
_PLAIN = "euclidean l2 manhattan cityblock l1 chebyshev sqeuclidean cosine correlation haversine"
_OPTIONS: dict[str, list[set[str]]] = {
    **{name: [set()] for name in [*_PLAIN.split(), "hamming", "jaccard"]},
    "minkowski": [{"p"}, {"p", "w"}],
    "seuclidean": [{"V"}],
    "mahalanobis": [{"V"}, {"VI"}],
}


class Indexed(BaseEstimator):
    """Builds the index."""

    algorithm: str
    _index: Index | None

    def fit(self, X: Any, y: Any = None) -> Any:
        """Fit as scikit-learn does, and index the points if that can be done."""
        X = self._readable(X)
        refuse_masked(y, "y")
        for option, value in self._given_options().items():
            refuse_masked(value, option)
        index, points = self._try_index(X)
        algorithm = self.algorithm
        try:
            self.algorithm = algorithm if index is None else "brute"
            super().fit(X, y)
        finally:
            self.algorithm = algorithm
        self._index = index
        self._points = points if index is not None and callable(self.metric) else None
        return self

    @property
    def index_(self) -> Index | None:
        """The fitted `ballcover.Index`, or None where scikit-learn does the searching."""
        check_is_fitted(self)
        return self._index

    def _given_options(self) -> dict[str, Any]:
        """Return a named metric's options. A function's own mean what it takes them to."""
        is_ours = isinstance(self.metric_params, dict) and not callable(self.metric)
        return self.metric_params if is_ours else {}

    def _readable(self, X: Any) -> Any:
        if self.metric == "nan_euclidean" and isinstance(X, np.ma.MaskedArray):
            return np.ma.filled(X.astype(np.float64), np.nan)  # To it, NaN means missing.
        return readable(X)

    def _try_index(self, X: Any) -> tuple[Index | None, Any]:
        try:
            options = self._index_options()
            if options is None or issparse(X):
                return None, None
            points = check_array(X, order="C", ensure_all_finite=False)
            metric = self.metric
            if callable(metric):
                # Bound here, or Index would take a parameter named seed for its own.
                points, metric, options = points.astype(np.float64), partial(metric, **options), {}
            index = Index(points, metric, threads=self._threads(), **options)
            if len(names := column_names(X)) == points.shape[1]:
                index._name_columns(names)
            return index, points
        except (ValueError, TypeError):
            return None, None  # scikit-learn will raise its own error, if it has one.

    def _index_options(self) -> dict[str, Any] | None:
        """Return the metric's options, or None if an index would not act as scikit-learn does."""
        options = dict(self.metric_params or {})
        if callable(self.metric):
            # Brute force is how scikit-learn's users say that a function may be no metric.
            return options if self.algorithm in ("auto", "ball_tree") else None
        if self.metric == "minkowski":
            options.setdefault("p", self.p)
        options = {name: value for name, value in options.items() if value is not None}
        is_valid = self.algorithm == "auto" or self.metric in VALID_METRICS.get(self.algorithm, ())
        if not is_valid or ("w" in options and self.algorithm == "kd_tree"):
            return None
        return options if set(options) in _OPTIONS.get(self.metric, []) else None

    def _threads(self) -> int | None:
        """Return what n_jobs asks for. Without it, follow OpenMP's limit, as brute force does."""
        if callable(self.metric):
            return None
        if self.n_jobs is not None:
            return int(effective_n_jobs(self.n_jobs))
        limit = os.environ.get("OMP_NUM_THREADS", "")
        return min(int(limit), info().threads) if limit.isdecimal() and int(limit) > 0 else None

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

    # An index of a function cannot be pickled, so that one is built again.
    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if state.get("_points") is not None:
            state["_index"] = None
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if state.get("_points") is not None:
            metric = partial(self.effective_metric_, **self.effective_metric_params_)
            self._index = Index(self._points, metric, check_metric=False)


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
