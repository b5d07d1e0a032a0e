"""Exact search over more points than one process can hold, on Dask."""

try:
    import dask.array as _array  # noqa: F401
    import distributed as _distributed  # noqa: F401
except ImportError as error:
    raise ImportError("ballcover.dask needs Dask; install ballcover[dask]") from error

from ballcover.dask._sharded import ShardedIndex

__all__ = ["ShardedIndex"]

ShardedIndex.__module__ = __name__  # Pickles then name the public module.
