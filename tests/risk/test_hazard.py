import numpy as np
import pytest

import uq

LEVELS = [0.01, 0.05, 0.1, 0.3, 0.6, 2.0]


def table(tmp_path, text):
    path = tmp_path / "hazard.csv"
    path.write_text(text)
    return path


def test_certain_and_impossible_points_are_set_aside_with_a_notice():
    curve = uq.HazardCurve.from_probabilities(LEVELS, [1, 0.9, 0.5, 0.1, 0.02, 0], years=50)
    assert curve.known_range == (0.05, 0.6)
    assert "im 0.01, 2 was set aside" in curve.notices[0]
    assert curve.rate(0.3) == pytest.approx(2.10721e-3, rel=1e-5)


def test_interpolation_is_log_log():
    curve = uq.HazardCurve.from_rates([0.1, 1.0], [1e-2, 1e-6])
    assert curve.rate([0.01, 0.1**0.5, 10]) == pytest.approx([1e2, 1e-4, 1e-10])
    assert curve.intensity_at(return_period=1e4) == pytest.approx(0.1**0.5)


def test_the_fitted_form_is_its_formula_and_flat_below_its_peak():
    curve = uq.HazardCurve.from_form(k0=4.072e-4, k1=2.558, k2=0.2655)
    logs = np.log([0.02, 0.33, 1.0, 7.0])
    formula = 4.072e-4 * np.exp(-2.558 * logs - 0.2655 * logs**2)
    assert curve.rate(np.exp(logs)) == pytest.approx(formula, rel=3e-4)
    peak = 4.072e-4 * np.exp(2.558**2 / (4 * 0.2655))
    assert curve.rate([1e-9, 0.005]) == pytest.approx([peak, peak])
    assert curve.intensity_at(return_period=1) is None


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("im,annual_rate\n0.1,0.01\n0.4,0.001\n", None),
        ('# site A\n"Annual rate"; PGA\n0.001; 0.4\n\n0.01; 0.1\n', None),
        ('sep=,\n"# site A, rock",\n"im","annual_rate"\n"0.1","0.01"\n"0.4","0.001"\n', None),
        ("PGA (g),annual_rate\n0.1,0.01\n0.4,0.001\n", None),
        ("im\treturn_period\tnote\n0.1\t100\ta\n0.4\t1000\tb\n", None),
        ("im,probability\n0.1,0.393469340\n0.4,0.0487705755\n", 50),
    ],
)
def test_tables_in_several_forms_give_one_curve(tmp_path, text, years):
    curve = uq.read_hazard(table(tmp_path, text), years=years)
    assert curve.rate([0.1, 0.4]) == pytest.approx([0.01, 0.001])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("im,probability\n0.1,0.5\n0.4,0.1\n", "needs its period"),
        ("im,annual_rate\n0.1,0.01\n0.2,0.02\n0.4,0.001\n", "rises from 0.01"),
        ("im,annual_rate\n0.1,0.01\n0.1,0.001\n", "twice"),
        ("im,annual_rate\n0.1,0.01\n0.2,0.01\n", "ends flat"),
        ("im,annual_rate\n0.1,0.01\n", "2 or more"),
        ("im,annual_rate\n0.1,0.01\n0.2,\n", "row 3, annual_rate"),
        ("im,annual_rate\n0.1,0.01\n0.2,-1\n", "0 or more"),
        ("im,annual_rate\n0,1,0,01\n", "line 2 has 4 cells"),
        ("im,annual_rate\n0.1,0.01\n#N/A,0.005\n0.4,0.001\n", "row 3, im: '#N/A'"),
        ("im,annual_rate\n98,0.01\n392,0.001\n", "must be in g"),
        ("PGA (cm/s),annual_rate\n9,0.01\n39,0.001\n", "not a unit of acceleration"),
        ("level,rate\n0.1,0.01\n", "no column im"),
        ("Sa(1 s),annual_rate\n0.1,0.01\n0.4,0.001\n", r"in Sa\(1 s\), not in PGA"),
    ],
)
def test_a_bad_table_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(uq.InputError, match=f"(?s)hazard.csv: .*{message}"):
        uq.read_hazard(table(tmp_path, text), measure=uq.IntensityMeasure("PGA"))
