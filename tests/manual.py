"""The manual's examples. A `python` block stands alone, and a `py` block needs a study's files."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S)


def run_examples(page, language="python"):
    names = {}
    for block in blocks(page, language):
        exec(block, names)
    return names
