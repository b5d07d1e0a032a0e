"""Each method of ballcover.spatial.KDTree beside SciPy's, with every answer compared."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from scipy import spatial

import ballcover
from ballcover.spatial import KDTree
from bench.data_sets import DataSet, K, each_set
from bench.native import Array
from bench.results import Record
from bench.timing import ROUNDS, timed

# How many queries, how many of them make a second tree, and how many points are sampled for
# `query_pairs`. SciPy would take minutes on all of tiny8.
_SIZES = {"lidar": (10_000, 10_000, 100_000), "tiny8": (500, 100, 15_000)}
_FEW_POINTS = 1000
_FEW_REPEATS = 20
_BINS = 20


@dataclass
class _Trees:
    """One library's class, and its trees."""

    make: Any
    points: Any
    queries: Any
    sample: Any


@dataclass
class _Case:
    call: str
    run: Callable[[_Trees], Any]
    numbers: Callable[[Any], Any]  # The answer, in a form that both libraries must agree on.
    repeats: int = 1


def _radius(points: Array, queries: Array, k: int) -> float:
    """Return a little over the median k-th distance, so that no pair lies on the boundary."""
    return float(np.median(ballcover.Index(points).knn(queries, k).distances[:, -1])) * (1 + 1e-7)


def _distances(answer: tuple[Array, Array]) -> Array:
    return answer[0]  # The ids may differ among ties.


def _lists(lists: Any) -> Array:
    return np.fromiter(chain(map(len, lists), *lists), np.int64)


def _pairs(pairs: Any) -> Array:
    array = np.array(list(pairs)) if isinstance(pairs, set) else pairs
    return np.sort(array[:, 0] << 32 | array[:, 1])


def _entries(matrix: Any) -> Array:
    rows = matrix.tocsr().sorted_indices()
    return np.concatenate([rows.indptr, rows.indices, rows.data])


def _cases(
    points: Array, queries: Array, in_tree: int, sample: Array, few: Array
) -> Iterator[_Case]:
    r = _radius(points, queries, K)
    pair_r = _radius(sample, sample, K + 1)
    edges = np.linspace(0, r, _BINS + 1)[1:]
    random = np.random.default_rng(0)
    weights = (random.random(in_tree), random.random(len(points)))

    yield _Case("KDTree(points)", lambda t: t.make(points), lambda tree: tree.n)
    yield _Case("query(x)", lambda t: t.points.query(queries), _distances)
    yield _Case(
        f"query(x, {K}, workers=-1)", lambda t: t.points.query(queries, K, workers=-1), _distances
    )
    yield _Case("query_ball_point(x, r)", lambda t: t.points.query_ball_point(queries, r), _lists)
    yield _Case(
        "query_ball_point(x, r, workers=-1, return_length=True)",
        lambda t: t.points.query_ball_point(queries, r, workers=-1, return_length=True),
        np.asarray,
    )
    yield _Case(
        "query_ball_tree(other, r)", lambda t: t.queries.query_ball_tree(t.points, r), _lists
    )
    yield _Case("query_pairs(r)", lambda t: t.sample.query_pairs(pair_r), _pairs)
    yield _Case(
        'query_pairs(r, output_type="ndarray")',
        lambda t: t.sample.query_pairs(pair_r, output_type="ndarray"),
        _pairs,
    )
    yield _Case(
        "count_neighbors(other, r)", lambda t: t.queries.count_neighbors(t.points, r), np.asarray
    )
    yield _Case(
        "count_neighbors(other, edges, weights=both, cumulative=False)",
        lambda t: t.queries.count_neighbors(t.points, edges, weights=weights, cumulative=False),
        np.asarray,
    )
    yield _Case(
        "sparse_distance_matrix(other, r)",
        lambda t: t.queries.sparse_distance_matrix(t.points, r, output_type="dok_matrix"),
        _entries,
    )
    yield _Case(
        "KDTree(few).query(few_queries)",
        lambda t: t.make(sample[:_FEW_POINTS]).query(few),
        _distances,
        _FEW_REPEATS,
    )


def _repeated(case: _Case, trees: _Trees) -> Any:
    for _ in range(case.repeats - 1):
        case.run(trees)
    return case.run(trees)


def _turn(case: _Case, trees: _Trees) -> tuple[float, Array]:
    """Let the answer go before the next turn, whose garbage collector would walk it."""
    seconds, answer = timed(partial(_repeated, case, trees))
    return seconds / case.repeats, np.asarray(case.numbers(answer))


def _agree(ours: Array, theirs: Array) -> bool:
    """Integers must be equal. The libraries add floats in different orders."""
    if ours.shape != theirs.shape or ours.dtype.kind != "f":
        return np.array_equal(ours, theirs)
    return np.allclose(ours, theirs, rtol=1e-11, atol=0)


def _race(case: _Case, libraries: list[_Trees], name: str) -> Record:
    times = []
    for _ in range(ROUNDS):
        (own, answer), (theirs, expected) = (_turn(case, trees) for trees in libraries)
        if not _agree(answer, expected):
            raise SystemExit(f"ballcover's answer to {case.call} on {name} differs from SciPy's")
        times.append((own, theirs))
    own, theirs = map(statistics.median, zip(*times, strict=True))
    return {"call": case.call, "our_seconds": own, "their_seconds": theirs}


def _row(data: DataSet) -> Record:
    count, in_tree, sampled = _SIZES[data.name]
    points, all_queries = data.points.astype(np.float64), data.queries.astype(np.float64)
    queries = all_queries[:count]
    sample = np.random.default_rng(0).permutation(points)[:sampled]
    libraries = [
        _Trees(make, make(points), make(queries[:in_tree]), make(sample))
        for make in (KDTree, spatial.KDTree)
    ]
    cases = _cases(points, queries, in_tree, sample, all_queries[:_FEW_POINTS])
    return {
        "set": data.name,
        "shape": points.shape,
        "queries": len(queries),
        "queries_in_tree": in_tree,
        "sample": len(sample),
        "calls": [_race(case, libraries, data.name) for case in cases],
    }


def measure(folder: Path) -> Record:
    """Time each method of both libraries on lidar and tiny8."""
    sets = [_row(data) for data in each_set(folder, list(_SIZES))]
    return {"k": K, "bins": _BINS, "few": _FEW_POINTS, "sets": sets}
