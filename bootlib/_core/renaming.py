"""Give each copy of a cluster names of its own, in the columns that the statistic groups by.

Otherwise a cluster that is drawn twice would merge with itself. But a column whose values matter,
as years do to a trend, must stay as it is. Trial calls tell the two apart.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, islice
from typing import Any

import numpy as np

from bootlib._core import tables
from bootlib._core.data import Data
from bootlib._core.diagnostics import Note, ignoring_warnings
from bootlib._core.groups import Groups
from bootlib._core.numerics import as_floats, same
from bootlib._core.shortcuts import attempt
from bootlib._core.types import Floats, Function, Integers


class Names:
    """Column j of part k, whose values may name what is in a cluster: itself, or units in it."""

    def __init__(self, k: int, j: int, column: Any, groups: Groups) -> None:
        self.k, self.j, self.title, self.codes = k, j, column.name, tables.codes_of(column)
        pairs = (groups.codes.astype(np.int64) * len(column) + self.codes)[groups.members]
        _, places, unit = np.unique(pairs, return_index=True, return_inverse=True)
        firsts = groups.members[places]
        #: The values, cluster by cluster; how many each cluster has; and which each row has.
        self.values, self.counts = column.array.take(firsts), np.bincount(groups.codes[firsts])
        self.starts = np.cumsum(self.counts) - self.counts
        self.within = unit[np.argsort(groups.members)] - self.starts[groups.codes]
        self.repeats, self.numeric = len(firsts) < len(column), column.dtype.kind in "iuf"
        #: Whether it looks less like a list of ids than like a measurement.
        self.measured = self.numeric and not (self.repeats and not (as_floats(column) % 1).any())

    def new(self, chosen: Integers, rows: Integers, sizes: Integers, like: Any) -> tuple[Any, Any]:
        """Values, and which each row takes: those of the clusters ``like``, or else new ones."""
        counts, values = self.counts[chosen if like is None else like[None]], self.values
        starts = np.cumsum(counts, axis=1) - counts if like is None else self.starts[like[None]]
        if like is None and np.ptp(self.counts):  # A resample could run out of the data's own.
            values = np.arange(counts.sum(axis=1).max())
        start, count = np.repeat([starts.ravel(), counts.ravel()], sizes.ravel(), axis=1)
        return values, (start + self.within[rows.ravel()] % count).reshape(rows.shape)


#: The columns to rename. Each copy gets new names, or in a trial those of the clusters listed.
Renamed = dict[Names, Any]


def _candidates(data: Data, clusters: Sequence[Groups]) -> Iterator[tuple[int, list[Names]]]:
    """Each column, or small set of columns, whose values tell a sample's clusters apart."""
    for which, parts in enumerate(data.by_sample(list(enumerate(data.parts)))):
        groups, shared, own = clusters[which], [], list[Names]()
        firsts = groups.members[groups.starts]
        for k, part in parts:
            for j, column in tables.columns_of(part).items():
                x = column.to_numpy()
                if x.dtype.kind == "f" and (x % 1).any() and (x != x[firsts][groups.codes]).any():
                    continue  # A measurement that varies within clusters.
                names = Names(k, j, column, groups)
                if len(names.values) == names.codes.max() + 1:
                    own.append(names)
                elif names.counts.max() == 1:
                    shared.append(names)
        yield from ((which, [names]) for names in own)
        # The same ids may stand in several parts, and be matched with each other.
        for first in own:
            twins = [n for n in own if n.title == first.title and (n.codes == first.codes).all()]
            if len(twins) > 1 and twins[0] is first:
                yield which, twins
        for some in islice((c for size in (2, 3) for c in combinations(shared, size)), 50):
            if len(np.unique([names.codes[firsts] for names in some], axis=1).T) == len(firsts):
                yield which, list(some)


