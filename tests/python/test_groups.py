"""The arguments `same` and `other`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import ballcover
import plain
from tangles import TANGLES, indexes_of, matrix_of

K = 8
LINE = np.arange(4.0)[:, None]
WORDS = ["b", "é", "b", "é"]


def padded_knn(distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    nearest, ids = plain.knn(distances, K)
    return nearest, np.where(nearest < np.inf, ids, -1)


@pytest.mark.parametrize("argument", ["same", "other"])
@pytest.mark.parametrize("name", TANGLES)
def test_every_search_keeps_to_the_groups(
    name: str, argument: str, tmp_path: Path, random: np.random.Generator
) -> None:
    matrix, queries = matrix_of(name), TANGLES[name].points[:40]
    regions = matrix[:4].argmin(axis=0)
    scattered = random.integers(-30, 30, len(matrix)) * 10**15
    radius = np.sort(matrix[1])[20]
    for index, groups in zip(indexes_of(name, tmp_path), [regions, scattered], strict=True):
        ids = index.ids
        is_wanted = (groups[:, None] == groups) == (argument == "same")
        kept = np.where(is_wanted & np.isin(np.arange(len(matrix)), ids), matrix, np.inf)

        asked = {argument: (groups, groups[:40])}
        nearest, within = padded_knn(kept[:40]), plain.within(kept[:40], radius)
        plain.assert_same(index.knn(queries, K, **asked), nearest)
        plain.assert_same(index.range(queries, radius, **asked), within)
        plain.assert_same([index.count(queries, radius, **asked)], [np.diff(within[0])])

        rough = index.knn(queries, K, eps=0.5, **asked)
        plain.assert_same([rough.ids < 0], [nearest[1] < 0])
        rows, places = np.nonzero(rough.ids >= 0)
        found, best = rough.distances[rows, places], nearest[0][rows, places]
        plain.assert_same([found], [kept[rows, rough.ids[rows, places]]])
        assert (found <= best + 0.51 * np.abs(best)).all()

        own, others = {argument: groups}, plain.without_self(kept)[ids]
        plain.assert_same(index.knn_self(K, **own), padded_knn(others))
        plain.assert_same(index.range_self(radius, **own), plain.within(others, radius))
        rows, second = np.nonzero((others <= radius) & (ids[:, None] < np.arange(len(matrix))))
        plain.assert_same(index.pairs(radius, **own), (ids[rows], second, others[rows, second]))


@pytest.mark.parametrize(
    "groups",
    [
        WORDS,
        ["a", "a\0"] * 2,
        [True, False] * 2,
        [2**70, 2**70 + 1] * 2,
        np.array(WORDS),
        np.char.encode(WORDS, "utf-8"),
        np.array([2**64 - 1, 2**64 - 2] * 2, np.uint64),
        np.array([1, 0, 2, 0] * 2, ">i2")[::2],
        pd.Series(WORDS),
        pd.Categorical(WORDS),
        pd.array([1, 2] * 2, "Int64"),
        pl.Series(WORDS),
        pl.Series(WORDS, dtype=pl.Categorical),
        pa.array(WORDS).dictionary_encode(),
    ],
)
def test_groups_may_come_in_any_container(groups: Any) -> None:
    index = ballcover.Index(LINE)
    assert index.knn_self(1, same=groups).ids.ravel().tolist() == [2, 3, 0, 1]
    assert index.knn(LINE[:2], 1, other=(groups, groups[:2])).ids.ravel().tolist() == [1, 0]


def test_groups_are_matched_by_value_across_types() -> None:
    index = ballcover.Index(LINE)
    categories = pd.Categorical(WORDS), pd.Categorical(["é", "z"])
    assert index.knn(LINE[:2], 1, same=categories).ids.ravel().tolist() == [1, -1]
    unsigned = np.array([2**64 - 1, 5, 5, 5], np.uint64)
    assert index.knn(LINE[:2], 1, same=(unsigned, [-1, 5])).ids.ravel().tolist() == [-1, 1]
    assert index.knn(LINE[0], 2, same=(WORDS, "é")).ids.tolist() == [1, 3]


@pytest.mark.parametrize(
    ("same", "error", "message"),
    [
        (WORDS, TypeError, "same must be a pair"),
        ((WORDS[:3], WORDS), ValueError, "groups for 3 points, but needs 4"),
        ((WORDS, WORDS[:3]), ValueError, "groups for 3 queries, but there are 4"),
        ((WORDS, range(4)), TypeError, "strings for the points' groups, but numbers"),
        ((LINE[:, 0], range(4)), TypeError, "float64, but must be whole numbers or strings"),
        (([[1]] * 4, range(4)), ValueError, "must have 1 axis"),
        ((["1", 1, 1, 1], WORDS), TypeError, "row 1 is 1"),
        ((pl.Series([1, None, 1, 1]), range(4)), ValueError, "position 1 is missing"),
        ((WORDS, pd.Categorical(["b", "b", None, "b"])), ValueError, "position 2 is missing"),
    ],
)
def test_bad_groups_are_named(same: Any, error: type[Exception], message: str) -> None:
    with pytest.raises(error, match=message):
        ballcover.Index(LINE).knn(LINE, 1, same=same)


def test_arguments_that_do_not_go_together_are_refused() -> None:
    index = ballcover.Index(LINE)
    with pytest.raises(ValueError, match="both given"):
        index.knn_self(1, same=WORDS, other=WORDS)
    with pytest.raises(TypeError, match="here there are no queries"):
        index.pairs(1, other=(WORDS, WORDS))


def test_an_exception_in_one_small_group_reaches_the_caller(random: np.random.Generator) -> None:
    divisor = 1
    index = ballcover.Index(random.random(300).tolist(), lambda a, b: abs(a - b) / divisor)
    index.threads, divisor = 3, 0
    with pytest.raises(ZeroDivisionError):
        index.knn_self(1, same=np.arange(300) % 50)


def test_unusual_groups_are_told_apart_or_refused() -> None:
    index = ballcover.Index([[0], [1], [2], [3]])
    for groups in ([2**63, -1] * 2, np.array([b"a", b"b"] * 2, object)):
        assert index.knn_self(1, same=groups).ids.ravel().tolist() == [2, 3, 0, 1]
    assert index.knn([0], 1, same=([5, 6, 5, 6], np.array(6))).ids.tolist() == [1]
    with_null = np.array(["a", None, "a", "b"], np.dtypes.StringDType(na_object=None))
    with pytest.raises(TypeError, match="row 1 is None"):
        index.knn_self(1, same=with_null)
