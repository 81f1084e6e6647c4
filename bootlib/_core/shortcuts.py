"""Every route that is faster than the plain call, and the check that it gives the same answers.

A route that fails, or that cannot be checked, leaves the work to the plain call. So an error that
is caught here is either raised again there, or was the route's own.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from bootlib._core import tables
from bootlib._core.data import Batch, Data, Form, Sample
from bootlib._core.diagnostics import Note
from bootlib._core.numerics import as_floats, same
from bootlib._core.types import Floats, Function

if TYPE_CHECKING:
    from bootlib._core.statistic import Statistic


class Disagreement(Exception):
    """A route gave another answer than the plain call, for the function in this role."""


def attempt(function: Function, *arguments: Any, **options: Any) -> Floats | None:
    """What a call that is made only to learn about a function gives; None if it fails."""
    with contextlib.suppress(Exception), np.errstate(all="ignore"):
        return np.atleast_1d(as_floats(function(*arguments, **options))).copy()
    return None


def agree(a: Floats | None, b: Floats | None, slack: Any = 0.0) -> bool:
    """Whether two attempts both succeeded, with one answer."""
    return a is not None and b is not None and same(a, b, slack)


# Float arrays in place of the user's own kinds of object


def first_call(statistic: Statistic) -> Any:
    """Call the function on the data, and settle which kinds of object it will get."""
    data = statistic.data

    def call(forms: Sequence[Function], parts: Sequence[Any] = data.parts) -> Any:
        given = (restore(tables.copied(p)) for restore, p in zip(forms, parts, strict=True))
        return statistic.function(*given, **statistic.axis)

    own, arrays = [form.restore for form in data.forms], [_as_array] * len(data.parts)
    kept = all(
        part.dtype.kind not in "iu"
        if isinstance(part, np.ndarray)
        else tables.is_pandas(part, "DataFrame")
        for part in data.parts
    )
    if kept and all(form.kind == "f" and form.series is None for form in data.forms):
        return call(arrays)
    floats = attempt(call, arrays)
    try:
        returned = call(own)
    except Exception:
        if floats is None:
            raise
        statistic.forms = None if kept else arrays  # It is written for arrays, as x[-1] is.
        return call(arrays)

    value, statistic.forms = attempt(lambda: returned), own
    if not agree(value, floats):
        # Floats that were integers, as integers again: any change is then due to the arithmetic.
        whole = [
            lambda part, form=form: Form("i" if _is_whole(part, form) else "f").restore(
                _as_array(part)
            )
            for form in data.forms
        ]
        if floats is not None and agree(value, attempt(call, whole), 1e-9 * np.abs(floats)):
            text = (
                "{role} gives {own} on your integers and {floats} on the same numbers as floats, "
                "so its integer arithmetic overflows or truncates. The floats were used. To be rid "
                "of this warning, pass floats; to keep the integers, pass a DataFrame."
            )
            if not agree(value, floats, 1e-9 * np.abs(floats)):
                shown = {"own": f"{returned!s:.40}", "floats": f"{floats.squeeze()!s:.40}"}
                if not all(form.listed for form in data.forms):  # Python's integers do neither.
                    statistic.notes.append(Note("integers", text, role=statistic.role, **shown))
                statistic.forms = arrays
                return call(arrays)
    elif kept and all(form.kind != "b" and form.series is None for form in data.forms):
        statistic.forms = None  # On a resample too, floats neither overflow nor truncate.
        return call(arrays)
    elif kept and any(form.series is not None for form in data.forms):
        statistic.routes.append("floats")
    return returned


def _as_array(part: Any) -> Any:
    """A part as NumPy has it, in floats if it holds numbers. A pandas DataFrame stays as it is."""
    if tables.is_pandas(part, "DataFrame"):
        return part
    array = part if isinstance(part, np.ndarray) else np.array(part.to_numpy())
    return array.astype(np.float64) if array.dtype.kind in "biu" else array


def _is_whole(part: Any, form: Form) -> bool:
    return form.kind == "i" or (len(part.shape) == 1 and np.asarray(part).dtype.kind in "iu")


def needs_single(function: Function, wide: Data, narrow: Data, axis: dict[str, int]) -> bool:
    """Whether widening float32 changes more than the rounding, as it does to ``x <= 0.1``."""
    rows = [np.random.default_rng(0).integers(n, size=n) for n in wide.sizes]
    each = ((wide, wide.parts), (narrow, narrow.parts), (wide, wide.subset(rows)))
    a, b, other = (attempt(function, *data.restored(parts), **axis) for data, parts in each)
    if a is None or b is None or not np.isfinite(b).all():
        return False
    change = np.nan_to_num(other - a) if other is not None and other.shape == a.shape else 0
    return not same(b, a, 1e-3 * (np.abs(a) + np.abs(change)))


# Rows numbered from 0 in place of a pandas index, whose repeats would upset pandas' alignment


def reads_index(function: Function, data: Data, axis: dict[str, int], positions: bool) -> bool:
    """Whether the function needs a pandas index to go with the rows.

    An index of 0, 1, 2 and so on may be meant as names of rows, or as their ``positions``.
    """
    indexes = [s.origin.index for s in data.samples if s.origin.index is not None]
    numbered = all(map(tables.is_numbered, indexes))
    if data.notes or not indexes or (numbered and positions):
        return False
    carrying, rng = indexed(data), np.random.default_rng(0)

    def value(of: Data, rows: Sequence[Any]) -> Floats | None:
        return attempt(function, *of.restored(of.subset(rows)), **axis)

    everything, shuffled = (
        [order(n) for n in data.sizes] for order in (np.arange, rng.permutation)
    )
    if (whole := value(carrying, everything)) is None:
        return False
    # They are names if the order of the rows stops mattering when they keep them.
    close = partial(agree, b=whole, slack=1e-9 * np.abs(whole))
    if numbered and (close(value(data, shuffled)) or not close(value(carrying, shuffled))):
        return False
    # The data alone could hide it, as a balanced panel does. These subsets repeat no label.
    subsets = ([np.sort(rng.permutation(n)[: n - n // 3]) for n in data.sizes] for _ in range(3))
    for rows in (everything, *subsets):
        carried, plain = value(carrying, rows), value(data, rows)
        if carried is not None and not agree(carried, plain, 1e-9 * np.abs(carried)):
            # A function that is itself random never agrees with itself.
            return plain is None or agree(carried, value(carrying, rows), 1e-9 * np.abs(carried))
    return False


def indexed(data: Data, positions: bool = False) -> Data:
    """The data with their index, which goes with the rows; or, in a Series, marks ``positions``."""
    return Data([_indexed(x, positions) if x.origin.index is not None else x for x in data.samples])


def _indexed(sample: Sample, positions: bool) -> Sample:
    origin, parts = sample.origin, []
    index = origin.index if origin.kept is None else origin.index[origin.kept]
    index = tables.marked(index)
    forms = [replace(f, index=index if tables.is_pandas(f.series) else None) for f in origin.forms]
    for part, form in zip(sample.parts, forms, strict=True):
        own = form.restore(part) if form.index is not None and not positions else part
        parts.append(own.set_axis(index) if tables.is_pandas(own) else own)
    return replace(sample, parts=tuple(parts), origin=replace(origin, forms=tuple(forms)))


# Whole batches, through the function's axis


def try_batches(statistic: Statistic) -> None:
    """Keep the route by batches only if a small one is right, and see which way round it is."""
    data, k = statistic.data, statistic.value.size
    if "batches" not in statistic.routes:
        return
    # Any other size could be mistaken for the vector's length, or for one of the data's.
    size = next(m for m in count(5) if m != k and all(m not in p.shape for p in data.parts))
    rng = np.random.default_rng(0)
    batch = data.take([rng.integers(n, size=(size, n)) for n in data.sizes])
    singly = attempt(lambda: [statistic.one(parts) for parts in zip(*batch, strict=True)])
    arrays = all(isinstance(stack, np.ndarray) for stack in batch)
    together = attempt(statistic.function, *batch, axis=1) if arrays else None
    if together is not None and singly is not None:
        statistic.transposed = together.shape == (k, size)
        together = together.T if statistic.transposed else together
        singly = singly.reshape(size, *statistic.shape)
    if singly is None or not agree(together, singly, _slack(singly)):
        give_up(statistic)


def _slack(values: Floats) -> Floats:
    """The spread between resamples says what is negligible, even for a value that is near 0."""
    finite = np.isfinite(values)
    high, low = (
        values.max(0, initial=-np.inf, where=finite),
        values.min(0, initial=np.inf, where=finite),
    )
    return np.maximum(1e-9 * (high - low), 0)


def give_up(statistic: Statistic) -> None:
    """Leave the route that is in use for the next."""
    if statistic.routes.pop(0) == "batches" and statistic.vectorized:
        raise ValueError(
            f"vectorized=True, but {statistic.role} does not give the same values on a batch as on "
            "each resample alone. Make it reduce along `axis` only and pass it arrays (a DataFrame "
            "is never batched), or leave vectorized out."
        ) from None


def fill_quickly(statistic: Statistic, batch: Batch, values: Floats) -> None:
    """Fill in the values by the route in use. Those that it leaves as NaN get the plain call."""
    function, copies = statistic.function, [stack.copy() for stack in batch]
    if statistic.routes[0] == "batches":
        with contextlib.suppress(Exception):
            found = as_floats(function(*copies, axis=1))
            values[:] = (found.T if statistic.transposed else found).reshape(values.shape)
        return
    for b, parts in enumerate(zip(*copies, strict=True)):
        try:
            returned = function(*parts, **statistic.axis)
            values[b] = returned if isinstance(returned, float) else statistic.lined_up(returned)
        except Exception:
            continue


def audit(statistic: Statistic, batch: Batch, values: Floats, first: int) -> None:
    """Hold a route's values against the plain call, on some of the run's real resamples.

    It looks at the batches that hold resample 0, 1, 2, 4, 8 and so on: at those resamples, and at
    the ones with the lowest and the highest value. Where values tie, they could agree by luck, and
    it looks at many more.
    """
    numbers = np.arange(first, first + len(values))
    chosen = np.flatnonzero(numbers & (numbers - 1) == 0).tolist()[:6]
    if not chosen:
        return
    totals = np.nan_to_num(values).sum(axis=1)
    chosen += [int(totals.argmin()), int(totals.argmax())]
    if any(len(set(column)) <= min(3, len(column) // 4) for column in values[:16, :8].T.tolist()):
        chosen += range(min(len(values), 128))
    rows = sorted(set(chosen))
    plain = np.array([statistic.one([stack[b] for stack in batch]) for b in rows])
    if not same(values[rows], plain, _slack(np.vstack([plain, statistic.value]))):
        raise Disagreement(statistic.role)


def broadcasts(one: Function, at_once: Function, trial: Floats, slack: float) -> bool:
    """Whether a curve gives the right answer for whole columns of parameters."""
    singly = attempt(lambda: [one(each) for each in trial])
    return singly is not None and agree(
        attempt(at_once, trial), singly, slack + 1e-12 * abs(singly)
    )


# An average's own standard error, in place of an inner bootstrap


def is_average(sums: Floats, changes: Floats, se: float, rounding: float) -> bool:
    """Whether every replicate is the estimate plus the terms of the cases that were drawn."""
    # Far from 0, as timestamps are, the terms' rounding errors alone could excuse any misfit.
    return bool(np.all(np.abs(sums - changes) <= min(1e-9 * se + rounding, 1e-3 * se)))


# Keeping the other entries of a replicate that lacks a label


def entries_stand_alone(statistic: Statistic, keys_of: Function) -> bool:
    """Whether, when a group's rows are taken away and its label goes, the rest are unchanged."""
    whole, found = dict(zip(statistic.keys or (), statistic.value, strict=True)), False
    for parts in without_each_level(statistic.data, len(whole) + 1):
        try:
            given = zip(statistic.forms or [tables.native] * len(parts), parts, strict=True)
            returned = statistic.function(*(form(p) for form, p in given), **statistic.axis)
            keys = keys_of(returned)
            expected = np.array([whole[key] for key in keys])
        except Exception:
            return False
        found |= len(keys) < len(whole)
        if len(keys) < len(whole) and not same(as_floats(returned), expected, 1e-9 * abs(expected)):
            return False
    return found


def without_each_level(data: Data, most: int) -> Iterator[list[Any]]:
    """The parts without the rows of one value of one column, for columns with so many at most."""
    for which, sample in enumerate(data.samples):
        for column in (c for part in sample.parts for c in tables.columns_of(part).values()):
            codes = tables.codes_of(column)
            for level in range(codes.max() + 1 if 0 < codes.max() < most else 0):
                rows = [np.arange(n) for n in data.sizes]
                rows[which] = np.flatnonzero(codes != level)
                yield data.subset(rows)
