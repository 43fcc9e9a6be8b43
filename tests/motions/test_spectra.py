import csv
import math

import numpy as np
import pytest
from scipy import signal

import uq
from uq.motions.coverage import coverage_warnings


def sine(amplitude, period, duration, dt, **options):
    time = np.arange(round(duration / dt) + 1) * dt
    values = amplitude * uq.GRAVITY * np.sin(2 * math.pi * time / period)
    return uq.Record(name="sine", acceleration=values, dt=dt, **options)


def test_el_centro_has_its_published_spectrum(data):
    (record,) = uq.read_records(data / "records/peer_old/elCentro_npts_header.AT2")
    found = uq.response_spectrum(record, [0.5, 1, 2], damping=0.02)
    assert found == pytest.approx([1.099, 0.610, 0.191], rel=0.01)


@pytest.mark.parametrize("damping", [0.0, 0.05, 0.6])
def test_no_peak_between_samples_is_missed(damping):
    values = np.append(np.random.default_rng(0).normal(size=150), np.zeros(100))
    record, periods = uq.Record(name="noise", acceleration=values, dt=0.02), [0.023, 0.07, 0.3, 1.0]
    time = np.linspace(0, 0.02 * 249, 249 * 100 + 1)
    ground = np.interp(time, 0.02 * np.arange(250), values) / uq.GRAVITY
    systems = [([w**2], [1, 2 * damping * w, w**2]) for w in 2 * np.pi / np.array(periods)]
    exact = [np.abs(signal.lsim(system, ground, time)[1]).max() for system in systems]
    assert uq.response_spectrum(record, periods, damping=damping) == pytest.approx(exact, rel=2e-3)


def test_spectra_agree_with_those_that_peer_publishes(data):
    folder = data / "peer_download"
    lines = (folder / "_SearchResults.csv").read_text().splitlines()
    start = next(i for i, line in enumerate(lines) if "Unscaled Horizontal & Vertical" in line)
    rows = {row["Period (sec)"]: row for row in csv.DictReader(lines[start + 1 :])}
    periods = [key for key in rows if key.strip() and float(key) in (0.3, 0.5, 1, 2, 4)]
    assert len(periods) == 5
    (record,) = uq.read_records(folder / "RSN953_NORTHR_MUL009.AT2")
    published = [float(rows[key]["RSN-953 Horizontal-1 pSa (g)"]) for key in periods]
    assert uq.response_spectrum(record, np.array(periods, float)) == pytest.approx(published, 0.01)


@pytest.mark.parametrize(("period", "damping"), [(0.2, 0.05), (1.0, 0.3), (9.0, 0.005)])
def test_spectra_agree_with_scipy(period, damping):
    record = uq.p695_records()[0]
    time = np.arange(0, record.duration + period, record.dt / 5)
    ground = np.interp(time, np.arange(len(record.acceleration)) * record.dt, record.acceleration)
    omega = 2 * math.pi / period
    response = signal.lsim(([omega**2], [1, 2 * damping * omega, omega**2]), ground, time)[1]
    found = uq.response_spectrum(record, period, damping=damping)
    assert found == pytest.approx(np.abs(response).max() / uq.GRAVITY, rel=1e-3)


def test_resonance_builds_up_over_two_cycles():
    found = uq.response_spectrum(sine(0.01, 8, 16, 0.02), 8, damping=0.005)
    assert found == pytest.approx(0.0609, abs=5e-5)


def test_a_peak_after_the_record_ends_is_found():
    # An impulse of 1 m/s sets an oscillator swinging with a pseudo-acceleration of omega.
    kick = uq.Record(name="kick", acceleration=[0, 100, 0], dt=0.01)
    omega, damping = 2 * math.pi / 8, 0.1
    decay = math.exp(-damping * math.acos(damping) / math.sqrt(1 - damping**2))
    found = uq.response_spectrum(kick, 8, damping=damping) * uq.GRAVITY
    assert found == pytest.approx(omega * decay, rel=1e-4)


def test_short_periods_tend_to_the_pga():
    wave = sine(0.3, 1, 20, 0.02)
    taper = signal.windows.tukey(len(wave.acceleration))
    record = uq.Record(name="tapered", acceleration=wave.acceleration * taper, dt=0.02)
    zero, short = uq.response_spectrum(record, [0, 0.01])
    assert zero == record.pga
    assert short == pytest.approx(record.pga, rel=0.01)


def test_damping_in_percent_is_refused():
    with pytest.raises(uq.InputError, match="For 5%, give 0.05"):
        uq.response_spectrum(sine(1, 1, 2, 0.01), 1, damping=5)


def test_pgv_of_a_sine():
    found = uq.IntensityMeasure("PGV").of(sine(0.2, 2, 4, 0.002))
    assert found == pytest.approx(2 * 0.2 * uq.GRAVITY / math.pi, rel=1e-4)


def test_average_sa_is_a_geometric_mean():
    record = uq.p695_records()[3]
    spectrum = uq.response_spectrum(record, np.arange(1, 11) / 5, damping=0.02)
    found = uq.IntensityMeasure("AvgSa(0.2 s, 2 s, 2%)").of(record)
    assert found == pytest.approx(np.exp(np.log(spectrum).mean()))


@pytest.mark.parametrize("name", ["Sa", "Sa(-1 s)", "AvgSa(2 s, 1 s)", "Sa(1 s, 0.05)", "PGD"])
def test_an_unclear_measure_is_refused(name):
    with pytest.raises(uq.InputError):
        uq.IntensityMeasure(name)


def test_a_pair_is_scaled_by_one_factor_to_its_geometric_mean():
    pair = uq.Motion((sine(0.1, 1, 2, 0.01), sine(0.4, 1, 3, 0.01)))
    scaled = pair.scaled(uq.IntensityMeasure("PGA").scale_factor(pair, 1.0))
    assert [record.pga for record in scaled.components] == pytest.approx([0.5, 2.0])


@pytest.mark.parametrize(
    ("name", "pairs"),
    [("far-field", 22), ("near-field", 28), ("near-field-pulse", 14), ("near-field-no-pulse", 14)],
)
def test_the_p695_sets_come_in_pairs(name, pairs):
    assert len(uq.paired_motions(uq.p695_records(name))) == pairs


def test_only_seven_far_field_pairs_cover_a_large_tank():
    (warning,) = coverage_warnings(uq.paired_motions(uq.p695_records()), 11.6, subject="sloshing")
    assert "15 of 22" in warning
    assert coverage_warnings(uq.paired_motions(uq.p695_records()), 3.9, subject="sloshing") == []


def test_an_unknown_usable_frequency_is_reported():
    (warning,) = coverage_warnings([uq.Motion((sine(1, 1, 2, 0.01),))], 5, subject="sloshing")
    assert "not known" in warning
