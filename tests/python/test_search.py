import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.spatial.distance import cdist

import ballcover
import plain


@given(st.data(), st.sampled_from([np.float32, np.float64]), st.integers(2, 300), st.integers(1, 9))
def test_every_search_equals_the_plain_scan(
    data: st.DataObject, dtype: type, n: int, d: int
) -> None:
    values = st.floats(-(2.0**100), 2.0**100, width=32) | st.integers(-3, 3)
    points = data.draw(arrays(dtype, (n, d), elements=values))
    queries = data.draw(arrays(dtype, (data.draw(st.integers(1, 20)), d), elements=values))
    k = data.draw(st.integers(1, n - 1))
    index = ballcover.Index(points, n_representatives=data.draw(st.none() | st.integers(1, n)))

    distances = plain.all_distances(points, queries)
    nearest = plain.knn(distances, k)
    radii = nearest[0][:, -1]
    plain.assert_same(index.knn(queries, k), nearest)
    plain.assert_same(ballcover.brute_force(points, queries, k), nearest)
    plain.assert_same(index.range(queries, radii), plain.within(distances, radii))
    plain.assert_same([index.count(queries, radii)], [(distances <= radii[:, None]).sum(axis=1)])

    others = plain.without_self(plain.all_distances(points, points))
    plain.assert_same(index.knn_self(k), plain.knn(others, k))
    plain.assert_same(index.range_self(radii[0]), plain.within(others, radii[0]))


def test_distances_agree_with_scipy(points: np.ndarray, queries: np.ndarray) -> None:
    distances, ids = ballcover.Index(points).knn(queries, 5)
    expected = plain.knn(cdist(queries, points), 5)
    np.testing.assert_array_equal(ids, expected[1])
    np.testing.assert_array_max_ulp(distances, expected[0], 2)  # Some SciPy builds use FMA.


def test_a_1d_query_gives_1d_results(points: np.ndarray, queries: np.ndarray) -> None:
    index = ballcover.Index(points)
    distances = plain.all_distances(points, queries[:1])
    first_row = [part[0] for part in plain.knn(distances, 3)]
    plain.assert_same(index.knn(queries[0], 3), first_row)
    plain.assert_same(ballcover.brute_force(points, queries[0], 3), first_row)
    plain.assert_same(index.range(queries[0], 0.5), plain.within(distances, 0.5))
    assert index.count(queries[0], 0.5).tolist() == [(distances <= 0.5).sum()]


def test_max_distance_is_inclusive_and_pads_the_row() -> None:
    index = ballcover.Index([[0, 0], [3, 4], [6, 8]])
    distances, ids = index.knn([0, 0], 3, max_distance=5)
    assert (distances.tolist(), ids.tolist()) == ([0, 5, np.inf], [0, 1, -1])
    assert index.knn_self(2, max_distance=5).ids.tolist() == [[1, -1], [0, 2], [1, -1]]


def test_a_subset_is_row_numbers_or_a_mask(points: np.ndarray, queries: np.ndarray) -> None:
    mask = points[:, 0] < 0.3
    expected = plain.knn(np.where(mask, plain.all_distances(points, queries), np.inf), 4)
    for subset in (mask, np.flatnonzero(mask)[::-1], np.flatnonzero(mask).tolist()):
        plain.assert_same(ballcover.brute_force(points, queries, 4, subset=subset), expected)


def test_no_points_and_no_queries_give_well_shaped_results(points: np.ndarray) -> None:
    for none in (points[:0], []):
        assert ballcover.Index(points).knn(none, 3).ids.shape == (0, 3)
        assert ballcover.brute_force(points, none, 3).distances.shape == (0, 3)
        assert ballcover.Index(points).range(none, 1).offsets.tolist() == [0]
    empty = ballcover.Index(points[:0])
    assert len(empty) == 0
    assert empty.count(points[:2], 1).tolist() == [0, 0]
    with pytest.raises(ValueError, match="k is 1, but must be from 1 to the number of points, 0"):
        empty.knn(points, 1)


def test_results_are_ordinary_writable_arrays(points: np.ndarray) -> None:
    index = ballcover.Index(points)
    for array in (*index.knn_self(2), *index.range_self(0.3), index.count(points, 0.3)):
        assert array.dtype.type in (np.float64, np.int64)
        assert array.flags.writeable


def test_too_many_results_names_the_way_out(random: np.random.Generator) -> None:
    points = random.random((5000, 2))
    index = ballcover.Index(points)
    with pytest.raises(ballcover.TooManyResultsError, match=r"max_results = 1000 .* or count"):
        index.range(points, 2, max_results=1000)
    assert (index.count(points, 2) == 5000).all()


def test_work_is_counted_on_request(points: np.ndarray, queries: np.ndarray) -> None:
    work = ballcover.Work()
    ballcover.brute_force(points, queries, 1, work=work)
    assert (work.distances, work.lists) == (400 * 25, 0)
    ballcover.Index(points).knn(queries, 1, work=work)
    assert work.distances > 400 * 25
    assert work.lists >= 25


def test_n_representatives_reaches_the_build(points: np.ndarray) -> None:
    assert ballcover.Index(points, n_representatives=7).info().n_representatives == 7


def test_siftsmall_gives_its_published_top_100() -> None:
    folder = Path(os.environ.get("BALLCOVER_SETS", ""))
    if not (folder / "siftsmall.truth.npy").exists():
        pytest.skip("BALLCOVER_SETS does not name a folder with siftsmall")
    points, queries, truth = (
        np.load(folder / f"siftsmall.{p}.npy") for p in ("base", "query", "truth")
    )
    distances = plain.all_distances(points, queries)
    found = ballcover.Index(points).knn(queries, 100)
    plain.assert_same(found, plain.knn(distances, 100))
    np.testing.assert_array_equal(found.distances, np.take_along_axis(distances, truth, axis=1))


def test_pairs_are_each_found_once_in_order(points: np.ndarray) -> None:
    distances = plain.all_distances(points, points)
    index = ballcover.Index(points)
    for allowed in (np.ones(len(points), bool), np.arange(len(points)) % 3 > 0):
        first, second = np.nonzero(np.triu(distances <= 0.4, 1) & np.outer(allowed, allowed))
        found = index.pairs(0.4, allow=None if allowed.all() else allowed)
        plain.assert_same(found, (first, second, distances[first, second]))
    with pytest.raises(ballcover.TooManyResultsError, match="max_results = 5"):
        index.pairs(0.4, max_results=5)
    with pytest.raises(TypeError, match="must be a number"):
        index.pairs([0.4] * len(points))
