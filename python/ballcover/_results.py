"""The named tuples that the package returns. Only a search's will never gain a field."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Neighbours(NamedTuple):
    """k neighbours for each query, each row sorted by (distance, id).

    A row that ``max_distance`` or ``allow`` cuts short is padded with ``inf`` and id ``-1``.
    """

    distances: NDArray[np.float64]
    ids: NDArray[np.int64]


class RangeNeighbours(NamedTuple):
    """Query i's neighbours lie at ``offsets[i]:offsets[i + 1]``, sorted by (distance, id)."""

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
    """Those that own at least one point; 0 for a deep cover, which is a single list."""
    depth: int
    """Levels of boxes in the deepest list."""
    filter_width: int
    """Numbers a point that the fast filter reads."""
    bytes: int
    """Memory held, the copy of the points included."""


class ExpansionRate(NamedTuple):
    """How fast balls of the data grow."""

    rate: float
    """The paper's c."""
    intrinsic_dimension: float
    """log2(c)."""


class Evaluation(NamedTuple):
    """The quality and the price of a search."""

    recall: float
    """The share of the true neighbours that were found. A point that ties with the k-th counts."""
    mean_rank: float
    """How many points are nearer than a returned one, beyond those returned before it."""
    distances_per_query: float
    """Points and representatives compared by the fast filter."""
    seconds: float
    """For all the queries."""
    brute_force_seconds: float
    speed_up: float


class Info(NamedTuple):
    """What the library uses on this machine."""

    version: str
    simd: str
    """The SIMD target in use."""
    simd_available: tuple[str, ...]
    """The targets that run here, best first."""
    threads: int
    """The default number of threads."""


class DeviceInfo(NamedTuple):
    """An OpenCL or CUDA device."""

    name: str
    """What ``device`` takes, such as ``"opencl:0"``."""
    description: str
    memory: int
    """In bytes."""
