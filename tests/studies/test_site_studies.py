"""Studies with the site's earthquakes, the errors of model and hazard, and the worth of measuring.

The model's demands are spectral ordinates, so an invented site gives their rates exactly.
"""

import json
from functools import lru_cache

import numpy as np
import pandas as pd
import pytest
from scipy import special
from typer.testing import CliRunner

import studies
import uq
from benchmarks.invented_sites import InventedSite
from studies.commands.cli import app
from studies.plan.expand import expand
from studies.plan.notices import plan_notices
from studies.report.page import render
from studies.report.sections.answer import answer
from studies.results.stored import entry
from tests.small_studies import codes, farm, small

PGA, SHORT, LONG = (uq.IntensityMeasure(name) for name in ("PGA", "Sa(0.2 s)", "Sa(3 s)"))
SITE = InventedSite(((6.8, 15.0, 0.01),))
EARTHQUAKES = {"scenario": {"magnitude": 6.8, "distance": "15 km"}, "vs30": "400 m/s"}
SLOPE = 2.5


@lru_cache
def ordinates(motion):
    return {"short": SHORT.of(motion), "long": LONG.of(motion), "peak": PGA.of(motion)}


def respond(parameters, motion, scales):
    return {
        name: np.outer(parameters["gain"], scales) * one for name, one in ordinates(motion).items()
    }


def lognormal(median, beta):
    return {"distribution": "lognormal", "median": median, "beta": beta}


def spectral(changes=()):
    """With a power law for its hazard."""
    keys = {
        "model": {"function": respond, "parameters": {"gain": 1.0}},
        "limit_states": {"short": {"capacity": 0.9}, "long": {"capacity": 0.09}},
        "motions": {"set": "far-field"},
        "analysis": {
            "intensity_measure": "PGA",
            "levels": {"from": "0.02 g", "to": "10 g", "count": 16},
            "samples": 64,
        },
        "hazard": {"intensity_measure": "PGA", "k0": 1e-4, "k1": SLOPE},
        "fit": {"draws": 600, "tune": 150},
    }
    return studies.Study.from_dict(keys).with_values(dict(changes))


def table(folder, measure):
    curve, file = SITE.hazard(measure), folder / f"{measure.spectral_periods[0]}.csv"
    pd.DataFrame({"im": curve.intensity, "annual_rate": curve.annual_rate}).to_csv(
        file, index=False
    )
    return {"intensity_measure": measure.name, "table": str(file)}


def at_site(folder, changes=()):
    hazard = table(folder, PGA) | {"earthquakes": EARTHQUAKES}
    return spectral({"hazard": hazard, "risk.model_error": 0, **dict(changes)})


def true_rates(gain=1.0, errors=(0.0, 0.0)):
    logs = SITE.shaking(np.array([0.2, 3.0]), 400_000)[0]
    logs -= np.outer(np.random.default_rng(1).standard_normal(len(logs)), errors)
    reached = logs > np.log(np.array([0.9, 0.09]) / gain)
    return SITE.rates * [*reached.mean(axis=0), reached.any(axis=1).mean()]


def means(results):
    return [state["annual_rate"]["mean"] for state in results.summary["limit_states"]]


def test_earthquakes_give_the_true_rates_and_an_export_that_gives_them_again(tmp_path):
    errors = {"limit_states.long.model_error": 0.5, "risk.model_error": 0.2}
    results = studies.run(at_site(tmp_path, errors), out=tmp_path / "out")
    np.testing.assert_allclose(means(results), true_rates(errors=(0.2, 0.5)), rtol=0.08)
    assert codes(results, "blocker") == []
    assert list(results.tables["site_spectra"]["responds to"][:2]) == [
        f"100% {SHORT}",
        f"100% {LONG}",
    ]
    done = CliRunner().invoke(
        app, ["export", str(tmp_path / "out"), "--format", "probit", "--json"]
    )
    assert any("suit no other" in text for text in json.loads(done.stdout)["warnings"])
    curves = pd.read_csv(tmp_path / "out/probit.csv")
    rates = [
        uq.annual_risk(
            uq.FragilityCurve(median=row.median, beta=row.beta), SITE.hazard(PGA)
        ).annual_rate
        for row in curves.itertuples()
    ]
    np.testing.assert_allclose(rates, means(results), rtol=0.03)


