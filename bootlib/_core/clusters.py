"""Recast a problem so that its cases are clusters.

The loop then resamples cluster numbers as it would any cases, and the jackknife, BCa and the
double bootstrap all follow the design. Rows are fetched only when a function is called.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, islice
from typing import Any

import numpy as np

from bootlib._core import influence, tables
from bootlib._core.data import Batch, Data, Origin, Sample
from bootlib._core.diagnostics import Note, ignoring_warnings
from bootlib._core.groups import Groups, groups_of
from bootlib._core.loop import Run
from bootlib._core.numerics import joined, same, scaled
from bootlib._core.shortcuts import attempt
from bootlib._core.statistic import Problem, Statistic
from bootlib._core.types import Floats, Function, Integers

_CROSSED = (
    "Each combination of the labels' columns is one cluster, so rows that share only one label are "
    "taken as independent, and the standard error is too small. Crossed clusters, such as firms "
    "and years, are not supported. Cluster by the one column that matters most, or try each and "
    "take the larger standard error."
)


def clusters_of(labels: Any, sample: Sample) -> Groups:
    """The clusters of one sample."""
    groups = groups_of(labels, sample, "Cluster")
    if len(groups.sizes) < 2:
        raise ValueError(
            "All the rows are in one cluster, which cannot show how clusters vary. Resampling "
            "needs at least 2 clusters, and works well from about 20."
        )
    if _margins(groups) and np.median(groups.sizes) == 1:
        return replace(groups, doubts=(*groups.doubts, _CROSSED))
    return groups


def _margins(groups: Groups) -> list[Groups]:
    """The clusters grouped by each column of their labels, unless one alone tells them apart."""
    names = groups.labels
    found = [Groups(*names.get_level_values(i).factorize()) for i in range(names.nlevels)]
    return found if all(len(each.sizes) < len(names) for each in found) else []


def crossed(run: Run) -> list[Note]:
    """Report clusters that are alike when they share one column of their labels."""
    from scipy.special import fdtrc

    groups = run.problem.data.samples[0].origin.clusters
    k = len(groups.sizes)
    margins = [] if _CROSSED in groups.doubts or k > influence.MAX_GROUPS else _margins(groups)
    if not margins or (found := attempt(influence.terms, run)) is None:
        return []
    terms = scaled(np.nan_to_num(found[:k].T))[0]
    for margin in margins:  # An analysis of variance of the clusters' terms.
        between, m = np.sum(margin.sums(terms) ** 2 / margin.sizes, axis=1), len(margin.sizes)
        within = np.maximum(np.sum(terms**2, axis=1) - between, 1e-30) / (k - m)
        if m > 1 and fdtrc(m - 1, k - m, between / (m - 1) / within).min() < 0.005 / len(terms):
            return [Note("design", _CROSSED)]
    return []


def numbered(groups: Sequence[Groups], rows: Data, parts: int = 1) -> Data:
    """Data whose cases are the numbers of these clusters."""
    numbers = [np.arange(len(each.sizes), dtype=np.float64) for each in groups]
    return Data(
        [Sample((x,) * parts, Origin(clusters=g)) for x, g in zip(numbers, groups, strict=True)],
        rows,
    )


def by_cluster(problem: Problem, labels: Any) -> Problem:
    """The same problem, with a sample of cluster numbers in place of each sample of rows."""
    fetcher = _Fetcher(problem.data, [clusters_of(labels, x) for x in problem.data.samples])
    notes, ready = list(problem.notes), problem.ready

    def of_clusters(function: Any) -> Any:
        if function is None or function.trusted:
            return function and _Fetching(function, fetcher)
        return _Fetching(function, _Trials(function, fetcher).telling_copies_apart(notes))

    own, variance, parameter = map(
        of_clusters, (problem.statistic, problem.variance, problem.parameter)
    )
    ready = ready and replace(ready, influence=fetcher.summed(ready.influence), shortcut=None)
    return Problem(numbered(fetcher.groups, problem.data), own, variance, parameter, ready, notes)


class _Names:
    """A column of part k whose values can name what is in one cluster: itself, or units in it."""

    def __init__(self, k: int, j: int, column: Any, groups: Groups) -> None:
        self.k, self.j, self.title = k, j, column.name
        codes = tables.codes_of(column)
        pairs = (groups.codes.astype(np.int64) * len(codes) + codes)[groups.members]
        _, places, unit = np.unique(pairs, return_index=True, return_inverse=True)
        firsts = groups.members[places]
        #: The values, cluster by cluster; how many each cluster has; and which each row has.
        self.values, self.counts = column.array.take(firsts), np.bincount(groups.codes[firsts])
        self.starts = np.cumsum(self.counts) - self.counts
        self.within = unit[np.argsort(groups.members)] - self.starts[groups.codes]
        self.own_to_a_cluster = len(firsts) == codes.max() + 1
        self.repeats, self.numeric = len(firsts) < len(codes), column.dtype.kind in "iuf"
        self.measured = self.numeric and not (self.repeats and (column % 1 == 0).all())

    def new(
        self, chosen: Integers, sizes: Integers, rows: Integers, like: Any
    ) -> tuple[Any, Integers]:
        """Values, and which each row takes: those of the clusters ``like``, or else new ones."""
        counts, values = self.counts[chosen if like is None else like[None]], self.values
        starts = np.cumsum(counts, axis=1) - counts if like is None else self.starts[like[None]]
        if like is None and np.ptp(self.counts):  # A resample could run out of the data's own.
            values = np.arange(counts.sum(axis=1).max())
        start, count = (
            np.repeat(each.ravel(), sizes.ravel()).reshape(rows.shape) for each in (starts, counts)
        )
        return values, start + self.within[rows] % count


@dataclass(frozen=True, eq=False)
class _Fetcher:
    data: Data
    groups: Sequence[Groups]
    #: The columns in which each cluster that is drawn gets names of its own. For a trial, it gets
    #: those of other clusters, in the columns for which ``like`` lists them.
    renamed: Sequence[_Names] = ()
    like: dict[_Names, Integers] = field(default_factory=dict)

    def fetch(self, drawn: Sequence[Any]) -> Iterator[tuple[Integers, Batch, list[Integers]]]:
        """For each set of equally long resamples: their places, rows and clusters' sizes."""
        drawn = [np.asarray(numbers, dtype=np.intp) for numbers in drawn]
        sizes = [g.sizes[numbers] for g, numbers in zip(self.groups, drawn, strict=True)]
        totals = np.array([each.sum(axis=1) for each in sizes])
        order = np.lexsort(totals)
        for places in np.split(order, np.flatnonzero(np.diff(totals[:, order]).any(axis=0)) + 1):
            stacks: list[Any] = []
            for sample, g, numbers in zip(self.data.samples, self.groups, drawn, strict=True):
                chosen = numbers[places]
                rows = g.members.take(joined(g.starts[chosen], g.sizes[chosen]))
                for stack in sample.take(rows):
                    for names in (each for each in self.renamed if each.k == len(stacks)):
                        new = names.new(chosen, g.sizes[chosen], rows, self.like.get(names))
                        stack = tables.with_changed(stack, names.j, *new)
                    stacks.append(stack)
            yield places, tuple(stacks), [each[places] for each in sizes]

    def summed(self, of_rows: Function) -> Function:
        """A cluster's influence value: the sum of its rows', over the mean size of a cluster."""

        def of_clusters(*drawn: Floats) -> tuple[Floats, ...]:
            found = [np.empty(np.atleast_2d(numbers).shape) for numbers in drawn]
            for places, rows, sizes in self.fetch([np.atleast_2d(numbers) for numbers in drawn]):
                each = self.data.by_sample(of_rows(*rows))
                for values, paired, size in zip(found, each, sizes, strict=True):
                    sums = np.add.reduceat(np.ravel(sum(paired)), np.cumsum(size) - size.ravel())
                    values[places] = sums.reshape(size.shape) / size[0].mean()
            return tuple(v.reshape(numbers.shape) for v, numbers in zip(found, drawn, strict=True))

        return of_clusters


