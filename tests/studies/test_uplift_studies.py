"""Studies of tanks that lift, and of damage states."""

import numpy as np
import pytest

import studies
import uq
from benchmarks.cases import plain_text
from studies.file.catalogue import bundled_studies
from studies.models.protocol import Response
from studies.plan.prepare import prepare
from studies.report.page import render
from studies.results.overview import input_rows
from studies.running.simulation import simulate
from studies.running.work import Work
from tests.plans import plan_warnings
from uq.tanks import strip

FREE, HELD = (plain_text(name) for name in ("unanchored-c", "anchored-c"))
MODULUS = 'foundation_modulus = "1 GPa/m"'
CURVE = '\nmoment_rotation = { rotation = ["0.1 deg", "0.05 rad"], moment = ["9 MN m", "20 MN m"]'


def before_motions(text):
    return "[motions]", f"{text}\n[motions]"


SLOW_FIXTURES = ["slender"]


@pytest.fixture(scope="module")
def slender(tmp_path_factory):
    return studies.run("unanchored-c", out=tmp_path_factory.mktemp("c") / "results")


@pytest.mark.parametrize("name", [n for n in bundled_studies() if "anchored" in n])
def test_the_defaults_are_the_papers_tables(name):
    plan, anchors = prepare(name), name.startswith("anchored")
    assert plan.study.damage.states == {
        "DS1": ["overtopping", *["anchor_yield"] * anchors],
        "DS2": ["sloshing_damage", "plastic_rotation", *["anchor_fracture"] * anchors],
        "DS3": ["elephant_foot", "plate_rupture"],
    }
    table = {
        "overtopping": (1, 0.2),
        "sloshing_damage": (1.4, 0.2),
        "plastic_rotation": (0.2, 0.51),
        "plate_rupture": (0.4, 0.51),
        "elephant_foot": (1, 0.31),
        "anchor_yield": (1, 0.51),
        "anchor_fracture": (1, 0.51),
    }
    for state in plan.study.states:
        logs = np.log(plan.model.capacity(state, plan.design))
        assert (np.exp(logs.mean()), logs.std()) == pytest.approx(table[state], rel=0.04)


def test_a_user_can_change_a_default_capacity_and_a_state(study):
    own = """
    [limit_states.plastic_rotation]
    capacity = "0.3 rad"
    [limit_states.sloshing_damage]
    capacity_factor = 2
    [limit_states.elastic_buckling]
    [damage.states]
    DS3 = ["elastic_buckling", "plate_rupture"]
    """
    plan = prepare(study(before_motions(own), text=FREE))
    found = {name: plan.model.capacity(name, plan.design) for name in plan.study.states}
    assert (found["plate_rupture"], found["sloshing_damage"]) == (0.6, 2)
    assert "elephant_foot" not in found
    assert list(plan.study.damage.states) == ["DS1", "DS2", "DS3"]


