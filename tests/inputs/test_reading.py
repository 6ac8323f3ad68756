import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import robustrs as rs
from robustrs.inputs import SkippedCells

VALUES = [1234.5, 7, -0.25]


def read(text, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SkippedCells)
        return rs.read_observations(
            text.encode() if isinstance(text, str) else text, *arguments, **options
        ).tolist()


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "1234.5\n7\n-0.25",
        "steak\r\n1234.5\r\n7\r\n-.25\r\n\r\n",
        "steak\r1234,5\r7\r-0,25\r",
        "１２３４．５\n7\n(0.25)\n",
        "1.234,5\n7\n−0,25\n",
        'steak\n"1,234.5"\n7\n-2.5e-1\n',
        "Sales, first week\n\nsteak\n1 234,5\n\n7\n-0,25\n",
        "day;steak\nMon;1'234.5\nTue;7\n;\nWed;-0.25\n",
        "sep=|\nday|steak\nMon|1234,5\nTue|7\nWed|-0,25\n",
        "day\tsteak\t\n01.02.2015\t1234,50 €\t\n02.02.2015\t7,00 €\t\n03.02.2015\t-0,25 €\t\n",
        'day, steak\n"Mon, wet", 1234.5\n"Tue\nlate", 7\nWed, -0.25\nTotal, 1241.25\n',
        "day   steak\nMon  1234.5\nTue       7\nWed   -0.25\n",
        "day steak\nMon 1234,5\nTue 7,0\nWed -0,25\n",
        ",steak\n0,1234.5\n1,7.0\n2,-0.25\n",
    ],
)
def test_one_column_as_people_save_it(text):
    assert read(text) == VALUES


@given(
    st.lists(st.integers(-(10**8), 10**8), min_size=3, max_size=9),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "mac_roman"]),
    st.sampled_from(",;\t"),
    st.sampled_from([",.", ".,", " ,", "_."]),
    st.sampled_from(["", "Küche 2015\n\n", "Year,2015\n"]),
)
def test_any_combination(cents, encoding, delimiter, marks, title):
    def write(amount):
        return f"{amount / 100:,.2f}".translate(str.maketrans(",.", marks)).replace("_", "")

    table = pd.DataFrame({"day": "Mon", " Köfte ": map(write, cents), "guests": range(len(cents))})
    data = (title + table.to_csv(sep=delimiter, index=False)).encode(encoding)
    assert read(data, "KÖFTE") == [amount / 100 for amount in cents]


def test_workbooks():
    rows = [["Sales"], [], ["day", "steak"], ["Mon", 1234.5], ["Tue", "7"], ["Wed", -0.25]]
    assert read(workbook(a=rows, notes=[["nothing here"]])) == VALUES
    assert read(workbook(a=[[1.234], [2.345], [5]])) == [1.234, 2.345, 5]
    both = workbook(a=rows, b=[["lamb"], [1]])
    assert read(both, "Lamb") == read(both, sheet="B") == [1]
    with pytest.raises(ValueError, match="sheet= one of: 'a', 'b'"):
        read(both)
    with pytest.raises(ValueError, match="not a whole xlsx"):
        read(both[:500])


@pytest.mark.parametrize(
    ("text", "message", "cure", "expected"),
    [
        ("12,5\n13,7\n", 'decimal=","', {"decimal": ","}, [12.5, 13.7]),
        ("12,5\n13,7\n", 'delimiter=","', {"delimiter": ",", "column": 1}, [5, 7]),
        ("x\n1,234\n987\n", "Line 2.*thousands", {"decimal": "."}, [1234, 987]),
        ("x\n1.230\n987\n", "Line 2.*thousands", {"decimal": ","}, [1230, 987]),
        ("day;x\nMon;1.234\n", "decimal=", {"decimal": "."}, [1.234]),
        ("0\n12.5\n9.7\n", "header=", {"header": True}, [12.5, 9.7]),
        ("0\n12.5\n9.7\n", "header=", {"header": False}, [0, 12.5, 9.7]),
        ("store,2023\nA,12\nB,15\n", "header=", {"column": "2023"}, [12, 15]),
        ("a,b\n1,2\n", "column= one of: 'a', 'b'", {"column": "b"}, [2]),
    ],
)
def test_an_ambiguous_file_names_the_cure(text, message, cure, expected):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **cure) == expected


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("x\n1\n\ntwo\n3\n", None, "Line 4: 'two' is not a number"),
        ("x\nten\n1\n2\n", "x", "Line 2"),
        ("x\n#DIV/0!\n1\n2\n", None, "Line 2"),
        ("x\nabout 2.5\n1\n2\n", None, "Line 2"),
        ("12x\n1\n2\n", None, "Line 1"),
        ("x\n1\n2\ninf\n", None, "Line 4"),
        ("x\n1\n2\n1_0\n", None, "Line 4"),
        ("x\n1\n1e999\n", None, "Line 3"),
        ("x\n1.5\n3\n2,5\n", None, "Line 4.*mixes"),
        ("d,x,y\na,1,2\nb,1,5,2\nc,3,4\n", "x", "Line 3 has 4 cells"),
        ('d,x\na,1\n"b,2\nc,3\n', "x", "Line 3.*quote"),
        ("x,y\n1.5,2\n", "z", "no column 'z'.*'x', 'y'"),
        ("x,x\n1.5,2\n", "x", "Pass a position"),
        ('"x"\n"1" 12\n"2" 15\n', "x", "1 name for 2 columns"),
        ("Week day  x  y\nMon  1  2\nTue  3  4\n", "x", "4 names for 3 columns"),
        ("day  x  y\nMon  1  2\nTue     4\nWed  5  6\n", "x", "Line 3 has 2 cells"),
        ("", None, "empty"),
        ("a\nb\n", None, "No column holds numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(128, 255)), None, "not a text file"),
        (b"\xd0\xcf\x11\xe0", None, "Save it as xlsx"),
    ],
)
def test_bad_files(text, column, message):
    with pytest.raises(ValueError, match=message):
        read(text, column)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"d,x\na,1\nb,\nc,NA\nd,2\n", "2 missing cells, on lines 3, 4"),
        (b"x\n1\n\n2\n", "1 missing cell, on line 3"),
        (b"x\nten\n1\n2\n", "lines 1, 2 for a title"),
        (b"d,x\na,1\nb,2\nTotal,3\n", "summary on line 4"),
        (b"d,x\na,1\nSubtotal,1\nb,2\nTotal sold,3\nAverage,1.5\n", "summary on lines 3, 5, 6"),
    ],
)
def test_nothing_is_dropped_silently(text, message):
    with pytest.warns(SkippedCells, match=message):
        assert rs.read_observations(text).tolist() == [1, 2]


