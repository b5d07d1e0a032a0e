"""A saved index: the folder that docs/reference/dask.md specifies."""

import errno
import hashlib
import io
import json
import os
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask
import numpy as np

from ballcover._core import IndexFileError
from ballcover._load import load
from ballcover.dask._graph import Graph
from ballcover.dask._router import Router
from ballcover.dask._shard import Held, Shard

_FORMAT = "ballcover shards"
_VERSION = 1
_MANIFEST = "manifest.json"
_ROUTER_ARRAYS = ("representatives", "radii", "places", "spans")


@dataclass(frozen=True)
class _SavedShard:
    """A shard that each task maps anew, in a fraction of a millisecond.

    Dask counts a mapped page as a worker's memory. A worker that kept its shards mapped would be
    killed once searches had read enough of them.
    """

    stem: Path
    digest: str

    def opened(self) -> Shard:
        path = self.stem.with_suffix(".ballcover")
        index = load(_checked(path, {path.name: self.digest}), mmap=True, verify=False, threads=1)
        return Shard(index, np.asarray(np.load(self.stem.with_suffix(".npy"), mmap_mode="r")))


def save_folder(folder: Path, router: Router, shards: list[Any]) -> None:
    """Have the workers write their shards, and then write the manifest."""
    if (folder / _MANIFEST).exists():
        raise FileExistsError(
            errno.EEXIST, "an index is saved there already, and may be in use", str(folder)
        )
    folder.mkdir(parents=True, exist_ok=True)
    router.anchor.save(folder / "router.ballcover")
    content = io.BytesIO()
    np.savez(content, **{name: getattr(router, name) for name in _ROUTER_ARRAYS})
    _write(folder / "router.npz", content.getbuffer())

    graph = Graph(*shards)
    keys = [
        graph.add(_save_shard, shard.key, stem=folder / f"shard-{i}")
        for i, shard in enumerate(shards)
    ]
    digests = {name: _digest(folder / name) for name in ("router.ballcover", "router.npz")}
    for own in dask.compute(*graph.delayed(keys)):
        digests |= own
    manifest = {"format": _FORMAT, "version": _VERSION, "shards": len(shards), "sha256": digests}
    _write(folder / _MANIFEST, json.dumps(manifest, indent=1).encode())


def open_folder(folder: Path, verify: bool) -> tuple[Router, list[Any]]:
    """Return the router, and a lazy shard for each number."""
    path = folder / _MANIFEST
    if folder.is_dir() and not path.exists():
        raise IndexFileError(
            f"{folder} has no {_MANIFEST}: it is no sharded index, or its save did not finish"
        )
    try:
        manifest = json.loads(path.read_bytes())
        kind, version, count = manifest["format"], manifest["version"], manifest["shards"]
        digests = dict(manifest["sha256"]) if version == _VERSION else {}
    except (ValueError, KeyError, TypeError):
        raise IndexFileError(f"{path} is damaged, or is no manifest of a sharded index") from None
    if (kind, version) != (_FORMAT, _VERSION):
        raise IndexFileError(
            f"{path} has format {kind!r:.40}, version {version!r:.20}; this release reads up to "
            f"version {_VERSION}"
        )
    if type(count) is not int or len(digests) != 2 * count + 2:
        raise IndexFileError(f"{path} is damaged: its files do not match its number of shards")

    anchor = load(_checked(folder / "router.ballcover", digests))
    with np.load(_checked(folder / "router.npz", digests)) as arrays:
        router = Router(anchor, **{name: arrays[name] for name in _ROUTER_ARRAYS}, n_shards=count)
    if router.spans.max() > count:
        raise IndexFileError(f"{path} is damaged: it leaves out a shard")
    graph = Graph()
    known = graph.constant(digests if verify else None)
    return router, graph.delayed(
        [graph.add(_find_shard, known, stem=folder / f"shard-{i}") for i in range(count)]
    )


def _write(path: Path, content: bytes | memoryview) -> None:
    """Make the file appear whole or not at all."""
    partial_path = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial_path.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial_path.replace(path)
    finally:
        partial_path.unlink(missing_ok=True)


def _digest(path: Path) -> str:
    """Hash a file. An index's header has the checksums of all the rest, so its start will do."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(2**16):
            digest.update(block)
            if path.suffix == ".ballcover":
                break
    return digest.hexdigest()


def _checked(path: Path, digests: dict[str, str] | None) -> Path:
    if digests is not None and _digest(path) != digests.get(path.name):
        raise IndexFileError(f"{path} is damaged, or belongs to another index")
    return path


def _save_shard(held: Held, stem: Path) -> dict[str, str]:
    paths = stem.with_suffix(".ballcover"), stem.with_suffix(".npy")
    if not (stem.parent / "router.npz").exists():
        raise FileNotFoundError(
            errno.ENOENT, "a worker cannot see the folder, which all must share", str(stem.parent)
        )
    shard = held.opened()
    shard.index.save(paths[0])
    content = io.BytesIO()
    np.save(content, shard.rows)
    _write(paths[1], content.getbuffer())
    return {path.name: _digest(path) for path in paths}


def _find_shard(digests: dict[str, str] | None, stem: Path) -> _SavedShard:
    path = stem.with_suffix(".ballcover")
    if digests is not None:
        load(_checked(path, digests), mmap=True, threads=1)
        _checked(stem.with_suffix(".npy"), digests)
    return _SavedShard(stem, _digest(path))
