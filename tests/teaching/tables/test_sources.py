"""Paths, open files and workbooks, and the limits on their size."""

import datetime
import io
import math
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import bootlib as bl
from bootlib_teaching.tables import reading

ROWS = [["g", "x"], ["a", 1.234], ["b", 2.345]]
TABLE = pd.DataFrame(ROWS[1:], columns=ROWS[0])


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def edited(data, old, new, where="xl/worksheets/sheet1.xml"):
    """The workbook with a change to its XML, for what openpyxl will not write."""
    source, saved = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    assert old in source.read(where)
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            part = source.read(name)
            archive.writestr(name, part.replace(old, new) if name == where else part)
    return saved.getvalue()


@pytest.mark.parametrize(
    "data", [TABLE.to_csv(index=False).encode(), workbook(S=ROWS)], ids=["csv", "xlsx"]
)
def test_every_kind_of_source_whatever_the_file_is_called(data, tmp_path):
    path = tmp_path / "my données (2), final.XLS"
    path.write_bytes(data)
    with path.open("rb") as file:
        for source in (path, str(path), data, memoryview(data), file):
            assert_frame_equal(bl.read_table(source), TABLE)
        assert not file.closed


def test_a_file_open_as_text():
    assert_frame_equal(bl.read_table(io.StringIO(TABLE.to_csv(index=False))), TABLE)
    with pytest.raises(ValueError, match="wrong encoding"):
        bl.read_table(io.TextIOWrapper(io.BytesIO(b"x\n\xe9"), "utf-8"))


@pytest.mark.parametrize("name", ["mice.cvs", "mice", "a, b.csv", "2024", "x.csv\n", "C:\new.csv"])
def test_a_mistyped_name_is_not_read_as_data(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(FileNotFoundError, match="There is no file"):
        bl.read_table(name)


@pytest.mark.parametrize("last", ["b.txt", "b.CSV", "b.xlsx", "b.dat", r"C:\b.txt"])
@pytest.mark.parametrize("start", ["file\na.txt\n", "x\tfile\r\n1\ta\r\n2\t", "x f\n1 a\n2 "])
def test_pasted_text_may_end_like_the_name_of_a_file(start, last):
    for end in ("", "\n"):
        table = bl.read_table(start + last + end)
        assert len(table) == 2 and table.iloc[-1, -1] == last


def test_a_path_whose_backslash_became_a_line_break_is_not_read_as_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    (tmp_path / r"data\new.csv").touch()
    with pytest.raises(FileNotFoundError, match="write a Windows path as r'"):
        bl.read_table("data\new.csv")


def test_what_is_no_source():
    with pytest.raises(ValueError, match="downloads nothing"):
        bl.read_table("https://example.invalid/data.csv")
    with pytest.raises(TypeError, match="not list"):
        bl.read_table([1, 2])


@pytest.mark.parametrize(
    "sheets",
    [
        {"S": [["Title"], [], *ROWS]},
        {"S": [[], *([None, *row] for row in ROWS)]},
        {"S": [[" g", "x "], ["a ", 1.234], [], ["b", "2,3450"]]},
        {"Read me": [["Some notes"], ["and more"]], "S": ROWS, "Empty": []},
    ],
)
def test_an_untidy_workbook_gives_the_clean_table(sheets):
    assert_frame_equal(bl.read_table(workbook(**sheets)), TABLE)


def test_stored_numbers_have_no_decimal_mark():
    assert_frame_equal(bl.read_table(workbook(S=ROWS), decimal=","), TABLE)


def test_a_sheet_that_understates_its_size_is_read_whole():
    assert_frame_equal(bl.read_table(edited(workbook(S=ROWS), b'"A1:B3"', b'"A1:A2"')), TABLE)


def test_several_sheets_need_a_choice():
    data = workbook(A=[["y"], [5], [6]], B=ROWS)
    with pytest.raises(ValueError, match=r"\['A', 'B'\].*sheet='A'"):
        bl.read_table(data)
    with pytest.raises(ValueError, match=r"no sheet 'C'.*\['A', 'B'\]"):
        bl.read_table(data, sheet="C")
    assert_frame_equal(bl.read_table(data, sheet="B"), TABLE)


def test_dates_and_truth_values_are_the_text_that_a_csv_would_hold():
    rows = [["d", "ok", "x"], [datetime.datetime(2024, 2, 1), True, 1]]
    assert_frame_equal(bl.read_table(workbook(S=rows)), bl.read_table("d,ok,x\n2024-02-01,TRUE,1"))


def test_a_number_that_the_spreadsheet_made_into_a_date_is_pointed_out():
    with pytest.raises(ValueError, match="row 4 has '2024-05-01'"):
        bl.read_table(workbook(S=[*ROWS, ["c", datetime.date(2024, 5, 1)]]))


def test_a_formula_counts_only_with_its_value():
    data = workbook(S=[*ROWS, ["c", "=B2*2"]])
    with pytest.raises(ValueError, match=r"Cell B4 .* never calculated.*skip=\[4\]"):
        bl.read_table(data)
    assert_frame_equal(bl.read_table(data, skip=4), TABLE)
    assert bl.read_table(edited(data, b"</f>", b"</f><v>2.468</v>"))["x"][2] == 2.468
    assert math.isnan(bl.read_table(edited(data, b'r="B4"', b'r="B4" t="str"'))["x"][2])


def test_a_strict_workbook_is_refused_by_name():
    usual = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    strict = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
    with pytest.raises(ValueError, match=r"Strict Open XML.* save it as"):
        bl.read_table(edited(workbook(S=ROWS), usual, strict, "xl/workbook.xml"))


def test_a_workbook_without_cells_is_refused():
    data = edited(workbook(S=ROWS), b"<sheet ", b"<!-- ", "xl/workbook.xml")
    with pytest.raises(ValueError, match="no sheet of cells"):
        bl.read_table(edited(data, b"</sheets>", b"--></sheets>", "xl/workbook.xml"))


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        (b'<row r="3"', b'<row r="3" hidden="1"', "filtered rows.*: row 3"),
        (b'<row r="3"', b'<row hidden="true"', "filtered rows.*: row 3"),
        (b'<row r="2"', b'<row r="2" ht="0"', "filtered rows.*: row 2"),
        (b"<sheetData>", b'<cols><col min="1" max="9" hidden="1"/></cols><sheetData>', ": A, B.$"),
        (b"<sheetData>", b'<cols><col min="2" max="2" width="0"/></cols><sheetData>', ": B.$"),
        (b'<row r="3"', b'<row r="3" hidden="0"', "^$"),
        (b"</sheetData>", b'<row r="4" hidden="1"/></sheetData>', "^$"),
    ],
)
def test_hidden_data_are_read_and_noted(old, new, note):
    table = bl.read_table(edited(workbook(S=ROWS), old, new))
    assert_frame_equal(table, TABLE)
    assert re.search(note, " ".join(table.attrs["notes"]))


