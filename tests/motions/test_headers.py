"""A plain record's header is believed, however it is worded."""

import numpy as np
import pytest
from scipy import integrate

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
        "TIMESERIES BW_RJOB__EHN_D, 120 samples, 200 sps, 2019-07-06T03:19:53.000000, SLIST",
        "200 sps, 16 bit",
        "0.005 s time step, 120 points",
        "Number of time steps: 120\nTime step: 1/200 sec",
        "Recorded at 100 sps, resampled at 200 Hz",
        "Filter interval: 0.1 s\nInterval: 0.005 s",
        "NPTS= 120, DT= 5 ms",
        "08-05-12 14-28-04\n1940 NS\nM 6.9\n200 Hz",
        "120\n0.005",
        "0.005 120",
        "Data rate: 200 Hz",
        "Record frequency (Hz): 200",
        "MUESTREO : 200 muestras/segundo",
        "DELTA: 5.000000e-03",
        "Seed record: NPTS 4096, DT 0.02\nTime interval: 20 s\ndt = 0.005",
    ],
)
def test_a_step_or_a_rate_is_believed(read, line):
    assert read(f"A quake\n{line}", units="g")[0].dt == pytest.approx(0.005)
    with pytest.raises(uq.InputError, match="is 0.005 s, not 0.01 s. Leave dt out"):
        read(f"A quake\n{line}", units="g", dt=0.01)