def test_curves_in_other_measures_give_the_true_rates(tmp_path):
    others = [table(tmp_path, one) for one in (SHORT, LONG)]
    results = studies.run(
        at_site(tmp_path, {"hazard.earthquakes": None, "hazard.other_measures": others})
    )
    np.testing.assert_allclose(means(results)[:2], true_rates()[:2], rtol=0.02)
    assert means(results)[2] == pytest.approx(true_rates()[2], rel=0.15)
    assert codes(results, "blocker") == []


def test_a_curve_of_another_site_blocks():
    other = {"intensity_measure": "Sa(0.2 s)", "k0": 1e-7, "k1": SLOPE}
    notices = plan_notices(expand(spectral({"hazard.other_measures": [other]})))
    assert [one.code for one in notices if one.severity == "blocker"] == ["hazards_disagree"]


def test_a_correction_from_the_most_harmful_records_alone_blocks(tmp_path):
    levels = {"from": "0.02 g", "to": "0.35 g", "count": 10}
    results = studies.run(at_site(tmp_path, {"analysis.levels": levels, "limit_states.long": None}))
    assert "shape_from_few_records" in codes(results, "blocker")


def test_with_neither_a_poor_measure_blocks_and_says_what_to_supply():
    results = studies.run(spectral())
    blockers = [one for one in results.summary["notices"] if one["code"] == "poor_measure"]
    assert blockers[0]["severity"] == "blocker"
    assert "Give [hazard.earthquakes], or add a hazard curve in Sa(" in blockers[0]["text"]
    assert "the site's spectra being like the records'" in answer(results.summary)[-1]


def test_the_union_over_filling_levels_and_the_design_level_are_the_sites(tmp_path):
    filling = {"levels": [0.6, 0.9], "shares": [0.7, 0.3], "parameter": "gain"}
    results = studies.run(at_site(tmp_path, {"filling": filling, "decisions.return_period": 1000}))
    np.testing.assert_allclose(
        means(results), 0.7 * true_rates(0.6) + 0.3 * true_rates(0.9), rtol=0.1
    )
    level = SITE.hazard(PGA).intensity_at(return_period=1000)
    given = uq.conditional_spectrum([3.0], SITE.spectra[0], measure=PGA, level=level)
    chances = special.ndtr(np.log(given.spectrum * [0.6, 0.9] / 0.09) / given.sigma)
    verdict = entry(results.summary["decisions"]["states"], "long")["conditional"]
    assert verdict["value"] == pytest.approx(chances @ [0.7, 0.3], rel=0.05)


def of_the_peak(changes):
    """The rate is k0 (gain / capacity) ** SLOPE, whatever the record."""
    return studies.run(spectral({"limit_states": {"peak": {"capacity": 0.5}}, **changes}))


def test_format_2_has_a_model_error_which_the_headline_names():
    results = of_the_peak({"hazard.dispersion": 0.5})
    (state,), variance = results.summary["limit_states"], (0.3 * SLOPE) ** 2
    assert means(results)[0] == pytest.approx(1e-4 / 0.5**SLOPE * np.exp(variance / 2), rel=0.03)
    assert state["variance_shares"]["model"] == pytest.approx(
        variance / (variance + 0.25), abs=0.03
    )
    assert "an assumed model error of 0.3, and the uncertainty of the hazard" in " ".join(
        answer(results.summary)
    )
    assert "FEMA P695 gives" in render(results)


def test_the_evidence_updates_the_model_error_and_adds_no_second_one(tmp_path):
    (file := tmp_path / "seen.csv").write_text("im,failures\n0.5,1\n")
    evidence = {"table": str(file), "limit_state": "peak", "scatter": 0.01}
    results = of_the_peak({"evidence": evidence, "risk.model_error": 0.4})
    (rates,), exact, shift = results.summary["evidence"]["rates"], 1e-4 / 0.5**SLOPE, 0.4 * SLOPE
    before = exact * np.exp(shift**2 / 2)
    # A failure at the median says that the error is below 0.
    expected = [exact, before, 2 * before * special.ndtr(shift)]
    np.testing.assert_allclose(
        [rates[key]["mean"] for key in ("simulated", "before", "after")], expected, rtol=0.04
    )
    assert rates["before"]["mean"] == pytest.approx(means(results)[0])