def test_a_hidden_sheet_is_noted_and_a_skipped_row_is_not():
    data = edited(workbook(S=ROWS), b'<row r="3"', b'<row r="3" hidden="1"')
    data = edited(data, b'state="visible"', b'state="hidden"', "xl/workbook.xml")
    (note,) = bl.read_table(data, skip=3).attrs["notes"]
    assert "Sheet 'S' is hidden" in note


def test_other_archives_and_damaged_workbooks():
    ods = io.BytesIO()
    with zipfile.ZipFile(ods, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    with pytest.raises(ValueError, match=r"\.ods.* save it as \.xlsx"):
        bl.read_table(ods.getvalue())
    data = workbook(S=ROWS)
    for damaged in (data[:900], edited(data, b"</sheetData>", b"")):
        with pytest.raises(ValueError, match="damaged"):
            bl.read_table(damaged)


def test_a_huge_file_is_refused_without_being_read_whole(tmp_path):
    with (tmp_path / "big.csv").open("w+b") as file:
        file.truncate(2 * reading.MAX_BYTES)
        with pytest.raises(ValueError, match="limit of 50 MB"):
            bl.read_table(file)
        assert file.tell() == reading.MAX_BYTES + 1


def test_a_small_workbook_that_unpacks_past_the_limit_is_refused():
    data = edited(workbook(S=ROWS), b"<sheetData>", b"<sheetData>" + b" " * reading.MAX_BYTES)
    assert len(data) < 100_000
    with pytest.raises(ValueError, match=r"limit of 50 MB \(for xlsx, unpacked\)"):
        bl.read_table(data)


def test_too_many_cells_are_refused():
    far_right = [{"XFD": 1}] * 200
    one_wide_row = [{"XFD": 1}, *[[1]] * 200]
    for source in (
        "1\n" * 2_000_001,
        "1;a\n" * 1_000_001,
        workbook(S=far_right),
        workbook(S=one_wide_row),
    ):
        with pytest.raises(ValueError, match="limit of 2,000,000 cells"):
            bl.read_table(source)
