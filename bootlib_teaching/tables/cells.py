"""What one cell means."""

import math
import re
import unicodedata

#: These mean "missing" in any column.
MISSING = {"", "N/A", "n/a", "#N/A", "#NV", "NaN", "nan", "NULL", "null", "<NA>"}
#: These do so among numbers, but among text may be labels. "Na" is sodium, and "none" may be 0.
MAYBE_MISSING = {
    *("NA", "na", "N/a", "N.A.", "n.a.", "NAN", "Null", "None", "missing", "Missing", "MISSING"),
    *(".", "..", "?", "-", "--", "–", "—", "−"),
}

_SPACES = str.maketrans("\xa0\u202f\u2009", "   ", "\ufeff\u200b\u200e\u200f")
_PLAIN = str.maketrans("０１２３４５６７８９．，−–－’", "0123456789.,---'")
_UNIT = re.compile(r"(?:US|R|A|C)?[$€£¥₹₩₽₺]|%")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # The last form is Indian: 12,34,567.
    whole = rf"\d+|[1-9]\d{{0,2}}([{thousands} '])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    return re.compile(
        rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d{{1,4}})?", re.ASCII
    )


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_FOR_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


class Stored(str):
    """A number that a workbook holds as a number, so that no decimal mark is in doubt."""

    __slots__ = ()


def tidy(cell: str) -> str:
    """Without stray spaces, and with one spelling for each accented letter."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell.translate(_SPACES)).strip()


def unit(cell: str) -> str:
    """The cell's currency or percent sign, if it has one."""
    return found[0] if (found := _UNIT.search(cell)) else ""


def number(cell: str, decimal: str) -> float | None:
    """The cell's value with this decimal mark, or None if it is then no number."""
    if isinstance(cell, Stored):
        return float(cell)
    percent = False
    if not _NUMBER[decimal].fullmatch(cell):
        cell = cell.translate(_PLAIN)
        if sign := unit(cell):
            before, _, after = cell.partition(sign)
            if before.strip("-+( ") and after.strip(") "):
                return None
            cell, percent = before.strip() + after.strip(), sign == "%"
        if cell[:1] + cell[-1:] == "()":  # A negative number, in accounts.
            cell = f"-{cell[1:-1]}"
        if not _NUMBER[decimal].fullmatch(cell):
            return None
    digits, _, power = cell.translate(_FOR_PYTHON[decimal]).lower().partition("e")
    if digits.count(".") > 1:
        return None
    value = float(f"{digits}e{int(power or 0) - 2 * percent}")
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return number(cell, ".") is not None or number(cell, ",") is not None


def is_missing(cell: str) -> bool:
    """Whether the cell, among numbers, would be missing."""
    return cell in MISSING or cell in MAYBE_MISSING
