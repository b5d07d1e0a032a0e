"""The paper's GPU table: one-shot search against brute force, both on one device."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

import ballcover
from bench.data_sets import DataSet
from bench.native import Array
from bench.page import parser_for, write_page
from bench.paper.common import each_set, mean_rank
from bench.report import table
from bench.timing import in_turns, timed

_PAPER = {"bio": "38.1", "covertype": "94.6", "robot": "53.2", "tiny4": "188.4"}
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


def _row(data: DataSet, device: str) -> list[str]:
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
    scan = set_up + (scan - set_up) * every / some
    return [
        data.name,
        f"{scan:.3g}{'*' if some < every else ''}",
        f"{size:,}",
        f"{rank:.3f}",
        f"**{scan / quick:.0f}**",
        _PAPER.get(data.name, ""),
        f"{scan / slow:.0f}",
        f"{build:.2g}",
    ]


def _section(sets: Iterable[DataSet], device: str) -> str:
    header = ["set", "brute force, s", "n_r = s", "mean rank", "one-shot speed-up", "in the paper"]
    header += ["exact speed-up", "exact build, s"]
    return (
        "k = 1. Speed-ups are over brute force on the same device, and n_r = s is the first of "
        f"{_FACTORS} x √n\nwhose mean rank is {_RANK} or less. "
        "The paper's device was an NVIDIA Tesla C2050, and [its sets differ](paper.md).\n"
        "A star marks a time that was scaled up from some of the queries, its set-up aside.\n\n"
    ) + table(header, [_row(data, device) for data in sets])


def main() -> None:
    """Run each set, and write the page."""
    parser = parser_for("gpu", __doc__, list(_PAPER))
    parser.add_argument("--device", default="opencl", help="default: opencl")
    arguments = parser.parse_args()
    device = arguments.device
    names = [name if ":" in name else f"{name}:0" for name in device.split(",")]
    used = ", ".join(each.description for each in ballcover.devices() if each.name in names)
    write_page(
        arguments.out / "gpu-results.md",
        f"# Results on a device\n\nWritten by `make gpu`, on `{device}`: {used or 'the host'}.\n"
        "A name that starts with pthread or cpu is PoCL, which runs on the CPU.\n",
        [partial(_section, each_set(arguments.folder, arguments.sets), device)],
    )


if __name__ == "__main__":
    main()
