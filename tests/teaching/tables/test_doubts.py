"""A table that can be read in two ways gets a message, and the argument that it names works."""

import math
import re

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import bootlib as bl

nan = math.nan
# The source, what the message says, an argument in it, and the last column with that argument.
ERRORS = [
    ("w\n1,234\n2,345", "row 2 has '1,234'", "decimal='.'", [1234, 2345]),
    ("w\n1,234\n2,345", "row 2 has '1,234'", "decimal=','", [1.234, 2.345]),
    ("g;w\na;12\nb;1.234", "row 3 has '1.234'", "decimal=','", [12, 1234]),
    ("1,5\n2,25", "Row 1 ('1,5') may be one", "decimal=','", [1.5, 2.25]),
    ("1,5\n2,25", "Row 1 ('1,5') may be one", "separator=','", [5, 25]),
    ("Mass, kg\n1,5\n2,5", "Row 2", "decimal=','", [1.5, 2.5]),
    ("x y\n10 200\n30 400", "Row 2", "separator=' '", [200, 400]),
    ("w\n1\n\n12o\n3\n9", "row 4 has '12o'", "missing=['12o']", [1, nan, 3, 9]),
    ("w\n1\n12o\n3", "row 3 has '12o'", "skip=[3]", [1, 3]),
    ("w\n1\n3+\n2", "row 3 has '3+'", "text=['w']", ["1", "3+", "2"]),
    ("w\n1\n#DIV/0!\n2", "row 3", "missing=['#DIV/0!']", [1, nan, 2]),
    ("w\n1\ninf\n1e999\n2", "rows 3, 4", "skip=[3, 4]", [1, 2]),
    ("w\n1\n10²\n2", "row 3", "skip=[3]", [1, 2]),
    ("w\n1\n1,23,4\n2\n3", "row 3", "skip=[3]", [1, 2, 3]),
    ("g,w\nname,kg\na,1\nb,2", "row 2 has 'kg'", "skip=[2]", [1, 2]),
    ("Who,What\ng,w\na,1\nb,2", "row 2 has 'w'", "skip=[1]", [1, 2]),
    ("g,w\na,1\ng,w\nb,2", "row 3 has 'w'", "skip=[3]", [1, 2]),
    ("w\n1.5\n2,5\n3", "row 2 has '1.5' and row 3 has '2,5'", "text=['w']", ["1.5", "2,5", "3"]),
    ("w\n$1\n€2", "mixes units", "text=['w']", ["$1", "€2"]),
    ("w\n12%\n13", "mixes units", "text=['w']", ["12%", "13"]),
    ("g,w\na,1\nb,2\nTotal,3\nMean,1.5", "Row 4 ('Total')", "skip=[4, 5]", [1, 2]),
    ("firm,w\nBP,1\nTotal,7\nEni,2", "Row 3 ('Total')", "text=['firm']", [1, 7, 2]),
    ("g,w\na,1\nb,2\n\nSource: Li, 2020", "Row 5", "skip=[5]", [1, 2]),
    ("g,w\na,1\nb\nc,3", "Row 3 ('b') has 1 cell", "skip=[3]", [1, 3]),
    ("g,w\na,1\nb,2,5\nc,3", "Row 3 ('b, 2, 5') has 3 cell", "skip=[3]", [1, 3]),
    ("land,2019,2020\nUK,1.5,2\nFR,2,3", "Row 1", "header=True", [2, 3]),
    ("<5\n6\n7", "Row 1 ('<5')", "header=True", [6, 7]),
]
WARNINGS = [
    ("w\n1.234\n2.345", "row 2 has '1.234'", [1.234, 2.345], "decimal=','", [1234, 2345]),
    ('g,w\na,"1,234"', "row 2 has '1,234'", [1234], "decimal=','", [1.234]),
    ("x,g\n1,NA\n2,EU", "row 2 has 'NA'", ["NA", "EU"], "missing=['NA']", [nan, "EU"]),
    ("x,g\n1,NA\n2,EU", "row 2 has 'NA'", ["NA", "EU"], "text=['g']", ["NA", "EU"]),
    ("w\n3\n5\n9\n17", "row 5 is the sum", [3, 5, 9, 17], "skip=[5]", [3, 5, 9]),
    ("w\n3\n5\n10\n\n6", "Row 6 stands apart", [3, 5, 10, 6], "skip=[6]", [3, 5, 10]),
    ("g,w\na,1\nb,2\n\nBy Ann", "'By Ann'", [1, 2], "skip=[5]", [1, 2]),
    ("Rows,2\n\nf,g,w\na,b,1", "Row 1 ('Rows, 2')", [1], "skip=[1]", [1]),
    ("Title\na,1\nb,2", "Row 1 ('Title')", [1, 2], "skip=[1]", [1, 2]),
    ("Mass of my mice\nw\n1\n2", "Row 1", [1, 2], "skip=[1]", [1, 2]),
]


