"""The part `estimators`: fit and predict beside scikit-learn's default."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn import neighbors

from ballcover import sklearn as ours
from bench.data_sets import DataSet, each_set
from bench.results import Record
from bench.timing import in_turns

_CLASSES = 10


def _row(data: DataSet) -> Record:
    labels = np.random.default_rng(0).integers(0, _CLASSES, len(data.points))
    predicted = {}

    def run(module: Any) -> None:
        model = module.KNeighborsClassifier(n_jobs=-1).fit(data.points, labels)
        predicted[module] = model.predict(data.queries)

    own, theirs = in_turns([partial(run, module) for module in (ours, neighbors)], rounds=1)
    return {
        "set": data.name,
        "our_seconds": own,
        "their_seconds": theirs,
        "queries": len(data.queries),
        "same": np.count_nonzero(predicted[ours] == predicted[neighbors]),
    }


def measure(folder: Path, sets: Sequence[str] = ("covertype", "bio", "fashion")) -> Record:
    """Time a classifier of each library on each set."""
    return {"classes": _CLASSES, "sets": [_row(data) for data in each_set(folder, sets)]}
