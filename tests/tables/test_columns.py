"""The one way from a table's columns to their roles."""

from datetime import UTC, datetime, time

import numpy as np
import openpyxl
import pytest

import uq
from uq.motions.intensity_columns import read_intensities
from uq.tables.columns import Role, read_columns
from uq.tables.dates import read_times

ROLES = {
    "id": Role(label=True),
    "size": Role(unit="m", needs_unit=True, adds_up=True),
    "mass": Role(unit="kg", adds_up=True),
    "fill": Role(unit=""),
}


def read(path, **layout):
    found = read_columns(path, ROLES, **layout)
    values = {
        role: found.texts(role) if about.label else found.numbers(role).tolist()
        for role, about in ROLES.items()
        if found.matches(role)
    }
    found.finish()
    return values


@pytest.mark.parametrize(
    ("top", "columns"),
    [
        ("id,size [ft]\n", {}),
        ("ID,Size (FT)\n", {}),
        ("id,size {ft}\n", {}),
        ("id,size_ft\n", {}),
        ('id,"size, ft"\n', {}),
        ("id,size in ft\n", {}),
        ("id,size\n,ft\n", {}),
        ("id,size\n(-),(ft)\n", {}),
        ("# id,size [ft]\n", {}),
        ("Name,D (ft)\n", {"id": "name", "size": "D"}),
        ("Name,D\n", {"id": "Name", "size": "D [ft]"}),
        ("Name,D\n", {"id": 1, "size": "2 (ft)"}),
        ("", {"id": "1", "size": "2 [ft]"}),
    ],
)
def test_a_unit_counts_wherever_it_is_given(write, top, columns):
    found = read(write(top + "A,10\nB,25\n"), columns=columns)
    assert found == {"id": ["A", "B"], "size": pytest.approx([3.048, 7.62])}


@pytest.mark.parametrize(
    ("top", "columns", "message"),
    [
        ("id,size", {}, r'unit is missing.*columns={"size": "size \[m\]"}'),
        ("id,size [kg]", {}, "of the wrong kind"),
        ("id,size [m]", {"size": "size [ft]"}, r"size \[m\] is not in ft"),
        ("id,size [m]\n,ft", {}, "has ft below it"),
        ("id,size [m]", {"sise": "size"}, "no role. Did you mean size"),
        ("id,size [m]", {"size": "width"}, "no column width"),
        ("id,size [m]", {"size": 2, "mass": 2}, "its own column"),
        ("size [ft],size [m]", {}, "could each be size"),
    ],
)
def test_a_doubtful_header_or_map_is_refused(write, top, columns, message):
    with pytest.raises(uq.InputError, match=message):
        read(write(top + "\n1,10\n2,25\n"), columns=columns)


@pytest.mark.parametrize(
    ("header", "measure", "value"),
    [
        ("PGA (m/s2)", "PGA", 5 / 9.80665),
        ("pga [cm/s²]", "PGA", 0.05 / 9.80665),
        ("PGA {gal}", "PGA", 0.05 / 9.80665),
        ("PGA_ms2", "PGA", 5 / 9.80665),
        ("PGA in %g", "PGA", 0.05),
        ("Peak ground acceleration (% g)", "PGA", 0.05),
        ("Sa(1 s) (m/s^2)", "Sa(1 s)", 5 / 9.80665),
        ("SA(T=0.3 sec) [mg]", "Sa(0.3 s)", 0.005),
        ("Sa(6 s) (ft/s/s)", "Sa(6 s)", 1.524 / 9.80665),
        ("PGV (cm/s)", "PGV", 0.05),
        ("im [m s-2]", None, 5 / 9.80665),
        ("Sa(T1) (g)", None, 5),
        ('"Sa(T1,5%) (m/s2)"', None, 5 / 9.80665),
        ('"Sa(1 s, 2% damping)"', "Sa(1 s, 2%)", 5),
        ('"Sa(1,5 s) [g]"', "Sa(1.5 s)", 5),
        ('"AvgSa(0.2 s, 2 s)"', "AvgSa(0.2 s, 2 s)", 5),
        ("Sa (g) (T=1 s)", "Sa(1 s)", 5),
        ("Sa(1 second)", "Sa(1 s)", 5),
        ("Sa_0.3_gal", "Sa(0.3 s)", 0.05 / 9.80665),
        ("5%-damped spectral acceleration at 2 s (%g)", "Sa(2 s)", 0.05),
        ("PGA (metres per second squared)", "PGA", 5 / 9.80665),
        ("PGA (fps2)", "PGA", 1.524 / 9.80665),
        ("PGV (kine)", "PGV", 0.05),
        ("PGV (ips)", "PGV", 0.127),
    ],
)
def test_an_intensity_is_converted_from_the_unit_in_its_header(write, header, measure, value):
    found = read_intensities(read_columns(write(f"{header},n\n5,1\n"), {"im": Role()}), None)
    assert (found.measure and found.measure.name, *found.values) == (measure, pytest.approx(value))


