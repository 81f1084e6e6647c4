"""Where a table came from, and the code that fetches it again."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bootlib._errors import BootstrapWarning
from bootlib_teaching.tables import read_table
from bootlib_teaching.tables.sources import is_pasted


@dataclass(frozen=True, eq=False)
class TableSource:
    """A DataFrame, a path, pasted text, or the bytes of an upload with the file's name."""

    content: pd.DataFrame | str | bytes
    name: str = ""
    pasted: bool = False

    @classmethod
    def of(cls, table: Any) -> TableSource:
        if isinstance(table, pd.DataFrame):
            if not table.columns.is_unique or table.columns.nlevels > 1:
                raise ValueError("Each column needs one name of its own. Rename the columns.")
            return cls(table.copy())
        if not isinstance(table, str | os.PathLike):
            raise TypeError(
                f"table must be a DataFrame, a path or pasted text, not {type(table).__name__}. "
                "For a list of numbers, use pandas.DataFrame({'x': values})."
            )
        text = os.fspath(table)
        return cls(text, pasted=True) if is_pasted(text) else cls(text, text)

    def read(self, settings: Mapping[str, Any]) -> tuple[pd.DataFrame, str]:
        """The table, and code that leaves it in the variable ``table``."""
        if isinstance(self.content, pd.DataFrame):
            return self.content, "# table is the DataFrame that you gave to bl.analyse."
        source: Any = self.content
        before, argument = "", repr(self.name)
        if self.pasted:
            before, argument = f"pasted = {_literal(source)}\n", "pasted"
            if not is_pasted(source):
                before, argument = f"import io\n{before}", "io.StringIO(pasted)"
            source = io.StringIO(source)
        elif isinstance(source, bytes):
            before = "# Put the file in the same folder as the notebook.\n"
        with warnings.catch_warnings():
            # The table carries them, and the report shows them.
            warnings.simplefilter("ignore", BootstrapWarning)
            table = read_table(source, **settings)
        given = "".join(f", {name}={value!r}" for name, value in settings.items())
        return table, f"{before}table = bl.read_table({argument}{given})"


def _literal(text: str) -> str:
    """The text as Python, with a line for each of its lines."""
    lines = ("".join(repr(letter)[1:-1] for letter in line) for line in text.split("\n"))
    return '"""\\\n' + "\n".join(lines).replace('"', '\\"') + '"""'
