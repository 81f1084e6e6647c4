"""What the stages of reading share: the settings, the limits, and the record of what was done."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

MAX_BYTES = 50_000_000
MAX_CELLS = 2_000_000

#: The cells of each row that is not blank, by the row's number.
Rows = dict[int, list[str]]


@dataclass
class Reading:
    """One call of `read_table`."""

    decimal: str | None
    header: bool | None
    skip: set[int]
    missing: set[str]
    text: set[str]
    #: None for a workbook.
    separator: str | None = None
    header_row: int | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: For each column that has numbers and yet is text, the note that says why.
    why_text: dict[str, str] = field(default_factory=dict)

    def cure(self, name: str, more: Iterable[Any]) -> str:
        """An argument to suggest. It keeps what was given, so that it can be copied as it is."""
        return f"{name}={sorted({*getattr(self, name), *islice(more, 40)})}"


def check_size(*, size: int = 0, cells: int = 0) -> None:
    """Refuse a table that is past either limit."""
    if size > MAX_BYTES or cells > MAX_CELLS:
        limit = f"{MAX_CELLS:,} cells" if cells else f"{MAX_BYTES / 1e6:g} MB (for xlsx, unpacked)"
        raise ValueError(
            f"The table is above the limit of {limit}. Save only the rows and columns that you "
            "need, or read it with pandas.read_csv or pandas.read_excel."
        )


def quoted(cell: str) -> str:
    """A cell for a message, cut short if it is long."""
    return repr(cell if len(cell) <= 60 else f"{cell[:57]}...")


def listed(rows: Sequence[int]) -> str:
    """Row numbers for a message."""
    more = f" and {len(rows) - 8:,} more" if len(rows) > 8 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:8]))}{more}"