@pytest.mark.parametrize("times", [0.8, 1.3])
def test_the_chance_of_changing_the_verdict_matches_two_lognormal_inputs(times):
    spreads = {"model.parameters.gain": 0.15, "limit_states.peak.capacity": 0.25}
    variances = {name: (SLOPE * beta) ** 2 for name, beta in spreads.items()}
    mean = 1e-4 / 0.5**SLOPE * np.exp(sum(variances.values()) / 2)
    changes = {
        name: lognormal(median, spreads[name])
        for name, median in zip(spreads, (1, 0.5), strict=True)
    }
    changes |= {"risk": {"model_error": 0, "target_annual_rate": times * mean}}
    results = of_the_peak(
        changes | {"analysis.samples": 256, "analysis.design": "sobol", "fit.draws": 100}
    )
    known = results.summary["information"]
    assert known["met"] == (times > 1)
    for one in known["inputs"]:
        variance = variances[one["name"]]
        below = special.ndtr((np.log(times) + variance / 2) / variance**0.5)
        assert one["chance"] == pytest.approx(1 - below if times > 1 else below, abs=0.015)
        assert one["share"] == pytest.approx(variance / sum(variances.values()), abs=0.015)
        assert one["measurable"] == (one["name"] == "model.parameters.gain")
    assert "Measuring model.parameters.gain on site would change" in " ".join(
        answer(results.summary)
    )


def test_it_says_when_no_measurement_can_change_the_verdict():
    changes = {"model.parameters.gain": lognormal(1, 0.1), "risk.target_annual_rate": 1e-5}
    assert "No measurement of one input can change the verdict on the rate." in answer(
        of_the_peak(changes).summary
    )


def test_it_says_when_the_fit_and_the_count_give_different_verdicts():
    study = spectral({"limit_states.short": None, "risk.model_error": 0})
    (state,) = (plain := studies.run(study)).summary["limit_states"]
    between = (state["annual_rate"]["mean"] * state["counted_rate"]["high"]) ** 0.5
    turned = studies.run(study.with_values({"risk.target_annual_rate": between}))
    assert set(codes(turned, "caution")) - set(codes(plain, "caution")) == {
        "count_turns_risk_verdict"
    }


@pytest.mark.parametrize("error", [0.3, 0.7])
def test_a_farms_tank_has_the_rate_that_it_would_have_alone(tmp_path, no_class_curves, error):
    changes = {"format": 2, "motions.count": None, "hazard.earthquakes": EARTHQUAKES}
    changes |= {"analysis.procedure": "ida", "analysis.samples": 64, "fit": {"draws": 600}}
    changes["limit_states.sliding.model_error"] = error
    rows = "id,diameter [m],height [m]\nA,20,10\nB,20,10\n"
    together = studies.run(farm(tmp_path, rows, changes)).summary
    alone = means(studies.run(small(changes)))[-1]
    rates = [tank["annual_rate"]["mean"] for tank in together["farm"]["tanks"]]
    np.testing.assert_allclose(rates, alone, rtol=0.12)
    assert together["limit_states"][0]["annual_rate"]["mean"] == pytest.approx(alone, rel=0.15)


def test_the_formats_differ_in_two_defaults_and_the_first_says_what_it_leaves_out():
    old, new = (expand(small({"format": number})) for number in (1, 2))
    assert [len(plan.whole.motions[0].components) for plan in (old, new)] == [1, 2]
    assert [set(plan.whole.study.model_errors.values()) for plan in (old, new)] == [{0}, {0.3}]
    said = [{one.code for one in plan_notices(plan)} for plan in (old, new)]
    assert said[0] - said[1] == {"one_component", "no_model_error"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"hazard.earthquakes": {"vs30": "400 m/s"}},
            "hazard.earthquakes: give just one.*has none",
        ),
        (
            {"hazard.other_measures": [{"intensity_measure": "PGA", "k0": 1, "k1": 2}]},
            "given already",
        ),
        ({"hazard.dispersion": 50}, "hazard.dispersion: 50 cannot be used"),
        ({"risk.model_error": -0.3}, "risk.model_error: -0.3 cannot be used"),
        ({"risk.measurable": {"gain": True}}, "'gain' is no input"),
        ({"analysis.intensity_measure": "larger PGA"}, "two components in different ways"),
        (
            {"hazard.earthquakes": EARTHQUAKES, "analysis.procedure": "multiple_stripe"},
            r"Put the earthquakes in \[selection\]",
        ),
        (
            {
                "risk.model_error": 0.2,
                "evidence": {"table": "a", "limit_state": "long", "bias_spread": 0.4},
            },
            "the bias is the model's error",
        ),
    ],
)
def test_bad_keys_name_their_cause(changes, message):
    with pytest.raises(uq.InputError, match=message):
        expand(spectral(changes))
