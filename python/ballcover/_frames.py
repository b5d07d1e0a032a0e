"""Data frames and their columns, read one column at a time so that each keeps its type.

Narwhals gives pandas, Polars and Arrow one interface. This module is imported only when a caller
passes something that may be one of theirs.
"""

import sys
from typing import Any, TypeAlias

import narwhals as nw
import numpy as np

from ballcover._exact import Array, changed, may_be_rounded, stacked
from ballcover._names import Names, as_names, column_names, match

Frame: TypeAlias = nw.DataFrame[Any] | nw.Series[Any]


def as_frame(values: Any, what: str, names: Names) -> Frame | None:
    """Return a table or a series, with the named columns in order. None if it is neither."""
    frame = nw.from_native(_acceptable(values), pass_through=True, allow_series=True)
    if isinstance(frame, nw.LazyFrame):
        raise TypeError(f"{what}: a lazy frame holds no values yet; collect it first")
    if isinstance(frame, nw.DataFrame):
        places = match(column_names(values), names, what) if names else None
        return frame if places is None else frame[:, places]
    if isinstance(frame, nw.Series):
        # A row of a pandas frame is a series, whose labels are the columns' names.
        labels = nw.maybe_get_index(frame) if names else None
        places = None if labels is None else match(as_names(labels), names, what)
        return frame if places is None else frame[places]
    return None


def first_null(frame: Frame) -> tuple[int, ...] | None:
    """Return the place of the first missing value, if there is one."""
    if isinstance(frame, nw.Series):
        nulls = _nulls(frame)
    else:
        nulls = np.transpose([_nulls(column) for column in frame.iter_columns()])
    return tuple(np.argwhere(nulls)[0]) if nulls.any() else None


def values_of(frame: Frame) -> Array:
    """Return the values. Each null becomes NaN, or an object that is no number."""
    if isinstance(frame, nw.Series):
        return _column(frame)
    if not frame.shape[1]:
        return np.empty(frame.shape)
    if (whole := _read_whole(frame)) is not None:
        return whole
    columns = [_column(column) for column in frame.iter_columns()]
    return stacked([part for each in columns for part in (each.T if each.ndim > 1 else [each])]).T


def items_of(frame: Frame) -> Array:
    """Return the values in the type that their own library chooses, unless that changes any."""
    if isinstance(frame, nw.Series) and not _is_plain(frame):
        return _column(frame)
    array = np.asarray(frame.to_native())
    if array.dtype.kind in "SU":
        return values_of(frame)
    if array.dtype.kind == "f":
        exact = values_of(frame)
        if exact.dtype.kind == "O" and changed(exact, array).any():
            return exact
    return array


def _read_whole(frame: nw.DataFrame[Any]) -> Array | None:
    """Return a table's values if one step gives them all, which is far faster for a wide one."""
    native = frame.to_native()
    dtypes = set(getattr(native, "dtypes", ()))
    if dtypes and all(isinstance(each, np.dtype) and each.kind in "biuf" for each in dtypes):
        array = np.asarray(native, np.result_type(*dtypes))
        return None if len(dtypes) > 1 and may_be_rounded(array) else array
    if len(dtypes) == 1 and _is_plain(frame[:, 0]):
        array = np.asarray(native)
        return None if array.dtype.kind == "O" or may_be_rounded(array) else array
    return None


def _is_plain(column: nw.Series[Any]) -> bool:
    """Say whether NumPy has a type of number for it."""
    dtype = column.dtype
    is_number = dtype.is_float() or dtype.is_integer() or dtype == nw.Boolean
    return is_number and dtype not in (nw.Int128, nw.UInt128)


def _is_kept(column: nw.Series[Any]) -> bool:
    """Say whether its library's own array is the best there is for what is no number."""
    return column.dtype.is_nested() or column.dtype.is_temporal() or column.dtype == nw.Unknown


def _column(column: nw.Series[Any]) -> Array:
    if _is_kept(column):
        return np.asarray(column.to_native())
    if _is_plain(column):
        array = column.to_numpy()
        # A null turns a column of integers into floats.
        if not (column.dtype.is_integer() and may_be_rounded(array)):
            return array
    elif column.dtype == nw.Categorical and not column.null_count():
        array = np.asarray(column.to_native())
        if array.dtype.kind in "biuf":
            return array
    return _objects(column)


def _objects(column: nw.Series[Any]) -> Array:
    return np.fromiter(column.to_list(), object, len(column))


def _nulls(column: nw.Series[Any]) -> Array:
    # To pandas a NaN or a None is a null too, but those are values, which are refused by name.
    if isinstance(getattr(column.to_native(), "dtype", None), np.dtype):
        return np.zeros(len(column), bool)
    return column.is_null().to_numpy()


def _acceptable(values: Any) -> Any:
    """Return it in a form that Narwhals takes: a table whose names all differ, or a series."""
    pandas, polars, arrow = map(sys.modules.get, ("pandas", "polars", "pyarrow"))
    if pandas and isinstance(values, pandas.DataFrame):
        values = pandas.DataFrame(values, copy=False).copy(deep=False)
        values.columns = range(values.shape[1])
    elif pandas and isinstance(values, pandas.Index | pandas.api.extensions.ExtensionArray):
        values = pandas.Series(values.to_flat_index() if hasattr(values, "levels") else values)
    elif polars and isinstance(values, polars.DataFrame):
        values = _with_times_counted(values, polars)
    elif polars and isinstance(values, polars.Series) and values.dtype == polars.Struct:
        values = values.struct.unnest()
    elif arrow and isinstance(values, arrow.Table | arrow.RecordBatch):
        values = arrow.table(values.columns, names=[str(i) for i in range(values.num_columns)])
    elif arrow and isinstance(values, arrow.Array):
        values = arrow.chunked_array([values])
    return values


def _with_times_counted(table: Any, polars: Any) -> Any:
    """Polars takes a date or a time among numbers for its count of days or ticks, so we do too."""
    dtypes = set(table.dtypes)
    times = {dtype for dtype in dtypes if dtype.is_temporal()}
    if not times or times == dtypes:
        return table
    if not all(dtype.is_numeric() or dtype == polars.Boolean for dtype in dtypes - times):
        return table
    return polars.DataFrame([c.to_physical() if c.dtype in times else c for c in table])
