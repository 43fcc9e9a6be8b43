"""results.nc, which ends in a checksum of all its other bytes.

HDF5 ignores bytes after its own end, so other programs open the file as usual. It is read and
written through Python's own files, since HDF5's file locks fail on many shared file systems.
"""

import hashlib
import io
from pathlib import Path

import xarray as xr

from studies.results.stored import FORMAT, Stored
from uq import InputError

_MARK = b"\ntankuq sha256 "
_END = len(_MARK) + 64
# Files of the first release have no checksum. This attribute tells them from one that has lost it.
_PROMISE = {"checksum": "SHA-256, in the last 64 bytes of this file"}
_REMEDY = "Restore a copy, or run the study again."


def results_bytes(results: Stored) -> bytes:
    """The content of the file."""
    data, buffer = results.data.copy(), io.BytesIO()
    data.attrs = data.attrs | _PROMISE
    data.to_netcdf(buffer, engine="h5netcdf")
    content = buffer.getvalue()
    return content + _MARK + hashlib.sha256(content).hexdigest().encode()


def read_results(path: Path) -> Stored:
    """The results in the file, unless it is damaged."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    checked = content[-_END:].startswith(_MARK)
    if (
        checked
        and hashlib.sha256(memoryview(content)[:-_END]).hexdigest().encode() != content[-64:]
    ):
        raise InputError(f"{path}: damaged, since its checksum does not match. {_REMEDY}")
    try:
        with xr.open_datatree(io.BytesIO(content), engine="h5netcdf") as tree:
            data = tree.load()
        results = Stored(data)
        readable = data.attrs.get("format") != FORMAT or bool(results.summary)
    except MemoryError:
        raise
    except Exception as error:
        # Damage shows in HDF5, h5netcdf, xarray or the summary's JSON, each in its own way.
        raise InputError(f"{path}: damaged, or not a results file ({error}). {_REMEDY}") from None
    if "format" not in data.attrs or "summary" not in data.attrs or not readable:
        raise InputError(f"{path}: this file is damaged, or was not written by tankuq.")
    if data.attrs["format"] != FORMAT:
        raise InputError(
            f"{path}: its format is {data.attrs['format']}, and this version of tankuq reads "
            f"format {FORMAT}. Upgrade tankuq."
        )
    if data.attrs.pop("checksum", None) and not checked:
        raise InputError(
            f"{path}: damaged or changed by another program, since its checksum is gone. {_REMEDY}"
        )
    return results
