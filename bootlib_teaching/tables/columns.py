"""From columns of cells to columns of numbers or text."""

import math
import re
from typing import Any

import numpy as np

from bootlib_teaching.tables.cells import MAYBE_MISSING, MISSING, Stored, is_missing, number, unit
from bootlib_teaching.tables.reading import Reading, listed, quoted

#: A leading zero, or more digits than a float can hold.
_CODE = re.compile(r"0\d+|\d{16,}")


def typed(columns: dict[str, list[str]], rows: list[int], reading: Reading) -> dict[str, Any]:
    """Each column as an array of numbers or a list of text."""
    if unknown := reading.text - set(columns):
        raise ValueError(f"text= has {sorted(unknown)}, but the columns are {[*columns]}.")
    parsed = [_Column(name, cells, rows, reading) for name, cells in columns.items()]
    marks = {mark for column in parsed if column.is_numeric for mark in column.marks}
    return {c.name: c.numbers(marks) if c.is_numeric else c.labels() for c in parsed}


class _Column:
    """A column's cells, read with each decimal mark that is possible."""

    def __init__(self, name: str, cells: list[str], rows: list[int], reading: Reading) -> None:
        self.name, self.cells, self.rows, self.reading = name, cells, rows, reading
        self.as_text = reading.cure("text", [name])
        self.present = np.array([not (is_missing(c) or c in reading.missing) for c in cells])
        point = np.array([number(cell, ".") for cell in cells], float)
        comma = point.copy()
        for i, cell in enumerate(cells):
            if "." in cell or "," in cell or not cell.isascii():
                comma[i] = np.array(number(cell, ","), float)
        codes = [value for each in reading.missing if (value := number(each, ".")) is not None]
        self.present &= ~np.isin(comma if reading.decimal == "," else point, codes)
        self.values = {".": point, ",": comma}
        self.valid = {mark: self.present & ~np.isnan(v) for mark, v in self.values.items()}
        self.either = self.valid["."] | self.valid[","]
        #: For each mark, the first cell that makes sense with it alone.
        self.marks = {
            mark: int(only.argmax())
            for mark, other in (".,", ",.")
            if (only := self.valid[mark] & ~self.valid[other]).any()
        }
        self.is_numeric = name not in reading.text and 2 * self.either.sum() >= self.present.sum()
        plain = (c for c in cells if not isinstance(c, Stored) and c not in reading.missing)
        code = next(filter(_CODE.fullmatch, plain), None)
        if self.is_numeric and code and not self.marks:
            self.is_numeric = False
            self._note_text(f"it has codes such as {quoted(code)}.")
        elif self.either.any() and not self.is_numeric and name not in reading.text:
            self._note_text(
                f"most of it is no number: {self._at(self.present & ~self.either)}. Spellings of "
                "missing go in missing=."
            )

    def _note_text(self, reason: str) -> None:
        note = self.reading.why_text[self.name] = f"Column {self.name!r} is text, as {reason}"
        self.reading.notes.append(note)

    def _at(self, where: Any) -> str:
        i = where if isinstance(where, int) else int(where.argmax())
        return f"row {self.rows[i]} has {quoted(self.cells[i])}"

    def labels(self) -> list[Any]:
        reading, literal = self.reading, self.name in self.reading.text
        absent = {""} if literal else MISSING | reading.missing
        doubtful = MAYBE_MISSING - {"None"} - absent
        found = next((i for i, cell in enumerate(self.cells) if cell in doubtful), None)
        if found is not None and not literal:
            reading.warnings.append(
                f"In column {self.name!r}, {self._at(found)}, which was kept as a label. If it is "
                f"one, pass {self.as_text}; if not, {reading.cure('missing', [self.cells[found]])}."
            )
        self._note_missing([cell in absent for cell in self.cells])
        return [math.nan if cell in absent else str(cell) for cell in self.cells]

    def numbers(self, elsewhere: set[str]) -> Any:
        name, reading = self.name, self.reading
        self._refuse(self.present & ~self.either, "which is not a number")
        mark = reading.decimal or self._decimal(elsewhere)
        self._refuse(self.present & ~self.valid[mark], f"which is no number with decimal={mark!r}")
        if mark == "," and "," in self.marks:
            reading.notes.append(f"Column {name!r} has decimal commas.")
        self._check_units()
        self._note_missing(~self.present)
        values = np.where(self.present, self.values[mark], np.nan)
        *rest, last = values[self.present].tolist() or [0]
        # Among small counts, the last may equal the sum of the rest by chance.
        if len(rest) > 2 and sum(v > 0 for v in rest) > 2 and math.isclose(sum(rest), last):
            row = self.rows[np.flatnonzero(self.present)[-1]]
            reading.warnings.append(
                f"In column {name!r}, row {row} is the sum of those above. It was kept; if it is "
                f"a total, pass {reading.cure('skip', [row])}."
            )
        whole = (np.abs(values) < 2**53).all() and (values == values.round()).all()
        return values.astype(np.int64) if whole else values

    def _refuse(self, bad: Any, why: str) -> None:
        if bad.any():
            where = np.flatnonzero(bad)
            rows = [self.rows[i] for i in where]
            cure, top = self.reading.cure, self.reading.header_row
            spellings = cure("missing", (self.cells[i][:200] for i in where[:8]))
            names = ""
            if top and bad[0]:
                names = f" If that row holds the names, pass {cure('skip', [top])}."
            raise ValueError(
                f"Column {self.name!r} is mostly numbers, but {self._at(bad)}, {why}. Correct "
                f"{listed(rows)}; or pass {spellings} if there is no value, "
                f"{cure('skip', rows[:8])} to leave rows out, or "
                f"{self.as_text} if the column holds labels.{names}"
            )

    def _decimal(self, elsewhere: set[str]) -> str:
        """The mark that this column shows, or else the other columns, or else the separator."""
        if len(self.marks) == 2:
            raise ValueError(
                f"Column {self.name!r} mixes decimal marks: {self._at(self.marks['.'])} and "
                f"{self._at(self.marks[','])}. Correct one, or pass {self.as_text}."
            )
        differ = self.present & (self.values["."] != self.values[","])
        if len(marks := set(self.marks) or elsewhere) == 1 or not differ.any():
            return max(marks, default=".")
        i, separator = int(differ.argmax()), self.reading.separator
        point, comma = (f"{values[i]:g}" for values in self.values.values())
        doubt = (
            f"In column {self.name!r}, {self._at(i)}, which is {point} with decimal='.' and "
            f"{comma} with decimal=','."
        )
        has_point = "." in self.cells[i]
        if separator == ";" or "," in elsewhere or not (has_point or separator == ","):
            raise ValueError(f"{doubt} Pass the one that is meant.")
        if not (has_point and separator == ","):
            self.reading.warnings.append(f"{doubt} It was read as {point}. Pass one to be sure.")
        return "."

    def _check_units(self) -> None:
        units = {unit(self.cells[i]): int(i) for i in np.flatnonzero(self.present)[::-1]}
        if "%" not in units:
            units.pop("", None)
        if len(units) > 1:
            one, other, *_ = sorted(units.values())
            raise ValueError(
                f"Column {self.name!r} mixes units: {self._at(one)} and {self._at(other)}. Write "
                f"them alike, or pass {self.as_text}."
            )
        for sign in units:
            done = "was divided by 100" if sign == "%" else "lost that sign"
            self.reading.notes.append(f"Column {self.name!r} was in {sign}, and {done}.")

    def _note_missing(self, absent: Any) -> None:
        if rows := [self.rows[i] for i in np.flatnonzero(absent)]:
            count = f"{len(rows):,} missing value{'s' * (len(rows) > 1)}"
            self.reading.notes.append(f"Column {self.name!r} has {count}, in {listed(rows)}.")