def same(table, values):
    pd.testing.assert_series_equal(table.iloc[:, -1], pd.Series(values), check_names=False)


@pytest.mark.parametrize(("text", "cause", "cure", "values"), ERRORS)
def test_an_error_names_the_cause_and_a_cure_that_works(text, cause, cure, values):
    with pytest.raises(ValueError, match=re.escape(cause)) as caught:
        bl.read_table(text)
    assert cure in str(caught.value)
    same(bl.read_table(text, **eval(f"dict({cure})")), values)


@pytest.mark.parametrize(("text", "cause", "guess", "cure", "values"), WARNINGS)
def test_a_guess_is_warned_of_until_it_is_settled(text, cause, guess, cure, values):
    with pytest.warns(bl.BootstrapWarning, match=re.escape(cause)) as caught:
        table = bl.read_table(text)
    same(table, guess)
    assert table.attrs["warnings"] == (str(caught[0].message),)
    assert cure in str(caught[0].message) and caught[0].filename == __file__
    same(bl.read_table(text, **eval(f"dict({cure})")), values)


def test_a_suggestion_keeps_what_was_already_given():
    with pytest.raises(ValueError, match=r"missing=\['a', 'b'\].*skip=\[2, 5\]"):
        bl.read_table("w\n0\n1\na\nb\n2", missing="a", skip=2)
    with pytest.raises(ValueError, match=r"skip=\[1, 3\]"):
        bl.read_table("0\n1\nb\n2", skip=1)


def test_a_code_for_missing_matches_by_value():
    same(bl.read_table("w\n-999.0\n1.5\n-999\n2", missing=-999), [nan, 1.5, nan, 2])


def test_header_false_keeps_a_row_of_words():
    expected = pd.DataFrame({"column 1": ["a", "b"]})
    assert_frame_equal(bl.read_table("a\nb", header=False), expected)


def test_stray_quotation_marks_swallow_no_rows_in_silence():
    with pytest.raises(ValueError, match="Row 3 opens a quotation mark"):
        bl.read_table('g,w\na,1\n"b,2\nc,3')
    with pytest.warns(bl.BootstrapWarning, match="row 3 runs over several lines"):
        bl.read_table('g,w\na,1\n",2\n",3\nb,7')


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (b"", {}, "empty"),
        (" \n\n", {}, "empty"),
        (b"a,b\n", {}, "no data below the header"),
        ("g\nZoë\n".encode() + b"Jos\xe9\n", {}, "Row 3 is not valid UTF-8"),
        (b"g\nJos\xe9\n", {"encoding": "utf-8"}, "Row 2 is not valid"),
        (b"x\n1", {"encoding": "klingon"}, "Unknown encoding"),
        (b"<html><table>\n", {}, "not a table"),
        (b'[{"x": 1},\n{"x": 2}]', {}, "not a table"),
        (b"%PDF-1.7", {}, "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, r"\.xls .* save it as \.xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01", {}, "not a table"),
        ("x\n1.5\n2", {"decimal": ","}, "row 2 has '1.5', which is no number with decimal=','"),
        ("x\n1", {"decimal": ";"}, "decimal"),
        ("x\n1", {"separator": "tab"}, "one character"),
        ("x\n1", {"skip": 0}, "at least 1"),
        ("x\n1", {"text": "y"}, r"the columns are \['x'\]"),
        ("x\n1", {"sheet": "A"}, "only an xlsx"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(ValueError, match=message):
        bl.read_table(source, **options)


def test_header_is_not_a_row_number_as_it_is_in_pandas():
    with pytest.raises(TypeError, match="True or False"):
        bl.read_table("x\n1", header=0)
