"""The part `shards`: the sharded index on a cluster of two local processes."""

import os
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np
from distributed import Client, LocalCluster

import ballcover
from ballcover.dask import ShardedIndex
from bench.data_sets import DataSet, K, each_set
from bench.results import Record
from bench.timing import in_turns, timed

_SETS = ("covertype", "lidar", "skin", "bio", "tiny32")
_SHARDS = 16
_MANY_QUERIES = 100_000
_ROUNDS = 9  # One round's ratio can be a tenth off either way.
_MEMORY_LIMIT = 600 * 10**6
_SHEET_SHAPE = (5_000_000, 64)
_SHEET_DIMENSIONS = 5
_SHEET_CHUNK = 50_000
_SHEET_QUERIES = 10_000


@contextmanager
def _cluster(memory_limit: int | str = "auto") -> Iterator[Any]:
    with (
        dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            memory_limit=memory_limit,
            host="127.0.0.1",
            silence_logs=50,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def _chunked(points: Any) -> Any:
    return da.from_array(points, (-(-len(points) // 8), -1), name=False)


def _require_same(found: Any, expected: Any) -> None:
    if not all(map(np.array_equal, found, expected)):
        raise SystemExit("the shards' answer differs from one index's")


def _bytes_sent(client: Any) -> int:
    return int(
        sum(client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total).values())
    )


def _visits(data: DataSet, client: Any) -> Record:
    whole = ballcover.Index(data.points)
    before = _bytes_sent(client)
    seconds, index = timed(partial(ShardedIndex, _chunked(data.points), n_shards=_SHARDS))
    built = _bytes_sent(client)
    *found, visits = dask.compute(*index._nearest(data.queries, K, None))
    searched = _bytes_sent(client)
    _require_same(found, whole.knn(data.queries, K))
    radii = found[0][:, -1]
    _require_same(dask.compute(*index.range(data.queries, radii)), whole.range(data.queries, radii))

    held = sum(
        dask.compute(
            *(dask.delayed(lambda shard: shard.__sizeof__())(shard) for shard in index._shards)
        )
    )
    return {
        "set": data.name,
        "row_bytes": data.points[0].nbytes,
        "shard_sizes": list(index.shard_sizes),
        "queries": len(visits),
        "visits": visits.sum(),
        "build_seconds": seconds,
        "held_bytes": held,
        "build_bytes_sent": built - before,
        "query_bytes_sent": searched - built,
    }


def _overhead(data: DataSet) -> Record:
    """Time two processes beside two threads."""
    random = np.random.default_rng(0)
    order = random.permutation(len(data.points))
    points, queries = data.points[order[_MANY_QUERIES:]], data.points[order[:_MANY_QUERIES]]
    whole = ballcover.Index(points, threads=2)
    with _cluster():
        index = ShardedIndex(_chunked(points))
        calls: list[Callable[[], Any]] = [
            lambda: dask.compute(*index.knn(queries, K)),
            partial(whole.knn, queries, K),
        ]
        _require_same(calls[0](), calls[1]())
        sharded, alone = in_turns(calls, _ROUNDS)
    return {
        "set": data.name,
        "queries": len(queries),
        "rounds": _ROUNDS,
        "sharded_seconds": sharded,
        "whole_seconds": alone,
    }


def _with_a_death(client: Any, delay: float, call: Callable[[], Any]) -> tuple[float, Any]:
    """Time a call during which a worker is killed. One that ends too soon is tried again."""
    for sooner in (1, 2, 4):
        client.wait_for_workers(2)
        victim = next(iter(client.run(os.getpid).values()))
        killer = threading.Timer(delay / sooner, os.kill, (victim, signal.SIGKILL))
        start = time.perf_counter()
        killer.start()
        result = call()
        if killer.finished.is_set():
            return time.perf_counter() - start, result
        killer.cancel()
    raise SystemExit("the call ended before its worker was killed")


def _deaths(data: DataSet) -> Record:
    """Time a build and a search, without and with a worker killed."""
    queries = data.points[:: max(len(data.points) // _MANY_QUERIES, 1)]
    with _cluster() as client:
        build = partial(ShardedIndex, _chunked(data.points), n_shards=_SHARDS)
        build()
        built, _ = timed(build)
        hurt_build, index = _with_a_death(client, 0.7 * built, build)
        searched, _ = timed(lambda: dask.compute(*index.knn(queries, K)))
        hurt_search, found = _with_a_death(
            client, 0.4 * searched, lambda: dask.compute(*index.knn(queries, K))
        )
    _require_same(found, ballcover.Index(data.points).knn(queries, K))
    return {
        "set": data.name,
        "queries": len(queries),
        "build_seconds": {"undisturbed": built, "with_a_death": hurt_build},
        "query_seconds": {"undisturbed": searched, "with_a_death": hurt_search},
    }


def _beyond_memory() -> Record:
    """Time points that the workers cannot hold."""
    rows, columns = _SHEET_SHAPE
    random = da.random.default_rng(0)
    basis = np.random.default_rng(0).normal(size=(_SHEET_DIMENSIONS, columns)).astype(np.float32)
    flat = random.random((rows, _SHEET_DIMENSIONS), np.float32, chunks=(_SHEET_CHUNK, -1))
    points = flat.map_blocks(
        lambda block: np.sin(block @ basis), chunks=(_SHEET_CHUNK, columns), dtype=np.float32
    )
    queries = points[:_SHEET_QUERIES].compute() + np.float32(0.01)
    expected = ballcover.Index(points.compute()).knn(queries, K)
    with _cluster(_MEMORY_LIMIT) as client, tempfile.TemporaryDirectory() as folder:
        workers = client.run(os.getpid)
        build, index = timed(partial(ShardedIndex, points))
        search, found = timed(lambda: dask.compute(*index.knn(queries, K)))
        index.save(folder)
        index = ShardedIndex.load(folder)
        mapped, again = timed(lambda: dask.compute(*index.knn(queries, K)))
        restarted = len(workers.items() - client.run(os.getpid).items())
    _require_same([*found, *again], [*expected, *expected])
    return {
        "columns": columns,
        "dimensions": _SHEET_DIMENSIONS,
        "points_bytes": points.nbytes,
        "worker_bytes": _MEMORY_LIMIT,
        "queries": len(queries),
        "shards": len(index.shard_sizes),
        "build_seconds": build,
        "query_seconds": search,
        "loaded_query_seconds": mapped,
        "restarted": restarted,
    }


def measure(folder: Path, sets: Sequence[str] = _SETS) -> Record:
    """Route queries on each set. The first has a worker killed, and the last is timed."""
    loaded = list(each_set(folder, sets))
    with _cluster() as client:
        visits = [_visits(data, client) for data in loaded]
    return {
        "k": K,
        "shards": _SHARDS,
        "sets": visits,
        "overhead": _overhead(loaded[-1]),
        "deaths": _deaths(loaded[0]),
        "beyond_memory": _beyond_memory(),
    }
