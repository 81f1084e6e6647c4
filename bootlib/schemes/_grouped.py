"""Schemes for rows that come in groups: strata and clusters."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bootlib._core.data import Batch, Sample
from bootlib._core.groups import groups_of, is_name
from bootlib._core.types import Floats
from bootlib.schemes._base import Ordinary

#: With fewer clusters than this, 95% intervals other than the studentized one cover under 90%.
_FEW_CLUSTERS = 10


@dataclass(frozen=True, eq=False, repr=False)
class _Labelled(Ordinary):
    labels: Any
    _groups: Any = field(default=None, kw_only=True)

    independent_rows = False
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        if self._groups is None:
            # A result draws its resamples again later, when the caller's labels may have changed.
            labels = list(self.labels) if isinstance(self.labels, Iterator) else self.labels
            own = tuple(map(copy.copy, labels)) if isinstance(labels, tuple) else copy.copy(labels)
            object.__setattr__(self, "labels", own)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({repr(self.labels) if is_name(self.labels) else '...'})"


class Stratified(_Labelled):
    """Resample within each stratum, for data whose strata had their sizes fixed by design.

    Each row is replaced by a row of its own stratum, so the labels fit every resample too.
    Influence values are centred within strata, and every interval method is valid.

    Parameters
    ----------
    labels
        The name of a column of the data, or a label of any type for each row, by position. A
        DataFrame of labels makes a stratum of each combination. For independent samples, give a
        name, or a tuple with the labels of each.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> scheme = bl.schemes.Stratified(["a", "b", "a", "b"])
    >>> np.unique(bl.bootstrap([1, 100, 2, 100], np.sum, scheme=scheme, rng=0).replicates)
    array([202., 203., 204.])
    """

    draws_cases = True

    @property
    def name(self) -> str:
        return f"{len(self._groups.sizes):,} strata" if self._groups else "stratified"

    def stratify_by(self) -> Any:
        return self.labels

    def fit(self, sample: Sample) -> Stratified:
        groups = groups_of(self.labels, sample, "Stratified")
        if len(groups.sizes) == sample.n:
            raise ValueError(
                "Every stratum has one row, so there is nothing to resample. Merge similar strata."
            )
        return replace(self, _groups=groups)

    def draw(self, sample: Sample, size: int, rng: np.random.Generator) -> Batch:
        groups = self._groups
        within = (rng.random((size, sample.n)) * groups.sizes[groups.codes]).astype(np.intp)
        return sample.take(groups.members.take(groups.starts[groups.codes] + within))

    def terms(self, contributions: Floats) -> Floats:
        groups = self._groups
        return contributions - (groups.sums(contributions) / groups.sizes).take(groups.codes, -1)

    def degrees_of_freedom(self, n: int) -> int:
        return n - len(self._groups.sizes)

    def warnings(self, sample: Sample) -> list[str]:
        groups, notes = self._groups, list(self._groups.doubts)
        if (alone := groups.sizes == 1).any():
            notes.append(
                f"{alone.sum()} of the strata have one row (the first is "
                f"'{groups.labels[alone.argmax()]}'). Such a row is in every resample, so its "
                "variance is left out. Merge it with a similar stratum."
            )
        elif len(groups.sizes) > max(4, sample.n / 5):
            notes.append(
                f"With {sample.n / len(groups.sizes):.1f} rows to a stratum, resampling "
                f"understates the variance by about {len(groups.sizes) / sample.n:.0%}. The "
                "default interval allows for that; the standard error does not."
            )
        return notes


class Cluster(_Labelled):
    """Resample whole clusters, such as schools, litters or patients with several measurements.

    A resample has as many clusters as the data. If they differ in size, its number of rows
    varies. Influence values are those of clusters, and every interval method is valid. Fewer than
    ten clusters earn a warning.

    If the statistic groups by a column or index level that names the clusters, or units inside
    them, a cluster that is drawn twice gets different names there, and so counts twice. A column
    whose values matter, as years do to a trend, is left unchanged. A statistic that uses one
    column in both ways earns a warning, and so do crossed clusters, such as firms and years.

    Parameters
    ----------
    labels
        As in `Stratified`. The rows of a cluster need not be neighbours.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> table = bl.datasets.load("manaus")
    >>> scheme = bl.schemes.Cluster(table.year)
    >>> res = bl.bootstrap(table.height, np.mean, scheme=scheme, rng=0)
    >>> print(res.scheme.name, f"{res.standard_error:.2f}")
    90 clusters 0.12
    """

    is_ordinary = True

    @property
    def name(self) -> str:
        return f"{len(self._groups.sizes):,} clusters" if self._groups else "clusters"

    def cluster_by(self) -> Any:
        return self.labels

    def fit(self, sample: Sample) -> Cluster:
        # Rows arrive here, in place of cluster numbers, from a method that knows no clusters.
        if sample.origin.clusters is None:
            raise ValueError(
                "Cluster is for bootstrap, coverage and regression. For a test, make each cluster "
                "one row, or see whether an interval covers the null value."
            )
        return replace(self, _groups=sample.origin.clusters)

    def warnings(self, sample: Sample) -> list[str]:
        return [*self._groups.doubts, *few_clusters(sample.n)]


def few_clusters(count: int) -> list[str]:
    """The warning for this many clusters, if they earn one."""
    if count >= _FEW_CLUSTERS:
        return []
    return [
        f"There are only {count} clusters, and it is their number that counts as the sample size. "
        "The standard error is rough and too small, and most intervals are too short. Prefer the "
        "studentized interval."
    ]
