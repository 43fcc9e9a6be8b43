"""A user's function, directly and through surrogates, against the closed form of a power law.

With demand = a b^2 r x for a record's factor r, and hazard k0 x^-2, a sample's rate is
k0 (a b^2 / capacity)^2 mean(r^2). Its logarithm is linear in three normals.
"""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import studies
import uq
from studies.file.catalogue import copy_study
from studies.plan.prepare import prepare
from studies.report.page import render
from studies.running.simulation import simulate
from studies.running.surrogate_check import SurrogateCheck, pick_samples
from studies.running.work import Work

MODEL = """
import os
import numpy as np
def respond(p, motion, scales):
    return {"drift": np.outer(p["a"] * p["b"] ** 2, motion.components[0].pgv * scales)}

def rough(p, motion, scales):
    return respond(p | {"a": p["a"] * np.exp(0.5 * np.sin(9e3 * p["a"]))}, motion, scales)

def gives_up(p, motion, scales):
    return {"drift": np.where((d := respond(p, motion, scales)["drift"]) > 2, np.inf, d)}

def misspelt(p, motion, scales):
    return {"drift": p["c"]}

def flat(p, motion, scales):
    return {"drift": p["a"]}

def rare(p, motion, scales):
    return respond(p | {"a": p["a"] * np.where(p["idle"] > 0.97, 4, 1)}, motion, scales)

def late(p, motion, scales):
    if motion.recording == "RSN174":
        raise SystemExit(0)
    return respond(p, motion, scales)

def noisy(p, motion, scales):
    print("from Python")
    os.write(1, b"from a solver")
    return respond(p, motion, scales)

def bare(p, motion, scales):
    return scales
"""
STUDY = """
format = 1
[model]
function = "law:respond"
[model.parameters]
a = { distribution = "lognormal", median = "1000 ms", beta = 0.1 }
b = { distribution = "lognormal", median = 1, beta = 0.1 }
idle = { distribution = "uniform", low = -1, high = 1 }
[limit_states.drift]
capacity = { distribution = "lognormal", median = "100 cm", beta = 0.15 }
[motions]
set = "far-field"
[analysis]
intensity_measure = "PGA"
levels = { from = "0.05 g", to = "10 g", count = 14 }
samples = 64
method = "direct"
training_samples = 24
validation_samples = 16
[hazard]
intensity_measure = "PGA"
k0 = 1e-4
k1 = 2
[fit]
draws = 500
"""
PARTS = {
    "model.parameters.b": 0.2**2,
    "limit_states.drift.capacity": 0.15**2,
    "model.parameters.a": 0.1**2,
    "model.parameters.idle": 0,
}
VARIANCE = sum(PARTS.values())
METHODS = ("direct", "chaos", "gaussian_process")


def write(folder, *changes):
    text = STUDY
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    (folder / "law.py").write_text(MODEL)
    (folder / "study.toml").write_text(text)
    return folder


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folders = {m: write(tmp_path_factory.mktemp(m), ("direct", m)) for m in METHODS}
    return {m: (studies.run(f, out=f / "out"), f / "out") for m, f in folders.items()}


def keys(value):
    if isinstance(value, dict):
        return {key: keys(part) for key, part in value.items() if key != "notices"}
    return keys(value[0]) if isinstance(value, list) and value else None


