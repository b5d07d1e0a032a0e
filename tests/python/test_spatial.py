"""ballcover.spatial.KDTree against a plain scan, and its containers against SciPy's."""

import copy
import gc
import inspect
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
import scipy.spatial
from numpy.testing import assert_allclose, assert_array_equal

import plain
from ballcover.spatial import KDTree

BOX = np.array([8.0, 0, 8])
METRICS = pytest.mark.parametrize("p", [1, 2, np.inf])
BOXES = pytest.mark.parametrize("box", [None, BOX], ids=["open", "periodic"])


def grid(n: int, seed: int) -> np.ndarray:
    """Many ties and duplicates, and sums that do not round."""
    return np.random.default_rng(seed).integers(0, 8, (n, 3)).astype(float)


def scan(
    queries: np.ndarray, points: np.ndarray, p: float = 2, box: np.ndarray | None = None
) -> np.ndarray:
    gaps = np.abs(queries[:, None] - points)
    if box is not None:
        gaps = np.where(box > 0, np.minimum(gaps % 8, -gaps % 8), gaps)
    return np.linalg.norm(gaps, p, axis=2)


def lists_of(is_near: np.ndarray) -> list[list[int]]:
    return [np.flatnonzero(row).tolist() for row in is_near]


@METRICS
@BOXES
@pytest.mark.parametrize("bound", [np.inf, 2, 0])
@pytest.mark.parametrize("k", [4, 60, 63, [3, 1, 3, 61, 60], [10**15]])
def test_query_pads_and_its_bound_is_strict(p: float, box: Any, bound: float, k: Any) -> None:
    points, queries = grid(60, 0), grid(30, 1) - 3
    distances, ids = plain.knn(scan(queries, points, p, box), 60)
    distances = np.pad(distances, [(0, 0), (0, 1)], constant_values=np.inf)
    ids = np.where(distances < bound, np.pad(ids, [(0, 0), (0, 1)]), 60)
    distances[ids == 60] = np.inf
    columns = np.minimum(np.arange(k) if isinstance(k, int) else np.subtract(k, 1), 60)
    found = KDTree(points, boxsize=box).query(queries, k, p=p, distance_upper_bound=bound)
    plain.assert_same(found, (distances[:, columns], ids[:, columns]))


def test_one_tree_serves_any_p_from_any_thread(points: np.ndarray, queries: np.ndarray) -> None:
    tree, powers = KDTree(points), [3, 1, 1.5, 2, np.inf, 20] * 3
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda p, w: tree.query(queries, 5, p=p, workers=w), powers, [1, -1] * 9)
    for p, (distances, ids) in zip(powers, answers, strict=True):
        expected = plain.knn(scan(queries.astype(float), points, p), 5)
        assert_array_equal(ids, expected[1])
        assert_allclose(distances, expected[0], rtol=1e-14)


def test_eps_loosens_query_within_its_promise(random: np.random.Generator) -> None:
    tree, queries = KDTree(random.random((5000, 3))), random.random((300, 3))
    exact, loose = (tree.query(queries, 5, eps)[0] for eps in (0, 2))
    assert (loose > exact).any()
    assert (loose <= 3 * exact).all()


@METRICS
@BOXES
@pytest.mark.parametrize("workers", [1, 3])
def test_query_ball_point(p: float, box: Any, workers: int) -> None:
    points, queries = grid(700, 0), grid(600, 1) + 2
    tree, distances = KDTree(points, boxsize=box), scan(queries, points, p, box)
    for r in (2, np.arange(600) % 4):
        is_near = distances <= np.reshape(r, (-1, 1))
        arguments = (queries, r, p, 0.5, workers)
        assert tree.query_ball_point(*arguments).tolist() == lists_of(is_near)
        assert_array_equal(tree.query_ball_point(*arguments, return_length=True), is_near.sum(1))
        offsets, _, ids = plain.within(distances, r)
        nearest_first = [row.tolist() for row in np.split(ids, offsets[1:-1])]
        assert tree.query_ball_point(*arguments, return_sorted=False).tolist() == nearest_first
    assert tree.query_ball_point(queries[-1], 3, p) == nearest_first[-1]
    assert tree.query_ball_point(queries[-1], 3, p, return_sorted=True) == lists_of(is_near)[-1]