@pytest.mark.parametrize(
    "header", ["PGA (0.1 g)", "PGA (0.1g)", "PGA [cm]", "PGA (%)", "PGV (g)", "ln PGA"]
)
def test_an_intensity_in_no_known_unit_is_refused(write, header):
    columns = read_columns(write(f"{header},n\n5,1\n"), {"im": Role()}, columns={"im": header})
    with pytest.raises(uq.InputError, match="unit|logarithms"):
        read_intensities(columns, None, any_unit=True)


def test_labels_stay_as_typed_and_settle_no_decimal_mark(write):
    labels = ["2.050", "3,1", "7 001", "007", "1e3"]
    rows = "".join(f"{label};1,5\n" for label in labels)
    assert read(write("id;mass\n" + rows)) == {"id": labels, "mass": [1.5] * 5}
    with pytest.raises(uq.InputError, match="ambiguous"):
        read(write("id;mass\n0.5;12.500\n0.7;3.000\n"))


@pytest.mark.parametrize("mark", [";", "\t"])
def test_points_that_all_stand_before_three_digits_are_ambiguous(write, mark):
    text = "id;mass;fill\nA;12.500;1\nB;800;1\n".replace(";", mark)
    with pytest.raises(uq.InputError, match="row 2, mass: 12.500 is ambiguous.*12500 or 12.5000"):
        read(write(text))
    assert read(write(text.replace("12.500", "12.5000")))["mass"] == [12.5, 800]
    assert read(write(text.replace("800", "0.8")))["mass"] == [12.5, 0.8]
    assert read(write(text.replace("800", "1.800,5")))["mass"] == [12500, 1800.5]
    assert read(write(text.replace(mark, ",")))["mass"] == [12.5, 800]


@pytest.mark.parametrize(
    "last",
    [
        "Grand Total,1,1",
        "GESAMT:,,",
        "合計,3,3",
        "Итого,3,3",
        "T1 Total,11,40",
        "Average,13,45",
        "Kokku,39,135",
        "Kokku,13,135",
        ",39,135",
        "Total capacity,,200",
        "Durchschnitt,12,44",
        "Keskmine,13,45",
    ],
)
def test_a_row_of_totals_is_known_by_its_label_or_its_arithmetic(write, last):
    with pytest.raises(uq.InputError, match="row 5.*a row of totals"):
        read(write(f"id,size [m],mass\nT1,11,40\nT2,12,45\nT3,16,50\n{last}\n"))


@pytest.mark.parametrize(
    ("rows", "row"),
    [
        (["Kopā,39,135", "T1,11,40", "T2,12,45", "T3,16,50"], 2),
        (["T1,11,40", "T2,12,45", "Kopā,23,85", "T3,16,50"], 4),
    ],
)
def test_totals_may_stand_at_the_top_or_between(write, rows, row):
    with pytest.raises(uq.InputError, match=f"row {row}: .*a row of totals"):
        read(write("\n".join(["id,size [m],mass", *rows])))


@pytest.mark.parametrize("names", [("T1", "T2", "T3"), ("Total 1", "Total 2", "Total 3")])
def test_a_tank_that_is_the_sum_of_others_by_chance_is_a_tank(write, names):
    rows = [f"{name},{10 * n},{5 * n}" for n, name in enumerate(names, 1)]
    assert read(write("\n".join(["id,size [m],mass", *rows])))["size"] == [10, 20, 30]


@pytest.mark.parametrize("first", ["#", "# no"])
def test_a_header_may_start_with_a_hash(write, first):
    text = f"# A remark, with a comma\n{first},id,mass\n1,A,5\n2,B,6\n"
    assert read(write(text)) == {"id": ["A", "B"], "mass": [5, 6]}


def test_a_workbook_is_read_as_it_shows(write):
    rows = [["id", "mass"], [7, 12.125], [1.1, 3]]
    path = write({"Old": [["id", "mass"], ["X", 1]], "Tanks": rows})
    with pytest.raises(uq.InputError, match='name the sheet to read, as in sheet="Old"'):
        read(path)
    book = openpyxl.load_workbook(path)
    book["Old"].sheet_state = "hidden"
    book["Tanks"]["A2"].number_format, book["Tanks"]["A3"].number_format = "000", "0.00"
    book.save(path)
    assert read(path) == {"id": ["007", "1.10"], "mass": [12.125, 3]}
    assert read(path, sheet="old")["id"] == ["X"]


