"""Time each set in each regime, and write the tables."""

import multiprocessing
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from unittest.mock import patch

import ballcover
from bench.data_sets import DataSet, timed_names
from bench.page import parser_for, write_page
from bench.regimes.race import every_regime, usual
from bench.report import table
from bench.small_batches import Cell

_AVX2 = {
    "BALLCOVER_SIMD": "avx2",
    "FAISS_OPT_LEVEL": "avx2",
    "FAISS_SIMD_LEVEL": "AVX2",
    "OPENBLAS_CORETYPE": "Haswell",
}


def _on_avx2(data: DataSet) -> Cell:
    with (
        patch.dict(os.environ, _AVX2),
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        return pool.submit(usual, data, "AVX2").result()


def _section(title: str, columns: Sequence[int], rows: dict[str, list[Cell]]) -> str:
    header = ["set", *(next(iter(rows.values()))[i].regime for i in columns)]
    return f"## {title}\n\n" + table(
        header, [[name, *(str(row[i]) for i in columns)] for name, row in rows.items()]
    )


def main() -> None:
    """Run everything, and write the page."""
    arguments = parser_for("regimes", __doc__, []).parse_args()
    folder = arguments.folder
    rows = {}
    for name in arguments.sets or timed_names(folder):
        data = DataSet.load(folder, name)
        rows[name] = cells = list(every_regime(data))
        if "avx2" in ballcover.info().simd_available:
            cells.append(_on_avx2(data))
        print(name, *(f"{cell.regime}: {cell}" for cell in cells), sep=" | ", flush=True)
    write_page(
        arguments.out / "regime-results.md",
        "# Results in other regimes\n\n"
        "Written by `make regimes`, by [this method](benchmark.md#other-regimes). "
        "A cell has the speed-up, the fastest peer, and\nballcover's microseconds a query.\n",
        [
            partial(_section, "Other questions", range(5), rows),
            partial(_section, "Other conditions", [5, *range(10, len(cells))], rows),
            partial(_section, "One query at a time, on one thread", range(6, 10), rows),
        ],
    )


if __name__ == "__main__":
    main()
