"""A form for a student's own table: live widgets in Jupyter, and a finished report in the book."""

from collections.abc import Hashable, Sequence
from typing import Any

from bootlib_teaching.face import is_static
from bootlib_teaching.own_data.report import Choices, Report
from bootlib_teaching.own_data.table_source import TableSource

__all__ = ["analyse"]


def analyse(
    table: Any = None,
    *,
    column: Hashable = None,
    group: Hashable = None,
    compare: Sequence[Any] | None = None,
    statistic: str = "mean",
    n_resamples: int = 9999,
    method: str | None = None,
    confidence_level: float = 0.95,
) -> Any:
    """Make a form that bootstraps a column of your own table. End a notebook cell with it.

    It gives a picture, an interval, any warnings, a sentence to report, and code that reproduces
    them. The arguments only say where the form starts.

    Parameters
    ----------
    table
        A DataFrame (pandas, polars or Arrow), a path or pasted text. Without it, upload a file
        or paste into the form.
    column
        The column of numbers to study; by default, the last.
    group
        A column of labels. The report is then on the difference between two groups, which are
        resampled separately.
    compare
        The two labels, for the first group minus the second; by default, the first two.
    statistic
        "mean", "median", "20% trimmed mean", "standard deviation", "lower quartile",
        "upper quartile" or "90th percentile".
    n_resamples, method, confidence_level
        As in `bootstrap` and `BootstrapResult.interval`.

    Returns
    -------
    object
        An ipywidgets widget. While the book is being built, it is instead the report, as HTML.

    Examples
    --------
    >>> import bootlib as bl
    >>> form = bl.analyse(bl.datasets.load("mouse"), column="days", group="group")
    """
    source = None if table is None else TableSource.of(table)
    choices = Choices.checked(
        column, group, compare, statistic, n_resamples, method, confidence_level
    )
    if is_static():
        from bootlib_teaching.own_data.page import StaticReport

        return StaticReport(None if source is None else Report.of(*source.read({}), choices))
    from bootlib_teaching.own_data.form import AnalysisForm

    return AnalysisForm(source, choices)