@pytest.mark.parametrize("method", METHODS)
def test_the_rate_and_its_ranking_are_those_of_the_closed_form(runs, method):
    (state,) = runs[method][0].summary["limit_states"]
    factors = np.array([record.pgv / record.pga for record in uq.p695_records()])
    exact = 1e-4 * np.mean(factors**2) * math.exp(2 * VARIANCE)
    assert state["counted_rate"]["low"] == pytest.approx(exact, rel=3 * state["sampling_error"])
    effects = {one["name"]: one["effect"] for one in state["ranking"]["effects"]}
    share = state["variance_shares"]["inputs"]
    assert list(effects) == list(PARTS)
    assert effects == pytest.approx({n: share * v / VARIANCE for n, v in PARTS.items()}, abs=0.005)


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_surrogate_gives_the_direct_results_in_their_shape_from_fewer_runs(runs, method):
    (direct, _), (results, folder) = runs["direct"], runs[method]
    assert results.summary["analyses"] == direct.summary["analyses"] * 40 / 64
    assert keys(results.summary) == keys(direct.summary)
    for name in ("demands/drift", "capacities/intensity"):
        xr.testing.assert_allclose(results.data[name], direct.data[name], rtol=0.03)
    assert {n: t.shape for n, t in results.tables.items()} == {
        n: t.shape for n, t in direct.tables.items()
    }
    xr.testing.assert_equal(studies.load(folder).data, results.data)
    assert json.loads((folder / "summary.json").read_text())["surrogate"]["reliable"] is True
    seen = results.data["surrogate/training_design/model.parameters.a"]
    assert not np.isin(results.data["design/model.parameters.a"], seen).any()


def test_a_poor_surrogate_is_reported_first_and_widens_the_risk(tmp_path):
    results = studies.run(write(tmp_path, ("direct", "chaos"), ("law:respond", "law:rough")))
    (state,) = results.summary["limit_states"]
    assert results.summary["surrogate"]["reliable"] is False
    assert "drift: The surrogate is poor" in " ".join(results.summary["warnings"])
    assert "Do not rely on these figures" in render(results)
    logs = np.log(results.data["risk/annual_rate"])
    assert float(logs.var(("chain", "draw")).mean()) > state["surrogate"]["error"] ** 2 > 0.3
    assert state["variance_shares"]["surrogate"] > 0.2


def test_correlated_inputs_are_ranked_by_shapley_effects(tmp_path):
    joined = '[[correlations]]\nbetween = ["model.parameters.b", "model.parameters.idle"]\n'
    results = studies.run(write(tmp_path, ("[motions]", joined + "copula = 0.8\n[motions]")))
    (state,) = results.summary["limit_states"]
    effects = {one["name"]: one["effect"] for one in state["ranking"]["effects"]}
    both = state["variance_shares"]["inputs"] * PARTS["model.parameters.b"] / VARIANCE
    assert effects["model.parameters.idle"] == pytest.approx(0.32 * both, abs=0.01)
    alone = {one["name"]: one["alone"] for one in state["ranking"]["effects"]}
    assert alone["model.parameters.b"] == pytest.approx(both, abs=0.02)
    assert "most worth knowing better is model.parameters.b" in render(results)


@pytest.mark.parametrize("seed", range(4))
def test_a_rare_regime_at_the_end_of_an_input_fails_the_validation(tmp_path, seed):
    path = write(tmp_path, ("direct", "chaos"), ("law:respond", "law:rare"))
    plan = prepare(path, seed=seed)
    assert (plan.design["model.parameters.idle"] > 0.97).any()
    assert not simulate(plan, Work()).checks["drift"].reliable


def test_the_weighted_validation_estimates_the_bias_of_all_the_samples():
    scores = []
    for seed in range(200):
        logs, errors = np.random.default_rng(seed).standard_normal((2, 400))
        direct, predicted = np.exp(logs), np.exp(logs + 0.1 * errors + 0.05 * logs)
        picks, weights = pick_samples([predicted], [logs], 400, 32)
        check = SurrogateCheck(direct[picks], predicted[picks], weights)
        scores.append((check.bias - (predicted.sum() / direct.sum() - 1), check.bias_error))
    gaps, stated = np.transpose(scores)
    assert (len(set(picks)), weights.sum()) == (32, 400)
    assert abs(gaps.mean()) < 3 * gaps.std() / 200**0.5
    assert np.sqrt(np.mean(stated**2)) == pytest.approx(gaps.std(), rel=0.2)


