"""The benchmark's command line."""

import argparse
from pathlib import Path

from bench import report, side_checks
from bench.data_sets import DataSet, names_in
from bench.peers import OURS, peer_settings
from bench.timing import compare

_KERNEL_SET = "gauss"  # Nothing can be pruned on it, so it measures the primitive.


def main() -> None:
    """Run everything, and write the tables and the chart."""
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NAME.base.npy and NAME.query.npy")
    parser.add_argument("--sets", nargs="+", metavar="NAME", help="default: all in the folder")
    parser.add_argument("--rounds", type=int, default=3, help="interleaved repeats (default 3)")
    parser.add_argument("--out", type=Path, default=Path("docs"), help="default: docs")
    arguments = parser.parse_args()
    folder, rounds = arguments.folder, arguments.rounds

    present = names_in(folder)
    names = arguments.sets or present
    if missing := set(names) - set(present):
        parser.error(f"{folder} has no set named {', '.join(sorted(missing))}")
    published = [name for name in names if (folder / f"{name}.truth.npy").exists()]
    names = [name for name in names if name not in published]
    if not names:
        parser.error(f"{folder} has no NAME.base.npy and NAME.query.npy to time")
    if rounds < 1:
        parser.error("--rounds must be 1 or more")

    comparisons = []
    for name in names:
        data = DataSet.load(folder, name)
        results = compare(data, OURS, peer_settings(data.points.shape[1]), rounds)
        comparisons.append(report.Comparison(name, data.points.shape, results))
        print(" | ".join(report.headline_row(comparisons[-1])), flush=True)

    sections = [
        "# Benchmark results\n\nWritten by `make bench`, by [this method](benchmark.md).\n",
        report.machine(),
        "![Speed-up on each set](results.svg)\n",
        report.comparison_tables(comparisons),
    ]
    if _KERNEL_SET in names:
        sections.append(side_checks.primitive_rate(DataSet.load(folder, _KERNEL_SET), rounds))
    sections += [side_checks.memory(folder, names), side_checks.duplicates(rounds)]
    sections += [side_checks.published_answers(folder, name) for name in published]

    arguments.out.mkdir(parents=True, exist_ok=True)
    (arguments.out / "results.md").write_text("\n".join(sections))
    report.draw_chart(comparisons, arguments.out / "results.svg")
    print(f"Wrote {arguments.out / 'results.md'} and its chart.")


if __name__ == "__main__":
    main()
