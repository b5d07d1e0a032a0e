"""scikit-learn's estimators for neighbours, clusters and outliers, on a ballcover index.

Each is a subclass of the one in `sklearn.neighbors` or `sklearn.cluster`, with the same arguments
and methods. What an index cannot search, such as sparse points, is handed to scikit-learn. After
fitting, the attribute ``index_`` is the `ballcover.Index`, or None if the points were handed over.

Examples
--------
>>> from ballcover.sklearn import KNeighborsClassifier
>>> KNeighborsClassifier(1).fit([[0], [10]], ["low", "high"]).predict([[2]]).tolist()
['low']
"""

try:
    from sklearn.utils.validation import validate_data as _needs_1_6  # noqa: F401
except ImportError as error:
    raise ImportError(
        "ballcover.sklearn needs scikit-learn 1.6 or later: pip install 'ballcover[sklearn]'"
    ) from error

from ballcover.sklearn._clusters import DBSCAN, HDBSCAN
from ballcover.sklearn._estimators import (
    KNeighborsClassifier,
    KNeighborsRegressor,
    KNeighborsTransformer,
    NearestNeighbors,
    RadiusNeighborsClassifier,
    RadiusNeighborsRegressor,
    RadiusNeighborsTransformer,
)
from ballcover.sklearn._outliers import LocalOutlierFactor

__all__ = [
    "DBSCAN",
    "HDBSCAN",
    "KNeighborsClassifier",
    "KNeighborsRegressor",
    "KNeighborsTransformer",
    "LocalOutlierFactor",
    "NearestNeighbors",
    "RadiusNeighborsClassifier",
    "RadiusNeighborsRegressor",
    "RadiusNeighborsTransformer",
]

# Pickles then name the public module.
for _name in __all__:
    globals()[_name].__module__ = __name__
