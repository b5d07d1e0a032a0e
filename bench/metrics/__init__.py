"""The part `metrics`: the other metrics beside their exact peers."""

import math
from collections.abc import Sequence
from pathlib import Path

from bench.data_sets import K
from bench.metrics import discrete, vectors
from bench.results import Record
from bench.timing import ROUNDS, compare

_TASKS = {
    "manhattan": (vectors.manhattan, ("covertype", "bio", "tiny16")),
    "cosine": (vectors.cosine, ("fashion", "glove")),
    "inner_product": (vectors.inner_product, ("glove",)),
    "haversine": (vectors.haversine, ("cities",)),
    "jaccard": (discrete.jaccard, ("molecules",)),
    "hamming": (discrete.hamming, ("molecules",)),
    "levenshtein": (discrete.levenshtein, ("words", "reads")),
}


def measure(folder: Path, only: Sequence[str] = tuple(_TASKS), rounds: int = ROUNDS) -> Record:
    """Time each of these metrics on its sets, and count the calls of a Python function."""
    if unknown := set(only) - set(_TASKS):
        raise SystemExit(f"--only takes {', '.join(_TASKS)}, not {', '.join(sorted(unknown))}")
    rows = []
    for metric in only:
        make, names = _TASKS[metric]
        for name in names:
            print(f"  {metric} on {name}", flush=True)
            task = make(folder, name)
            within = task.max_distance if math.isfinite(task.max_distance) else None
            comparison = compare(task, task.ours, task.peers, rounds)
            rows.append({"metric": metric, "max_distance": within} | comparison)
    return {"k": K, "tasks": rows, "callable": vectors.callable_counts(folder)}
