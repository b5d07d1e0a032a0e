"""The class itself."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ballcover import _core
from ballcover._arrays import Matrix, as_points, nearest_floats
from ballcover.spatial import _inputs as inputs
from ballcover.spatial._indexes import Indexes, box_of
from ballcover.spatial._inputs import Floats
from ballcover.spatial._outputs import SPARSE_TYPES, as_records, coo_class, nearest

_ON_EVERY_CPU = (0, None, None)


class KDTree:
    """Exact search among points, with the arguments and results of `scipy.spatial.KDTree`.

    Every method takes the `p` of a Minkowski distance, from 1 to infinity. The index for p = 2 is
    built at once, and that for any other at its first use. A method with no `workers` uses every
    CPU. Only `query` gains by `eps`: the others check it, and give the exact answer.

    Parameters
    ----------
    data
        Finite numbers, one point a row.
    leafsize, compact_nodes, balanced_tree
        They tune SciPy's tree. Here they are checked, and change no answer.
    copy_data
        Copy the points even if they are contiguous float64. If they are not copied, they must not
        be changed.
    boxsize
        The period with which the columns wrap round: one for all, or one for each. 0 leaves a
        column open. In the others, the points must lie from 0 to under the period.

    Attributes
    ----------
    data
        The points, as float64.
    n, m
        The number of points, and of columns.
    leafsize
        As it was given.
    boxsize
        Each column's period, or None.
    """

    def __init__(
        self,
        data: ArrayLike,
        leafsize: int = 10,
        compact_nodes: bool = True,
        copy_data: bool = False,
        balanced_tree: bool = True,
        boxsize: ArrayLike | None = None,
    ) -> None:
        self.leafsize = inputs.as_count(leafsize, "leafsize")
        inputs.as_switch(compact_nodes, "compact_nodes")
        inputs.as_switch(balanced_tree, "balanced_tree")
        copies = inputs.as_switch(copy_data, "copy_data")
        points = as_points(inputs.as_coordinates(data, "points"))
        self.data = nearest_floats(points, "points")
        if copies and points.dtype == np.float64:
            self.data = self.data.copy()
        self.n: int = points.shape[0]
        self.m: int = points.shape[1]
        self.boxsize = None if boxsize is None else inputs.as_box(boxsize, self.data)
        self._build()

    def _build(self) -> None:
        self._box = box_of(self.boxsize)
        self._indexes = Indexes(self.data)
        self._indexes.get(2.0, self._box)

    def __getstate__(self) -> dict[str, Any]:
        made_again = ("_box", "_indexes", "size", "indices")
        return {name: value for name, value in vars(self).items() if name not in made_again}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._build()

    @cached_property
    def maxes(self) -> Floats:
        """Each column's greatest value, or 0 if there are no points."""
        return np.asarray(self.data.max(axis=0)) if self.n else np.zeros(self.m)

    @cached_property
    def mins(self) -> Floats:
        """Each column's least value, or 0 if there are no points."""
        return np.asarray(self.data.min(axis=0)) if self.n else np.zeros(self.m)

    @cached_property
    def size(self) -> int:
        """The number of nodes in the index for p = 2, with its blocks of points as the leaves."""
        return _core.count_nodes(self._indexes.get(2.0, self._box)._core)

    @cached_property
    def indices(self) -> NDArray[np.intp]:
        """The row numbers in the order of that index's leaves, which keeps near points together."""
        return _core.stored_ids(self._indexes.get(2.0, self._box)._core)

    def query(
        self,
        x: ArrayLike,
        k: ArrayLike = 1,
        eps: float = 0.0,
        p: float = 2.0,
        distance_upper_bound: float = math.inf,
        workers: int | None = 1,
    ) -> tuple[Any, Any]:
        """Return the distances and the row numbers of each query's nearest points.

        Parameters
        ----------
        x
            Queries, along its last axis. The results have its other axes, and then one for `k`.
        k
            How many neighbours to find, or a list of which, where 1 is the nearest. The number 1
            gives no axis. A neighbour that is missing has the distance ``inf`` and the row `n`.
        eps
            Above 0, each distance may be up to 1 + eps times the true one of its rank.
        distance_upper_bound
            Find only points that are strictly nearer than this.
        workers
            How many threads to use, or -1 for every CPU.
        """
        ranks, eps = inputs.as_ranks(k), inputs.as_eps(eps)
        bound = inputs.as_length(distance_upper_bound, "distance_upper_bound")
        limit = None if bound == math.inf else inputs.just_under(bound)
        queries, shape = inputs.as_queries(x, self.m)
        index = self._indexes.get(inputs.as_power(p), self._box, inputs.as_workers(workers))
        distances, ids = nearest(index, queries, ranks, eps, limit)
        if ranks != 1:
            shape += ids.shape[1:]
        if not shape:
            return distances.item(), ids[0, 0]
        return distances.reshape(shape), ids.reshape(shape)

    def query_ball_point(
        self,
        x: ArrayLike,
        r: ArrayLike,
        p: float = 2.0,
        eps: float = 0.0,
        workers: int | None = 1,
        return_sorted: bool | None = None,
        return_length: bool = False,
    ) -> Any:
        """Return a list of the rows within `r` of a query, or for several an array of such lists.

        `x` and `workers` are as for `query`.

        Parameters
        ----------
        r
            An inclusive radius, or an array of them that broadcasts to the queries.
        return_sorted
            True sorts a list by row number, and False leaves it nearest first. None sorts it
            unless `x` has a single axis.
        return_length
            Return the lists' lengths, and make no lists.
        """
        inputs.as_eps(eps)
        queries, shape = inputs.as_queries(x, self.m)
        radii, threads = inputs.as_radii(r, shape), inputs.as_workers(workers)
        by_id = shape if return_sorted is None else inputs.as_switch(return_sorted, "return_sorted")
        index = self._indexes.get(inputs.as_power(p), self._box, threads)
        if inputs.as_switch(return_length, "return_length"):
            return index.count(queries, radii).reshape(shape)[()]
        run = (threads, None, None)
        if by_id:
            lists = _core.lists_by_id((index._core, queries, False), radii, True, run)
        else:
            lists = _core.lists_by_distance(index._core, queries, radii, run)
        return np.fromiter(lists, object, len(lists)).reshape(shape) if shape else lists[0]

    def query_ball_tree(
        self, other: "KDTree", r: float, p: float = 2.0, eps: float = 0.0
    ) -> list[list[int]]:
        """Return for each of this tree's points the sorted rows of `other` within `r` of it."""
        inputs.as_eps(eps)
        radius = inputs.as_length(r, "r")
        sets, asks = self._join(other, p)
        return _core.lists_by_id(sets, radius, asks, _ON_EVERY_CPU)

    def query_pairs(
        self, r: float, p: float = 2.0, eps: float = 0.0, output_type: str = "set"
    ) -> Any:
        """Return every pair of rows (i, j) with i < j that lie within `r` of each other.

        Parameters
        ----------
        output_type
            ``"set"`` for a set of tuples, or ``"ndarray"`` for a sorted array with a pair a row.
        """
        inputs.as_eps(eps)
        inputs.check_choice(output_type, ("set", "ndarray"))
        radius = inputs.as_length(r, "r")
        index = self._indexes.get(inputs.as_power(p), self._box)
        if output_type == "set":
            return _core.pair_set(index._core, radius, _ON_EVERY_CPU)
        return _core.pair_ids(index._core, radius, _ON_EVERY_CPU).reshape(-1, 2)

    def count_neighbors(
        self,
        other: "KDTree",
        r: ArrayLike,
        p: float = 2.0,
        weights: ArrayLike | tuple[ArrayLike | None, ArrayLike | None] | None = None,
        cumulative: bool = True,
    ) -> Any:
        """Count the pairs of a point of this tree and one of `other` within `r` of each other.

        No list of the pairs is kept. With `other` as this tree itself, a pair counts both ways
        round, and each point pairs with itself.

        Parameters
        ----------
        r
            An inclusive radius, or a list of them, for which the result is an array.
        weights
            A tuple of this tree's weights and the other's, either of which may be None. For a tree
            with itself, one array will do. A pair then counts as the product of its weights, and
            the result is the exact sum, rounded to float64.
        cumulative
            If False, count only the pairs beyond the radius before. The radii must then not fall.
        """
        radii = inputs.as_lengths(r, "r")
        if radii.ndim > 1:
            raise ValueError(f"r has shape {radii.shape}, but must be one number or a list")
        is_cumulative = inputs.as_switch(cumulative, "cumulative")
        distinct, places = np.unique(radii.ravel(), return_inverse=True)
        if not is_cumulative and (np.diff(places) < 0).any():
            raise ValueError("with cumulative=False, r holds the edges of bins, and must not fall")
        own, others = inputs.as_weights(weights, (self.n, self._checked(other).n), other is self)
        # Weights cost least on the side of the queries.
        sets, asks = self._join(other, p, asks_on_tie=others is None)
        sums = _core.weigh_pairs(
            sets,
            distinct if is_cumulative else radii.ravel(),
            (own, others) if asks else (others, own),
            is_cumulative,
            _ON_EVERY_CPU,
        )
        if radii.ndim:
            return sums[places] if is_cumulative else sums
        return sums.item() if own is others is None else sums[0]

    def sparse_distance_matrix(
        self, other: "KDTree", max_distance: float, p: float = 2.0, output_type: str = "dok_matrix"
    ) -> Any:
        """Return the distances, up to `max_distance`, from this tree's points to those of `other`.

        Distances of 0 are stored too. Entries are sorted by row and then by column.

        Parameters
        ----------
        output_type
            ``"dok_matrix"``, ``"coo_matrix"``, ``"dok_array"`` or ``"coo_array"`` for that class
            of SciPy's, ``"dict"`` for ``{(i, j): distance}``, or ``"ndarray"`` for a structured
            array with the fields ``i``, ``j`` and ``v``.
        """
        inputs.check_choice(output_type, (*SPARSE_TYPES, "dict", "ndarray"))
        radius = inputs.as_length(max_distance, "max_distance")
        coo = coo_class(output_type) if output_type in SPARSE_TYPES else None
        sets, asks = self._join(other, p)
        if output_type == "dict":
            return _core.cross_dict(sets, radius, asks, _ON_EVERY_CPU)
        rows, columns, distances = _core.cross_arrays(sets, radius, asks, _ON_EVERY_CPU)
        if coo is None:
            return as_records(rows, columns, distances)
        matrix = coo((distances, (rows, columns)), shape=(self.n, other.n))
        matrix.has_canonical_format = True  # So SciPy does not sort the entries again.
        return matrix.todok() if output_type.startswith("dok") else matrix

    def _checked(self, other: object) -> "KDTree":
        if not isinstance(other, KDTree):
            kind = f"{type(other).__module__}.{type(other).__name__}"
            raise TypeError(f"other is a {kind}, but must be a ballcover.spatial.KDTree")
        if other.m != self.m:
            raise ValueError(f"the other tree has {other.m} columns, but this one has {self.m}")
        return other

    def _join(
        self, other: "KDTree", p: float, asks_on_tie: bool = True
    ) -> tuple[tuple[_core.Index, Matrix, bool], bool]:
        """Return the two sets as the core takes them, and whether this tree's are the queries.

        The smaller tree's points are the queries.
        """
        asks = asks_on_tie if self._checked(other).n == self.n else self.n < other.n
        asking, searched = (self, other) if asks else (other, self)
        index = searched._indexes.get(inputs.as_power(p), self._box)
        return (index._core, asking.data, other is self), asks
