"""Caches in a temporary folder, where the install or the home folder cannot be written.

numba, PyTensor, ArviZ and matplotlib each want a folder as they are imported, and most fail without
one. So importing this module, before them, sets their environment variables. It leaves alone any
that works.
"""

import os
import sys
import tempfile
from functools import cache
from pathlib import Path


def _writable(folder: Path) -> bool:
    """Whether the folder can be written, or else made."""
    try:
        nearest = next(one for one in (folder, *folder.parents) if os.path.lexists(one))
        with tempfile.TemporaryFile(dir=nearest):
            return True
    except (OSError, StopIteration):
        return False


@cache
def _private_folder() -> Path:
    """One that lasts from run to run, unless another user could write code into it."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir(), f"tankuq-cache-{os.getuid()}")
        try:
            folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
            if status.st_uid == os.getuid() and status.st_mode & 0o170077 == 0o040000:
                return folder
        except OSError:
            pass
    return Path(tempfile.mkdtemp(prefix="tankuq-cache-"))


def _redirect() -> None:
    home = Path(os.path.expanduser("~"))  # noqa: PTH111, since Path.home() may raise
    shared = Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache")
    if not _writable(shared):
        os.environ["XDG_CACHE_HOME"] = str(_private_folder())
    if home.is_absolute() and _writable(home):
        return
    os.environ.setdefault("MPLCONFIGDIR", str(_private_folder() / "matplotlib"))
    if "compiledir" not in (flags := os.environ.get("PYTENSOR_FLAGS", "")):
        own = f"base_compiledir={_private_folder() / 'pytensor'}"
        os.environ["PYTENSOR_FLAGS"] = f"{flags},{own}".lstrip(",")
    if not _writable(Path(__file__).with_name("__pycache__")):
        folder = os.environ.setdefault("NUMBA_CACHE_DIR", str(_private_folder() / "numba"))
        if numba := sys.modules.get("numba"):
            numba.config.CACHE_DIR = folder


_redirect()
