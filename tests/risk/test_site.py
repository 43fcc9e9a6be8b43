"""Rates under the site's own spectra, against sites whose earthquakes are known."""

import numpy as np
import pytest
from scipy import special

import uq
from benchmarks.invented_sites import SITES, InventedSite
from uq.fragility.response_measure import fit_response_measure
from uq.risk.site.spectra import site_spectra

PERIODS = np.array([0, 0.2, 0.5, 3.0])
PGA, SHORT, MIDDLE, LONG = MEASURES = [uq.IntensityMeasure(f"Sa({t} s)") for t in PERIODS]
# Each state is reached where a mix of the log spectra passes a capacity [g], with a scatter of 0.1.
STATES = {"wall": ([0, 0.5, 0.5, 0], 1.0), "wave": ([0, 0, 0, 1.0], 0.12)}
MIXED = InventedSite(((5.5, 10.0, 0.05), (6.3, 25.0, 0.02), (7.5, 90.0, 0.01)))
EFFORT = uq.Effort(draws=900, tune=300)


@pytest.fixture(scope="module")
def motions():
    return uq.paired_motions(uq.p695_records("far-field"))


def capacities(motions, measure, top=1e3):
    """The scatter is made unrelated to the spectra, so that these records hold the exact truth."""
    logs = np.log([[one.of(motion) for one in MEASURES] for motion in motions])
    columns = [np.ones(len(logs)), logs[:, 1:] - logs[:, :1]]
    noise = np.random.default_rng(0).standard_normal((len(logs), 2))
    noise = 0.1 * len(logs) ** 0.5 * np.linalg.qr(np.column_stack([*columns, noise]))[0][:, -2:]
    own = np.log([measure.of(motion) for motion in motions])
    values = {
        name: capacity * np.exp(own - logs @ weights + scatter)
        for (name, (weights, capacity)), scatter in zip(STATES.items(), noise.T, strict=True)
    }
    return {
        name: uq.Capacities(
            intensity=np.minimum(one, top)[None],
            censoring=(one > top)[None],
            recordings=[motion.recording for motion in motions],
            measure=measure,
            tested=(1e-3, top),
        )
        for name, one in values.items()
    }


def true_rates(site):
    """By simulating the site's earthquakes."""
    logs, rng = site.shaking(PERIODS, 200_000), np.random.default_rng(1)
    reached = [
        logs @ weights > np.log(capacity) + 0.1 * rng.standard_normal(logs.shape[:2])
        for weights, capacity in STATES.values()
    ]
    return [site.rates @ one.mean(axis=1) for one in (*reached, np.any(reached, axis=0))]


@pytest.mark.parametrize("measure", [PGA, LONG], ids=str)
@pytest.mark.parametrize("site", [SITES["near large"], MIXED], ids=["scenario", "disaggregation"])
def test_each_state_and_their_union_have_the_true_rate_in_any_measure(motions, site, measure):
    risks = uq.site_risk(
        capacities(motions, measure),
        motions,
        site.hazard(measure),
        earthquakes=site.earthquakes(measure),
        measures=MEASURES,
        effort=EFFORT,
    )
    # At the second site the weights' own error is about 30%, which also lifts the mean.
    medians = [one.quantile(0.5) for one in risks.values()]
    np.testing.assert_allclose(medians, true_rates(site), rtol=0.15)


def test_without_the_correction_the_wave_is_far_too_frequent(motions):
    counted = uq.counted_rate(capacities(motions, PGA)["wave"], MIXED.hazard(PGA))
    assert counted.low > 5 * true_rates(MIXED)[1]


def test_a_state_takes_the_hazard_curve_of_its_own_measure(motions):
    others = [MIXED.hazard(SHORT), MIXED.hazard(LONG)]
    wave = {"wave": capacities(motions, PGA)["wave"]}
    risk = uq.site_risk(wave, motions, MIXED.hazard(PGA), other_hazards=others, effort=EFFORT)
    assert risk["wave"].mean == pytest.approx(true_rates(MIXED)[1], rel=0.08)


@pytest.mark.parametrize("slope", [1.5, 3.0, 4.0])
def test_under_a_power_law_a_scenario_stands_for_its_like_at_all_strengths(motions, slope):
    """Earthquakes whose rate goes as their median to the power -k give both hazards exactly."""
    site, level = SITES["moderate"], 0.05
    hazard = uq.HazardCurve.from_form(k0=1e-4, k1=slope)
    ((short, long),), ((sigma, long_sigma),) = site.normals(PERIODS[[0, 3]])
    exact = hazard.rate(level * np.exp(short - long)) * np.exp(
        slope**2 * (long_sigma**2 - sigma**2) / 2
    )
    spectra = site_spectra(site.earthquakes(PGA), hazard, PGA, [LONG], motions)
    logs = spectra.log_rates(np.ones((1, 1)), np.log([[level]]), np.zeros(1))
    assert np.exp(logs.item()) == pytest.approx(exact, rel=0.03)


def test_a_coarse_table_whose_scatter_is_cut_off_gives_the_scenarios_own_spectra(motions):
    site, levels = SITES["near large"], np.geomspace(0.005, 3, 20)
    rates = site.exceedance(PGA, levels)[:, 0] - site.rates * special.ndtr(-3)
    hazard = uq.HazardCurve.from_rates(levels, np.maximum(rates, 0))
    spectra = site_spectra(site.earthquakes(PGA), hazard, PGA, [LONG], motions)
    logs = spectra.log_rates(np.ones((1, 1)), np.log([[0.1, 0.3]]), np.zeros(1))
    np.testing.assert_allclose(np.exp(logs[0]), site.hazard(LONG).rate([0.1, 0.3]), rtol=0.1)


