import signal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, which the programs under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def random() -> np.random.Generator:
    return np.random.default_rng(0)


@pytest.fixture
def points(random: np.random.Generator) -> np.ndarray:
    return random.random((400, 6), np.float32)


@pytest.fixture
def queries(random: np.random.Generator) -> np.ndarray:
    return random.random((25, 6), np.float32)


@pytest.fixture
def files(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, points: np.ndarray, queries: np.ndarray
) -> None:
    monkeypatch.chdir(tmp_path)
    np.save("points.npy", points)
    np.save("queries.npy", queries)
