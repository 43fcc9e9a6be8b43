"""Chunks on a Dask cluster. All that a chunk needs travels with it, so no files are shared."""

import threading
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext
from typing import Any

from numpy.typing import ArrayLike

import uq
from studies.models.protocol import StudyModel
from studies.running.keys import code_digest
from uq.errors import logged
from uq.fragility.ida import Chunk

_PATIENCE = 10
# The scheduler holds each task's motion, so only this many are sent ahead.
_IN_FLIGHT = 2000
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at ``address``, or None with no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise uq.InputError("--scheduler needs Dask: pip install 'tankuq[dask]'.") from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise uq.InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). Give the address that "
            "it prints, such as tcp://HOST:8786."
        ) from None
    with closing(client):
        if not client.nthreads():
            logged([f"The scheduler at {address} has no workers yet. The study waits for some."])
        yield client


def on_cluster(
    client: Any, model: StudyModel, chunks: Sequence[Chunk]
) -> Generator[tuple[int, Mapping[str, ArrayLike]], None, None]:
    """Each chunk's index and demands, as they end. Dask gives a dead worker's chunks to others."""
    from distributed import CancelledError, KilledWorker, as_completed

    sent = model.packed()
    waiting, places = iter(enumerate(chunks)), dict[Any, int]()
    running = as_completed(loop=client.loop)

    def send() -> None:
        while len(places) < _IN_FLIGHT and (job := next(waiting, None)):
            future = client.submit(_on_worker, sent, job[1], code_digest(), pure=False)
            places[future] = job[0]
            running.add(future)

    try:
        send()
        for future in running:
            yield places.pop(future), future.result()
            send()
    except (KilledWorker, CancelledError, ImportError) as error:
        raise uq.FailedRunsError(
            f"The cluster lost a chunk ({type(error).__name__}: {error}). See its workers' logs, "
            "and that they have tankuq. The finished analyses are kept."
        ) from None
    finally:
        if places and client.status == "running":
            client.cancel(list(places))


def _on_worker(model: StudyModel, chunk: Chunk, digest: str) -> Mapping[str, ArrayLike]:
    if digest != code_digest():
        raise uq.InputError(
            "--scheduler: a worker has another version of tankuq or numba. Install the same on all."
        )
    with nullcontext() if model.thread_safe else _ONE_AT_A_TIME:
        return chunk.run(model.unpacked())
