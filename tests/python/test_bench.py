import re
from pathlib import Path

import numpy as np

from bench import page, results
from bench.parts import PARTS


def test_the_page_of_results_is_made_from_the_stored_numbers() -> None:
    written = (results.FOLDER / "results.md").read_text(encoding="utf-8")
    assert written == page.render(results.load(results.FOLDER)), "run `python -m bench.page`"


def test_each_part_has_its_anchor_whether_or_not_it_has_run() -> None:
    for parts in ({}, results.load(results.FOLDER)):
        titles = [title.lower() for title in re.findall(r"^#+ (.*)", page.render(parts), re.M)]
        assert [title for title in titles if title in PARTS] == list(PARTS)


def test_storing_a_part_replaces_that_part_alone(tmp_path: Path) -> None:
    results.store(tmp_path, "gpu", {"old": 1})
    results.store(tmp_path, "sweep", {"kept": 2})
    results.store(tmp_path, "gpu", {"new": np.int64(3)})
    assert results.load(tmp_path) == {"gpu": {"new": 3}, "sweep": {"kept": 2}}
