"""A search, on request, for the subtler signs that a bootstrap has failed."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bootlib._core import diagnostics, influence, parameter
from bootlib._core.diagnostics import Note
from bootlib._core.display import NO_MATHS
from bootlib._core.loop import Run
from bootlib._core.numerics import Distribution, centred, ranks, rounding, scaled
from bootlib._core.stored import Stored
from bootlib._core.tables import numeric_columns

if TYPE_CHECKING:
    from bootlib._core.result import Component

_ALL_CLEAR = "No sign of trouble. That is no guarantee: a sample cannot show what it has missed."


@dataclass(frozen=True, repr=False)
class Diagnosis(Stored):
    """Signs that a bootstrap should not be trusted, from `BootstrapResult.diagnose`.

    These are looked for. The thresholds are rules of thumb.

    - "atom": a quarter of the replicates equal the estimate, or a twentieth equal the smallest
      or the largest replicate. Under m out of n, where small lumps are expected, a third.
    - "few values": the replicates take fewer than ten values.
    - "dominant case": one case has more of the squared influence than a sample with exponential
      tails would give it once in a hundred times, and at least a quarter.
    - "unstable tails": the most extreme 1% of the replicates hold a third of their variance.
    - "off centre": the bias is more than half a standard error; or two, under a model or m out
      of n, which are meant for biased extremes.
    - "no endpoint": the statistic is an extreme, and the model or smoothed sample has no end.
    - "small sample": a sample has fewer than ten cases, and no model is assumed.
    - "dependence": the ranks of neighbouring rows have a correlation beyond both 0.2 and
      3.3 / √n. Sorted data are let through.
    - "design": the scheme has a warning of its own, such as too few clusters.
    - "few resamples": B is below 999.
    - "undefined", "infinite": some replicates are.

    Attributes
    ----------
    findings : tuple of (str, str)
        The kind of each sign that was found, and a message about it.
    """

    findings: tuple[tuple[str, str], ...]

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds found, each once."""
        return tuple(dict.fromkeys(kind for kind, _ in self.findings))

    @property
    def ok(self) -> bool:
        """Whether nothing was found."""
        return not self.findings

    def __repr__(self) -> str:
        lines = [f"{kind.capitalize()}. {message}" for kind, message in self.findings]
        return "\n".join(
            textwrap.fill(s, 88, subsequent_indent="  ") for s in lines or [_ALL_CLEAR]
        )

    def _repr_html_(self) -> str:
        lines = [f"<b>{k.capitalize()}.</b> {html.escape(m)}" for k, m in self.findings]
        body = "".join(f"<p>{line}</p>" for line in lines or [_ALL_CLEAR])
        return f'<div class="bl-summary bl-diagnosis {NO_MATHS}">{body}</div>'


def diagnosed(notes: Iterable[Note], what: Callable[[Note], str] | None = None) -> Diagnosis:
    """The notes put into words, each about what the function ``what`` calls its component."""
    named = ((n, what(n) if what else diagnostics.subject([n.component])) for n in notes)
    return Diagnosis(tuple(dict.fromkeys((note.kind, note.words(name)) for note, name in named)))


def signs(run: Run, components: list[Component]) -> Iterator[Note]:
    """Everything that `Diagnosis` lists."""
    for component in components:
        yield from _of_component(run, component)
    yield from _of_data(run)
    if run.streams is not None and (size := len(run.replicates)) < 999:
        yield Note(
            "few resamples",
            f"With B = {size}, only about {size / 40:.2g} replicates lie beyond each end of a 95% "
            "interval. Use n_resamples=9999 if you can.",
        )


def _of_component(run: Run, component: Component) -> Iterator[Note]:
    boot, label, repaired = component.boot.finite, component.label, run.scheme.handles_extremes
    yield from diagnostics.undefined(component.boot.column, "{what}", label, component.weights)
    yield from diagnostics.infinite(component) if boot is not component.boot else ()
    if not any(component.sides):
        yield from diagnostics.shape(component, run)
        return
    yield from _lumps(component, fewer=parameter.error_scale(run) != 1)
    yield from parameter.no_endpoint(run, component)
    yield from () if repaired else _dominance(run, component)

    squares = scaled(boot.values - boot.mean)[0] ** 2
    cut = Distribution(squares, boot.probabilities).quantile(0.99)
    if (share := boot.average(squares * (squares > cut)) / (boot.average(squares) or 1)) > 1 / 3:
        text = (
            "The most extreme 1% of the replicates of {what} hold {share:.0%} of their variance. "
            "The standard error is unreliable, and may not exist. Rely on quantiles instead."
        )
        yield Note("unstable tails", text, label, share=share)
    bias = abs(boot.mean - component.estimate)
    # Three Monte Carlo errors of the bias are allowed for.
    noise = 3 / np.sqrt(len(boot.values)) if boot.probabilities is None else 0
    if bias > ((2 if repaired else 0.5) + noise) * boot.sd > 0:
        text = (
            "The bias of {what} is {ratio:.1f} standard errors. Check that the resampling copies "
            "how the data arose (are pairs kept together?) and suits the statistic (a sum needs "
            "all n cases). If so, avoid the percentile interval, which doubles a bias."
        )
        yield Note("off centre", text, label, ratio=bias / boot.sd)