class _Fetching(Statistic):
    """A function of rows, called with cluster numbers."""

    def __init__(self, of_rows: Statistic, fetcher: _Fetcher) -> None:
        vars(self).update(vars(of_rows))  # The two share one list of routes.
        self._of_rows, self._fetcher = of_rows, fetcher

    def one(self, parts: Sequence[Any]) -> Floats:
        ((_, rows, _),) = self._fetcher.fetch([np.asarray(part)[None] for part in parts])
        return self._of_rows.one([stack[0] for stack in rows])

    def many(self, batch: Batch) -> Floats:
        values = np.empty((len(batch[0]), self.value.size))
        for places, rows, _ in self._fetcher.fetch(batch):
            values[places] = self._of_rows.many(rows)
        return values


class _Trials:
    """Finds out which columns the statistic groups by.

    There a cluster that is drawn twice must have two names, or its copies would merge. But a
    column whose values matter, as years do to a trend, must stay as it is.
    """

    def __init__(self, statistic: Statistic, fetcher: _Fetcher) -> None:
        self.statistic, self.fetcher = statistic, fetcher
        self.counts, rng = [len(g.sizes) for g in fetcher.groups], np.random.default_rng(0)
        # Moving all the names round would not change a sum over them, so most trials are subsets.
        self.subsets = [[np.arange(k)[::-1] for k in self.counts]]
        self.subsets += [
            [rng.permutation(k)[: k - k // d] for k in self.counts] for d in (2, 2, 3, 3, 4, 9)
        ]
        self.resamples = [[rng.integers(k, size=k) for k in self.counts] for _ in range(3)]

    def values(
        self, trials: Sequence[Any], renamed: Sequence[_Names] = (), like: Any = None
    ) -> Floats:
        fetcher = replace(
            self.fetcher, renamed=[*dict.fromkeys([*renamed, *(like or ())])], like=like or {}
        )
        with ignoring_warnings():  # What a model says of these made-up data is not for the user.
            found = [attempt(_Fetching(self.statistic, fetcher).one, drawn) for drawn in trials]
        return np.array([np.nan * self.statistic.value if v is None else v for v in found])

    def telling_copies_apart(self, notes: list[Note]) -> _Fetcher:
        """A fetcher that renames what it may, with a note if copies merge even so."""
        plain, repeated = self.values(self.subsets), self.values(self.resamples)
        renamed, valued = list[_Names](), []
        for which, columns in self._candidates():
            one_name = dict.fromkeys(columns, np.zeros(self.counts[which], dtype=np.intp))
            unread = same(self.values(self.resamples, columns), repeated)
            if unread and same(self.values(self.subsets[:1], (), one_name), plain[:1]):
                continue
            if self._only_groups(plain, self.values(self.subsets, columns), columns):
                renamed += [names for names in columns if names not in renamed]
            elif len(columns) == 1 and columns[0].repeats:
                valued.append((which, columns[0]))
        if merging := [names for which, names in valued if self._merges(which, names, renamed)]:
            text = (
                "The statistic groups rows by the column {name!r} and also uses its values. So a "
                "cluster that is drawn twice merges with itself, and the standard error is wrong. "
                "Give the data a second column for the values, and use {name!r} for grouping only."
            )
            notes.append(Note("design", text, name=merging[0].title))
        elif self._ignores_copies(renamed):
            text = (
                "The statistic is the same when a cluster is drawn twice as when it is drawn once, "
                "so the standard error is too small. If it groups by labels that it looks up "
                "elsewhere, put them in the data, where each copy can be given its own."
            )
            notes.append(Note("design", text))
        return replace(self.fetcher, renamed=renamed)

    def _ignores_copies(self, renamed: list[_Names]) -> bool:
        """Whether leaving a cluster out changes the statistic, and repeating another does not."""
        for absent in range(min(4, *self.counts)):
            once = [np.delete(np.arange(k), absent) for k in self.counts]
            a, b = self.values(
                [once, [np.append(each, each[absent - 1]) for each in once]], renamed
            )
            slack = 1e-9 * np.abs(a)
            if np.isnan(a).all() or not same(a, b, slack) or same(a, self.statistic.value, slack):
                return False
        return True

    def _candidates(self) -> Iterator[tuple[int, list[_Names]]]:
        """Each column, or small set of columns, whose values tell a sample's clusters apart."""
        data = self.fetcher.data
        for which, parts in enumerate(data.by_sample(list(enumerate(data.parts)))):
            groups, shared = self.fetcher.groups[which], []
            firsts = groups.members[groups.starts]
            for k, j, column in (
                (k, *c) for k, part in parts for c in tables.columns_of(part).items()
            ):
                x = column.to_numpy()
                if x.dtype.kind == "f" and (x % 1).any() and (x != x[firsts][groups.codes]).any():
                    continue  # A measurement.
                if (names := _Names(k, j, column, groups)).own_to_a_cluster:
                    yield which, [names]
                elif names.counts.max() == 1:
                    shared.append((names, tables.codes_of(column)[firsts]))
            for some in islice((c for size in (2, 3) for c in combinations(shared, size)), 50):
                if len(np.unique([codes for _, codes in some], axis=1).T) == len(firsts):
                    yield which, [names for names, _ in some]

    @staticmethod
    def _only_groups(plain: Floats, renamed: Floats, columns: list[_Names]) -> bool:
        """Whether new names leave the statistic alone, as long as no cluster is drawn twice."""
        defined: Any = np.isfinite(plain).all(axis=1) & np.isfinite(renamed).all(axis=1)
        if not defined[0] or (np.isfinite(plain).all(axis=1) & ~defined).any():
            return False
        plain, renamed = plain[defined], renamed[defined]
        spread = np.ptp(plain, axis=0)
        # A statistic of few values could seem to ignore a measurement.
        unsure = columns[0].measured and len(np.unique(plain, axis=0)) < min(3, len(plain))
        # An optimiser's noise is allowed for. Beside the spread, so little would not matter.
        return not unsure and same(renamed, plain, spread / 100 + 1e-9 * np.abs(plain).max(axis=0))

    def _merges(self, which: int, names: _Names, renamed: list[_Names]) -> bool:
        """Whether two copies of a cluster count for more, or less, when they have the same name.

        They are given their own name, that of an absent neighbour, and one each. Unless the
        statistic groups by name, the last lies half way between the other two.
        """
        order = (
            np.argsort(names.values.take(names.starts))
            if names.numeric
            else np.arange(len(names.starts))
        )
        gaps, changes = [], []
        for place in np.unique(np.linspace(1, len(order) - 1, 7).astype(int)):
            own, absent = order[place - 1], order[place]
            drawn = [np.arange(k) for k in self.counts]
            one_each, both_absent = drawn[which].copy(), drawn[which].copy()
            drawn[which][absent], both_absent[own] = own, absent
            a, b, c = (
                self.values([drawn], renamed, {names: like})[0]
                for like in (drawn[which], both_absent, one_each)
            )
            gaps.append(np.abs(a + b - 2 * c))
            changes.append(np.abs(a - self.statistic.value))
        gap, change = (np.nan_to_num(each).sum(axis=0) for each in (gaps, changes))
        return bool(np.any(gap > change / 2 + 1e-9 * np.abs(self.statistic.value)))
