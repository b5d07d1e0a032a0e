"""Time the other metrics beside their exact peers, and write the table."""

import argparse
from importlib.metadata import version
from pathlib import Path

from bench import report
from bench.data_sets import K
from bench.metrics import discrete, vectors
from bench.timing import compare

_TASKS = {
    vectors.manhattan: ("covertype", "bio", "tiny16"),
    vectors.cosine: ("fashion", "glove"),
    vectors.inner_product: ("glove",),
    vectors.haversine: ("cities",),
    discrete.jaccard: ("molecules",),
    discrete.hamming: ("molecules",),
    discrete.levenshtein: ("words", "reads"),
}


def main() -> None:
    """Run the tasks that were asked for."""
    metrics = [make.__name__ for make in _TASKS]
    parser = argparse.ArgumentParser(prog="python -m bench.metrics", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the sets, smiles.txt and reads.txt")
    parser.add_argument("--only", nargs="+", choices=metrics, default=metrics)
    parser.add_argument("--out", type=Path, default=Path("docs"), help="default: docs")
    arguments = parser.parse_args()

    rows = []
    for make, names in _TASKS.items():
        for name in names if make.__name__ in arguments.only else ():
            task = make(arguments.folder, name)
            results = compare(task, task.ours, task.peers, rounds=3)
            comparison = report.Comparison(name, (len(task.points),), results)
            within = f", within {task.max_distance}" if task.max_distance < float("inf") else ""
            rows.append([task.metric + within, *report.headline_row(comparison)])
            rows[-1].insert(3, f"{len(task.queries):,}")
            print(" | ".join(rows[-1]), f"({comparison.fastest.wrong} wrong)", flush=True)

    header = ["metric", *report.HEADLINE]
    header.insert(3, "queries")
    others = ", ".join(f"{name} {version(name)}" for name in ("FPSim2", "rapidfuzz"))
    sections = [
        "# Results for the other metrics\n\nWritten by `make metrics`, "
        "by [this method](benchmark.md#the-other-metrics).\n",
        f"{report.machine()}- {others}\n",
        f"## Speed\n\nMedian seconds for all the queries, k = {K}.\n\n{report.table(header, rows)}",
        vectors.callable_counts(arguments.folder),
    ]
    arguments.out.mkdir(parents=True, exist_ok=True)
    (arguments.out / "metric-results.md").write_text("\n".join(sections))
    print(sections[-1])


if __name__ == "__main__":
    main()
