import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import ballcover
import plain


def read_only(array: np.ndarray) -> np.ndarray:
    return np.broadcast_to(array, array.shape)


def unaligned(array: np.ndarray) -> np.ndarray:
    return np.frombuffer(b"x" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


FORMS: dict[str, Callable[[np.ndarray], Any]] = {
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(np.repeat(a, 2, axis=0), 3, axis=1)[::2, ::3],
    "reversed": lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    "big-endian": lambda a: a.astype(a.dtype.newbyteorder(">")),
    "read-only": read_only,
    "unaligned": unaligned,
    "lists": lambda a: a.tolist(),
    "objects": lambda a: a.astype(object),
    "long double": lambda a: a.astype(np.longdouble),
    "unmasked": np.ma.masked_invalid,
    "data frame": pd.DataFrame,
    "nullable data frame": lambda a: pd.DataFrame(a, dtype="Float64"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_an_array_changes_nothing(
    form: str, points: np.ndarray, queries: np.ndarray
) -> None:
    expected = plain.knn(plain.all_distances(points, queries), 4)
    points, queries = FORMS[form](points), FORMS[form](queries)
    plain.assert_same(ballcover.Index(points).knn(queries, 4), expected)
    plain.assert_same(ballcover.brute_force(points, queries, 4), expected)


@pytest.mark.parametrize("dtype", ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2"])
def test_narrow_and_integer_types_lose_nothing(dtype: str, random: np.random.Generator) -> None:
    top = {"?": 1, "f2": 2048}.get(dtype) or min(np.iinfo(dtype).max, 2**53)
    points = (top - random.integers(0, min(top, 100) + 1, (300, 5))).astype(dtype)
    expected = plain.knn(plain.all_distances(points, points[:20]), 6)
    plain.assert_same(ballcover.Index(points).knn(points[:20], 6), expected)


def test_float64_queries_are_not_rounded_to_the_points_type() -> None:
    index = ballcover.Index(np.ones((1, 1), np.float32))
    assert index.knn([1 + 2**-40], 1).distances[0] == 2**-40


@pytest.mark.parametrize(
    "values",
    [
        np.array([[0, 2**53 + 1]]),
        np.array([[0, 2**63 - 1]]),
        np.array([[0, 2**64 - 1]], np.uint64),
        [[0.5, 2**53 + 1]],
        [[0.5, np.int64(2**53 + 1)]],
        [[0, 2**70 + 1]],
        pd.DataFrame({"x": [0.5], "nanoseconds": [2**60 + 1]}),
    ],
)
def test_an_integer_that_float64_would_round_is_refused(values: Any) -> None:
    with pytest.raises(ValueError, match="at row 0, column 1, which has no exact float64"):
        ballcover.Index(values)


def test_a_large_integer_that_float64_holds_is_accepted() -> None:
    assert ballcover.Index(np.array([[-(2**63)]])).knn([0], 1).distances[0] == 2.0**63


def test_the_index_keeps_its_own_copy(points: np.ndarray, queries: np.ndarray) -> None:
    expected = plain.knn(plain.all_distances(points, queries), 4)
    index = ballcover.Index(points)
    points[:] = 0
    plain.assert_same(index.knn(queries, 4), expected)


@pytest.mark.parametrize(
    ("value", "name"), [(np.nan, "NaN"), (np.inf, "infinity"), (-np.inf, "infinity")]
)
def test_a_value_that_is_not_finite_is_located(value: float, name: str, points: np.ndarray) -> None:
    index = ballcover.Index(points)
    points[17, 4] = value
    with pytest.raises(ValueError, match=f"points hold {name} at row 17, column 4"):
        ballcover.Index(points)
    with pytest.raises(ValueError, match=f"queries hold {name} at row 17, column 4"):
        index.count(points, 1)


THREE = [[0, 0], [3, 4], [6, 8]]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"points": [1, 2, 3]}, ValueError, "shape (3,), but need 2 axes"),
        ({"points": [[1, 2], [3]]}, ValueError, "rows of equal length"),
        ({"points": np.empty((3, 0))}, ValueError, "at least one column"),
        ({"points": np.zeros((1, 2**20 + 1))}, ValueError, "the most is 1048576"),
        ({"points": [[1j]]}, TypeError, "real numbers, not complex128"),
        ({"points": [["1"]]}, TypeError, "real numbers, not <U1"),
        ({"points": [[1, None]]}, TypeError, "None at row 0, column 1"),
        ({"points": [[10**400]]}, ValueError, "too large for float64"),
        ({"points": scipy.sparse.eye(3)}, TypeError, "sparse"),
        ({"points": np.ma.masked_equal(THREE, 4)}, ValueError, "masked at row 1, column 1"),
        ({"metric": "taxi"}, ValueError, "metric is 'taxi', but must be one of: euclidean"),
        ({"p": 3}, TypeError, "unexpected argument 'p'"),
        ({"device": "tpu"}, ValueError, "device is 'tpu'"),
        ({"threads": 0}, ValueError, "threads is 0, but must be 1 or more"),
        ({"seed": -1}, ValueError, "seed is -1"),
        (
            {"n_representatives": 4},
            ValueError,
            "is 4, but must be from 1 to the number of points, 3",
        ),
        ({"progress": "yes"}, TypeError, "progress is 'yes'"),
    ],
)
def test_a_bad_build_names_its_cause(
    arguments: dict[str, Any], error: type[Exception], message: str
) -> None:
    with pytest.raises(error, match=re.escape(message)):
        ballcover.Index(**{"points": THREE, **arguments})


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (
            lambda i: i.knn(THREE, 0),
            ValueError,
            "k is 0, but must be from 1 to the number of points, 3",
        ),
        (lambda i: i.knn(THREE, -1), ValueError, "k is -1"),
        (lambda i: i.knn(THREE, 4), ValueError, "k is 4"),
        (lambda i: i.knn(THREE, 0.5), TypeError, "k is 0.5, but must be a whole number"),
        (lambda i: i.knn(THREE, True), TypeError, "k is True"),
        (lambda i: i.knn_self(3), ValueError, "the number of other points, 2"),
        (
            lambda i: i.knn([1, 2, 3], 1),
            ValueError,
            "queries have 3 columns, but the points have 2",
        ),
        (lambda i: i.knn([THREE], 1), ValueError, "shape (1, 3, 2)"),
        (lambda i: i.knn(1.0, 1), ValueError, "shape ()"),
        (lambda i: i.knn(THREE, 1, max_distance=-1), ValueError, "max_distance is -1"),
        (lambda i: i.knn(THREE, 1, max_distance="1"), TypeError, "max_distance is '1'"),
        (lambda i: i.knn(THREE, 1, work=True), TypeError, "work is True"),
        (lambda i: i.range(THREE, -1), ValueError, "radius is -1"),
        (lambda i: i.range(THREE, None), TypeError, "radius is None"),
        (lambda i: i.range(THREE, [1]), ValueError, "1 radii for 3 queries"),
        (lambda i: i.count(THREE, [1, np.nan, 1]), ValueError, "nan for query 1"),
        (lambda i: i.range_self(1, max_results=-1), ValueError, "max_results is -1"),
        (
            lambda _: ballcover.brute_force(THREE, THREE, 1, subset=[-1]),
            ValueError,
            "subset holds -1",
        ),
        (lambda _: ballcover.brute_force(THREE, THREE, 1, subset=[0.0]), TypeError, "row numbers"),
        (lambda _: ballcover.brute_force(THREE, THREE, 1, subset=[True]), ValueError, "mask of 1"),
        (lambda _: ballcover.brute_force(THREE, THREE, 1, subset=[]), ValueError, "subset, 0"),
        (
            lambda _: ballcover.brute_force([[1e308]], [-1e308], 1),
            ValueError,
            "too large for float64",
        ),
    ],
)
def test_a_bad_search_names_its_cause(
    call: Callable[[ballcover.Index], object], error: type[Exception], message: str
) -> None:
    with pytest.raises(error, match=re.escape(message)):
        call(ballcover.Index(THREE))
