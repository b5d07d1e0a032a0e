"""The section on the part `gpu`."""

from collections.abc import Iterator

from bench.page.markdown import figure, prose, speed_up, table_of
from bench.results import Record

_IN_THE_PAPER = {"bio": 38.1, "covertype": 94.6, "robot": 53.2, "tiny4": 188.4}


def _cells(row: Record) -> dict[str, str]:
    set_up, share = row["scan_set_up_seconds"], row["scanned_queries"] / row["queries"]
    scan = set_up + (row["scan_seconds"] - set_up) / share
    return {
        "set": row["set"],
        "brute force, s": figure(scan) + ("\\*" if share < 1 else ""),
        "list size": f"{row['list_size']:,}",
        "mean rank": f"{row['mean_rank']:.3f}",
        "one-shot speed-up": speed_up(scan, row["one_shot_seconds"]),
        "in the paper": str(_IN_THE_PAPER.get(row["set"], "")),
        "exact speed-up": speed_up(scan, row["exact_seconds"]),
        "exact build, s": figure(row["exact_build_seconds"]),
    }


def blocks(numbers: Record) -> Iterator[str]:
    """Yield the headings, paragraphs and tables."""
    descriptions = numbers["descriptions"]
    on_cpu = any(name.startswith(("pthread", "cpu")) for name in descriptions)
    warning = "**That is PoCL, which runs OpenCL on the CPU, so these are not a GPU's times.**"
    yield prose(f"""
        The device is `{numbers["device"]}`: {", ".join(descriptions) or "the host"}.
        {warning if on_cpu else ""}""")
    yield prose(f"""
        Speed-ups here are over brute force on the same device, with k = 1. One-shot search is
        approximate: it reads a single list of points for each query. An answer's rank is the number
        of points that are nearer, so 0 is exact. The list size, which is also the number of lists,
        is the first of {", ".join(map(str, numbers["factors"]))} times √n, for n points, that gives
        a mean rank of {numbers["wanted_rank"]} or less. A star marks a time that is scaled up from
        some of the queries, its set-up aside. The paper's device is an NVIDIA Tesla C2050, and
        [its sets differ](paper.md#what-differs).""")
    yield table_of(numbers["sets"], _cells)
