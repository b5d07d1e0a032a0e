"""Redo the paper's experiments, and write a page and a figure for each."""

import argparse
from pathlib import Path

from bench import machine, results
from bench.page.chart import save_chart
from bench.page.runs import machine_lines
from bench.paper import cover_tree, exact, one_shot, recall, scaling

_EXPERIMENTS = {
    "exact": exact.run,
    "one-shot": one_shot.run,
    "cover-tree": cover_tree.run,
    "scaling": scaling.run,
    "recall": recall.run,
}


def main() -> None:
    """Run the experiments that were asked for."""
    parser = argparse.ArgumentParser(prog="python -m bench.paper", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NAME.base.npy and NAME.query.npy")
    parser.add_argument("--only", nargs="+", choices=_EXPERIMENTS, default=list(_EXPERIMENTS))
    parser.add_argument(
        "--out", type=Path, default=results.FOLDER / "paper", help="default: docs/benchmarks/paper"
    )
    arguments = parser.parse_args()

    arguments.out.mkdir(parents=True, exist_ok=True)
    for name in arguments.only:
        print(name, flush=True)
        page = _EXPERIMENTS[name](arguments.folder)
        save_chart(page.figure, arguments.out / f"{name}.svg")
        (arguments.out / f"{name}.md").write_text(
            f"# {page.title}\n\n{page.text}\n![{page.title}]({name}.svg)\n\n"
            f"Written by `make paper`, on:\n\n{machine_lines(machine.describe())}"
        )
        print(page.text, flush=True)


if __name__ == "__main__":
    main()
