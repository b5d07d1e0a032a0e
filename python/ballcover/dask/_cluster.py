"""What the caller's scheduler has to offer."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, TypeAlias

import dask
from dask.system import CPU_COUNT
from distributed import get_client, get_worker
from distributed.comm import get_address_host

from ballcover._info import info

Run: TypeAlias = tuple[int, None, None]

_LARGEST_SHARD = 2**30
# Dask spills at 70% of a worker's memory and kills at 95%. The quarter between must hold the
# copies that a shard's build, or its way to disk or to another worker, makes of its points.
_SHARDS_IN_MEMORY = 32


@dataclass(frozen=True)
class Cluster:
    """The threads that run tasks on each host, and the bytes of points that suit a shard."""

    threads_on: dict[str, int]
    shard_bytes: int

    @classmethod
    def current(cls) -> "Cluster":
        """Return the default client's cluster, or else the local scheduler."""
        try:
            client = get_client()
        except ValueError:
            return cls({"": dask.config.get("num_workers", None) or CPU_COUNT}, _LARGEST_SHARD)
        workers: dict[str, Any] = client.scheduler_info(n_workers=-1)["workers"]
        threads: Counter[str] = Counter()
        shard_bytes = _LARGEST_SHARD
        for address, worker in workers.items():
            threads[get_address_host(address)] += worker["nthreads"]
            if worker["memory_limit"]:
                shard_bytes = min(
                    shard_bytes, worker["memory_limit"] // worker["nthreads"] // _SHARDS_IN_MEMORY
                )
        return cls(dict(threads), shard_bytes)

    def shards_for(self, size: int) -> int:
        """Return a number of shards for so many bytes, which every thread has an equal share of."""
        threads = max(sum(self.threads_on.values()), 1)
        return threads * max(-(-size // (self.shard_bytes * threads)), 1)

    def run(self) -> Run:
        """Within a task: return how the core may run, with this task's share of its host's CPUs."""
        try:
            host = get_address_host(get_worker().address)
        except ValueError:
            host = ""
        crowd = self.threads_on.get(host)
        return max(info().threads // crowd, 1) if crowd else 1, None, None
