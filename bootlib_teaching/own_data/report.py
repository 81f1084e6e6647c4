"""From a table and a student's choices to an interval, its warnings, a sentence and code."""

from __future__ import annotations

import ast
import re
import unicodedata
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bootlib import statistics
from bootlib._core import arguments
from bootlib._core.bootstrap import bootstrap
from bootlib._core.diagnostics import quietly
from bootlib._core.display import rounded
from bootlib._core.intervals import METHODS, display_name
from bootlib._core.request import Interval
from bootlib._core.result import BootstrapResult
from bootlib._core.types import Function

SEED = 1
#: Each statistic, and how code spells it after "bl.statistics.".
STATISTICS: dict[str, tuple[Function, str]] = {
    "mean": (statistics.mean, "mean"),
    "median": (statistics.median, "median"),
    "20% trimmed mean": (statistics.trimmed_mean(0.2), "trimmed_mean(0.2)"),
    "standard deviation": (statistics.std, "std"),
    "lower quartile": (statistics.quantile(0.25), "quantile(0.25)"),
    "upper quartile": (statistics.quantile(0.75), "quantile(0.75)"),
    "90th percentile": (statistics.quantile(0.9), "quantile(0.9)"),
}
#: A form cannot show progress, so it draws no more values than this.
MAX_DRAWS = 2 * 10**9


@dataclass(frozen=True)
class Choices:
    """The arguments of `analyse`."""

    column: Hashable = None
    group: Hashable = None
    compare: tuple[Any, ...] | None = None
    statistic: str = "mean"
    n_resamples: int = 9999
    method: str | None = None
    confidence_level: float = 0.95

    @classmethod
    def checked(
        cls,
        column: Hashable,
        group: Hashable,
        compare: Sequence[Any] | None,
        statistic: str,
        n_resamples: int,
        method: str | None,
        confidence_level: float,
    ) -> Choices:
        if compare is not None and (group is None or np.array(compare, object).shape[:1] != (2,)):
            raise ValueError("compare needs group=, and two of its labels: compare=('a', 'b').")
        return cls(
            column,
            group,
            None if compare is None else tuple(compare),
            arguments.choice("statistic", statistic, STATISTICS),
            arguments.count("n_resamples", n_resamples),
            None if method is None else arguments.choice("method", method, METHODS),
            arguments.probability("confidence_level", confidence_level),
        )


def numeric_columns(table: pd.DataFrame) -> list[Any]:
    """The names of the columns that can be studied."""
    names = [name for name in table.columns.tolist() if table[name].dtype.kind in "biuf"]
    if not names:
        why = " ".join(table.attrs.get("why_text", {}).values())
        raise ValueError(
            f"No column holds numbers: the columns are {table.columns.tolist()[:20]}. {why} Keep "
            "units out of the cells; and if columns have run together, give the separator."
        )
    return names


def same(one: Hashable, other: Hashable) -> bool:
    """Whether two names are one. With ==, NumPy's scalars would take a tuple for an array."""
    return one in {other}


def own_name(names: list[Any], wanted: Any) -> Any:
    """The name that pandas would select by ``wanted``, such as a Timestamp by a date, or None."""
    with suppress(KeyError, TypeError, pd.errors.InvalidIndexError):
        found = pd.Index(names, tupleize_cols=False).get_loc(wanted)
        if wanted is not None and isinstance(found, int | np.integer):
            return names[found]
    return None


def _labelled(table: pd.DataFrame, group: Any) -> tuple[pd.DataFrame, pd.Series[str]]:
    """The rows with a label, and the labels as text. Gaps go first: they can turn 1 into 1.0."""
    rows = table[table[group].notna()]
    return rows, rows[group].astype(str)


def labels(table: pd.DataFrame, group: Any) -> dict[str, int]:
    """The size of each group, by its label as text, in order of appearance."""
    sizes = _labelled(table, group)[1].value_counts(sort=False)
    return {str(label): size for label, size in sizes.items()}


def default_column(names: list[Any], group: Any) -> Any:
    """The last of the columns of numbers, unless it holds the groups."""
    return ([name for name in names if not same(name, group)] or names)[-1]


