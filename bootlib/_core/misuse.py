"""Calls that run, or fail, but are unlikely to be what was meant; and the likeliest cause.

docs/warnings.md gives how often each check is right, and how often it cries wolf.
"""

from __future__ import annotations

import contextlib
import dis
import functools
import inspect
from collections.abc import Iterator, Sequence, Sized
from itertools import islice
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from bootlib._core import tables
from bootlib._core.data import as_part
from bootlib._core.diagnostics import NUMERICAL_FAILURES, Note, UndefinedError
from bootlib._core.groups import groups_of
from bootlib._core.numerics import same
from bootlib._core.shortcuts import agree, attempt
from bootlib._core.types import Function

if TYPE_CHECKING:
    from bootlib._core.loop import Run
    from bootlib._core.result import Component
    from bootlib._core.statistic import Problem, Statistic


#: Whatever the functions of these read, it is not the user's data.
_LIBRARIES = ("numpy", "scipy", "sklearn", "statsmodels", "pandas")
INDEX_MOVES = (
    "Each row keeps its own index label, so in a resample labels repeat, go missing and "
    "are out of order. That suits a summary by month or weekday. For a series laid on the "
    "original dates, as resample and rolling need, pass the values alone and give them their dates "
    "inside the statistic."
)


def explain(statistic: Statistic, error: Exception) -> None:
    """Raise a clearer error for a function that fails on the data, or add a note to its own."""
    role, parts = statistic.role, statistic.data.parts
    if isinstance(error, NUMERICAL_FAILURES):
        raise UndefinedError(
            f"{role} fails on the data themselves ({error!r}), so there is nothing to "
            "bootstrap. Look for a division by zero, such as a constant column."
        ) from error
    if isinstance(error, TypeError):
        _require_signature(statistic)
        for k, part in enumerate(parts):  # This names any text that it was given.
            as_part(tables.native(part), f"data[{k}]" if parts[1:] else "data")
    error.add_note(
        f"{role} raised this on the data themselves. It was called with {len(parts)} argument(s), "
        "one for each sample, with cases in rows."
    )


def _require_signature(statistic: Statistic) -> None:
    role, n = statistic.role, len(statistic.data.parts)
    try:
        signature = inspect.signature(statistic.function)
    except (TypeError, ValueError):
        return
    try:
        signature.bind(*range(n), **statistic.axis)
    except TypeError as error:
        if statistic.vectorized and "axis" not in signature.parameters:
            raise TypeError(
                f"vectorized=True, but {role} has no `axis` parameter. Add one, or leave "
                "vectorized out."
            ) from None
        cure = (
            "Give it one argument for each sample, as in lambda x, y: np.mean(x) - np.mean(y)."
            if n > 1
            else "Pass several samples as a tuple (x, y), with paired=True if their rows "
            "belong together; fix other arguments with a lambda."
        )
        raise TypeError(
            f"The data hold {n} sample(s), but {role} ({statistic.name}) cannot be called with "
            f"{n} ({error}). {cure}"
        ) from None


def refuse_unread_gaps(data: tuple[Any, ...], function: Function, axis: dict[str, int]) -> None:
    """Say so if a frame has gaps in columns that the function does without."""
    if not any(hasattr(item, "columns") for item in data):
        return
    given = [as_part(item, "data", False) for item in data]

    def value(*without: Any) -> Any:
        parts = (tables.without(tables.copied(part), without) for part, _ in given)
        restored = (form.restore(part) for (_, form), part in zip(given, parts, strict=True))
        return attempt(function, *restored, **axis)

    frames = [part for part, _ in given if hasattr(part, "columns")]
    found = (zip(frame.columns, tables.gaps(frame).sum(axis=0), strict=True) for frame in frames)
    counts = {name: count for pairs in found for name, count in pairs if count}
    unread = [name for name in counts if agree(value(name), value())]
    if unread and agree(value(*unread), value()):
        others = [name for name in counts if name not in unread]
        more = f" There are also gaps in {others!r:.200}, which it does use." if others else ""
        raise ValueError(
            f"data has {sum(counts[name] for name in unread)} missing or infinite value(s) in the "
            f"column(s) {unread!r:.200}, which the statistic does not use. Leave such columns out "
            f"of the data, so that every row is kept.{more}"
        ) from None


