import csv
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import uq
from uq.risk.hazard_exports import Exported

OPENQUAKE = (
    "#,,,,\"generated_by='OpenQuake', kind='{kind}', investigation_time={years}, imt='{imt}'\"\n"
    "custom_site_id,lon,lat,depth,poe-10.0,poe-40.0\n"
    "North,14.1,41.9,0,0.5,0.1\nSüd,14.1,40.2,0,0.2,0.02\n"
)
CURVES = st.lists(st.tuples(st.floats(0.1, 1), st.floats(0.3, 5)), min_size=2, max_size=6)


def export(tmp_path, kind="mean", years=30.0, imt="PGV"):
    (path := tmp_path / "curve.csv").write_text(
        OPENQUAKE.format(kind=kind, years=years, imt=imt), "utf-8"
    )
    return path


def test_every_real_export_gives_its_design_levels(data):
    with (data / "hazard/expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) >= 22
    for row in rows:
        path = data / "hazard" / row["file"]
        if row["kind"] == "disaggregation":
            with pytest.raises(uq.InputError, match="a disaggregation"):
                uq.read_hazard(path)
            continue
        measure = Exported(intensity=None, values=None, measure=row["im"]).stated
        curve = uq.read_hazard(path, measure=measure, site=row["site"])
        found = [curve.intensity_at(return_period=period) for period in (475, 2475)]
        assert found == pytest.approx([float(row["im_475_g"]), float(row["im_2475_g"])], rel=2e-3)


@pytest.mark.parametrize("site", ["süd", "14.1 40.2", "14.1, 40.2"])
def test_a_site_is_found_and_its_velocities_are_in_metres(tmp_path, site):
    curve = uq.read_hazard(export(tmp_path), site=site)
    assert curve.rate([0.1, 0.4]) == pytest.approx(-np.log([0.8, 0.98]) / 30)


def test_a_curve_that_is_not_the_mean_says_so_unless_it_is_a_branch(tmp_path):
    path = export(tmp_path, kind="quantile-0.85")
    assert "quantile-0.85" in uq.read_hazard(path, site="North").notices[0]
    assert not uq.read_hazard(path, site="North", branch=True).notices


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, 'several sites.*"North", "Süd"'),
        ({"site": "40.2 14.1"}, "0 of its sites"),
        ({"site": "North", "years": 50}, "investigation time is 30"),
        ({"site": "North", "measure": uq.IntensityMeasure("PGA")}, "in PGV, not in PGA"),
    ],
)
def test_an_export_is_never_read_as_something_else(tmp_path, given, message):
    with pytest.raises(uq.InputError, match=message):
        uq.read_hazard(export(tmp_path), **given)


def test_the_total_of_the_right_measure_is_taken_from_json(tmp_path):
    def entry(name, total):
        parts = {"Fault": [1e-3, 1e-5], "Total": total}
        data = [{"component": k, "values": {"xs": [0.1, 0.4], "ys": v}} for k, v in parts.items()]
        return {"imt": {"value": name}, "data": data}

    curves = [entry("PGA", [1e-2, 1e-3]), entry("SA0P75", [2e-2, 3e-3])]
    (path := tmp_path / "usgs").write_text(json.dumps({"response": {"hazardCurves": curves}}))
    assert uq.read_hazard(path, measure=uq.IntensityMeasure("Sa(0.75 s)")).rate(
        0.4
    ) == pytest.approx(3e-3)
    with pytest.raises(uq.InputError, match="curves in PGA, SA0P75"):
        uq.read_hazard(path)


@pytest.mark.parametrize(
    "text",
    [
        "PGA (cm/s2),Annual rate [1/year]\n98.0665,0.01\n392.266,0.001\n",
        "PGA [%g];Return period (years)\n10;100\n40;1 000\n",
        "PGV (in/s),annual frequency of exceedance\n3.937008,0.01\n15.748031,0.001\n",
        "im,Probability in 50 years (%)\n0.1,39.346934\n0.4,4.877058\n",
        "im,Probability in 50 years\n0.1,39.346934%\n0.4,4.877058%\n",
    ],
)
def test_a_typed_table_may_state_its_units(tmp_path, text):
    (path := tmp_path / "typed.csv").write_text(text)
    assert uq.read_hazard(path).rate([0.1, 0.4]) == pytest.approx([0.01, 0.001], rel=1e-5)