def test_a_formatted_cell_far_down_makes_no_others(write, monkeypatch):
    book = openpyxl.load_workbook(path := write({"Tanks": [["id", "mass"], ["A", 2]]}))
    book.active.cell(1_048_576, 3).number_format = "0.0"
    book.save(path)
    made, start = [], openpyxl.cell.Cell.__init__

    def counted(*arguments, **keywords):
        made.append(None)
        assert len(made) < 100
        start(*arguments, **keywords)

    monkeypatch.setattr(openpyxl.cell.Cell, "__init__", counted)
    assert read(path) == {"id": ["A"], "mass": [2]}


def moments(path, clock=None):
    columns = read_columns(path, {"date": Role(label=True), "time": Role(label=True)})
    found = read_times(columns, "date", clock)
    columns.finish()
    return found


@pytest.mark.parametrize(
    "cells",
    [
        "date|2023-11-30|2023-12-02",
        "date|30/11/2023|02/12/2023",
        "date|11/30/2023|12/2/2023",
        "date|11/30/23|12/2/23",
        "date|30.11.23|02.12.23",
        "date [yy/mm/dd]|23/11/30|23/12/02",
        "date|2023/11/30|2023/12/02",
        "date|30 Nov 2023|2-Dec-2023",
        'date|"Nov 30, 2023"|December 2 2023',
        "date|Thu 30/11/2023|Sat 02/12/2023",
        "date|00:00 30/11/2023|00:00 02/12/2023",
        "date [yy-mmm-dd]|23-Nov-30|23-Dec-02",
        "date|30-Nov-23|02-Dec-23",
        "date|11/29/2023 24:00|12/2/2023 12:00 AM",
        "date|2023-11-30T02:00+02:00|2023-12-02T00:00Z",
    ],
)
def test_dates_are_read_in_any_order_that_the_column_settles(write, cells):
    expected = [datetime(2023, *day, tzinfo=UTC).timestamp() for day in ((11, 30), (12, 2))]
    assert moments(write(cells.replace("|", ";x\n") + ";x")).tolist() == expected


def test_dates_that_could_all_be_either_need_their_order(write):
    rows = "\n03/04/2024\n05/04/2024"
    with pytest.raises(uq.InputError, match="ambiguous"):
        moments(write("date" + rows))
    assert np.diff(moments(write("date [dd/mm/yyyy]" + rows))) == 2 * 86400
    assert np.diff(moments(write("date (MM/DD/YYYY)" + rows))) == 61 * 86400


@pytest.mark.parametrize("cell", ["06:00", "March 2024", "45382", "12/13/2024", "30/02/2024"])
def test_a_part_of_a_date_or_another_order_is_refused(write, cell):
    with pytest.raises(uq.InputError, match="row 4.*is no date"):
        moments(write(f"date\n25/01/2024\n26/01/2024\n{cell}"))


def test_a_date_and_a_time_of_day_may_have_a_column_each(write):
    rows = [[datetime(2024, 3, 1), time(6)], [datetime(2024, 3, 2), time(18, 30)]]
    assert np.diff(moments(write({"Log": [["date", "time"], *rows]}), "time")) == 36.5 * 3600
    assert np.diff(moments(write("date,time\n29/2/2024,6:00\n1/3/2024,7:00"), "time")) == 25 * 3600


def test_an_unknown_remark_on_intensities_gets_a_notice(write):
    columns = read_columns(write("PGA (Galileo)\n5\n"), {"im": Role()})
    read_intensities(columns, None)
    assert "'Galileo' is taken as a remark" in columns.finish()[0]


def test_a_column_that_is_not_read_settles_no_decimal_mark(write):
    with pytest.raises(uq.InputError, match="45.000 is ambiguous"):
        read(write("id;mass;revision\nA;45.000;1.5\nB;60.000;2.1\n"))


@pytest.mark.parametrize("text", ["Source: survey of 2019", "North bund"])
def test_a_heading_or_a_remark_is_no_tank(write, text):
    columns = read_columns(write(f"id,mass\nT1,4\nT2,5\nT3,\n{text},\n"), ROLES)
    columns.texts("id"), columns.index("mass")
    with pytest.raises(uq.InputError, match="1 to correct:\n  row 5: .*a heading or a remark"):
        columns.finish()


@pytest.mark.parametrize(
    "text",
    [
        "id,mass,owner\nT1,4,Shell\nT2,6,BP\nT3,7,Total",
        "fill,mass\n0.3,25\n0.6,25\n0.9,50",
        "fill,mass,size [m]\n0.2,10,1\n0.4,10,3\n0.6,10,6\n0.8,30,10",
    ],
)
def test_what_only_resembles_a_row_of_totals_is_read(write, text):
    assert len(read(write(text))["mass"]) == text.count("\n")
