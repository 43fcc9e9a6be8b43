"""Every format of accelerogram: real files, round trips, and files that are cut or damaged."""

import csv
import io
import shutil

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uq

UNREAD = {
    "COSMOS": "COSMOS",
    "GeoNet": "GeoNet",
    "USGS SMC": "SMC",
    "ITACA": "ITACA",
    "VT2": "velocity",
}
STATED = ("PEER", "DYNA", "AFAD", "K-NET", "CSMIP")
GALS = st.lists(st.integers(-900_000, 900_000), min_size=12, max_size=60).map(
    lambda numbers: np.array([*numbers, 950_000, -123_456, 7_891]) / 1000
)


def wrapped(values, form, width):
    rows = (values[start : start + width] for start in range(0, len(values), width))
    return "".join("".join(format(value, form) for value in row) + "\n" for row in rows)


def at2(gals, size="NPTS= {}, DT= .0100 SEC"):
    header = "PEER\nQuake, 1/1/2000, Hill, 90\nACCELERATION TIME SERIES IN UNITS OF G\n"
    return f"{header}{size.format(len(gals))}\n" + wrapped(gals / 980.665, "15.7E", 5)


def dyna(gals, stream="HNE", station="AAA", kind="ACCELERATION"):
    return (
        f"EVENT_NAME: Q\nMAGNITUDE_W: 6.1\nNETWORK: XX\nSTATION_CODE: {station}\n"
        f"NDATA: {len(gals)}\n"
        f"SAMPLING_INTERVAL_S: 0.010000\nSTREAM: {stream}\nUNITS: cm/s^2\nDATA_TYPE: {kind}\n"
        "LOW_CUT_FREQUENCY_HZ: 0.08\nUSER5: \n" + wrapped(gals, ".6f", 1)
    )


def afad(gals):
    return (
        f"STRONG GROUND MOTION RECORDS OF TURKIYE\nNUMBER OF DATA : {len(gals)}\n"
        "SAMPLING INTERVAL (sec) : 0.01\nRAW PGA VALUES (gal) : (N-S) 950 (E-W) 475 (U-D) 95\n"
        "  N-S  E-W  U-D\n" + wrapped(np.outer(gals, [1, 0.5, 0.1]).ravel(), "13.6f", 3)
    )


def knet(gals, direction="N-S"):
    keys = {"Origin Time": "2018/01/24 19:51:00", "Station Code": "AOM008", "Dir.": direction}
    keys |= {"Sampling Freq(Hz)": "100Hz", "Duration Time(s)": len(gals) / 100}
    keys |= {"Scale Factor": "2000(gal)/2000000"} | {f"Other {n}": "" for n in range(11)}
    counts = np.round(gals * 1000).astype(int) + 2500
    rows = (counts[start : start + 8] for start in range(0, len(counts), 8))
    body = "".join("".join(f"{count:8d} " for count in row) + "\n" for row in rows)
    return "".join(f"{key:18}{value}\n" for key, value in keys.items()) + body


def csmip(gals):
    block = " {} points of {} data equally spaced at  .010 sec, in {}. (8f10.5)\n"
    return (
        "Corrected accelerogram   1234-5  Chan  1:  90 Deg\n    1    2    3\n"
        + block.format(len(gals), "accel", "cm/sec2")
        + wrapped(gals, "10.5f", 8)
        + block.format(len(gals), "veloc", "cm/sec")
        + wrapped(gals / 9, "10.5f", 8)
        + "/&  ----------  End of data for channel  1\n"
    )


def columns(gals, header="Time (s),Acc (cm/s^2)", row="{:.2f},{:.3f}"):
    return f"{header}\n" + "".join(row.format(i / 100, one) + "\n" for i, one in enumerate(gals))


def binary(gals, form):
    buffer, stats = io.BytesIO(), {"delta": 0.01, "station": "AAA", "channel": "HNE"}
    obspy.Trace(gals.astype("f4"), stats).write(buffer, format=form)
    return buffer.getvalue()