def _lumps(component: Component, fewer: bool) -> Iterator[Note]:
    boot, ordered = component.boot.finite, component.boot.finite.ordered
    # In a short simulation, a few equal replicates are no atom.
    least = 5 / len(ordered) if boot.probabilities is None else 0
    for point, limit in {component.estimate: 0.25, ordered[0]: 0.05, ordered[-1]: 0.05}.items():
        # With fewer than n cases, even a good m leaves a share of about m / n on a maximum.
        if (share := 1 - sum(boot.sides(point))) >= max(1 / 3 if fewer else limit, least):
            place = (
                "the estimate itself" if point == component.estimate else "the end of their range"
            )
            smooth = "Smoothing the data (schemes.Smoothed) may help."
            cure = smooth if limit == 0.25 else diagnostics.REPAIRS
            text = (
                "{share:.0%} of the replicates of {what} equal {point:.4g}, {place}. If the true "
                "sampling distribution has no such lump, this is a poor copy of it. "
            ) + ("Take a smaller m, if you can." if fewer else cure)
            yield Note("atom", text, component.label, share=share, point=point, place=place)
            break
    distinct = 1 + np.count_nonzero(np.diff(ordered) > rounding(ordered))
    if distinct < min(10, len(ordered) / 2):
        text = (
            "The replicates of {what} take only {distinct} different values, so an interval's "
            "ends can only jump between these, and its coverage may be far from nominal."
        )
        yield Note("few values", text, component.label, distinct=distinct)


def _dominance(run: Run, component: Component) -> Iterator[Note]:
    squares = scaled(np.nan_to_num(influence.terms(run)[:, component.j]))[0] ** 2
    n, total, data, case = len(squares), squares.sum(), run.problem.data, squares.argmax()
    # The largest of n exponential values exceeds log(n) + 4.6 once in a hundred times.
    largest = (np.log(n) + 3.6) ** 2
    if n >= 10 and squares.max() > max(0.25, largest / (largest + 0.8 * n)) * total:
        single = data.sizes == (n,) and not data.n_omitted
        which = f"The case at position {case}" if single else "One case"
        if clusters := data.samples[0].origin.clusters:
            which = f"The cluster '{clusters.labels[case]}'" if single else "One cluster"
        text = (
            "{which} accounts for {share:.0%} of the variance of {what}. It may be a mistake, or "
            "the sign of a tail so heavy that the bootstrap fails. Look at it, and consider a "
            "statistic that is less sensitive to extremes."
        )
        yield Note("dominant case", text, component.label, which=which, share=squares.max() / total)


def _of_data(run: Run) -> Iterator[Note]:
    data = run.problem.data
    if min(data.sizes) < 10 and not (run.scheme.assumes_model or data.rows):
        yield Note(
            "small sample",
            f"With only {min(data.sizes)} cases, a sample is a poor likeness of its population, "
            "and bootstrap intervals tend to be too short. A parametric model may do better.",
        )
    for scheme, sample in zip(run.schemes, data.samples, strict=True):
        yield from (Note("design", message) for message in scheme.warnings(sample))
    for sample in data.samples if run.scheme.independent_rows else ():
        columns = [column for part in sample.parts for column in numeric_columns(part).T]
        # Rows that have been sorted by any column say nothing about the order of collection.
        if any(s.any() and (s.min() >= 0 or s.max() <= 0) for s in map(np.diff, columns)):
            continue
        each = (r[1:] @ r[:-1] / (r @ r or 1) for r in (centred(ranks(c)) for c in columns))
        strongest = max(map(float, each), key=abs, default=0.0)
        if abs(strongest) > max(0.2, 3.3 / np.sqrt(sample.n)):
            yield Note(
                "dependence",
                f"Neighbouring rows have a rank correlation of {strongest:.2f}. If the rows are in "
                "the order of collection, the cases are not independent, and resampling them one "
                "at a time gives the wrong standard error. Resample blocks (schemes.Stationary, "
                "chapter 15) or clusters (schemes.Cluster, chapter 16).",
            )
