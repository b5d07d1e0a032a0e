"""What ballcover.dask takes: chunks of any sizes, tables, and masks."""

from pathlib import Path
from typing import Any

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import plain
from ballcover.dask import ShardedIndex
from containers import TABLES

POINTS = np.array([[0, 0], [1, 0], [2, 1], [3, 1], [4, 3], [5, 3]], float)
DISTANCES = plain.all_distances(POINTS, POINTS)
SPLITS = [(6,), (0, 6), (6, 0), (1, 0, 5), (0, 0, 2, 0, 0, 3, 1, 0, 0)]


def same(lazy: Any, expected: Any) -> None:
    plain.assert_same(dask.compute(*lazy), expected)


def chunked(array: np.ndarray, sizes: tuple[int, ...], is_known: bool = True) -> Any:
    if is_known:
        return da.from_array(array, (sizes, *array.shape[1:]))
    parts = np.split(array, np.cumsum(sizes)[:-1])
    shape = (np.nan, *array.shape[1:])
    return da.concatenate([da.from_delayed(dask.delayed(p), shape, array.dtype) for p in parts])


@pytest.mark.parametrize("is_known", [True, False])
@pytest.mark.parametrize("sizes", SPLITS)
def test_empty_chunks_change_nothing(sizes: tuple[int, ...], is_known: bool) -> None:
    rows, radii = chunked(POINTS, sizes, is_known), np.arange(6.0)
    index = ShardedIndex(rows, n_shards=2)
    same(index.knn(rows, 2), plain.knn(DISTANCES, 2))
    same(index.knn_self(2), plain.knn(plain.without_self(DISTANCES), 2))
    same(index.range(rows, da.from_array(np.array(1))), plain.within(DISTANCES, 1))
    expected = plain.within(DISTANCES, radii)
    for given in (radii, *(chunked(radii, other, is_known) for other in SPLITS)):
        same(index.range(rows, given), expected)
        same([index.count(rows, given)], [np.diff(expected[0])])


@pytest.mark.parametrize("sizes", SPLITS)
def test_empty_chunks_of_columns_change_nothing(sizes: tuple[int, ...]) -> None:
    rows = da.from_array(POINTS, (sizes, (0, 1, 0, 1, 0)))
    index = ShardedIndex(rows, "euclidean", n_shards=2)
    same(index.range(rows, 2), plain.within(DISTANCES, 2))
    for is_known in (True, False):
        one = chunked(POINTS[3], (0, 1, 0, 1), is_known)
        same(index.knn(one, 2), [field[3] for field in plain.knn(DISTANCES, 2)])


@pytest.mark.parametrize("is_known", [True, False])
@pytest.mark.parametrize("sizes", [(0,), (0, 0, 0)])
def test_every_chunk_may_be_empty(sizes: tuple[int, ...], is_known: bool) -> None:
    index, none = ShardedIndex(POINTS, n_shards=2), chunked(POINTS[:0], sizes, is_known)
    for queries in (none, POINTS[:0], chunked(np.empty(0), sizes, is_known)):
        same(index.knn(queries, 2), plain.knn(DISTANCES[:0], 2))
        for radius in (1, [], chunked(np.empty(0), (0, 0), is_known)):
            same(index.range(queries, radius), plain.within(DISTANCES[:0], 1))
            same([index.count(queries, radius)], [np.empty(0, np.int64)])
    for points in (none, POINTS[:0], pd.DataFrame(POINTS[:0])):
        with pytest.raises(ValueError, match="at least one value"):
            ShardedIndex(points)


def lazy_frame(columns: dict[str, Any]) -> Any:
    frame = pd.DataFrame(columns)
    return dd.from_map(lambda part: frame.iloc[part], [slice(0), slice(1), slice(0), slice(1, 9)])


FRAMES = {**TABLES, "dask": lazy_frame}


@pytest.mark.parametrize("table", FRAMES)
def test_tables_are_matched_by_name_also_after_a_save(table: str, tmp_path: Path) -> None:
    x, y = POINTS.T
    index = ShardedIndex(FRAMES[table]({"x": x.astype(int), "y": y}), n_shards=2)
    index.save(tmp_path)
    asked = FRAMES[table]({"y": y, "note": list("abcdef"), "x": x})
    same(index.knn(asked, 2), plain.knn(DISTANCES, 2))
    same(ShardedIndex.load(tmp_path).range(asked, 2), plain.within(DISTANCES, 2))
    with pytest.raises(ValueError, match=r"row 1\b.* no exact float64"):
        ShardedIndex(FRAMES[table]({"x": [0.5, 0.5], "y": [0, 2**60 + 1]}))


def test_a_masked_value_is_never_used() -> None:
    masked = np.ma.masked_equal(POINTS, 4)
    index = ShardedIndex(POINTS, n_shards=2)
    for rows in (masked, list(masked), da.from_array(masked, (2, 1))):
        with pytest.raises(ValueError, match="masked"):
            ShardedIndex(rows)
        with pytest.raises(ValueError, match="masked"):
            index.count(rows, 1).compute()
    one = np.ma.array(1, mask=True)
    for radius in (masked[:, 0], da.from_array(masked[:, 0], 2), one, da.from_array(one)):
        with pytest.raises(ValueError, match="masked"):
            index.count(POINTS, radius).compute()


def test_a_list_is_not_rounded() -> None:
    with pytest.raises(ValueError, match="no exact float64"):
        ShardedIndex([[0.5, 2**60 + 1]])
