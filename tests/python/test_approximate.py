"""The approximate searches and the measurements, as Python offers them."""

import re
from collections.abc import Callable

import numpy as np
import pytest

import ballcover
import plain


def test_eps_and_max_lists_reach_the_search(points: np.ndarray, queries: np.ndarray) -> None:
    index = ballcover.Index(points, n_representatives=20)
    exact = plain.knn(plain.all_distances(points, queries), 5)[0]
    loose = index.knn(queries, 5, eps=2).distances
    assert (loose <= 3 * exact).all()
    assert (loose > exact).any()
    assert (index.knn(queries, 5, max_lists=1).distances > exact).any()
    assert (index.knn_self(5, max_lists=1).distances > index.knn_self(5).distances).any()


def test_one_shot_answers_from_one_list(points: np.ndarray, queries: np.ndarray) -> None:
    index = ballcover.OneShotIndex(points, n_representatives=15, list_size=40, seed=3)
    assert (len(index), index.list_size, len(index.representatives)) == (400, 40, 15)
    distances = plain.all_distances(points, queries)
    lists = plain.knn(plain.all_distances(points, points[index.representatives]), 40)[1]
    owned = np.zeros(distances.shape, bool)
    np.put_along_axis(owned, lists[distances[:, index.representatives].argmin(axis=1)], True, 1)
    expected = plain.knn(np.where(owned, distances, np.inf), 7)
    plain.assert_same(index.knn(queries, 7), expected)
    plain.assert_same(index.knn(queries[0], 7), [part[0] for part in expected])


def test_one_shot_sizes_come_from_the_expansion_rate(points: np.ndarray) -> None:
    rate, dimension = ballcover.expansion_rate(points)
    assert ballcover.OneShotIndex(points).list_size == np.ceil(dimension * 20)
    by_rule = ballcover.OneShotIndex(points, failure_probability=0.9)
    assert by_rule.list_size == np.ceil(rate * np.sqrt(400 * np.log(1 / 0.9)))


def test_evaluate_takes_what_tune_returns(points: np.ndarray, random: np.random.Generator) -> None:
    index, queries = ballcover.Index(points), random.random((300, 6))
    options = ballcover.tune(index, queries, 5, recall=0.8)
    kth = plain.knn(plain.all_distances(points, queries), 5)[0][:, -1:]
    recall = (index.knn(queries, 5, **options).distances <= kth).mean()
    assert 0.8 <= recall < 1
    assert ballcover.evaluate(index, queries, 5, **options).recall == pytest.approx(recall)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda x: ballcover.Index(x).knn(x, 1, eps=np.nan), ValueError, "eps is nan"),
        (lambda x: ballcover.Index(x).knn(x, 1, eps=None), TypeError, "eps is None"),
        (lambda x: ballcover.Index(x).knn(x, 1, max_lists=0), ValueError, "max_lists is 0"),
        (lambda x: ballcover.OneShotIndex(x[:0]), ValueError, "at least one point"),
        (lambda x: ballcover.OneShotIndex(x, list_size=-1), ValueError, "list_size is -1"),
        (lambda x: ballcover.OneShotIndex(x).knn(x, 401), ValueError, "k is 401"),
        (lambda x: ballcover.expansion_rate(x[:0]), ValueError, "no points"),
        (lambda x: ballcover.evaluate(x, x, 1), TypeError, "index is a ndarray"),
        (lambda x: ballcover.evaluate(ballcover.Index(x), [], 1), ValueError, "no queries"),
        (
            lambda x: ballcover.evaluate(ballcover.OneShotIndex(x), x, 1, eps=1),
            TypeError,
            "takes no",
        ),
        (lambda x: ballcover.tune(ballcover.OneShotIndex(x), x, 1), TypeError, "only an Index"),
        (lambda x: ballcover.tune(ballcover.Index(x), x, 1, 0), ValueError, "recall is 0"),
    ],
)
def test_a_bad_argument_names_its_cause(
    call: Callable[[np.ndarray], object], error: type[Exception], message: str, points: np.ndarray
) -> None:
    with pytest.raises(error, match=re.escape(message)):
        call(points)
