"""Every route that is faster than the plain call, and the check that it gives the same answers.

A route that fails, or that cannot be checked, leaves the work to the plain call. So an error that
is caught here is either raised again there, or was the route's own.
"""

from __future__ import annotations

import contextlib
import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from bootlib._core import tables
from bootlib._core.data import Batch, Data, Form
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
    data, forms = statistic.data, statistic.data.forms

    def call(restorers: Sequence[Function]) -> Any:
        given = (f(tables.copied(part)) for f, part in zip(restorers, data.parts, strict=True))
        return statistic.function(*given, **statistic.axis)

    def in_floats() -> Any:
        statistic.forms = None if as_kept else arrays
        return call(arrays)

    own, arrays = [form.restore for form in forms], [_as_array] * len(forms)
    as_kept = all(map(_needs_no_change, data.parts))
    series = any(form.like is not None and form.like is not list for form in forms)
    kinds = {form.kind for form in forms}
    if as_kept and not series and kinds == {"f"}:
        return in_floats()
    floats = attempt(call, arrays)
    try:
        returned = call(own)
    except Exception:
        if floats is None:
            raise
        return in_floats()  # It is written for arrays, as x[-1] is.

    value, statistic.forms = attempt(lambda: returned), own
    if floats is None:
        return returned
    if agree(value, floats) and as_kept and not series and "b" not in kinds:
        return in_floats()  # On a resample too, floats neither overflow nor truncate.
    if agree(value, floats, slack := 1e-9 * np.abs(floats)):
        statistic.routes += ["floats"] if as_kept and series else []
    elif agree(value, attempt(call, [partial(_as_integers, form) for form in forms]), slack):
        # The floats give that value again as integers, so the difference is in the arithmetic.
        text = (
            "{role} gives {own:.40} on your integers and {floats:.40} on the same numbers as "
            "floats, so its integer arithmetic overflows or truncates. The floats were used. To "
            "be rid of this warning, pass floats; to keep the integers, pass a DataFrame."
        )
        facts = {"role": statistic.role, "own": str(returned), "floats": str(floats.squeeze())}
        if any(form.like is not list for form in forms):  # Python's own integers do neither.
            statistic.notes.append(Note("integers", text, **facts))
        return in_floats()
    return returned


def _needs_no_change(part: Any) -> bool:
    array = isinstance(part, np.ndarray)
    return part.dtype.kind not in "iu" if array else tables.is_pandas(part, "DataFrame")


def _as_array(part: Any) -> Any:
    """A part as NumPy has it, in floats if it holds numbers. A pandas DataFrame stays as it is."""
    if _needs_no_change(part):
        return part
    array = part if isinstance(part, np.ndarray) else np.array(part.to_numpy())
    return array.astype(np.float64) if array.dtype.kind in "biu" else array


def _as_integers(form: Form, part: Any) -> Any:
    whole = form.kind == "i" or (len(part.shape) == 1 and np.asarray(part).dtype.kind in "iu")
    return Form("i" if whole else "f").restore(_as_array(part))


def needs_decimals(function: Function, given: Sequence[Any], wide: Data, axis: Any) -> Any:
    """The data with float32 widened by its decimals, if only that keeps the function's answer.

    Widened exactly, a float32 0.1 is above 0.1, which changes ``x <= 0.1``.
    """
    decimals = tuple(map(tables.in_decimals, given))
    if all(a is b for a, b in zip(decimals, given, strict=True)):
        return None
    own, tidy = (attempt(function, *map(copy.deepcopy, each), **axis) for each in (given, decimals))
    exact = attempt(function, *wide.restored(wide.parts), **axis)
    if own is None or tidy is None or exact is None or not own.shape == tidy.shape == exact.shape:
        return None
    return (
        decimals
        if np.any(np.abs(exact - own) > 1e3 * np.abs(tidy - own) + 1e-4 * np.abs(own))
        else None
    )


# Rows numbered from 0 in place of a pandas index, whose repeats would upset pandas' alignment


def reads_index(function: Function, data: Data, axis: dict[str, int], rows_are: str) -> bool:
    """Whether the function needs a pandas index to go with the rows.

    The rows are "cases", a "series" in order of time, or fixed "positions" that a test fills.
    """
    indexes = [form.index for form in data.forms if form.index is not None]
    numbered = all(map(tables.is_numbered, indexes))
    if data.notes or not indexes or (numbered and rows_are == "positions"):
        return False

    def value(of: Data, rows: Sequence[Any]) -> Floats | None:
        return attempt(function, *of.restored(of.subset(rows)), **axis)

    def some(seed: int, share: float) -> list[Any]:
        """Samples of one size get the same rows, since aligning them is not reading the index."""
        return [np.random.default_rng(seed).permutation(n)[: ceil(share * n)] for n in data.sizes]

    whole = [np.arange(n) for n in data.sizes]
    if (estimate := value(data, whole)) is None:
        return value(indexed(data), whole) is not None
    # 0, 1, 2 and so on are names, and not positions, if with them the order stops mattering.
    shuffled = some(0, 1)
    unmoved = partial(agree, b=estimate, slack=1e-9 * np.abs(estimate))
    if numbered and (unmoved(value(data, shuffled)) or not unmoved(value(indexed(data), shuffled))):
        return False
    # The data alone could hide it, as a balanced panel does. These subsets repeat no label.
    subsets = [some(seed, 2 / 3) for seed in (1, 2, 3)]
    subsets = subsets if rows_are == "cases" else [list(map(np.sort, rows)) for rows in subsets]
    # Likewise, paired parts are given one index.
    paired = len(data.samples) == 1 < len(indexes)
    for carrying in (indexed(data, shared=index) for index in (indexes if paired else [None])):
        for rows in (whole, *subsets):
            carried = value(carrying, rows)
            if carried is not None and not agree(carried, value(data, rows), 1e-9 * abs(carried)):
                # A function that is itself random never agrees with itself.
                return unmoved(value(data, whole))
    return False


