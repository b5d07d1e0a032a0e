"""The plain scan that answers are held against. It uses NumPy alone."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike


def all_distances(points: ArrayLike, queries: ArrayLike) -> np.ndarray:
    points, queries = np.asarray(points, np.float64), np.asarray(queries, np.float64)
    sums = np.zeros((len(queries), len(points)))
    for column in range(points.shape[1]):
        sums += (points[:, column] - queries[:, column, None]) ** 2
    return np.sqrt(sums)


def distances_in(metric: str, points: ArrayLike, queries: ArrayLike) -> np.ndarray:
    """For `euclidean`, `inner_product`, and `cosine` with no zero row."""
    if metric == "euclidean":
        return all_distances(points, queries)
    points, queries = np.asarray(points, np.float64), np.asarray(queries, np.float64)
    mixed = sum(points[:, column] * queries[:, column, None] for column in range(points.shape[1]))
    if metric == "inner_product":
        return 0 - mixed
    own, asked = (sum(column * column for column in rows.T) for rows in (points, queries))
    return 1 - np.clip(mixed / np.sqrt(own * asked[:, None]), -1, 1)


def knn(distances: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    ids = np.argsort(distances, axis=1, kind="stable")[:, :k]
    return np.take_along_axis(distances, ids, axis=1), ids


def within(distances: np.ndarray, radius: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    ordered, ids = knn(distances, distances.shape[1])
    kept = ordered <= np.reshape(radius, (-1, 1))
    return np.append(0, kept.sum(axis=1).cumsum()), ordered[kept], ids[kept]


def without_self(distances: np.ndarray) -> np.ndarray:
    return np.where(np.eye(len(distances), dtype=bool), np.inf, distances)


def assert_same(found: Sequence[np.ndarray], expected: Sequence[np.ndarray]) -> None:
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_array_equal(ours, theirs, strict=True)


def pairs(distances: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    first, second = np.nonzero(np.triu(distances <= radius, 1))
    return first, second, distances[first, second]


def groups(distances: np.ndarray, radius: float) -> np.ndarray:
    """Flood from each point that has no group yet."""
    found = np.full(len(distances), -1)
    for start in range(len(found)):
        reached, number = np.flatnonzero(found[start : start + 1] < 0) + start, found.max() + 1
        while len(reached):
            found[reached] = number
            reached = np.flatnonzero((distances[reached] <= radius).any(axis=0) & (found < 0))
    return found
