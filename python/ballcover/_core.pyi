from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Matrix: TypeAlias = NDArray[np.floating[Any]]
_Floats: TypeAlias = NDArray[np.float64]
_Ints: TypeAlias = NDArray[np.int64]
_Run: TypeAlias = tuple[int, Callable[[str, float], object] | None, Work | None]

DEFAULT_MAX_RESULTS: int

class TooManyResultsError(ValueError): ...

class Work:
    @property
    def distances(self) -> int: ...
    @property
    def full_distances(self) -> int: ...
    @property
    def lists(self) -> int: ...

class Index:
    def __init__(
        self, points: _Matrix, n_representatives: int | None, seed: int, run: _Run, /
    ) -> None: ...
    @property
    def size(self) -> int: ...
    @property
    def dimension(self) -> int: ...
    def info(self) -> tuple[int, int, int, int]: ...
    def knn_into(
        self,
        queries: _Matrix,
        k: int,
        max_distance: float,
        distances: _Floats,
        ids: _Ints,
        run: _Run,
        /,
    ) -> None: ...
    def knn_self(self, k: int, max_distance: float, run: _Run, /) -> tuple[_Floats, _Ints]: ...
    def range(
        self, queries: _Matrix, radius: float | _Floats, max_results: int, run: _Run, /
    ) -> tuple[_Ints, _Floats, _Ints]: ...
    def range_self(
        self, radius: float | _Floats, max_results: int, run: _Run, /
    ) -> tuple[_Ints, _Floats, _Ints]: ...
    def count(self, queries: _Matrix, radius: float | _Floats, run: _Run, /) -> _Ints: ...

def brute_force(
    points: _Matrix, queries: _Matrix, k: int, subset: _Ints | None, run: _Run, /
) -> tuple[_Floats, _Ints]: ...
def info() -> tuple[str, str, list[str], int]: ...