@METRICS
@BOXES
@pytest.mark.parametrize("sizes", [(300, 40), (40, 300), (300, None), (0, 5), (5, 0), (0, None)])
def test_two_trees_meet_in_the_box_of_the_first(p: float, box: Any, sizes: tuple) -> None:
    tree = KDTree(grid(sizes[0], 0), boxsize=box)
    other = tree if sizes[1] is None else KDTree(grid(sizes[1], 1) + 1, boxsize=9)
    distances = scan(tree.data, other.data, p, box)
    entries = [(i, j, distances[i, j]) for i, j in np.argwhere(distances <= 2).tolist()]
    assert tree.query_ball_tree(other, 2, p) == lists_of(distances <= 2)
    assert tree.count_neighbors(other, 2, p) == len(entries)
    assert tree.sparse_distance_matrix(other, 2, p, "ndarray").tolist() == entries
    as_items = [((i, j), distance) for i, j, distance in entries]
    assert list(tree.sparse_distance_matrix(other, 2, p, "dict").items()) == as_items
    for name in ("dok_matrix", "coo_matrix", "dok_array", "coo_array"):
        matrix = tree.sparse_distance_matrix(other, 2, p, name)
        assert (type(matrix).__name__, matrix.shape) == (name, distances.shape)
        assert list(matrix.todok().items()) == as_items


@METRICS
@BOXES
@pytest.mark.parametrize("r", [0, 2, np.inf])
def test_query_pairs(p: float, box: Any, r: float) -> None:
    tree = KDTree(grid(300, 0), boxsize=box)
    pairs = np.argwhere(np.triu(scan(tree.data, tree.data, p, box) <= r, 1))
    assert_array_equal(tree.query_pairs(r, p, output_type="ndarray"), pairs, strict=True)
    assert tree.query_pairs(r, p) == set(map(tuple, pairs.tolist()))


def form_of(result: Any) -> Any:
    """Its types and shapes, all the way down."""
    if isinstance(result, np.ndarray):
        items = form_of(result.ravel().tolist()) if result.dtype == object else None
        return result.shape, result.dtype, result.flags.c_contiguous, items
    if isinstance(result, tuple | list):
        return type(result), [form_of(item) for item in result]
    if type(result) in (set, dict):
        return type(result), form_of(sorted(result.items() if type(result) is dict else result))
    return type(result), getattr(result, "shape", None), getattr(result, "dtype", None)


@pytest.mark.parametrize("n", [0, 1, 20])
def test_results_have_scipys_types_and_shapes(n: int) -> None:
    def results(tree: Any) -> list[Any]:
        found = [tree.data, tree.n, tree.m, tree.leafsize, tree.maxes, tree.mins, tree.boxsize]
        found += [tree.size, tree.indices, tree.query_ball_tree(tree, 2.5)]
        for x in ([1, 2, 3], np.ones((1, 3)), np.ones((2, 4, 3), "f4"), np.ones((0, 3))):
            found += [tree.query(x, k) for k in (1, [1], 2.0, 30, range(2, 4))]
            found += [tree.query_ball_point(x, 3.5, return_length=each) for each in (False, True)]
        found.append(tree.query_ball_point(np.ones((2, 4, 3)), [[1.5], [3.5]]))
        for r in (2.5, [2.5], [], np.array(2.5)):
            for weights in (None, (None, None), np.ones(n) if n else None):  # SciPy needs n > 0.
                found.append(tree.count_neighbors(tree, r, weights=weights))
        found += [tree.query_pairs(2.5, output_type=name) for name in ("set", "ndarray")]
        for name in ("dok_matrix", "coo_matrix", "dict", "ndarray"):
            found.append(tree.sparse_distance_matrix(tree, 2.5, output_type=name))
        return found

    points = grid(n, 0).astype(int)
    assert form_of(results(KDTree(points))) == form_of(results(scipy.spatial.KDTree(points)))


def test_the_arguments_have_scipys_names_order_and_defaults() -> None:
    for name, method in inspect.getmembers(KDTree, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            ours, theirs = (
                [(each.name, each.default) for each in inspect.signature(f).parameters.values()]
                for f in (method, getattr(scipy.spatial.KDTree, name))
            )
            assert ours == theirs


def test_the_attributes_describe_the_points() -> None:
    points = grid(3000, 0)
    tree = KDTree(points, 3, boxsize=9)
    assert tree.data is points
    assert not np.shares_memory(KDTree(points, copy_data=True).data, points)
    assert (tree.n, tree.m, tree.leafsize, tree.boxsize.tolist()) == (3000, 3, 3, [9, 9, 9])
    assert (tree.mins.tolist(), tree.maxes.tolist()) == ([0, 0, 0], [7, 7, 7])
    assert sorted(tree.indices) == list(range(3000))
    assert 1 == KDTree(points[:0]).size < tree.size < 3000


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda tree: pickle.loads(pickle.dumps(tree))])
def test_a_copy_keeps_the_box_and_the_callers_attributes(clone: Callable) -> None:
    tree = KDTree(grid(50, 0), 3, boxsize=BOX)
    tree.note = "mine"
    expected = tree.query(grid(20, 1), 3, p=1)
    other = clone(tree)
    plain.assert_same(other.query(grid(20, 1), 3, p=1), expected)
    assert (other.note, other.leafsize) == ("mine", 3)
    assert b"_kdtree" not in pickle.dumps(tree)


