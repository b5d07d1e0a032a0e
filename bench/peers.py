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
PEERS = ("FAISS flat", "NumPy", "scikit-learn", "SciPy", "pykdtree", "nanoflann")

SLICED = "BLAS, in calls of"
FAISS_SLICES = (512, 1024)
PYKDTREE_MOST_COLUMNS = 127
_NUMPY_MOST_SCORES = 1 << 25
_NUMPY_FEW_QUERIES = 16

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


def use_faiss_blocks(query_block: int | None) -> None:
    """Put FAISS on its BLAS path with blocks of so many queries, or take it off."""
    faiss.cvar.distance_compute_blas_threshold = 0 if query_block else 2**31 - 1
    faiss.cvar.distance_compute_blas_query_bs = query_block or 1


def _faiss(points: Array, metric: int, query_block: int | None) -> Search:
    index = faiss.IndexFlat(points.shape[1], metric)
    index.add(np.asarray(points, np.float32))

    def search(queries: Array) -> Any:
        use_faiss_blocks(query_block)
        return index.search(np.asarray(queries, np.float32), K)[1]

    return search


def slices(queries: Array, size: int) -> Iterator[Array]:
    """Yield the queries, so many at a time."""
    return (queries[first : first + size] for first in range(0, len(queries), size))


def _faiss_in_slices(points: Array, metric: int, size: int) -> Search:
    """Long rows are faster so, than with one call that takes them in blocks of the same size."""
    search = _faiss(points, metric, size)
    return lambda queries: np.concatenate([search(part) for part in slices(queries, size)])


def faiss_settings(metric: int) -> Iterator[Setting]:
    """Yield the flat index without BLAS, and with it where the metric has that path."""
    yield Setting("FAISS flat", "no BLAS", partial(_faiss, metric=metric, query_block=None))
    for block in (256, 1024, 4096) if metric != faiss.METRIC_L1 else ():
        build = partial(_faiss, metric=metric, query_block=block)
        yield Setting("FAISS flat", f"BLAS, {block} queries a block", build, block)
    for size in FAISS_SLICES if metric != faiss.METRIC_L1 else ():
        build = partial(_faiss_in_slices, metric=metric, size=size)
        yield Setting("FAISS flat", f"{SLICED} {size} queries", build, size)


def numpy_scan(points: Array, by_product: bool = False) -> Callable[[Array, int], Array]:
    """Return a search by one matrix product and `argpartition`, for queries and k.

    It finds the nearest points, or with `by_product` those with the largest products.
    """
    halves = None if by_product else np.einsum("ij,ij->i", points, points) / 2
    at_once = max(1, _NUMPY_MOST_SCORES // len(points))

    def some(queries: Array, k: int) -> Array:
        # For few queries, BLAS is fastest with the points on the left.
        few = len(queries) <= _NUMPY_FEW_QUERIES
        scores = (points @ queries.T).T if few else queries @ points.T
        if halves is not None:
            scores -= halves
        return np.argpartition(scores, -k, axis=1)[:, -k:]

    return lambda queries, k: np.concatenate([some(part, k) for part in slices(queries, at_once)])


def numpy_setting(by_product: bool = False) -> Setting:
    """Return `numpy_scan` as a peer."""

    def build(points: Array) -> Search:
        search = numpy_scan(points, by_product)
        return lambda queries: search(queries, K)

    return Setting("NumPy", "product and argpartition", build, 256)


def scikit_learn(points: Array, **options: Any) -> Search:
    """Return the search of a NearestNeighbors with these options."""
    model = NearestNeighbors(n_neighbors=K, n_jobs=THREADS, **options).fit(points)
    return lambda queries: model.kneighbors(queries)[1]


def scipy_tree(points: Array, balanced: bool, p: float = 2) -> Search:
    """Return the search of a KDTree."""
    tree = SciPyKDTree(points, leafsize=16, balanced_tree=balanced)
    return lambda queries: tree.query(queries, K, p=p, workers=THREADS)[1]


def _pykdtree(points: Array, leaf_size: int) -> Search:
    tree = PyKDTree(points, leafsize=leaf_size)
    return lambda queries: tree.query(queries, K)[1]


def _nanoflann(points: Array, leaf_size: int) -> Search:
    return partial(NanoflannTree(points, leaf_size).search, k=K, threads=THREADS)


def peer_settings(dimension: int) -> Iterator[Setting]:
    """Yield the settings that take points of this dimension."""
    yield from faiss_settings(faiss.METRIC_L2)
    yield numpy_setting()
    yield Setting("scikit-learn", "kd_tree", partial(scikit_learn, algorithm="kd_tree"))
    yield Setting("scikit-learn", "brute", partial(scikit_learn, algorithm="brute"), 512)
    yield Setting("SciPy", "median splits", partial(scipy_tree, balanced=True))
    yield Setting("SciPy", "midpoint splits", partial(scipy_tree, balanced=False))
    if dimension <= PYKDTREE_MOST_COLUMNS:
        for leaf in (16, 32):
            yield Setting("pykdtree", f"leaves of {leaf}", partial(_pykdtree, leaf_size=leaf))
    for leaf in (10, 20, 40):
        yield Setting("nanoflann", f"leaves of {leaf}", partial(_nanoflann, leaf_size=leaf))
