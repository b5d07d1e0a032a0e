"""Index some points, search them, check the answer against brute force, and print both times."""

import argparse
import gzip
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import ballcover

FASHION = Path("/usr/share/datasets/fashion-mnist")
MOST_QUERIES = 10_000
METRICS = ("euclidean", "cosine", "inner_product")


def fashion_images(part: str) -> NDArray[np.uint8]:
    """Read one of Fashion-MNIST's image files."""
    pixels = gzip.decompress((FASHION / f"{part}-images-idx3-ubyte.gz").read_bytes())
    return np.frombuffer(pixels, np.uint8, offset=16).reshape(-1, 28 * 28)


def hold_out(rows: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Split the rows into points, and a tenth as queries."""
    count = min(MOST_QUERIES, max(1, len(rows) // 10))
    chosen = np.random.default_rng(0).choice(len(rows), count, replace=False)
    return np.delete(rows, chosen, axis=0), rows[chosen]


def load(path: Path | None) -> tuple[str, NDArray[Any], NDArray[Any]]:
    """Return the data's name, its points and its queries."""
    if path is not None:
        with path.open("rb") as file:
            rows = np.lib.format.read_array(file)
        if rows.ndim != 2 or len(rows) < 2:
            raise ValueError(f"the array has shape {rows.shape}, but needs 2 axes and 2 rows")
        ballcover.brute_force(rows, rows[0], 1)  # Names a bad value by its row in the file.
        return str(path), *hold_out(rows)
    if FASHION.is_dir():
        return "Fashion-MNIST", fashion_images("train"), fashion_images("t10k")
    random = np.random.default_rng(0)
    mixed = random.standard_normal((210_000, 6)) @ random.standard_normal((6, 64))
    return "Generated points", *hold_out(np.tanh(mixed / 3).astype(np.float32))


def run(path: Path | None, metric: str) -> bool:
    """Print the times, and return whether the two answers are the same."""
    name, points, queries = load(path)
    k = min(10, len(points))
    used = ballcover.info()
    print(
        f"{name}: {len(points):,} points of {points.shape[1]} dimensions, {len(queries):,} queries"
    )
    print(f"{metric}, k = {k}, {used.simd}, {used.threads} threads\n", flush=True)

    start = time.perf_counter()
    index = ballcover.Index(points, metric)
    built = time.perf_counter()
    found = index.knn(queries, k)
    searched = time.perf_counter()
    print(f"build       {built - start:8.3f} s\nsearch      {searched - built:8.3f} s", flush=True)
    expected = ballcover.brute_force(points, queries, k, metric)
    scanned = time.perf_counter() - searched
    print(f"brute force {scanned:8.3f} s, {scanned / (searched - built):.1f} times the search\n")
    return all(map(np.array_equal, found, expected))


def main() -> None:
    """Run the demo."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="a .npy file, one point a row")
    parser.add_argument("--metric", default="euclidean", choices=METRICS)
    arguments = parser.parse_args()
    path = arguments.data
    try:
        same = run(path, arguments.metric)
    except (OSError, TypeError, ValueError) as error:
        sys.exit(f"cannot use {path or 'the data'} as a .npy file of points: {error}")
    if not same:
        sys.exit("The search and brute force disagree.")
    print("Every id and distance equals brute force's, bit for bit.")


if __name__ == "__main__":
    main()
