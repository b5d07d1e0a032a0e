"""ballcover cluster."""

import json
from pathlib import Path

import numpy as np
import pytest
from sklearn import cluster

import ballcover
from ballcover.sklearn import HDBSCAN
from command import names, run

pytestmark = pytest.mark.usefixtures("files")


@pytest.fixture
def blobs(files: None, random: np.random.Generator) -> np.ndarray:
    centres = random.uniform(0, 20, (6, 2)).repeat([80, 60, 40, 20, 12, 6], axis=0)
    points = np.vstack([random.normal(centres, 0.5), random.uniform(0, 20, (40, 2))])
    np.save("blobs.npy", points := random.permutation(points))
    return points


def printed(arguments: str, piped: bytes = b"") -> str:
    result = run(f"cluster {arguments}", piped)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def as_csv(labels: np.ndarray, ids: np.ndarray | None = None) -> str:
    assert labels.min() == -1
    assert labels.max() > 0
    rows = zip(range(len(labels)) if ids is None else ids, labels, strict=True)
    return "id,cluster\n" + "".join(f"{id_},{label}\n" for id_, label in rows)


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ("--radius 0.6", cluster.DBSCAN(0.6)),
        ("--radius 1 --min-points 9 --metric l1", cluster.DBSCAN(1, min_samples=9, metric="l1")),
        ("--min-cluster-size 15 --min-points 2", cluster.HDBSCAN(15, 2, copy=True)),
        # Edges tie in these, so only the library's own order gives the same labels.
        ("", HDBSCAN()),
        ("--min-cluster-size 15 --threads 1 --seed 3", HDBSCAN(15)),
    ],
)
def test_the_labels_are_the_estimators(options: str, model: HDBSCAN, blobs: np.ndarray) -> None:
    assert printed(f"blobs.npy {options}") == as_csv(model.fit_predict(blobs))


def test_a_saved_index_is_labelled_by_its_ids(blobs: np.ndarray) -> None:
    index = ballcover.Index(blobs[:200])
    index.add(blobs[200:])
    index.remove([0, 7, 230])
    index.save("blobs.ballcover")
    for options, model in (("", HDBSCAN()), ("--radius 0.6", cluster.DBSCAN(0.6))):
        expected = as_csv(model.fit_predict(blobs[index.ids]), index.ids)
        assert printed(f"blobs.ballcover {options}") == expected


def test_noise_is_minus_one_in_every_format(blobs: np.ndarray) -> None:
    expected = HDBSCAN().fit_predict(blobs)
    for name in ("out.npy", "out.ivecs", "out.jsonl"):
        assert printed(f"blobs.npy -o {name}") == ""
    np.testing.assert_array_equal(np.load("out.npy"), expected, strict=True)
    np.testing.assert_array_equal(np.fromfile("out.ivecs", "<i4")[1::2], expected)
    assert list(map(json.loads, Path("out.jsonl").read_text().splitlines())) == [
        {"id": id_, "cluster": label} for id_, label in enumerate(expected)
    ]


@pytest.mark.parametrize("options", ["--min-cluster-size 3", "--radius 1 --min-points 3"])
def test_strings_are_clustered_under_their_labels(options: str) -> None:
    words = ["cart", "card", "care", "mountain", "fountain", "mountains", "xylophonistically"]
    text = printed(f"- --metric levenshtein --id-column 1 {options}", "\n".join(words).encode())
    labels = [0, 0, 0, 1, 1, 1, -1]
    assert text.split()[1:] == [f"{word},{n}" for word, n in zip(words, labels, strict=True)]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("points.npy --radius 1 --min-cluster-size 5", 2, "excludes"),
        ("points.npy --min-cluster-size 1", 2, "2 or more"),
        ("points.npy --min-points 0", 2, "1 or more"),
        ("points.npy --radius -1", 2, "0 or more"),
        ("points.npy --metric inner_product", 2, "can be negative"),
        ("points.npy -k 3", 2, "-k"),
        ("points.npy --one-shot", 2, "--one-shot"),
        ("points.npy --device cpu", 2, "--device"),
        ("one.ballcover", 2, "one-shot index"),
        ("points.npy --min-points 401", 3, "--min-points is 401, but"),
        ("points.npy --min-cluster-size 401", 3, "--min-points is 401 by default"),
    ],
)
def test_what_does_not_apply_is_refused(
    arguments: str, status: int, message: str, points: np.ndarray
) -> None:
    ballcover.OneShotIndex(points).save("one.ballcover")
    before = names()
    result = run(f"cluster {arguments} -o out.csv")
    assert (result.returncode, result.stdout) == (status, "")
    assert message in result.stderr
    assert names() == before
