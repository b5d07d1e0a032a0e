import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import ballcover
import plain

COMMAND = [str(Path(sys.executable).parent / "ballcover"), "search"]


@pytest.fixture(autouse=True)
def files(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, points: np.ndarray, queries: np.ndarray
) -> None:
    monkeypatch.chdir(tmp_path)
    np.save("points.npy", points)
    np.save("queries.npy", queries)


def search(arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [*COMMAND, *arguments.split()], capture_output=True, text=True, errors="replace", timeout=60
    )


def rows_of(text: str) -> list[tuple[float, ...]]:
    header, *lines = text.splitlines()
    assert header == "query,rank,id,distance"
    return [tuple(map(float, line.split(","))) for line in lines]


def expected_rows(
    distances: np.ndarray, k: int = 400, radius: float = 1e300
) -> list[tuple[float, ...]]:
    ordered, ids = plain.knn(distances, k)
    return [
        (q, rank + 1, ids[q, rank], value)
        for (q, rank), value in np.ndenumerate(ordered)
        if value <= radius
    ]


def names() -> set[str]:
    return {path.name for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("options", "k", "radius"),
    [
        ("", 10, 9),
        ("-k 3 --metric euclidean --threads 1", 3, 9),
        ("--radius 0.45", 400, 0.45),
        ("-k 2 --radius 0.3", 2, 0.3),
    ],
)
def test_output_equals_the_plain_scan(
    options: str, k: int, radius: float, points: np.ndarray, queries: np.ndarray
) -> None:
    result = search(f"points.npy queries.npy {options}")
    assert (result.returncode, result.stderr) == (0, "")
    assert rows_of(result.stdout) == expected_rows(plain.all_distances(points, queries), k, radius)
    others = plain.without_self(plain.all_distances(points, points))
    assert rows_of(search(f"points.npy {options}").stdout) == expected_rows(others, k, radius)


@pytest.mark.parametrize(
    "dtype", ["?", "i1", "u1", ">i2", "u2", "i4", ">u4", "i8", "u8", "f2", ">f4", ">f8"]
)
@pytest.mark.parametrize(("order", "version"), [("C", (1, 0)), ("F", (3, 0))])
def test_every_type_and_layout_is_read(
    dtype: str, order: str, version: tuple[int, int], points: np.ndarray
) -> None:
    kind = np.dtype(dtype).kind
    values = {"b": points < 0.5, "u": points * 250, "f": (points - 0.5) ** 5}.get(
        kind, points * 250 - 125
    )
    array = np.asarray(values[:40].astype(dtype), order=order)
    with Path("typed.npy").open("wb") as file:
        np.lib.format.write_array(file, array, version)
    expected = expected_rows(plain.without_self(plain.all_distances(array, array)), 3)
    assert rows_of(search("typed.npy -k 3").stdout) == expected


def test_a_1d_file_is_one_query(points: np.ndarray) -> None:
    np.save("one.npy", points[9])
    assert rows_of(search("points.npy one.npy -k 1").stdout) == [(0, 1, 9, 0)]


def test_an_output_file_replaces_standard_output() -> None:
    assert search("points.npy -o out.csv").stdout == ""
    assert Path("out.csv").read_text() == search("points.npy").stdout
    assert names() == {"points.npy", "queries.npy", "out.csv"}


def test_a_failed_run_leaves_the_old_output_whole() -> None:
    Path("out.csv").write_text("old")
    result = search("points.npy --radius 9 --max-results 10 -o out.csv")
    assert result.returncode == 3
    assert "--max-results" in result.stderr
    assert Path("out.csv").read_text() == "old"
    assert names() == {"points.npy", "queries.npy", "out.csv"}


