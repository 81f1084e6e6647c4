"""The rows of a text, and the separator between their cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from statistics import mode

from bootlib_teaching.tables.cells import is_missing, is_number, tidy
from bootlib_teaching.tables.reading import Reading, Rows, check_size, quoted

#: A rule under a header, or the fence round a table that was copied from Markdown.
_DECORATION = re.compile(r"```\w*|(?=[-=:|+ ]*$).*(---|===).*")
_END = "\0"


def rows(text: str, separator: str | None, reading: Reading) -> Rows:
    """The rows, split at the separator that is given, declared or found."""
    # Old exports pad with NUL, or end with Ctrl-Z.
    text = text.removeprefix("\ufeff").replace("\0", "").removesuffix("\x1a")
    if re.search(r"[\x01-\x08]", text) or re.match(
        r"(?i)\s*(<(!doctype|html|\?xml)|\[?\s?{)", text
    ):
        raise ValueError("This is not a table of plain text. Save it as CSV or .xlsx.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_size(cells=text.count("\n"))
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        separator, lines[0] = declared[1] if separator is None else separator, ""
    lines = ["" if _DECORATION.fullmatch(line) else line for line in lines]
    if separator is None:
        kept = ((i, s) for i, s in enumerate(lines, 1) if s.strip() and i not in reading.skip)
        separator = _separator({i: s[:2000] for i, s in islice(kept, 200)}, reading.decimal)
    reading.separator = separator
    if separator.strip(" "):
        check_size(cells=text.count(separator) + text.count("\n"))

    found, swollen, number, count, last = {}, [], 0, 0, [""]
    try:
        for number, last in enumerate(_split([*lines, _END], separator), 1):
            count += len(last) * (last != [_END])
            check_size(cells=count)
            if number not in reading.skip and any(cells := [*map(tidy, last)]):
                found[number] = cells
                if any("\n" in cell and cell.count(separator) >= len(last) - 1 for cell in last):
                    swollen.append(number)
    except csv.Error:
        number, last = number + 1, []
    if last != [_END]:
        raise ValueError(
            f'Row {number} opens a quotation mark (") and does not close it, or has a cell of '
            "enormous length. Correct that cell."
        )
    found.pop(number, None)
    if swollen:
        reading.warnings.append(
            f"A quoted cell in row {swollen[0]} runs over several lines. If they are rows of their "
            'own, remove the stray quotation marks (").'
        )
    return found


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    ended = (f"{line}\n" for line in lines)
    return csv.reader(ended, delimiter=separator or "\x01", skipinitialspace=True)


def _separator(sample: dict[int, str], decimal: str | None) -> str:
    """The one that splits most lines and leaves most digits in numbers; "" for a single column."""
    lines = list(sample.values())
    scores: dict[str, tuple[int, int]] = {}
    for mark in "\t;|, ":
        try:
            table = [[*map(tidy, row)] for row in _split(lines, mark)]
        except csv.Error:
            continue
        split = [row for row in table if len(row) > 1]
        # A long title may have more lines than a short table, which then has the last word.
        if not split or (2 * len(split) < len(table) and min(map(len, table[-2:])) < 2):
            continue
        width = mode(map(len, split))
        digits = sum(len(cell) for row in split for cell in row if is_number(cell))
        if mark == " ":
            # Spaces are common in labels, so they need a table that is plainly made with them.
            top = next(row for row in table if len(row) == width)
            if scores or not digits or (top is not table[0] and any(map(is_number, top))):
                continue
        scores[mark] = digits, sum(len(row) == width for row in split)
    best = max(scores, key=scores.__getitem__, default="")
    if best == "," and len(lines) == 1 and re.search(r"\d,\d+ +[-+]?\d", lines[0]):
        return " "
    return best if best not in (",", " ") or _divides(best, sample, decimal) else ""


def _divides(mark: str, sample: dict[int, str], decimal: str | None) -> bool:
    """Whether a comma or a space lies between cells, and not inside numbers such as 1,5."""
    lines = {row: tidy(line) for row, line in sample.items()}
    whole = [row for row, line in lines.items() if is_number(line)]
    if not whole or 2 * len(whole) < sum(not is_missing(line) for line in lines.values()) - 1:
        return True
    marked = [row for row in whole if mark in lines[row]]
    head = next((line for row, line in reversed(lines.items()) if row < whole[0]), None)
    if not marked or (head and mark not in head):
        return False
    # "x,y" names two columns, but "Weight, kg" and "Body weight" may name one.
    if head and mark == "," and ", " not in head:
        return True
    if decimal or len({lines[row].count(mark) for row in whole}) > 1:
        return False
    raise ValueError(
        f"Row {marked[0]} ({quoted(lines[marked[0]])}) may be one number or several. For one, "
        f"give the decimal mark: decimal=',' or decimal='.'. For several, pass separator={mark!r}."
    )
