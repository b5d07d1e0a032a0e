"""Results, in the shapes and containers of SciPy's interface."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ballcover._arrays import Matrix
from ballcover._index import Index
from ballcover.spatial._inputs import Floats

SPARSE_TYPES = ("dok_matrix", "coo_matrix", "dok_array", "coo_array")

_RECORD = np.dtype([("i", np.intp), ("j", np.intp), ("v", np.float64)], align=True)


def nearest(
    index: Index, queries: Matrix, ranks: int | list[int], eps: float, limit: float | None
) -> tuple[Floats, NDArray[np.intp]]:
    """Return a column for each rank. A missing neighbour is at infinity, and has the id n."""
    n = len(index)
    k = min(ranks, n) if isinstance(ranks, int) else max((r for r in ranks if r <= n), default=0)
    if k and (limit is None or limit >= 0):
        distances, ids = index.knn(queries, k, max_distance=limit, eps=eps)
        if limit is not None:
            np.putmask(ids, ids < 0, n)
        if k == ranks:
            return distances, ids
    else:
        index.count(queries, 0.0)  # It checks the queries.
        distances, ids = np.empty((len(queries), 0)), np.empty((len(queries), 0), np.intp)

    wanted = np.arange(ranks) if isinstance(ranks, int) else np.array(ranks) - 1
    is_found = wanted < ids.shape[1]
    shape = (len(queries), len(wanted))
    padded = np.full(shape, np.inf), np.full(shape, n, np.intp)
    for whole, found in zip(padded, (distances, ids), strict=True):
        whole[:, is_found] = found[:, wanted[is_found]]
    return padded


def as_records(rows: Matrix, columns: Matrix, distances: Floats) -> NDArray[np.void]:
    """Return a structured array with the fields i, j and v."""
    records = np.empty(len(rows), _RECORD)
    records["i"], records["j"], records["v"] = rows, columns, distances
    return records


def coo_class(output_type: str) -> Any:
    """Return SciPy's class of coordinates from which this sparse output is made."""
    try:
        from scipy import sparse
    except ImportError as error:
        raise ImportError(
            f"output_type {output_type!r} needs SciPy; install it, or ask for 'dict' or 'ndarray'"
        ) from error
    return sparse.coo_array if output_type.endswith("array") else sparse.coo_matrix
