"""The parameter of the bootstrap world, from which the errors of replicates are measured."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bootlib._core import misuse
from bootlib._core.diagnostics import Note
from bootlib._core.loop import Run
from bootlib._core.numerics import Distribution
from bootlib._core.shortcuts import attempt
from bootlib._core.types import Floats

if TYPE_CHECKING:
    from bootlib._core.result import Component

#: The least size of a sample that stands for a whole population. A statistic that compares all
#: pairs can still afford it, and it is odd so that its median is the population's.
IDEAL_SIZE = 4095


def _ask(run: Run, question: str, argument: Any) -> list[Floats] | None:
    """Each fitted scheme's answer for its sample, if all have one."""
    pairs = zip(run.schemes, run.problem.data.samples, strict=True)
    found = [getattr(scheme, question)(sample, argument) for scheme, sample in pairs]
    return None if any(each is None for each in found) else found


def ideal_sample(run: Run, size: int = IDEAL_SIZE) -> list[Floats] | None:
    """Evenly spaced quantiles of each population that is drawn from, if the scheme knows them."""
    levels = np.random.default_rng(0).permutation((np.arange(size) + 0.5) / size)
    return _ask(run, "quantiles", levels)


def error_scale(run: Run) -> float:
    """What the errors of replicates must be multiplied by."""
    data = run.problem.data
    first, *others = (s.error_scale(x) for s, x in zip(run.schemes, data.samples, strict=True))
    if not np.allclose(others, first):
        raise ValueError(
            f"{type(run.scheme).__name__} shrinks samples of sizes {data.sizes} by different "
            "factors, so no one rescaling is right. It needs one sample, paired samples, or "
            "samples of equal size."
        )
    return first


def true_value(run: Run) -> Floats:
    """The user's parameter; else the estimate, unless it plainly is not the model's value.

    The median of a fitted gamma is not the sample's median, for one. The model's value is the
    statistic on a very large sample from it. That is used only if it differs from the estimate
    by more than a twentieth of a standard error, and by much more than it changes
    with the size of that sample, as a sum or the maximum of an unbounded population does.
    """
    problem, statistic, n = run.problem, run.problem.statistic, max(run.problem.data.sizes)
    if problem.parameter is not None:
        return problem.parameter.value
    estimate, size, noise = statistic.value, max(IDEAL_SIZE, n) | 1, 0.0
    length = size + -size % 4
    count = max(1, min(256 * n, 2**21) // length)
    if ideal := ideal_sample(run, size):
        rough = ideal_sample(run, size // 4 | 1) or ideal
        large, small = ([x[None] for x in each] for each in (ideal, rough))
    elif series := _ask(run, "long_series", count * length):
        # Simulated series are only samples too, so four standard errors are allowed for. They are
        # many and not one, for the sake of a statistic that compares all pairs.
        noise = 4 * np.sqrt(n / (count * length))
        large, small = ([x.reshape(-1, m) for x in series] for m in (length, length // 4))
    else:
        return estimate

    def mean_over(stacks: list[Floats]) -> Floats:
        return np.mean([statistic.one(parts) for parts in zip(*stacks, strict=True)], axis=0)

    # A statistic may be written for samples of size n only.
    value, rougher = attempt(mean_over, large), attempt(mean_over, small)
    if value is None or rougher is None:
        return estimate
    boots = [Distribution(column).finite for column in run.replicates.T]
    spread = np.array([boot.sd for boot in boots])
    with np.errstate(invalid="ignore"):
        change = np.abs(value - rougher)
    differs = np.abs(value - estimate) > spread * max(noise, 1 / 20) + 3 * change
    differs &= change < spread / 4
    # A standard error settles too, but at 0, which is not what it estimates. So a value beyond
    # the replicates counts only for a statistic that is the same with every case doubled.
    low, high = np.transpose([boot.quantile(np.array([0.01, 0.99])) for boot in boots])
    if (beyond := differs & ((value < low) | (value > high))).any():
        doubled = attempt(statistic.one, [np.tile(x, 2) for x in problem.data.parts])
        steady = doubled is not None and np.abs(doubled - estimate) < spread * max(noise, 1 / 100)
        differs &= ~beyond | steady
    return np.where(differs & ~_has_no_end(run), value, estimate) if differs.any() else estimate


def _has_no_end(run: Run) -> Any:
    """Which entries depend on the extremes alone, on a side where the population has no end."""
    statistic, parts = run.problem.statistic, run.problem.data.parts

    def find(ends: list[Floats]) -> Any:
        bare = [statistic.one([np.sort(x)[[0, k, -1]] for x in parts]) for k in (0, -1)]
        extreme = np.all(np.array(bare) == statistic.value, axis=0)
        return extreme & ~np.isfinite(statistic.one(ends)) if extreme.any() else extreme

    if "no end" not in run.cache:
        ends = _ask(run, "quantiles", np.array([0.0, 1.0]))
        # On constant data every statistic would pass for an extreme.
        asked = ends and run.problem.parameter is None and any(map(np.ptp, parts))
        found = attempt(find, ends) if asked else None
        run.cache["no end"] = np.zeros(statistic.value.size, bool) if found is None else found == 1
    return run.cache["no end"]


def no_endpoint(run: Run, component: Component) -> list[Note]:
    """Report an interval for an extreme that the bootstrap world does not have."""
    text = (
        "The resamples come from a population with no end, so {what}, which depends on the "
        "extremes alone, has no true value there, and its intervals are unreliable. For an "
        "endpoint use a model that has one (schemes.Parametric), or schemes.MOutOfN."
    )
    return [Note("no endpoint", text, component.label)] if _has_no_end(run)[component.j] else []


def faults(run: Run, component: Component) -> list[Note]:
    """Report a bootstrap world in which no interval for this component can be right."""
    return no_endpoint(run, component) or misuse.held_level(run, [component])
