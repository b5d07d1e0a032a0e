"""Task graphs. They grow as chunks times shards, which is too many tasks for dask.delayed."""

import uuid
from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any, TypeAlias

import dask.array as da
import numpy as np
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph

from ballcover import _core

Key: TypeAlias = Any


def _same(value: Any) -> Any:
    return value


def _run(function: Callable[..., Any], /, *arguments: Any, **constants: Any) -> Any:
    """Tasks convert points, which a worker with flush-to-zero set would change."""
    return _core.in_default_arithmetic(function, *arguments, **constants)


class Graph:
    """Tasks on the blocks of some Dask collections."""

    def __init__(self, *inputs: Any) -> None:
        self._inputs = inputs
        self._token = uuid.uuid4().hex
        self._tasks: dict[Key, tuple[Any, ...]] = {}

    def add(self, function: Callable[..., Any], *keys: Key, **constants: Any) -> Key:
        """Add a call on the results of `keys`, each of which may be a list of keys."""
        return self._put(function.__name__.strip("_"), partial(_run, function, **constants), *keys)

    def constant(self, value: Any) -> Key:
        """Add a value that many tasks use, so that it is sent once."""
        return self._put("constant", partial(_same, value))

    def deal(self, key: Key, count: int) -> list[Key]:
        """Split a result that is a list, so that each part can travel alone."""
        # Dask runs tasks of this name beside their input, and lets no other worker steal them.
        return [self._put("split-shuffle", itemgetter(part), key) for part in range(count)]

    def delayed(self, keys: Sequence[Key]) -> list[Any]:
        """Return the results as lazy objects."""
        graph = self._graph()
        return [Delayed(key, graph, layer=self._token) for key in keys]

    def array(self, keys: Sequence[Key], field: int, chunks: tuple[Any, ...], dtype: type) -> Any:
        """Return a lazy array, with one field of each result as a chunk of its rows."""
        name = f"neighbours-{uuid.uuid4().hex}"
        rest = (0,) * (len(chunks) - 1)
        layer = {(name, i, *rest): (itemgetter(field), key) for i, key in enumerate(keys)}
        below = self._graph()
        graph = HighLevelGraph(
            {**below.layers, name: layer}, {**below.dependencies, name: {self._token}}
        )
        return da.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks), dtype))

    def _put(self, label: str, *task: Any) -> Key:
        key = (f"{label}-{self._token}", len(self._tasks))
        self._tasks[key] = task
        return key

    def _graph(self) -> Any:
        return HighLevelGraph.from_collections(self._token, self._tasks, self._inputs)


def row_chunks(array: Any) -> list[tuple[Key, int]]:
    """Return each chunk's key, and the number of its first row."""
    starts = np.cumsum([0, *array.chunks[0][:-1]])
    return [((array.name, i, 0), int(start)) for i, start in enumerate(starts)]
