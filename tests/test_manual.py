import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from studies.file.schema import Section

DOCS = Path(__file__).parents[1] / "docs"


def run_examples(page):
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S):
        exec(block, names)
    return names


def test_the_reliability_examples_run_and_their_methods_agree():
    names = run_examples("reliability.md")
    assert names["near"].probability == pytest.approx(names["sampled"].probability, rel=0.2)


def test_the_surrogate_examples_run_and_find_the_exact_mean_and_probability():
    names = run_examples("surrogates.md")
    assert names["chaos"].mean == pytest.approx(6.4e7 * np.exp(0.08) - 2e7, rel=1e-4)
    exact = stats.lognorm(0.4, scale=6.4e7).cdf(4e7 * np.linspace(0.3, 0.7, 2001)).mean()
    assert names["learnt"].probability == pytest.approx(exact, rel=0.05)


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


def test_the_fitting_example_runs():
    assert run_examples("fitting.md")["fit"].curve("A").median == pytest.approx(0.6, rel=0.1)


def test_every_study_key_is_in_the_manual():
    words = set(re.findall(r"\w+", (DOCS / "study-file.md").read_text("utf-8")))
    sections = Section.__subclasses__()
    for section in sections:
        sections += section.__subclasses__()
    keys = {key for section in sections for key in section.model_fields}
    assert "friction" in keys
    assert keys <= words
