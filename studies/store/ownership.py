"""Which files tankuq wrote. It replaces those, and never a file of the user's."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from uq import InputError
from uq.remedies import setting

CHECKSUMS = "checksums.sha256"
_LINE = re.compile(r"^([0-9a-f]{64})  (.+)$", re.M)
_BEGINNING = 2000


def digest(content: bytes) -> str:
    """As sha256sum prints it."""
    return hashlib.sha256(content).hexdigest()


def checksums_text(digests: Mapping[str, str]) -> str:
    """The list of a folder's files, which ``sha256sum -c`` checks."""
    return "".join(f"{value}  {name}\n" for name, value in sorted(digests.items()))


def listed_files(folder: Path) -> dict[str, str] | None:
    """The checksum of each file that tankuq wrote there. None if the folder has no list."""
    try:
        text = (folder / CHECKSUMS).read_text("utf-8", "replace")
    except OSError:
        return None
    return {
        name: value
        for value, name in _LINE.findall(text)
        if not (PurePosixPath(name).is_absolute() or ".." in name)
    }


def is_as_written(path: Path, checksum: str) -> bool:
    """Whether the file is there, and has this checksum."""
    return path.is_file() and digest(path.read_bytes()) == checksum


def begins_as(path: Path, signature: str) -> bool:
    """Whether the pattern ``signature`` matches the start of the file."""
    with path.open("rb") as file:
        return bool(re.match(signature, file.read(_BEGINNING).decode("utf-8", "replace"), re.S))


def write_outputs(files: Mapping[Path, tuple[bytes, str]]) -> None:
    """Write a command's files, each given by its content and its signature.

    A file that is there already is replaced only if its signature shows it to be an earlier one.
    """
    try:
        for path, (_, signature) in files.items():
            if path.is_file() and path.stat().st_size and not begins_as(path, signature):
                raise InputError(
                    f"{path}: it exists, and is not an earlier output of this command. Give "
                    f"another {setting('out')}, or remove it."
                )
        for path, (content, _) in files.items():
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None
