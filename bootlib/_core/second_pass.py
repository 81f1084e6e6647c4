"""What the replicates alone do not tell, measured by drawing the same resamples again.

That is each resample's own standard error, its own bootstrap, and a model's scores.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from bootlib._core import arguments, influence, misuse, parameter, shortcuts
from bootlib._core.data import Batch, Data, Sample
from bootlib._core.diagnostics import NUMERICAL_FAILURES, Note, UndefinedError, in_words, undefined
from bootlib._core.intervals import Limits, acceleration
from bootlib._core.loop import (
    Draw,
    Run,
    Runner,
    Source,
    Streams,
    batch_size,
    draw_batch,
    evaluate,
    random_source,
    resamples,
)
from bootlib._core.numerics import Distribution, centred, norm, rounding, same
from bootlib._core.statistic import Problem
from bootlib._core.types import Floats
from bootlib.schemes._base import Ordinary

if TYPE_CHECKING:
    from bootlib._core.result import Component

_F = TypeVar("_F", bound=Callable[..., Any])
#: Resampling the replicates this often gives a Monte Carlo error to about 5% of itself.
_MC_RESAMPLES = 200


def _once(function: _F) -> _F:
    """Keep what a function finds of a run, since every component and level will ask for it."""

    @functools.wraps(function)
    def kept(run: Run, *more: Any) -> Any:
        if (key := (function.__name__, *more)) not in run.cache:
            run.cache[key] = function(run, *more)
        return run.cache[key]

    return kept  # type: ignore[return-value]


def require_same_run(run: Run) -> None:
    """Refuse to draw again if the statistic or the scheme has changed since the first pass."""
    misuse.require_unchanged(run.problem)
    if not run.scheme.draws_cases and (streams := run.streams):
        data = run.problem.data

        def afresh() -> Source:
            return resamples(
                data, tuple(map(run.scheme.fit, data.samples)), run.source.total, streams
            )

        require_same_draws(run.problem, afresh, run.replicates)


def require_same_draws(problem: Problem, afresh: Callable[[], Source], before: Floats) -> None:
    """The same, for any source and the values that it gave."""

    def again(total: int) -> Floats:
        source = replace(afresh(), total=min(total, len(before)))
        return np.where(
            np.isnan(before[:total]), np.nan, evaluate(source, Runner(), problem.statistic)
        )

    old, now = [Distribution(column).finite for column in before.T], again(8)
    if same(now, before[:8], 1e-4 * np.array([each.sd for each in old])):
        return
    if not same(now, again(8)):
        # It has random numbers of its own. The draws must still have the same centre and spread.
        new = [Distribution(column).finite for column in again(200).T]
        margin = 6 * np.sqrt(2 / len(new[0].values))
        if all(
            abs(a.mean - b.mean) <= margin * a.sd
            and b.sd <= (1 + 2 * margin) * a.sd <= (1 + 2 * margin) ** 2 * b.sd
            for a, b in zip(old, new, strict=True)
        ):
            return
    raise misuse.changed("The scheme's function no longer gives the resamples")


def by_shortcut(run: Run) -> Floats:
    """A ready statistic's replicates, drawn from their exact distribution with no resamples."""
    assert run.streams is not None
    source = random_source(
        _shortcut(run.problem, run.problem.data), run.source.total, batch_size(1), run.streams
    )
    return Runner().run(source, lambda batch, _: batch[0], "")


def _shortcut(problem: Problem, data: Data) -> Draw:
    assert problem.ready is not None and problem.ready.shortcut is not None
    shortcut, ordered = problem.ready.shortcut, np.sort(data.parts[0])
    return lambda size, rng: (shortcut(ordered, size, rng)[:, None],)


# Standard errors by a formula


@_once
def formula_se(run: Run) -> Floats | None:
    """The standard error on the data by the user's formula or by influence values, if any."""
    problem = run.problem
    if problem.variance is not None:
        return np.sqrt(problem.variance.value)
    if _errors_of_average(run) is not None:
        return norm(influence.terms(run).T)
    if problem.ready is None or not run.schemes[0].has_terms:
        return None
    se = _delta_method(run, problem.data.parts).reshape(1)
    # Heavy ties can make a quantile's influence values vanish although it does vary.
    return se if se[0] > 0 else None


