"""Points that strain groups and graphs: every metric, copies, ties, gaps and sparse rows."""

import functools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ballcover
from cases import CASES, points_of

ROWS = 500


class Tangle(NamedTuple):
    points: Any
    metric: Any = "euclidean"
    options: dict[str, Any] = {}  # noqa: RUF012


def _tangles() -> dict[str, Tangle]:
    random = np.random.default_rng(0)
    blob = random.integers(12, size=(ROWS, 1))
    blobs = random.normal(size=(12, 20))[blob[:, 0]] + random.normal(size=(ROWS, 20)) / 2**blob
    repeats = blobs[random.integers(60, size=ROWS), :4] * (random.random((ROWS, 1)) < 0.9)
    dates = np.c_[blobs[:, :3], 1.7e12 + 864e5 * random.integers(5, size=ROWS)]
    filled = np.where(random.random((ROWS, 6)) < 0.02, 1e20, blobs[:, :6])
    sparse = (random.random((ROWS, 120)) < 0.015).astype(np.float32)
    return {
        **{name: Tangle(points_of(c, ROWS), c.metric, c.options) for name, c in CASES.items()},
        "blobs": Tangle(blobs.astype(np.float32)),
        "grid": Tangle(random.permutation(np.argwhere(np.ones((25, 20))))),
        "zero rows": Tangle(repeats, "cosine"),
        "short copies": Tangle(repeats, "inner_product"),
        "dates": Tangle(dates),
        "fill values": Tangle(filled, "inner_product"),
        "sparse": Tangle(sparse, "cosine"),
        "function": Tangle(blobs[:120, 0].round(2).tolist(), lambda a, b: abs(a - b)),
    }


TANGLES = _tangles()


@functools.cache
def matrix_of(name: str) -> np.ndarray:
    """Return every distance, by brute force, which the metrics' own tests hold to the formulas."""
    points, metric, options = TANGLES[name]
    distances, ids = ballcover.brute_force(points, points, len(points), metric, **options)
    return np.take_along_axis(distances, np.argsort(ids), axis=1)


def indexes_of(name: str, folder: Path) -> list[ballcover.Index]:
    """Return a new index, and one that has been updated and, if it can be, mapped from a file."""
    points, metric, options = TANGLES[name]
    updated = ballcover.Index(points[:-30], metric, n_representatives=7, **options)
    updated.add(points[-30:])
    updated.remove(range(0, len(points), 11))
    if isinstance(metric, str):
        updated.save(folder / "updated.ballcover")
        updated = ballcover.load(folder / "updated.ballcover", mmap=True)
    updated.threads = 3
    return [ballcover.Index(points, metric, threads=1, **options), updated]
