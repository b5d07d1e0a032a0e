"""The exact peers, each in every setting that might be its fastest."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import faiss
import numpy as np
from pykdtree.kdtree import KDTree as PyKDTree
from scipy.spatial import KDTree as SciPyKDTree
from sklearn.neighbors import NearestNeighbors

import ballcover
from bench.data_sets import K
from bench.native import Array, NanoflannTree

THREADS = ballcover.info().threads
PEERS = ("FAISS flat", "scikit-learn", "SciPy", "pykdtree", "nanoflann")

_PYKDTREE_MOST_COLUMNS = 127

Search = Callable[[Array], Any]


@dataclass(frozen=True)
class Setting:
    """One way to run one library."""

    library: str
    name: str
    build: Callable[[Array], Search]
    """Takes the points. A peer's search returns ids; ballcover's, its whole answer."""
    fewest_queries: int = 32
    """A subset smaller than this would leave its fast path."""


def _ballcover(points: Array) -> Search:
    return partial(ballcover.Index(points).knn, k=K)


OURS = Setting("ballcover", "defaults", _ballcover)


def _faiss(points: Array, query_block: int | None) -> Search:
    index = faiss.IndexFlatL2(points.shape[1])
    index.add(np.asarray(points, np.float32))

    def search(queries: Array) -> Any:
        faiss.cvar.distance_compute_blas_threshold = 0 if query_block else 2**31 - 1
        faiss.cvar.distance_compute_blas_query_bs = query_block or 1
        return index.search(np.asarray(queries, np.float32), K)[1]

    return search


def _scikit_learn(points: Array, algorithm: str) -> Search:
    model = NearestNeighbors(n_neighbors=K, algorithm=algorithm, n_jobs=THREADS).fit(points)
    return lambda queries: model.kneighbors(queries)[1]


def _scipy(points: Array, balanced: bool) -> Search:
    tree = SciPyKDTree(points, leafsize=16, balanced_tree=balanced)
    return lambda queries: tree.query(queries, K, workers=THREADS)[1]


def _pykdtree(points: Array, leaf_size: int) -> Search:
    tree = PyKDTree(points, leafsize=leaf_size)
    return lambda queries: tree.query(queries, K)[1]


def _nanoflann(points: Array, leaf_size: int) -> Search:
    return partial(NanoflannTree(points, leaf_size).search, k=K, threads=THREADS)


def peer_settings(dimension: int) -> Iterator[Setting]:
    """Yield the settings that take points of this dimension."""
    yield Setting("FAISS flat", "no BLAS", partial(_faiss, query_block=None))
    for block in (256, 1024, 4096):
        yield Setting(
            "FAISS flat",
            f"BLAS, {block} queries a block",
            partial(_faiss, query_block=block),
            block,
        )
    yield Setting("scikit-learn", "kd_tree", partial(_scikit_learn, algorithm="kd_tree"))
    yield Setting("scikit-learn", "brute", partial(_scikit_learn, algorithm="brute"), 512)
    yield Setting("SciPy", "median splits", partial(_scipy, balanced=True))
    yield Setting("SciPy", "midpoint splits", partial(_scipy, balanced=False))
    if dimension <= _PYKDTREE_MOST_COLUMNS:
        for leaf in (16, 32):
            yield Setting("pykdtree", f"leaves of {leaf}", partial(_pykdtree, leaf_size=leaf))
    for leaf in (10, 20, 40):
        yield Setting("nanoflann", f"leaves of {leaf}", partial(_nanoflann, leaf_size=leaf))