def in_call(statistic: Statistic) -> list[Note]:
    """Whatever a few trial calls show of a slip."""
    vector = not statistic.labels and 1 < statistic.value.size < min(statistic.data.sizes)
    return _unpaired(statistic) + (_unordered(statistic) if vector else [])


def _unordered(statistic: Statistic) -> list[Note]:
    """Report entries with no labels that change places, or a difference that changes its sign."""
    data, value, rng = statistic.data, statistic.value, np.random.default_rng(0)
    slack = 1e-9 * np.abs(value).max()
    for _ in range(8):
        found: Any = attempt(statistic.one, data.subset([rng.permutation(n) for n in data.sizes]))
        moved = found is not None and not same(found, value, slack)
        if moved and same(np.sort(np.abs(found)), np.sort(np.abs(value)), slack):
            text = (
                "The statistic's entries change places, or its sign changes, when the rows are "
                "shuffled, as happens with unsorted groups. So its replicates are a mixture. Sort "
                "the groups, or return a dict or a Series, whose entries are matched by label."
            )
            return [Note("labels", text)]
    return []


def _unpaired(statistic: Statistic) -> list[Note]:
    """Report independent samples whose statistic needs row i of one kept with row i of another."""
    data, (n, *others) = statistic.data, statistic.data.sizes
    if set(others) != {n}:
        return []
    rng = np.random.default_rng(0)

    def change(*orders: Any) -> Any:
        found = attempt(statistic.one, data.subset(orders))
        return np.nan if found is None else np.abs(found - statistic.value)

    for _ in range(3):
        orders = [rng.permutation(n) for _ in data.sizes]
        apart = change(*orders)
        if not np.any(moved := apart > 1e-6 * np.abs(statistic.value)):
            continue
        # Rounding error, too, moves a value near 0, but not by much beside a resample's change.
        moved &= apart > 1e-3 * change(*rng.integers(n, size=(len(orders), n)))
        if np.any(moved & (change(*orders[:1] * len(orders)) < 1e-3 * apart)):
            text = (
                "The statistic depends on which row of one sample goes with which row of another, "
                "as a correlation or a model's score does, but the samples were taken as "
                "independent. If their rows belong together, pass paired=True."
            )
            return [Note("pairing", text)]
    return []


def require_unchanged(problem: Problem) -> None:
    """Refuse to use the user's functions again if a variable that one reads has since changed."""
    for each in filter(None, (problem.statistic, problem.variance, problem.parameter)):
        now = each.one(problem.data.parts)
        moved = not same(now, each.value, 1e-11 * np.abs(now))
        # A function that is itself random never agrees with itself, and is let through.
        if moved and same(now, each.one(problem.data.parts)):
            raise changed(f"{each.role} no longer gives the value")


def changed(what: str) -> ValueError:
    """The error for a closure that has changed."""
    return ValueError(
        f"{what} that it gave when the bootstrap ran: a variable that it reads has changed. Bind "
        "the variable as you define the function (lambda x, p=p: ...), or run the bootstrap again."
    )


def in_run(run: Run, components: Sequence[Component]) -> list[Note]:
    """Whatever a finished run shows of a slip in the call."""
    notes = held_level(run, components)
    if run.scheme.draws_cases and run.streams and not run.problem.statistic.trusted:
        notes += _left_outside(run, components) or _rare_level(run, components)
        # A difference whose sign is a matter of chance has replicates that centre on 0.
        if len(components) == 1 and abs(components[0].boot.mean) < abs(components[0].estimate) / 2:
            notes += [] if run.problem.data.rows else _unordered(run.problem.statistic)
    dated = (hasattr(p.index, "day_of_week") for p in run.problem.data.parts if tables.has_index(p))
    if run.scheme.draws_cases and run.scheme.rows_in_time and any(dated):
        notes.append(Note("design", f"The statistic reads the dates. {INDEX_MOVES}"))
    return notes