def indexed(data: Data, positions: bool = False, shared: Any = None) -> Data:
    """The data with their index, which goes with the rows; or, in a Series, marks ``positions``."""
    samples = []
    for sample in data.samples:
        parts, forms, kept = list(sample.parts), list(sample.origin.forms), sample.origin.kept
        for k, form in enumerate(forms):
            if form.index is not None:
                index = form.index if shared is None else shared
                index = tables.marked(index if kept is None else index[kept])
                forms[k] = form = replace(form, index=index, placed=True)
                own = parts[k] if positions else form.restore(parts[k])
                parts[k] = own.set_axis(index) if tables.is_pandas(own) else own
        origin = replace(sample.origin, forms=tuple(forms))
        samples.append(replace(sample, parts=tuple(parts), origin=origin))
    return Data(samples)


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
    high = values.max(axis=0, initial=-np.inf, where=finite)
    low = values.min(axis=0, initial=np.inf, where=finite)
    return np.maximum(1e-9 * (high - low), 0)


def give_up(statistic: Statistic) -> None:
    """Leave the route that is in use for the next."""
    if statistic.routes.pop(0) == "batches" and statistic.vectorized:
        raise ValueError(
            f"vectorized=True, but {statistic.role} does not give the same values on a batch as on "
            "each resample alone. Make it reduce along `axis` only and pass it arrays (a DataFrame "
            "is never batched), or leave vectorized out."
        ) from None


def fill_quickly(statistic: Statistic, batch: Batch, values: Floats) -> list[int]:
    """Fill in the values by the route in use, and list the resamples on which it gave none."""
    function, copies, values[:] = statistic.function, [stack.copy() for stack in batch], np.nan
    if statistic.routes[0] == "batches":
        with contextlib.suppress(Exception):
            found = as_floats(function(*copies, axis=1))
            values[:] = (found.T if statistic.transposed else found).reshape(values.shape)
    else:
        for b, parts in enumerate(zip(*copies, strict=True)):
            try:
                one = function(*parts, **statistic.axis)
                values[b] = one if isinstance(one, float) else statistic.lined_up(one)
            except Exception:
                continue
    return np.flatnonzero(np.isnan(values).any(axis=1)).tolist()


def audit(statistic: Statistic, batch: Batch, values: Floats, first: int) -> None:
    """Hold a route's values against the plain call, on some of the run's real resamples.

    It looks at the batches that hold resample 0, 1, 2, 4, 8 and so on: at those resamples, and at
    the ones with the lowest and the highest value. Where values tie, they could agree by luck, and
    it looks at many more.
    """
    numbers = np.arange(first, first + len(values))
    chosen = np.flatnonzero(numbers & (numbers - 1) == 0).tolist()[:6]
    numpys = getattr(statistic.function, "__module__", None) == "numpy" and not statistic.forms
    if numpys or not chosen:  # NumPy's own functions do not misuse their axis.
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
    together = attempt(at_once, trial)
    return singly is not None and agree(together, singly, slack + 1e-12 * abs(singly))


# An average's own standard error, in place of an inner bootstrap


def is_average(sums: Floats, changes: Floats, se: float, rounding: float) -> bool:
    """Whether every replicate is the estimate plus the terms of the cases that were drawn."""
    # Far from 0, as timestamps are, the terms' rounding errors alone could excuse any misfit.
    return bool(np.all(np.abs(sums - changes) <= min(1e-9 * se + rounding, 1e-3 * se)))


# Keeping the other entries of a replicate that lacks a label


def entries_stand_alone(statistic: Statistic, keys_of: Function) -> bool:
    """Whether some column's groups each have entries of their own, which no other group changes."""
    data, whole = statistic.data, dict(zip(statistic.keys or (), statistic.value, strict=True))

    def lost(which: int, kept: Any) -> set[Any]:
        """The labels that go with the other rows, or an error if the rest change."""
        rows = [
            np.flatnonzero(kept) if k == which else np.arange(n) for k, n in enumerate(data.sizes)
        ]
        forms = statistic.forms or [tables.native] * len(data.parts)
        given = (form(part) for form, part in zip(forms, data.subset(rows), strict=True))
        keys = keys_of(returned := statistic.function(*given, **statistic.axis))
        expected = np.array([whole[key] for key in keys])
        if not same(as_floats(returned), expected, 1e-9 * np.abs(expected)):
            raise ValueError
        return whole.keys() - keys

    for which, sample in enumerate(data.samples):
        for column in (c for part in sample.parts for c in tables.columns_of(part).values()):
            codes = tables.codes_of(column)
            levels = range(codes.max() + 1 if 0 < codes.max() < len(whole) else 0)
            with contextlib.suppress(Exception):
                if set().union(*(lost(which, codes != level) for level in levels)) == whole.keys():
                    return True
    return False
