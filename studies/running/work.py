"""Running a study's chunks: those that are stored are read, and the others made and stored."""

from collections import Counter
from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from threading import Lock
from typing import Any

from numpy.typing import ArrayLike

from studies.file.schema import of_capacity
from studies.models.tank.model import TankModel
from studies.models.user import UserModel
from studies.running.chunks import ChunkStore
from studies.running.cluster import on_cluster
from studies.running.keys import chunk_key, model_key
from uq.fragility.ida import Chunk, on_threads

Demands = Mapping[str, ArrayLike]


@dataclass(frozen=True, eq=False)
class Work:
    """The ``store`` and the Dask ``client``, if there are any.

    ``counts`` holds the analyses that were ``made``, and those ``reused``.
    """

    store: ChunkStore | None = None
    client: Any = None
    counts: Counter[str] = field(default_factory=Counter)
    _lock: Lock = field(default_factory=Lock)

    def run(
        self, model: TankModel | UserModel, workers: int, chunks: Sequence[Chunk]
    ) -> Generator[tuple[int, Demands], None, None]:
        """Each chunk's index and demands, in any order."""
        # A capacity has no part in the response, so a change of one repeats nothing.
        chunks = [
            replace(
                one,
                parameters={n: v for n, v in one.parameters.items() if not of_capacity(n)},
            )
            for one in chunks
        ]
        own = model_key(model)
        keys, missing = [chunk_key(own, chunk) for chunk in chunks], []
        for index, key in enumerate(keys):
            if (found := self.store.get(key) if self.store else None) is None:
                missing.append(index)
            else:
                self._count("reused", chunks[index])
                yield index, found
        new = [chunks[index] for index in missing]
        threads = workers if model.thread_safe else 1
        made = (
            on_cluster(self.client, model, new) if self.client else on_threads(model, threads, new)
        )
        with closing(made):
            for place, demands in made:
                if self.store:
                    self.store.put(keys[missing[place]], demands)
                self._count("made", new[place])
                yield missing[place], demands

    def _count(self, kind: str, chunk: Chunk) -> None:
        with self._lock:
            # Samples that differ in their capacities alone share one response.
            self.counts[kind] += chunk.size if chunk.parameters else len(chunk.scales)