@pytest.mark.parametrize(
    "line",
    [
        "Low-pass filter: 25 Hz",
        "Processing step 2",
        "Duration: 40 s",
        "Delta = 35.2 km",
        "Delta = 0.35 deg",
        "Matched over the interval 0.15-2.0 s",
        "Filter interval: 0.1 s",
        "Episensor FS=4g",
        "Slope with FS = 3.5",
        "IDA scale step 0.1",
        "Frequency: 2.5 Hz",
        "Sampling rate: 200 Hz (decimated by 2)",
    ],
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
        ("Acceleration in g converted to m/s2", 1),
        ("The Kobe record of 1995 in m/s2", 1),
        ("Acceleration: m/s2", 1),
        ("Design acceleration (g): 0.3\nUnits: m/s2", 1),
        ("TIMESERIES BW_RJOB__EHN_D, 120 samples, SLIST, FLOAT, M/S**2", 1),
        ("NPTS= 120, DT= .005 SEC\n# units: cm/s2", 0.01),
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
        ("Components: N, E, Z\ntime Z N E", 0),
        ("time Acc-X Acc-Z Acc-Y", 1),
        ("time AccNS AccEW AccUD", 2),
        ("time Xacc Zacc Yacc", 1),
        ("time Vert. Long. Tran.", 0),
        ("time X-dir Y-dir Z-dir", 2),
        ("time CI.CCC..HNZ CI.CCC..HNE CI.CCC..HNN", 0),
        ("Column 1: time\nColumn 2: N/S\nColumn 3: U/D\nColumn 4: E/W", 1),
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
        ("2500", "says 2500 points, but 120 follow"),
        ("TIMESERIES A, 150 samples, 200 sps, SLIST, FLOAT, ", "says 150 points"),
        ("TIMESERIES A, 120 samples, 200 sps, SLIST, FLOAT, M/S", "holds velocity"),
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


@pytest.mark.parametrize(
    "line",
    [
        "COMP V1",
        "Direction DN",
        "Orientation Vertical",
        "Componente vertical",
        "Component: U",
        "Dir: U/D",
        "Channel: 3 (UP)",
        "Z component",
        "Stream: HNZ",
        "component,UD",
        "Vertical ground motion",
        "Kobe 1995 vertical",
        "Kobe 1995, Nishi-Akashi, UP",
        "Component: Z\nChannel: 03\nFilter order: 10\nAzimuth: 00",
    ],
)
def test_a_vertical_component_is_known_in_any_wording(read, line):
    assert read(line, dt=0.005, units="g")[0].is_vertical


@pytest.mark.parametrize(
    "line",
    [
        "Positive direction: up",
        "The vertical component is in file 3",
        "Kobe (N/S)",
        "Station Velletri",
        "Kobe, scaled up ground motion",
        "Site class V record",
        "Axes: Z up",
        "Channel: 1, Z = 0 m",
        "Soil type: D, V component removed",
        "Kobe, scaled down accelerogram",
        "DSP000",
        "Displacement (max) 12 cm",
        "Ground velocity in file kobe.vel",
        "Velocity (Vs30): 760 m/s",
        "Vs30 units: m/s",
        "Origin Time: 2011-03-11",
    ],
)
def test_other_words_leave_a_horizontal_accelerogram(read, line):
    (found,) = read(line, dt=0.005, units="g")
    assert (found.is_vertical, len(found.acceleration)) == (False, 120)


@pytest.mark.parametrize(
    "name", ["sta.UD", "sta.HNZ", "CI.CCC..HNZ.txt", "NIS-UP_matched.txt", "accZ.txt", "UD.txt"]
)
def test_a_files_ending_may_show_that_it_is_vertical(read, name):
    assert read("Channel: 03", name=name, dt=0.005, units="g")[0].is_vertical


@pytest.mark.parametrize(
    "header",
    [
        "Columns: time (s), acceleration (g), velocity (m/s)",
        "Time: s,Acc: g,Vel: m/s",
        "Column 1: time\nColumn 2: acceleration\nColumn 3: velocity",
        "Time (s) Ground acceleration (g) Ground velocity (m/s)",
        "t a v",
        "tiempo aceleración desplazamiento",
    ],
)
def test_a_column_of_velocity_is_left_out_however_it_is_named(read, header):
    (found,) = read(header, TIMES, WAVE, WAVE[::-1] / 2, units="g")
    assert found.acceleration == pytest.approx(9.80665 * WAVE, abs=1e-5)


def test_columns_that_are_integrals_of_another_are_left_out_with_no_name(read):
    velocity = 980.665 * integrate.cumulative_trapezoid(WAVE, TIMES, initial=0)
    displacement = integrate.cumulative_trapezoid(velocity, TIMES, initial=0)
    (found,) = read("", TIMES, displacement, velocity, WAVE, units="g")
    assert found.pga == pytest.approx(np.abs(WAVE).max(), rel=1e-5)
    assert len(read("", TIMES, np.sin(40 * TIMES), np.cos(40 * TIMES), units="g")) == 2


@pytest.mark.parametrize(
    "text",
    [
        "120\n" + lines(TIMES, WAVE),
        "120 0.005\n" + lines(TIMES, WAVE),
        "NPTS= 120, DT= .005 SEC\n" + lines(TIMES, WAVE),
        "Frequency filtered\n" + lines(TIMES, WAVE),
        lines(*np.column_stack([TIMES, WAVE]).reshape(-1, 6).T),
        lines(TIMES, TIMES + 1.5, WAVE),
        "time acc husid\n" + lines(TIMES, WAVE, np.cumsum(WAVE**2) / 20),
        "dt = 0.005\n" + lines(*WAVE.reshape(-1, 5).T, np.arange(1, 25)),
        "Time (min),acc\n"
        + "".join(f"{t / 60:.10f},{a}\n" for t, a in zip(TIMES, WAVE, strict=True)),
        "".join(f"2019-07-06T03:19:0{t:.6f} {a}\n" for t, a in zip(TIMES, WAVE, strict=True)),
    ],
    ids=range(10),
)
def test_other_layouts_of_times_and_accelerations(write, text):
    (found,) = uq.read_records(write(text, "record.txt"), units="m/s2")
    assert found.dt == pytest.approx(0.005)
    assert found.acceleration == pytest.approx(WAVE, abs=1e-6)


def test_a_count_on_the_first_line_is_no_acceleration(read):
    assert read("120", dt=0.005, units="gal")[0].acceleration == pytest.approx(WAVE / 100, abs=1e-8)


def test_a_factor_in_the_header_is_not_passed_over(read, caplog):
    with pytest.raises(uq.InputError, match="states no units"):
        read("Units: g (x10)", dt=0.005)
    read("Scale factor: 0.1", dt=0.005, units="g")
    assert "scale factor 0.1" in caplog.text


@pytest.mark.parametrize("header", ["T(s) Se(g) Sd(m)", ""])
def test_a_spectrum_may_start_from_zero(read, header):
    periods = np.linspace(0, 4, 41)
    with pytest.raises(uq.InputError, match="a spectrum, and no record"):
        read(header, periods, 0.6 / (1 + periods**2), periods / 20, units="g")


def test_a_first_acceleration_is_no_step(read):
    with pytest.raises(uq.InputError, match="states no time step"):
        read("119", WAVE + 0.031209, units="gal")


def test_a_title_does_not_make_components_of_a_wrapped_series(read):
    with pytest.raises(uq.InputError, match="components or one wrapped series"):
        read("Kobe NS", *WAVE.reshape(-1, 2).T, dt=0.005, units="g")


def test_a_third_horizontal_component_gets_a_notice(write, tmp_path):
    for number, values in enumerate(np.random.default_rng(0).normal(0, 0.1, (3, 120))):
        write(lines(TIMES, values), f"RSN1_{number}.txt")
    assert "seem horizontal: RSN1" in uq.read_folder(tmp_path, units="g").notices[0]