def test_censored_records_still_show_what_a_state_responds_to(motions):
    wave = capacities(motions, PGA, top=0.5)["wave"]
    assert 0.4 < wave.censoring.mean() < 0.7
    assert fit_response_measure(wave, motions, MEASURES, 0).mix[-1] > 0.85


def test_the_error_of_the_weights_widens_the_interval_far_from_the_records(motions):
    def width(site):
        wall = {"wall": capacities(motions, PGA)["wall"]}
        settings = {"earthquakes": site.earthquakes(PGA), "measures": MEASURES, "effort": EFFORT}
        risk = uq.site_risk(wall, motions, site.hazard(PGA), **settings)["wall"]
        outside = any("outside the records' range" in one for one in risk.warnings)
        return np.log(risk.quantile(0.95) / risk.quantile(0.05)), outside

    (near, near_outside), (far, far_outside) = width(SITES["near large"]), width(SITES["moderate"])
    assert (near_outside, far_outside) == (False, True)
    assert far > 1.5 * near


@pytest.mark.parametrize("slope", [2.0, 3.0])
def test_model_error_and_hazard_dispersion_match_their_closed_forms(motions, slope):
    fit = uq.fit_ida(capacities(motions, LONG)["wave"], effort=uq.Effort(draws=5000, tune=300))
    hazard = uq.HazardCurve.from_form(k0=1e-6, k1=slope)
    plain = uq.risk_posterior(fit, hazard)
    risk = uq.risk_posterior(fit, uq.uncertain_hazard(hazard, dispersion=0.5), model_error=0.3)
    parts = {
        "model": (0.3 * slope) ** 2,
        "hazard": 0.25,
        "records": np.log(plain.annual_rate).var().item(),
    }
    total = sum(parts.values())
    assert risk.mean / plain.mean == pytest.approx(np.exp(parts["model"] / 2), rel=0.03)
    width = np.log(risk.quantile(0.95) / risk.quantile(0.05))
    assert width == pytest.approx(2 * special.ndtri(0.95) * total**0.5, rel=0.02)
    for name, variance in parts.items():
        assert risk.variance_shares[name] == pytest.approx(variance / total, abs=0.015)


def test_quantile_curves_give_their_spread_at_each_intensity():
    levels, scores = np.geomspace(0.05, 3, 12), special.ndtri([0.16, 0.5, 0.84])
    median, spread = 1e-4 * levels**-2.5, np.linspace(0.3, 0.9, 12)

    def curve(rates):
        return uq.HazardCurve(intensity=levels, annual_rate=rates)

    quantiles = {special.ndtr(z): curve(median * np.exp(z * spread)) for z in scores}
    hazard = uq.uncertain_hazard(curve(median * np.exp(spread**2 / 2)), quantiles=quantiles)
    logs = np.log([one.rate(levels) / median for one in hazard.curves])
    np.testing.assert_allclose(hazard.weights @ logs, 0, atol=0.005)
    np.testing.assert_allclose(np.sqrt(hazard.weights @ logs**2), spread, rtol=0.005)
    assert not hazard.curves[0].notices
    off = uq.uncertain_hazard(curve(3 * median), quantiles=quantiles)
    assert [one.code for one in off.curves[0].notices] == ["quantiles_off_mean"]
    with pytest.raises(uq.InputError, match="0.16 is above the quantile 0.84"):
        uq.uncertain_hazard(curve(median), quantiles={0.16: curve(2 * median), 0.84: curve(median)})


def test_the_larger_component_and_the_strongest_direction_of_a_straight_shake():
    wave = np.sin(np.linspace(0, 40, 2000)) * np.hanning(2000)
    pair = uq.Motion([uq.Record(name=f"{a}", acceleration=a * wave, dt=0.01) for a in (3, 4)])
    for name in ("PGA", "PGV", "Sa(1 s)"):
        mean, larger, strongest = (
            uq.IntensityMeasure(f"{word} {name}").of(pair) for word in ("", "larger", "RotD100")
        )
        assert (larger / mean, strongest / mean) == pytest.approx((4 / 12**0.5, 5 / 12**0.5), 0.003)
    with pytest.raises(uq.InputError, match="two components"):
        uq.IntensityMeasure("larger PGA").of(pair.components[0])


@pytest.mark.parametrize(
    ("remark", "measure", "refused"),
    [
        ("RotD100", "RotD100 PGA", False),
        ("larger component", "larger PGA", False),
        ("RotD100", "larger PGA", True),
        ("RotD50", "larger PGA", True),
        ("RotD50", "PGA", False),
    ],
)
def test_a_hazard_must_take_the_components_as_the_records_are_scaled(
    tmp_path, remark, measure, refused
):
    (file := tmp_path / "hazard.csv").write_text(
        f"PGA ({remark}),annual_rate\n0.1,0.01\n1,0.0001\n"
    )
    measure = uq.IntensityMeasure(measure)
    if refused:
        with pytest.raises(uq.InputError, match="but the records are scaled by the larger"):
            uq.read_hazard(file, measure=measure)
    else:
        assert uq.read_hazard(file, measure=measure).measure == measure
