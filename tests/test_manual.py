import re
from pathlib import Path

import pytest

from studies.file import model_section, schema, tank_section
from studies.file.section import Section

DOCS = Path(__file__).parents[1] / "docs"


def test_the_python_examples_run_and_their_fit_agrees_with_the_count():
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (DOCS / "python.md").read_text("utf-8"), re.S):
        exec(block, names)
    assert names["risk"].mean == pytest.approx(names["risk"].counted.low, rel=0.25)


def test_every_study_key_is_in_the_manual():
    words = set(re.findall(r"\w+", (DOCS / "study-file.md").read_text("utf-8")))
    classes = [one for file in (schema, tank_section, model_section) for one in vars(file).values()]
    sections = [one for one in classes if isinstance(one, type) and issubclass(one, Section)]
    keys = {key for section in sections for key in section.model_fields}
    assert "friction" in keys
    assert keys <= words
