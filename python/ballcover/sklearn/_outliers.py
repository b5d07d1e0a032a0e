"""The local outlier factor. Its arithmetic is scikit-learn's, on our searches."""

from typing import Any

from sklearn import neighbors
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from ballcover.sklearn._search import Nearest


def _scores_new_points(estimator: Any) -> bool:
    # Without novelty=True, this raises the AttributeError that tells the caller what to do.
    return callable(super(LocalOutlierFactor, estimator).score_samples)


class LocalOutlierFactor(Nearest, neighbors.LocalOutlierFactor):
    """`sklearn.neighbors.LocalOutlierFactor`, on a ballcover index.

    It scores each point by how much sparser its surroundings are than those of its neighbours.

    Examples
    --------
    >>> from ballcover.sklearn import LocalOutlierFactor
    >>> LocalOutlierFactor(n_neighbors=2).fit_predict([[0], [1], [2], [3], [50]]).tolist()
    [1, 1, 1, 1, -1]
    """

    @available_if(_scores_new_points)  # type: ignore[untyped-decorator]
    def score_samples(self, X: Any) -> Any:
        """Return the negated factor of each new point. It needs ``novelty=True``."""
        check_is_fitted(self)
        X = self._readable(X)
        # scikit-learn's method drops a table's names, and then warns that there are none. So they
        # are checked here, and it runs on a twin that was fitted without any.
        validate_data(self, X, reset=False, skip_check_array=True, ensure_2d=False)
        twin: Any = object.__new__(type(self))
        vars(twin).update(vars(self))
        vars(twin).pop("feature_names_in_", None)
        return super(LocalOutlierFactor, twin).score_samples(X)