def completed(table: pd.DataFrame, choices: Choices) -> tuple[Any, Any, list[str]]:
    """The column, the group and the labels to compare, as the table spells them."""
    names, group = numeric_columns(table), own_name([*table.columns], choices.group)
    given = choices.column
    column = default_column(names, group) if given is None else own_name(names, given)
    if column is None:
        raise ValueError(f"{given!r} is not a column of numbers. Choose from {names}.")
    if choices.group is None:
        return column, None, []
    if group is None or same(group, column):
        rest = [name for name in table.columns if not same(name, column)]
        raise ValueError(f"The group must be another column: one of {rest}, not {choices.group!r}.")
    rows, texts = _labelled(table, group)
    found = texts.drop_duplicates().tolist()
    values = rows[group][~texts.duplicated()].tolist()

    def spelt(label: Any) -> str:
        # A column of whole numbers with a gap in it holds floats.
        for text in (str(label), f"{label}.0"):
            if text in found:
                return text
        return dict(zip(values, found, strict=True)).get(label, str(label))

    pair = [*map(spelt, choices.compare or found[:2])]
    if len({*pair} & {*found}) < 2:
        raise ValueError(f"Choose two different groups from {found[:20]}, or no group.")
    return column, group, pair


@dataclass(frozen=True, eq=False)
class Report:
    """Everything that the form shows."""

    column: str
    #: What was estimated, as in "difference in means".
    quantity: str
    samples: dict[str, Any]
    result: BootstrapResult
    interval: Interval
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    sentence: str
    code: str

    @classmethod
    def of(cls, table: pd.DataFrame, loading: str, choices: Choices) -> Report:
        """The report on a table, which the code ``loading`` gives."""
        column, group, pair = completed(table, choices)
        samples, omitted, cautions = _samples(table, column, group, pair)
        _check_work(sum(map(len, samples.values())), choices, bool(pair))
        function, spelling = _statistic(choices.statistic, bool(pair))
        with quietly():  # The result and the interval carry their warnings.
            result = bootstrap(
                tuple(samples.values()),
                function,
                n_resamples=choices.n_resamples,
                rng=SEED,
                progress=False,
            )
            interval = result.interval(choices.method, choices.confidence_level)
            findings = [message for _, message in result.diagnose().findings]
        notes = [*table.attrs.get("notes", ())]
        if choices.statistic == "standard deviation":
            notes.append("The standard deviation divides by n, where a spreadsheet's uses n − 1.")
        found = [*table.attrs.get("warnings", ()), *cautions, *result.warnings, *interval.warnings]
        made = replace(choices, column=column, group=group, method=interval.method)
        what = f"{choices.statistic} of {column}"
        return cls(
            str(column),
            f"difference in {choices.statistic}s" if pair else choices.statistic,
            samples,
            result,
            interval,
            tuple(dict.fromkeys(found + findings)),
            tuple(notes),
            _sentence(what, group, samples, omitted, result, interval),
            _code(table, loading, pair, spelling, made),
        )


def _samples(
    table: pd.DataFrame, column: Any, group: Any, pair: list[str]
) -> tuple[dict[str, Any], int, list[str]]:
    """The values by group, how many rows were omitted for a gap, and what to say about them."""
    cautions, alike, parts = [], [], {str(column): table[column]}
    if pair:
        rows, groups = _labelled(table, group)
        parts = {label: rows[column][groups == label] for label in pair}
    samples = {label: part.dropna().to_numpy(float) for label, part in parts.items()}
    gaps = {column: sum(len(parts[label]) - len(samples[label]) for label in parts)}
    if pair:
        gaps[group] = int(table[group].isna().sum())
        others = {label: n for label, n in labels(table, group).items() if label not in pair}
        if others:
            cautions.append(
                f"{_rows(sum(others.values()))} left out for being in other groups: "
                f"{', '.join(map(repr, list(others)[:8]))}{', ...' * (len(others) > 8)}."
            )
        alike = _look_alikes([*pair, *others])
        cautions += alike
    cautions += [
        f"{_rows(count)} left out for having no value of {name!r}. That biases the answer if "
        "such rows differ from the rest."
        for name, count in gaps.items()
        if count
    ]
    for label, sample in samples.items():
        if len(sample) < 2:
            raise ValueError(
                f"{label!r} has {len(sample)} value(s), and a bootstrap needs at least two. "
                + " ".join(["Choose another column or group.", *alike])
            )
    return samples, sum(gaps.values()), cautions


def _look_alikes(found: list[str]) -> list[str]:
    """A warning for each of the first few sets of labels that may be spellings of one."""
    spellings: dict[str, list[str]] = {}
    for label in found:
        spellings.setdefault(_plain(label), []).append(repr(label))
    sets = [each for each in spellings.values() if len(each) > 1]
    return [
        f"{', '.join(each[:-1])} and {each[-1]} look like one label, but count as different "
        "groups. If they are one, spell them alike."
        for each in sets[:8]
    ] + [f"{len(sets) - 8:,} more set(s) of labels look alike too."] * (len(sets) > 8)


