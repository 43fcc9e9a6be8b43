"""The length of `studies`, which should not pass that of its three pipelines at commit 509508d.

It needs the project's git history.
"""

import ast
import subprocess
import sys
from pathlib import Path

from benchmarks.comparison import verdict

BEFORE = "509508d"


def git(*arguments: str) -> str:
    return subprocess.check_output(["git", *arguments], cwd=Path(__file__).parents[1], text=True)


def length(commit: str) -> dict[str, int]:
    """Without the bundled studies. Imports and docstrings are not counted as statements."""
    names = git("ls-tree", "-r", "--name-only", commit, "studies").split()
    texts = {name: git("show", f"{commit}:{name}") for name in names if "/bundled/" not in name}
    nodes = [n for name in texts if name.endswith(".py") for n in ast.walk(ast.parse(texts[name]))]
    statements = [
        node
        for node in nodes
        if isinstance(node, ast.stmt)
        and not isinstance(node, ast.Import | ast.ImportFrom)
        and not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))
    ]
    return {
        "lines": sum(text.count("\n") for text in texts.values()),
        "statements": len(statements),
    }


def main() -> int:
    before, now = length(BEFORE), length("HEAD")
    rows = [
        {"of": key, "before": before[key], "now": now[key], "met": now[key] <= before[key]}
        for key in before
    ]
    return verdict({"The length of studies": rows})


if __name__ == "__main__":
    sys.exit(main())