@given(
    share=st.floats(0, 1),
    junk=st.sampled_from(["", "x", "\0", '"', "nan"]),
    json_file=st.booleans(),
)
def test_a_damaged_export_gives_the_curve_or_a_message(tmp_path_factory, share, junk, json_file):
    text = OPENQUAKE.format(kind="mean", years=30.0, imt="PGV")
    if json_file:
        entry = {"metadata": {"imt": {"value": "PGV"}, "xvals": [10, 40]}}
        place = {"longitude": 14.1, "latitude": 41.9, "yvals": (-np.log([0.5, 0.9]) / 30).tolist()}
        text = json.dumps({"response": [entry | {"data": [place]}]})
    index, path = int(share * len(text)), tmp_path_factory.getbasetemp() / "damaged"
    path.write_text(text[:index] + junk + text[index + 1 :] * bool(junk), "utf-8")
    try:
        curve = uq.read_hazard(path, site="14.1 41.9", measure=uq.IntensityMeasure("PGV"))
    except uq.InputError as error:
        assert str(path) in str(error)
    else:
        assert curve.rate([0.1, 0.4]) == pytest.approx(-np.log([0.5, 0.9]) / 30)


def hazard_of(steps, start=0.05):
    widths, slopes = np.transpose(steps)
    logs = np.append(0, np.cumsum(widths)), np.append(0, np.cumsum(widths * slopes))
    return uq.HazardCurve.from_rates(start * np.exp(logs[0]), 0.1 * np.exp(-logs[1]))


def rate(median, beta, hazard):
    return uq.annual_risk(uq.FragilityCurve(median=median, beta=beta), hazard).annual_rate


@given(steps=CURVES, median=st.floats(0.02, 5), beta=st.floats(0.05, 1))
def test_the_risk_integral_is_that_of_quadrature(steps, median, beta):
    hazard, z = hazard_of(steps), np.linspace(-14, 14, 20_001)
    exact = integrate.simpson(hazard.rate(median * np.exp(beta * z)) * stats.norm.pdf(z), x=z)
    assert rate(median, beta, hazard) == pytest.approx(exact, rel=1e-4)


@given(steps=CURVES, median=st.floats(0.02, 5), beta=st.floats(0.05, 1), factor=st.floats(1.1, 9))
def test_the_risk_falls_with_strength_and_has_no_unit_of_its_own(steps, median, beta, factor):
    found = rate(median, beta, hazard_of(steps))
    assert rate(factor * median, beta, hazard_of(steps)) < found
    assert rate(factor * median, beta, hazard_of(steps, 0.05 * factor)) == pytest.approx(found)


def test_a_typed_table_does_not_hide_a_unit_or_a_column(tmp_path):
    (path := tmp_path / "h.csv").write_text("im (g),annual_rate,unit\n0.1,0.01,cm\n0.5,0.001,cm")
    assert "are not read: unit" in uq.read_hazard(path).notices[0]
    with pytest.raises(uq.InputError, match="g is not a unit of velocity"):
        uq.read_hazard(path, measure=uq.IntensityMeasure("PGV"))


def test_an_export_with_no_comment_is_known_by_its_name(tmp_path):
    path = tmp_path / "quantile_curve-0.85-PGV_4.csv"
    path.write_text("lon,lat,poe-10.0,poe-50.0\n1.5,2.5,0.1,0.01")
    curve = uq.read_hazard(path, years=50)
    assert (curve.measure.name, curve.intensity.tolist()) == ("PGV", [0.1, 0.5])
    assert "no mean rates" in curve.notices[0]


def test_a_curve_that_is_all_but_flat_has_no_level_for_a_higher_rate():
    curve = uq.HazardCurve.from_rates([0.01, 0.02, 0.1], [0.0500001, 0.05, 0.01])
    assert curve.intensity_at(return_period=10) is None
