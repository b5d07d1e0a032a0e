"""The peers, each built once and asked many kinds of question."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import faiss
import numpy as np
from pykdtree.kdtree import KDTree as PyKDTree
from scipy.spatial import KDTree as SciPyKDTree
from sklearn.neighbors import NearestNeighbors

from bench.native import Array, NanoflannTree
from bench.peers import (
    FAISS_SLICES,
    PYKDTREE_MOST_COLUMNS,
    THREADS,
    numpy_scan,
    slices,
    use_faiss_blocks,
)


@dataclass
class Entrant:
    """One setting of one peer. Its calls take the queries first."""

    name: str
    knn: Callable[[Array, int], Any]
    within: Callable[[Array, float], Any] | None = None
    alone: Callable[[Array, int], Any] | None = None
    """On one thread, from Python."""
    time_each: Callable[[Array, int], Array] | None = None
    """The same from C++."""
    fewest_queries: int = 8
    scans: bool = False
    """Whether it reads every point, so that no question is much cheaper than another."""
    sliced: bool = False
    """Whether it cuts the queries into several calls of the peer."""
    least_seconds: float = 0
    """For one that scans, the least that a query has taken."""


def asking(call: Callable[[Array, Any], Any], argument: float) -> Callable[[Array], Any]:
    """Return one of an entrant's calls with its k or its radius fixed."""
    return lambda queries: call(queries, argument)


def _in_slices(
    call: Callable[[Array, Any], Any], size: int, queries: Array, argument: float
) -> Any:
    return [call(part, argument) for part in slices(queries, size)]


def _faiss(points: Array) -> Iterator[Entrant]:
    index = faiss.IndexFlatL2(points.shape[1])
    index.add(np.asarray(points, np.float32))

    def ask(block: int | None, method: Any, queries: Array, argument: float) -> Any:
        use_faiss_blocks(block)
        return method(np.asarray(queries, np.float32), argument)

    def within(block: int | None, queries: Array, radius: float) -> Any:
        return ask(block, index.range_search, queries, radius**2)

    for block in (None, 256, 1024):
        knn = partial(ask, block, index.search)
        yield Entrant(
            "FAISS",
            knn,
            partial(within, block),
            None if block else knn,
            fewest_queries=block or 16,
            scans=True,
        )
    for size in FAISS_SLICES:
        yield Entrant(
            "FAISS in slices",
            partial(_in_slices, partial(ask, size, index.search), size),
            partial(_in_slices, partial(within, size), size),
            fewest_queries=size,
            scans=True,
            sliced=True,
        )


def entrants_for(points: Array) -> list[Entrant]:
    """Return the trees, and then those that scan."""
    found = []
    for leaf in (10, 40):
        tree = NanoflannTree(points, leaf)
        found.append(
            Entrant(
                "nanoflann",
                partial(tree.search, threads=THREADS),
                partial(tree.within, threads=THREADS),
                partial(tree.search, threads=1),
                tree.time_each,
            )
        )
    if points.shape[1] <= PYKDTREE_MOST_COLUMNS:
        query = PyKDTree(points, leafsize=16).query
        found.append(Entrant("pykdtree", query, alone=query))
    scipy = SciPyKDTree(points, leafsize=16, balanced_tree=False)
    found.append(
        Entrant(
            "SciPy",
            partial(scipy.query, workers=THREADS),
            partial(scipy.query_ball_point, workers=THREADS, return_sorted=False),
            scipy.query,
        )
    )
    brute = NearestNeighbors(algorithm="brute", n_jobs=THREADS).fit(points)
    return [
        *found,
        Entrant("NumPy", numpy_scan(points), fewest_queries=64, scans=True),
        *_faiss(points),
        Entrant(
            "scikit-learn", brute.kneighbors, brute.radius_neighbors, fewest_queries=512, scans=True
        ),
    ]
