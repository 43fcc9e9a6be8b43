"""A study's fits: their priors, their store, and their way into ArviZ and into other programs."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import studies
import uq
from benchmarks.synthetic import log_capacities, observed
from studies import api
from studies.commands.cli import app
from studies.file.fit_section import Fit
from studies.report.page import render
from studies.running import fits
from studies.running.chunks import ChunkStore
from tests.release.test_stored import STORED
from tests.small_studies import codes, farm, small
from uq.fragility import hierarchical, stripe_posterior
from uq.fragility.farm_fit import fit_farm
from uq.fragility.sampled import StoredEffort

IDA = {"analysis.procedure": "ida", "fit.draws": 150, "fit.tune": 100}
ROWS = "id,friction\nslick,0.2\nrough,0.4\nother,0.25\n"


def medians(results):
    return {one["name"]: one["median"] for one in results.summary["limit_states"]}


def exported(folder, *options):
    done = CliRunner().invoke(
        app, ["export", str(folder), "--format", "probit", "--json", *options]
    )
    assert done.exit_code == 0, done.stderr
    return pd.read_csv(json.loads(done.stdout)["file"], index_col="id")


@pytest.fixture
def made(monkeypatch):
    """Each fit that is really made."""
    calls = []
    for module, name in ((hierarchical, "_attempts"), (stripe_posterior, "_drawn")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, real=real: calls.append(1) or real(*a))
    return calls


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr(api, "render", lambda results: "")


@pytest.mark.parametrize("kind", ["ida", "stripes", "farm"])
def test_a_new_hazard_or_target_fits_nothing_and_changes_no_number(
    tmp_path, made, no_class_curves, kind
):
    study = farm(tmp_path, ROWS) if kind == "farm" else small(IDA if kind == "ida" else {})
    studies.run(study, out=tmp_path / "results")
    assert made
    made.clear()
    # The design level of stripes follows the hazard, and is one of the stripes.
    other = study.with_values(
        {"risk.target_annual_rate": 1e-5} | ({} if kind == "stripes" else {"hazard.k0": 3e-4})
    )
    again = studies.run(other, out=tmp_path / "results")
    assert not made
    assert again.summary["limit_states"] == studies.run(other).summary["limit_states"]


def test_a_fit_is_made_again_if_anything_that_it_depends_on_changes(tmp_path, made, monkeypatch):
    study = small(IDA | {"limit_states.overtopping": None})
    gamma = {"pymc": "Gamma", "alpha": 2}
    changes = [
        {},
        {"fit.tune": 101},
        {"fit.priors.record_sd": 0.9},
        {"tank.base.friction": 0.31},
        {"analysis.seed": 1},
    ]
    changes += [
        {"analysis.procedure": "multiple_stripe", "fit.priors.beta": gamma | {"beta": b}}
        for b in (4, 5)
    ]
    for change in changes:
        made.clear()
        studies.run(study.with_values(change), out=tmp_path / "results")
        assert made, change
    for spoil in (
        lambda: monkeypatch.setattr(fits, "fit_code_digest", str),
        lambda: [f.write_bytes(b"torn") for f in (tmp_path / "results.work/fits").rglob("*.npz")],
    ):
        made.clear()
        spoil()
        studies.run(study, out=tmp_path / "results")
        assert made


def test_the_key_of_each_kind_of_fit_holds_its_seed_and_priors(tmp_path, made):
    effort = StoredEffort(draws=30, tune=30, store=fits.FitStore(ChunkStore(tmp_path)))
    capacities = observed(log_capacities(np.random.default_rng(0), 4))
    for fit in (partial(uq.fit_ida, capacities), partial(fit_farm, {"A": capacities})):
        for settings in ({}, {"seed": 1}, {"priors": uq.Priors(sample_sd=0.5)}):
            made.clear()
            fit(effort=effort, **settings), fit(effort=effort, **settings)
            assert made == [1]


def test_a_states_prior_displaces_the_common_ones_that_it_contradicts():
    common = {"record_sd": 0.3, "median": "1 g", "median_spread": 0.2}
    own = {"beta": 0.4, "median": {"pymc": "Gamma", "alpha": 4, "beta": 4}}
    fit = Fit.model_validate({"priors": common, "priors_of": {"sliding": own}})
    assert set(fit.priors_for("sliding", "g").stated) == set(own)
    assert set(fit.priors_for("other", "g").stated) == set(common)


def test_a_farm_refuses_priors_that_its_rates_would_not_use(tmp_path):
    with pytest.raises(uq.InputError, match="fit.priors_of.sliding: a farm has rates of its loss"):
        studies.run(farm(tmp_path, ROWS, {"fit.priors_of.sliding": {"record_sd": 0.3}}))


def test_a_states_priors_reach_it_alone_and_the_report_says_how_much_they_matter(tmp_path):
    firm = {"median": "9.80665 m/s^2", "median_spread": 0.03}
    plain, results = (
        studies.run(small(IDA | one)) for one in ({}, {"fit.priors_of.sliding": firm})
    )
    assert medians(results)["overtopping"] == medians(plain)["overtopping"]
    assert results.fit("sliding").priors == uq.Priors(median=1.0, median_spread=0.03)
    assert float(np.exp(results.fit("sliding").draws["centre"].mean())) == pytest.approx(
        1, abs=0.06
    )
    assert set(results.tables["prior_effect"]["limit state"]) == set(medians(results))
    # The waves give nearly all of the union's rate, and so of its change.
    waves, union = (one["prior_effect"]["wider"] for one in plain.summary["limit_states"][1:])
    assert union == pytest.approx(waves, rel=0.05)
    far = studies.run(
        small(IDA | {"fit.priors_of.sliding": {"median": "3 g", "median_spread": 0.2}})
    )
    assert {"priors_matter", "priors_conflict"} <= {*codes(far, "caution"), *codes(far, "blocker")}
    # Four recordings say little of the waves' wide scatter.
    assert far.summary["limit_states"][1]["prior_effect"]["wider"]["q50"] > 1.3
    assert "median of sliding = 3 g" in render(far)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fit.priors.median": 0.5}, "fit.priors.median: "),
        ({"fit.priors.record_sd": -1}, "record_sd must be finite and above 0"),
        ({"fit.priors_of.slidng": {"beta": 0.3}}, "Did you mean sliding"),
        ({"fit.priors.beta": {"distribution": "gamma"}}, "name the distribution as PyMC does"),
        ({"fit.priors.beta": {"pymc": "Gama"}}, "Did you mean Gamma"),
        ({"fit.priors.beta": {"pymc": "Gamma", "shape": 2}}, "does not take these parameters"),
        ({"fit.priors.beta": {"pymc": "HalfNormal", "scale": 2}}, "does not take these parameters"),
        ({"fit.priors.beta": {"pymc": "Normal", "mu": 0.4, "sigma": 0.1}}, "must lie above 0"),
        ({"fit.priors.record_sd": 0.3, "analysis.procedure": "multiple_stripe"}, "only a median"),
        ({"fit.sampler": "gibbs"}, "fit.sampler"),
    ],
)
def test_a_bad_prior_names_its_key(changes, message):
    with pytest.raises(uq.InputError, match=message):
        studies.run(small(IDA | changes))


@pytest.mark.parametrize(
    "changes",
    [
        IDA,
        {},
        IDA | {"filling.levels": [0.7, 0.9], "filling.shares": [0.5, 0.5], "tank.fill": None},
    ],
)
def test_stored_results_give_each_fit_to_arviz(tmp_path, changes):
    studies.run(small(changes), out=tmp_path / "results")
    results, where = (
        studies.load(tmp_path / "results"),
        {"fill": 0.9} if "tank.fill" in changes else {},
    )
    entry = (results.summary["cases"] or [results.summary])[-1]["limit_states"][0]
    data = results.to_inference_data("sliding", **where, log_likelihood=True, predictive=True)
    assert float(np.exp(data["posterior"]["sample_centre"].median())) == pytest.approx(
        entry["median"], rel=1e-5
    )
    assert all(np.isfinite(one).all() for one in data["log_likelihood"].data_vars.values())
    assert {one.name for one in results.fit("sliding", **where).model.free_RVs} <= set(
        data["posterior"].data_vars
    )
    with pytest.raises(uq.InputError, match="Did you mean sliding"):
        results.to_inference_data("slidin", **where)
    with pytest.raises(uq.InputError, match="fill"):
        results.fit("sliding", fill=0.8)


@pytest.mark.parametrize("folder", sorted(one.parent.name for one in STORED.glob("*/results")))
def test_the_results_of_the_first_release_give_their_fits(folder):
    results = studies.load(STORED / folder / "results")
    summary = results.summary
    if summary["farm"]:
        assert results.fit(tank=summary["farm"]["tanks"][0]["id"]).median > 0
    for case in () if summary["farm"] else summary["cases"] or [summary]:
        for state in (one for one in case["limit_states"] if one["status"] == "fitted"):
            where = {"fill": case["fill"]} if summary["filling"] else {}
            draws = results.to_inference_data(state["name"], **where)["posterior"]
            assert float(draws["beta"].median()) == pytest.approx(state["beta"], rel=1e-5)


def test_a_farms_exports_hold_the_records_error_and_can_hold_the_evidence(
    tmp_path, no_class_curves
):
    (tmp_path / "seen.csv").write_text("event,tank,im,failures\n1,slick,0.3,1\n1,other,0.3,0\n")
    evidence = {"table": "seen.csv", "limit_state": "sliding"}
    changes = {
        "evidence": evidence,
        "limit_states.overtopping": None,
        "fit.draws": 1500,
        "motions.count": 24,
    }
    results = studies.run(farm(tmp_path, ROWS, changes), out=tmp_path / "results")
    plain, updated = exported(tmp_path / "results"), exported(tmp_path / "results", "--updated")
    hazard = uq.HazardCurve.from_form(k0=1e-4, k1=2.5, k2=0.2)
    after = {one["id"]: one["after"]["mean"] for one in results.summary["evidence"]["tank_rates"]}
    for tank in results.summary["farm"]["tanks"]:
        assert plain.loc[f"{tank['id']}.sliding", "beta"] > 1.03 * tank["curves"]["sliding"]["beta"]
        curve = uq.FragilityCurve(**updated.loc[f"{tank['id']}.sliding", ["median", "beta"]])
        assert uq.annual_risk(curve, hazard).annual_rate == pytest.approx(
            after[tank["id"]], rel=0.25
        )
    moved = updated["median"] / plain["median"]
    assert moved["slick.sliding"] < min(1, moved["rough.sliding"], moved["other.sliding"])


def test_updated_curves_need_evidence():
    folder = str(STORED / "function/results")
    done = CliRunner().invoke(app, ["export", folder, "--format", "probit", "--updated"])
    assert (done.exit_code, "used no field evidence" in done.stderr) == (2, True)
