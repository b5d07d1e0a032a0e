"""Exact nearest-neighbour search with the Random Ball Cover.

>>> import ballcover
>>> index = ballcover.Index([[0, 0], [3, 4], [6, 8]])
>>> index.knn([3, 0], k=2)
Neighbours(distances=array([3., 4.]), ids=array([0, 1]))
"""

from ballcover._analysis import evaluate, expansion_rate, tune
from ballcover._brute_force import brute_force
from ballcover._core import TooManyResultsError, Work
from ballcover._index import Index
from ballcover._info import info
from ballcover._one_shot import OneShotIndex
from ballcover._results import (
    Evaluation,
    ExpansionRate,
    IndexInfo,
    Info,
    Neighbours,
    RangeNeighbours,
)

__version__ = info().version

__all__ = [
    "Evaluation",
    "ExpansionRate",
    "Index",
    "IndexInfo",
    "Info",
    "Neighbours",
    "OneShotIndex",
    "RangeNeighbours",
    "TooManyResultsError",
    "Work",
    "brute_force",
    "evaluate",
    "expansion_rate",
    "info",
    "tune",
]
