"""Running a study's chunks: those that are stored are read, and the others made and stored."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from threading import Lock
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from studies.file.schema import of_capacity
from studies.models.protocol import Advance, StudyModel
from studies.running.chunks import ChunkStore
from studies.running.cluster import on_cluster
from studies.running.keys import chunk_key, model_key
from uq.fragility.ida import Chunk, Finished, on_threads


@dataclass(frozen=True, eq=False)
class Work:
    """How a study runs: on so many ``workers``, and with any ``store`` and Dask ``client``.

    ``counts`` holds the analyses that were ``made``, and those ``reused``.
    """

    workers: int = 1
    progress: bool = False
    store: ChunkStore | None = None
    client: Any = None
    counts: Counter[str] = field(default_factory=Counter)
    _lock: Lock = field(default_factory=Lock)

    @property
    def quiet(self) -> "Work":
        """The same work, for a step inside a stage that has its own progress bar."""
        return replace(self, progress=False)

    @contextmanager
    def stage(self, title: str, total: int) -> Iterator[Advance]:
        """A bar on standard error if progress is shown, and the function that advances it."""
        if not self.progress:
            yield lambda count: None
            return
        columns = TextColumn(f"{title:<20}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bars:
            task = bars.add_task(title, total=total)
            yield lambda count: bars.advance(task, count)

    def run(self, model: StudyModel, chunks: Sequence[Chunk]) -> Finished:
        """Each chunk's index and demands, in any order."""
        # A capacity has no part in the response, so a change of one repeats nothing.
        chunks = [
            replace(one, parameters={n: v for n, v in one.parameters.items() if not of_capacity(n)})
            for one in chunks
        ]
        own, store = model_key(model), None if model.fingerprint is None else self.store
        keys, missing = [chunk_key(own, chunk) for chunk in chunks], []
        for index, key in enumerate(keys):
            if (found := store.get(key) if store else None) is None:
                missing.append(index)
            else:
                self._count("reused", chunks[index])
                yield index, found
        new = [chunks[index] for index in missing]
        threads = self.workers if model.thread_safe else 1
        made = (
            on_cluster(self.client, model, new) if self.client else on_threads(model, threads, new)
        )
        with closing(made):
            for place, demands in made:
                if store:
                    store.put(keys[missing[place]], demands)
                self._count("made", new[place])
                yield missing[place], demands

    def _count(self, kind: str, chunk: Chunk) -> None:
        with self._lock:
            # Samples that differ in their capacities alone share one response.
            self.counts[kind] += chunk.size if chunk.parameters else len(chunk.scales)
