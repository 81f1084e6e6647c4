"""The double bootstrap: resample every resample in its turn."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bootlib._core import arguments
from bootlib._core.data import Batch, Data
from bootlib._core.diagnostics import NUMERICAL_FAILURES, Note, UndefinedError, undefined
from bootlib._core.loop import Draw, Run, batch_size, draw_batch
from bootlib._core.numerics import Distribution, norm, rounding
from bootlib._core.second_pass import once, require_same_run, shortcut
from bootlib._core.statistic import Problem
from bootlib._core.types import Floats

if TYPE_CHECKING:
    from bootlib._core.result import Component


class Nested(NamedTuple):
    """A double bootstrap. Each field has a line for each outer resample."""

    replicates: Floats
    #: The mean of the resample's own replicates, less its own parameter.
    bias: Floats
    #: Their standard deviation.
    sd: Floats
    #: The share of them below the estimate from the original data.
    share: Floats
    #: The share of them that is undefined.
    failed: Floats


@once
def nested(run: Run, n_inner: int) -> Nested:
    """Bootstrap every resample in its turn."""
    problem, streams = run.problem, run.streams
    assert streams is not None
    arguments.nested(run.source.total, n_inner)
    require_same_run(run)

    def replicates_of(data: Data, rng: np.random.Generator) -> Floats:
        if problem.ready and problem.ready.shortcut and run.scheme.is_ordinary:
            return shortcut(problem, data)(n_inner, rng)[0]
        try:
            draw = functools.partial(draw_batch, data, tuple(map(run.scheme.fit, data.samples)))
            return inner_values(problem, draw, n_inner, rng)
        except (UndefinedError, *NUMERICAL_FAILURES):  # No model fits this resample.
            return np.full((n_inner, problem.statistic.value.size), np.nan)

    def measure(batch: Batch, first: int) -> Floats:
        # There are thousands of inner runs, so those of one piece share a stream.
        rng = streams.branch(first).generator(0)
        each = (problem.data.replaced(parts) for parts in zip(*batch, strict=True))
        # The axes are outer resample, entry of the statistic, and inner resample.
        mean, *rest = _summaries(np.array([replicates_of(data, rng).T for data in each]), problem)
        own = replicates = problem.statistic.many(tuple(stack.copy() for stack in batch))
        if problem.parameter is not None:
            own = np.array([problem.parameter.one(parts) for parts in zip(*batch, strict=True)])
        return np.stack([replicates, mean - own, *rest], axis=1)

    return Nested(*run.runner.run(run.source, measure, "Double bootstrap", True).swapaxes(0, 1))


def inner_values(problem: Problem, draw: Draw, total: int, rng: np.random.Generator) -> Floats:
    """The statistic on this many draws from one stream, a batch at a time."""
    size = batch_size(problem.data.cells)
    sizes = (min(size, total - done) for done in range(0, total, size))
    return np.concatenate([problem.statistic.many(draw(each, rng)) for each in sizes])


def _summaries(inner: Floats, problem: Problem) -> list[Floats]:
    """The mean and sd of the finite values; the share below the estimate; the share undefined."""
    finite, defined = np.isfinite(inner), ~np.isnan(inner)
    count, ranked = (np.where(m.sum(-1) < 2, np.nan, m.sum(-1)) for m in (finite, defined))
    # Measuring from one of the values keeps a constant exactly constant.
    top = inner.max(axis=-1, initial=-np.inf, where=finite)
    shifted = np.where(finite, inner - top[..., None], 0)
    mean = shifted.sum(axis=-1) / count
    sd = norm(np.where(finite, shifted - mean[..., None], 0)) / np.sqrt(count - 1)
    errors = np.where(defined, inner - problem.statistic.value[:, None], 0)
    sides = np.sign(errors) * (np.abs(errors) > rounding(np.where(finite, inner, 0))[..., None])
    return [top + mean, sd, (1 - sides.sum(axis=-1) / ranked) / 2, 1 - defined.mean(axis=-1)]


def nested_for(run: Run, component: Component, n_inner: int, notes: list[Note]) -> Nested:
    """One component's double bootstrap, with a note if part of it is undefined."""
    found = Nested(*(table[:, component.j] for table in nested(run, n_inner)))
    if percent := 100 * found.failed.mean():
        text = "On {percent:.3g}% of the inner resamples, {what} is undefined. "
        text += "The result rests on the others."
        notes.append(Note("undefined", text, component.label, percent=percent))
    return found


def shares(
    run: Run, component: Component, n_inner: int, p: Floats, notes: list[Note]
) -> Distribution:
    """What the calibrated interval reads its levels from."""
    counted = nested_for(run, component, n_inner, notes).share
    notes += undefined(counted, "the inner bootstrap of {what}", component.label)
    if np.isin(Distribution(counted).quantile(p), (0, 1)).any():
        text = (
            "Calibration for {what} needs a level beyond what {n_inner:,} inner resamples can "
            "resolve, so the interval is too short. A larger n_inner may help; with a very small "
            "or skewed sample, no percentile interval is wide enough."
        )
        notes.append(Note("few resamples", text, component.label, n_inner=n_inner))
    # Shrinking towards 1/2 makes the shares uniform on (0, 1) when no correction is needed,
    # and stops a count of 0 from asking for the very smallest replicate.
    return Distribution((n_inner * counted + 0.5) / (n_inner + 1))


def corrected_twice(
    run: Run, components: list[Component], n_inner: Any
) -> tuple[list[float], list[Note]]:
    """Each estimate, less its bias, plus the bias of that estimate of bias; and any warnings.

    For a plug-in estimate t this is 3t - 3 E*(t*) + E**(t**).
    """
    n_inner = arguments.count("n_inner", n_inner)
    if run.streams is None or not run.scheme.nestable:
        cause = "an exact bootstrap" if run.streams is None else run.scheme.name
        raise ValueError(
            f"A second correction resamples each resample, which {cause} cannot do. Use order=1, "
            "or bootstrap() with another scheme."
        )
    if run.problem.parameter is None and any(c.parameter != c.estimate for c in components):
        raise ValueError(
            "The statistic is not the model's own value of the parameter, and a second correction "
            "needs that value for each resample. Pass it to bootstrap() as parameter=."
        )
    values, notes = [], list[Note]()
    for each in components:
        inner = nested_for(run, each, n_inner, notes).bias
        notes += undefined(inner, "the inner bootstrap of {what}", each.label)
        bias = each.boot.mean - each.estimate
        values.append(each.estimate - 2 * bias + Distribution(inner).finite.mean)
    return values, notes
