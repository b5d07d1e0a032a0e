"""One shard: an ordinary index, and its points' row numbers."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ballcover import _core
from ballcover._index import Index
from ballcover.dask._router import Array


@dataclass
class Shard:
    """The row numbers rise, so the index breaks ties as one index of all the points would."""

    index: Index
    rows: Array

    def opened(self) -> "Shard":
        """Return itself, since it is in memory."""
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        state = self.index.__getstate__()
        # Dask sends and spills an array in place, where it would copy bytes into the pickle.
        return _restore, (state | {"file": np.frombuffer(state["file"], np.uint8)}, self.rows)

    def __sizeof__(self) -> int:
        """Tell Dask what to keep in place, and when to spill."""
        return self.index.info().bytes + self.rows.nbytes

    def points(self, first: int, last: int) -> Array:
        """Return a copy of the points with these ids, as float32 if that holds them."""
        points = np.empty((last - first, self.index.dimension))
        _core.copy_points(self.index._core, first, points)
        with np.errstate(over="ignore", under="ignore"):
            narrow = points.astype(np.float32)
        return narrow if np.array_equal(narrow, points) else points

    def row_numbers(self, ids: Array) -> Array:
        """Return the original numbers of the index's ids. Padding stays -1."""
        return np.where(ids < 0, -1, self.rows[ids]) if len(self.rows) else ids


class Held(Protocol):
    """What a worker keeps between tasks: a shard, or the name of a saved one."""

    def opened(self) -> Shard:
        """Return the shard, for the length of one task."""


def _restore(state: dict[str, Any], rows: Array) -> Shard:
    index = Index.__new__(Index)
    index.__setstate__(state)
    # A view would keep the whole message alive, and Dask would not count it.
    return Shard(index, rows.copy())
