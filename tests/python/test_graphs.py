"""`components` and `spanning_tree`, against scikit-learn and Prim's algorithm on a full matrix."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from sklearn.cluster import DBSCAN

import ballcover
import plain
from tangles import TANGLES, indexes_of, matrix_of


def core_distances(matrix: np.ndarray, min_points: int) -> np.ndarray:
    own_first = np.where(np.eye(len(matrix), dtype=bool), -np.inf, matrix)
    return np.partition(own_first, min_points - 1)[:, min_points - 1]


def prim(matrix: np.ndarray, min_points: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    n = len(matrix)
    cores = core_distances(matrix, min_points)
    lengths = np.maximum(matrix, np.maximum.outer(cores, cores))
    first, second = np.triu_indices(n, 1)
    order = np.argsort(lengths[first, second], kind="stable")
    first, second = first[order], second[order]
    ranks = np.zeros((n, n), np.int64)  # No two edges tie in these.
    ranks[first, second] = ranks[second, first] = np.arange(len(order))
    outside, shortest, taken = np.arange(1, n), ranks[0], []
    while len(outside):
        nearest = outside[shortest[outside].argmin()]
        taken.append(shortest[nearest])
        outside, shortest = outside[outside != nearest], np.minimum(shortest, ranks[nearest])
    first, second = first[sorted(taken)], second[sorted(taken)]
    return first, second, lengths[first, second]


def dbscan(matrix: np.ndarray, radius: float, min_points: int) -> np.ndarray:
    is_far = (matrix > radius) & ~np.eye(len(matrix), dtype=bool)  # A distance may be negative.
    return DBSCAN(0.5, min_samples=min_points, metric="precomputed").fit_predict(is_far * 1.0)


@pytest.mark.parametrize("name", TANGLES)
def test_the_graphs_are_the_plain_ones(name: str, tmp_path: Path) -> None:
    for index, counts in zip(indexes_of(name, tmp_path), [(1, 31), (6,)], strict=True):
        ids = index.ids
        matrix = matrix_of(name)[np.ix_(ids, ids)]
        for min_points in counts:
            first, second, lengths = prim(matrix, min_points)
            plain.assert_same(index.spanning_tree(min_points), (ids[first], ids[second], lengths))
            for radius in (lengths[len(ids) // 3], lengths[-4]):
                expected = dbscan(matrix, radius, min_points)
                plain.assert_same([index.components(radius, min_points)], [expected])


def test_min_points_may_be_anything_up_to_n_and_the_radius_from_zero_to_infinity() -> None:
    points = np.random.default_rng(1).integers(7, size=(40, 2))
    index, matrix = ballcover.Index(points), plain.all_distances(points, points)
    for min_points in range(1, len(points) + 1):
        plain.assert_same(index.spanning_tree(min_points), prim(matrix, min_points))
        for radius in (0, 3, np.inf):
            expected = dbscan(matrix, radius, min_points)
            plain.assert_same([index.components(radius, min_points)], [expected])
    assert set(index.components(np.inf, len(points) + 1)) == {-1}


@pytest.mark.parametrize(
    "call",
    [
        lambda index, work: index.components(0.05, work=work),
        lambda index, work: index.components(np.inf, 10, work=work),
        lambda index, work: index.spanning_tree(5, work=work),
    ],
)
def test_far_clusters_take_few_distances_a_point(call: Callable[..., object]) -> None:
    random = np.random.default_rng(2)
    points = (
        random.random((5, 3))[random.integers(5, size=50_000)] + random.random((50_000, 3)) / 99
    )
    work = ballcover.Work()
    call(ballcover.Index(points), work)
    assert 0 < work.distances < 500 * len(points)


def test_an_exception_in_the_metric_reaches_the_caller(random: np.random.Generator) -> None:
    divisor = 1
    index = ballcover.Index(random.random(300).tolist(), lambda a, b: abs(a - b) / divisor)
    index.threads, divisor = 3, 0
    with pytest.raises(ZeroDivisionError):
        index.components(0.1, 3)
    with pytest.raises(ZeroDivisionError):
        index.spanning_tree(3)


def test_bad_arguments_are_named(points: np.ndarray) -> None:
    index = ballcover.Index(points)
    with pytest.raises(ValueError, match="radius is nan"):
        index.components(np.nan)
    with pytest.raises(TypeError, match=r"radius is \[1, 2\], but must be a number"):
        index.components([1, 2])
    with pytest.raises(TypeError, match=r"min_points is 2\.5, but must be a whole number"):
        index.components(1, 2.5)
    with pytest.raises(ValueError, match=r"min_points is 401, .* the number of points, 400"):
        index.spanning_tree(401)