def test_paths_open_files_and_the_size_limit(tmp_path):
    path = tmp_path / "days.txt"
    path.write_text("1\n2\n")
    for source in path, str(path), io.StringIO("1\n2\n"):
        assert rs.read_observations(source).tolist() == [1, 2]
    with path.open("wb") as file:
        file.truncate(201_000_000)
    with pytest.raises(ValueError, match="limit is 200 MB"):
        rs.read_observations(path)


def test_a_series_works_whatever_its_index():
    series = pd.Series([3, 1, 2], index=[7, 8, 9])
    for model in (
        rs.BayesianBootstrap,
        rs.PoissonPosterior,
        rs.ExponentialPosterior,
        rs.NormalPosterior,
    ):
        assert model(series).plug_in().mean == 2
    assert rs.problems.expected_cost(2, series) == pytest.approx(14 / 3)
    assert rs.problems.griewank(covariates=series).draw(9, np.random.default_rng(0)).max() <= 3
    assert rs.problems.quadratic().checked_batch(series)[0].tolist() == [3, 1, 2]
    with pytest.raises(ValueError, match="position 1"):
        rs.BayesianBootstrap(pd.Series([1, None]))


@pytest.mark.parametrize("between", [1, 9])
def test_a_box_beside_the_data_may_repeat_the_header(between):
    gaps, filler = [7, 12, 5, 9, 14, 8, 11, 6], [3] * between
    rows = [
        ["Gap", *(f"Bay {k}" for k in "ABCDEFGHI"[:between])],
        *([gap, *filler] for gap in gaps),
    ]
    top = int(between == 1)
    for row, box in zip(rows[top:], [[None, "Gap"], ["Min", 5], ["Max", 14]], strict=False):
        row += [None, *box]
    if not top:
        rows[0][-1], rows[1][-2:], rows[2][-2:] = None, [None, "Gap"], ["Min", 5]
    assert read(workbook(a=rows), "Gap") == gaps


def test_a_row_with_no_number_that_holds_the_mean_is_a_summary():
    block = "{0}\t1\t4.5\t\n{0}\t2\t5.25\t\n{0}\t3\t6.75\t\n{0}\t\t{1}\t0.7\n"
    head = "Scenario\tReplication\tWait\t\n"
    with pytest.warns(SkippedCells, match="summary on lines 5, 9"):
        waits = rs.read_observations(
            (head + block.format(1, 5.5) + block.format(2, 5.5)).encode(), "Wait"
        )
    assert waits.tolist() == [4.5, 5.25, 6.75] * 2
    assert read(head + block.format(1, 7.5), "Wait") == [4.5, 5.25, 6.75, 7.5]


def test_unfinished_rows_are_pointed_out_and_where_leaves_them_out():
    log = b"name,time,finished,shift\nj0,4.5,TRUE,1\nj1,0,FALSE,1\nj2,3.5,TRUE,2.0\nj3,5.5,TRUE,2.0"
    with pytest.warns(SkippedCells, match="where={'finished': 'TRUE'}"):
        assert len(rs.read_observations(log, "time")) == 4
    with warnings.catch_warnings(action="error"):
        assert rs.read_observations(log, "time", where={"finished": True}).tolist() == [
            4.5,
            3.5,
            5.5,
        ]
    assert read(log, "time", where={"finished": "true", "shift": 2}) == [3.5, 5.5]
    with pytest.raises(ValueError, match=r"'maybe' under 'finished'.*'TRUE', 'FALSE'"):
        read(log, "time", where={"finished": "maybe"})
    with pytest.raises(TypeError, match="dictionary"):
        read(log, "time", where="finished")


@pytest.mark.parametrize(
    "slip", ["1O.5", "l2.5", "12..5", "12.5q", "q12.5", "1 2.5x", "O12", "4.o", "12,5.", "`12"]
)
def test_a_mistyped_first_number_is_named(slip):
    with (
        pytest.raises((ValueError, SkippedCells)) as caught,
        warnings.catch_warnings(action="error"),
    ):
        rs.read_observations(f"{slip}\n3.5\n4.25\n6.5".encode())
    assert repr(slip) in str(caught.value) or "'q' on line 1" in str(caught.value)


@pytest.mark.parametrize("name", ["x1", "CO2", "p95", "wait_2024"])
def test_a_name_with_digits_is_no_mistyped_number(name):
    with warnings.catch_warnings(action="error"):
        assert rs.read_observations(f"{name}\n3.5\n4.25".encode()).tolist() == [3.5, 4.25]
