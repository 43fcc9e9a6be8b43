"""Finished chunks and fits on disk. Each is there whole or not at all, so runs may share them."""

import io
import uuid
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from uq._types import Array


@dataclass(frozen=True)
class ChunkStore:
    """Arrays in NumPy's .npz format, with no pickle, in ``folder``."""

    folder: Path

    def get(self, key: str) -> dict[str, Array] | None:
        """None if it is missing, or fails its checksum."""
        try:
            content = self._path(key).read_bytes()
            # NumPy may stop before an array's end, which is where zipfile checks it.
            if zipfile.ZipFile(io.BytesIO(content)).testzip():
                return None
            with np.load(io.BytesIO(content), allow_pickle=False) as stored:
                found = {name[1:]: stored[name] for name in stored.files if name != "count"}
                return found if len(found) == stored["count"] else None
        except Exception:
            # A torn file fails in zipfile or in NumPy, in many ways. It is computed again.
            return None

    def put(
        self, key: str, demands: Mapping[str, ArrayLike], *, dtype: type | None = float
    ) -> None:
        """Write it under another name, and then rename it."""
        path, buffer = self._path(key), io.BytesIO()
        arrays = {f"_{name}": np.asarray(values, dtype=dtype) for name, values in demands.items()}
        np.savez(buffer, allow_pickle=False, count=len(arrays), **arrays)
        part = path.with_suffix(f".{uuid.uuid4().hex}.part")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            part.write_bytes(buffer.getvalue())
            part.replace(path)
        except OSError as error:
            if part.exists():
                part.unlink()
            raise OSError(
                f"{self.folder}: cannot be written ({error.strerror}). The finished analyses are "
                "kept: make room, and give the same command again."
            ) from None

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.npz"
