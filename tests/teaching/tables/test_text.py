"""Text files and pasted text, as people save them, give the clean table."""

import codecs
import csv
import io
import math
import unicodedata

import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import bootlib as bl

nan = math.nan
CLEAN = "name,group,mass,cost\nZoë Li,a,3.25,12500\nJosé,b,-0.5,980\nAnn,a,,1400\nBob,b,1234.5,7\n"
TABLE = pd.read_csv(io.StringIO(CLEAN))
HEADER, BODY = CLEAN.split("\n", 1)
SEMI = CLEAN.replace(",", ";")
GERMAN = SEMI.replace(".", ",")
TABS = CLEAN.replace(",", "\t")

SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "mark in pasted text": "\ufeff" + CLEAN,
    "UTF-16": TABS.encode("utf-16"),
    "UTF-16, big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "no-break space in a label": CLEAN.replace(" ", "\xa0"),
    "NUL padding and Ctrl-Z": CLEAN.replace("Bob", "Bob\0") + "\x1a",
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "blank rows": "\n\n" + CLEAN.replace("José", "  \n,,,\nJosé") + ",,,\n\n",
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n "),
    "all quoted": "\n".join('"' + s.replace(",", '" , "') + '"' for s in CLEAN.splitlines()),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator below the header": f"{HEADER}\n" + BODY.replace("\n", ",,\n"),
    "empty first column": "," + CLEAN.replace("\n", "\n,"),
    "tabs": TABS,
    "semicolons": SEMI,
    "sep= line": "sep=;\n" + SEMI,
    "Markdown": "```\n|"
    + "|\n|".join(CLEAN.replace(",", "|").splitlines()).replace("\n", "\n|---|---|\n", 1)
    + "|\n```",
    "decimal commas": GERMAN,
    "quoted decimal commas": CLEAN.replace("3.25", '"3,25"')
    .replace("-0.5", '"-0,5"')
    .replace("1234.5", '"1234,5"'),
    "thousands points": GERMAN.replace("1234", "1.234").replace("12500", "12.500"),
    "thousands spaces": GERMAN.replace("1234", "1\u202f234").replace("12500", "12\xa0500"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("12500", '"12,500"'),
    "thousands apostrophes": SEMI.replace("1234", "1’234").replace("12500", "12'500"),
    "Unicode minus": CLEAN.replace("-", "−"),
    "negative in brackets": CLEAN.replace("-0.5", "(0.5)"),
    "full-width digits": CLEAN.replace("3.25", "３．２５"),
    "exponents": CLEAN.replace("12500", "1.25E+04").replace("980", "980.0"),
    "currency": CLEAN.replace("12500", "$12500").replace("980", "$ 980"),
    "currency after": GERMAN.replace("12500", "12.500,00 €"),
    "title": "Results\n" + CLEAN,
    "title with commas": "Results, week 1, room 2\n\n" + GERMAN,
    "padded title": "Results,,,\n,,,\n" + CLEAN,
    "long title": "# a remark\n" * 12 + CLEAN,
    "two-row header": "Who,,What,\n" + CLEAN,
    "row of dashes": f"{HEADER}\n,,-,-\n{BODY}",
    **{
        f"missing as {mark}": CLEAN.replace("a,,", f"a,{mark},")
        for mark in ("NA", "n/a", "#N/A", "NaN", "NULL", "None", ".", "-", "—", "?", "missing")
    },
}


@pytest.mark.parametrize("source", SAME.values(), ids=SAME)
def test_it_gives_the_clean_table(source):
    assert_frame_equal(bl.read_table(source), TABLE)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3\n1\n4\n", {"column 1": [3, 1, 4]}),
        ("NA\n1\n4", {"column 1": [nan, 1, 4]}),
        ("Na\n1\n4", {"Na": [1, 4]}),
        ("a,1.5\nb,2", {"column 1": ["a", "b"], "column 2": [1.5, 2]}),
        ("w\n1,5\n2,25", {"w": [1.5, 2.25]}),
        ("1,5\n2\n3,25", {"column 1": [1.5, 2, 3.25]}),
        ("x,y\n1,5\n2,25", {"x": [1, 2], "y": [5, 25]}),
        ("Title\n\nw\n1\n5", {"w": [1, 5]}),
        ("body weight\n1 200\n14", {"body weight": [1200, 14]}),
        ("w\n1,234\n1,234,567\n12,34,567", {"w": [1234, 1234567, 1234567]}),
        ("w\n1,234\n0,125", {"w": [1.234, 0.125]}),
        ("x,y\n1.234,a\n2.345,b", {"x": [1.234, 2.345], "y": ["a", "b"]}),
        ("3, 1, 4.5", {"column 1": [3, 1, 4.5]}),
        ("1,5 2,5 3", {"column 1": [1.5, 2.5, 3]}),
        ("x   y\n1.5  2\n3    4", {"x": [1.5, 3], "y": [2, 4]}),
        ("name\nMouse 1\nMouse 2", {"name": ["Mouse 1", "Mouse 2"]}),
        ("x,tags\n1,a;b\n2,c;d", {"x": [1, 2], "tags": ["a;b", "c;d"]}),
        ('x,y,z\n1,"a, ""b""\nc",2', {"x": [1], "y": ['a, "b"\nc'], "z": [2]}),
        ("id,x\n007,1\n120,2", {"id": ["007", "120"], "x": [1, 2]}),
        ("id\n9007199254740993\n12", {"id": ["9007199254740993", "12"]}),
        ("x\n12%\n5.7 %", {"x": [0.12, 0.057]}),
        ("d;x\n01.02.2024;1\n3/4/2024;2", {"d": ["01.02.2024", "3/4/2024"], "x": [1, 2]}),
        ("dose,x\nNone,1\nn/a,2\nlow,4", {"dose": ["None", nan, "low"], "x": [1, 2, 4]}),
        ("a,a,,a (2)\n5,6,7,8", {"a": [5], "a (2)": [6], "column 3": [7], "a (2) (2)": [8]}),
        (",x\n0,1.5\n1,2.5", {"column 1": [0, 1], "x": [1.5, 2.5]}),
        (",g\nAnn,a\nBob,b", {"column 1": ["Ann", "Bob"], "g": ["a", "b"]}),
        (
            "r,x\nAverage,1\nGood,5\nAverage,2",
            {"r": ["Average", "Good", "Average"], "x": [1, 5, 2]},
        ),
    ],
)
def test_small_tables(text, expected):
    assert_frame_equal(bl.read_table(text), pd.DataFrame(expected))


