"""Times one table: ballcover beside the faster of SciPy and FAISS, each on one thread."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import faiss
import numpy as np
from scipy.spatial import KDTree

import ballcover
from bench.data_sets import K
from bench.peers import Search, use_faiss_blocks
from bench.sweep.tables import Array, Table

_EXPONENTS = {"manhattan": 1, "chebyshev": np.inf, "minkowski": 3}
_FAISS_METRICS = {1: faiss.METRIC_L1, 2: faiss.METRIC_L2, 3: faiss.METRIC_Lp}
_PILOT_QUERIES = 8
_TURN_SECONDS = 0.15
_ROUNDS = 3
_CLOSE = 2  # A setting whose pilot is within this of the best takes its turns too.
_CHECKED = 8


@dataclass
class Outcome:
    """Seconds a query."""

    seed: int
    table: str
    ours: float
    theirs: float
    peer: str
    peer_is_right: bool

    @property
    def speed_up(self) -> float:
        return self.theirs / self.ours


def cpu_seconds(call: Callable[[], Any]) -> float:
    """Return the processor time of a call."""
    start = time.process_time()
    call()
    return time.process_time() - start


def _as_peers_need(table: Table, rows: Array) -> Array:
    """Return rows whose plain distances order as the metric's do. The peers get them for free."""
    if table.metric in ("cosine", "correlation"):
        rows = rows.astype(np.float64)
        if table.metric == "correlation":
            rows -= rows.mean(axis=1, keepdims=True)
        lengths = np.linalg.norm(rows, axis=1, keepdims=True)
        return np.asarray(rows / np.where(lengths > 0, lengths, 1))
    if table.metric == "seuclidean":
        return np.asarray(rows / np.sqrt(table.options["V"]))
    if table.metric == "mahalanobis":
        return np.linalg.solve(np.linalg.cholesky(table.options["V"]), rows.T).T.copy()
    if table.metric == "haversine":
        north, east = rows.astype(np.float64).T
        return np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return rows


def _peers(table: Table) -> Iterator[tuple[str, Search, Array, int]]:
    """Yield each setting's library, search and queries, and the fewest that suit it."""
    points, queries = (_as_peers_need(table, rows) for rows in (table.points, table.queries))
    p = _EXPONENTS.get(table.metric, 2)
    is_product = table.metric == "inner_product"
    for balanced in () if is_product else (True, False):
        tree = KDTree(points, leafsize=16, balanced_tree=balanced)
        yield "SciPy", partial(_ask_tree, tree, p), queries.astype(np.float64), _PILOT_QUERIES

    kind = faiss.METRIC_INNER_PRODUCT if is_product else _FAISS_METRICS.get(p, faiss.METRIC_Linf)
    flat = faiss.IndexFlat(points.shape[1], kind)
    flat.metric_arg = 3
    flat.add(np.asarray(points, np.float32))
    for block in (None, 512) if p == 2 else (None,):
        search = partial(_ask_flat, flat, block)
        yield "FAISS", search, np.asarray(queries, np.float32), block or _PILOT_QUERIES


def _ask_tree(tree: KDTree, p: float, queries: Array) -> Any:
    return tree.query(queries, K, p=p)[1]


def _ask_flat(flat: Any, block: int | None, queries: Array) -> Any:
    use_faiss_blocks(block)
    return flat.search(queries, K)[1]


def _seconds_a_query(search: Search, queries: Array) -> float:
    return cpu_seconds(partial(search, queries)) / len(queries)


def _is_right(table: Table, ids: Array, expected: ballcover.Neighbours) -> bool:
    """Say whether the peer's neighbours of the leading queries are as near as the true ones."""
    for query, found, true in zip(table.queries, ids, expected.distances, strict=False):
        if found.min() < 0 or found.max() >= len(table.points):
            return False
        own = ballcover.brute_force(table.points[found], query, K, table.metric, **table.options)
        if not np.allclose(own.distances, true, rtol=1e-5, atol=1e-12):
            return False
    return True


def race(table: Table) -> Outcome:
    """Time all the queries in one call. A slow entrant is timed on fewer."""
    index = ballcover.Index(table.points, table.metric, threads=1, **table.options)
    expected = ballcover.brute_force(
        table.points, table.queries[:_CHECKED], K, table.metric, threads=1, **table.options
    )
    for found, true in zip(index.knn(table.queries[:_CHECKED], K), expected, strict=True):
        if not np.array_equal(found, true):
            raise SystemExit(f"ballcover's answer on table {table.seed} is wrong")

    piloted = [
        (_seconds_a_query(search, queries[:fewest]), name, search, queries, fewest)
        for name, search, queries, fewest in _peers(table)
    ]
    quickest = min(each[0] for each in piloted)
    peers = [
        (name, search, queries[: max(fewest, int(_TURN_SECONDS / seconds))])
        for seconds, name, search, queries, fewest in piloted
        if seconds <= _CLOSE * quickest or seconds * len(queries) < _TURN_SECONDS / 4
    ]
    ours = partial(index.knn, k=K)
    pilot = _seconds_a_query(ours, table.queries[:32])
    asked = table.queries[: max(len(peers[0][2]), int(4 * _TURN_SECONDS / pilot))]
    entrants = [(ours, asked), *(each[1:] for each in peers)]
    rounds = [[_seconds_a_query(*each) for each in entrants] for _ in range(_ROUNDS)]
    own, *theirs = np.min(rounds, axis=0)
    name, search, queries = peers[np.argmin(theirs)]
    is_right = _is_right(table, search(queries[:_CHECKED]), expected)
    return Outcome(table.seed, str(table), own, min(theirs), name, is_right)