def test_a_signal_stops_the_run_and_leaves_no_file(random: np.random.Generator) -> None:
    np.save("points.npy", random.standard_normal((300_000, 32), np.float32))
    with subprocess.Popen(
        [*COMMAND, "points.npy", "-o", "out.csv"], stderr=subprocess.DEVNULL
    ) as process:
        while len(names()) == 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 128 + signal.SIGTERM
    assert names() == {"points.npy", "queries.npy"}


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("", 2, "DATA is required"),
        ("points.npy -k 0", 2, "-k is '0', but must be a whole number, 1 or more"),
        ("points.npy -k 0.5", 2, "-k is '0.5'"),
        ("points.npy --radius=-1", 2, "--radius is '-1'"),
        ("points.npy --radius nan", 2, "--radius is 'nan'"),
        ("points.npy --metric taxi", 2, "euclidean"),
        ("points.npy --max-results 5", 2, "requires --radius"),
        ("points.npy --radius 1 --eps 1", 2, "need -k"),
        ("points.npy -o out.npy", 2, "must end in .csv"),
        (
            "points.npy queries.npy -k 401",
            3,
            "k is 401, but must be from 1 to the number of points, 400",
        ),
        ("absent.npy", 1, "cannot read absent.npy: No such file"),
        (".", 1, "cannot read .: Is a directory"),
        ("points.npy -o absent/out.csv", 1, "cannot write absent/out.csv"),
        ("points.npy -o /dev/full", 1, "No space left"),
    ],
)
def test_a_bad_command_names_its_cause(arguments: str, status: int, message: str) -> None:
    result = search(arguments)
    assert (result.returncode, result.stdout) == (status, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.zeros((2, 5)), "queries have 5 columns, but the points have 6"),
        (np.full((2, 6), np.nan, np.float16), "queries hold NaN at row 0, column 0"),
        (np.zeros((2, 2, 6)), "the array has 3 axes"),
        (np.zeros((2, 0)), "the array has no columns"),
        (np.zeros((2, 6), complex), "its type is 'c16'"),
        (np.zeros(2, [("x", "f4")]), "it holds records"),
        (
            np.array([[0, -(2**53) - 1]]),
            "-9007199254740993 at row 0, column 1 has no exact float64",
        ),
    ],
)
def test_a_bad_array_is_named_with_its_file(array: np.ndarray, message: str) -> None:
    np.save("bad.npy", array)
    result = search("points.npy bad.npy")
    assert result.returncode == 3
    assert f"bad.npy: {message}" in result.stderr


def test_a_damaged_file_is_refused(points: np.ndarray) -> None:
    np.save("whole.npy", points[:3])
    whole = Path("whole.npy").read_bytes()
    huge = whole.replace(b"(3, 6), }" + b" " * 18, b"(4611686018427387907, 6), }")
    assert huge != whole
    for content in [
        *(whole[:length] for length in range(0, len(whole), 3)),
        whole + b"x",
        huge,
        b"1,2\n3,4\n",
    ]:
        Path("bad.npy").write_bytes(content)
        result = search("bad.npy -k 1")
        assert (result.returncode, result.stderr[:20]) == (3, "ballcover: bad.npy: ")


def test_the_version_is_the_packages() -> None:
    printed = subprocess.check_output([COMMAND[0], "--version"], text=True)
    assert printed.startswith(f"ballcover {ballcover.__version__} ")


def test_search_takes_the_approximate_options(points: np.ndarray, queries: np.ndarray) -> None:
    for options, arguments in [({"eps": 3}, "--eps 3"), ({"max_lists": 1}, "--max-lists 1")]:
        expected = ballcover.Index(points).knn(queries, 10, **options).ids.ravel().tolist()
        assert [
            row[2] for row in rows_of(search(f"points.npy queries.npy {arguments}").stdout)
        ] == expected
        assert expected != ballcover.Index(points).knn(queries, 10).ids.ravel().tolist()


def evaluate(arguments: str) -> dict[str, str]:
    command = [COMMAND[0], "evaluate", "points.npy", "queries.npy", *arguments.split()]
    return dict(line.split() for line in subprocess.check_output(command, text=True).splitlines())


def test_evaluate_prints_what_the_library_measures(points: np.ndarray, queries: np.ndarray) -> None:
    index = ballcover.Index(points, n_representatives=20)
    one_shot = ballcover.OneShotIndex(points, list_size=20)
    tuned = ballcover.tune(index, queries, 10, 0.7)
    for arguments, expected in [
        ("--representatives 20 --max-lists 2", ballcover.evaluate(index, queries, 10, max_lists=2)),
        ("--representatives 20 --recall 0.7", ballcover.evaluate(index, queries, 10, **tuned)),
        ("--one-shot --list-size 20 -k 3", ballcover.evaluate(one_shot, queries, 3)),
    ]:
        printed = evaluate(arguments)
        assert float(printed["recall"]) == pytest.approx(expected.recall, rel=1e-5)
        assert float(printed["mean_rank"]) == pytest.approx(expected.mean_rank, rel=1e-5)
        assert expected.recall < 1


@pytest.mark.parametrize(
    "arguments", ["--one-shot --eps 1", "--list-size 5", "--recall 95", "--recall 0.9 --eps 1"]
)
def test_evaluate_refuses_options_that_it_would_ignore(arguments: str) -> None:
    with pytest.raises(subprocess.CalledProcessError, match="exit status 2"):
        evaluate(arguments)
