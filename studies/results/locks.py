"""Runs into one folder take turns, also where the file system has no locks."""

import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

# Writing results takes seconds, so a marker that is this old [s] was left by a run that died.
_STALE = 120.0


def locks_work(folder: Path) -> bool:
    """Whether the system can lock a file there. NFS and Lustre often cannot."""
    probe = folder / f"tankuq-{uuid.uuid4().hex}.lock"
    try:
        with warnings.catch_warnings(action="error"), FileLock(probe, timeout=0):
            return True
    except (OSError, NotImplementedError, Warning):
        return False
    finally:
        with suppress(OSError):
            probe.unlink()


@contextmanager
def turn(folder: Path) -> Iterator[None]:
    """Hold the lock of a work folder, or else a marker file that stands for it."""
    if locks_work(folder):
        with FileLock(folder / "tankuq.lock"):
            yield
        return
    lock = SoftFileLock(marker := folder / "tankuq.turn", timeout=1)
    while not lock.is_locked:
        try:
            lock.acquire()
        except Timeout:
            with suppress(FileNotFoundError):
                if time.time() - marker.stat().st_mtime > _STALE:
                    marker.unlink()
    try:
        yield
    finally:
        lock.release()
