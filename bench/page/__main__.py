"""Remake results.md and results.svg from results.json, without measuring anything."""

import argparse
from pathlib import Path

from bench import page, results


def main() -> None:
    """Write the page and its chart."""
    parser = argparse.ArgumentParser(prog="python -m bench.page", description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=results.FOLDER, help="default: docs/benchmarks"
    )
    page.write(parser.parse_args().folder)


if __name__ == "__main__":
    main()
