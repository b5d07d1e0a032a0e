"""Exact nearest-neighbour search with the Random Ball Cover.

>>> import ballcover
>>> index = ballcover.Index([[0, 0], [3, 4], [6, 8]])
>>> index.knn([3, 0], k=2)
Neighbours(distances=array([3., 4.]), ids=array([0, 1]))
"""

from ballcover._brute_force import brute_force
from ballcover._core import TooManyResultsError, Work
from ballcover._index import Index
from ballcover._info import info
from ballcover._results import IndexInfo, Info, Neighbours, RangeNeighbours

__version__ = info().version

__all__ = [
    "Index",
    "IndexInfo",
    "Info",
    "Neighbours",
    "RangeNeighbours",
    "TooManyResultsError",
    "Work",
    "brute_force",
    "info",
]
