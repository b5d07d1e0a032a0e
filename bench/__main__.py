"""Measure the parts of the benchmark, store their numbers, and remake the page of results."""

import argparse
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bench import page, results
from bench.data_sets import require_sets
from bench.parts import PARTS, measure
from bench.processes import in_new_process


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if int(text) < least:
            raise argparse.ArgumentTypeError(f"must be {least} or more")
        return int(text)

    return whole_number


_OPTIONS: dict[str, dict[str, Any]] = {
    "sets": {"nargs": "+", "metavar": "NAME", "help": "the sets to time, in place of the usual"},
    "rounds": {"type": _at_least(1), "help": "timed turns of each library; default: 3"},
    "only": {"nargs": "+", "metavar": "METRIC", "help": "the metrics to time; default: all"},
    "first": {"type": _at_least(0), "help": "the first table's seed; default: 3000"},
    "tables": {"type": _at_least(1), "help": "how many tables to generate; default: 300"},
    "device": {"help": "the device to search on; default: opencl"},
}


def _users(option: str) -> list[str]:
    return [name for name, part in PARTS.items() if option in part.options]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NAME.base.npy and NAME.query.npy")
    parser.add_argument(
        "--parts",
        nargs="+",
        choices=PARTS,
        default=list(PARTS),
        metavar="PART",
        help=f"any of {', '.join(PARTS)}; default: all",
    )
    parser.add_argument("--out", type=Path, default=results.FOLDER, help="default: docs/benchmarks")
    for option, details in _OPTIONS.items():
        text = f"{details['help']} (for {', '.join(_users(option))})"
        parser.add_argument(f"--{option}", default=argparse.SUPPRESS, **details).help = text

    arguments = parser.parse_args()
    for option in _OPTIONS:
        if option in arguments and not set(_users(option)) & set(arguments.parts):
            parser.error(f"no chosen part uses --{option}; it is for {', '.join(_users(option))}")
    if not arguments.folder.is_dir():
        parser.error(f"{arguments.folder} is not a folder")
    require_sets(arguments.folder, getattr(arguments, "sets", []))
    return arguments


def main() -> None:
    """Run each part. One that fails keeps its earlier numbers, and does not stop the others."""
    arguments = _arguments()
    # A place that cannot take the results should show before anything is measured.
    arguments.out.mkdir(parents=True, exist_ok=True)
    results.load(arguments.out)

    failures = []
    for name in dict.fromkeys(arguments.parts):
        print(name, flush=True)
        options = {
            key: value for key, value in vars(arguments).items() if key in PARTS[name].options
        }
        step = f"measuring {name}"
        try:
            # Its own process keeps a part's crash, memory and FAISS settings from the next.
            part = in_new_process(measure, name, arguments.folder, options)
            results.store(arguments.out, name, part)
            print(f"Stored {name}, which took {part['run']['seconds']:.0f} s.", flush=True)
            step = f"writing the page after {name}"
            page.write(arguments.out)
        except SystemExit as stop:
            print(stop, file=sys.stderr)
            failures.append(f"{step}: {stop}")
        except Exception as error:
            traceback.print_exc()
            failures.append(f"{step}: {error!r}")
    if failures:
        raise SystemExit("\n".join(f"Failed in {failure}" for failure in failures))
    print(f"Wrote {arguments.out / 'results.md'}.")


if __name__ == "__main__":
    main()
