"""The examples in the docstrings, the manual and examples/ run."""

import doctest
import importlib
import pkgutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

import ballcover

ROOT = Path(__file__).parents[2]


def test_docstring_examples_run() -> None:
    names = [module.name for module in pkgutil.iter_modules(ballcover.__path__, "ballcover.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in ["ballcover", *names]]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 10


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/approximate.md", "docs/metrics.md"]
)
def test_the_manuals_examples_run(page: str) -> None:
    text = (ROOT / page).read_text().replace("```", "")
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    )
    assert result.attempted > 0
    assert result.failed == 0


def test_the_demo_takes_a_users_file(tmp_path: Path, points: np.ndarray) -> None:
    np.save(tmp_path / "mine.npy", points)
    command = [sys.executable, ROOT / "examples/demo.py", tmp_path / "mine.npy"]
    printed = subprocess.check_output(command, text=True)
    assert "360 points of 6 dimensions, 40 queries" in printed
    assert "equals brute force's" in printed


@pytest.mark.parametrize(
    ("script", "lines", "arguments", "expected"),
    [
        (
            "spelling",
            "receive\nrecipe\nzebra",
            ["receve", "qqqqq"],
            "receve: receive, recipe\nqqqqq: no",
        ),
        ("molecules", "c1ccccc1\nCCO\nCCCO", ["OCC"], "1.000 CCO\n0.556 CCCO\n0.000 c1ccccc1"),
        ("cities", None, ["-17", "-179"], "Suva: 300 km\nApia: 851 km"),
    ],
)
def test_the_examples_run(
    tmp_path: Path, script: str, lines: str | None, arguments: list[str], expected: str
) -> None:
    if lines:
        (tmp_path / "list.txt").write_text(lines)
        arguments = [str(tmp_path / "list.txt"), *arguments]
    command = [sys.executable, ROOT / f"examples/{script}.py", *arguments]
    assert subprocess.check_output(command, text=True).startswith(expected)


def test_the_package_and_the_library_have_one_version() -> None:
    assert version("ballcover") == ballcover.__version__
