"""The part `gpu`: one-shot search against brute force, both on one device."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import ballcover
from bench.data_sets import DataSet, each_set
from bench.native import Array
from bench.paper.common import mean_rank
from bench.results import Record
from bench.timing import in_turns, timed

_SETS = ("bio", "covertype", "robot", "tiny4")
_RANK = 0.1
_TILE = 128
_SCAN_SECONDS = 6
_FACTORS = (1, 2, 3, 4, 6, 8, 12, 16, 24)


def _smallest_size(data: DataSet, host: ballcover.Index) -> tuple[int, float]:
    """Return the first n_r = s that reaches the rank. The answers are the same on any device."""
    for factor in _FACTORS:
        size = min(round(factor * len(data.points) ** 0.5), len(data.points))
        rank = mean_rank(
            ballcover.OneShotIndex(data.points, list_size=size).knn(data.queries, 1), host, data
        )
        if rank <= _RANK:
            break
    return size, rank


def _row(data: DataSet, device: str) -> Record:
    host = ballcover.Index(data.points)
    size, rank = _smallest_size(data, host)
    build, exact = timed(partial(ballcover.Index, data.points, device=device))
    one_shot = ballcover.OneShotIndex(data.points, list_size=size, device=device)
    expected = host.knn(data.queries, 1)
    if mean_rank(one_shot.knn(data.queries, 1), host, data) != rank:
        raise SystemExit(f"one-shot search of {data.name} differs from the CPU's")

    def checked(search: Callable[[Array, int], ballcover.Neighbours], count: int) -> None:
        if not all(
            np.array_equal(a, b[:count])
            for a, b in zip(search(data.queries[:count], 1), expected, strict=True)
        ):
            raise SystemExit(f"exact search of {data.name} differs from the CPU's")

    brute_force = partial(checked, partial(ballcover.brute_force, data.points, device=device))
    every, some = len(data.queries), _TILE
    brute_force(1)
    while some < every and timed(partial(brute_force, some))[0] < _SCAN_SECONDS / 4:
        some = min(4 * some, every)
    set_up, scan, quick, slow = in_turns(
        [
            partial(brute_force, 0),
            partial(brute_force, some),
            partial(one_shot.knn, data.queries, 1),
            partial(checked, exact.knn, every),
        ],
    )
    return {
        "set": data.name,
        "queries": every,
        "list_size": size,
        "mean_rank": rank,
        "scanned_queries": some,
        "scan_seconds": scan,
        "scan_set_up_seconds": set_up,
        "one_shot_seconds": quick,
        "exact_seconds": slow,
        "exact_build_seconds": build,
    }


def measure(folder: Path, sets: Sequence[str] = _SETS, device: str = "opencl") -> Record:
    """Time each set on the device, and hold every answer against the CPU's."""
    names = [name if ":" in name else f"{name}:0" for name in device.split(",")]
    return {
        "device": device,
        "descriptions": [each.description for each in ballcover.devices() if each.name in names],
        "wanted_rank": _RANK,
        "factors": _FACTORS,
        "sets": [_row(data, device) for data in each_set(folder, sets)],
    }