COUNTED = {
    "NGA-West2": at2,
    "NGA-West1": lambda gals: at2(gals, "{}    0.0100    NPTS, DT"),
    "ESM": dyna,
    "AFAD": afad,
    "K-NET": knet,
    "CSMIP": csmip,
    "counted column": lambda gals: f"test (gal)\n{len(gals)} 0.01\n" + wrapped(gals, ".3f", 1),
    "miniSEED": lambda gals: binary(gals, "MSEED"),
    "SAC": lambda gals: binary(gals, "SAC"),
}
WRITERS = COUNTED | {
    "CSV": columns,
    "decimal commas": lambda gals: columns(gals, "t;a [gal]", "{:.2f};{:.3f}").replace(".", ","),
    "units row": lambda gals: columns(gals, "My record\ntime\tacc\n(s)\t(gal)", "{:.2f}\t{:.3f}"),
    "with velocity": lambda gals: columns(gals, "t,vel (cm/s),acc (gal)", "{:.2f},1.5,{:.3f}"),
}


def content(name, gals):
    return data if isinstance(data := WRITERS[name](gals), bytes) else data.encode()


def read(path, name, data):
    path.write_bytes(data)
    return uq.read_records(
        path, units="gal" if name in ("miniSEED", "SAC", "counted column") else None
    )[0]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("records") / "no telling ending"


