"""Which files tankuq wrote. It replaces those, and never loses a file of the user's."""

import hashlib
import itertools
import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from uq import InputError
from uq.errors import first_few, logged
from uq.remedies import setting

CHECKSUMS = "checksums.sha256"
_LINE = re.compile(r"^([0-9a-f]{64})  (.+)$", re.M)
# The list ends in its own checksum, so that one which the user has made or changed is told apart.
_SEAL = "# Written by tankuq. The lines above have the checksum "
_BEGINNING = 2000


def digest(content: bytes) -> str:
    """As sha256sum prints it."""
    return hashlib.sha256(content).hexdigest()


def file_digest(path: Path) -> str:
    """The :func:`digest` of a file, which may be too large to hold in memory."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksums_text(digests: Mapping[str, str]) -> bytes:
    """The list of a folder's files, which ``sha256sum -c`` checks."""
    lines = "".join(f"{value}  {name}\n" for name, value in sorted(digests.items()))
    return f"{lines}{_SEAL}{digest(lines.encode())}\n".encode()


def listed_files(path: Path) -> dict[str, str] | None:
    """The checksum of each file in the list at ``path``. None unless it is as tankuq wrote it."""
    try:
        lines, _, seal = path.read_text("utf-8", "replace").partition(_SEAL)
    except OSError:
        return None
    if seal.strip() != digest(lines.encode()):
        return None
    return {
        name: value
        for value, name in _LINE.findall(lines)
        if not (PurePosixPath(name).is_absolute() or ".." in name)
    }


def is_as_written(path: Path, checksum: str | None) -> bool:
    """Whether the file is there, and has this checksum."""
    return path.is_file() and file_digest(path) == checksum


def begins_as(path: Path, signature: str) -> bool:
    """Whether the pattern ``signature`` matches the start of the file."""
    with path.open("rb") as file:
        return bool(re.match(signature, file.read(_BEGINNING).decode("utf-8", "replace"), re.S))


def free_name(folder: Path, name: str) -> str:
    """A name for the copy of a file that has to make way."""
    path = PurePosixPath(name)
    names = (str(path.with_stem(f"{path.stem}.edited-{n}")) for n in itertools.count(1))
    return next(one for one in names if not (folder / one).exists())


def report_copies(names: list[str]) -> None:
    """Say where the files that made way are."""
    if names:
        logged([f"Files that you may have changed are kept as {first_few(names, 6)}."])


def write_outputs(files: Mapping[Path, tuple[bytes, str]], checksums: Path | None = None) -> None:
    """Write a command's files into one folder. Each is given by its content and its signature.

    A file that is there already must have that signature. It is kept under another name, unless
    the list at ``checksums`` shows it to be an unchanged output. The list is brought up to date.
    """
    listed, copies = (checksums and listed_files(checksums)) or {}, []
    try:
        for path, (_, signature) in files.items():
            if path.is_file() and path.stat().st_size and not begins_as(path, signature):
                raise InputError(
                    f"{path}: it exists, and is not an earlier output of this command. Give "
                    f"another {setting('out')}, or remove it."
                )
        for path, (content, _) in files.items():
            earlier = path.read_bytes() if path.is_file() else b""
            if earlier not in (b"", content) and digest(earlier) != listed.get(path.name):
                copies.append(free_name(path.parent, path.name))
                path.with_name(copies[-1]).write_bytes(earlier)
            path.write_bytes(content)
        if checksums:
            written = {file.name: digest(content) for file, (content, _) in files.items()}
            (path := checksums).write_bytes(checksums_text(listed | written))
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None
    report_copies(copies)
