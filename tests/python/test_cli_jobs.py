"""The commands that work on a whole file: a search without queries, and dedupe."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

import ballcover
import plain
from command import PROGRAM, names, output, run, search

pytestmark = pytest.mark.usefixtures("files")

HELD = 2**22  # A search with more results than this goes a piece at a time.


def crowded_grid(random: np.random.Generator, rows: int = 2300) -> np.ndarray:
    """Return points with many ties and copies. None is zero, and their distances are exact."""
    return random.integers(1, 12, (rows, 3)).astype(np.float32)


def to_others(metric: str, points: np.ndarray) -> np.ndarray:
    return plain.without_self(plain.distances_in(metric, points, points))


def save_updated(points: np.ndarray, metric: str) -> np.ndarray:
    """Save an index of several parts, with some ids missing, and return those that it has."""
    index = ballcover.Index(points[:-50], metric)
    index.add(points[-50:])
    index.remove([0, 7, len(points) - 2])
    index.save("points.ballcover")
    return np.delete(np.arange(len(points)), [0, 7, len(points) - 2])


@pytest.mark.parametrize("metric", ["euclidean", "inner_product"])
def test_a_search_for_more_neighbours_than_it_holds_equals_the_plain_scan(
    metric: str, random: np.random.Generator
) -> None:
    points, k = crowded_grid(random), 1900
    kept = save_updated(points, metric)
    distances, places = plain.knn(to_others(metric, points[kept]), k)
    assert distances.size > HELD
    output(f"points.ballcover -k {k} -o ids.npy --distances distances.npy")
    plain.assert_same([np.load("distances.npy"), np.load("ids.npy")], [distances, kept[places]])


def test_streamed_rows_are_padded_where_too_few_are_allowed_or_near(
    random: np.random.Generator,
) -> None:
    points, k = crowded_grid(random), 1900
    allowed = random.random(len(points)) < 0.9
    np.save("points.npy", points)
    np.save("allowed.npy", allowed)
    distances, ids = plain.knn(np.where(allowed, to_others("euclidean", points), np.inf), k)
    output(f"points.npy -k {k} --radius 9 --allow allowed.npy -o ids.npy")
    plain.assert_same([np.load("ids.npy")], [np.where(distances <= 9, ids, -1)])


@pytest.mark.parametrize(("metric", "radius"), [("euclidean", 11), ("inner_product", -55)])
def test_a_range_search_that_finds_more_than_it_holds_equals_the_plain_scan(
    metric: str, radius: float, random: np.random.Generator
) -> None:
    points = crowded_grid(random)
    kept = save_updated(points, metric)
    offsets, distances, places = plain.within(to_others(metric, points[kept]), radius)
    assert len(places) > HELD
    command = f"points.ballcover --radius={radius} -o found.npy --max-results"
    assert search(f"{command} {len(places) - 1}").returncode == 3
    assert "found.npy" not in names()
    output(f"{command} {len(places)}")
    found = np.load("found.npy")
    plain.assert_same(
        [found["query"], found["id"], found["distance"]],
        [np.repeat(kept, np.diff(offsets)), kept[places], distances],
    )


def test_a_range_search_recovers_from_a_sample_that_misleads_it() -> None:
    points = np.zeros((2200, 1))
    points[::32, 0] = np.arange(1, 70) * 10  # Just these are sampled, and they have no neighbours.
    np.save("points.npy", points)
    output("points.npy --radius 1 -o found.npy")
    queries, ids = np.nonzero(to_others("euclidean", points) <= 1)
    assert len(ids) > HELD
    found = np.load("found.npy")
    plain.assert_same([found["query"], found["id"]], [queries, ids])


@pytest.mark.parametrize("limit", ["", "--max-results 1000"])
def test_a_radius_that_is_far_too_large_prints_nothing(
    limit: str, random: np.random.Generator
) -> None:
    np.save("points.npy", random.random((20_000, 2)))
    result = search(f"points.npy --radius 2 {limit}")
    assert (result.returncode, result.stdout) == (3, "")
    assert "--max-results" in result.stderr


def test_the_first_rows_come_before_a_result_too_large_for_any_memory(
    random: np.random.Generator,
) -> None:
    np.save("points.npy", random.random((400_000, 1)))
    command = [PROGRAM, "search", "points.npy", "-k", "399999"]  # That is 2.5 TB.
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        assert process.stdout.readline() == b"query,rank,id,distance\n"
        assert process.stdout.readline().startswith(b"0,1,")


@pytest.mark.parametrize("allows", [False, True])
@pytest.mark.parametrize(
    ("metric", "radius"), [("euclidean", 0), ("euclidean", 3), ("inner_product", -100)]
)
def test_a_point_does_not_count_itself(
    metric: str, radius: float, allows: bool, random: np.random.Generator
) -> None:
    points = crowded_grid(random, 500)
    kept = save_updated(points, metric)
    allowed = random.random(len(points)) < (0.5 if allows else 1)
    np.save("allowed.npy", allowed)
    counts = ((to_others(metric, points[kept]) <= radius) & allowed[kept]).sum(axis=1)
    printed = output(f"points.ballcover --radius={radius} --count {'--allow allowed.npy' * allows}")
    lines = [f"{query},{count}" for query, count in zip(kept, counts, strict=True)]
    assert printed.splitlines() == ["query,count", *lines]


def test_counts_of_strings_carry_their_labels() -> None:
    Path("words.txt").write_text("cat\ncot\ndog\ncat\n")
    printed = output(
        "words.txt --metric levenshtein --id-column 1 --radius 1 --count --output-format jsonl"
    )
    assert [json.loads(line) for line in printed.splitlines()] == [
        {"query": word, "count": count}
        for word, count in [("cat", 2), ("cot", 2), ("dog", 0), ("cat", 2)]
    ]


def test_counts_keep_their_order_from_one_chunk_to_the_next(random: np.random.Generator) -> None:
    values = random.integers(0, 20_000, 70_000)
    np.save("points.npy", values[:, None].astype(np.float32))
    output("points.npy --radius 0 --count -o counts.npy")
    plain.assert_same([np.load("counts.npy")], [np.bincount(values)[values] - 1])


def dedupe(arguments: str, piped: bytes = b"") -> list[str]:
    result = run(f"dedupe {arguments}", piped)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout.splitlines()


@pytest.mark.parametrize(
    ("metric", "radius"),
    [("euclidean", 0), ("euclidean", 1), ("euclidean", 99), ("inner_product", -290)],
)
def test_dedupe_prints_the_plain_groups_or_their_first_rows(
    metric: str, radius: float, random: np.random.Generator
) -> None:
    points = crowded_grid(random, 400)
    kept = save_updated(points, metric)
    groups = plain.groups(to_others(metric, points[kept]), radius)
    lines = [f"{row},{group}" for row, group in zip(kept, groups, strict=True)]
    assert dedupe(f"points.ballcover --radius={radius}") == ["id,group", *lines]
    firsts = kept[np.unique(groups, return_index=True)[1]]
    assert dedupe(f"points.ballcover --radius={radius} --keep") == ["id", *map(str, firsts)]


@pytest.mark.parametrize("keeps", [False, True])
def test_dedupe_writes_every_format(keeps: bool, points: np.ndarray) -> None:
    groups = plain.groups(plain.all_distances(points, points), 0.25)
    values = np.unique(groups, return_index=True)[1] if keeps else groups
    for name in ("out.npy", "out.ivecs", "out.jsonl"):
        assert dedupe(f"points.npy --radius 0.25 --threads 1 -o {name} {'--keep' * keeps}") == []
    plain.assert_same([np.load("out.npy")], [values])
    assert np.fromfile("out.ivecs", np.int32).reshape(-1, 2).tolist() == [[1, v] for v in values]
    assert [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()] == [
        {"id": value} if keeps else {"id": row, "group": value} for row, value in enumerate(values)
    ]


def test_dedupe_reads_strings_bits_and_labelled_columns() -> None:
    words = b"cat\ndog\ncot\ncut\ndot\nbird\n"
    strings = "- --metric levenshtein --id-column 1 --radius"
    assert dedupe(f"{strings} 1 --keep", words) == ["id", "cat", "bird"]
    Path("items.csv").write_text('sku,a,b,c,price\n"x,1",1,0,1,5\ny,0,1,0,7\nz,1,0,1,9\n')
    bits = "items.csv --metric jaccard --id-column sku --columns a,b,c --radius 0"
    assert dedupe(bits) == ["id,group", '"x,1",0', "y,1", "z,0"]
    assert "labels are not written" in run(f"dedupe {bits} -o out.npy").stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("points.npy", 2, "--radius is required"),
        ("points.npy --radius=-1", 2, "--radius must be 0 or more for euclidean"),
        ("points.npy queries.npy --radius 1", 2, "queries.npy"),
        ("points.npy --radius 1 --device cpu", 2, "--device"),
        ("points.npy --radius 1 --one-shot", 2, "--one-shot"),
        ("points.npy --radius 1 -o points.npy", 2, "an input too"),
        ("points.npy --radius 1 --output-format npy", 2, "give -o"),
        ("points.npy --radius 1 -o absent/out.csv", 1, "cannot write absent/out.csv"),
        ("rough.ballcover --radius 1", 2, "dedupe needs an exact one"),
    ],
)
def test_a_bad_dedupe_names_its_cause(
    arguments: str, status: int, message: str, points: np.ndarray
) -> None:
    ballcover.OneShotIndex(points).save("rough.ballcover")
    result = run(f"dedupe {arguments}")
    assert (result.returncode, result.stdout) == (status, "")
    assert message in result.stderr
