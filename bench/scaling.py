"""How the build and the search grow with threads and with points."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import ballcover
from bench.data_sets import DataSet, K
from bench.native import serial_shares
from bench.page import parser_for, write_page
from bench.peers import THREADS
from bench.report import table
from bench.timing import in_turns

_MANY_QUERIES = 100_000
_ROUNDS = 15


def _gains(*calls: Callable[[int], Any]) -> list[str]:
    times = in_turns([partial(call, count) for call in calls for count in (1, THREADS)], _ROUNDS)
    return [f"{one / every:.2f}" for one, every in zip(times[::2], times[1::2], strict=True)]


def _threads_row(data: DataSet) -> list[str]:
    index = ballcover.Index(data.points)
    square = np.random.default_rng(0).random((3000, 3000), np.float32)

    def multiply(threads: int) -> None:
        with threadpool_limits(threads):
            square @ square

    def search(threads: int) -> None:
        index.threads = threads
        index.knn(data.queries, K)

    queries = data.points[:_MANY_QUERIES] * np.float32(1.001)
    build, build_gain, searching, search_gain = serial_shares(data.points, queries, K)
    return [
        data.name,
        *_gains(multiply, lambda threads: ballcover.Index(data.points, threads=threads), search),
        f"{build:.1%} ({build_gain:.0f})",
        f"{searching:.1%} ({search_gain:.0f})",
    ]


def threads(sets: list[DataSet]) -> str:
    """Return the section on threads."""
    return (
        f"## Threads\n\nThe gain from {THREADS} threads over one, by medians of {_ROUNDS} rounds, "
        "taken in turns with SGEMM's.\n"
        f"For the serial share, a build and {_MANY_QUERIES:,} queries are cut up as for 48 "
        "threads, and run on one.\n"
        "It is the time outside loops of two or more chunks. In brackets is the gain that those "
        "chunks would allow on 48 cores, memory aside.\n\n"
    ) + table(
        ["set", "SGEMM", "build", "search", "serial, build", "serial, search"],
        [_threads_row(data) for data in sets],
    )


def points(data: DataSet) -> str:
    """Return the section on ten times the points."""
    random = np.random.default_rng(0)
    noise = (
        float(np.median(ballcover.Index(data.points).knn(data.queries, 1).distances))
        / data.points.shape[1] ** 0.5
    )
    many = data.points[random.integers(len(data.points), size=10**7)]
    many += noise * random.standard_normal(many.shape, np.float32)
    sizes = (10**6, 10**7)
    indexes = [ballcover.Index(many[:size]) for size in sizes]
    builds = in_turns([partial(ballcover.Index, many[:size]) for size in sizes])
    searches = in_turns([partial(index.knn, data.queries, K) for index in indexes])
    figures = {
        "build, s": builds,
        "memory, MB": [index.info().bytes / 1e6 for index in indexes],
        "the queries, s": searches,
    }
    rows = [
        [name, f"{small:,.2f}", f"{large:,.2f}", f"**{large / small:.1f}**"]
        for name, (small, large) in figures.items()
    ]
    return (
        f"## Points\n\nThey are drawn from {data.name}, each moved by noise as long as the usual "
        "distance to a neighbour.\n\n"
    ) + table(["", "1 million", "10 million", "ratio"], rows)


def main() -> None:
    """Run both, and write the page. The sets are of float32, and the first is enlarged."""
    arguments = parser_for("scaling", __doc__, ["tiny16", "tiny4", "tiny32"]).parse_args()
    sets = [DataSet.load(arguments.folder, name) for name in arguments.sets]
    opening = "# Results for scaling\n\nWritten by `make scaling`.\n"
    write_page(
        arguments.out / "scaling-results.md",
        opening,
        [partial(threads, sets), partial(points, sets[0])],
    )


if __name__ == "__main__":
    main()
