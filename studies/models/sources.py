"""The user's own Python files that a model depends on."""

import ast
import sys
from collections.abc import Iterable
from pathlib import Path

from uq.errors import InputError
from uq.text_files import read_bytes


def with_imports(folder: Path, files: Iterable[Path], names: Iterable[str] = ()) -> list[Path]:
    """These files, and the modules and packages in ``folder`` that they import, or ``names``."""
    code, known = set(files), set[str]()
    while new := set(names).union(*map(_imported, code)) - known:
        known |= new
        code.update(file for name in new for file in (folder / name).rglob("*.py"))
        code.update(file for name in new if (file := folder / f"{name}.py").is_file())
    return sorted(code)


def refuse_clashes(folder: Path, model: Path) -> None:
    """Refuse a file beside the ``model`` that it imports, if Python would take another for it."""
    for name in sorted(set().union(*map(_imported, with_imports(folder, [model])))):
        own = next(
            filter(Path.is_file, (folder / f"{name}.py", folder / name / "__init__.py")), None
        )
        loaded = getattr(sys.modules.get(name), "__file__", None)
        if own and name in sys.modules and not (loaded and Path(loaded).resolve() == own.resolve()):
            raise InputError(
                f"{own} clashes with the module {name} that tankuq has loaded, so `import {name}` "
                f"would not give your file. Rename it, for example to my_{name}."
            )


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