def to_rename(
    data: Data, clusters: Sequence[Groups], call: Callable[[Any, Renamed], Floats]
) -> tuple[Renamed, list[Note]]:
    """The columns that may be renamed, and a note if copies merge even so.

    ``call`` gives the statistic of some clusters of each sample, with some columns renamed.
    """
    counts, rng = [len(groups.sizes) for groups in clusters], np.random.default_rng(0)
    whole = [np.arange(k) for k in counts]
    estimate = call(whole, {})

    def values(trials: Sequence[Any], renamed: Renamed) -> Floats:
        with ignoring_warnings():  # What a model says of these made-up data is not for the user.
            found = [attempt(call, drawn, renamed) for drawn in trials]
        return np.array([np.nan * estimate if value is None else value for value in found])

    # Moving all the names round would not change a sum over them, so most trials are subsets.
    subsets = [[each[::-1] for each in whole]]
    subsets += [[rng.permutation(k)[: k - k // d] for k in counts] for d in (2, 2, 3, 3, 4, 9)]
    resamples = [[rng.integers(k, size=k) for k in counts] for _ in range(3)]
    plain, repeated = values(subsets, {}), values(resamples, {})
    renamed: Renamed = {}
    valued = []
    for which, columns in _candidates(data, clusters):
        new, all_alike = dict.fromkeys(columns), dict.fromkeys(columns, 0 * whole[which])
        if same(values(resamples, new), repeated) and same(
            values(subsets[:1], all_alike), plain[:1]
        ):
            continue  # It is not read.
        if _only_groups(plain, values(subsets, new), columns[0].measured):
            renamed |= new
        elif len(columns) == 1 and columns[0].repeats:
            valued.append((which, columns[0]))

    def with_renamed(trials: Sequence[Any], more: Renamed) -> Floats:
        return values(trials, renamed | more)

    for which, names in valued:
        if names not in renamed and _merges(with_renamed, whole, which, names, estimate):
            text = (
                "The statistic groups rows by the column {name!r} and also uses its values. So a "
                "cluster that is drawn twice merges with itself, and the standard error is wrong. "
                "Give the data a second column for the values, and use {name!r} for grouping only."
            )
            return renamed, [Note("design", text, name=names.title)]
    text = (
        "The statistic is the same when a cluster is drawn twice as when it is drawn once, so the "
        "standard error is too small. If it groups by labels that it looks up elsewhere, put them "
        "in the data, where each copy can be given its own."
    )
    return renamed, [Note("design", text)] if _ignores_copies(with_renamed, whole, estimate) else []


def _only_groups(plain: Any, renamed: Any, measured: bool) -> bool:
    """Whether new names leave the statistic alone, as long as no cluster is drawn twice."""
    defined = np.isfinite(plain).all(axis=1)
    plain, renamed = plain[defined], renamed[defined]
    # A statistic of few values could seem to ignore a measurement.
    if not defined[0] or (measured and len(np.unique(plain, axis=0)) < min(3, len(plain))):
        return False
    # For ids, an optimiser's noise is allowed for. Beside the spread, so little would not matter.
    noise = np.ptp(plain, axis=0) * (1e-6 if measured else 3e-3)
    return same(renamed, plain, noise + 1e-9 * np.abs(plain).max(axis=0))


def _merges(values: Function, whole: list[Any], which: int, names: Names, estimate: Floats) -> bool:
    """Whether two copies of a cluster count for more, or less, when they have the same name.

    They are given their own name, that of an absent neighbour, and one each. Unless the statistic
    groups by name, the last lies half way between the other two.
    """
    order = np.argsort(names.values.take(names.starts)) if names.numeric else whole[which]
    gap = change = 0 * estimate
    for place in np.unique(np.linspace(1, len(order) - 1, 7).astype(int)):
        own, absent = order[place - 1], order[place]
        drawn, neighbours = [each.copy() for each in whole], whole[which].copy()
        drawn[which][absent], neighbours[own] = own, absent
        likes = drawn[which], neighbours, whole[which]
        a, b, c = (values([drawn], {names: like})[0] for like in likes)
        gap = gap + np.nan_to_num(np.abs(a + b - 2 * c))
        change = change + np.nan_to_num(np.abs(a - estimate))
    return bool(np.any(gap > change / 2 + 1e-9 * np.abs(estimate)))


def _ignores_copies(values: Function, whole: list[Any], estimate: Floats) -> bool:
    """Whether leaving a cluster out changes the statistic, and repeating another does not."""
    for absent in range(min(4, *map(len, whole))):
        once = [np.delete(each, absent) for each in whole]
        a, b = values([once, [np.append(each, each[absent - 1]) for each in once]], {})
        slack = 1e-9 * np.abs(a)
        if np.isnan(a).all() or not same(a, b, slack) or same(a, estimate, slack):
            return False
    return True
