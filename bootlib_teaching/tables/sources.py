"""From whatever the user passed to its bytes, and from bytes to text."""

import codecs
import os
import re
from pathlib import Path
from typing import Any

import charset_normalizer

from bootlib_teaching.tables.reading import MAX_BYTES, Reading, check_size, quoted

SAVE_AGAIN = "Open it in a spreadsheet, and save it as .xlsx or CSV."
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": f"an old .xls workbook, or one with a password. {SAVE_AGAIN}",
    b"%PDF": "a PDF. Copy the table from it, and paste that.",
    b"\x1f\x8b": "compressed. Unpack it first.",
}
# UTF-32 comes first, because one of its marks starts with one of UTF-16's.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
_AS_TYPED = str.maketrans({"\n": r"\n", "\r": r"\r", "\t": r"\t"})
_CODE_PAGES = [*(f"cp{n}" for n in (*range(1250, 1259), 874, 932, 949, 950)), "gb18030"]


def content(source: Any) -> bytes | str:
    """What the source holds. No more than the limit is ever read."""
    if isinstance(source, os.PathLike) or (isinstance(source, str) and not is_pasted(source)):
        name = os.fspath(source)
        if re.match(r"\s*(\w\w+://|www\.)", name):
            raise ValueError("read_table downloads nothing. Save the file, and give its path.")
        if not os.path.isfile(path := os.path.expanduser(name)):
            raise FileNotFoundError(
                f"There is no file {name[:300]!r}; the current folder is {Path.cwd()}. Check the "
                r"spelling, and write a Windows path as r'C:\folder\name.csv'. Pasted data need "
                "more than one line."
            )
        with open(path, "rb") as file:
            return content(file)
    try:
        found = source.read(MAX_BYTES + 1) if hasattr(source, "read") else source
    except UnicodeError:
        raise ValueError("The file was opened in the wrong encoding. Give its path.") from None
    if not isinstance(found, str | bytes | bytearray | memoryview):
        raise TypeError(
            f"source must be a path, bytes, an open file or text, not {type(source).__name__}."
        )
    check_size(size=len(found))
    return found if isinstance(found, str) else bytes(found)


def is_pasted(text: str) -> bool:
    """Whether a string is data, and not the name of a file."""
    text = text.strip()
    if "\n" in text or "\r" in text or not text:
        # In "C:\new.csv", Python has made a line break of the backslash and the n.
        on_a_drive = re.fullmatch(r"(?i)[a-z]:[^:,;]{1,260}\.[a-z]{3,4}", text)
        return not (on_a_drive or os.path.isfile(text.translate(_AS_TYPED)))
    numbers = re.fullmatch(r"[-−+\d.,;\s]+", text) and re.search(r"[,;\s]", text)
    return bool(numbers) and not os.path.isfile(text)


def decoded(data: bytes, encoding: str | None, reading: Reading) -> str:
    """The text of a file."""
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise ValueError(f"This file is {what}")
    encoding = encoding or _unicode_form(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"Unknown encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        # Bytes from a code page are seldom valid UTF-8, so a file with many that are is a mixture.
        lenient = data.decode(errors="replace")
        bad = lenient.count("\ufffd")
        if encoding or len(lenient) - len(lenient.encode("ascii", "ignore")) >= 2 * bad:
            raise ValueError(
                f"Row {row} is not valid {encoding or 'UTF-8'}. Retype its accented letters and "
                "save the file as CSV UTF-8, or name its encoding, as in encoding='cp1252'."
            ) from None
    lines = [line for line in data.splitlines() if not line.isascii()]
    encoding = _code_page(b"\n".join(lines[:200]))
    example = quoted(lines[0].decode(encoding, "replace"))
    reading.warnings.append(
        f"The file does not say how its letters are encoded. As {encoding}, row {row} reads "
        f"{example}. If that is right, pass encoding={encoding!r}; if not, try 'cp1250' (Central "
        "European), 'cp1251' (Cyrillic), 'gb18030' (Chinese) or 'mac_roman', or save the file as "
        "CSV UTF-8."
    )
    return decoded(data, encoding, reading)


def _unicode_form(data: bytes) -> str | None:
    for name, marks in _MARKS.items():
        if data.startswith(marks):
            return name
    for name, half in (("utf-16-le", data[1:400:2]), ("utf-16-be", data[:400:2])):
        if half.count(0) > len(half) / 2:
            return name
    return None


def _code_page(sample: bytes) -> str:
    # A few accents are too little for a detector, and Western European is then the best bet.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"
