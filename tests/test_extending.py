"""The recipes of docs/extending.md, followed on a copy of the source.

An edit is a file with the text of a new module, or with pairs of a piece and its replacement.
"""

import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import studies
import uq
from tests.manual import DOCS
from tests.small_studies import TANK

# A base on ideal isolators, which pass on a fixed share of the ground's motion.
ISOLATORS = """
from dataclasses import dataclass

import numpy as np

from uq.tanks.stick import Stick


@dataclass(frozen=True, eq=False)
class Isolators:
    share: float

    def peaks(self, tank, motion, scales):
        return Stick.from_tank(tank).peaks(motion, self.share * np.asarray(scales))
"""
PART = """
from studies.models.tank.part import Part
from studies.notices import Notice
from uq.tanks.isolators import Isolators


class IsolatedBase(Part):
    def applies(self, keys):
        return keys.base.support == "isolated"

    def build(self, keys, values):
        return {"isolators": Isolators(values["tank.base.share"])}

    def notices(self, tanks, motions):
        return [Notice("ideal_isolators", "caution", "Real isolators pass on more.")]

    def assumptions(self, settings, types):
        return {"Isolators": "are ideal."} if settings["support"] == "isolated" else {}
"""
READER = """
import numpy as np

from uq.motions.formats.content import Channel, Content


def read(lines):
    if not lines[0].startswith("MILLIG"):
        return None
    values = np.array(lines[1].split(";"), float) / 1000
    return Content((Channel(values=values, dt=1 / float(lines[0].split()[1]), unit="g"),))
"""
SECTION = """
import pandas as pd

from studies.report.section import Panels, Section, always


def table(summary, data):
    rates = {state["name"]: state["annual_rate"]["mean"] for state in summary["limit_states"]}
    return pd.DataFrame({"limit state": rates.keys(), "years": [1 / r for r in rates.values()]})


def panel(axes, results, name):
    axes.plot(table(results.summary, results.data)["years"], label="years")


SECTION = Section(
    name="periods",
    title="Return periods",
    applies=always,
    template='{{ table("periods") }}{% call figure("periods", "Years") %}In years.{% endcall %}',
    tables={"periods": table},
    plots={"periods": Panels(panel, height=2)},
)
"""
RECIPES = {
    "A base": {
        "uq/tanks/isolators.py": ISOLATORS,
        "uq/tanks/tank.py": [
            ("    frame: Frame |", "    isolators: object = None\n    frame: Frame |")
        ],
        "uq/tanks/demands.py": [
            (
                "        peaks = (Elevated",
                "        peaks = tank.isolators.peaks(tank, motion, scales) if tank.isolators else "
                "(Elevated",
            )
        ],
        "studies/file/base_section.py": [
            ('"fixed", "frame"] = "rocking"', '"fixed", "frame", "isolated"] = "rocking"'),
            ("    spokes: int", "    share: Factor | None = None\n    spokes: int"),
        ],
        "studies/models/tank/isolated.py": PART,
        "studies/models/tank/parts.py": [
            ("\nPARTS", "from studies.models.tank.isolated import IsolatedBase\nPARTS"),
            ("Roof())", "Roof(), IsolatedBase())"),
        ],
    },
    "A limit state": {
        "uq/tanks/limit_states.py": [
            (
                "LIMIT_STATES = {",
                'LIMIT_STATES = {"gasket": LimitState("a gasket leaks", "dynamic_pressure", "Pa"),',
            )
        ],
    },
    "A reader of records": {
        "uq/motions/formats/millig.py": READER,
        "uq/motions/readers.py": [
            ("_FORMATS = (", "from uq.motions.formats import millig\n_FORMATS = (millig.read,")
        ],
    },
    "A report section": {
        "studies/report/sections/periods.py": SECTION,
        "studies/report/contents.py": [
            ("    provenance,\n", "    periods,\n    provenance,\n"),
            ("    provenance.SECTION,", "    periods.SECTION,\n    provenance.SECTION,"),
        ],
    },
}
SCRIPT = """
import json, sys, studies, uq

study = studies.Study.from_dict(json.loads(sys.argv[1])).with_values({
    "tank.base": {"support": "isolated", "thickness": "8 mm", "share": 0.25},
    "limit_states": {"gasket": {"capacity": "20 kPa"}},
    "alternatives.held.tank.base.support": "fixed",
    "alternatives.held.tank.base.share": None,
})
studies.run(study, out="results")
(record,) = uq.read_records("record.txt")
print(json.dumps([record.dt, record.pga]))
"""


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """The folder of a copy with all four additions, in which the script has run."""
    folder = tmp_path_factory.mktemp("extended")
    for package in ("uq", "surrogates", "studies"):
        shutil.copytree(DOCS.parent / package, folder / package)
    for name, edit in (edit for recipe in RECIPES.values() for edit in recipe.items()):
        text = edit if isinstance(edit, str) else (folder / name).read_text("utf-8")
        for old, new in () if isinstance(edit, str) else edit:
            assert text.count(old) == 1, (name, old)
            text = text.replace(old, new)
        (folder / name).write_text(text, "utf-8")
    (folder / "record.txt").write_text("MILLIG 50\n" + ";".join(["0", "120", "-340", "80"] * 50))
    command, path = [sys.executable, "-c", SCRIPT, json.dumps(TANK)], {"PYTHONPATH": str(folder)}
    done = subprocess.run(
        command, cwd=folder, env=os.environ | path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    (folder / "printed.json").write_text(done.stdout)
    return folder


@pytest.fixture(scope="module")
def results(extended):
    return studies.load(extended / "results")


@pytest.mark.parametrize(
    ("title", "most"),
    [("A base", 6), ("A limit state", 1), ("A reader of records", 2), ("A report section", 2)],
)
def test_the_edits_are_the_steps_of_the_manual(title, most):
    page = (DOCS / "extending.md").read_text("utf-8").partition(f"## {title}\n")[2]
    steps = re.findall(r"^\d\. `(.*?)`", page.partition("\n## ")[0], re.M)
    edits = [
        re.sub(r"\w+\.py", "NEW.py", name) if isinstance(edit, str) else name
        for name, edit in RECIPES[title].items()
    ]
    assert steps == edits
    assert len(steps) <= most


def test_a_new_base_is_analysed_and_speaks_in_the_report(extended, results):
    isolated, held = (
        results.data[f"{design}cases/0/demands"]["dynamic_pressure"].to_numpy()
        for design in ("", "alternatives/held/")
    )
    np.testing.assert_allclose(isolated, 0.25 * held)
    page = (extended / "results/report.html").read_text("utf-8")
    assert "<strong>Isolators</strong> are ideal." in page
    assert "Real isolators pass on more." in page


def test_a_new_limit_state_takes_a_capacity_in_pascals(results):
    case = results.data["cases/0"]
    reached = case["demands"]["dynamic_pressure"].to_numpy() >= 20e3
    assert 0 < reached.mean() < 1
    np.testing.assert_array_equal(case["stripes"]["reached"].sel(limit_state="gasket"), reached)


def test_a_new_reader_is_tried(extended):
    assert json.loads((extended / "printed.json").read_text()) == pytest.approx([0.02, 0.34])
    with pytest.raises(uq.InputError):
        uq.read_records(extended / "record.txt")


def test_a_new_section_has_its_place_its_table_and_its_figure(extended, results):
    page = (extended / "results/report.html").read_text("utf-8")
    assert re.search(r'(?s)href="#periods".*<h2>Return periods</h2>.*<table>.*alt="Years"', page)
    years = (extended / "results/tables/periods.csv").read_text("utf-8").split(",")[-1]
    rate = results.summary["limit_states"][0]["annual_rate"]["mean"]
    assert float(years) == pytest.approx(1 / rate, rel=1e-4)
