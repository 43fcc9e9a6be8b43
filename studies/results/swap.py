"""Replacing some of a folder's files all together, and touching none of the others.

The new files are first written to a hidden folder inside it. A plan there lists the moves, so
that a swap which fails or is cut off can be undone.
"""

import json
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

STAGE = re.compile(r"\.tankuq-swap-[0-9a-f]{32}")
_PLAN = "plan.json"


def swap(folder: Path, new: Mapping[str, bytes], old: Iterable[str]) -> None:
    """Put the ``new`` files in place of the ``old`` ones, or raise and leave all as it was."""
    stage = folder / f".tankuq-swap-{uuid.uuid4().hex}"
    try:
        for name, content in new.items():
            (stage / "new" / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / "new" / name).write_bytes(content)
        (stage / "draft").write_text(json.dumps(list(new)), "utf-8")
        (stage / "draft").rename(stage / _PLAN)
        for name in old:
            _move(folder / name, stage / "old" / name)
        for name in new:
            _move(stage / "new" / name, folder / name)
        (stage / _PLAN).unlink()
    finally:
        _settle(stage)


def undo_unfinished(folder: Path) -> None:
    """Put back the files of any swap that was cut off."""
    for stage in folder.iterdir():
        if STAGE.fullmatch(stage.name):
            _settle(stage)


def _settle(stage: Path) -> None:
    """While the plan is there, the swap is not finished."""
    folder = stage.parent
    if (stage / _PLAN).exists():
        for name in json.loads((stage / _PLAN).read_text("utf-8")):
            if not (stage / "new" / name).exists() and (folder / name).exists():
                _move(folder / name, stage / "new" / name)
        for file in [one for one in (stage / "old").rglob("*") if not one.is_dir()]:
            _move(file, folder / file.relative_to(stage / "old"))
        (stage / _PLAN).unlink()
    shutil.rmtree(stage, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)