def studentized_above(run: Run) -> float | None:
    """If the default interval is studentized, the least value that its ends may have."""
    if formula_se(run) is None:
        return None
    ready = run.problem.ready
    return ready.studentized_above if ready and run.problem.variance is None else -np.inf


def _delta_method(run: Run, parts: Sequence[Any]) -> Floats:
    pairs = zip(run.schemes, influence.closed_form(run.problem, parts), strict=True)
    return norm(np.concatenate([s.terms(values / values.shape[-1]) for s, values in pairs], -1))


@_once
def with_formula_se(run: Run) -> tuple[Floats, Floats]:
    """The statistic and that standard error on every resample."""
    problem, label = run.problem, "Studentizing"
    if (errors := _errors_of_average(run)) is not None:
        return run.replicates, errors
    require_same_run(run)
    if problem.variance is not None:
        both = evaluate(run.source, run.runner, problem.variance, problem.statistic, label=label)
        variances, replicates = np.hsplit(both, 2)
        with np.errstate(invalid="ignore"):
            return replicates, np.sqrt(variances)

    def measure(batch: Batch, _: int) -> Floats:
        return np.column_stack([problem.statistic.many(batch), _delta_method(run, batch)])

    both = run.runner.run(run.source, measure, label, not problem.statistic.routes, run.threads)
    return both[:, :1], both[:, 1:]


@_once
def _errors_of_average(run: Run) -> Floats | None:
    """Each resample's standard errors, if a plain function proves to be an average."""
    problem, sizes, replicates = run.problem, run.problem.data.sizes, run.replicates
    plain = problem.ready is None and problem.variance is None and np.isfinite(replicates).all()
    if not (
        plain and run.scheme.is_ordinary and max(sizes) <= influence.MAX_GROUPS and run.streams
    ):
        return None
    misuse.require_unchanged(problem)
    # It may be written for samples of size n only. BCa would report that.
    if (terms := shortcuts.attempt(influence.terms, run)) is None:
        return None

    def measure(batch: Batch, _: int) -> Floats:
        deviations = np.concatenate([centred(drawn) for drawn in batch], axis=-1)
        return np.column_stack([sum(drawn.sum(axis=-1) for drawn in batch), norm(deviations)])

    errors, like = np.zeros(replicates.shape), run.source
    # One entry at a time, since a batch of them all could be far larger than a batch of the data.
    for j, changes in enumerate((replicates - problem.statistic.value).T):
        if np.abs(changes).max() <= (noise := rounding(replicates[:, j])):
            continue
        data = Data([Sample((own.copy(),)) for own in np.split(terms[:, j], np.cumsum(sizes)[:-1])])
        draw, se = (
            functools.partial(draw_batch, data, (Ordinary(),) * len(sizes)),
            norm(terms[:, j]),
        )
        # Most statistics are found out by the first batch.
        for total in sorted({min(like.size, like.total), like.total}):
            source = random_source(draw, total, like.size, run.streams)
            sums, errors[:total, j] = Runner().run(source, measure, "").T
            if not shortcuts.is_average(sums, changes[:total], float(se), max(sizes) * noise):
                return None
    return errors if errors.any() else None


