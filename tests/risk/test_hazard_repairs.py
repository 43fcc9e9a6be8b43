"""Real hazard curves: what cannot matter is repaired with a notice, and what can is refused."""

import json
import math

import numpy as np
import pytest

import uq

LEVELS = np.geomspace(0.03, 12, 14)
RATES = 2e-4 * LEVELS**-3.0
EXACT = 2e-4 * 0.8**-3 * math.exp(9 * 0.3**2 / 2)


def rate(curve):
    return uq.annual_risk(uq.FragilityCurve(median=0.8, beta=0.3), curve).annual_rate


def rows(levels=LEVELS, values=RATES):
    return "".join(f"{x:.8g},{y:.8g}\n" for x, y in zip(levels, values, strict=True))


@pytest.mark.parametrize(
    "tail", [[1e-9] * 3, [1e-7, 1e-7, 0], [2e-12, 3e-12, 1e-12], [0, 1e-15, 0]], ids=str
)
def test_a_negligible_tail_is_set_aside(tail):
    curve = uq.HazardCurve.from_rates([*LEVELS, 15, 20, 25], [*RATES, *tail])
    assert rate(curve) == pytest.approx(EXACT, rel=1e-4)
    assert "25 was set aside" in curve.notices[0]


def test_a_flat_tail_that_could_matter_is_refused():
    with pytest.raises(uq.InputError, match="ends flat, at 5e-05"):
        uq.HazardCurve.from_rates(LEVELS, np.maximum(RATES, 5e-5))


@pytest.mark.parametrize("shift", [1.002, 1.0])
def test_a_small_seam_is_smoothed_and_a_large_one_refused(shift):
    levels = [*LEVELS, shift * LEVELS[7]]
    curve = uq.HazardCurve.from_rates(levels, [*RATES, 1.03 * RATES[7]])
    assert rate(curve) == pytest.approx(EXACT, rel=0.015)
    assert "seam" in curve.notices[0]
    with pytest.raises(uq.InputError, match="rises|twice"):
        uq.HazardCurve.from_rates(levels, [*RATES, 1.3 * RATES[7]])


def test_many_small_rises_are_one_large_one():
    with pytest.raises(uq.InputError, match="rises"):
        uq.HazardCurve.from_rates(LEVELS, 1e-3 * 1.04 ** np.arange(14))


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("Ground Motion (g),Annual Frequency of Exceedence\n" + rows(), {}),
        ("IML,MAFE (1/yr)\n" + rows(), {}),
        ("Sa (m/s2),Return period (years)\n" + rows(LEVELS * 9.80665, 1 / RATES), {}),
        ("im,Annual probability of exceedance\n" + rows(values=-np.expm1(-RATES)), {}),
        ("im,annual_rate\ngal,1/year\n" + rows(LEVELS * 980.665), {}),
        ("Period (years),PGA\n" + rows(1 / RATES, LEVELS), {}),
        ("PGA,PoE50\n" + rows(LEVELS[2:], -np.expm1(-50 * RATES[2:])), {"years": 50}),
        ("# Vs30 = 760 m/s\n# PGA in m/s2\nim,rate\n" + rows(LEVELS * 9.80665), {}),
        ("Hazard curve: PGA m/s2\nim,rate\n" + rows(LEVELS * 9.80665), {}),
        ("im,rate\n" + rows(LEVELS * 9.80665) + "# PGA in m/s2", {}),
        ("Probability in 50 years\nPGA,PoE\n" + rows(LEVELS[2:], -np.expm1(-50 * RATES[2:])), {}),
        ("# RotD50 (converted from RotD100)\nim,rate\n" + rows(), {}),
        ("Sa(1 s) (g) rate\n" + rows().replace(",", " "), {}),
        (
            "# Probability of exceedance in 50 years\nlon,lat,"
            + ",".join(map(str, LEVELS))
            + "\n9,45,"
            + ",".join(map(str, -np.expm1(-50 * RATES))),
            {},
        ),
        (rows(), {"columns": {"im": 1, "annual_rate": 2}}),
        (rows(1 / RATES, 100 * LEVELS), {"columns": {"im": "2 [%g]", "return_period": 1}}),
    ],
    ids=range(16),
)
def test_usual_headers_or_a_map_give_the_curve(write, text, layout):
    assert rate(uq.read_hazard(write(text), **layout)) == pytest.approx(EXACT, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows(), "no header"),
        ("lon,lat,0.002105~PGA,0.002105~SA(1.0)\n9,45,0.3,0.2", "a uniform hazard spectrum"),
        ("Period (s),Sa (g)\n0.1,0.8\n1,0.3", "a uniform hazard spectrum"),
        ("lon,lat,PGA-0.1,PGA-0.02\n9,45,0.3,0.5", "a hazard map"),
        ("Sa(1 s) (RotD100),annual_rate\n" + rows(), "strongest direction"),
        ("PGA (larger horizontal),annual_rate\n" + rows(), "larger component"),
        ("PGA (vertical),annual_rate\n" + rows(), "horizontal shaking"),
        ("im,rate (per 50 years)\n" + rows(), "Give it in 1/year"),
    ],
    ids=range(8),
)
def test_what_is_no_such_curve_is_refused_as_what_it_is(write, text, message):
    with pytest.raises(uq.InputError, match=message):
        uq.read_hazard(write(text))


