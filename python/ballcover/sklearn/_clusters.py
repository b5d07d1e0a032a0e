"""DBSCAN and HDBSCAN. scikit-learn checks their arguments, and fits whatever an index declines."""

from contextlib import suppress
from functools import partial
from numbers import Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray
from sklearn import cluster
from sklearn.metrics import pairwise_distances_chunked
from sklearn.neighbors import BallTree
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from ballcover import Index, Pairs, _core
from ballcover._arguments import real_number, whole_number
from ballcover._containers import refuse_masked
from ballcover._exact import Array
from ballcover.sklearn._indexing import Indexing

# HDBSCAN's labels for rows that it leaves out.
_INFINITE, _MISSING = -2, -3
_MEDOID_MEBIBYTES = 64  # How much of a cluster's matrix of distances is held at once.
_ON_ONE_THREAD = (1, None, None)


class _PointsReadError(Exception):
    """A fit has accepted its arguments, and has come to the points."""


class _NoPoints:
    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise _PointsReadError


class Clustering(Indexing):
    """What the two share."""

    def _check_arguments(self, original: Any, **replaced: object) -> None:
        """Raise what scikit-learn's class would. Only its fit checks, so one is begun and ended."""
        estimator = original()
        vars(estimator).update({name: getattr(self, name) for name in vars(estimator)} | replaced)
        with suppress(_PointsReadError):
            estimator.fit(_NoPoints())

    def _keep(self, index: Index | None, points: Any) -> None:
        super()._keep(index, points)
        self._function = None
        if self._points is not None:
            self._function = partial(self.metric, **(self.metric_params or {}))

    def _fitted_function(self) -> Any:
        return self._function


class DBSCAN(Clustering, cluster.DBSCAN):
    """`sklearn.cluster.DBSCAN`, on a ballcover index.

    The labels are scikit-learn's, border points and numbering included. It holds no list of each
    point's neighbours, so its memory does not grow with ``eps``.

    Examples
    --------
    >>> from ballcover.sklearn import DBSCAN
    >>> DBSCAN(eps=1, min_samples=2).fit_predict([[0], [1], [5], [8], [9]]).tolist()
    [0, 0, -1, 1, 1]
    """

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Any:
        """Find the clusters. A point counts as `sample_weight` points, which may be negative."""
        X = self._readable(X)
        refuse_masked(sample_weight, "sample_weight")
        self._refuse_masked_options()
        points, index, weights = self._indexable(X), None, None
        if points is not None:
            self._check_arguments(cluster.DBSCAN)
            weights = None if sample_weight is None else _usable_weights(sample_weight, len(points))
            if sample_weight is None or weights is not None:
                index = self._try_index(points, X)
        if points is None or index is None:
            super().fit(X, y, sample_weight=sample_weight)
        else:
            labels, is_core = index._dbscan(float(self.eps), int(self.min_samples), weights)
            validate_data(self, X, skip_check_array=True)
            self.labels_ = labels
            self.core_sample_indices_ = np.flatnonzero(is_core)
            self.components_ = points.take(self.core_sample_indices_, axis=0)
        self._keep(index, points)
        return self


def _usable_weights(given: Any, n: int) -> NDArray[np.float64] | None:
    """Return a weight for each point, or None for those that scikit-learn may refuse."""
    try:
        each = np.full(n, given) if isinstance(given, Real) else given
        weights: Array = check_array(each, ensure_2d=False, dtype=np.float64, order="C")
    except (ValueError, TypeError):
        return None
    return weights if weights.shape == (n,) and weights.any() else None


