"""The part `jobs`: what people want neighbours for, from the points to the final answer."""

from collections.abc import Sequence
from pathlib import Path

from bench.data_sets import each_set
from bench.jobs import density, groups, hierarchy, kdtree, size
from bench.jobs.task import MIN_POINTS, Task
from bench.results import Record

_SETS = ("lidar", "covertype", "bio", "minilm")
_SETS_FOR_MEMORY = 2


def measure(folder: Path, sets: Sequence[str] = _SETS) -> Record:
    """Time DBSCAN, HDBSCAN and searches by group on each set. Then KDTree, and size."""
    tasks = [Task.of(data) for data in each_set(folder, sets)]
    return {
        "min_points": MIN_POINTS,
        "dbscan": [density.row(task) for task in tasks],
        "hdbscan": hierarchy.SETTINGS | {"sets": [hierarchy.row(task) for task in tasks]},
        "groups": groups.SETTINGS | {"sets": [groups.row(task) for task in tasks]},
        "kdtree": kdtree.measure(folder),
        "crowds": size.crowds(),
        "memory": [row for task in tasks[:_SETS_FOR_MEMORY] for row in size.memory(task)],
    }
