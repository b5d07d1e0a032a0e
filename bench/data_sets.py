"""The data sets of a folder, their true answers, and checks against those."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from bench.native import BUILD, Array, plain_scan

K = 10
EMBEDDING_SETS = ("minilm", "mpnet", "resnet", "wide")


def names_in(folder: Path) -> list[str]:
    """Return the sets that have both NAME.base.npy and NAME.query.npy, by rising dimension."""
    names = [path.name.removesuffix(".base.npy") for path in folder.glob("*.base.npy")]
    names = [name for name in names if (folder / f"{name}.query.npy").exists()]
    return sorted(
        names, key=lambda n: (np.load(folder / f"{n}.base.npy", mmap_mode="r").shape[1], n)
    )


def vector_names(folder: Path) -> list[str]:
    """Return those that are not embeddings, which have a part of their own."""
    return [name for name in names_in(folder) if name not in EMBEDDING_SETS]


def timed_only(folder: Path, names: Sequence[str]) -> list[str]:
    """Return the sets without published answers. The others are only checked."""
    if timed := [name for name in names if not (folder / f"{name}.truth.npy").exists()]:
        return timed
    raise SystemExit(f"{folder} has no NAME.base.npy and NAME.query.npy to time")


def require_sets(folder: Path, names: Sequence[str]) -> None:
    """Stop unless the folder has all these sets."""
    if missing := set(names) - set(names_in(folder)):
        raise SystemExit(f"{folder} has no set named {', '.join(sorted(missing))}")


@dataclass
class DataSet:
    """Points and queries, both float64 or both float32."""

    name: str
    points: Array
    queries: Array

    @classmethod
    def load(cls, folder: Path, name: str) -> "DataSet":
        arrays = [np.load(folder / f"{name}.{part}.npy") for part in ("base", "query")]
        common = np.result_type(np.float32, *arrays)
        points, queries = (np.ascontiguousarray(array, common) for array in arrays)
        return cls(name, points, queries)

    @cached_property
    def truth(self) -> tuple[Array, Array]:
        """The plain scan's distances and ids. It is slow, so they are kept on disk."""
        digest = hashlib.sha256(f"{K} {self.points.shape} {self.points.dtype}".encode())
        digest.update(self.points.data)
        digest.update(self.queries.data)
        path = BUILD / f"truth-{digest.hexdigest()[:24]}.npz"
        if not path.exists():
            distances, ids = plain_scan(self.points, self.queries, K)
            np.savez(path, distances=distances, ids=ids)
        with np.load(path) as saved:
            return saved["distances"], saved["ids"]

    def distances_to(self, ids: Array) -> Array:
        """Return the true distances from the leading queries to these rows."""
        sums = np.zeros(ids.shape)
        for column in range(self.points.shape[1]):
            queries = self.queries[: len(ids), column, None].astype(np.float64)
            sums += (self.points[ids, column] - queries) ** 2
        return np.sqrt(sums)

    def count_wrong(self, ids: Array) -> int:
        """Count the queries that were given a point farther than a true neighbour.

        Any order passes, and so does any choice among ties.
        """
        found = np.sort(self.distances_to(ids), axis=1)
        return int((found != self.truth[0][: len(ids)]).any(axis=1).sum())

    def require_exact(self, distances: Array, ids: Array) -> None:
        """Stop the benchmark unless this is the true answer, bit for bit."""
        if not (np.array_equal(distances, self.truth[0]) and np.array_equal(ids, self.truth[1])):
            raise SystemExit(f"ballcover's answer on {self.name} differs from the plain scan's")


def each_set(folder: Path, names: Sequence[str]) -> Iterator[DataSet]:
    """Yield the named sets, which must all be there."""
    require_sets(folder, names)
    for name in names:
        print(f"  {name}", flush=True)
        yield DataSet.load(folder, name)