def test_the_usgs_curve_of_the_strongest_direction_is_refused(write):
    def usgs(strongest):
        total = {"component": "Total", "values": {"xs": [*LEVELS], "ys": [*RATES]}}
        curves = [{"imt": {"value": "SA0P2"}, "data": [total]}]
        whole = {"request": {"maxdir": strongest}, "response": {"hazardCurves": curves}}
        return write(json.dumps(whole))

    assert rate(uq.read_hazard(usgs(False))) == pytest.approx(EXACT)
    with pytest.raises(uq.InputError, match="strongest direction.*maxdir set to false"):
        uq.read_hazard(usgs(True))


def test_a_probability_is_not_mapped_as_a_rate(write):
    with pytest.raises(uq.InputError, match='PoE 50y is a probability.*"probability"'):
        uq.read_hazard(write("PGA,PoE 50y\n" + rows()), columns={"annual_rate": 2})


def test_another_measure_in_the_title_gets_a_notice(write):
    path = write("# Hazard curve of PGA\nim,rate\n" + rows())
    assert not uq.read_hazard(path, measure=uq.IntensityMeasure("PGA")).notices
    assert "names PGA" in uq.read_hazard(path, measure=uq.IntensityMeasure("Sa(1 s)")).notices[0]


@pytest.mark.parametrize(("header", "cells"), [("poe", (0.7, 0.3)), ("poe (%)", (70, 30))])
def test_a_disaggregation_may_be_typed_as_shares(write, header, cells):
    path = write(f"mag,dist,{header}\n6,10,{cells[0]}\n7,40,{cells[1]}")
    found = uq.read_disaggregation(path, uq.IntensityMeasure("PGA"))
    assert found.bins["share"].tolist() == pytest.approx([0.7, 0.3])


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ("Probability of exceedance in 50 years\nPGA,Exceedance", "is a probability"),
        ("PGA,Annual rate x 1e-3", "has a factor"),
    ],
)
def test_a_column_that_is_mapped_as_rates_must_hold_them(write, top, message):
    with pytest.raises(uq.InputError, match=message):
        uq.read_hazard(write(f"{top}\n{rows()}"), columns={"annual_rate": 2})


def test_disaggregations_of_several_return_periods_are_not_merged(write):
    bins = "475,6,10,0.07\n475,7,40,0.03\n2475,6,10,0.01\n2475,7,40,0.01"
    with pytest.raises(uq.InputError, match="return period: the bins repeat"):
        uq.read_disaggregation(
            write(f"return period,mag,dist,mean\n{bins}"), uq.IntensityMeasure("PGA")
        )


def test_a_scenario_spectrum_is_in_the_unit_of_its_title(write):
    path = write("# Sa in m/s2\nperiod,median,sigma\n0,1.96133,0.6\n1,0.980665,0.7")
    assert uq.read_scenario_spectrum(path).median == pytest.approx([0.2, 0.1])