@pytest.mark.parametrize("name", WRITERS)
@given(
    gals=GALS,
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_what_is_written_is_read_back(path, name, gals, encoding, end):
    data = WRITERS[name](gals)
    record = read(
        path, name, data if isinstance(data, bytes) else data.replace("\n", end).encode(encoding)
    )
    assert record.dt == pytest.approx(0.01)
    assert 100 * record.acceleration == pytest.approx(
        gals - (name == "K-NET") * gals.mean(), abs=2e-4
    )


@pytest.mark.parametrize("name", COUNTED)
@given(gals=GALS, share=st.floats(0, 1), tail=st.integers(1, 14), near_end=st.booleans())
def test_a_cut_file_is_refused_or_has_lost_nothing(path, name, gals, share, tail, near_end):
    data = content(name, gals)
    whole = read(path, name, data)
    try:
        cut = read(path, name, data[: -tail if near_end else int(share * len(data))])
    except uq.InputError as error:
        assert str(path) in str(error)
    else:
        assert np.array_equal(cut.acceleration, whole.acceleration)


@pytest.mark.parametrize("name", [name for name in WRITERS if name not in ("miniSEED", "SAC")])
@given(
    gals=GALS,
    place=st.floats(0, 1, exclude_max=True),
    junk=st.sampled_from([b"\0", b"x", b"?", b"\xff", b"nan"]),
)
def test_a_damaged_file_is_refused_or_has_lost_nothing(path, name, gals, place, junk):
    data = content(name, gals)
    whole, index = read(path, name, data), int(place * len(data))
    try:
        found = read(path, name, data[:index] + junk + data[index + 1 :])
    except uq.InputError as error:
        assert str(path) in str(error)
    else:
        assert (found.dt, found.acceleration.tolist()) == (whole.dt, whole.acceleration.tolist())


@given(
    data=st.binary(max_size=400)
    | st.text('0123456789.,;-+eE \t\n"#(g)', max_size=80).map(str.encode)
)
def test_any_bytes_give_a_record_or_a_message(path, data):
    path.write_bytes(data)
    try:
        assert all(0 <= one.pga <= 10 for one in uq.read_records(path, dt=0.01, units="mm/s2"))
    except uq.InputError as error:
        assert str(path) in str(error)


def test_every_real_file_gives_its_values_or_names_the_cause(data):
    with (data / "records/expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) >= 27
    for row in rows:
        path = data / "records" / row["file"]
        if cause := next((text for key, text in UNREAD.items() if key in row["format"]), None):
            with pytest.raises(uq.InputError, match=cause):
                uq.read_records(path, units="gal", dt=0.01)
            continue
        given = {}
        if not any(key in row["format"] for key in STATED):
            with pytest.raises(uq.InputError, match="states no units"):
                uq.read_records(path)
            given["units"] = row["units_in_file"].replace("not stated", "mm/s2")
        if "elCentro.dat" in row["file"] or not row["dt_s"]:
            with pytest.raises(uq.InputError, match="states no time step"):
                uq.read_records(path, **given)
            given["dt"] = 0.02
        found = uq.read_records(path, **given)
        (record,) = [
            one for one in found if len(found) == 1 or one.name.endswith(" " + row["component"])
        ]
        assert (len(record.acceleration), record.dt) == (
            int(row["npts"]),
            float(row["dt_s"] or 0.02),
        )
        assert record.pga == pytest.approx(float(row["pga_g"] or record.pga), abs=1e-6)


def test_a_peer_download_keeps_its_metadata_and_leaves_out_velocities(data, tmp_path):
    shutil.copytree(data / "peer_download", folder := tmp_path / "my download")
    shutil.copy(data / "records/peer_ngawest2/RSN57_SFERN_ORR021.VT2", folder / "renamed_vel.txt")
    found = uq.read_folder(folder)
    pairs = {one.name: one for one in uq.paired_motions(found.records)}
    assert (len(pairs), found.notices, pairs["RSN953"].origin.magnitude) == (21, (), 6.69)
    lengths = [len(one.acceleration) for one in pairs["RSN1633"].components]
    assert lengths[0] > lengths[1] and pairs["RSN1633"].acceleration.shape == (2, lengths[0])


def test_a_folder_of_several_formats_is_grouped_by_recording(tmp_path):
    gals = np.array([950.0, -20, 30, 40] * 4)
    files = {
        f"e{n}.asc": dyna(gals * n / 11, stream)
        for n, stream in enumerate(("HNE", "HNN", "HNZ"), 2)
    }
    files |= {
        f"k.{end}": knet(gals / int(n), n) for end, n in (("NS2", "4"), ("EW2", "5"), ("UD2", "6"))
    }
    files |= {"a.txt": afad(gals), "v.asc": dyna(gals, kind="VELOCITY"), "notes.txt": "Records\n"}
    files["own.csv"] = "x,y,z\n" + wrapped(np.outer(gals, [0.7, 0.6, 0.1]).ravel(), "9.3f", 3)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(uq.InputError, match="own.csv: the file states no units"):
        uq.read_folder(tmp_path)
    found = uq.read_folder(tmp_path, units="mm/s2", dt=0.02)
    pairs = uq.paired_motions(found.records, verticals=found.verticals)
    assert [one.vertical.name for one in pairs] == ["a U-D", "e4", "k.UD2", "own z"]
    assert [one.dt for one in pairs] == [0.01, 0.01, 0.01, 0.02]
    assert (pairs[1].origin.magnitude, pairs[1].lowest_usable_frequency) == (6.1, 0.1)
    assert found.notices[0].endswith("not used: notes.txt, v.asc.")


def test_binary_files_with_counts_or_gaps_are_refused(path):
    trace = obspy.Trace(np.arange(100, dtype="i4"), {"delta": 0.01})
    trace.write(str(path), format="MSEED")
    with pytest.raises(uq.InputError, match="raw counts"):
        uq.read_records(path, units="gal")
    later = obspy.Trace(trace.data, {"delta": 0.01, "starttime": trace.stats.starttime + 9})
    obspy.Stream([trace, later]).write(str(path), format="MSEED")
    with pytest.raises(uq.InputError, match="gaps"):
        uq.read_records(path, units="gal")


def test_a_file_that_was_scaled_under_its_header_is_refused(path):
    path.write_text(afad(np.array([95.0, 1, 2])))
    with pytest.raises(uq.InputError, match="peak of 950, but its numbers reach 95"):
        uq.read_records(path)


def test_a_record_beyond_the_limits_is_refused_before_it_is_read(path, monkeypatch):
    path.write_text(at2(np.ones(20)).replace("NPTS= 20", "NPTS= 9000000000"))
    with pytest.raises(uq.InputError, match="9,000,000,000 points.*TANKUQ_MAX_POINTS"):
        uq.read_records(path)
    path.write_text(at2(np.ones(20)))
    monkeypatch.setenv("TANKUQ_MAX_POINTS", "19")
    with pytest.raises(uq.InputError, match="20 points, and the limit is 19"):
        uq.read_records(path)
    with path.open("wb") as file:
        file.truncate(2 * 10**9)
    with pytest.raises(uq.InputError, match="2,000 MB.*TANKUQ_MAX_FILE_MB"):
        uq.read_records(path)