def held_level(run: Run, components: Sequence[Component]) -> list[Note]:
    """Report a statistic that moves with the data's level, which the scheme holds fixed."""
    statistic, parts = run.problem.statistic, run.problem.data.parts
    if not run.scheme.holds_level:
        return []
    if (shifted := attempt(lambda: statistic.one([x + np.ptp(x) for x in parts]))) is None:
        return []
    change = np.abs(shifted - statistic.value) - 1e-6 * np.abs(statistic.value)
    text = (
        "Spectral resampling holds the level of the series fixed, and {what} depends on it, so its "
        "standard error is too small. Use blocks or schemes.Autoregressive."
    )
    moved = (each for each in components if any(each.sides) and change[each.j] > each.boot.sd)
    return [Note("design", text, each.label) for each in moved]


def _left_outside(run: Run, components: Sequence[Component]) -> list[Note]:
    """Report a statistic that goes by the position of the rows, which resampling does not keep."""
    statistic, data = run.problem.statistic, run.problem.data
    sd = np.array([component.boot.finite.sd for component in components])
    bias = np.array([component.boot.finite.mean - component.estimate for component in components])
    far = np.abs(bias) > (2 + 3 / np.sqrt(len(run.replicates))) * sd
    outside = {n: v for n, v in _reachable(statistic.function) if not _is_code(v)}
    sizes, strata = (data.rows or data).sizes, run.scheme.stratify_by()
    name = next((n for n, v in outside.items() if attempt(len, v) in sizes), None)
    # The order of a series is meant to matter, so there it takes both signs.
    if not (name and far.any() if run.scheme.rows_in_time else name or (outside and far.any())):
        return []

    parts = (data.rows or data).parts
    if len(parts) == 1 and np.array_equal(parts[0], np.arange(sizes[0])):
        return []  # These are row numbers, with which it looks the rest up.

    levelled = attempt(
        lambda: statistic.one([np.broadcast_to(np.asarray(x).mean(0), x.shape) for x in parts])
    )
    if not data.rows and agree(levelled, statistic.value, sd / 10):
        return []  # These are residuals, and what is outside is the design that they belong to.

    rng, changes = np.random.default_rng(0), []
    for _ in range(8):
        rows = [rng.permutation(n) for n in data.sizes]
        for line, sample in zip(rows, data.samples if strata is not None else (), strict=False):
            groups = groups_of(strata, sample, "Stratified")
            line[groups.members] = line[np.argsort(groups.codes[line], kind="stable")]
        found = attempt(statistic.one, data.subset(rows))
        changes.append(0 * sd if found is None else np.nan_to_num(np.abs(found - statistic.value)))
    # A seeded model depends on the order too, but by less than it does on the sample.
    moved = (np.mean(changes, axis=0) > 0.4 * sd) & (sd > 0) & (far | bool(name))
    if not (moved.any() and agree(attempt(statistic.one, data.parts), statistic.value, sd / 1000)):
        return []  # One that is itself random never agrees with itself.
    text = (
        "The statistic changes when the rows are shuffled, and it reads {name!r}, which is not "
        "resampled with them. So its replicates do not vary about its estimate as they should. Put "
        "weights, groups or times into the data, as in bootstrap((x, w), f, paired=True)."
    )
    return [Note("order", text, name=name or next(iter(outside)))]


