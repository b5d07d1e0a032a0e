"""What the commands that each write one page of results share."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from bench.report import machine


def parser_for(
    name: str, description: str | None, sets: Sequence[str] | None, writes: bool = True
) -> argparse.ArgumentParser:
    """Return the command line of `python -m bench.NAME`. With no `sets`, it offers no choice."""
    parser = argparse.ArgumentParser(prog=f"python -m bench.{name}", description=description)
    parser.add_argument("folder", type=Path, help="holds NAME.base.npy and NAME.query.npy")
    if sets is not None:
        default = " ".join(sets) or "all"
        parser.add_argument(
            "--sets", nargs="+", metavar="NAME", default=sets, help=f"default: {default}"
        )
    if writes:
        parser.add_argument("--out", type=Path, default=Path("docs"), help="default: docs")
    return parser


def write_page(path: Path, opening: str, sections: Iterable[Callable[[], str]]) -> None:
    """Measure each section in turn and print it, and then write them all."""
    parts = [opening, machine()]
    for section in sections:
        parts.append(section())
        print(parts[-1], flush=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(parts))
