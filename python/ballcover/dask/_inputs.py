"""Dask collections as input: chunks of whole rows, whose sizes are known and may be 0."""

from itertools import accumulate
from typing import Any

import dask
import dask.array as da
import numpy as np

from ballcover._arguments import as_radius
from ballcover._arrays import as_values
from ballcover._names import Names, column_names, match
from ballcover.dask._router import Array, in_chunk


def as_lazy(values: Any, what: str, names: Names = ()) -> Any:
    """Return a Dask array or data frame as an array of known shape, and anything else as None."""
    if isinstance(values, da.Array):
        array = _with_known_sizes(values)
        return array if array.size else without_empty_chunks(array)
    if not (dask.is_dask_collection(values) and hasattr(type(values), "columns")):
        return None
    if values.ndim != 2:
        return None
    # Dask's own conversion would round a column of large integers that stands beside floats.
    places = match(column_names(values), names, what)
    width = len(values.columns if places is None else places)
    sizes = [int(size) for size in values.map_partitions(len).compute()]
    parts = zip(values.to_delayed(), accumulate([0, *sizes]), sizes, strict=False)
    return da.concatenate(
        [
            da.from_delayed(dask.delayed(_rows)(part, start, what, names), (size, width), float)
            for part, start, size in parts
        ]
    )


def in_row_chunks(array: Any) -> Any:
    """Return a matrix with whole rows in each chunk."""
    if array.numblocks[1] == 1:
        return array
    return without_empty_chunks(array).rechunk({1: -1})


def without_empty_chunks(array: Any) -> Any:
    """Return the same values. An array that has none is left with one chunk."""
    if not array.size:
        return da.empty(array.shape, dtype=array.dtype, chunks=-1)
    for axis, sizes in enumerate(array.chunks):
        if 0 in sizes:
            array = array.blocks[(slice(None),) * axis + (np.flatnonzero(sizes).tolist(),)]
    return array


def radii_in_chunks(radius: Any, sizes: tuple[int, ...]) -> Any:
    """Return a float64 radius for each query, in chunks of these sizes."""
    if isinstance(radius, da.Array):
        radius = _with_known_sizes(radius)
        radius = radius.map_blocks(_radii, meta=np.empty((0,) * radius.ndim))
    if not np.ndim(radius):
        return da.broadcast_to(radius, (sum(sizes),), chunks=(sizes,))
    if radius.shape != (sum(sizes),):
        raise ValueError(
            f"radius has shape {radius.shape}, for {sum(sizes)} queries; give one number, "
            "or one for each"
        )
    if not radius.size:
        return da.empty(0, chunks=(sizes,))
    return without_empty_chunks(da.asarray(radius)).rechunk((sizes,))


def _with_known_sizes(array: Any) -> Any:
    return array.copy().compute_chunk_sizes() if np.isnan(array.size) else array


def _rows(frame: Any, start: int, what: str, names: Names) -> Array:
    with in_chunk(start):
        return as_values(frame, what, names)


def _radii(block: Any) -> Array:
    return np.asarray(as_radius(block))
