"""What every estimator shares: whether an index can take its points and metric, and the build."""

import os
from functools import partial
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from scipy.sparse import issparse
from sklearn.base import BaseEstimator
from sklearn.neighbors import VALID_METRICS
from sklearn.utils.validation import check_array, check_is_fitted

from ballcover import Index, info
from ballcover._containers import refuse_masked
from ballcover._exact import Array
from ballcover._names import column_names
from ballcover.sklearn._inputs import readable

# The metrics that mean the same to both, and the sets of options that they may come with.
_PLAIN = "euclidean l2 manhattan cityblock l1 chebyshev sqeuclidean cosine correlation haversine"
_OPTIONS: dict[str, list[set[str]]] = {
    **{name: [set()] for name in [*_PLAIN.split(), "hamming", "jaccard"]},
    "minkowski": [{"p"}, {"p", "w"}],
    "seuclidean": [{"V"}],
    "mahalanobis": [{"V"}, {"VI"}],
}


class Indexing(BaseEstimator):
    """Builds the index. Where that fails, scikit-learn will raise its own error, if it has one."""

    _index: Index | None

    @property
    def index_(self) -> Index | None:
        """The fitted `ballcover.Index`, or None where scikit-learn does the searching."""
        check_is_fitted(self)
        return self._index

    def _refuse_masked_options(self) -> None:
        # A function's own options mean what it takes them to.
        if isinstance(self.metric_params, dict) and not callable(self.metric):
            for option, value in self.metric_params.items():
                refuse_masked(value, option)

    def _readable(self, X: Any) -> Any:
        if self.metric == "nan_euclidean" and isinstance(X, np.ma.MaskedArray):
            return np.ma.filled(X.astype(np.float64), np.nan)  # To it, NaN means missing.
        return readable(X)

    def _indexable(self, X: Any) -> Array | None:
        """Return the points as a matrix, unless they or the metric are not for an index."""
        try:
            if self._index_options() is None or issparse(X):
                return None
            points: Array = check_array(X, order="C", ensure_all_finite=False)
        except (ValueError, TypeError):
            return None
        return points

    def _try_index(self, points: Array, X: Any) -> Index | None:
        """Return an index of the points, whose columns have the names of X's."""
        metric, options = self.metric, self._index_options() or {}
        try:
            if callable(metric):
                # Bound here, or Index would take a parameter named seed for its own.
                points, metric, options = points.astype(np.float64), partial(metric, **options), {}
            index = Index(points, metric, threads=self._threads(), **options)
            if len(names := column_names(X)) == points.shape[1]:
                index._name_columns(names)
        except (ValueError, TypeError):
            return None
        return index

    def _keep(self, index: Index | None, points: Any) -> None:
        self._index = index
        is_of_function = index is not None and callable(self.metric)
        self._points = points.astype(np.float64) if is_of_function else None

    def _index_options(self) -> dict[str, Any] | None:
        """Return the metric's options, or None if an index would not act as scikit-learn does."""
        options = dict(self.metric_params or {})
        if callable(self.metric):
            # Brute force is how scikit-learn's users say that a function may be no metric.
            return options if self.algorithm in ("auto", "ball_tree") else None
        if self.metric == "minkowski":
            options.setdefault("p", getattr(self, "p", None))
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

    def _fitted_function(self) -> Any:
        """Return the function that was the metric at the last fit, with its options bound."""
        raise NotImplementedError

    # An index of a function cannot be pickled, so that one is built again.
    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if state.get("_points") is not None:
            state["_index"] = None
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if state.get("_points") is not None:
            self._index = Index(self._points, self._fitted_function(), check_metric=False)
