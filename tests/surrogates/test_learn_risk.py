import numpy as np
import pytest

import surrogates
import uq

PGA, LEVELS = uq.IntensityMeasure("PGA"), np.geomspace(0.1, 4, 14)
HAZARD = uq.HazardCurve.from_form(k0=4e-4, k1=2.5)
INPUTS = uq.Inputs({"stiffness": uq.Lognormal(median=1.0, beta=0.3)})


@pytest.fixture(scope="module")
def motions():
    return uq.single_motions(uq.p695_records())[::2]


def sway(parameters, motion, scales):
    """Starts from 0, and has an effect of the record that no spectrum shows."""
    (record,) = motion.components
    own = np.exp(0.3 * np.sin(len(record.acceleration))) * record.pgv
    return {"sway": np.maximum(np.outer(own / parameters["stiffness"], scales) - 0.2, 0) ** 1.5}


def reached(demands):
    return {"rupture": uq.ida_capacities(demands["sway"] / 0.8)}


def learn(motions, model=sway, samples=24, **settings):
    design, asked = INPUTS.sample_nested(samples, records=len(motions), seed=0), []

    def analyse(batch):
        asked.extend(batch)
        found = [model(one.parameters, one.motion, one.scale) for one in batch]
        return [{name: values.item() for name, values in one.items()} for one in found]

    shaking = {"measure": PGA, "levels": LEVELS}
    full = uq.run_ida(sway, design, motions, **shaking)
    if factor := settings.pop("cheap", None):
        settings["cheap"] = (factor * full**0.8).assign(other=full["sway"])
    found = surrogates.learn_risk(
        analyse, reached, design, motions, hazard=HAZARD, **shaking, **{"seed": 0} | settings
    )
    return found, full, uq.counted_rate(reached(full)["rupture"], HAZARD).low, asked


def test_a_small_budget_finds_the_rate_and_the_fragilitys_width(motions):
    found, full, true, asked = learn(motions, budget=90)
    low, high = found.rates["rupture"].interval
    assert len(asked) == len(found.runs.drop_duplicates(["sample", "record", "level"])) == 90
    assert low < true < high < 1.25 * low
    ours, exact = (np.log(reached(one)["rupture"].intensity) for one in (found.demands, full))
    assert ours.std() == pytest.approx(exact.std(), rel=0.12)
    for run in found.runs.itertuples():
        assert found.demands["sway"].loc[run.sample, run.record, run.level] == run.sway


def test_the_later_runs_are_near_the_limit_state(motions):
    later = learn(motions, budget=60)[0].runs["sway"][30:]
    assert later.between(0.4, 1.6).mean() > 0.8


def test_a_biased_cheap_model_is_corrected_with_fewer_runs(motions):
    alone = learn(motions, budget=24, batch=4)[0].rates["rupture"]
    found, full, true, _ = learn(motions, budget=24, batch=4, cheap=0.4)
    assert found.rates["rupture"].rate == pytest.approx(true, rel=0.08)
    assert found.rates["rupture"].error < alone.error / 2
    assert found.demands["other"].equals(full["sway"].rename("other"))


def test_failed_runs_are_kept_and_teach_nothing(motions):
    def frail(parameters, motion, scales):
        failed = int(1e6 * parameters["stiffness"] * scales) % 5 == 0
        return {"sway": sway(parameters, motion, scales)["sway"] * (np.nan if failed else 1)}

    found, _, true, _ = learn(motions, frail, budget=90)
    assert found.runs["sway"].isna().sum() > 5
    assert found.rates["rupture"].rate == pytest.approx(true, rel=0.15)


def test_many_collapses_get_a_warning(motions):
    def brittle(parameters, motion, scales):
        found = sway(parameters, motion, scales)["sway"]
        return {"sway": np.where(found > 0.9, np.inf, found)}

    assert "collapsed" in learn(motions, brittle, budget=40)[0].warnings[0]


def test_a_budget_beyond_the_grid_runs_each_analysis_once_and_is_exact(motions):
    found, _, true, asked = learn(motions[:3], samples=1, budget=100)
    assert len(asked) == 3 * len(LEVELS)
    assert (found.rates["rupture"].rate, found.rates["rupture"].error) == pytest.approx((true, 0))


def test_the_same_seed_picks_the_same_runs(motions):
    first, second = (learn(motions, budget=30)[0] for _ in range(2))
    assert first.runs.equals(second.runs)


@pytest.mark.parametrize(
    ("answer", "error", "message"),
    [(-1.0, uq.InputError, "below 0"), (np.nan, uq.FailedRunsError, "only 0 of the first")],
)
def test_answers_that_teach_nothing_are_refused(motions, answer, error, message):
    with pytest.raises(error, match=message):
        learn(motions, lambda *_: {"sway": np.array(answer)}, budget=30)


def test_another_measure_or_other_levels_are_refused_before_any_run(motions):
    design = INPUTS.sample_nested(4, records=len(motions), seed=0)
    settings = {"measure": PGA, "levels": LEVELS, "hazard": HAZARD, "budget": 20, "seed": 0}
    velocity = uq.HazardCurve.from_form(k0=4e-4, k1=2.5, measure=uq.IntensityMeasure("PGV"))
    cheap = uq.run_ida(sway, design, motions, measure=PGA, levels=2 * LEVELS)
    for change, message in (({"hazard": velocity}, "hazard is in PGV"), ({"cheap": cheap}, "same")):
        with pytest.raises(uq.InputError, match=message):
            surrogates.learn_risk(None, reached, design, motions, **settings | change)
