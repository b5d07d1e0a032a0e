"""The tasks on vectors."""

from functools import partial
from pathlib import Path
from typing import Any

import faiss
import numpy as np
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances

import ballcover
from bench.data_sets import DataSet, K
from bench.metrics.task import Task
from bench.native import Array
from bench.peers import Setting, faiss_settings, scikit_learn, scipy_tree
from bench.results import Record

_MANHATTAN_QUERIES = 2000
_CALLABLE_POINTS = 20_000
_CALLABLE_QUERIES = 200


def manhattan(folder: Path, name: str) -> Task:
    """Return the task beside scikit-learn, SciPy and FAISS."""
    data = DataSet.load(folder, name)
    peers = [
        *faiss_settings(faiss.METRIC_L1),
        Setting("scikit-learn", "kd_tree", partial(scikit_learn, algorithm="kd_tree", metric="l1")),
        Setting("scikit-learn", "brute", partial(scikit_learn, algorithm="brute", metric="l1")),
        Setting("SciPy", "median splits", partial(scipy_tree, balanced=True, p=1)),
        Setting("SciPy", "midpoint splits", partial(scipy_tree, balanced=False, p=1)),
    ]
    return Task(
        name,
        "manhattan",
        data.points,
        data.queries[:_MANHATTAN_QUERIES],
        peers,
        partial(cdist, metric="cityblock"),
    )


def cosine(folder: Path, name: str) -> Task:
    """Return the task beside FAISS's inner product of unit vectors."""
    data = DataSet.load(folder, name)

    def on_unit_vectors(setting: Setting, points: Array) -> Any:
        return setting.build(points / np.linalg.norm(points, axis=1, keepdims=True))

    peers = [
        Setting(s.library, s.name, partial(on_unit_vectors, s), s.fewest_queries)
        for s in faiss_settings(faiss.METRIC_INNER_PRODUCT)
    ]
    return Task(name, "cosine", data.points, data.queries, peers, partial(cdist, metric="cosine"))


def inner_product(folder: Path, name: str) -> Task:
    """Return the task beside FAISS."""
    data = DataSet.load(folder, name)
    peers = list(faiss_settings(faiss.METRIC_INNER_PRODUCT))
    return Task(
        name,
        "inner_product",
        data.points,
        data.queries,
        peers,
        lambda q, x: -q.astype(np.float64) @ x.T,
    )


def haversine(folder: Path, name: str) -> Task:
    """Return the task beside scikit-learn's ball tree."""
    data = DataSet.load(folder, name)
    build = partial(scikit_learn, algorithm="ball_tree", metric="haversine")
    peers = [
        Setting("scikit-learn", f"ball_tree, leaves of {leaf}", partial(build, leaf_size=leaf))
        for leaf in (5, 15, 40)
    ]
    return Task(
        name,
        "haversine",
        np.radians(data.points),
        np.radians(data.queries),
        peers,
        haversine_distances,
    )


def callable_counts(folder: Path) -> Record:
    """Count how often a Python function is called."""
    data = DataSet.load(folder, "covertype")
    points = data.points[:_CALLABLE_POINTS].astype(np.float64)
    queries = data.queries[:_CALLABLE_QUERIES].astype(np.float64)
    lists = round(len(points) ** 0.5)
    calls = 0

    def distance(a: Array, b: Array) -> float:
        nonlocal calls
        calls += 1
        difference = a - b
        return float(np.sqrt(difference @ difference))

    rows = []
    for count in (None, lists):
        calls = 0
        index = ballcover.Index(points, distance, n_representatives=count)
        building, calls = calls, 0
        if not np.array_equal(
            index.knn(queries, K).ids, ballcover.brute_force(points, queries, K).ids
        ):
            raise SystemExit("the answer for a Python function is wrong")
        rows.append({"representatives": count, "build_calls": building, "query_calls": calls})
    return {"set": data.name, "points": len(points), "queries": len(queries), "rows": rows}
