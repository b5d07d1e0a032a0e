"""Time updates, filters, loading and reading, and write their tables."""

import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import ballcover
from bench.data_sets import DataSet, K
from bench.native import read_table
from bench.page import parser_for, write_page
from bench.report import table
from bench.timing import in_turns, timed

_SETS = ("covertype", "lidar", "bio", "tiny16", "glove", "fashion")
_BATCH = 1000


def _over_fresh(index: ballcover.Index, data: DataSet) -> float:
    """Return the time of the queries over that on a new index of the same points."""
    ids = index.ids
    fresh = ballcover.Index(data.points[ids])
    found, expected = index.knn(data.queries, K), fresh.knn(data.queries, K)
    if not (np.array_equal(found[0], expected[0]) and np.array_equal(found[1], ids[expected[1]])):
        raise SystemExit(f"the updated index of {data.name} answers wrongly")
    ours, theirs = in_turns([partial(each.knn, data.queries, K) for each in (index, fresh)], 7)
    return ours / theirs


def _updates_row(data: DataSet) -> list[str]:
    data = DataSet(
        data.name, data.points[np.argsort(data.points[:, 0], kind="stable")], data.queries
    )
    size = len(data.points)
    starts = range(size // 10, size, _BATCH)

    def grown() -> ballcover.Index:
        for start in starts:
            index.add(data.points[start : start + _BATCH])
        return index

    builds, adds = [], []
    for _ in range(3):
        builds.append(timed(partial(ballcover.Index, data.points))[0])
        index = ballcover.Index(data.points[: starts[0]])
        adds.append(timed(grown)[0])
    after_growth = _over_fresh(index, data)
    leaving = np.random.default_rng(0).permutation(size)[: size // 2]
    for start in range(0, len(leaving), _BATCH):
        index.remove(leaving[start : start + _BATCH])
    build = statistics.median(builds)
    ratios = (statistics.median(adds) / build, after_growth, _over_fresh(index, data))
    return [data.name, f"{build:.3f}", *(f"{ratio:.2f}" for ratio in ratios)]


def updates(sets: list[DataSet]) -> str:
    """Return the section on add and remove."""
    header = [
        "set",
        "one build, s",
        "all adds / build",
        "queries after growth / fresh",
        "after removal / fresh",
    ]
    return (
        f"## Updates\n\nThe index grows from 10% of a set to all of it, {_BATCH:,} points at a "
        "time, in the order of the first\n"
        "column. Then a random half is removed in such batches. Fresh is a new index of the same "
        "points.\n\n" + table(header, [_updates_row(data) for data in sets])
    )


def _filters_row(data: DataSet) -> list[str]:
    index = ballcover.Index(data.points)
    draw = np.random.default_rng(0).random(len(data.points))
    few, half = draw < 0.01, draw < 0.5
    calls = [
        partial(index.knn, data.queries, K, allow=few),
        partial(ballcover.brute_force, data.points[few], data.queries, K),
        partial(index.knn, data.queries, K, allow=half),
        partial(index.knn, data.queries, K),
    ]
    if not np.array_equal(calls[0]().ids, np.flatnonzero(few)[calls[1]().ids]):
        raise SystemExit(f"the filtered search of {data.name} answers wrongly")
    sparse, brute, dense, plain = in_turns(calls, 5)
    return [
        data.name,
        f"{sparse:.4f}",
        f"{sparse / brute:.2f}",
        f"{dense:.4f}",
        f"{dense / plain:.2f}",
    ]


def filters(sets: list[DataSet]) -> str:
    """Return the section on allow."""
    header = ["set", "1% allowed, s", "/ brute force on those", "50% allowed, s", "/ no filter"]
    return (
        "## Filters\n\nThe mask is random. Brute force is handed the allowed points already "
        "gathered.\n\n" + table(header, [_filters_row(data) for data in sets])
    )


def files(folder: Path) -> str:
    """Return the section on saving and loading."""
    path = folder / "index.ballcover"
    index = ballcover.Index(np.random.default_rng(0).random((8_000_000, 16), np.float32))
    ways: dict[str, Callable[[], object]] = {
        "`save`": partial(index.save, path),
        "`load`": partial(ballcover.load, path),
        "`load(mmap=True)`": partial(ballcover.load, path, mmap=True),
        "`load(mmap=True, verify=False)`": partial(ballcover.load, path, mmap=True, verify=False),
    }
    rows = [
        [way, f"{1e3 * seconds:,.1f}"]
        for way, seconds in zip(ways, in_turns(list(ways.values()), 3), strict=True)
    ]
    return (
        "## Files\n\n8 million uniform points of 16 dimensions make "
        f"{path.stat().st_size / 1e9:.2f} GB. "
        "The file is in the page cache.\n\n" + table(["call", "milliseconds"], rows)
    )


def reading(sets: list[DataSet], folder: Path) -> str:
    """Return the section on CSV."""
    rows = []
    for data in sets:
        path = folder / "table.csv"
        points = data.points[: 6_000_000 // data.points.shape[1]]
        line = ",".join(["%.9g"] * points.shape[1]) + "\n"
        header = ",".join(f"c{column}" for column in range(points.shape[1]))
        path.write_text(f"{header}\n{line * len(points) % tuple(points.ravel().tolist())}")
        read = partial(read_table, path, points.size)
        megabytes = path.stat().st_size / 1e6
        rates = [
            f"{megabytes / seconds:.0f}"
            for seconds in in_turns([read, partial(pd.read_csv, path)], 3)
        ]
        rows.append([data.name, f"{megabytes:.0f}", *rates])
    return (
        "## Reading CSV\n\nMB a second, on one thread each, from the page cache. "
        f"pandas is {pd.__version__}.\n\n"
        + table(["set", "MB", "ballcover", "`pandas.read_csv`"], rows)
    )


def main() -> None:
    """Run everything, and write the page."""
    arguments = parser_for("storage", __doc__, _SETS).parse_args()
    sets = [DataSet.load(arguments.folder, name) for name in arguments.sets]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        write_page(
            arguments.out / "storage-results.md",
            "# Results for updates, filters and files\n\nWritten by `make storage`. Times are "
            f"medians of interleaved runs, with k = {K}.\n",
            [
                partial(updates, sets),
                partial(filters, sets),
                partial(files, scratch),
                partial(reading, sets, scratch),
            ],
        )


if __name__ == "__main__":
    main()
