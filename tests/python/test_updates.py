"""add, remove and allow."""

import gc
import pickle

import numpy as np
import pytest

import ballcover
import plain
from cases import CASES, points_of


@pytest.mark.parametrize("name", CASES)
def test_every_metric_follows_a_plain_model(name: str, random: np.random.Generator) -> None:
    case = CASES[name]
    pool = points_of(case, 2510)
    queries = pool[2500:]
    # Every distance, as brute force gives it. test_metrics.py holds that against other libraries.
    ordered, ids = ballcover.brute_force(pool[:2500], queries, 2500, case.metric, **case.options)
    distances = np.empty_like(ordered)
    np.put_along_axis(distances, ids, ordered, axis=1)

    index = ballcover.Index(pool[:900], case.metric, **case.options)
    live = np.arange(2500) < 900
    for step in range(24):
        first = index.next_id
        if step % 3 < 2:
            end = min(first + random.integers(1, 200), 2500)
            assert index.add(pool[first:end]).tolist() == list(range(first, end))
            live[first:end] = True
        else:
            leaving = random.choice(index.ids, len(index) // (3 if step == 14 else 20), False)
            index.remove(leaving)
            live[leaving] = False
        if step % 10 == 9:
            index = pickle.loads(pickle.dumps(index))

        mask = random.random(2500) < random.choice([0.02, 0.2, 0.9])
        for allow, kept in [(None, live), (mask[: index.next_id], live & mask)]:
            left = np.where(kept, distances, np.inf)
            nearest = plain.knn(left, 4)
            plain.assert_same(index.knn(queries, 4, allow=allow), nearest)
            radii = nearest[0][:, -1]
            plain.assert_same(index.range(queries, radii, allow=allow), plain.within(left, radii))


def test_allow_takes_ids_or_a_mask_in_any_form(points: np.ndarray, queries: np.ndarray) -> None:
    index = ballcover.Index(points)
    mask = np.isin(np.arange(400), [7, 30, 200])
    distances, ids = plain.knn(np.where(mask, plain.all_distances(points, queries), np.inf), 5)
    ids[:, 3:] = -1
    for allow in [
        mask,
        mask.tolist(),
        np.repeat(mask, 2)[::2],
        [200, 7, 30, 7],
        {7, 30, 200},
        np.uint8([7, 30, 200]),
    ]:
        plain.assert_same(index.knn(queries, 5, allow=allow), (distances, ids))
    assert index.knn(queries[0], 2, allow=[]).ids.tolist() == [-1, -1]
    assert index.count(queries, 9, allow=mask).tolist() == [3] * 25
    assert set(index.knn_self(1, allow=mask).ids.ravel()) == {7, 30, 200}
    assert set(index.range_self(9, allow=mask).ids) == {7, 30, 200}
    assert ballcover.evaluate(index, queries, 2, allow=mask).recall == 1
    plain.assert_same(ballcover.OneShotIndex(points).knn(queries, 5, allow=mask), (distances, ids))


@pytest.mark.parametrize(
    ("allow", "message"),
    [
        ([400], "allow holds 400"),
        ([-1], "allow holds -1"),
        ([0.5], "not float64"),
        ([[1]], "must have 1 axis"),
        (np.ones(399, bool), "mask of 399 values, but needs 400"),
        (np.arange(400) % 2, "for a mask, pass booleans"),
    ],
)
def test_a_bad_allow_names_its_cause(allow: object, message: str, points: np.ndarray) -> None:
    with pytest.raises((ValueError, TypeError), match=message):
        ballcover.Index(points).knn(points, 1, allow=allow)


def test_one_point_and_one_id_need_no_list() -> None:
    index = ballcover.Index(np.empty((0, 2)))
    assert index.add([1, 2]).tolist() == [0]
    assert index.add([]).tolist() == []
    index.remove(0)
    index.remove([])
    assert (len(index), index.next_id) == (0, 1)
    words = ballcover.Index(["a"], "levenshtein")
    assert words.add("word").tolist() == [1]
    with pytest.raises(TypeError, match="flatnonzero"):
        words.remove([True, False])
    with pytest.raises(ValueError, match="the new points hold NaN at row 1, column 0"):
        index.add([[0, 0], [np.nan, 0]])
    assert index.next_id == 1


def test_added_objects_are_kept_alive_and_a_failure_changes_nothing() -> None:
    index = ballcover.Index([{i} for i in range(20)], lambda a, b: len(a ^ b))
    index.add([{100, 101}, {100, 102}])
    gc.collect()
    with pytest.raises(TypeError):
        index.add([{5}, None])
    assert index.next_id == 22
    assert index.knn([{100, 102}], 2).ids.tolist() == [[21, 20]]
