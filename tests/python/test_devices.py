"""The front ends reach the devices. tests/cpp/device/ tests the devices themselves."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ballcover
import plain
from command import expected_rows, output, rows_of, run, search


def python(code: str, **environment: str) -> str:
    """Run in a process of its own, since a driver's threads would trouble the tests that fork."""
    command = [sys.executable, "-c", f"import ballcover, numpy, os, pickle\n{code}"]
    result = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=120
    )
    return result.stdout + result.stderr


@pytest.mark.usefixtures("files")
def test_each_entry_point_takes_a_device(points: np.ndarray, queries: np.ndarray) -> None:
    ballcover.Index(points).save("index")
    printed = python("""
points, queries = numpy.load("points.npy"), numpy.load("queries.npy")
index = ballcover.Index(points, device="opencl")
indexes = [
    index,
    pickle.loads(pickle.dumps(index)),
    ballcover.load("index", mmap=True, device="opencl:0"),
    ballcover.OneShotIndex(points, list_size=400, device="opencl"),
]
found = [tuple(each.knn(queries, 7)) for each in indexes]
found.append(tuple(ballcover.brute_force(points, queries, 7, device="opencl")))
pickle.dump(found, open("found", "wb"))
print(*(each.device for each in indexes), ballcover.evaluate(index, queries, 7).recall)
print(any(each.name == "opencl:0" and each.memory > 0 for each in ballcover.devices()))
""")
    assert printed == "opencl opencl opencl:0 opencl 1.0\nTrue\n"
    expected = plain.knn(plain.all_distances(points, queries), 7)
    for found in pickle.loads(Path("found").read_bytes()):
        np.testing.assert_equal(found, tuple(expected))


@pytest.mark.parametrize("version", [1, 2])
def test_a_device_opens_files_of_long_rows(version: int) -> None:
    folder = Path(__file__).parents[1] / f"golden/wide-v{version}"
    printed = python(f"""
for name in ("plain", "stages", "projected"):
    path = {str(folder)!r} + f"/{{name}}.ballcover"
    found = [ballcover.load(path, device=each).knn_self(5) for each in ("cpu", "opencl")]
    print(all(map(numpy.array_equal, *found)))
""")
    assert printed == "True\n" * 3


@pytest.mark.usefixtures("files")
def test_the_command_line_lists_and_uses_devices(points: np.ndarray, queries: np.ndarray) -> None:
    assert "\ndevice cpu\ndevice " in run("info").stdout
    assert run("build points.npy -o index --device opencl").returncode == 0
    for data in ("points.npy", "index"):
        assert rows_of(output(f"{data} queries.npy --device opencl")) == expected_rows(
            plain.all_distances(points, queries), 10
        )
    missing = search("points.npy --device opencl:99")
    assert missing.returncode == 2
    assert "there is no device 'opencl:99': the last is opencl:" in missing.stderr


def test_a_machine_with_no_driver_gets_an_error_and_not_the_cpu(tmp_path: Path) -> None:
    printed = python("ballcover.Index([[1]], device='opencl')", OCL_ICD_VENDORS=str(tmp_path))
    assert "ValueError: there is no device 'opencl': no installed OpenCL driver" in printed


def test_a_forked_child_gets_an_error_and_does_not_hang() -> None:
    printed = python("""
index = ballcover.Index([[1], [2]], device="opencl")
index.knn([0], 1)
if os.fork() == 0:
    try:
        index.knn([0], 1)
    except RuntimeError as error:
        del index
        print(error, flush=True)
    os._exit(0)
os.wait()
""")
    assert "a device cannot be used after a fork" in printed


def test_a_bad_memory_cap_is_refused() -> None:
    printed = python("ballcover.Index([[1]], device='opencl')", BALLCOVER_DEVICE_MEMORY="1GB")
    assert "BALLCOVER_DEVICE_MEMORY is '1GB', but must be a number of bytes" in printed
