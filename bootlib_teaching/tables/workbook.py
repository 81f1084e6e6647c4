"""The rows of an xlsx workbook."""

import datetime
import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils import get_column_letter

from bootlib_teaching.tables.cells import Stored, is_number, tidy
from bootlib_teaching.tables.reading import Reading, Rows, check_size, listed
from bootlib_teaching.tables.sources import SAVE_AGAIN

_STRICT = "{http://purl.oclc.org/ooxml/"
_DAMAGE = (zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, OSError, TypeError, EOFError)


def rows(data: bytes, name: str | None, reading: Reading) -> Rows:
    """The rows of the sheet with this name, or of the only one that holds data."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never unpacks more than the size that an entry declares.
        check_size(size=sum(entry.file_size for entry in archive.infolist()))
        main = next((entry for entry in archive.namelist() if entry.endswith("workbook.xml")), None)
        if main is None:
            raise ValueError(f"This is .ods, .numbers or another archive, not xlsx. {SAVE_AGAIN}")
        # openpyxl would find no sheets in it.
        if ElementTree.fromstring(archive.read(main)).tag.startswith(_STRICT):
            raise ValueError(
                "This workbook is in the Strict Open XML format, which cannot be read. Open it in "
                'a spreadsheet, and save it as an ordinary "Excel Workbook (.xlsx)" or as CSV.'
            )
        with warnings.catch_warnings():
            # They are about styles and the like, which openpyxl would lose if it saved the file.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _read(data, name, reading)
    except _DAMAGE as error:
        raise ValueError(f"The workbook is damaged ({error}). {SAVE_AGAIN}") from error


def _read(data: bytes, name: str | None, reading: Reading) -> Rows:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheet = _chosen({sheet.title: sheet for sheet in book.worksheets}, name, reading)
    found, valueless = {}, False
    for number, row in _numbered(sheet):
        if number not in reading.skip:
            valueless |= any(map(_lacks_value, row))
            if any(cells := [_text(cell.value) for cell in row]):
                found[number] = cells
    if valueless:
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
        for (number, row), (_, written) in zip(_numbered(sheet), _numbered(formulas), strict=True):
            for cell, source in zip(row, written, strict=True):
                if source.data_type == "f" and _lacks_value(cell) and number not in reading.skip:
                    raise ValueError(
                        f"Cell {source.coordinate} has a formula that was never calculated. "
                        f"{SAVE_AGAIN} Or leave its row out with {reading.cure('skip', [number])}."
                    )
    _note_hidden(sheet, found, reading)
    return found


def _note_hidden(sheet: Any, found: Rows, reading: Reading) -> None:
    """Say which of the data a spreadsheet does not show. A filter works by hiding rows."""
    rows, spans, number = [], [], 0
    # When it streams a sheet, openpyxl does not pass these attributes on.
    with sheet._get_source() as source:
        for _, element in ElementTree.iterparse(source):
            tag, get = element.tag.rpartition("}")[2], element.get
            if tag in ("row", "col"):
                hidden = get("hidden") in ("1", "true") or not float(get("ht", get("width", 1)))
                if tag == "row":
                    number = int(float(get("r", number + 1)))
                    rows += [number] * (hidden and number in found)
                elif hidden:
                    spans.append(range(int(get("min", 1)), int(get("max", 0)) + 1))
            element.clear()
    filled = {j for cells in found.values() for j, cell in enumerate(cells, 1) if cell}
    columns = [get_column_letter(j) for j in sorted(filled) if any(j in span for span in spans)]
    if sheet.sheet_state != "visible":
        reading.notes.append(f"Sheet {sheet.title!r} is hidden in the workbook, but was read.")
    if rows:
        reading.notes.append(
            f"The sheet has hidden or filtered rows, which were read like the rest: {listed(rows)}."
            " To leave them out, list them in skip=, or copy the visible cells and paste those."
        )
    if columns:
        reading.notes.append(
            f"The sheet has hidden columns, which were read like the rest: {', '.join(columns)}."
        )


def _lacks_value(cell: Any) -> bool:
    # A formula whose result is empty text has the type "str", and a gap has no row.
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "row")


def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
    # The size that a sheet declares is often wrong, and openpyxl would cut or pad rows to it.
    sheet.reset_dimensions()
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row) or 1
        check_size(cells=cells)
        yield number, row


def _chosen(sheets: dict[str, Any], name: str | None, reading: Reading) -> Any:
    if name is not None:
        if str(name) not in sheets:
            raise ValueError(f"There is no sheet {name!r}. Set sheet= to one of {[*sheets]}.")
        return sheets[str(name)]
    if not sheets:
        raise ValueError(f"The workbook has no sheet of cells that can be read. {SAVE_AGAIN}")
    filled, numeric = [], []
    for title, sheet in sheets.items():
        texts = ([_text(cell.value) for cell in row] for _, row in _numbered(sheet))
        if top := list(islice(filter(any, texts), 50)):
            filled.append(title)
        if sum(any(map(is_number, row)) for row in top) > 1:
            numeric.append(title)
    first, *others = numeric or filled or sheets
    if others and filled:
        raise ValueError(
            f"The sheets {[first, *others]} all hold data. Choose one, as in sheet={first!r}."
        )
    if len(filled) > 1:
        reading.notes.append(f"Sheet {first!r} was read, as the only one with a table of numbers.")
    return sheets[first]


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Stored(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else tidy(str(value))