@pytest.mark.parametrize(
    ("text", "change", "message"),
    [
        (FREE, (MODULUS, ""), "tank.base.foundation_modulus: missing"),
        (FREE, ("1 GPa/m", "1 GPa"), "wrong kind of unit"),
        (FREE, ("1 GPa/m", "1 kPa/m"), "tank.base.foundation_modulus: on 1000 Pa/m"),
        (FREE, ('"rocking"', '"fixed"'), "a fixed base cannot lift"),
        (FREE, ('"bakalis"', '"hazus"'), "damage.defaults"),
        (FREE, ('defaults = "bakalis"', ""), "limit_states: missing. Give one or more"),
        (FREE, before_motions("[limit_states.anchor_yield]"), "the tank has no anchors"),
        (FREE, before_motions('[limit_states.sliding]\ncapacity = "1 m"'), "tank.base.friction"),
        (FREE, before_motions("[limit_states.uplift]"), "limit_states.uplift.capacity"),
        (FREE, before_motions("[limit_states.plate_rupture]\ncapacity = 0.4"), "has no unit"),
        (FREE, before_motions('[limit_states.plate_rupture]\ncapacity = "40%"'), "not an angle"),
        (FREE, before_motions('[limit_states.x]\nfollows = "overtoping"'), "Did you mean overtop"),
        (
            FREE,
            before_motions('[limit_states.x]\nfollows = "x"\ntype = "uplift"\ntimes = 2'),
            "own",
        ),
        (FREE, before_motions('[limit_states.x]\nfollows = "overtopping"'), "x.times"),
        (
            FREE,
            before_motions('[damage.states]\nDS1 = ["sloshing"]'),
            "DS1: 'sloshing' is no limit",
        ),
        (FREE, before_motions("[damage.states]\nDS1 = []"), "DS1: list one or more"),
        (FREE, before_motions('[damage.states]\nDS1 = "overtopping"'), "damage.states.DS1"),
        (FREE, before_motions('[limit_states.DS1]\ntype = "overtopping"'), "Rename one"),
        (FREE, (MODULUS, MODULUS + CURVE + " }"), "moment_rotation.compression"),
        (FREE, (MODULUS, MODULUS + CURVE + ', compression = ["1 MPa"] }'), "compression: give one"),
        (HELD, (MODULUS, MODULUS + CURVE + ', compression = ["1 MPa", "9 MPa"] }'), "anchors"),
        (HELD, ('"100 mm"', '"1 mm"'), "tank.base.anchors.fracture_elongation: 0.001 m"),
        (FREE, before_motions('[damage.states]\nds3 = ["overtopping"]'), "ds3: .* rank among"),
        (FREE, (MODULUS, MODULUS + CURVE + " }\nspokes = 64"), "tank.base.spokes: your curve"),
        (HELD, ("count = 32", "count = 2"), "tank.base.anchors.count"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_bad_input_names_its_place(study, text, change, message):
    with pytest.raises(uq.InputError, match=message):
        prepare(study(change, text=text))


def test_a_users_curve_drives_the_study(study):
    curve = CURVE + ', compression = ["5 MPa", "50 MPa"] }'
    plan = prepare(study((MODULUS, MODULUS + curve), text=FREE))
    demands = simulate(plan, Work(2)).demands.isel(sample=0)
    expected = np.interp(demands["base_rotation"], [0, np.radians(0.1), 0.05], [0, 5e6, 50e6])
    np.testing.assert_allclose(demands["wall_compression"], expected)
    assert ((demands["overturning"] >= 1) == (demands["base_rotation"] >= 0.05)).all()


@pytest.mark.parametrize(
    ("lists", "named"),
    [
        ('compression = ["5 MPa", "200 MPa"], uplift = ["15 mm", "550 mm"]', None),
        ('compression = ["5 MPa", "200 MPa"], uplift = ["0.015 mm", "0.55 mm"]', "uplift"),
        ('compression = ["5 MPa", "200 MPa"], uplift = ["15 cm", "550 cm"]', "uplift"),
        ('compression = ["5 kPa", "200 kPa"]', "compression"),
        ('compression = ["5 MPa", "200 MPa"], factor = 0.001', "moment"),
    ],
)
def test_a_slip_in_a_curves_units_is_named(study, lists, named):
    plan = prepare(study((MODULUS, f"{MODULUS}{CURVE}, {lists} }}"), text=FREE))
    text = " ".join(plan_warnings(plan))
    assert f"moment_rotation.{named} is" in text if named else "moment_rotation" not in text
    assert "9e+06, 2e+07 N m" in [row["value"] for row in input_rows(plan)]


def test_a_new_damage_state_takes_the_rank_at_which_it_is_listed(study):
    states = "\n".join(f'{name} = ["overtopping"]' for name in ("DS0", "DS1", "DS2", "DS3"))
    plan = prepare(study(before_motions(f"[damage.states]\n{states}"), text=FREE))
    assert list(plan.study.damage.states) == ["DS0", "DS1", "DS2", "DS3"]


def test_anchors_that_a_soft_floors_rebound_would_yield_are_named(study):
    assert "rebound" not in " ".join(plan_warnings(prepare("anchored-c")))
    assert "rebound" in " ".join(plan_warnings(prepare(study(("1 GPa/m", "20 MPa/m"), text=HELD))))


def test_coarse_levels_do_not_bias_the_intensity_of_overturning(study):
    def centre(count):
        changes = before_motions("[limit_states.overturning]"), ("count = 30", f"count = {count}")
        path = study(*changes, ('"0.01 g", to = "2 g"', '"0.2 g", to = "4 g"'), text=FREE)
        found = simulate(prepare(path), Work(2)).observed["overturning"]
        return np.log(found.intensity).mean()

    # Half of the coarse step is 0.19.
    assert centre(9) == pytest.approx(centre(65), abs=0.07)


def test_a_stiff_floor_needs_more_spokes(study):
    assert "spokes" not in " ".join(plan_warnings(prepare("unanchored-c")))
    stiff = study(("1 GPa/m", "90 GPa/m"), text=FREE)
    assert "Raise tank.base.spokes" in " ".join(plan_warnings(prepare(stiff)))


def test_a_capacity_that_the_hinge_cannot_reach_is_named(study):
    def warned(capacity):
        own = before_motions(f'[limit_states.plastic_rotation]\ncapacity = "{capacity} rad"')
        return " ".join(plan_warnings(prepare(study(own, text=FREE))))

    assert "hinge" not in warned(0.1)
    assert "100% of the cases the capacity for plate_rupture is higher" in warned(0.4)


def test_vertical_components_of_a_folder_raise_the_pressure(study, write_at2):
    rng = np.random.default_rng(0)
    for part in ("A, 000", "A, 090", "A, UP", "B, 000", "B, 090", "B, UP", "C, 000", "C, 090"):
        write_at2(
            f"records/{part}.at2", 0.1 * rng.normal(size=300), about=f"Quake, 1/1/2000, {part}"
        )
    plans = [
        prepare(study(('set = "far-field"', f'folder = "records"\n{line}'), text=FREE))
        for line in ("", "vertical = false")
    ]
    assert "1 of 3 motions have no vertical" in plans[0].notices[0].text
    shaken, still = (simulate(plan, Work()) for plan in plans)
    assert "vertical_pressure" not in still.demands
    lower = shaken.observed["elephant_foot"].intensity < still.observed["elephant_foot"].intensity
    assert lower.any(axis=0).tolist() == [True, True, False]


def test_a_strip_that_fails_is_reported_and_fails_the_tank(monkeypatch):
    monkeypatch.setattr(strip, "_ITERATIONS", 1)
    plan = prepare("unanchored-c")
    found = simulate(plan, Work())
    response = Response(
        plan.design, found.demands, plan.hazard, found.observed, found.observed["overtopping"]
    )
    (warning,) = (notice.text for notice in plan.model.response_notices(response))
    assert "stopped converging" in warning
    assert (found.observed["overtopping"].censoring < 1).all()


def test_a_damage_state_is_the_union_of_its_limit_states_on_the_same_runs(slender):
    found, rates = slender.data["capacities/intensity"], slender.data["risk/annual_rate"]
    parts = ["elephant_foot", "plate_rupture"]
    np.testing.assert_array_equal(
        found.sel(limit_state="DS3"), found.sel(limit_state=parts).min("limit_state")
    )
    means = rates.mean(("chain", "draw", "sample"))
    assert means.sel(limit_state=parts).max() <= means.sel(limit_state="DS3") <= means[-1]
    assert slender.summary["diagnostics"]["reliable"]
    assert slender.summary["analyses"] == 22 * 30


def test_the_slender_tank_fails_out_of_order_as_the_paper_finds(slender):
    summary = slender.summary
    modes = {s["name"]: s["failure_modes"] for s in summary["limit_states"]}
    assert summary["damage_states"]["order"][-1] == "DS1"
    assert modes["DS2"]["dominant"] == "plastic_rotation"
    assert modes["overtopping"] is None
    shares = slender.data["damage/probability"]
    assert shares.min() >= 0
    np.testing.assert_allclose(shares.sum("state"), 1)
    page = render(slender)
    assert "a worse state can come with no warning" in page
    assert "mainly by plastic rotation" in page


def test_overturning_is_counted_and_reported(slender):
    lost = slender.data["demands/overturning"].isel(sample=0) >= 1
    assert slender.summary["diagnostics"]["overturned"] == lost.sum() > 0
    assert "or overturns" in " ".join(slender.summary["warnings"])
    assert all(np.isfinite(values).all() for values in slender.data["demands"].values())


def test_the_demand_based_curves_are_near_the_counted_ones(slender):
    by_demand = slender.data["demand_fragility/probability"]
    counted = slender.data["fragility/empirical"].interp(intensity=by_demand["level"])
    gaps = abs(by_demand - counted).max("level")
    assert len(gaps) == 5
    assert gaps.max() < 0.12
