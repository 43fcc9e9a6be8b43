import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import studies
import surrogates
import uq
from studies.commands.cli import app
from studies.file import model_study, tank_study
from studies.file.section import Section
from tests.manual import DOCS, blocks, run_examples


def test_the_reliability_examples_run_and_their_methods_agree():
    names = run_examples("reliability.md")
    assert names["near"].probability == pytest.approx(names["sampled"].probability, rel=0.2)


def test_the_surrogate_examples_run_and_find_the_exact_mean_and_probability():
    names = run_examples("surrogates.md")
    assert names["chaos"].mean == pytest.approx(6.4e7 * np.exp(0.08) - 2e7, rel=1e-4)
    exact = stats.lognorm(0.4, scale=6.4e7).cdf(4e7 * np.linspace(0.3, 0.7, 2001)).mean()
    assert names["learnt"].probability == pytest.approx(exact, rel=0.05)


@pytest.mark.slow
def test_the_python_examples_run_and_their_fit_agrees_with_the_count():
    names = run_examples("python.md")
    assert names["risk"].mean == pytest.approx(names["risk"].counted.low, rel=0.25)


def test_the_uplift_example_runs_and_its_history_has_its_peak():
    names = run_examples("uplift.md")
    assert names["peaks"]["uplift"][1] > 0.01
    assert names["history"]["uplift"].max() == pytest.approx(names["peaks"]["uplift"][1], rel=0.01)


def test_the_roof_example_runs_and_its_history_stays_under_its_peak():
    names = run_examples("floating-roofs.md")
    assert 0 < names["history"]["displacement"][:, 1].max() <= names["peaks"]["wave_height"]


def test_the_decision_example_runs():
    assert 0.8 < run_examples("decisions.md")["risk"].tolerable().highest < 0.9


def test_the_elevated_example_runs_and_passes_near_collapse():
    assert run_examples("elevated-tanks.md")["peaks"]["near_collapse"] > 1


def test_the_selection_example_runs_and_scales_its_records():
    names = run_examples("selection.md")
    assert [names["measure"].of(one) for one in names["scaled"]] == pytest.approx([0.4] * 15)


def test_the_stripe_example_runs_and_its_fit_agrees_with_the_count():
    risk = run_examples("stripes.md")["risk"]
    assert risk.counted.low < risk.mean < 2.5 * risk.counted.low


def test_the_shell_example_runs_and_its_history_stays_under_its_envelope():
    names = run_examples("shell.md")
    assert 0 < names["history"]["hoop_stress"].max() <= names["envelopes"]["hoop_stress"].max()


def test_the_pymc_example_runs_and_finds_the_median_of_its_data():
    names = run_examples("pymc.md")
    assert names["fit"].median == pytest.approx(np.exp(names["logs"].mean()), rel=0.05)


def test_the_fitting_example_runs():
    assert run_examples("fitting.md")["fit"].curve("A").median == pytest.approx(0.6, rel=0.1)


@pytest.mark.slow
def test_the_tutorial_leads_from_three_files_to_a_report(tmp_path, monkeypatch, write_at2):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my-tank").mkdir()
    for number, record in enumerate(uq.p695_records()[:8]):
        about = f"Quake, 1/1/2000, {record.recording}, {90 * (number % 2)}"
        name, values = f"my-tank/records/{number}.AT2", record.acceleration / uq.GRAVITY
        write_at2(name, values, dt=record.dt, about=about)
    (study,), (hazard,), (commands,) = (blocks("tutorial.md", k) for k in ("toml", "csv", "sh"))
    Path("my-tank/hazard.csv").write_text(hazard)
    Path("my-tank/study.toml").write_text(study + "[fit]\ndraws = 50\ntune = 50")
    for line in commands.splitlines():
        done = CliRunner().invoke(app, line.split()[1:])
        assert done.exit_code == 0, done.output
    names = run_examples("tutorial.md")
    assert (names["results"].summary["recordings"], names["results"].summary["records"]) == (4, 4)
    assert 0 < names["rate"]["q05"] < names["rate"]["q95"]
    assert "Diesel tank T-101" in Path("my-tank/results/report.html").read_text("utf-8")
    again = run_examples("python.md", "py")["results"]
    assert again.summary["limit_states"][-1]["annual_rate"] == names["rate"]


def test_the_api_page_lists_the_public_names():
    named = set(re.findall(r"`(\w+)`", (DOCS / "api.md").read_text("utf-8")))
    public = {*uq.__all__, *surrogates.__all__, *studies.__all__}
    assert named - {"uq", "surrogates", "studies", "summary", "tables", "data"} == public


@pytest.mark.parametrize(
    "page", [DOCS.parent / "README.md", *DOCS.glob("*.md")], ids=lambda p: p.stem
)
def test_every_link_leads_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((.*?)\)", page.read_text("utf-8"))
    ):
        file = page.parent / target if target else page
        assert file.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", file.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in titles]


def test_every_study_key_is_in_the_manual():
    words = set(re.findall(r"\w+", (DOCS / "study-file.md").read_text("utf-8")))
    sections = Section.__subclasses__()
    for section in sections:
        sections += section.__subclasses__()
    keys = {key for section in sections for key in section.model_fields}
    assert {tank_study.TankSettings, model_study.ModelSettings} <= set(sections)
    assert "friction" in keys
    assert keys <= words
