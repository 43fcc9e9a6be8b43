import csv

import numpy as np
import pytest

import uq

VALUES = [0.01, -0.2, 0.15, -0.05, 0.02, 0.0]


def test_peer_files_of_every_age_are_read(data):
    with (data / "records/expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith("peer")]
    rows = [row for row in rows if row["file"].endswith("AT2")]
    assert len(rows) >= 4
    for row in rows:
        (record,) = uq.read_records(data / "records" / row["file"])
        expected = (int(row["npts"]), float(row["dt_s"]), float(row["pga_g"]))
        assert (len(record.acceleration), record.dt, record.pga) == pytest.approx(expected, 1e-5)


def test_a_velocity_file_is_refused(data):
    with pytest.raises(uq.InputError, match="velocity, not acceleration"):
        uq.read_records(data / "records/peer_ngawest2/RSN57_SFERN_ORR021.VT2")


def test_a_peer_download_gives_pairs_with_their_usable_frequencies(data):
    pairs = {m.name: m for m in uq.paired_motions(uq.read_folder(data / "peer_download").records)}
    assert len(pairs) == 21
    assert pairs["RSN125"].lowest_usable_frequency == 0.1625


@pytest.mark.parametrize("promised", [5, 3])
def test_a_wrong_count_gives_both_counts(write_at2, promised):
    with pytest.raises(uq.InputError, match=f"says {promised} points, but 4 follow"):
        uq.read_records(write_at2("a.AT2", VALUES[:4], npts=promised))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("Station", "Düzce").encode("cp1252"),
        lambda text: text.replace(" -", "-").replace(" -", "-").encode(),
        lambda text: text.replace("E-0", "D-0").encode(),
    ],
)
def test_spellings_of_one_file_read_alike(write_at2, change):
    path = write_at2("a.AT2", VALUES)
    path.write_bytes(change(path.read_text()))
    assert uq.read_records(path)[0].acceleration / uq.GRAVITY == pytest.approx(VALUES)


def test_what_the_file_states_cannot_be_overruled(write_at2):
    path = write_at2("a.AT2", VALUES)
    with pytest.raises(uq.InputError, match="0.01 s, not 0.02 s"):
        uq.read_records(path, dt=0.02)
    with pytest.raises(uq.InputError, match="in g, but cm/s2"):
        uq.read_records(path, units="gal")


@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_columns_after_time_are_components(tmp_path, mark):
    path = tmp_path / "a.csv"
    text = '# t, x, y\n0.00,1.0,2.0\n"0.02","3.0","4.0"\n0.04,5.0,6.0\n,,\n'
    path.write_text(text.replace(",", mark))
    first, second = uq.read_records(path, units="cm/s^2")
    assert first.dt == 0.02
    assert second.acceleration == pytest.approx([0.02, 0.04, 0.06])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0.1\n0.2\n", {"units": "g"}, "no time step"),
        ("0.1\n0.2\n", {"dt": 0.01}, "no units"),
        ("0.1\n0.2\n", {"dt": 0.01, "units": "m"}, "not a unit of acceleration"),
        ("0.1\n0.2\n", {"dt": -1, "units": "g"}, "above 0"),
        ("0.1\nnan\n", {"dt": 0.01, "units": "g"}, "line 2: 'nan'"),
        ("0.1\n#DIV/0!\n0.2\n", {"dt": 0.01, "units": "g"}, "line 2: '#DIV/0!'"),
        ("0 0.1\n10 0.2\n20 0.1\n", {"units": "g"}, "not in milliseconds"),
        ("0,1\n0,2\n", {"dt": 0.01, "units": "g"}, "decimal point"),
        ("12\n310\n", {"dt": 0.01, "units": "g"}, "beyond any earthquake"),
        ("0 0.1\n0.01 0.2\n0.03 0.1\n", {"units": "g"}, "even step"),
        ("0 0.1\n0.01 0.2\n0.02\n", {"units": "g"}, "row 3 has 1"),
        ("0.3 0.1\n0.1 0.2\n0.2 0.1\n", {"dt": 0.01, "units": "g"}, "none is time"),
        ("", {}, "empty"),
        ("\x1a", {}, "empty"),
    ],
)
def test_unclear_text_is_refused(tmp_path, text, options, message):
    path = tmp_path / "a.txt"
    path.write_text(text)
    with pytest.raises(uq.InputError, match=message):
        uq.read_records(path, **options)


