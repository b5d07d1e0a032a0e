"""Memory, what a mapped index reads, and growth with the number of points."""

import ctypes
import mmap
import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import ballcover
from bench.data_sets import K
from bench.embeddings.sets import Embeddings, generated
from bench.growth import growth
from bench.memory import index_memory
from bench.native import BUILD
from bench.results import Record

_COLD_QUERIES = 5
_SIZES = (100_000, 1_000_000)
_COLUMNS = 384
_QUERIES = 1000


def _cached(path: Path, last_pages: int) -> int:
    """Count the pages at the file's end that are in memory."""
    pages = np.empty(-(-path.stat().st_size // mmap.PAGESIZE), np.uint8)
    mapped = np.memmap(path, np.uint8, "r")
    words = (mapped.ctypes.data, mapped.size, pages.ctypes.data)
    if ctypes.CDLL(None).mincore(*map(ctypes.c_size_t, words)) != 0:
        raise SystemExit(f"cannot tell which pages of {path} are in memory")
    return int(np.count_nonzero(pages[-last_pages:] & 1))


def _read_from_disk(path: Path, data: Embeddings, query: int) -> Record:
    """Count the rows' pages on disk only, and those that one query loads. They end the file."""
    with path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        # As on a server that has run for a while, all that comes before the rows is in memory.
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
        os.pread(file.fileno(), path.stat().st_size - data.points.nbytes, 0)
    index = ballcover.load(path, mmap=True, verify=False)
    pages = data.points.nbytes // mmap.PAGESIZE
    before = _cached(path, pages)
    index.knn(data.queries[query], K)
    return {"absent_pages": pages - before, "loaded_pages": _cached(path, pages) - before}


def memory(data: Embeddings) -> Record:
    """Measure an index's size, and how much of it a query reads."""
    work = ballcover.Work()
    data.index.knn(data.queries, K, work=work)
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        path = Path(folder) / "index"
        data.index.save(path)
        cold = [_read_from_disk(path, data, query) for query in range(_COLD_QUERIES)]
    return {
        "filter_width": data.index.info().filter_width,
        "index_bytes": data.index.info().bytes,
        "points_bytes": data.points.nbytes,
        "pairs": len(data.queries) * len(data.points),
        "full_distances": work.full_distances,
        "cold_queries": cold,
    }


def generated_growth() -> Record:
    """Measure generated embeddings, and ten times as many."""
    memories = [index_memory(partial(generated, size, _COLUMNS), "cosine") for size in _SIZES]
    made = generated(_SIZES[-1] + _QUERIES, _COLUMNS)
    rows = growth(made, made[_SIZES[-1] :], _SIZES, "cosine")
    for row, own in zip(rows, memories, strict=True):
        row["peak_bytes"] = own["peak_bytes"]
    return {"columns": _COLUMNS, "rows": rows}