@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        ("cp1252", "Müller – Größe"),
        ("cp1251", "Контрольная группа мышей"),
        ("cp932", "これは対照群のマウスです"),
    ],
)
def test_a_code_page_is_detected_and_the_guess_is_shown(encoding, label):
    data = f"g;x\n{label};1\nb;2".encode(encoding)
    with pytest.warns(bl.BootstrapWarning, match=f"row 2 reads '{label};1'.*encoding="):
        assert bl.read_table(data)["g"][0] == label
    assert bl.read_table(data, encoding=encoding)["g"][0] == label


def test_the_notes_say_what_was_done():
    table = bl.read_table("Title\nid;p;p\n01;5,5%;€3\n\n02;-;€4\n03;7%;€9")
    assert table.attrs["notes"] == (
        "Row 1 ('Title') is above the table, and was left out.",
        "A blank or repeated name became 'p (2)'.",
        "Blank, and left out: row 4.",
        "Column 'id' is text, as it has codes such as '01'.",
        "Column 'p' has decimal commas.",
        "Column 'p' was in %, and was divided by 100.",
        "Column 'p' has 1 missing value, in row 5.",
        "Column 'p (2)' was in €, and lost that sign.",
    )


@pytest.mark.parametrize("name", ["mammals", "mouse", "nuclear", "gravity", "faithful"])
def test_the_books_data_agree_with_pandas(name):
    table = bl.datasets.load(name)
    assert_frame_equal(bl.read_table(table.to_csv(index=False)), table)
    assert_frame_equal(bl.read_table(table.to_csv(index=False, sep=";", decimal=",")), table)


LABELS = st.text('xyzé語 ,;|"', max_size=6).map(lambda text: f"q{text}q")
NUMBERS = st.one_of(
    st.just(nan),
    st.integers(-(10**7), 10**7).map(float),
    st.integers(-(10**7), 10**7).map(lambda n: n / 1000),
    st.floats(-1e14, 1e14),
)


@seed(8)
@settings(max_examples=150, deadline=None, database=None)
@given(
    rows=st.lists(st.tuples(LABELS, NUMBERS, NUMBERS), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t"),
    decimal=st.sampled_from(".,"),
    grouped=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    title=st.sampled_from(["", "Results\r\n", "Week one, room B\n\n"]),
    absent=st.sampled_from(["", "NA", "n/a"]),
)
@pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning")
def test_round_trip(rows, separator, decimal, grouped, encoding, title, absent):
    """Told the decimal mark, it is always right. Not told, it is right or says that it doubts."""
    marks = str.maketrans(".,", ".," if decimal == "." else ",.")

    def spelt(value):
        return absent if math.isnan(value) else format(value, "," * grouped).translate(marks)

    saved = io.StringIO()
    writer = csv.writer(saved, delimiter=separator)
    writer.writerows([["g", "x", "y"], *([g, spelt(x), spelt(y)] for g, x, y in rows)])
    data = (title + saved.getvalue()).encode(encoding)
    expected = pd.DataFrame(rows, columns=["g", "x", "y"])
    exactly = {"check_dtype": False, "check_exact": True}
    assert_frame_equal(bl.read_table(data, decimal=decimal), expected, **exactly)
    try:
        table = bl.read_table(data)
    except ValueError as error:
        assert "decimal=" in str(error)
    else:
        if "decimal=" not in "".join(table.attrs["warnings"]):
            assert_frame_equal(table, expected, **exactly)
