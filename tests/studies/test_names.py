"""Names from a user's files stay text in all that is written, and steer no path."""

import base64
import csv
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

import studies
from studies.commands.cli import app
from tests.studies.test_farms import SLIDING

NAMES = ["<script>alert(1)</script>", "=SUM(A1:A9)", "$\\frac{a$", "../../up", "東タンク & Ærø"]


SLOW_FIXTURES = ["folder"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names") / "a/b c"
    folder.mkdir(parents=True)
    text = re.sub("evidence = .*", 'title = "<b>Farm</b>"', SLIDING)
    (folder / "study.toml").write_text(text.replace("limit_states.overtopping = {}", ""))
    with (folder / "inventory.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [(name, "@site<i>", 0.2 + n / 20) for n, name in enumerate(NAMES)]
        csv.writer(file).writerows([("id", "site", "friction"), *rows])
    studies.run(folder, out=folder / "results")
    for form in ("openquake", "pelicun", "probit"):
        done = CliRunner().invoke(app, ["export", str(folder / "results"), "--format", form])
        assert done.exit_code == 0, done.output
    return folder / "results"


def test_the_report_and_its_figures_show_each_name_and_obey_none(folder):
    tags, texts, page = set(), [], (folder / "report.html").read_text("utf-8")
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.handle_data = texts.append
    parser.feed(page)
    assert not tags & {"script", "b", "i"}
    assert set(NAMES) <= {text.strip() for text in texts}
    figures = [base64.b64decode(one) for one in re.findall(r'base64,([^"]+)', page)]
    drawn = "".join(text for one in figures for text in ElementTree.fromstring(one).itertext())
    assert all(name in drawn for name in NAMES)


def test_no_cell_is_a_formula_and_the_xml_holds_the_names(folder):
    cells = {
        cell
        for file in folder.rglob("*.csv")
        for row in csv.reader(file.read_text("utf-8").splitlines())
        for cell in row
    }
    assert {"'=SUM(A1:A9)", "'@site<i>", NAMES[-1]} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]
    ids = [one.get("id") for one in ElementTree.parse(folder / "fragility.xml").iter()]
    assert len(set(filter(None, ids))) == len(NAMES) + 1


def test_no_name_steers_a_path(folder):
    top = folder.parents[2]
    written = {path.relative_to(top).parts[:3] for path in top.rglob("*") if path.is_file()}
    own = ("study.toml", "inventory.csv", "results", "results.work")
    assert written == {("a", "b c", name) for name in own}
