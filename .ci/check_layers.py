"""Fail if a folder of the C++ source includes a header from a folder above it."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# From the bottom up. The public headers come first, since every folder may include them.
LAYERS = (
    "include/ballcover",
    "src/runtime",
    "src/metric",
    "src/sketch",
    "src/scan",
    "src/device",
    "src/cover",
    "src/search",
    "src/build",
    "src/index",
    "src/graph",
    "src/analysis",
    "src/store",
    "src/formats",
    "src/api",
    "python",
    "cli",
)
SUFFIXES = (".h", ".cpp", ".cu")


def _layer_of(path: Path) -> int | None:
    return next((i for i, layer in enumerate(LAYERS) if path.is_relative_to(layer)), None)


def faults(root: Path) -> Iterator[str]:
    """Yield a message for each include that points upward, and each file that is in no layer."""
    for top in ("include", "src", "python", "cli"):
        for file in sorted(each for each in (root / top).rglob("*") if each.suffix in SUFFIXES):
            name = file.relative_to(root)
            own = _layer_of(name)
            if own is None:
                yield f"{name}: its folder is not in LAYERS, in .ci/check_layers.py"
                continue
            for header in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', file.read_text(), re.M):
                places = (folder / header for folder in (file.parent, root / "src"))
                found = next((place.resolve() for place in places if place.is_file()), None)
                other = _layer_of(found.relative_to(root)) if found else None
                if other is not None and other > own:
                    yield f"{name}: includes {header}, but {LAYERS[other]} is above {LAYERS[own]}"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(__file__).resolve().parents[1])) or None)
