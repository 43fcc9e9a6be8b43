"""Tables as people save them, and as tankuq writes them."""

import csv
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uq
from uq.tables.headers import plain
from uq.tables.table import read_table
from uq.tables.writing import csv_text

NAMES = st.text("abÉñßΩЖ水タ,; \"'", min_size=1, max_size=8).map(lambda text: f"T{text}k")
ROWS = st.lists(st.tuples(NAMES, st.integers(-(10**8), 10**8)), min_size=1, max_size=6)
TITLES = st.sampled_from([[], [["Tank farm"]], [["Farm", "", ""], [], ["Exported:", "today", ""]]])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "my table.csv"


def values(path):
    table = read_table(path)
    found = (
        list(map(plain, table.header)),
        [row[1][0] for row in table.rows],
        table.numbers(2).tolist(),
    )
    table.raise_faults()
    return found


@given(
    rows=ROWS,
    titles=TITLES,
    marks=st.sampled_from([",.", ";,", ";.", "\t,", "\t.", ",,"]),
    grouped=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    case=st.sampled_from([str.upper, str.title, " {} ".format]),
)
def test_a_table_reads_alike_however_it_was_saved(
    path, rows, titles, marks, grouped, encoding, end, case
):
    local = str.maketrans(".,", ",." if marks[1] == "," else ".,")
    body = [
        [name, "x", f"{cents / 100:{',' * grouped}.2f}".translate(local)] for name, cents in rows
    ]
    buffer = io.StringIO()
    header = list(map(case, ["tank id", "site", "size"]))
    csv.writer(buffer, delimiter=marks[0], lineterminator="\n").writerows(
        [*titles, header, [], *body, [""] * 3]
    )
    path.write_bytes(buffer.getvalue().replace("\n", end).encode(encoding))
    assert values(path) == (
        ["tank_id", "site", "size"],
        [n for n, _ in rows],
        [c / 100 for _, c in rows],
    )


@given(rows=ROWS, titles=TITLES, share=st.floats(0, 0.99))
def test_a_workbook_reads_alike_and_a_cut_one_is_refused(path, rows, titles, share):
    book = openpyxl.Workbook()
    for row in (*titles, ["Tank ID", "Site", "Size"], *([n, "x", c / 100] for n, c in rows)):
        book.active.append(row)
    book.save(path)
    assert values(path) == (
        ["tank_id", "site", "size"],
        [n for n, _ in rows],
        [c / 100 for _, c in rows],
    )
    path.write_bytes((data := path.read_bytes())[: max(4, int(share * len(data)))])
    with pytest.raises(uq.InputError, match="not a readable workbook"):
        read_table(path)


@given(data=st.binary(max_size=200) | st.text('a1.,;\t"#\n\r ', max_size=60).map(str.encode))
def test_any_bytes_give_a_square_table_or_a_message(path, data):
    path.write_bytes(data)
    try:
        table = read_table(path)
    except uq.InputError as error:
        assert str(path) in str(error)
    else:
        assert all(len(cells) == len(table.header) for _, cells in table.rows)


@pytest.mark.parametrize(
    ("cells", "read"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1.234", "7"], None),
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1 234,5", "\u22122"], [1234.5, -2]),
        (["1,234", "7"], None),
        (["1.234", "0,5"], None),
    ],
)
def test_a_number_that_could_be_either_is_settled_by_the_table_or_refused(path, cells, read):
    path.write_text("a;b;c\n" + "".join(f"T;x;{cell}\n" for cell in cells), "utf-8")
    if read:
        assert values(path)[2] == read
    else:
        with pytest.raises(uq.InputError, match="row 2, c: .*thousands or decimals"):
            values(path)


@pytest.mark.parametrize(
    ("name", "page"), [("Резервуар", "cp1251"), ("タンク", "cp932"), ("储罐", "gbk")]
)
def test_another_script_in_a_code_page_needs_that_page(path, monkeypatch, name, page):
    path.write_bytes(f"a,b,c\n{name},x,1\n".encode(page))
    with pytest.raises(uq.InputError, match="line 2 is in an old code page.*TANKUQ_ENCODING"):
        values(path)
    monkeypatch.setenv("TANKUQ_ENCODING", page)
    assert values(path)[1] == [name]


def test_western_accents_need_no_code_page(path, caplog):
    path.write_bytes("a,b,c\nSão João – l’Œuf,x,1\n".encode("cp1252"))
    assert values(path)[1] == ["São João – l’Œuf"]
    assert "read as Windows-1252" in caplog.text


def test_no_text_that_is_written_is_a_formula():
    texts = ["=1+1", "+A1", "-2+3", "@x", " =1", "-0.5 m", "T-1"]
    written = pd.read_csv(io.StringIO(csv_text(pd.DataFrame({"=name": texts, "x": -1.5}))))
    assert written["'=name"].tolist() == [f"'{text}" for text in texts[:5]] + texts[5:]
    assert (written["x"] == -1.5).all()
