"""The indexes of tests/golden/wide-*, whose rows are long enough for codes. Run this to write one.

Format 1 holds them as float32 sketches, so opening it takes the migration. A set this small
never chose that format's fine sketches, so its `projected` was given a shape from C++: sketches of
12 and of 17.
"""

import pickle
import sys
from pathlib import Path

import numpy as np

import ballcover
from cases import scrambled

QUERIES = 6
REMOVED = [0, 17]

# The rows, the columns, how fast the spectrum falls, and the metric.
CASES = {
    "plain": (260, 20, 0.0, "cosine"),
    "stages": (70, 140, 0.0, "inner_product"),
    "projected": (300, 100, 1.0, "euclidean"),
}


def points_of(name: str) -> np.ndarray:
    """Return the points, and then the queries. Whole numbers make them the same everywhere."""
    rows, columns, fall, _ = CASES[name]
    spread = [max(int(4096 / (1 + column) ** fall), 1) for column in range(columns)]
    return ((scrambled(rows + QUERIES, columns) - 504) * spread / 2**20).astype(np.float32)


def build(name: str) -> ballcover.Index:
    index = ballcover.Index(points_of(name)[:-QUERIES], CASES[name][3], n_representatives=3)
    index.remove(REMOVED)
    return index


if __name__ == "__main__":
    from ballcover.dask import ShardedIndex

    folder = Path(sys.argv[1])
    folder.mkdir()  # The files of a released version are never written again.
    for each in CASES:
        build(each).save(folder / f"{each}.ballcover")
    (folder / "plain.pickle").write_bytes(pickle.dumps(build("plain")))
    plain = points_of("plain")[:-QUERIES]
    ballcover.OneShotIndex(plain, list_size=len(plain)).save(folder / "one_shot.ballcover")
    ShardedIndex(plain, n_shards=2).save(folder / "shards")
