"""Tables as people really save them: bytes become rows, rows a layout, and cells typed columns."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from bootlib._core import arguments
from bootlib._core.diagnostics import warn
from bootlib_teaching.tables import columns, delimited, layout, sources, workbook
from bootlib_teaching.tables.reading import Reading

__all__ = ["read_table"]


def read_table(
    source: Any,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip: int | Iterable[int] = (),
    missing: str | float | Iterable[str | float] = (),
    text: str | Iterable[str] = (),
) -> pd.DataFrame:
    r"""Read a CSV, TSV or xlsx file, or pasted text, however it was saved.

    Give only the source at first. Where it can be read in two ways, an error or a warning names
    the row and the argument that settles it. Rows count from 1, as in a spreadsheet.

    Parameters
    ----------
    source
        A path, bytes, an open file, or pasted text: several lines, or one line of numbers. The
        limits are 50 MB (for xlsx, unpacked) and 2 million cells. Nothing is downloaded.
    sheet
        The name of a workbook's sheet.
    encoding
        The encoding of a text file, such as "cp1250".
    separator
        The character between cells. ``" "`` means any run of spaces, and ``""`` one column.
    decimal
        The decimal mark, "." or ",". The other one may separate thousands.
    header
        Whether the first row, below any title, holds the names of the columns.
    skip
        The numbers of rows to leave out.
    missing
        More spellings of a missing value, such as "absent" or -999.
    text
        The names of columns to keep as typed.

    Returns
    -------
    DataFrame
        Columns are numbers or text. Dates, and codes such as 007, are text; 12% is 0.12.
        ``attrs["notes"]`` lists what was tidied, and ``attrs["warnings"]`` what was guessed.
        If columns with numbers in them were left as text, ``attrs["why_text"]`` has their notes.

    Examples
    --------
    >>> table = read_table("Week 1\n\nplant;height\nfern;12,5\nivy;n/a\nmoss;1.020,0")
    >>> table["height"].tolist()
    [12.5, nan, 1020.0]
    >>> print(*table.attrs["notes"], sep="\n")
    Row 1 ('Week 1') is above the table, and was left out.
    Column 'height' has decimal commas.
    Column 'height' has 1 missing value, in row 5.
    """
    if separator is not None and (
        not isinstance(separator, str) or len(separator) > 1 or separator in ('"', "\n", "\r")
    ):
        raise ValueError(f"separator must be one character, such as ';', not {separator!r}.")
    reading = Reading(
        decimal=None if decimal is None else arguments.choice("decimal", decimal, (".", ",")),
        header=None if header is None else arguments.flag("header", header),
        skip={arguments.count("A row in skip", row, least=1) for row in _several(skip)},
        missing={str(each).strip() for each in _several(missing)},
        text={str(each) for each in _several(text)},
    )
    content = sources.content(source)
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        rows = workbook.rows(content, sheet, reading)
    elif sheet is not None:
        raise ValueError("This is text, and only an xlsx workbook has sheets. Leave sheet= out.")
    else:
        if isinstance(content, bytes):
            content = sources.decoded(content, encoding, reading)
        rows = delimited.rows(content, separator, reading)
    table = pd.DataFrame(columns.typed(*layout.arranged(rows, reading), reading))
    table.attrs = {"notes": tuple(reading.notes), "warnings": tuple(reading.warnings)}
    if reading.why_text:
        table.attrs["why_text"] = reading.why_text
    warn(reading.warnings)
    return table


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
