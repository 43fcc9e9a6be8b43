import math

import numpy as np
import pytest

import uq
from studies.file.catalogue import locate
from studies.plan.prepare import prepare
from tests.plans import plan_warnings
from uq.units import convert

RADIUS, FORM = 'radius = "15 m"', "k0 = 4.072e-4\nk1 = 2.558\nk2 = 0.2655"
FILL = (
    'fill = { distribution = "triangular", low = 0.6, mode = 0.85, high = 0.9, kind = "aleatory" }'
)
THICKNESS, SET = 'thickness = "14 mm"', 'set = "far-field"'
FRICTION = 'friction = { distribution = "normal", mean = 0.5, cov = 0.2, low = 0.15 }'


def correlation(first, second, line="copula = 0.5"):
    return "[motions]", f'[[correlations]]\nbetween = ["{first}", "{second}"]\n{line}\n[motions]'


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("8 mm", "m", 0.008),
        ("50ft", "m", 15.24),
        ("36 ksi", "Pa", 248.211e6),
        ("275 N/mm2", "Pa", 275e6),
        ("0.9 g/cm³", "kg/m^3", 900),
        ("62.4 lb/ft^3", "kg/m^3", 999.552),
        ("45 t", "kg", 45e3),
        ("500 g", "kg", 0.5),
        ("0.5 g", "g", 0.5),
        ("9.80665 m/s^2", "g", 1),
        ("980.665 gal", "g", 1),
        ("30 cm/s", "m/s", 0.3),
        ("2%", "", 0.02),
    ],
)
def test_units_are_converted(text, unit, expected):
    assert convert(text, unit, example="") == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ((RADIUS, 'radious = "15 m"'), "tank.radious: unknown key. Did you mean radius?"),
        (("[motions]", "[motion]"), "motion: unknown key. Did you mean motions?"),
        ((RADIUS, ""), "tank.radius: missing"),
        ((RADIUS, "radius = 15"), "tank.radius: 15 has no unit"),
        ((RADIUS, 'radius = "15"'), "has no unit"),
        ((RADIUS, "radius = 15 m"), "not valid TOML"),
        ((RADIUS, 'radius = "15 kg"'), "wrong kind of unit"),
        ((RADIUS, 'radius = "15 mtr"'), "unknown unit"),
        ((RADIUS, 'radius = "1e-320 m"'), "too small to compute with"),
        ((RADIUS, 'radius = "15 m0"'), "is not a number with a unit"),
        ((RADIUS, 'radius = "15,5 m"'), "not a number with a unit"),
        ((RADIUS, 'radius = "-15 m"'), "must be above 0"),
        ((RADIUS, "radius = true"), "not a number"),
        (('"45 t"', '"45 tons"'), "a ton has several sizes"),
        ((FILL, "fill = 1.2"), "tank.fill: 1.2 is above the top of the wall"),
        (('"45 t"', '"45 mt"'), "a ton has several sizes"),
        ((FRICTION, 'friction = "30 deg"'), "is an angle"),
        (("beta = 0.3", "beta = 30"), "capacity.beta: 30 is too wide"),
        (("rate = 1e-3", "rate = 475"), "For once in 475 years, give 0.00211"),
        (
            (FILL, 'fill = {distribution="discrete", values=[0.6, 1], weights=[0.9999, 1e-4]}'),
            "tank.fill: the value 1 (weight 0.0001) was never drawn",
        ),
        ((FILL, "fill = nan"), "not a finite number"),
        (("high = 0.9", "high = 1.1"), "8% of this distribution is above the top of the wall"),
        (("mode = 0.85, ", ""), "tank.fill.mode: missing"),
        (('"aleatory" }', '"random" }'), "tank.fill: kind 'random' is unknown"),
        (('"triangular"', '"triangle"'), "Did you mean triangular?"),
        (("cov = 0.06", "sigma = 0.06"), "tank.thickness_factor.sigma: unknown key"),
        (('mean = "210 GPa"', "mean = 210"), "elastic_modulus.mean: 210 has no unit"),
        ((THICKNESS, 'thickness = "14 m"'), "tank.courses.1.thickness: the radius is only"),
        (
            (THICKNESS, 'thickness = { distribution = "normal", mean = "8 mm", cov = 0.5 }'),
            "tank.courses.1.thickness: 2.28% of this distribution is at or below 0, which is "
            "impossible. Bound it with low",
        ),
        (
            (RADIUS, 'radius = { distribution = "uniform", low = "5518 m", high = "5408 m" }'),
            "tank.radius: low (5518) must be below high (5408)",
        ),
        ((FRICTION, ""), "tank.base.friction: missing"),
        (('support = "sliding"', 'support = "fixed"'), "a fixed base does not slide"),
        (("limit_states.overtopping", "limit_states.overtoping"), "Did you mean overtopping?"),
        (("capacity = {", "capacity_factor = 1 #"), "limit_states.sliding.capacity"),
        ((SET, 'set = "farfield"'), "Did you mean far-field?"),
        ((SET, 'folder = "nowhere"'), "nowhere: no such folder"),
        ((FORM, 'table = "none.csv"'), "none.csv: no such file"),
        ((FORM, FORM + '\ntable = "none.csv"'), "hazard: give one of"),
        ((FORM, "[[hazard.branches]]\nweight = 0.5\n" + FORM), "weights add up to 0.5"),
        (('"PGA"\nk0', '"Sa(1 s)"\nk0'), "the hazard is in Sa(1 s), but the analysis is in PGA"),
        (('"PGA"  ', '"PGV"  '), 'analysis.levels: "0.05 g" has the wrong kind of unit'),
        (('to = "4 g"', 'to = "0.01 g"'), "each higher than the one before"),
        (("samples = 128", "samples = 0"), "analysis.samples: 0 cannot be used"),
        (("[risk]", "[fit]\ndraws = 900_000_000\n[risk]"), "fit.draws: the sampler has"),
        (("format = 1", "format = 3"), "Upgrade tankuq"),
        (("format = 1", 'format = "1"'), "no quotes"),
        (correlation("tank.radius", "tank.fill"), "tank.radius is not an uncertain input"),
        (correlation("tank.base.friction", "tank.fill"), "Give both the same kind"),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_cause(study, change, message):
    path = study(change)
    with pytest.raises(uq.InputError) as error:
        prepare(path)
    assert str(error.value).startswith(f"{path}: ")
    assert message in str(error.value)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("table", "mean"),
    [
        ('"normal", mean = "15 m", std = "50 cm", low = "10 m"', 15),
        ('"lognormal", mean = "15 m", cov = "5%"', 15),
        ('"uniform", low = "14 m", high = "18 m"', 16),
        ('"triangular", low = "12 m", mode = "13 m", high = "17 m"', 14),
        ('"beta", a = 1, b = 3, low = "12 m", high = "16 m"', 13),
        ('"gumbel", mean = "15 m", cov = 0.1', 15),
        ('"weibull", shape = 10, scale = "15 m"', 15 * math.gamma(1.1)),
        ('"discrete", values = ["10 m", "20 m"], weights = [0.25, 0.75]', 17.5),
    ],
)
def test_every_family_can_stand_for_a_number(study, table, mean):
    path = study((RADIUS, f'radius = {{ distribution = {table}, kind = "population" }}'))
    plan = prepare(path)
    radius = plan.model.tanks(plan.design).radius
    assert radius.shape == (128, 1)
    assert radius.mean() == pytest.approx(mean, abs=radius.std() / math.sqrt(128))


