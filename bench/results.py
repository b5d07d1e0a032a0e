"""The file of raw results, which holds the latest run of each part under the part's name."""

import json
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

Record: TypeAlias = dict[str, Any]

FOLDER = Path(__file__).parent.parent / "docs" / "benchmarks"
_NAME = "results.json"


class Race(TypedDict):
    """The seconds a query of ballcover, and of the fastest peer."""

    ours: float
    theirs: float
    peer: str


def load(folder: Path) -> dict[str, Record]:
    """Return the parts that a folder holds, if any."""
    path = folder / _NAME
    try:
        return dict(json.loads(path.read_text(encoding="utf-8"))) if path.exists() else {}
    except ValueError as error:
        raise SystemExit(f"{path} is damaged ({error}); restore it or delete it") from None


def store(folder: Path, name: str, part: Record) -> None:
    """Replace one part. A run that is cut short leaves the old file whole."""
    parts = dict(sorted((load(folder) | {name: part}).items()))
    draft = folder / f"{_NAME}.part"
    text = json.dumps(parts, indent=1, default=lambda from_numpy: from_numpy.tolist())
    draft.write_text(text + "\n", encoding="utf-8")
    draft.replace(folder / _NAME)
