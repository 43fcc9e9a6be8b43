import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import uq


def curve(median, beta, measure="PGA"):
    return uq.FragilityCurve(median=median, beta=beta, measure=uq.IntensityMeasure(measure))


def nrml(states):
    found = uq.export_curves({"T<1>": states}, "openquake")
    return ElementTree.fromstring(found.text).find(".//{*}fragilityFunction"), found.warnings


def table(curves, form):
    return pd.read_csv(io.StringIO(uq.export_curves(curves, form).text))


@pytest.mark.parametrize(
    ("measure", "name", "unit"), [("PGA", "PGA", 1), ("Sa(1 s)", "SA(1.0)", 1), ("PGV", "PGV", 100)]
)
def test_openquake_gets_a_table_that_is_fine_enough_for_a_steep_curve(measure, name, unit):
    function, _ = nrml({"loss": curve(1, 0.07, measure)})
    levels, chances = (np.array(one.text.split(), float) for one in function)
    between = np.geomspace(0.8, 50, 500)
    found = np.interp(unit * between, levels, chances)
    np.testing.assert_allclose(found, stats.lognorm(0.07).cdf(between), rtol=0.02)
    assert levels[-1] > 30 * unit
    assert (function.get("id"), function[0].get("imt")) == ("T<1>", name)


def test_names_that_openquake_refuses_get_distinct_ids():
    states = dict.fromkeys(["dégât léger", "a b", "a_b", "損傷"], curve(1, 0.5))
    found = uq.export_curves(dict.fromkeys(["Tank #3", "Tank_3", "St John's"], states), "openquake")
    model = ElementTree.fromstring(found.text)[0]
    assert [one.get("id") for one in model[2:]] == ["Tank_3_2", "Tank_3", "St_Johns"]
    assert model[1].text == "degat_leger a_b_2 a_b state"
    assert found.renamed[0] == {"kind": "tank", "name": "Tank #3", "id": "Tank_3_2"}


def test_crossing_curves_give_openquake_no_negative_probability():
    function, warnings = nrml({"slight": curve(0.5, 0.3), "severe": curve(0.8, 0.8), "lost": None})
    levels = np.array(function.find("{*}imls").text.split(), float)
    chances = np.array([one.text.split() for one in function.findall("{*}poes")], float)
    assert (np.diff(chances, axis=0) <= 0).all()
    np.testing.assert_allclose(chances[1], stats.lognorm(0.8, scale=0.8).cdf(levels), atol=1e-5)
    assert "cross" in warnings[0]
    assert "T<1> lost" in warnings[1]


def test_pelicun_gets_its_own_layout_and_a_directional_demand(data):
    layout = pd.read_csv(data / "fragility" / "pelicun_layout_example.csv")
    found = table({"T-1": {"loss": curve(1, 0.6)}}, "pelicun")
    assert list(found) == list(layout)[:9]
    assert found.iloc[0].tolist() == [
        "T.1",
        0,
        layout["Demand-Type"][0],
        "g",
        0,
        1,
        "lognormal",
        1,
        0.6,
    ]


def test_a_probit_gives_the_curves_probability():
    row = table({"T": {"loss": curve(0.7, 0.5)}}, "probit").iloc[0]
    found = stats.norm.cdf(row.k1 + row.k2 * np.log(0.4) - 5)
    assert found == pytest.approx(stats.lognorm(0.5, scale=0.7).cdf(0.4), rel=1e-4)


def test_a_measure_that_the_program_lacks_is_refused():
    with pytest.raises(uq.InputError, match="OpenQuake cannot be given Sa.6 s, 0.5%"):
        nrml({"loss": curve(1, 0.6, "Sa(6 s, 0.5%)")})


def test_the_published_curves_are_those_of_the_reference_table(data):
    known = pd.read_csv(data / "fragility" / "tank_curves_published.csv", index_col="tank_class")
    for model, kind in {
        "Hazus, anchored steel": "on-ground steel anchored",
        "Hazus, unanchored steel": "on-ground steel unanchored",
        "ALA 2001, all tanks": "all tanks",
        "ALA 2001, 60% full or more": "fill >= 60%",
    }.items():
        found = [[one.median, one.beta] for one in uq.published_curves(model).values()]
        assert found == known.loc[kind, ["median_pga_g", "beta"]].to_numpy().tolist()
