"""Time each set in each regime, and write the tables."""

import argparse
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

import ballcover
from bench.data_sets import DataSet, names_in
from bench.regimes.race import Cell, every_regime, usual
from bench.report import machine, table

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


def _shown(cell: Cell) -> str:
    digits = 1 if cell.ours < 1e-4 else 0
    return f"**{cell.theirs / cell.ours:.1f}** {cell.peer}, {1e6 * cell.ours:,.{digits}f}"


def main() -> None:
    """Run everything, and write the page."""
    parser = argparse.ArgumentParser(prog="python -m bench.regimes", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NAME.base.npy and NAME.query.npy")
    parser.add_argument("--sets", nargs="+", metavar="NAME", help="default: all in the folder")
    parser.add_argument("--out", type=Path, default=Path("docs"), help="default: docs")
    arguments = parser.parse_args()
    folder = arguments.folder

    rows = {}
    for name in arguments.sets or [
        name for name in names_in(folder) if not (folder / f"{name}.truth.npy").exists()
    ]:
        data = DataSet.load(folder, name)
        rows[name] = cells = list(every_regime(data))
        if "avx2" in ballcover.info().simd_available:
            cells.append(_on_avx2(data))
        print(name, *(f"{cell.regime}: {_shown(cell)}" for cell in cells), sep=" | ", flush=True)

    sections = [
        "# Results in other regimes\n\nWritten by `make regimes`, by [this "
        "method](benchmark.md#other-regimes). "
        "A cell has the speed-up, the fastest peer, and\nballcover's microseconds a query.\n",
        machine(),
    ]
    for title, columns in [
        ("Other questions", range(5)),
        ("Other conditions", [5, *range(10, len(cells))]),
        ("One query at a time, on one thread", range(6, 10)),
    ]:
        body = [[name, *(_shown(row[i]) for i in columns)] for name, row in rows.items()]
        sections.append(
            f"## {title}\n\n" + table(["set", *(cells[i].regime for i in columns)], body)
        )
    arguments.out.mkdir(parents=True, exist_ok=True)
    (arguments.out / "regime-results.md").write_text("\n".join(sections))


if __name__ == "__main__":
    main()
