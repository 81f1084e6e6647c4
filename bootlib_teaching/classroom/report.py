"""Marks as text and as a table. Names and messages come from students, and stay plain text."""

import csv
import re
from typing import TextIO

from bootlib_teaching.classroom.marking import Marks

STATUSES = ("right", "wrong", "unattempted", "error", "missing")


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _no_formula(text: str) -> str:
    """Spreadsheets run what starts with one of these signs, and some split fields at semicolons."""
    return re.sub(r'(^|;)(?=[\s"]*[=+\-@])', r"\1'", _printable(text))


def describe(name: str, marks: Marks, *, in_full: bool) -> str:
    total = len(marks.exercises)
    lines = [f"{name}: " + (f"{marks.count('right')} of {total} right" if total else "no marks")]
    if in_full:
        lines += [f"  {n:<6}{status:<13}{text}" for n, (status, text) in marks.exercises.items()]
    lines += [f"  ! {problem}" for problem in marks.problems]
    return "\n".join(_printable(line).rstrip() for line in lines)


def write_table(file: TextIO, marked: dict[str, Marks]) -> None:
    """A row for each notebook, and a column for each exercise that any of them has."""
    seen = dict.fromkeys(number for marks in marked.values() for number in marks.exercises)
    numbers = sorted(seen, key=lambda number: int(number.partition(".")[0]))
    table = csv.writer(file)
    # A bare 2.10 would be shown as 2.1.
    table.writerow(["notebook", *STATUSES, "out_of", *(f"ex {n}" for n in numbers), "problems"])
    for name, marks in marked.items():
        counts = [*map(marks.count, STATUSES), len(marks.exercises)]
        statuses = [marks.exercises.get(number, ("", ""))[0] for number in numbers]
        problems = " | ".join(marks.problems)
        table.writerow([_no_formula(name), *counts, *statuses, _no_formula(problems)])
