"""Speed beside the exact peers."""

from functools import partial

import faiss
import numpy as np

import ballcover
from bench.data_sets import DataSet, K
from bench.embeddings.sets import QUERIES, Embeddings, generated, unit
from bench.report import table
from bench.small_batches import SIZES, Cell, race
from bench.timing import compare, in_turns

_ROUNDS = 3
_PANORAMA_SAMPLE = 20_000
_METRICS = ("euclidean", "cosine", "inner_product")


def _row(data: Embeddings) -> list[str]:
    ours, *peers = compare(data, data.ours, data.peers, _ROUNDS)
    fastest = min(peers, key=lambda result: result.query)
    count = len(data.queries)
    whole = Cell("all", ours.query / count, fastest.query / count, fastest.library)
    searches = [
        (each.library, each.build(data.points)) for each in data.peers[:2] + data.peers[-1:]
    ]
    few = [
        race(size, data.search, searches, data.queries, data.require_leading_exact)
        for size in reversed(SIZES)
    ]
    one_call = [result for result in peers if result.library == "FAISS flat"]
    plain = min(result.query for result in one_call) / ours.query
    counted = [min(result.total for result in each) / ours.total for each in (peers, one_call)]
    shape = " x ".join(f"{size:,}" for size in data.points.shape)
    built = f"**{counted[0]:.1f}** ({counted[1]:.1f}), {ours.build:.2f} s"
    row = [data.name, shape, f"{whole} ({plain:.1f})", *map(str, few), built]
    print(" | ".join(row), flush=True)
    return row


def exact_peers(sets: list[Embeddings]) -> str:
    """Return the section on FAISS flat and NumPy, with two small sets of its own."""
    small = []
    for name, rows, columns in [("few rows", 500, 384), ("few long rows", 5000, 4096)]:
        made = generated(rows + QUERIES, columns)
        small.append(Embeddings(DataSet(name, made[:rows], made[rows:])))
    sizes = [f"{size} a call" for size in reversed(SIZES)]
    return (
        "## Beside FAISS flat and NumPy\n\n"
        "A cell has the speed-up, the fastest peer, and ballcover's microseconds a query. The last "
        "column has the speed-up for\nall the queries with each side's build counted, and the time "
        "of ballcover's build. FAISS is faster if its caller cuts the queries into slices of "
        "512 or\n1,024. In brackets is the speed-up over one call of FAISS.\n\n"
        + table(
            ["set", "points", "all in one call", *sizes, "with the build"],
            [_row(data) for data in sets + small],
        )
    )


def _panorama_cell(data: Embeddings) -> Cell:
    sample = data.unit_points[:_PANORAMA_SAMPLE]
    centred = sample - sample.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1].copy()
    index = faiss.index_factory(axes.shape[0], "FlatL2Panorama16")
    index.add(data.unit_points @ axes)

    # Both sides are called with a query's number, so that its rotation is not timed.
    rotated = unit(data.queries) @ axes
    return race(
        1,
        lambda numbers: data.search(data.queries[numbers]),
        [("Panorama", lambda numbers: index.search(rotated[numbers], K))],
        np.arange(len(rotated)),
        data.require_leading_exact,
    )


def panorama(sets: list[Embeddings]) -> str:
    """Return the section on FAISS's exact index that prunes by leading coordinates."""
    return (
        "## Beside FAISS's Panorama\n\n`FlatL2Panorama16` is exact, and prunes by the leading "
        "principal coordinates. It is handed its points and\nqueries already rotated.\n\n"
        + table(["set", "1 a call"], [[data.name, str(_panorama_cell(data))] for data in sets])
    )


def _metrics_row(data: Embeddings) -> list[str]:
    queries = unit(data.queries)
    indexes = [ballcover.Index(data.unit_points, metric) for metric in _METRICS]

    def alone(index: ballcover.Index) -> None:
        for query in queries[:400]:
            index.knn(query, K)

    row = [data.name]
    for ask in (partial(ballcover.Index.knn, queries=queries, k=K), alone):
        euclidean, *others = in_turns([partial(ask, index) for index in indexes], 5)
        row += [f"{seconds / euclidean:.2f}" for seconds in others]
    return row


def metrics(sets: list[Embeddings]) -> str:
    """Return the section on the three metrics that agree on unit rows."""
    header = [f"`{metric}`, {how}" for how in ("all", "1 a call") for metric in _METRICS[1:]]
    return "## The metrics\n\nTime on unit rows, over that of `euclidean`.\n\n" + table(
        ["set", *header], [_metrics_row(data) for data in sets]
    )
