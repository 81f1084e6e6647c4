"""The verdict on an answer."""

import json
import os
from dataclasses import dataclass
from html import escape
from typing import Literal

from bootlib._core.display import NO_MATHS

Status = Literal["right", "wrong", "unattempted"]

#: While a notebook is being marked, this names the file that collects its verdicts.
RECORD_VARIABLE = "BOOTLIB_RECORD"

_HEADINGS = {"right": "✓ Right.", "wrong": "✗ Not yet.", "unattempted": "Not attempted."}
_COLOURS = {"right": "#1A9A6C", "wrong": "#D96A00", "unattempted": "#8A8F98"}


@dataclass(frozen=True, repr=False)
class Feedback:
    exercise: str
    status: Status
    message: str
    #: What the built page shows instead: a place to answer.
    _form: str | None = None

    @property
    def passed(self) -> bool:
        return self.status == "right"

    def _record(self) -> None:
        if path := os.environ.get(RECORD_VARIABLE):
            with open(path, "a", encoding="utf-8") as file:
                print(json.dumps([self.exercise, self.status, self.message]), file=file)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"Exercise {self.exercise}: {_HEADINGS[self.status]} {self.message}"

    def _repr_html_(self) -> str:
        return self._form or (
            f'<p class="{NO_MATHS}" style="border-left: 4px solid {_COLOURS[self.status]}; '
            f'padding: 6px 12px; margin: 4px 0"><b>Exercise {self.exercise}: '
            f"{_HEADINGS[self.status]}</b> {escape(self.message)}</p>"
        )
