"""The named tuples that the package returns. Only a search's will never gain a field."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Neighbours(NamedTuple):
    """k neighbours for each query, in a row that is sorted by distance and then by id.

    A row that ``max_distance`` or ``allow`` cuts short is padded with ``inf`` and id ``-1``.
    """

    distances: NDArray[np.float64]
    ids: NDArray[np.int64]


class RangeNeighbours(NamedTuple):
    """The points within a radius of each query, with the queries' answers joined end to end.

    Query i's neighbours lie at ``offsets[i]:offsets[i + 1]`` in `distances` and `ids`, sorted by
    distance and then by id.
    """

    offsets: NDArray[np.int64]
    distances: NDArray[np.float64]
    ids: NDArray[np.int64]


class Pairs(NamedTuple):
    """Pairs of points, each once, with ``first < second``, and sorted by (first, second)."""

    first: NDArray[np.int64]
    second: NDArray[np.int64]
    distances: NDArray[np.float64]


class IndexInfo(NamedTuple):
    """What an index chose for its data. The choices may differ in any release."""

    n_representatives: int
    """How many lists have points in them, or 0 for a deep cover, which is one tree of boxes."""
    depth: int
    """How many levels the tallest tree of bounding boxes has."""
    filter_width: int
    """How many numbers stand in for a point in a search's quick first test."""
    bytes: int
    """The memory that the index holds, including its copy of the points."""


class ExpansionRate(NamedTuple):
    """How fast balls of the data grow."""

    rate: float
    """How many times more points a ball holds when its radius doubles: the paper's c."""
    intrinsic_dimension: float
    """log2 of the rate, which is about how many directions the points really vary in."""


class Evaluation(NamedTuple):
    """The quality and the price of a search."""

    recall: float
    """The share of the true neighbours that were found. A point that ties with the k-th counts."""
    mean_rank: float
    """How many points are nearer than a returned one, beyond those returned before it."""
    distances_per_query: float
    """How many points and representatives the quick first test compared with a query."""
    seconds: float
    """The search's time for all the queries."""
    brute_force_seconds: float
    """Brute force's time for the same queries."""
    speed_up: float
    """How many times as fast as brute force the search was."""


class Info(NamedTuple):
    """What the library uses on this machine."""

    version: str
    simd: str
    """The set of vector instructions in use, such as ``"avx2"``."""
    simd_available: tuple[str, ...]
    """The sets that this processor can run, best first."""
    threads: int
    """The default number of threads."""


class DeviceInfo(NamedTuple):
    """An OpenCL or CUDA device."""

    name: str
    """What ``device`` takes, such as ``"opencl:0"``."""
    description: str
    memory: int
    """The size of its memory, in bytes."""
