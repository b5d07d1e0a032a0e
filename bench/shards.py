"""Measure the sharded index on a cluster of local processes, and write the tables."""

import os
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from distributed import Client, LocalCluster

import ballcover
from ballcover.dask import ShardedIndex
from bench.data_sets import DataSet, K
from bench.page import parser_for, write_page
from bench.report import table
from bench.timing import in_turns, timed

_SETS = ("covertype", "lidar", "skin", "bio", "tiny32")
_SHARDS = 16
_MANY_QUERIES = 100_000
_ROUNDS = 9  # One round's ratio can be a tenth off either way.
_MEMORY_LIMIT = 600 * 10**6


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


def _visits_row(data: DataSet, client: Any) -> list[str]:
    whole = ballcover.Index(data.points)
    before = _bytes_sent(client)
    seconds, index = timed(partial(ShardedIndex, _chunked(data.points), n_shards=_SHARDS))
    built = _bytes_sent(client)
    *found, visits = dask.compute(*index._nearest(data.queries, K, None))
    searched = _bytes_sent(client)
    _require_same(found, whole.knn(data.queries, K))
    radii = found[0][:, -1]
    _require_same(dask.compute(*index.range(data.queries, radii)), whole.range(data.queries, radii))

    n, d = data.points.shape
    row_bytes = d * data.points.itemsize
    held = sum(
        dask.compute(
            *(dask.delayed(lambda shard: shard.__sizeof__())(shard) for shard in index._shards)
        )
    )
    return [
        data.name,
        f"{seconds:.1f}",
        f"{max(index.shard_sizes) * _SHARDS / n:.2f}",
        f"**{visits.mean():.2f}**",
        f"{held / n:.0f} / {2.2 * row_bytes + 24:.0f}",
        f"{(built - before) / n:.0f} / {row_bytes + 8}",
        f"{(searched - built) / len(visits):.0f} / {visits.mean() * (row_bytes + 24 + 16 * K):.0f}",
    ]


def visits(sets: list[DataSet]) -> str:
    """Return the section on routing."""
    with _cluster() as client:
        rows = [_visits_row(data, client) for data in sets]
    header = [
        "set",
        "build, s",
        "largest shard / mean",
        "shards a query visits",
        "bytes held a point",
        "bytes moved a point",
        "bytes moved a query",
    ]
    return (
        f"## {_SHARDS} shards\n\nEvery k-NN and range answer equals one index's. Bytes are "
        "measured / by [the model](dask.md#cost). Moved\n"
        "bytes are Dask's count of what workers sent, to each other and to the client. It leaves "
        "out what "
        "stays on a worker, which\n"
        "with two is about half, and includes any shard that Dask copies to an idle worker.\n\n"
        + table(header, rows)
    )


def overhead(data: DataSet) -> str:
    """Return the section on two processes against two threads."""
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
    return (
        f"## Overhead\n\n{_MANY_QUERIES:,} random points of {data.name} are the queries, and the "
        f"rest are indexed. Times are medians of {_ROUNDS} rounds, taken in turns.\n\n"
        + table(
            ["two workers, s", "one process with two threads, s", "ratio"],
            [[f"{sharded:.2f}", f"{alone:.2f}", f"**{sharded / alone:.2f}**"]],
        )
    )


def _with_a_death(client: Any, delay: float, call: Callable[[], Any]) -> tuple[float, Any]:
    client.wait_for_workers(2)
    killer = threading.Timer(
        delay, os.kill, (next(iter(client.run(os.getpid).values())), signal.SIGKILL)
    )
    start = time.perf_counter()
    killer.start()
    result = call()
    if not killer.finished.is_set():
        raise SystemExit("the call ended before its worker was killed")
    return time.perf_counter() - start, result


def deaths(data: DataSet) -> str:
    """Return the section on killed workers."""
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
    rows = [
        ["build", f"{built:.1f}", f"{hurt_build:.1f}"],
        [f"{len(queries):,} queries", f"{searched:.1f}", f"{hurt_search:.1f}"],
    ]
    return (
        f"## A killed worker\n\nOn {data.name}, one worker gets SIGKILL part-way. The answer "
        "equals one index's.\n\n" + table(["call", "undisturbed, s", "with a death, s"], rows)
    )


def beyond_memory() -> str:
    """Return the section on points that the workers cannot hold."""
    random = da.random.default_rng(0)
    basis = np.random.default_rng(0).normal(size=(5, 64)).astype(np.float32)
    points = random.random((5_000_000, 5), np.float32, chunks=(50_000, -1)).map_blocks(
        lambda block: np.sin(block @ basis), chunks=(50_000, 64), dtype=np.float32
    )
    queries = points[:10_000].compute() + np.float32(0.01)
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
    row = [
        f"{len(index.shard_sizes)}",
        f"{build:.0f}",
        f"{search:.1f}",
        f"{mapped:.1f}",
        f"{restarted}",
    ]
    return (
        f"## Beyond memory\n\n{points.nbytes / 1e6:,.0f} MB of points, on a curved sheet of 5 "
        f"dimensions in 64. Each worker's limit is {_MEMORY_LIMIT / 1e6:.0f} MB,\n"
        "so Dask spills shards to disk. The answer equals one index's.\n\n"
    ) + table(
        [
            "shards",
            "build, s",
            "10,000 queries, s",
            "the same after `save` and `load`, s",
            "workers restarted",
        ],
        [row],
    )


def main() -> None:
    """Run everything, and write the page. The first set has a worker killed; the last is timed."""
    arguments = parser_for("shards", __doc__, _SETS).parse_args()
    sets = [DataSet.load(arguments.folder, name) for name in arguments.sets]
    write_page(
        arguments.out / "shard-results.md",
        f"# Results for shards\n\nWritten by `make shards`, with Dask {dask.__version__} and k = "
        f"{K}. The cluster is two single-threaded processes on loopback.\n",
        [
            partial(visits, sets),
            partial(overhead, sets[-1]),
            partial(deaths, sets[0]),
            beyond_memory,
        ],
    )


if __name__ == "__main__":
    main()