def _rare_level(run: Run, components: Sequence[Component]) -> list[Note]:
    """Report a statistic that jumps in the resamples that lack a rare value of some column."""
    statistic, data = run.problem.statistic, run.problem.data
    if len(data.samples) > 1 or data.rows or data.cells == data.sizes[0]:
        return []
    boots = [component.boot.finite for component in components]
    usual = np.array([np.median(np.abs(b.values - b.quantile(0.5))) for b in boots]) / 0.675
    lumpy = (usual > 0) & (np.array([boot.sd for boot in boots]) > 2 * usual)
    parts = data.parts if lumpy.any() else ()
    for column in (c for part in parts for c in tables.columns_of(part).values()):
        codes = tables.codes_of(column)
        counts = np.bincount(codes)
        for level in np.flatnonzero(counts <= 5)[:20] if len(counts) <= len(codes) / 4 else ():
            found = attempt(statistic.one, data.subset([np.flatnonzero(codes != level)]))
            if found is not None and np.any(lumpy & (np.abs(found - statistic.value) > 4 * usual)):
                text = (
                    "Only {count} row(s) have {name!r} = {value}, and the statistic jumps in the "
                    "resamples that lack them, as a coefficient does when it changes its meaning. "
                    "That inflates the standard error. Merge the rare level with another, or keep "
                    "it in every resample with schemes.Stratified."
                )
                facts = {"name": column.name, "value": column.iloc[np.argmax(codes == level)]}
                return [Note("design", text, count=counts[level], **facts)]
    return []


def _is_code(value: Any) -> bool:
    """Whether it is anything but a store of values."""
    return callable(value) or inspect.ismodule(value) or np.isscalar(value) or value is None


def _reachable(thing: Any, depth: int = 3) -> Iterator[tuple[str, Any]]:
    """What a function can read besides its arguments, by name."""
    found: dict[Any, Any] = {}
    if isinstance(thing, functools.partial):
        found = dict(enumerate((thing.func, *thing.args))) | thing.keywords
    elif inspect.isfunction(thing) and not str(thing.__module__).startswith(_LIBRARIES):
        code = thing.__code__
        nested = filter(inspect.iscode, code.co_consts)
        steps = (step for each in (code, *nested) for step in dis.get_instructions(each))
        names = [step.argval for step in steps if step.opname == "LOAD_GLOBAL"]
        found = {name: thing.__globals__[name] for name in names if name in thing.__globals__}
        with contextlib.suppress(ValueError):  # A variable that has no value yet.
            cells = zip(code.co_freevars, thing.__closure__ or (), strict=True)
            found |= {name: cell.cell_contents for name, cell in cells}
        given = reversed(code.co_varnames[: code.co_argcount]), reversed(thing.__defaults__ or ())
        found |= dict(zip(*given, strict=False)) | (thing.__kwdefaults__ or {})
    elif isinstance(thing, dict):
        found = dict(islice(thing.items(), 20))
    elif hasattr(thing, "__dict__") and not isinstance(thing, Sized | ModuleType | type):
        found = {"self": thing.__self__} if inspect.ismethod(thing) else vars(thing)
    for name, value in list(found.items()):
        yield str(name), value
        yield from _reachable(value, depth - 1) if depth > 1 else ()


def beyond_the_data(component: Component, run: Run, level: float, ends: list[int]) -> list[Note]:
    """Report a quantile so extreme that the sample may well lie wholly on one side of it."""
    data, replicates = run.problem.data, component.replicates.ordered
    columns = (c for part in (data.rows or data).parts for c in tables.numeric_columns(part).T)
    for x, end in ((np.sort(column), end) for column in columns for end in ends):
        n, last, next_to_last = len(x), x[-end], x[1 - 3 * end]
        reached = last != next_to_last and same(replicates[-end], last)
        p = float(np.interp(component.estimate, x, np.linspace(0, 1, n)))
        if reached and n >= 10 and 1 - level < (chance := (p if end else 1 - p) ** n) < 1:
            text = (
                "The sample is too small for {what}, which is about the {p:.3g} quantile of {n:,} "
                "values. No interval that keeps within the data can cover it more than {most:.0%} "
                "of the time, and more resamples cannot help. Use more data, a less extreme "
                "quantile, or a model of the tail (schemes.Parametric)."
            )
            return [Note("beyond the data", text, component.label, p=p, n=n, most=1 - chance)]
    return []