def test_a_folder_is_grouped_by_station_and_its_verticals_are_kept_apart(write_at2, tmp_path):
    for index, part in enumerate(["Hill, 000", "Hill, 090", "Hill, UP", "Bay, 270 (USGS, 12)"]):
        write_at2(f"{index}.at2", np.roll(VALUES, index), about=f"Quake, 1/1/2000, {part}")
    (tmp_path / "notes.txt").write_text("x")
    folder = uq.read_folder(tmp_path)
    assert [record.recording.split()[-1] for record in folder.records] == ["Hill", "Hill", "Bay"]
    assert [record.recording for record in folder.verticals] == [folder.records[0].recording]
    assert "notes.txt" in folder.notices[0]
    with pytest.raises(uq.InputError, match="Bay has 1 horizontal"):
        uq.paired_motions(folder.records)


def test_a_copied_record_is_refused(write_at2, tmp_path):
    write_at2("a.AT2", VALUES)
    write_at2("a copy.AT2", VALUES)
    with pytest.raises(uq.InputError, match="count twice"):
        uq.read_folder(tmp_path)


@pytest.fixture(scope="module")
def columns():
    return np.column_stack([one.acceleration[:1500] for one in uq.p695_records()[:4]])


def test_four_columns_are_components_or_one_wrapped_series_as_their_numbers_show(tmp_path, columns):
    def read(values, header, delimiter=","):
        path = tmp_path / "r.csv"
        np.savetxt(path, values, delimiter=delimiter, header=header, comments="")
        return np.array([one.acceleration for one in uq.read_records(path, dt=0.01, units="m/s2")])

    alike, wrapped = np.outer(columns[:, 0], [0.5, 0.7, 0.9, 1.1]), columns[:, 0].reshape(-1, 4)
    np.testing.assert_allclose(read(wrapped, "Four words of title", " "), columns.T[:1])
    with pytest.raises(uq.InputError, match="could be components or one wrapped"):
        read(wrapped, "Quake, 1994, Station, North")
    for values in (columns, alike):
        np.testing.assert_allclose(read(values, "a,b,c,d"), values.T)
        for header in ("", "Four words of title"):
            with pytest.raises(uq.InputError, match="4 columns.*their names"):
                read(values, header, " ")


@pytest.mark.parametrize(
    "line", ["Units: g", "DT = 0.01 UNITS = G", "ACCELERATION TIME SERIES IN UNITS OF G"]
)
def test_units_on_a_line_of_the_header_are_read(tmp_path, columns, line):
    np.savetxt(path := tmp_path / "r.txt", columns[:, 0] / uq.GRAVITY, header=f"{line}\nsomewhere")
    np.testing.assert_allclose(uq.read_records(path, dt=0.01)[0].acceleration, columns[:, 0])
    with pytest.raises(uq.InputError, match="is in g, but m/s2"):
        uq.read_records(path, dt=0.01, units="m/s2")


def test_a_vertical_component_never_becomes_a_horizontal_motion(tmp_path, columns):
    for name in ("A_HNZ", "B_DOWN", "C.UP", "Gebze V"):
        np.savetxt(tmp_path / f"{name}.txt", columns[:, 0])
    folder = uq.read_folder(tmp_path, dt=0.01, units="m/s2")
    assert [one.name for one in folder.records] == ["Gebze V"]
    assert "no horizontal component: A_HNZ, B_DOWN, C.UP" in folder.notices[0]
    np.savetxt(path := tmp_path / "r.csv", columns[:, :3], delimiter=",", header="NS,EW,UP")
    with pytest.raises(uq.InputError, match="r UP is a vertical"):
        uq.single_motions(uq.read_records(path, dt=0.01, units="m/s2"))


@pytest.mark.parametrize(
    "line",
    ["converted from units of m/s2", "Raw units: gal", "Units: gal\nUnits: g", "Units: g x 0.001"],
)
def test_other_units_that_a_header_mentions_are_not_taken(tmp_path, columns, line):
    np.savetxt(path := tmp_path / "r.txt", columns[:, 0], header=line)
    with pytest.raises(uq.InputError, match="states no units"):
        uq.read_records(path, dt=0.01)


def test_an_azimuth_in_the_header_overrules_the_files_name(write_at2):
    assert not uq.read_records(write_at2("RSN1_V.AT2", [0.1, 0.2, 0.1]))[0].is_vertical
