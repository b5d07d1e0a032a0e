"""The estimators. Graphs, regression and feature names are scikit-learn's, on our searches."""

import warnings
from typing import Any

import numpy as np
from sklearn import neighbors

from ballcover.sklearn._inputs import float_targets
from ballcover.sklearn._search import Nearest, Within
from ballcover.sklearn._votes import Voting, shares, winners


class NearestNeighbors(Nearest, Within, neighbors.NearestNeighbors):
    """`sklearn.neighbors.NearestNeighbors`, on a ballcover index."""


class KNeighborsTransformer(Nearest, neighbors.KNeighborsTransformer):
    """`sklearn.neighbors.KNeighborsTransformer`, on a ballcover index."""


class RadiusNeighborsTransformer(Within, neighbors.RadiusNeighborsTransformer):
    """`sklearn.neighbors.RadiusNeighborsTransformer`, on a ballcover index."""


class KNeighborsRegressor(Nearest, neighbors.KNeighborsRegressor):
    """`sklearn.neighbors.KNeighborsRegressor`, on a ballcover index."""


class RadiusNeighborsRegressor(Within, neighbors.RadiusNeighborsRegressor):
    """`sklearn.neighbors.RadiusNeighborsRegressor`, on a ballcover index."""

    def fit(self, X: Any, y: Any) -> Any:  # type: ignore[override]
        """Fit as scikit-learn does. A query with no neighbour will get NaN, whatever y's type."""
        # scikit-learn writes that NaN in the targets' type, and no integer can hold it.
        return super().fit(X, float_targets(y))


# The messages of these two are scikit-learn's, since programs match them.
class KNeighborsClassifier(Voting, Nearest, neighbors.KNeighborsClassifier):
    """`sklearn.neighbors.KNeighborsClassifier`, on a ballcover index."""

    def predict(self, X: Any) -> Any:
        """Return each query's class. With None, each training point's, itself left out."""
        if self.index_ is None:
            return super().predict(X)
        outputs = zip(self._classes(), self._nearest_votes(X), strict=True)
        return self._labels([known[winners(votes)] for known, votes in outputs])

    def predict_proba(self, X: Any) -> Any:
        """Return each class's share of each query's votes: a matrix, or one for each output."""
        if self.index_ is None:
            return super().predict_proba(X)
        outputs = [shares(votes) for votes in self._nearest_votes(X)]
        return outputs if self.outputs_2d_ else outputs[0]

    def _nearest_votes(self, X: Any) -> list[Any]:
        outputs = self._votes(*self.kneighbors(X))
        if not np.logical_or.reduceat(outputs[0].data != 0, outputs[0].indptr[:-1]).all():
            raise ValueError(
                "All neighbors of some sample is getting zero weights. "
                "Please modify 'weights' to avoid this case if you are using a user-defined "
                "function."
            )
        return outputs


class RadiusNeighborsClassifier(Voting, Within, neighbors.RadiusNeighborsClassifier):
    """`sklearn.neighbors.RadiusNeighborsClassifier`, on a ballcover index."""

    def predict_proba(self, X: Any) -> Any:
        """Return each class's share of each query's votes: a matrix, or one for each output."""
        if self.index_ is None:
            return super().predict_proba(X)
        distances, ids = self.radius_neighbors(X)
        outliers = np.flatnonzero([len(row) == 0 for row in ids])
        if len(outliers) and self.outlier_label_ is None:
            raise ValueError(
                f"No neighbors found for test samples {outliers!r}, you can try using larger "
                "radius, giving a label for outliers, or considering removing them from your "
                "dataset."
            )
        outputs = [shares(votes) for votes in self._votes(distances, ids)]
        for number, known in enumerate(self._classes() if len(outliers) else []):
            label = self.outlier_label_[number]
            outputs[number][outliers] = known == label
            if not (known == label).any():
                warnings.warn(
                    f"Outlier label {label} is not in training classes. "
                    "All class probabilities of outliers will be assigned with 0.",
                    stacklevel=2,
                )
        return outputs if self.outputs_2d_ else outputs[0]
