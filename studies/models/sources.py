"""The user's own Python files that a model depends on."""

import ast
from collections.abc import Iterable
from pathlib import Path

from uq.text_files import read_bytes


def with_imports(folder: Path, files: Iterable[Path], names: Iterable[str] = ()) -> list[Path]:
    """These files, and the modules and packages in ``folder`` that they import, or ``names``."""
    code, known = set(files), set[str]()
    while new := set(names).union(*map(_imported, code)) - known:
        known |= new
        code.update(file for name in new for file in (folder / name).rglob("*.py"))
        code.update(file for name in new if (file := folder / f"{name}.py").is_file())
    return sorted(code)


def _imported(file: Path) -> set[str]:
    """The top-level names that a module imports. One that is no valid Python imports none."""
    try:
        nodes = list(ast.walk(ast.parse(read_bytes(file))))
    except (SyntaxError, ValueError):
        return set()
    names = [one.name for node in nodes if isinstance(node, ast.Import) for one in node.names]
    names += [
        node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level
    ]
    return {name.partition(".")[0] for name in names}
