"""Time fit and predict beside scikit-learn's default, and write the table."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn import neighbors

from ballcover import sklearn as ours
from bench.data_sets import DataSet
from bench.report import machine, table
from bench.timing import in_turns


def _row(data: DataSet) -> list[str]:
    labels = np.random.default_rng(0).integers(0, 10, len(data.points))
    predicted = {}

    def run(module: Any) -> None:
        model = module.KNeighborsClassifier(n_jobs=-1).fit(data.points, labels)
        predicted[module] = model.predict(data.queries)

    own, theirs = in_turns([partial(run, module) for module in (ours, neighbors)])
    same = np.mean(predicted[ours] == predicted[neighbors])
    return [data.name, f"{own:.3g}", f"{theirs:.3g}", f"**{theirs / own:.1f}**", f"{same:.2%}"]


def main() -> None:
    """Run each set, and write the page."""
    parser = argparse.ArgumentParser(prog="python -m bench.estimators", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NAME.base.npy and NAME.query.npy")
    parser.add_argument(
        "--sets", nargs="+", metavar="NAME", default=["covertype", "bio", "fashion"]
    )
    parser.add_argument("--out", type=Path, default=Path("docs"), help="default: docs")
    arguments = parser.parse_args()

    rows = [_row(DataSet.load(arguments.folder, name)) for name in arguments.sets]
    text = (
        "# Results for the estimators\n\nWritten by `make estimators`.\n\n"
        f"{machine()}\n"
        "Median seconds for `KNeighborsClassifier(n_jobs=-1)` to fit and to predict all the "
        "queries, with 10\n"
        "random classes. Predictions can differ where neighbours tie.\n\n"
    ) + table(["set", "ballcover", "scikit-learn", "speed-up", "same predictions"], rows)
    arguments.out.mkdir(parents=True, exist_ok=True)
    (arguments.out / "sklearn-results.md").write_text(text)
    print(text)


if __name__ == "__main__":
    main()