def test_a_correlation_reaches_the_design(study):
    names = "tank.base.friction", "tank.steel.yield_strength"
    design = prepare(study(correlation(*names, "pearson = -0.7"), ("= 128", "= 2000"))).design
    found = np.corrcoef(*(design[name] for name in names))[0, 1]
    assert found == pytest.approx(-0.7, abs=3 * (1 - 0.49) / math.sqrt(2000))


def test_an_uncertain_hazard_coefficient_becomes_branches(study):
    plan = prepare(
        study(("k0 = 4.072e-4", 'k0 = { distribution = "uniform", low = 2e-4, high = 6e-4 }'))
    )
    assert np.ptp([curve.rate(1.0) for curve in plan.hazard.curves]) > 3.9e-4
    assert plan.hazard.rate(1.0) == pytest.approx(4e-4, rel=0.005)


def test_a_folder_of_records_is_found_beside_the_study(study, write_at2):
    for index in range(6):
        write_at2(f"mine/RSN{index // 2}_{index}.AT2", [0.0, 0.01 * 2**index, -0.001])
    plan = prepare(study((SET, 'folder = "mine"'), ('"single"', '"pair"')))
    assert [motion.name for motion in plan.motions] == ["RSN0", "RSN1", "RSN2"]
    assert "not known" in " ".join(plan_warnings(plan))
    stated = study((SET, 'folder = "mine"\nlowest_usable_frequency = "0.05 Hz"'))
    assert plan_warnings(prepare(stated)) == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('"210 GPa"', '"210 MPa"'), "elastic_modulus is 2.1e+08 Pa, outside the usual"),
        (("k0 = 4.072e-4", "k0 = 4.072e4"), "hazard.k0 is 40720, outside the usual"),
        ((FILL, "fill = 0.1"), "impulsive period is extrapolated"),
        ((THICKNESS, 'thickness = "4 mm"'), "already yields"),
        (("samples = 128", "samples = 8"), "intervals are too narrow"),
        (("count = 24", "count = 5"), "Use more levels"),
    ],
)
def test_doubtful_input_gets_a_warning(study, change, message):
    assert message not in " ".join(plan_warnings(prepare("example")))
    assert message in " ".join(plan_warnings(prepare(study(change))))


def test_a_results_folder_named_example_does_not_hide_the_bundled_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "example").mkdir()
    assert locate("example").parent.parent.name == "bundled"
