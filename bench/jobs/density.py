"""DBSCAN, beside scikit-learn's and the `dbscan` package's."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bench.jobs.task import MIN_POINTS, Task, repeated, within_limit
from bench.native import Array
from bench.peers import THREADS
from bench.results import Record
from bench.timing import timed

_ALGORITHMS = ("kd_tree", "ball_tree", "brute")
_PILOT_SECONDS = 0.2
_PACKAGE_COLUMNS = 20  # It takes no more.
_PACKAGE_LIMIT = 60.0


def _pilot_seconds(points: Array, radius: float, algorithm: str) -> float:
    """Estimate the time of scikit-learn's search, which is most of its DBSCAN's."""
    from sklearn.neighbors import NearestNeighbors

    model = NearestNeighbors(radius=radius, algorithm=algorithm, n_jobs=THREADS)
    build, _ = timed(partial(model.fit, points))
    size = 256 if algorithm == "brute" else 64
    while True:
        queries = points[:size]
        seconds, _ = timed(partial(model.radius_neighbors, queries, return_distance=False))
        if seconds >= _PILOT_SECONDS or size >= len(points):
            return build + seconds * len(points) / len(queries)
        size *= max(2, int(2 * _PILOT_SECONDS / seconds))


def _prepare_package(points: Array, radius: float) -> tuple[Callable[[], Any], None]:
    os.environ["PARLAY_NUM_THREADS"] = str(THREADS)
    import dbscan

    return partial(dbscan.DBSCAN, points, radius, MIN_POINTS), None


def _first_of_cluster(labels: Array) -> Array:
    _, firsts, places = np.unique(labels, return_index=True, return_inverse=True)
    named: Array = firsts[places]
    return named


def _package(task: Task, points: Array, ours: Any) -> Record:
    """Time it apart, since its threads keep spinning. It chooses its own numbers and borders."""
    prepare = partial(_prepare_package, points, task.radius)
    seconds, found, _ = within_limit(prepare, _PACKAGE_LIMIT)
    if seconds is None:
        return {"seconds": _PACKAGE_LIMIT, "stopped": True, "different": None}
    labels, is_core = found
    core = ours.core_sample_indices_
    differs = (labels < 0) != (ours.labels_ < 0)
    differs |= is_core != np.isin(np.arange(len(points)), core)
    differs[core] |= _first_of_cluster(labels[core]) != _first_of_cluster(ours.labels_[core])
    return {"seconds": seconds, "stopped": False, "different": np.count_nonzero(differs)}


def row(task: Task) -> Record:
    """Return the times of a fit, and how many labels differ from ballcover's."""
    # Imported here, so that the part's other processes start quickly.
    from sklearn import cluster

    from ballcover.sklearn import DBSCAN

    print(f"  DBSCAN on {task.name}", flush=True)
    options = {"eps": task.radius, "min_samples": MIN_POINTS, "n_jobs": THREADS}
    seconds, ours = repeated(lambda: DBSCAN(**options).fit(task.points))

    wide = task.points.astype(np.float64)  # The peers are faster for it.
    algorithm = min(_ALGORITHMS, key=partial(_pilot_seconds, wide, task.radius))
    theirs, model = repeated(lambda: cluster.DBSCAN(algorithm=algorithm, **options).fit(wide))
    return {
        "set": task.name,
        "shape": task.points.shape,
        "radius": task.radius,
        "clusters": ours.labels_.max() + 1,
        "seconds": seconds,
        "sklearn": {
            "setting": algorithm,
            "seconds": theirs,
            "different": np.count_nonzero(model.labels_ != ours.labels_),
        },
        "package": _package(task, wide, ours) if wide.shape[1] <= _PACKAGE_COLUMNS else None,
    }
