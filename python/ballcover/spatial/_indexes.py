"""The indexes behind one tree."""

from typing import TypeAlias

from ballcover._arrays import Matrix
from ballcover._index import Index
from ballcover.spatial._inputs import Floats

Box: TypeAlias = tuple[float, ...]


def box_of(boxsize: Floats | None) -> Box:
    """Return the periods, or none if every column is open."""
    return () if boxsize is None or not boxsize.any() else tuple(boxsize.tolist())


class Indexes:
    """An index serves one distance, so there is one for each p and box, made at first need.

    The box can be another tree's, since a call on two trees measures in that of the first.
    """

    def __init__(self, points: Matrix) -> None:
        self.points = points
        self._made: dict[tuple[float, Box, int], Index] = {}

    def get(self, p: float, box: Box, threads: int = 0) -> Index:
        """Return an index that searches on so many threads, where 0 is every CPU."""
        key = (p, box, threads)
        if (index := self._made.get(key)) is not None:
            return index
        if threads:
            # A second handle on the same core, as calls on other threads may want other numbers.
            index = Index._loaded(self.get(p, box)._core, threads, "cpu", False)
        elif p == 2 and not box:
            index = Index(self.points)
        else:
            index = Index(self.points, "minkowski", p=p, boxsize=box or None)
        return self._made.setdefault(key, index)