def pivots(
    run: Run, component: Component, n_inner: int | None, notes: list[Note]
) -> tuple[Distribution, float | Distribution]:
    """The studentized errors and the data's standard error, by formula or inner bootstrap."""
    j, label = component.j, component.label
    se: float | Distribution
    if n_inner is None and (on_data := formula_se(run)) is not None:
        replicates, ses = (table[:, j] for table in with_formula_se(run))
        if (se := float(on_data[j])) == 0:
            text = "variance is 0 on the data, although {what} varies between resamples. "
            text += "Correct it, or leave it out."
            raise UndefinedError(*in_words([Note("undefined", text, label)]))
    else:
        inner = nested_for(run, component, n_inner or 0, notes)
        replicates, ses, se = inner.replicates, inner.sd, Distribution(inner.replicates)

    # A resample with no spread is infinitely many standard errors from the estimate, unless it
    # hits the estimate. Such resamples keep their place in the order: dropping them would
    # shorten the interval. A standard error that is only rounding noise counts as 0.
    errors, noise = replicates - component.parameter, component.boot.noise
    flat = (ses <= noise / 16) | (ses <= 1e-12 * np.abs(errors)) | np.isinf(errors)
    with np.errstate(all="ignore"):
        limit = np.where(np.abs(errors) <= noise, 0.0, errors * np.inf)
        found = np.where(flat, limit, errors / np.where(np.isinf(ses), np.nan, ses))
    probabilities = component.weights
    if np.isnan(found).sum() > np.isnan(replicates).sum():
        notes += undefined(found, "the standard error of {what}", label, probabilities)
    return Distribution(found, probabilities), se


# The double bootstrap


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


@_once
def nested(run: Run, n_inner: int) -> Nested:
    """Bootstrap every resample in its turn."""
    problem, streams = run.problem, run.streams
    assert streams is not None
    arguments.nested(run.source.total, n_inner)
    require_same_run(run)

    def replicates_of(data: Data, rng: np.random.Generator) -> Floats:
        if problem.ready and problem.ready.shortcut and run.scheme.is_ordinary:
            return _shortcut(problem, data)(n_inner, rng)[0]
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


@_once
def model_acceleration(run: Run) -> Floats:
    """One sixth of the skewness of a model's score, in the direction that matters for each entry.

    That least favourable direction is the inverse information times the statistic's gradient.
    It is also the regression of the replicates on their resamples' scores, which needs no
    formula for the statistic in terms of the parameters.
    """
    require_same_run(run)
    statistic, k = run.problem.statistic, run.problem.statistic.value.size

    def measure(batch: Batch, _: int) -> Floats:
        scores = [s.model_scores(x).sum(axis=1) for s, x in zip(run.schemes, batch, strict=True)]
        return np.hstack([statistic.many(batch), *scores])

    table = run.runner.run(run.source, measure, "Scores", "batches" not in statistic.routes)
    table = table[np.isfinite(table).all(axis=1)]
    table -= table.mean(axis=0)
    direction, terms = np.linalg.lstsq(table[:, k:], table[:, :k], rcond=None)[0], []
    for scheme, values in zip(run.schemes, parameter.ideal_sample(run) or [], strict=True):
        scores = scheme.model_scores(values)
        own, direction = np.split(direction, [scores.shape[-1]])
        terms.append(scores @ own)
    # Each of the ideal sample's values stands for a fraction of one observation.
    weights = np.repeat(run.problem.data.sizes, parameter.IDEAL_SIZE) / parameter.IDEAL_SIZE
    return np.array([acceleration(column, weights) for column in np.concatenate(terms).T])


def monte_carlo_errors(calls: list[functools.partial[Limits]], ends: list[int]) -> Floats:
    """Replicates are an independent sample, so the bootstrap gives the error of their limits."""
    errors = np.zeros((2, len(calls)))
    for j, call in enumerate(calls):
        if call.args[0].probabilities is not None:
            continue
        table = np.column_stack([a.column for a in call.args if isinstance(a, Distribution)])
        data = Data([Sample((table[~np.isnan(table).any(axis=1)],))])
        source = resamples(data, (Ordinary(),), _MC_RESAMPLES, Streams(0))
        again = Runner().run(source, functools.partial(_limits, call), "")
        errors[ends, j] = [Distribution(e).sd if np.isfinite(e).all() else np.inf for e in again.T]
    return errors


def _limits(call: functools.partial[Limits], batch: Batch, _: int) -> Floats:
    found = []
    for table in batch[0]:
        columns = map(Distribution, table.T)
        given = [next(columns) if isinstance(a, Distribution) else a for a in call.args]
        found.append(call.func(*given, **call.keywords).values)
    return np.array(found)
