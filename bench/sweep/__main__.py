"""Time the known cliffs and a sweep of generated tables, and write the results."""

from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from bench.page import parser_for, write_page
from bench.report import table
from bench.sweep import cliffs
from bench.sweep.race import Outcome, race
from bench.sweep.tables import table_for

_WORST = 5


def _known(folder: Path) -> str:
    each = chain(
        cliffs.scales(), cliffs.updates(), cliffs.counts(), cliffs.ties(), cliffs.pairs(folder)
    )
    return "## Known hard inputs\n\n" + table(
        ["input", "ballcover, ms", "beside", "speed-up"], [cliff.row() for cliff in each]
    )


def _row(outcome: Outcome) -> list[str]:
    return [
        str(outcome.seed),
        outcome.table,
        f"{1e6 * outcome.ours:,.1f}",
        outcome.peer + ("" if outcome.peer_is_right else ", whose answer is wrong"),
        f"**{outcome.speed_up:.2f}**",
    ]


def _summary(name: str, outcomes: list[Outcome]) -> list[str]:
    ratios = np.array([outcome.speed_up for outcome in outcomes])
    figures = (f"{ratio:.2f}" for ratio in np.quantile(ratios, [0, 0.05, 0.5]))
    return [name, str(len(ratios)), f"{np.mean(ratios > 1):.1%}", *figures]


def _sweep(seeds: range) -> str:
    outcomes = []
    for seed in seeds:
        outcomes.append(race(table_for(seed)))
        print(" | ".join(_row(outcomes[-1])), flush=True)
    outcomes.sort(key=lambda outcome: outcome.speed_up)
    right = [outcome for outcome in outcomes if outcome.peer_is_right]
    return (
        f"## Generated tables\n\nSeeds {seeds[0]} to {seeds[-1]}.\n\n"
        + table(
            ["tables", "number", "ahead", "worst speed-up", "5th percentile", "median"],
            [_summary("all", outcomes), _summary("where the peer's answer is right", right)],
        )
        + f"\nThe worst {_WORST}:\n\n"
        + table(
            ["seed", "table", "ballcover, µs a query", "faster peer", "speed-up"],
            [_row(outcome) for outcome in outcomes[:_WORST]],
        )
    )


def main() -> None:
    """Run everything, and write the page."""
    parser = parser_for("sweep", __doc__, None)
    parser.add_argument("--first", type=int, default=2000, help="the first seed; default: 2000")
    parser.add_argument("--tables", type=int, default=300, help="default: 300")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.tables)
    with threadpool_limits(1):
        write_page(
            arguments.out / "sweep-results.md",
            "# Results on hard and dirty tables\n\n"
            "Written by `make sweep`, by [this method](benchmark.md#hard-and-dirty-tables). "
            "Every library runs on one thread.\n",
            [partial(_known, arguments.folder), partial(_sweep, seeds)],
        )


if __name__ == "__main__":
    main()
