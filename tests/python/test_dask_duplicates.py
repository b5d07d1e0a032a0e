"""Pairs and components of a sharded index."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np
import pytest
from dask.callbacks import Callback
from dask.sizeof import sizeof
from distributed import Client, LocalCluster

import ballcover
import plain
from ballcover.dask import ShardedIndex, _borders, _sharded
from cases import CASES, points_of


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(_sharded, "_QUERIES_PER_SHARD", 37)
    monkeypatch.setattr(_borders, "_VALUES_AT_ONCE", 500)


def assert_plain(index: ShardedIndex, distances: np.ndarray, radius: float) -> None:
    plain.assert_same(dask.compute(*index.pairs(radius)), plain.pairs(distances, radius))
    plain.assert_same([index.components(radius).compute()], [plain.groups(distances, radius)])


def results_of_tasks(lazy: Any, measure: Callable[[Any], int]) -> list[int]:
    measured: list[int] = []
    with Callback(posttask=lambda _key, result, *_: measured.append(measure(result))):
        dask.compute(lazy, scheduler="sync")
    return measured


@pytest.mark.parametrize("n_shards", [1, 2, 7, 12])
@pytest.mark.parametrize("radius", [0, 0.25, 0.33, 9])
def test_shards_find_the_plain_pairs_and_groups(
    points: np.ndarray, n_shards: int, radius: float
) -> None:
    index = ShardedIndex(da.from_array(points, chunks=(150, -1)), n_shards=n_shards)
    assert_plain(index, plain.all_distances(points, points), radius)


@pytest.mark.parametrize(
    "name", [name for name, case in CASES.items() if case.kind in ("vectors", "flat", "copies")]
)
def test_every_metric_of_a_loaded_index_answers_as_one_index(name: str, tmp_path: Path) -> None:
    case = CASES[name]
    points = points_of(case, 500)
    whole = ballcover.Index(points, case.metric, **case.options)
    ShardedIndex(points, case.metric, n_shards=4, **case.options).save(tmp_path)
    index = ShardedIndex.load(tmp_path)
    radius = np.sort(whole.knn_self(1).distances[:, 0])[300]
    plain.assert_same(dask.compute(*index.pairs(radius)), whole.pairs(radius))
    plain.assert_same([index.components(radius).compute()], [whole.components(radius)])


def test_a_chain_that_crosses_the_borders_again_and_again_is_one_group(
    random: np.random.Generator,
) -> None:
    x, y = np.indices((40, 41)).reshape(2, -1)
    snake = np.stack([x, y], axis=1)[(y % 2 == 0) | (x == np.where(y % 4 == 1, 39, 0))]
    points = random.permutation(snake).astype(np.float64)
    index = ShardedIndex(points, n_shards=9)
    assert not index.components(1).compute().any()
    assert_plain(index, plain.all_distances(points, points), np.nextafter(1, 0))


def test_copies_that_are_dealt_among_shards_are_one_group(random: np.random.Generator) -> None:
    points = random.random((600, 2))
    points[random.random(600) < 0.7] = 0.5
    assert_plain(ShardedIndex(points, n_shards=6), plain.all_distances(points, points), 0)


@pytest.mark.parametrize("rows", [1, 3])
def test_shards_may_be_empty(rows: int) -> None:
    points = np.arange(rows, dtype=float)[:, None]
    assert_plain(ShardedIndex(points, n_shards=5), plain.all_distances(points, points), 1)


def test_only_points_near_a_border_leave_their_shard(random: np.random.Generator) -> None:
    index = ShardedIndex(random.random((4000, 2)), n_shards=12)
    for lazy in (index.components(0.005), index.pairs(0.005).first):
        sent = results_of_tasks(
            lazy, lambda result: len(result.names) if isinstance(result, _borders.Border) else -1
        )
        assert sum(size >= 0 for size in sent) == 12 * 11 // 2
        assert sent.count(0) > 30
        assert sum(size for size in sent if size > 0) < 1000


def test_no_task_of_components_returns_the_pairs(
    random: np.random.Generator, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.undo()
    points = random.random((60_000, 2))  # All their pairs would take 43 GB.
    groups = ShardedIndex(points, n_shards=3).components(2)
    assert max(results_of_tasks(groups, sizeof)) < 4 * points.nbytes
    assert not groups.compute().any()


def test_workers_in_processes_give_the_same(points: np.ndarray) -> None:
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster):
        assert_plain(ShardedIndex(points, n_shards=4), plain.all_distances(points, points), 0.3)


def test_bad_arguments_are_refused_at_once(points: np.ndarray) -> None:
    index = ShardedIndex(points, n_shards=2)
    with pytest.raises(ValueError, match=r"min_points is 5, but .* only at min_points=1"):
        index.components(1, min_points=5)
    with pytest.raises(ValueError, match="min_points is 0"):
        index.components(1, min_points=0)
    for call in (index.components, index.pairs):
        with pytest.raises(ValueError, match="radius is -1, but must be 0 or more"):
            call(-1)
        with pytest.raises(TypeError, match="radius"):
            call([1, 2])


@pytest.mark.parametrize("limit", [5, 10_000])
def test_too_many_pairs_are_refused(points: np.ndarray, limit: int) -> None:
    with pytest.raises(ballcover.TooManyResultsError, match=f"max_results = {limit}"):
        ShardedIndex(points, n_shards=6).pairs(9, max_results=limit).first.compute()
