"""Where a table came from, and the code that fetches it again."""

from __future__ import annotations

import io
import math
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bootlib._core.diagnostics import BootstrapWarning
from bootlib_teaching.tables import read_table
from bootlib_teaching.tables.sources import is_pasted

_TO_PANDAS = """\
# table is the one that you gave to bl.analyse. This makes it a pandas DataFrame.
import narwhals, pandas
table = pandas.DataFrame(narwhals.from_native(table).to_dict(as_series=False))"""


@dataclass(frozen=True, eq=False)
class TableSource:
    """A DataFrame, a path, pasted text, or the bytes of an upload with the file's name."""

    content: pd.DataFrame | str | bytes
    name: str = ""
    pasted: bool = False
    #: For a data frame, what the report's code says in place of reading a file.
    preamble: str = "# table is the DataFrame that you gave to bl.analyse."

    @classmethod
    def of(cls, table: Any) -> TableSource:
        if isinstance(table, pd.DataFrame):
            # Each name stays one object, so that even NaN is found again. None means "no choice".
            names = [math.nan if name is None else name for name in table.columns]
            columns = pd.Index(names, dtype=object, tupleize_cols=False)
            if not columns.is_unique:
                raise ValueError("Each column needs a name of its own. Rename the columns.")
            return cls(table.copy().set_axis(columns, axis=1))
        if isinstance(table, str | os.PathLike):
            text = os.fspath(table)
            return cls(text, pasted=True) if is_pasted(text) else cls(text, text)
        import narwhals

        frame = narwhals.from_native(table, eager_only=True, pass_through=True)
        if not isinstance(frame, narwhals.DataFrame):
            raise TypeError(
                "table must be a DataFrame (pandas, polars or Arrow), a path or pasted text, not "
                f"{type(table).__name__}. Collect a lazy table first; for a list of numbers, use "
                "pandas.DataFrame({'x': values})."
            )
        # to_pandas would need pyarrow.
        return cls(pd.DataFrame(frame.to_dict(as_series=False)), preamble=_TO_PANDAS)

    def read(self, settings: Mapping[str, Any]) -> tuple[pd.DataFrame, str]:
        """The table, and code that leaves it in the variable ``table``."""
        if isinstance(self.content, pd.DataFrame):
            return self.content, self.preamble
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
