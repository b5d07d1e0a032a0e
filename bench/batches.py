"""Time every set at 1, 4, 16 and 64 queries a call, and write the table."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from timeit import timeit

import ballcover
from bench.data_sets import DataSet, K, timed_names
from bench.native import Array, plain_scan
from bench.page import parser_for, write_page
from bench.peers import THREADS, Search
from bench.regimes.entrants import Entrant, asking, entrants_for
from bench.report import table
from bench.small_batches import SIZES, race

_CHECKED = 64


def _peers(data: DataSet) -> Iterator[tuple[str, Search]]:
    """Yield each peer with every thread, and each tree with one as well.

    A tree gains only threads from a batch, so one that loses badly to a scan is left out.
    """
    entrants = entrants_for(data.points)

    def seconds(entrant: Entrant) -> float:
        calls = [partial(entrant.knn, data.queries[i : i + 1], K) for i in range(3)]
        return min(timeit(call, number=1) for call in calls)

    scan = min(seconds(entrant) for entrant in entrants if entrant.scans)
    for entrant in entrants:
        if not entrant.scans and seconds(entrant) > THREADS * scan:
            continue
        yield entrant.name, asking(entrant.knn, K)
        if entrant.alone and entrant.alone is not entrant.knn:
            yield entrant.name, asking(entrant.alone, K)


def _row(data: DataSet) -> list[str]:
    expected = plain_scan(data.points, data.queries[:_CHECKED], K)

    def check(*found: Array) -> None:
        for ours, true in zip(found, expected, strict=True):
            if (ours[:_CHECKED] != true[: len(ours)]).any():
                raise SystemExit(f"ballcover's answer on {data.name} differs from the plain scan's")

    ours = partial(ballcover.Index(data.points).knn, k=K)
    peers = list(_peers(data))
    row = [data.name, *(str(race(size, ours, peers, data.queries, check)) for size in SIZES)]
    print(" | ".join(row), flush=True)
    return row


def _section(folder: Path, names: list[str]) -> str:
    rows = [_row(DataSet.load(folder, name)) for name in names]
    return table(["set", *(f"{size} a call" for size in SIZES)], rows)


def main() -> None:
    """Run everything, and write the page."""
    arguments = parser_for("batches", __doc__, []).parse_args()
    folder = arguments.folder
    write_page(
        arguments.out / "batch-results.md",
        "# Results for a few queries a call\n\n"
        "Written by `make batches`, by [this method](benchmark.md#a-few-queries-a-call). "
        "The metric is Euclidean. A cell has the\n"
        "speed-up, the fastest peer, and ballcover's microseconds a query.\n",
        [partial(_section, folder, arguments.sets or timed_names(folder))],
    )


if __name__ == "__main__":
    main()