class HDBSCAN(Clustering, cluster.HDBSCAN):
    """`sklearn.cluster.HDBSCAN`, on a ballcover index.

    Its spanning tree is exact in any dimension, and its memory is linear in the number of points.
    Where edges of that tree tie, it may take them in another order than scikit-learn does, which
    can change the label of a point that lies between two clusters.

    Rows with NaN get the label -3, and rows with an infinity -2. ``index_`` holds the others.

    Examples
    --------
    >>> from ballcover.sklearn import HDBSCAN
    >>> points = [[0], [1], [2], [20], [21], [22], [90]]
    >>> HDBSCAN(min_cluster_size=3).fit_predict(points).tolist()
    [0, 0, 0, 1, 1, 1, -1]
    """

    def fit(self, X: Any, y: Any = None) -> Any:
        """Find the clusters, and how firmly each point belongs to its own."""
        X = self._readable(X)
        self._refuse_masked_options()
        points, index, finite = self._indexable(X), None, None
        if points is not None:
            # The points are never written to, so a warning about the default of `copy` is idle.
            is_default = isinstance(self.copy, str) and self.copy == "warn"
            self._check_arguments(cluster.HDBSCAN, copy=is_default or self.copy)
            is_finite = _finite_rows(points)
            finite = points if is_finite is None else points[is_finite]
            if len(finite) >= max(self._min_points(), 2):
                index = self._try_index(finite, X)
        if points is None or index is None:
            super().fit(X, y)
            self._edges = None
        else:
            edges = self._spanning_tree(index)
            labels, probabilities = self._select(edges)
            if self.store_centers:
                self._store_centers(finite, labels, probabilities)
            if is_finite is not None:
                labels, probabilities = _with_other_rows(points, is_finite, labels, probabilities)
            validate_data(self, X, skip_check_array=True)
            self._edges, self.labels_, self.probabilities_ = edges, labels, probabilities
        self._keep(index, finite)
        return self

    def dbscan_clustering(self, cut_distance: float, min_cluster_size: int = 5) -> Any:
        """Label the groups that the tree's edges shorter than `cut_distance` make, with no search.

        They are DBSCAN's clusters at that radius, without their border points. Groups of under
        `min_cluster_size` points are noise.
        """
        check_is_fitted(self)
        if self._edges is None:
            return super().dbscan_clustering(cut_distance, min_cluster_size)
        distance = real_number(cut_distance, "cut_distance")
        size = whole_number(min_cluster_size, "min_cluster_size", 0)
        labels = self.labels_.copy()
        labels[labels > _INFINITE] = _core.cut_clusters(self._edges, distance, size, _ON_ONE_THREAD)
        return labels

    def _min_points(self) -> int:
        return int(self.min_cluster_size if self.min_samples is None else self.min_samples)

    def _spanning_tree(self, index: Index) -> Pairs:
        alpha = float(self.alpha)
        if self.algorithm != "brute" and self.metric in BallTree.valid_metrics:
            return index._spanning_tree(self._min_points(), alpha)
        # Where scikit-learn would use no tree, it divides the core distances by alpha too.
        first, second, distances = index.spanning_tree(self._min_points())
        return Pairs(first, second, distances / alpha)

    def _select(self, edges: Pairs) -> tuple[Array, Array]:
        n = len(edges.distances) + 1
        return _core.select_clusters(
            edges,
            min(int(self.min_cluster_size), n + 1),
            min(int(self.max_cluster_size or n), n),
            self.cluster_selection_method == "leaf",
            float(self.cluster_selection_epsilon),
            bool(self.allow_single_cluster),
            _ON_ONE_THREAD,
        )

    def _store_centers(self, points: Any, labels: Array, probabilities: Array) -> None:
        shape = (labels.max() + 1, points.shape[1])
        centroids, medoids = np.empty(shape), np.empty(shape)
        _noise, *clusters = np.split(
            labels.argsort(kind="stable"), np.bincount(labels + 1).cumsum()[:-1]
        )
        for label, rows in enumerate(clusters):
            members, weights = points[rows].astype(np.float64, copy=False), probabilities[rows]
            centroids[label] = np.average(members, axis=0, weights=weights)
            if self.store_centers != "centroid":
                medoids[label] = self._medoid(members, weights)
        if self.store_centers != "medoid":
            self.centroids_ = centroids
        if self.store_centers != "centroid":
            self.medoids_ = medoids

    def _medoid(self, members: Array, weights: Array) -> Any:
        """Return the member whose weighted distances to the others have the least sum."""
        options = dict(self.metric_params or {})
        if self.metric == "mahalanobis" and (covariances := options.pop("V", None)) is not None:
            options["VI"] = np.linalg.inv(covariances)  # Pairwise distances take only that.
        chunks = pairwise_distances_chunked(
            members,
            metric=self.metric,
            working_memory=max(_MEDOID_MEBIBYTES, weights.nbytes / 2**19),
            **options,
        )
        return members[np.concatenate([(rows * weights).sum(axis=1) for rows in chunks]).argmin()]


def _finite_rows(points: Array) -> NDArray[np.bool_] | None:
    """Return whether each row is finite, or None if all are."""
    is_finite = np.isfinite(points)
    return None if is_finite.all() else np.asarray(is_finite.all(axis=1))


def _with_other_rows(
    points: Array, is_finite: NDArray[np.bool_], labels: Array, probabilities: Array
) -> tuple[Array, Array]:
    """Return the labels and probabilities of all the rows, from those of the finite ones."""
    # As in scikit-learn, a row's sum decides. So infinities of both signs count as missing.
    with np.errstate(invalid="ignore", over="ignore"):
        is_missing = np.isnan(points.sum(axis=1, dtype=np.float64))
    all_labels = np.where(is_missing, _MISSING, _INFINITE)
    all_probabilities = np.where(is_missing, np.nan, 0)
    all_labels[is_finite], all_probabilities[is_finite] = labels, probabilities
    return all_labels, all_probabilities