@pytest.mark.parametrize("collects", [False, True])
def test_the_garbage_collector_is_left_as_it_was(collects: bool) -> None:
    tree = KDTree(grid(50, 0))
    (gc.enable if collects else gc.disable)()
    try:
        tree.query_pairs(2)
        assert gc.isenabled() == collects
    finally:
        gc.enable()


def test_only_the_sparse_outputs_need_scipy() -> None:
    script = """if True:
        import sys
        sys.modules["scipy"] = None
        import ballcover
        tree = ballcover.spatial.KDTree([[0], [1]])
        print(tree.query_pairs(1), tree.sparse_distance_matrix(tree, 0, output_type="dict"))
        tree.sparse_distance_matrix(tree, 0)"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout == "{(0, 1)} {(0, 0): 0.0, (1, 1): 0.0}\n"
    assert "output_type 'dok_matrix' needs SciPy" in result.stderr


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda t: KDTree([1, 2]), ValueError, "need 2 axes"),
        (lambda t: KDTree(np.ones((2, 0))), ValueError, "at least one column"),
        (lambda t: KDTree([[2**60 + 1]]), ValueError, "no exact float64"),
        (lambda t: KDTree(np.ma.masked_equal([[1.0]], 1)), ValueError, "masked"),
        (lambda t: KDTree([[1]], leafsize=0), ValueError, "leafsize is 0"),
        (lambda t: KDTree([[1]], compact_nodes="no"), TypeError, "compact_nodes is 'no'"),
        (lambda t: KDTree([[1]], balanced_tree=2), TypeError, "balanced_tree is 2"),
        (lambda t: KDTree([[1]], boxsize=1), ValueError, "1.0 at row 0, column 0"),
        (lambda t: KDTree([[1]], boxsize=-2), ValueError, "boxsize holds -2"),
        (lambda t: KDTree([[1]], boxsize=[2, 2]), ValueError, "one for each column"),
        (lambda t: t.query([0]), ValueError, "last axis must have length 2"),
        (lambda t: t.query([0, np.nan], [9]), ValueError, "NaN at row 0, column 1"),
        (lambda t: t.query([0, 0], 0), ValueError, "k is 0"),
        (lambda t: t.query([0, 0], 2.5), TypeError, "k is 2.5"),
        (lambda t: t.query([0, 0], [1, 0]), ValueError, "an item of k is 0"),
        (lambda t: t.query([0, 0], []), ValueError, "k is empty"),
        (lambda t: t.query([0, 0], p=0.5), ValueError, "p is 0.5"),
        (lambda t: t.query([0, 0], workers=0), ValueError, "workers is 0"),
        (lambda t: t.query([0, 0], workers=1.5), TypeError, "workers is 1.5"),
        (lambda t: t.query([0, 0], distance_upper_bound=-1), ValueError, "bound holds -1"),
        (lambda t: t.query_ball_point([0, 0], np.nan), ValueError, "r holds nan"),
        (lambda t: t.query_ball_point([[0, 0]], [1, 2]), ValueError, "one for each query"),
        (lambda t: t.query_ball_point([[0, np.inf]], 1), ValueError, "must be finite"),
        (lambda t: t.query_ball_point([0, 0], 1, eps=-1), ValueError, "eps is -1"),
        (lambda t: t.query_ball_tree(KDTree([[0]]), 1), ValueError, "has 1 columns"),
        (lambda t: t.query_ball_tree(scipy.spatial.KDTree(t.data), 1), TypeError, "a scipy"),
        (lambda t: t.query_pairs([1, 2]), ValueError, "must be one number"),
        (lambda t: t.query_pairs(1, output_type="list"), ValueError, "one of set, ndarray"),
        (lambda t: t.sparse_distance_matrix(t, 1, 2, "csr"), ValueError, "one of dok_matrix"),
        (lambda t: t.count_neighbors(t, [[1]]), ValueError, "one number or a list"),
        (lambda t: t.count_neighbors(t, [1, -1]), ValueError, "r holds -1"),
        (lambda t: t.count_neighbors(t, [2, 1], cumulative=False), ValueError, "must not fall"),
        (lambda t: t.count_neighbors(t, 1, weights=[1]), ValueError, "has 2 points"),
        (lambda t: t.count_neighbors(t, 1, weights=[1, np.inf]), ValueError, "must be finite"),
        (lambda t: t.count_neighbors(t, 1, weights=(1, 2, 3)), ValueError, "a tuple of 3"),
        (lambda t: t.count_neighbors(KDTree(t.data), 1, 2, [1, 2]), ValueError, "need a tuple"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call: Callable, error: type, message: str) -> None:
    with pytest.raises(error, match=message):
        call(KDTree([[0, 0], [1, 1]]))
