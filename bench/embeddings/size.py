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
from bench.memory import index_memory
from bench.native import BUILD
from bench.report import table
from bench.timing import in_turns

_COLD_QUERIES = 5
_SIZES = (100_000, 1_000_000)
_COLUMNS = 384


def _cached_share(path: Path, last_bytes: int) -> float:
    """Return the share of the pages at the file's end that are in memory."""
    pages = np.empty(-(-path.stat().st_size // mmap.PAGESIZE), np.uint8)
    mapped = np.memmap(path, np.uint8, "r")
    words = (mapped.ctypes.data, mapped.size, pages.ctypes.data)
    if ctypes.CDLL(None).mincore(*map(ctypes.c_size_t, words)) != 0:
        raise SystemExit(f"cannot tell which pages of {path} are in memory")
    return float(np.mean(pages[-(last_bytes // mmap.PAGESIZE) :] & 1))


def _read_from_disk(path: Path, data: Embeddings, query: int) -> float:
    """Return the share of the rows' pages that one query loads. They end the file."""
    with path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        # As on a server that has run for a while, all that comes before the rows is in memory.
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
        os.pread(file.fileno(), path.stat().st_size - data.points.nbytes, 0)
    index = ballcover.load(path, mmap=True, verify=False)
    before = _cached_share(path, data.points.nbytes)
    index.knn(data.queries[query], K)
    return (_cached_share(path, data.points.nbytes) - before) / (1 - before)


def _memory_row(data: Embeddings, path: Path) -> list[str]:
    index = ballcover.Index(data.points, data.metric)
    work = ballcover.Work()
    index.knn(data.queries, K, work=work)
    index.save(path)
    loaded = np.mean([_read_from_disk(path, data, query) for query in range(_COLD_QUERIES)])
    return [
        data.name,
        str(index.info().filter_width),
        f"{index.info().bytes / data.points.nbytes:.2f}",
        f"{work.full_distances / len(data.queries) / len(data.points):.2%}",
        f"{loaded:.2%}",
    ]


def memory(sets: list[Embeddings]) -> str:
    """Return the section on an index's size, and on how little of it a query reads."""
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        rows = [_memory_row(data, Path(folder) / "index") for data in sets]
    header = ["set", "head code's width", "index / points", "rows read", "rows' pages loaded"]
    return (
        "## Memory\n\nThe rows read are those of the average query, by the index's own count. The "
        "pages are those that one query of a\nmapped index brings from the disk, with none of the "
        "rows in memory before.\n\n" + table(header, rows)
    )


def growth() -> str:
    """Return the section on ten times the points."""
    memories = [index_memory(partial(generated, size, _COLUMNS), "cosine") for size in _SIZES]
    made = generated(_SIZES[-1] + 1000, _COLUMNS)
    builds = [partial(ballcover.Index, made[:size], "cosine") for size in _SIZES]
    seconds = in_turns(builds)
    searches = in_turns([partial(build().knn, made[_SIZES[-1] :], K) for build in builds])
    figures = np.column_stack([seconds, np.array(memories) / 1e6, 1e3 * np.array(searches)])
    rows = [
        [f"{size:,}", f"{own[0]:.2f}", *(f"{value:,.0f}" for value in own[1:])]
        for size, own in zip(_SIZES, figures, strict=True)
    ]
    rows.append(["ratio", *(f"{ratio:.1f}" for ratio in figures[1] / figures[0])])
    header = ["points", "build, s", "index, MB", "build's peak, MB", "microseconds a query"]
    return f"## Growth\n\nGenerated rows of {_COLUMNS} columns.\n\n" + table(header, rows)