def test_a_model_that_stops_partway_is_named_with_its_record(tmp_path):
    with pytest.raises(uq.FailedRunsError, match="under RSN174.*SystemExit at law.py.*return NaN"):
        simulate(prepare(write(tmp_path, ("law:respond", "law:late"))), Work())


def test_what_a_model_prints_stays_out_of_the_json(tmp_path):
    folder = write(tmp_path, ("law:respond", "law:noisy"))
    command = [sys.executable, "-m", "studies", "check", folder, "--try", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["samples"] == 64
    assert "from a solver" in done.stderr


def test_a_surrogate_follows_an_aleatory_input_from_record_to_record(tmp_path):
    aleatory = ("median = 1, beta = 0.1", 'median = 1, beta = 0.1, kind = "aleatory"')
    direct, learnt = (
        simulate(prepare(write(tmp_path, aleatory, ("direct", method))), Work()).demands
        for method in ("direct", "chaos")
    )
    xr.testing.assert_allclose(learnt, direct, rtol=1e-6)


def test_failed_analyses_need_a_policy_and_cannot_train_a_surrogate(tmp_path):
    failing, policy = (
        ("law:respond", "law:gives_up"),
        ("samples", 'failed_runs = "reached"\nsamples'),
    )
    with pytest.raises(uq.FailedRunsError, match="limit_states.drift"):
        simulate(prepare(write(tmp_path, failing, ("100 cm", "300 cm"))), Work())
    assert simulate(prepare(write(tmp_path, failing, policy)), Work()).outcomes["failed_runs"] > 0
    with pytest.raises(uq.FailedRunsError, match="training analyses"):
        simulate(prepare(write(tmp_path, failing, policy, ("direct", "chaos"))), Work())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("law:respond", "law.py"), "is not module:function"),
        (("law:respond", "lwa:respond"), "there is no file .*lwa.py"),
        (("law:respond", "law:respnd"), "no such function.*respond"),
        (("law:respond", "law:misspelt"), "KeyError at law.py, line 14: 'c'"),
        (("law:respond", "law:flat"), r"must be \(2, 3\)"),
        (("law:respond", "law:bare"), "Return a dict"),
        (("states.drift", "states.drfit"), "returns no 'drfit'.*drift"),
        (('median = "1000 ms", beta = 0.1', 'mean = "1 s", std = "1 m"'), "model.parameters.a"),
        (('"direct"', '"kriging"'), "analysis.method"),
        (('samples = 64\nmethod = "direct"', 'samples = 9\nmethod = "chaos"'), "Raise samples"),
        (('"direct"\ntraining_samples = 24', '"chaos"\ntraining_samples = 8'), "need 9 or more"),
    ],
)
def test_a_mistake_is_named_before_the_long_work(tmp_path, change, message):
    with pytest.raises(uq.InputError, match=message):
        prepare(write(tmp_path, change))


def test_the_bundled_model_is_written_out_with_its_study_and_sways_as_the_spectrum_says(tmp_path):
    plan = prepare(copy_study("own-model", tmp_path))
    cell, pair = plan.design.isel(sample=0, record=0), plan.motions[0].components
    mass, stiffness, damping = (
        cell[f"model.parameters.{name}"].item() for name in ("mass", "stiffness", "damping")
    )
    assert 5e4 < mass < 6e4
    omega = math.sqrt(stiffness / mass)
    spectral = uq.GRAVITY * max(
        uq.response_spectrum(one, 2 * math.pi / omega, damping=damping) for one in pair
    )
    sway = simulate(plan, Work(2)).demands["sway"]
    assert sway.attrs["units"] == "m"
    assert sway[0, 0, 0].item() == pytest.approx(
        0.1 / math.sqrt(pair[0].pga * pair[1].pga) * spectral / omega**2
    )


@pytest.mark.slow
def test_the_bundled_sensitivity_study_passes_its_own_validation():
    checks = simulate(prepare("sensitivity"), Work(2)).checks
    assert {name: check.reliable for name, check in checks.items()} == dict.fromkeys(
        ("sliding", "elephant_foot", "union"), True
    )
