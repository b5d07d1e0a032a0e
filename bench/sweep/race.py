"""Times one table: ballcover beside the faster of SciPy and FAISS, each on one thread."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import faiss
import numpy as np
from scipy.spatial import KDTree

import ballcover
from bench.data_sets import K
from bench.peers import Search, use_faiss_blocks
from bench.results import Race, Record
from bench.sweep.tables import Array, Table

_EXPONENTS = {"manhattan": 1, "chebyshev": np.inf, "minkowski": 3}
_FAISS_METRICS: dict[float, int] = {1: faiss.METRIC_L1, 2: faiss.METRIC_L2, 3: faiss.METRIC_Lp}
_PILOT_QUERIES = 8
_TURN_SECONDS = 0.15
_ROUNDS = 3
_CLOSE = 2  # A setting whose pilot is within this of the best takes its turns too.
_CHECKED = 8


def cpu_seconds(call: Callable[[], Any]) -> float:
    """Return the processor time of a call."""
    start = time.process_time()
    call()
    return time.process_time() - start


def _unit(rows: Array, centres: bool) -> Array:
    rows = rows.astype(np.float64)
    if centres:
        rows -= rows.mean(axis=1, keepdims=True)
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    return np.asarray(rows / np.where(lengths > 0, lengths, 1))


def _on_sphere(rows: Array) -> Array:
    north, east = rows.astype(np.float64).T
    return np.asarray(
        np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def _transform_for(table: Table) -> Callable[[Array], Array]:
    """Return what a peer's user must do to rows, for plain distances to order as the metric's."""
    if table.metric in ("cosine", "correlation"):
        return partial(_unit, centres=table.metric == "correlation")
    if table.metric == "seuclidean":
        return partial(np.multiply, 1 / np.sqrt(table.options["V"]))
    if table.metric == "mahalanobis":
        whitening = np.linalg.inv(np.linalg.cholesky(table.options["V"])).T.copy()
        return lambda rows: rows @ whitening
    return _on_sphere if table.metric == "haversine" else np.asarray


def _peers(table: Table) -> Iterator[tuple[str, Search, int]]:
    """Yield each setting's library and search, and the fewest queries that suit it."""
    transform = _transform_for(table)
    points = transform(table.points)

    def asking(search: Search) -> Search:
        return lambda queries: search(transform(queries))

    p = _EXPONENTS.get(table.metric, 2)
    is_product = table.metric == "inner_product"
    for balanced in () if is_product else (True, False):
        tree = KDTree(points, leafsize=16, balanced_tree=balanced)
        yield "SciPy", asking(partial(_ask_tree, tree, p)), _PILOT_QUERIES

    kind = faiss.METRIC_INNER_PRODUCT if is_product else _FAISS_METRICS.get(p, faiss.METRIC_Linf)
    flat = faiss.IndexFlat(points.shape[1], kind)
    flat.metric_arg = 3
    flat.add(np.asarray(points, np.float32))
    for block in (None, 512) if p == 2 else (None,):
        yield "FAISS", asking(partial(_ask_flat, flat, block)), block or _PILOT_QUERIES


def _ask_tree(tree: KDTree, p: float, queries: Array) -> Any:
    return tree.query(queries, K, p=p)[1]


def _ask_flat(flat: Any, block: int | None, queries: Array) -> Any:
    use_faiss_blocks(block)
    return flat.search(np.asarray(queries, np.float32), K)[1]


def _seconds_a_query(search: Search, queries: Array) -> float:
    return cpu_seconds(partial(search, queries)) / len(queries)


def _is_right(table: Table, ids: Array, expected: ballcover.Neighbours) -> bool:
    """Say whether the peer's neighbours of the leading queries are as near as the true ones."""
    for query, found, true in zip(table.queries, ids, expected.distances, strict=False):
        if found.min() < 0 or found.max() >= len(table.points):
            return False
        own = ballcover.brute_force(table.points[found], query, K, table.metric, **table.options)
        if not np.allclose(own.distances, true, rtol=1e-5, atol=0):
            return False
    return True


def race(table: Table) -> Record:
    """Time all the queries in one call. A slow entrant is timed on fewer."""
    index = ballcover.Index(table.points, table.metric, threads=1, **table.options)
    expected = ballcover.brute_force(
        table.points, table.queries[:_CHECKED], K, table.metric, threads=1, **table.options
    )
    for found, true in zip(index.knn(table.queries[:_CHECKED], K), expected, strict=True):
        if not np.array_equal(found, true):
            raise SystemExit(f"ballcover's answer on table {table.seed} is wrong")

    queries = table.queries
    piloted = [
        (_seconds_a_query(search, queries[:fewest]), name, search, fewest)
        for name, search, fewest in _peers(table)
    ]
    quickest = min(each[0] for each in piloted)
    peers = [
        (name, search, queries[: max(fewest, int(_TURN_SECONDS / seconds))])
        for seconds, name, search, fewest in piloted
        if seconds <= _CLOSE * quickest or seconds * len(queries) < _TURN_SECONDS / 4
    ]
    ours = partial(index.knn, k=K)
    pilot = _seconds_a_query(ours, table.queries[:32])
    asked = table.queries[: max(len(peers[0][2]), int(4 * _TURN_SECONDS / pilot))]
    entrants: list[tuple[Search, Array]] = [(ours, asked), *(each[1:] for each in peers)]
    rounds = [[_seconds_a_query(*each) for each in entrants] for _ in range(_ROUNDS)]
    own, *theirs = np.min(rounds, axis=0)
    name, search, queries = peers[np.argmin(theirs)]
    return {
        "seed": table.seed,
        "shape": table.points.shape,
        "dtype": table.points.dtype.name,
        "metric": table.metric,
        "traits": table.traits,
        **Race(ours=own, theirs=min(theirs), peer=name),
        "peer_is_right": _is_right(table, search(queries[:_CHECKED]), expected),
    }
