import pytest

import uq
from studies.plan.operating_log import read_log


@pytest.fixture
def read(tmp_path):
    def call(text, height=20.0):
        (tmp_path / "log.csv").write_text(text, "utf-8")
        return read_log(tmp_path / "log.csv", None, height, [0.2, 0.9])

    return call


@pytest.mark.parametrize(
    "text",
    [
        "fill\n0.5\n0.9\n0.9\n0.9\n",
        "Fill;Duration\n50%;2\n90 %;6\n",
        "depth [mm],duration [h],notes\n10000,1,low\n18000,3,\n4000,0,never\n",
        "time,depth [m]\n2024-01-01 12:00,18\n2024-01-01 00:00,10\n2024-01-02 00:00,18\n",
        "date,time,fill\n31/1/2024,0:00,0.5\n31/1/2024,12:00,0.9\n1/2/2024,0:00,0.9\n",
        "time,fill\n2024-01-01T02:00+02:00,0.5\n2024-01-01T12:00Z,0.9\n2024-01-02,0.9\n",
    ],
)
def test_a_log_gives_the_shares_of_time(read, text):
    usage = read(text)
    assert usage.fills == pytest.approx([0.5, 0.9])
    assert usage.shares == pytest.approx([0.25, 0.75])
    assert bool(usage.notices) == text.startswith("fill\n")


def test_a_long_gap_is_pointed_out(read):
    days = "".join(f"2024-01-{day:02},0.5\n" for day in range(1, 11))
    (notice,) = read(f"date,fill\n{days}2024-06-01,0.9\n").notices
    assert "gap after row 11 is 94%" in notice


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fill\n0.5\n0.95\n", "among the levels analysed, 0.2 to 0.9"),
        ("fill\n50\n", "Check the column's unit"),
        ("depth\n10\n", "unit"),
        ("level\n0.5\n", "no column fill"),
        ("when,fill\nMay,0.5\n", "when would not be read"),
        ("vessel,duration,fill\nA,5,0.5\nB,7,0.6\n", "may tell tanks apart"),
        ("tank,fill\nT1,0.5\nT2,0.6\n", "Keep one tank's rows"),
        ("duration [h];fill\n1.500;0,5\n200;0,7\n", "ambiguous"),
        ("duration,fill,notes\n20,0.3,a\n60,0.7,b\n80,0.6,Kokku\n", "a row of totals"),
        ("duration,fill,notes\n20,0.3,a\n60,0.7,b\n5,0.6,Total\n", "a row of totals"),
        ("date,fill\n01/02/2024,0.5\n02/02/2024,0.6\n", "ambiguous"),
        ("date,fill\n2024-01-01,0.5\n", "cover no time"),
        ("date,fill\n2024-01-01,0.5\n2024-01-02,\n", "row 3"),
        ("date,fill\n2024-01-01,0.5\n2024-01-01,0.6\n2024-01-02,0.6\n", "another level"),
        ("fill,duration\n0.5,-1\n0.6,2\n", "0 or more"),
        ("fill\n", "no reading|no rows|header"),
    ],
)
def test_a_doubtful_log_is_refused(read, text, message):
    with pytest.raises(uq.InputError, match=message):
        read(text)


def test_periods_with_an_end_are_not_taken_for_readings(write):
    path = write("date,end,fill\n2024-01-01,2024-10-31,0.6\n2024-11-01,2024-11-30,0.9")
    with pytest.raises(uq.InputError, match="a column duration"):
        read_log(path, None, 10.0, [0.0, 1.0])
