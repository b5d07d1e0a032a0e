"""Measurements beside the main comparison. Each returns a section of the report."""

import statistics
from functools import partial
from pathlib import Path

import numpy as np

import ballcover
from bench.data_sets import DataSet, K
from bench.memory import build_memory, search_scratch
from bench.native import Array
from bench.report import table
from bench.timing import timed

_SGEMM_SIZE = 4096
_MEGABYTE = 1e6


def primitive_rate(data: DataSet, rounds: int) -> str:
    """Compare brute force with a large matrix product, in floating-point operations a second."""
    square = np.random.default_rng(0).random((_SGEMM_SIZE, _SGEMM_SIZE), np.float32)
    other, product = square.copy(), square.copy()
    ours, sgemm = [], []
    for _ in range(rounds + 2):
        seconds, answer = timed(lambda: ballcover.brute_force(data.points, data.queries, K))
        data.require_exact(*answer)
        ours.append(2e-9 * data.points.size * len(data.queries) / seconds)
        sgemm.append(2e-9 * _SGEMM_SIZE**3 / timed(lambda: np.matmul(square, other, product))[0])
    rate, limit = statistics.median(ours), statistics.median(sgemm)
    return (
        f"## The primitive\n\n`brute_force` on {data.name} runs at {rate:.0f} GFLOPS, packing and "
        f"selection included, and its 8-bit products counted alike.\nThat is {rate / limit:.0%} "
        f"of NumPy's SGEMM at size {_SGEMM_SIZE}, "
        f"{limit:.0f} GFLOPS.\n"
    )


def memory(folder: Path, names: list[str]) -> str:
    """Tabulate the index's size, the build's peak and the search's scratch."""
    rows = []
    for name in names:
        points = DataSet.load(folder, name).points
        size, peak = build_memory(folder, name)
        allowed = 2.2 * points.nbytes + 16 * len(points)
        megabytes = [f"{value / _MEGABYTE:.1f}" for value in (points.nbytes, size, allowed)]
        rows.append([name, *megabytes, f"{peak / size:.2f}"])
    counts = (100_000, 1_000_000)
    scratch = [
        [f"{d} dimensions", *(f"{search_scratch(d, count) / _MEGABYTE:.1f}" for count in counts)]
        for d in (3, 24)
    ]
    return (
        "## Memory\n\nIn MB. The limit is 2.2 times the points plus 16 bytes a point.\n\n"
        + table(["set", "points", "index", "limit", "build's peak / index"], rows)
        + "\nSearch scratch beyond the result, among 20,000 uniform points:\n\n"
        + table(["points", *(f"{count:,} queries" for count in counts)], scratch)
    )


def duplicates(rounds: int) -> str:
    """Time degenerate rows beside random ones."""
    random = np.random.default_rng(0).random((100_000, 8), np.float32)
    one = np.float32(1)
    kinds: dict[str, Array] = {
        "uniform": random,
        "two distinct points": random[(random[:, 0] < 0.5).astype(int)],
        "all equal": np.ones_like(random),
        "values one ulp apart": np.where(random < 0.5, one, np.nextafter(one, 2 * one)),
    }
    rows = []
    for kind, points in kinds.items():
        builds = [timed(partial(ballcover.Index, points)) for _ in range(rounds)]
        searches = [timed(partial(index.knn, points[:10_000], K)) for _, index in builds]
        rows.append(
            [kind, *(f"{statistics.median(t for t, _ in r):.3f}" for r in (builds, searches))]
        )
    return (
        "## Duplicates\n\nSeconds, for 100,000 rows of 8 columns and 10,000 queries.\n\n"
        + table(["rows", "build", "queries"], rows)
    )


def published_answers(folder: Path, name: str) -> str:
    """Hold our answer against NAME.truth.npy. Equal distances may swap."""
    data, published = DataSet.load(folder, name), np.load(folder / f"{name}.truth.npy")
    distances, ids = ballcover.Index(data.points).knn(data.queries, published.shape[1])
    if not np.array_equal(distances, data.distances_to(published)):
        raise SystemExit(f"ballcover's answer on {name} differs from the published one")
    return (
        f"## Published answers of {name}\n\nAll {published.size:,} distances of the top "
        f"{published.shape[1]} are equal. {(ids != published).sum()} ids differ, within ties.\n"
    )
