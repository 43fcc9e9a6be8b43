"""A plain record's header is believed, however it is worded."""

import numpy as np
import pytest

import uq

TIMES = 0.005 * np.arange(120)
WAVE = np.sin(40 * TIMES) * np.exp(-3 * TIMES)


def lines(*columns, mark=" "):
    return "".join(mark.join(f"{x:.6f}" for x in row) + "\n" for row in zip(*columns, strict=True))


@pytest.fixture
def read(write):
    def call(header, *columns, mark=" ", name="record.txt", **options):
        text = f"{header}\n{lines(*columns or [WAVE], mark=mark)}"
        return uq.read_records(write(text, name), **options)

    return call


@pytest.mark.parametrize(
    "line",
    [
        "dt 0.005",
        "DT=5 ms",
        "Δt = 0,005 s",
        "Time Increment (s) : 0.005",
        "SAMPLING_INTERVAL_S: 0.005",
        "Sampling period [ms]: 5",
        "120 points equally spaced at .005 sec",
        "EQUALLY SPACED INTERVALS OF:  5.0E-03  SEC",
        "Corrected data at 0.005 sec intervals",
        "#SampleRate(Hz): 200",
        "Sampling frequency = 200Hz",
        "Sampling rate: 0.005 s",
        "200 samples per second",
        "fs = 0.2 kHz",
        "INTERVALO DE MUESTREO, C1-C6 (s) : /0.005/0.005",
        "Abtastrate: 200 Hz",
        "Original sampling rate: 500 Hz\nSampling rate: 200 Hz",
        "Peak: 0.3 g at 2.5 s   dt: 0.005",
    ],
)
def test_a_step_or_a_rate_is_believed(read, line):
    assert read(f"A quake\n{line}", units="g")[0].dt == pytest.approx(0.005)
    with pytest.raises(uq.InputError, match="is 0.005 s, not 0.01 s. Leave dt out"):
        read(f"A quake\n{line}", units="g", dt=0.01)


@pytest.mark.parametrize(
    "line", ["Low-pass filter: 25 Hz", "Processing step 2", "Duration: 40 s", "Delta = 35.2 km"]
)
def test_other_numbers_are_no_step(read, line):
    with pytest.raises(uq.InputError, match="states no time step"):
        read(line, units="g")


@pytest.mark.parametrize(
    ("line", "factor"),
    [
        ("CORRECTED ACCELERATION   UNIT: CM/SEC/SEC", 0.01),
        ("#AmplitudeUnit:  gal.", 0.01),
        ("UNIDADES DE LOS DATOS : Gal (cm/s/s)", 0.01),
        ("Acceleration in m/s², baseline corrected", 1),
        ("The values are in mm/s^2", 0.001),
        ("UNITS ARE SECONDS AND G/10", 0.980665),
        ("Einheit = m s-2", 1),
        ("Units (mg)", 0.00980665),
        ("Peak acceleration (g): 0.01\nUnits: cm/s2", 0.01),
        ("Ref. station B\nUnits: in/s2", 0.0254),
        ("acc_gal", 0.01),
    ],
)
def test_a_unit_is_believed(read, line, factor):
    assert read(line, dt=0.005)[0].acceleration == pytest.approx(factor * WAVE, abs=1e-6)
    with pytest.raises(uq.InputError, match="but g was given. Leave units out"):
        read(line, dt=0.005, units="g")


@pytest.mark.parametrize(
    ("line", "vertical"),
    [
        ("#DataSequence: Time U(+); N(+); E(+)", 0),
        ("ORIENTACION C1-C6 (rumbo) : /N00E/V/N90E", 1),
        ("Components: L, T, V", 2),
        ("Channels = HNE HNZ HNN", 1),
        ("time  N00E  V  N90E\n----+----+----+----+", 1),
        ("t U V W", 2),
        ("time acc(UD) acc(NS) acc(EW)", 0),
    ],
)
def test_directions_are_believed(read, line, vertical):
    found = read(line, TIMES, WAVE, 2 * WAVE, -WAVE, units="gal")
    assert [one.is_vertical for one in found] == [index == vertical for index in range(3)]


@pytest.mark.parametrize(
    ("line", "vertical"),
    [("COMP. UD", True), ("Orientation : vertical", True), ("Hill, north component", False)],
)
def test_the_direction_of_one_component_overrules_the_files_name(read, line, vertical):
    name = "a.txt" if vertical else "a_UP.txt"
    assert read(line, name=name, dt=0.005, units="g")[0].is_vertical == vertical


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("acc,time", (WAVE, TIMES)),
        ("", (WAVE, TIMES)),
        ("acc,Time (ms)", (WAVE, 1000 * TIMES)),
        ("No.,t,acc", (np.arange(1, 121), TIMES, WAVE)),
        ("step,acc\n# dt = 0.005", (np.arange(120), WAVE)),
        ("dt = 0.005\nstep,acc", (np.arange(120), WAVE)),
        ("time,acc,vel\ns,g,m/s", (TIMES, WAVE, WAVE / 2)),
    ],
)
def test_time_and_counters_are_no_components(read, header, columns):
    (found,) = read(header, *columns, mark=",", units="g")
    assert (found.dt, found.pga) == pytest.approx((0.005, np.abs(WAVE).max()), rel=1e-5)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("dt = 0.005\nSampling rate: 100 Hz", "two time steps"),
        ("Number of points: 150", "says 150 points, but 120 follow"),
        ("Units: counts", "raw counts"),
        ("Units: cm/s", "holds velocity"),
        ("Displacement time history", "holds displacement"),
        ("* VOL1DS FILE: 1234/01", "BHRC"),
    ],
)
def test_a_header_that_rules_the_numbers_out_is_an_error(read, header, message):
    with pytest.raises(uq.InputError, match=message):
        read(header, dt=0.005, units="gal")


@pytest.mark.parametrize("header", ["Period (s) Acc (g)", "T Sa", "Design spectrum, 5%", ""])
@pytest.mark.parametrize("periods", [np.linspace(0, 4, 41), np.geomspace(0.01, 4, 30)])
def test_a_spectrum_is_no_record(read, header, periods):
    with pytest.raises(uq.InputError, match="a spectrum, and no record"):
        read(header, periods, 0.6 / (1 + periods**2), units="g")


def test_a_folder_holds_its_records_and_not_its_spectra(write, tmp_path):
    write("Matched to the EC8 spectrum\n" + lines(TIMES, WAVE), "quake.txt")
    write(lines(TIMES, WAVE / 3), "quake_vel.txt")
    write("Period Sa\n" + lines(TIMES, 1 + TIMES), "target.txt")
    found = uq.read_folder(tmp_path, units="g")
    assert [one.name for one in found.records] == ["quake"]
    assert "target.txt" in found.notices[0]
