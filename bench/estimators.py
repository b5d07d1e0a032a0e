"""Time fit and predict beside scikit-learn's default, and write the table."""

from functools import partial
from typing import Any

import numpy as np
from sklearn import neighbors

from ballcover import sklearn as ours
from bench.data_sets import DataSet
from bench.page import parser_for, write_page
from bench.report import table
from bench.timing import in_turns


def _row(data: DataSet) -> list[str]:
    labels = np.random.default_rng(0).integers(0, 10, len(data.points))
    predicted = {}

    def run(module: Any) -> None:
        model = module.KNeighborsClassifier(n_jobs=-1).fit(data.points, labels)
        predicted[module] = model.predict(data.queries)

    own, theirs = in_turns([partial(run, module) for module in (ours, neighbors)], rounds=1)
    same = np.mean(predicted[ours] == predicted[neighbors])
    return [data.name, f"{own:.3g}", f"{theirs:.3g}", f"**{theirs / own:.1f}**", f"{same:.2%}"]


def _section(sets: list[DataSet]) -> str:
    header = ["set", "ballcover", "scikit-learn", "speed-up", "same predictions"]
    return (
        "Seconds, in one run each, for `KNeighborsClassifier(n_jobs=-1)` to fit and to predict "
        "all the "
        "queries, with 10\nrandom classes. Predictions can differ where neighbours tie.\n\n"
    ) + table(header, [_row(data) for data in sets])


def main() -> None:
    """Run each set, and write the page."""
    arguments = parser_for("estimators", __doc__, ["covertype", "bio", "fashion"]).parse_args()
    sets = [DataSet.load(arguments.folder, name) for name in arguments.sets]
    opening = "# Results for the estimators\n\nWritten by `make estimators`.\n"
    write_page(arguments.out / "sklearn-results.md", opening, [partial(_section, sets)])


if __name__ == "__main__":
    main()