def _plain(label: str) -> str:
    """Without case, accents, spacing or stray punctuation. Signs stay, as in A+, -1 and .5."""
    text = re.sub(r"(?<=[^\W\d])[-_‐–](?=\w)", "", unicodedata.normalize("NFKC", label))
    text = unicodedata.normalize("NFKD", text.casefold())
    text = re.sub(r"[\s\u0300-\u036f\xad\u200b-\u200f\ufeff]", "", text)
    return re.sub(r"[.,](?!\d)", "", text).strip(";:!?_。'\"‘’“”()")


def _rows(count: int) -> str:
    return "1 row was" if count == 1 else f"{count:,} rows were"


def _check_work(n: int, choices: Choices, two: bool) -> None:
    nested = choices.method == "calibrated" or (
        choices.method == "studentized" and two and choices.statistic != "mean"
    )
    inner = METHODS[str(choices.method)].n_inner or 1 if nested else 1
    if n * choices.n_resamples * inner > MAX_DRAWS:
        raise ValueError(
            f"These choices draw {n * choices.n_resamples * inner:,} values, and the form stops at "
            f"{MAX_DRAWS:,}. Choose a smaller B{' or another method' * nested}, or call "
            "bl.bootstrap yourself."
        )


def _statistic(name: str, two: bool) -> tuple[Function, str]:
    """The function to bootstrap, and code that defines it as ``statistic``."""
    each, spelling = STATISTICS[name]
    if not two:
        return each, f"statistic = bl.statistics.{spelling}"
    if name == "mean":
        return statistics.mean_difference, "statistic = bl.statistics.mean_difference"

    def statistic(x: Any, y: Any, axis: int = 0) -> Any:
        return each(x, axis=axis) - each(y, axis=axis)

    return statistic, (
        f"each = bl.statistics.{spelling}\n"
        "def statistic(x, y, axis=0):\n"
        "    return each(x, axis=axis) - each(y, axis=axis)"
    )


def _sentence(
    what: str,
    group: Any,
    samples: dict[str, Any],
    omitted: int,
    result: BootstrapResult,
    interval: Interval,
) -> str:
    estimate, low, high = (
        rounded(value, result.standard_error).replace("-", "−")
        for value in (result.estimate, *interval)
    )
    sizes = [f"n = {len(sample):,}" for sample in samples.values()]
    who = f" ({sizes[0]})"
    if group is not None:
        first, second = samples
        who = f" for {group} {first} ({sizes[0]}) minus that for {group} {second} ({sizes[1]})"
    return (
        f"The {what}{who} was {estimate}, with a {100 * interval.confidence_level:g}% confidence "
        f"interval from {low} to {high} ({display_name(interval.method)} bootstrap, "
        f"{result.n_resamples:,} resamples)."
    ) + f" {_rows(omitted)} left out for missing values." * bool(omitted)


def _selecting(table: pd.DataFrame, name: Any) -> str:
    """Code that selects a column: by name if Python can spell it with no import, else by place."""
    with suppress(ValueError, SyntaxError):
        if same(ast.literal_eval(repr(name)), name):
            return f"[{name!r}]"
    return f".iloc[:, {[same(name, each) for each in table.columns].index(True)}]"


def _code(
    table: pd.DataFrame, loading: str, pair: list[str], statistic: str, choices: Choices
) -> str:
    column = _selecting(table, choices.column)
    data, lines = "x", [f"x = table{column}.dropna().to_numpy(float)"]
    if pair:
        group = _selecting(table, choices.group)
        data, lines = "(x, y)", [f"rows = table[table{group}.notna()]"]
        lines += [f"values = rows{column}", f"groups = rows{group}.astype(str)"]
        for name, label in zip("xy", pair, strict=True):
            lines.append(f"{name} = values[groups == {label!r}].dropna().to_numpy(float)")
    return "\n".join(
        [
            "import bootlib as bl\n",
            loading,
            *lines,
            statistic,
            f"res = bl.bootstrap({data}, statistic, n_resamples={choices.n_resamples}, rng={SEED})",
            f"interval = res.interval({choices.method!r}, {choices.confidence_level!r})",
            "res.plot(interval=interval)",
            'print(res, interval, res.diagnose(), sep="\\n\\n")',
        ]
    )
