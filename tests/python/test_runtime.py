"""Threads, signals, fork and progress."""

import os
import platform
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ballcover
import plain


def run_python(code: str, **environment: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=120
    )


@pytest.fixture(scope="module")
def noise() -> np.ndarray:
    """Points that no bound can prune: a self-join takes far longer than any test waits."""
    return np.random.default_rng(0).standard_normal((400_000, 48), np.float32)


@pytest.fixture(scope="module")
def slow_index(noise: np.ndarray) -> ballcover.Index:
    return ballcover.Index(noise, threads=2)


@pytest.mark.parametrize(
    "call",
    [
        lambda _, noise: ballcover.Index(noise, n_representatives=100_000),
        lambda _, noise: ballcover.brute_force(noise, noise, 1),
        lambda index, noise: index.knn(noise, 10),
        lambda index, noise: index.count(noise, 100),
        lambda index, _: index.range_self(5),
        lambda index, _: index.knn_self(100, same=np.arange(len(index)) % 20),
        lambda index, _: index.knn_self(10, other=np.arange(len(index)) % 20),
        lambda index, _: index.components(5, 3),
        lambda index, _: index.spanning_tree(3),
        lambda _, noise: ballcover.OneShotIndex(noise, list_size=5000),
        lambda index, noise: ballcover.tune(index, noise, 10),
    ],
)
def test_ctrl_c_stops_a_long_call_within_a_second(
    call: Callable[[ballcover.Index, np.ndarray], object],
    slow_index: ballcover.Index,
    noise: np.ndarray,
) -> None:
    sent = []

    def interrupt() -> None:  # It can run only because the call has released the GIL.
        sent.append(time.process_time())
        os.kill(os.getpid(), signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.4, interrupt)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            call(slow_index, noise)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)
    # Processor time, which a busy machine does not stretch.
    assert time.process_time() - sent[0] < ballcover.info().threads
    assert slow_index.knn(noise[5], 1).ids.tolist() == [5]


def test_a_forked_child_searches_as_its_parent_did() -> None:
    result = run_python("""
import os, numpy as np, ballcover
points = np.random.default_rng(0).random((20_000, 12))
index = ballcover.Index(points, threads=2)
before = index.knn(points[:3000], 5)
if os.fork() == 0:
    os._exit(7 if all(map(np.array_equal, index.knn(points[:3000], 5), before)) else 1)
print(os.waitstatus_to_exitcode(os.wait()[1]))
""")
    assert result.stdout == "7\n", result.stderr


def test_python_threads_may_share_an_index(points: np.ndarray, queries: np.ndarray) -> None:
    index = ballcover.Index(points)
    distances = plain.all_distances(points, queries)
    with ThreadPoolExecutor(4) as pool:
        for k, found in enumerate(pool.map(lambda k: index.knn(queries, k), range(1, 60)), 1):
            plain.assert_same(found, plain.knn(distances, k))


def test_progress_rises_and_ends_at_one(noise: np.ndarray) -> None:
    seen: dict[str, list[float]] = {"build": [], "search": []}
    index = ballcover.Index(noise, threads=1, progress=lambda stage, done: seen[stage].append(done))
    index.knn(noise[:3000], 5)
    for fractions in seen.values():
        assert fractions == sorted(fractions)
        assert 0 < fractions[-2] < fractions[-1] == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda index: index.knn_self(100, same=np.arange(len(index)) % 20),
        lambda index: index.pairs(5, other=np.arange(len(index)) % 20),
        lambda index: index.components(7, 3),
        lambda index: index.spanning_tree(3),
    ],
)
def test_progress_never_falls_in_a_call_of_many_steps(
    call: Callable[[ballcover.Index], object], noise: np.ndarray
) -> None:
    seen: list[float] = []
    index = ballcover.Index(noise[:15_000], threads=2, progress=lambda _, done: seen.append(done))
    index.add(noise[15_000:15_500])
    seen.clear()
    call(index)
    assert seen == sorted(seen)
    assert seen.index(1) == len(seen) - 1


def test_an_exception_in_progress_reaches_the_caller(noise: np.ndarray) -> None:
    with pytest.raises(ZeroDivisionError):
        ballcover.brute_force(noise, noise, 1, progress=lambda _stage, _done: 1 / 0)


def test_the_bar_goes_to_standard_error(
    points: np.ndarray, capsys: pytest.CaptureFixture[str]
) -> None:
    ballcover.Index(points)
    assert capsys.readouterr() == ("", "")
    ballcover.Index(points, progress=True)
    out, err = capsys.readouterr()
    assert (out, err[-6:]) == ("", " 100%\n")


def test_threads_can_be_changed(points: np.ndarray) -> None:
    index = ballcover.Index(points, threads=3)
    assert index.threads == 3
    index.threads = None
    assert index.threads is None


def test_the_environment_caps_the_simd_target() -> None:
    code = "import ballcover; print(ballcover.info().simd)"
    assert run_python(code, BALLCOVER_SIMD="baseline").stdout == "baseline\n"
    assert "BALLCOVER_SIMD is 'avx9'; use avx512" in run_python(code, BALLCOVER_SIMD="avx9").stderr


def test_ctrl_c_stops_one_long_edit_distance() -> None:
    result = run_python("""
import os, signal, threading, time, ballcover
signal.signal(signal.SIGINT, signal.default_int_handler)
index = ballcover.Index(["ab" * 500_000], "levenshtein")
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    start = time.process_time()
    index.knn("cd" * 500_000, 1)
except KeyboardInterrupt:
    print(time.process_time() - start < 3, index.knn("ab", 1).distances)
""")
    assert result.stdout == "True [999998.]\n", result.stderr


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it sets bits of x86's MXCSR")
def test_flush_to_zero_changes_no_answer_and_stays_set() -> None:
    result = run_python("""
import ctypes, numpy as np, ballcover, ballcover.dask
points = np.array([[3e-39], [1e-39], [2e-39]], np.float32)
mixed, radius, true = [points[0], [1e-39], points[2]], points[2, 0], sorted(map(float, points.flat))
system, mode = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
system.fegetenv(mode)
mode[7] |= 0x8040
system.fesetenv(mode)
flushes = lambda: not (points * 2).any()
seen = []
index = ballcover.Index(points, progress=lambda *_: seen.append(flushes()))
found = index.knn([0], 3)
print(found.ids, found.distances.tolist() == true, index.count([0], radius))
print(ballcover.brute_force(mixed, [0], 3).ids, index.knn([0], 3, max_distance=radius).ids)
shards = ballcover.dask.ShardedIndex(points, n_shards=2)
print(shards.knn([0], 3).ids.compute(), shards.knn_self(1).ids.compute().ravel())
print(all(seen), flushes())
""")
    expected = "[1 2 0] True [2]\n[1 2 0] [ 1  2 -1]\n[1 2 0] [2 2 "
    assert result.stdout.startswith(expected), result.stdout + result.stderr
    assert result.stdout.endswith("True True\n")
